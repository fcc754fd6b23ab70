"""Copies of one ledger in a served folder: who reads them, which is written, and what is said."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ledger.api import Ledger
from ledger.service import ledger_locations, served_ledger
from tests.ledger.service.test_reading import client
from tests.support import open_case


@pytest.fixture
def tokens():
    """srv/mill.db, with a copy in old.db from before a token was withdrawn."""
    Path("srv").mkdir()
    with open_case("carry-forward", "srv/mill.db") as ledger:
        made = {name: ledger.grant_token(name) for name in ("staff", "withdrawn")}
    shutil.copy("srv/mill.db", "old.db")
    with Ledger("srv/mill.db") as ledger:
        ledger.revoke_token("withdrawn")
        return made | {"new": ledger.grant_token("new")}


class Server:
    def __init__(self, tokens, *locations):
        self.api, self.local = (client(*locations or ["srv"], require_token=r) for r in (1, 0))
        self.headers = {name: {"Authorization": f"Bearer {each}"} for name, each in tokens.items()}

    def readers(self, name):
        address = f"/api/ledgers/{name}"
        return {k for k, h in self.headers.items() if self.api.get(address, headers=h).is_success}

    def writable(self):
        """A post that is no bundle gets as far as its content type only where commits are taken."""
        names = self.local.get("/api/ledgers").json()["ledgers"]
        posts = {n: self.local.post(f"/api/ledgers/{n}/commits?first=1") for n in names}
        assert all("takes no commits" in r.text for r in posts.values() if r.status_code != 400)
        return [name for name, reply in posts.items() if reply.status_code == 400]

    def kinds(self):
        return {n["name"]: n["kind"] for n in self.local.get("/api/ledgers").json()["notices"]}

    def health(self):
        return self.api.get("/health").json()


def write_notes(path, count):
    with Ledger(path) as ledger:
        for number in range(count):
            ledger.note(f"Note {number} in {path}")


def as_release_1_1_left_it(*paths):
    for path in paths:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("DELETE FROM cache")


@pytest.mark.parametrize("name", ["a", "mil", "mill-backup"])
def test_a_copy_is_read_only_and_opens_to_the_readers_of_its_original(tokens, name):
    shutil.copy("old.db", f"srv/{name}.db")
    server = Server(tokens)
    assert server.readers("mill") == server.readers(name) == {"staff", "new"}
    assert (server.writable(), server.kinds()) == (["mill"], {name: "copy"})
    assert server.health() == {"status": "ok"}


@pytest.mark.parametrize("notes", [1, 5], ids=["shorter", "longer"])
def test_a_fork_is_reported_and_changes_nothing_however_long_it_is(tokens, notes, caplog):
    shutil.copy("old.db", "srv/a.db")
    write_notes("srv/a.db", notes)
    server = Server(tokens)
    assert server.readers("mill") == server.readers("a") == {"staff", "new"}
    assert (server.writable(), server.kinds()) == (["mill"], {"a": "fork"})
    assert server.health() == {"status": "degraded", "problems": {"fork": 1}}
    assert "a.db: It is a fork of mill" in caplog.text


def test_a_backup_and_a_restored_bundle_are_copies(tokens):
    with Ledger("srv/mill.db") as ledger, Ledger("srv/c.db") as restored:
        ledger.backup("srv/a.db")
        ledger.note("One commit more")
        ledger.backup("srv/a.db")
        ledger.backup("srv/b.zip")
        restored.restore("srv/b.zip")
    server = Server(tokens)
    assert (server.writable(), server.kinds()) == (["mill"], dict.fromkeys("abc", "copy"))


def test_files_of_an_earlier_release_are_told_apart_by_name_or_not_at_all(tokens):
    shutil.copy("old.db", "srv/mill-2023.db")
    as_release_1_1_left_it("srv/mill.db", "srv/mill-2023.db")
    assert Server(tokens).writable() == ["mill"]
    for name in ("a", "mil"):  # the second name begins the other, but that file lacks commits
        next(Path("srv").glob("*2023.db"), Path("srv/a.db")).rename(f"srv/{name}.db")
        with (server := Server(tokens)).api, server.local:
            assert (server.writable(), set(server.kinds().values())) == ([], {"undecided"})
            assert (server.readers("mill"), server.readers(name)) == ({"staff", "new"}, {"staff"})
    assert Server(tokens, "srv", "srv/mill.db").writable() == ["mill"]


def test_a_backup_does_not_take_over_from_a_ledger_that_is_cut_short(tokens):
    shutil.copy("old.db", "srv/a.db")
    os.truncate("srv/mill.db", 20_000)
    server = Server(tokens)
    assert (server.readers("a"), server.writable()) == (set(), [])
    assert server.kinds() == {"a": "undecided", "mill": "unopened"}
    assert server.health()["status"] == "degraded"


def test_a_later_bundle_withdraws_a_token_from_an_earlier_one(tokens):
    Path("bundles").mkdir()
    for name, path in (("early", "old.db"), ("late", "srv/mill.db")):
        with Ledger(path) as ledger:
            ledger.export(f"bundles/{name}.zip")
    assert Server(tokens, "bundles").readers("early") == {"staff"}


@pytest.mark.postgres
def test_a_ledger_restored_beside_its_original_in_a_database_is_a_copy(postgres):
    database = postgres.new_database()
    with open_case("carry-forward", f"{database}?ledger=mill") as ledger:
        ledger.export("b.zip")
    with Ledger(f"{database}?ledger=a") as restored:
        restored.restore("b.zip")
    server = Server({}, database)
    assert (server.writable(), server.kinds()) == (["mill"], {"a": "copy"})


def test_only_recent_ledgers_stay_open(monkeypatch):
    monkeypatch.setattr(served_ledger, "MOST_OPEN", 2)
    Path("srv").mkdir()
    for number in range(5):
        open_case("carry-forward", f"srv/l{number}.db").close()
    with client("srv") as api:
        for number in (*range(5), 0):
            assert api.get(f"/api/ledgers/l{number}/calculation").is_success
        assert sorted(path.name for path in Path("srv").glob("*-wal")) == ["l0.db-wal", "l4.db-wal"]
        with Ledger("srv/l1.db") as ledger:
            size = ledger.note("While it was closed").stop + 1
        assert api.get("/api/ledgers/l1").json()["size"] == size
    assert not list(Path("srv").glob("*-wal"))


def test_a_token_withdrawn_while_its_ledger_was_closed_opens_nothing(tokens, monkeypatch):
    monkeypatch.setattr(ledger_locations, "_SECONDS_UNCHANGED", 0)
    with (server := Server(tokens)).api:
        assert server.readers("mill") == {"staff", "new"}
    with Ledger("srv/mill.db") as ledger:
        ledger.revoke_token("staff")
        assert server.readers("mill") == {"new"}
