"""A file that a command writes takes the place of nothing that matters."""

import os
import resource
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ledger.api import Keyring
from tests.ledger.application.test_faults import in_child
from tests.support import run, run_json

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
WRITERS = [
    "export",
    "checkpoint --out",
    "receipt 3 --out",
    "statement 1 --format csv --out",
    "evidence extract 15 --out",
    "--key auditor attest 1 --out",
]
DAMAGE = {
    "an event": "UPDATE events SET body = CAST(replace(CAST(body AS TEXT), 'MWh', 'GWh') AS BLOB)",
    "a lost page": "DELETE FROM events WHERE first > 0",
    "an early head": "UPDATE commits SET note = replace(note, 'owner', 'other') WHERE first = 0",
    "a lost head": "DELETE FROM commits WHERE first = 0",
    "evidence": "UPDATE evidence SET data = x'00'",
    "lost evidence": "DELETE FROM evidence",
}


def edit(statement, path="ledger.db"):
    """As an administrator could, past the triggers that guard against accidents."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        for (name,) in triggers.fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        assert database.execute(statement).rowcount


@pytest.fixture
def exported(opened):
    run("issue --through 2019")
    run("export backup.zip")
    return Path("backup.zip").read_bytes()


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_ledger_does_not_replace_a_good_backup(exported, damage):
    run("rebuild")  # with a cache, nothing but the export itself reads the early events
    edit(DAMAGE[damage])
    run("export backup.zip", status=1)
    assert Path("backup.zip").read_bytes() == exported
    assert not list(Path().glob(".*.part"))


@pytest.mark.parametrize("command", WRITERS)
def test_no_output_replaces_a_ledger_a_key_or_a_pipe(exported, command):
    run("key new auditor")
    key = next(Keyring().folder.iterdir())
    Path("link.zip").symlink_to("backup.zip")
    os.mkfifo("pipe")
    kept = {path: path.read_bytes() for path in (Path("backup.zip"), Path("ledger.db"), key)}
    for target in (*kept, Path("backup.zip").resolve(), "link.zip", "ledger.db-wal", "pipe", "."):
        said = run(f"--ledger backup.zip {command}", target, status=2).stderr
        assert "is not overwritten" in said, target
    assert kept == {path: path.read_bytes() for path in kept} and Path("pipe").is_fifo()
    Path("old.txt").write_text("An older output")
    run(f"--ledger backup.zip {command} old.txt")
    assert Path("old.txt").read_bytes() != b"An older output"


def test_where_no_file_can_grow_a_ledger_is_still_read_and_exported(exported):
    """SQLite's index beside the ledger takes 32 KiB, and the bundle takes less."""
    expected = run_json("calculate")

    def work():
        resource.setrlimit(resource.RLIMIT_FSIZE, (16 << 10, 16 << 10))
        assert run_json("calculate") == expected
        run("verify")
        run("export rescue.zip")
        assert "Nothing was recorded" in run("note Hello", status=1).stderr

    assert in_child(work) == 0
    assert Path("rescue.zip").read_bytes() == exported
    run("note", "There is room again")
