"""Nothing that a store gives is shown or signed until it is checked against the signed tree."""

from contextlib import nullcontext
from pathlib import Path

import pytest
import sqlalchemy as sa

from ledger.api import Ledger, VerificationFailed
from ledger.log.merkle import TILE
from ledger.store.remote import RemoteStore
from tests.forked_commands import serving
from tests.support import open_case, run


def replace(location, table, column, old, new):
    """Edit stored bytes as an administrator could, past the triggers."""
    with Ledger(location) as ledger, ledger.store.engine.connect() as connection:
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
        else:
            query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
            for name in connection.exec_driver_sql(query).scalars().all():
                connection.exec_driver_sql(f'DROP TRIGGER "{name}"')
        values = connection.exec_driver_sql(f"SELECT {column} FROM {table}").scalars().all()
        change = sa.text(f"UPDATE {table} SET {column} = :new WHERE {column} = :old")
        rows = [{"old": each, "new": each.replace(old, new)} for each in values if old in each]
        connection.execute(change, rows)
        connection.commit()


@pytest.fixture
def plant(location):
    """It has a cache, so no replay comes upon the edits."""
    Path("invoice.txt").write_text("Invented invoice")
    with open_case("carry-forward", location) as ledger:
        event = ledger.record("EG", 4321, "MWh", "2023-05", ref="x", evidence="invoice.txt")[-1]
        ledger.issue(2019)
        ledger.note("The last commit")
        ledger.rebuild_cache()
    return event


@pytest.mark.parametrize("served", [False, True], ids=["direct", "served"])
def test_an_altered_event_is_neither_shown_nor_signed(location, plant, served):
    with serving(location) if served else nullcontext() as server:
        where = server.url if served else location
        run("rebuild --ledger", where)
        replace(location, "events", "body", b'"value":"4321"', b'"value":"9999"')
        for command in (
            f"show {plant}",
            "log",
            "log --parameter EG --json",
            f"receipt {plant}",
            f"revise {plant} --source Invoice --reason Source",
            "evidence list",
            "statement 1 --out s.xlsx",
            "export b.zip",
        ):
            result = run(f"{command} --ledger", where, status=1)
            assert "Verification failed" in result.stderr and "9999" not in result.stdout, command
        replace(location, "events", "body", b'"value":"9999"', b'"value":"4321"')
        assert "9999" not in run("log --ledger", where).stdout


def test_an_altered_head_or_file_is_not_passed_on(location, plant):
    with Ledger(location) as ledger:
        state = ledger.state()
        note = ledger.store.note(state.commit_of(state.statements[0].computed_from).size)
        signature = note.split()[-1]
        replace(location, "commits", "note", signature, signature[:10] + signature[10:].swapcase())
        replace(location, "evidence", "data", b"Invented", b"Imagined")
    for command in ("statement 1 --out out.html", f"evidence extract {plant} --out out.txt"):
        assert "altered" in run(f"{command} --ledger", location, status=1).stderr
    assert not list(Path().glob("*out.*"))


def test_a_server_that_lies_only_after_the_replay_is_caught(opened, monkeypatch):
    Path("many.csv").write_text(
        "parameter,period,value,unit,ref\n"
        + "".join(f"EG,2021,7,MWh,T{n}\n" for n in range(TILE + 50))
    )
    run("import many.csv")
    true = RemoteStore.chunks
    lies = [
        lambda chunk: chunk.replace(b'"value":"7"', b'"value":"8"'),
        lambda chunk: chunk.split(b"\n", 1)[1],
        lambda chunk: b"".join(reversed(chunk.splitlines(keepends=True))),
        lambda chunk: b"",
    ]
    with serving("ledger.db") as server, Ledger(server.url) as ledger:
        events = (100, TILE - 1, TILE, TILE + 40)
        assert [ledger.show(event)["value"] for event in events] == ["7"] * 4
        for lie in lies:
            monkeypatch.setattr(RemoteStore, "chunks", lambda *a, lie=lie: map(lie, true(*a)))
            for event in events:
                with pytest.raises(VerificationFailed, match="not what was signed"):
                    ledger.show(event)
