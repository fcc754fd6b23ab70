"""Each backup has every commit that was acknowledged before it began."""

import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from benchmarks.servers import serving, wait_until
from ledger.api import InputError, Ledger, VerificationFailed
from tests.ledger.application.test_outputs import DAMAGE, edit
from tests.support import open_case


def notes_in(path):
    with Ledger(path) as ledger:
        ledger.verify()
        return {entry["text"] for entry in ledger.log(type="note")}


def back_up(location, out):
    with Ledger(location) as ledger:
        ledger.backup(out)
    return notes_in(out)


def test_backups_taken_while_a_writer_runs_have_all_that_it_was_told_is_recorded(location):
    acknowledged, done = [], threading.Event()

    def write():
        with Ledger(location) as ledger:
            while not done.wait(0.005):
                ledger.note(text := f"Note {len(acknowledged)}")
                acknowledged.append(text)

    open_case("carry-forward", location).close()
    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(write)
        try:
            for due, out in enumerate(("a.db", "b.zip", "a.db", "b.zip", "c.db"), 1):
                wait_until(lambda due=due: len(acknowledged) >= 3 * due, "more commits")
                before = set(acknowledged)
                assert before <= back_up(location, out)
        finally:
            done.set()
        writer.result()


@pytest.mark.parametrize(
    ("stop", "workers"),
    [("SIGTERM", 1), ("SIGINT", 1), ("SIGHUP", 1), ("SIGKILL", 1), ("SIGTERM", 2)],
)
def test_a_backup_is_whole_after_every_way_of_stopping_the_server(opened, stop, workers):
    with serving("ledger.db", "--workers", workers) as server:
        with Ledger(server.url) as ledger:
            ledger.note("Acknowledged")
            ledger.backup("over-http.db")
        server.stop(getattr(signal, stop))
    if stop != "SIGKILL":  # after an orderly stop, even a plain copy is whole
        assert not Path("ledger.db-wal").exists()
        assert notes_in(shutil.copy("ledger.db", "plain.db")) == {"Acknowledged"}
    assert back_up("ledger.db", "backup.db") == notes_in("over-http.db") == {"Acknowledged"}


def test_a_backup_overwrites_nothing_but_its_own_earlier_self(opened):
    open_case("carry-forward", "other.db").close()
    Path("letter.txt").write_text("Dear verifier")
    with Ledger(shutil.copy("ledger.db", "ahead.db")) as ahead:
        ahead.note("Only here")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    with Ledger("ledger.db") as ledger:
        for out in (
            "ledger.db",
            "ledger.db-wal",
            "other.db",
            "ahead.db",
            "letter.txt",
            "home",
            "no/b.db",
        ):
            with pytest.raises(InputError):
                ledger.backup(out)
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


def test_damage_to_the_ledger_or_to_its_backup_is_named(opened):
    back_up("ledger.db", "good.db")
    edit(DAMAGE["an event"], shutil.copy("good.db", "bad.db"))
    with pytest.raises(VerificationFailed, match=r"backup bad\.db is damaged"):
        back_up("ledger.db", "bad.db")
    for out in ("good.db", "new.db"):
        with pytest.raises(VerificationFailed, match="failed at event"):
            back_up("bad.db", out)
    assert notes_in("good.db") == set() and not Path("new.db").exists()
