"""Many handles, threads and processes on one SQLite file lose nothing, and cry no false alarm."""

import os
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import click
import httpx
import pytest
import uvicorn
from click.testing import CliRunner

from cli.main import tonnebook
from ledger.api import InputError, Ledger, StorageError, import_readings, init
from ledger.store import sqlite
from tests.cli.test_arguments import lines_with
from tests.forked_commands import serving
from tests.support import CASES, run

pytestmark = pytest.mark.usefixtures("quick_commands")

# SQLite's documented lock bytes: the shared range of a database, and the one that keeps its index.
PROBE = """
import fcntl
for name, length, start in (("ledger.db", 510, 0x40000002), ("ledger.db-shm", 1, 128)):
    try:
        fcntl.lockf(open(name, "r+b"), fcntl.LOCK_EX | fcntl.LOCK_NB, length, start)
    except BlockingIOError:
        print(name)
"""


def is_locked():
    """Whether another process finds both of the locks that an open ledger holds."""
    probe = subprocess.run([sys.executable, "-IS", "-c", PROBE], capture_output=True, text=True)
    return probe.stdout.split() == ["ledger.db", "ledger.db-shm"]


def elsewhere(*words):
    """A command in a process of its own."""
    done = subprocess.run(["tonnebook", *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def notes(where="ledger.db"):
    with Ledger(where) as ledger:
        ledger.verify()
        return [entry["text"] for entry in ledger.log(type="note")]


@pytest.fixture
def first(opened):
    with Ledger("ledger.db") as ledger:
        ledger.state()
        assert is_locked()
        yield ledger


def test_the_probe_sees_locks_cancelled(first):
    Path("ledger.db").read_bytes()
    assert not is_locked()


def test_a_second_handle_and_a_command_lose_no_commit(first):
    with Ledger("ledger.db") as second:
        assert is_locked()
        elsewhere("note", "a")
        numbers = [first.note("b")[0], second.note("c")[0]]
        elsewhere("note", "d")
        numbers.append(first.note("e")[0])
    assert (notes(), len(set(numbers))) == (list("abcde"), 3)


@pytest.mark.parametrize("name", ["ledger.db", "ledger.db-shm", "soft.csv", "hard.zip"])
def test_no_command_opens_an_open_ledger_as_a_file(first, name, monkeypatch):
    monkeypatch.setattr(uvicorn, "run", lambda *given, **named: None)
    monkeypatch.setattr("socket.create_server", lambda *given, **named: open(os.devnull))  # noqa: PTH123, SIM115
    monkeypatch.setenv("TONNEBOOK_SERVE", "")
    for each in ("project.toml", "readings.csv"):
        shutil.copy(CASES / "carry-forward" / each, each)
    first.issue(2018)
    Path("soft.csv").symlink_to("ledger.db")
    Path("hard.zip").hardlink_to("ledger.db")
    tried = list(lines_with([name], lambda each: isinstance(each.type, click.Path)))
    for line in tried:
        if "--authority" not in " ".join(line):  # it would ask the example's host for a stamp
            CliRunner().invoke(tonnebook, line, catch_exceptions=False)
            assert is_locked(), line
    first.note("Still here")
    assert len(tried) > 20 and notes()[-1] == "Still here"


def test_no_call_opens_an_open_ledger_as_a_file(first):
    other = Ledger("other.db")
    for call in (
        lambda: first.add_evidence("ledger.db"),
        lambda: first.record("EG", 1, "MWh", "2021", evidence="ledger.db"),
        lambda: first.export("ledger.db"),
        lambda: first.export("ledger.db-wal"),
        lambda: import_readings(first, ["ledger.db"]),
        lambda: init(other, "ledger.db"),
        lambda: other.restore("ledger.db"),
    ):
        with pytest.raises(InputError, match=r"ledger that is open|database"):
            call()
        assert is_locked()


def test_a_closed_ledger_may_be_evidence(opened):
    shutil.copy("ledger.db", "old.db")
    run("--ledger old.db log")
    run("evidence add old.db")


def test_a_program_that_copies_its_own_open_ledger_loses_no_commit(first):
    with Ledger("ledger.db") as second:
        second.note("a")
        shutil.copy("ledger.db", "copy.db")
        elsewhere("note", "b")
        first.note("c")
        second.note("d")
        assert is_locked()
        elsewhere("note", "e")
    assert notes() == list("abcde")


def test_a_ledger_replaced_while_open_takes_no_write(first):
    Path("ledger.db").rename("moved.db")
    elsewhere("--ledger", "moved.db", "export", "b.zip")
    elsewhere("--ledger", "new.db", "restore", "b.zip")
    Path("new.db").rename("ledger.db")
    with pytest.raises(StorageError, match="moved, replaced or deleted"):
        first.note("Into the void")


@pytest.fixture
def onlooker(opened):
    """A reader who may not write the file, while others may."""
    store = sqlite.SqliteStore(Path("ledger.db"))
    store._why_not_writable = lambda: "is read-only."
    with Ledger(store) as ledger:
        yield ledger


def test_a_reader_who_cannot_write_follows_those_who_can(onlooker):
    before = onlooker.verify().commits
    elsewhere("note", "After the reader's first look")
    assert onlooker.verify().commits == before + 1
    with serving("ledger.db") as server, Ledger(server.url) as writer:
        writer.note("Still in the write-ahead log")
        assert onlooker.verify().commits == before + 2
    with pytest.raises(StorageError, match="read-only"):
        onlooker.note("Mine")


def test_a_reader_who_cannot_write_reads_again_what_changed_under_it(onlooker):
    tries = []

    def read(connection):
        tries.append(connection.exec_driver_sql("SELECT count(*) FROM commits").scalar())
        if len(tries) == 1:
            elsewhere("note", "In the middle of a read")
        return tries[-1]

    assert (onlooker.store._reading(read), tries) == (3, [2, 3])


@pytest.mark.parametrize("seed", range(int(os.environ.get("STRESS_SEEDS", 1))))
def test_handles_threads_commands_and_a_server_lose_no_acknowledged_commit(opened, seed):
    def by_own_handle(text, own):
        return own.note(text)[0]

    def by_new_handle(text, own):
        with Ledger("ledger.db") as ledger:
            return ledger.note(text)[0]

    def by_client(text, own):
        with Ledger(server.url, home=os.environ["TONNEBOOK_HOME"]) as ledger:
            return ledger.note(text)[0]

    def by_command(text, own):
        return int(elsewhere("note", text).split()[-1].rstrip("."))

    def disturb(chance, own):
        with suppress(InputError):
            chance.choice(
                [
                    lambda: Ledger("ledger.db"),
                    lambda: Ledger("ledger.db").close(),
                    lambda: own.add_evidence("ledger.db"),
                    lambda: own.export("ledger.db"),
                    lambda: own.export("backup.zip"),
                    own.verify,
                    own.rebuild_cache,
                    lambda: httpx.get(f"{server.url}/", trust_env=False).raise_for_status(),
                ]
            )()

    def work(thread):
        chance, acknowledged = random.Random(f"{seed} {thread}"), {}
        ways = [by_own_handle, by_new_handle, by_client] * 3 + [by_command]
        chance.shuffle(ways)
        with Ledger("ledger.db") as own:
            for step, way in enumerate(ways):
                disturb(chance, own)
                acknowledged[f"{thread}.{step}"] = way(f"{thread}.{step}", own)
        return acknowledged

    with serving("ledger.db", "--workers", 2) as server, ThreadPoolExecutor(6) as pool:
        acknowledged = {text: n for each in pool.map(work, range(6)) for text, n in each.items()}
    with Ledger("ledger.db") as ledger:
        assert {e["text"]: e["number"] for e in ledger.log(type="note")} == acknowledged
        assert ledger.verify().commits == 2 + 60
