"""A post costs the server no more than its signature has earned."""

import io
import json
import tracemalloc
from datetime import UTC, datetime

import pytest

from ledger.api import Keyring, Ledger
from ledger.application.commits import journal
from ledger.events.facts import Note
from ledger.log.keyring import new_signer
from ledger.log.notes import Checkpoint
from ledger.store.bundle import Bundle
from tests.ledger.service.test_reading import API, client
from tests.support import run, signed_after, zipped

NEWLINES = b"\n" * (20 << 20)


@pytest.fixture
def public(opened):
    run("access public")
    with Ledger("ledger.db") as ledger:
        api = client("ledger.db", require_token=True)
        assert api.get(API).status_code == 200
        yield api, ledger


def post(api, first, size, note, events):
    head = json.dumps({"size": size, "note": note}) + "\n"
    body = zipped(io.BytesIO(), {"commits.jsonl": head, "events.jsonl": events}).getvalue()
    return api.post(
        f"{API}/commits?first={first}", content=body, headers={"Content-Type": "application/zip"}
    )


def test_without_a_signature_of_this_commit_no_event_is_unpacked(public, monkeypatch):
    api, ledger = public
    state, read = ledger.state(), []
    monkeypatch.setattr(Bundle, "chunks", lambda *given: read.append(given) or iter(()))
    claimed = Checkpoint(state.project.origin, 10**9, bytes(32)).text
    for size, note, status in (
        (10**9, state.memory.note, 422),
        (state.size + 2, state.memory.note, 422),
        (state.size, state.memory.note, 422),
        (10**9, ledger.checkpoint(as_of=15), 422),
        (10**9, new_signer("stranger").sign(claimed), 403),
        (10**9, new_signer("owner").sign(claimed), 403),
        (10**9, "x" * 200, 400),
    ):
        assert post(api, state.size, size, note, NEWLINES).status_code == status
    assert post(api, 0, 10**9, state.memory.note, NEWLINES).status_code == 409
    assert not read


def test_a_true_signature_on_other_events_costs_no_replay_and_little_memory(public, monkeypatch):
    api, ledger = public
    state, now = ledger.state(), f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"
    lines, owner = list(ledger.store.lines(0, state.size)), Keyring().signer("owner")
    added, head = signed_after(lines, [Note(text="Hello")], owner, state.project.origin, now)
    true = b"\n".join(added) + b"\n"
    with monkeypatch.context() as patch:
        patch.setattr(journal, "Replay", None)
        tracemalloc.start()
        for events in (NEWLINES, true + NEWLINES, true.replace(b"Hello", b"Howdy"), b""):
            assert post(api, state.size, head["size"], head["note"], events).status_code == 422
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 64 << 20
    assert post(api, state.size, head["size"], head["note"], true).status_code == 201
