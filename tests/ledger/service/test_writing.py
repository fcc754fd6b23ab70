"""Real servers on loopback, and clients that sign."""

import io
import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from datetime import UTC, date, datetime
from pathlib import Path

import httpx
import pytest

from benchmarks.servers import Postgres, postgres_binaries, wait_until
from ledger.api import Keyring, Ledger, Refused, TonnebookError, VerificationFailed
from ledger.events.facts import Evidence, Forfeit, Note, Reading
from ledger.issuance.credits.statement import next_statement
from ledger.log.keyring import new_signer
from ledger.store import remote
from ledger.store.bundle import write_bundle
from ledger.store.contract import Head, Parcel
from tests.forked_commands import serving
from tests.support import CASES, assert_expected, open_case, run, run_json, signed_after


@pytest.mark.parametrize("served", [False, True], ids=["direct", "served"])
def test_twelve_clients_all_land_once_and_racing_issues_give_one_statement(location, served):
    open_case("carry-forward", location).close()

    def write(client):
        with Ledger(where) as ledger:
            return [
                ledger.record("N", client, "1", "2021", ref=f"{client}-{n}")[0] for n in range(3)
            ]

    def issue(client):
        with suppress(Refused), Ledger(where) as ledger:
            return ledger.issue(2019).statement

    with (
        serving(location, "--workers", 2) if served else nullcontext() as server,
        ThreadPoolExecutor(12) as pool,
    ):
        where = server.url if served else location
        acknowledged = sorted(event for events in pool.map(write, range(12)) for event in events)
        assert [number for number in pool.map(issue, range(12)) if number] == [1]
    with Ledger(location) as ledger:
        assert [entry["number"] for entry in ledger.log(parameter="N")] == acknowledged
        assert (len(acknowledged), ledger.verify().commits) == (36, 2 + 36 + 1)


def test_every_command_works_over_http(location):
    with serving(location) as server:

        def remotely(command, *more, **how):
            return run(f"--ledger {server.url} {command}", *more, **how)

        remotely("init", CASES / "rice-husk-power" / "project.toml")
        remotely("init", CASES / "rice-husk-power" / "project.toml", status=2)
        remotely("import", CASES / "rice-husk-power" / "readings.csv")
        assert_expected("rice-husk-power", json.loads(remotely("calculate --json").stdout)["years"])
        for command in (
            "issue --through 2021",
            "revise 30 100 --reason Misread",
            "retract 31 --reason Wrong",
            "explain 2022 EG",
            "diff --from statement:1",
            "log --parameter EG",
            "receipt 30",
            "evidence extract 32 --out kept.csv",
            "statement 1 --out s.xlsx",
            "export b.zip",
            "verify",
            "rebuild",
        ):
            remotely(command)
        assert "overlaps" in remotely("record EG 1 MWh --period 2020", status=2).stderr
    assert run_json("verify b.zip") == run_json("verify --ledger", location)


def post(server, first, added, head, evidence=()):
    body = io.BytesIO()
    write_bundle(
        body,
        Parcel(first, [Head(**head)], lambda: [line + b"\n" for line in added], dict(evidence)),
    )
    return httpx.post(
        f"{server.url}/api/ledgers/ledger/commits?first={first}",
        content=body.getvalue(),
        headers={"Content-Type": "application/zip"},
        trust_env=False,
    )


