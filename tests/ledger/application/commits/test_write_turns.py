"""A slow writer lands beside one that commits during each of its attempts."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from ledger.api import Keyring, Ledger, Refused
from ledger.events.facts import Note
from ledger.log.keyring import new_signer
from ledger.store.contract import Turn, TurnTaken
from ledger.store.sql import SqlStore
from tests.forked_commands import serving
from tests.ledger.service.test_reading import API, client
from tests.support import open_case, run


def race(slow_at, logger_at):
    """The slow writer's attempts, each of which waits up to 0.5 s for the logger to commit."""
    logged, done, attempts = threading.Event(), threading.Event(), []

    def log():
        with Ledger(logger_at) as ledger:
            while not done.wait(0.01):
                ledger.note("From the logger")
                logged.set()

    def build(draft):
        attempts.append(draft.state.size)
        assert len(attempts) < 5, "The slow writer is starved"
        for _ in range(2):  # the first may be a commit from before this attempt began
            logged.clear()
            logged.wait(0.5 if attempts[1:] else 30)
        draft.add(Note(text="Slow"))

    with ThreadPoolExecutor(1) as pool, Ledger(slow_at) as ledger:
        logger = pool.submit(log)
        try:
            ledger.commit("Write slowly", build)
        finally:
            done.set()
        logger.result()  # it waited, and lost nothing
    return len(attempts)


@pytest.mark.parametrize("served", [False, True], ids=["direct", "served"])
def test_a_slow_writer_lands_at_its_second_attempt(location, served):
    open_case("carry-forward", location).close()
    with serving(location) if served else nullcontext() as server:
        pairs = [(server.url, location), (location, server.url)] if served else [(location,) * 2]
        assert [race(*pair) for pair in pairs] == [2] * len(pairs)


def test_the_turn_of_a_writer_that_was_killed_expires(opened, monkeypatch):
    with Ledger("ledger.db") as ledger:
        ledger.store.take_turn(Turn("killed", 60))
        ledger.rebuild_cache()
        with pytest.raises(TurnTaken):
            ledger.store.take_turn(Turn("next", 60))
        monkeypatch.setattr(SqlStore, "_now", lambda *given: time.time() + 62)
        assert ledger.note("After it")


def test_a_write_that_is_refused_at_its_second_attempt_gives_its_turn_up(opened):
    def build(draft):
        if draft.state.size > size:
            raise Refused("No longer possible")
        run("note First")
        draft.add(Note(text="Second"))

    with Ledger("ledger.db") as ledger:
        size = ledger.state().size
        with pytest.raises(Refused, match="No longer"):
            ledger.commit("Write", build)
        ledger.store.take_turn(Turn("next", 1))


def test_a_server_gives_a_turn_only_for_a_recent_request_by_one_of_the_ledgers_keys(opened):
    api, owner = client("ledger.db"), Keyring().signer("owner")
    origin = api.get(API).json()["origin"]

    def ask(signer=owner, of=origin, age=0, turn="0"):
        text = f"tonnebook turn\n{of}\n{turn * 32}\n60\n{int(time.time()) - age}\n"
        return api.post(f"{API}/turn", content=signer.sign(text)).status_code

    assert [ask(new_signer("stranger")), ask(new_signer("owner"))] == [403, 403]
    assert [ask(of="another/ledger"), ask(age=3600)] == [400, 400]
    assert [ask(), ask(turn="1"), ask()] == [200, 409, 200]