def test_the_server_refuses_what_a_local_write_would_and_writes_nothing(opened):
    for name in ("clerk", "gone"):
        run("key grant", Keyring().create(name), "--role", "recorder")
    run("key revoke gone")
    ledger, now = Ledger("ledger.db"), f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"
    state, (owner, clerk, gone) = ledger.state(), map(Keyring().signer, ("owner", "clerk", "gone"))
    lines, origin, note = (
        list(ledger.store.lines(0, state.size)),
        state.project.origin,
        Note(text="Hello"),
    )
    attempts = [
        (note, new_signer("stranger"), origin, now, 403, "unknown"),
        (note, new_signer("owner"), origin, now, 403, "not signed by"),
        (note, gone, origin, now, 403, "revoked"),
        (Forfeit(year=2018, reason="x"), clerk, origin, now, 403, "role recorder"),
        (note, owner, "another/ledger", now, 422, "another ledger"),
        (note, owner, origin, "2199-01-01T00:00:00.000000Z", 422, "far ahead"),
        (
            Reading(parameter="EG", start=1546300800, end=1546387200, value="1", unit="MWh"),
            clerk,
            origin,
            now,
            400,
            "twice",
        ),
        (Evidence(sha256="0" * 64, name="absent", size=1), clerk, origin, now, 422, "missing"),
        (
            next_statement(state, date(2019, 12, 31)).model_copy(update={"credits": 100}),
            owner,
            origin,
            now,
            422,
            "does not follow",
        ),
    ]
    with serving("ledger.db") as server:
        for event, signer, of, at, status, cause in attempts:
            reply = post(server, state.size, *signed_after(lines, [event], signer, of, at))
            assert (reply.status_code, cause in reply.json()["error"]) == (status, True), reply.text
        assert Ledger("ledger.db").verify().events == len(lines)
        good = signed_after(lines, [note], owner, origin, now)
        assert [
            post(server, first, *good).status_code
            for first in (len(lines), len(lines), len(lines) + 2)
        ] == [201, 409, 422]
    assert Ledger("ledger.db").verify().events == len(lines) + 2


def test_a_request_repeated_after_a_lost_reply_records_once(opened, monkeypatch):
    send, posts = httpx.HTTPTransport.handle_request, []

    def losing(transport, request):
        response = send(transport, request)
        if request.method == "POST":
            posts.append(response.status_code)
            if len(posts) == 1:
                raise httpx.ReadError("The reply was lost")
        return response

    with serving("ledger.db") as server:
        monkeypatch.setattr(httpx.HTTPTransport, "handle_request", losing)
        run(f"--ledger {server.url} note Once")
    assert (posts, len(run_json("log --type note")["events"])) == ([201, 409], 1)


def test_a_server_that_rolls_back_or_forks_is_refused(opened):
    Path("old").mkdir()
    shutil.copy("ledger.db", "old/ledger.db")
    with serving("ledger.db") as server:
        Ledger(server.url).note("Seen")
        server.kill()
        server.start("old/ledger.db")
        with pytest.raises(VerificationFailed, match="rolled back"):
            Ledger(server.url).calculate()
        for text in ("Another", "history"):
            run("--ledger old/ledger.db note", text)
        with pytest.raises(VerificationFailed, match="forked"):
            Ledger(server.url).note("On top")


@pytest.mark.parametrize("victim", ["server", pytest.param("database", marks=pytest.mark.postgres)])
def test_a_kill_during_writes_loses_no_acknowledged_commit(victim, monkeypatch, request):
    monkeypatch.setattr(remote, "_PAUSES", (0.01, None))
    where = "main.db"
    if victim == "database":
        database = Postgres(postgres_binaries())
        request.addfinalizer(database.remove)
        where = database.new_database()
    open_case("carry-forward", where).close()
    acknowledged, done = [], threading.Event()

    def write(client):
        for n in range(2000):
            if done.is_set():
                return
            with suppress(TonnebookError), Ledger(f"{server.url}/ledgers/main") as ledger:
                ledger.note(f"{client}-{n}")
                acknowledged.append(f"{client}-{n}")

    def some_more():
        due = len(acknowledged) + 5
        wait_until(lambda: len(acknowledged) >= due, "more commits")

    with serving(where) as server, ThreadPoolExecutor(3) as pool:
        writers = pool.map(write, range(3))
        try:
            for _ in range(2):
                some_more()
                if victim == "server":
                    server.kill()
                    server.start(where)
                else:
                    database.crash()
                    database.start()
            some_more()
        finally:
            done.set()
        list(writers)
    with Ledger(where) as ledger:
        texts = [entry["text"] for entry in ledger.log(type="note")]
        assert (
            set(acknowledged) <= set(texts)
            and len(texts) == len(set(texts)) == ledger.verify().commits - 2
        )
