"""After each fault the ledger verifies and the message says what to do, or names the damage."""

import multiprocessing
import os
import resource
import shutil
import signal
import sqlite3
from itertools import count
from pathlib import Path

import pytest
import sqlalchemy as sa
from freezegun import freeze_time

from ledger.api import Keyring, Ledger
from ledger.store import sqlite
from tests.support import CASES, run, run_json

RICE = CASES / "rice-husk-power"
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def in_child(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join()
    return child.exitcode


def struck(command, step, blow, status=0):
    """Run a command in a process that gets a signal at its nth write, commit or end of a write."""

    def work():
        steps, writing = count(), []

        def tick(*arguments):
            if len(arguments) > 2 and not arguments[2].lstrip().startswith(("SELECT", "PRAGMA")):
                writing.append(True)
            if writing and next(steps) == step:
                os.kill(os.getpid(), blow)

        for event in ("after_cursor_execute", "commit"):
            sa.event.listen(sa.Engine, event, tick)
        sa.event.listen(sa.pool.Pool, "checkin", tick)
        run(command, status=status)

    return in_child(work)


def downgrade():
    with sqlite3.connect("ledger.db") as database:
        database.executescript("DROP TABLE cache; UPDATE alembic_version SET version_num = '0001'")
    database.close()


@pytest.mark.parametrize("what", ["import", "issue", "migration"])
def test_a_kill_at_any_point_leaves_all_or_nothing(what):
    case = RICE if what == "import" else CASES / "carry-forward"
    run("init", case / "project.toml")
    if what != "import":
        run("import", case / "readings.csv")
    before = run_json("verify")["events"]
    if what == "migration":
        downgrade()
    command = {
        "import": f"import {RICE / 'readings.csv'}",
        "issue": "issue --through 2019",
        "migration": "calculate",
    }[what]
    sizes = []
    for step in count():
        shutil.copy("ledger.db", f"{step}.db")
        status = struck(f"--ledger {step}.db {command}", step, signal.SIGKILL)
        sizes.append(run_json(f"--ledger {step}.db verify")["events"])
        run(f"--ledger {step}.db calculate")
        if status != -signal.SIGKILL:
            break
    assert status == 0 and step >= 5
    assert set(sizes) == {before, sizes[-1]} and sizes == sorted(sizes)


@pytest.mark.parametrize("step", [0, 3, 12, 22, 28])
def test_a_kill_during_init_leaves_no_half_ledger(step):
    assert struck(f"init {RICE / 'project.toml'}", step, signal.SIGKILL) == -signal.SIGKILL
    if not Path("ledger.db").exists():
        run("init", RICE / "project.toml")
    assert run_json("verify")["commits"] == 1


@pytest.mark.parametrize("step", [0, 2, 3])
def test_ctrl_c(step):
    run("init", RICE / "project.toml")
    assert struck(f"import {RICE / 'readings.csv'}", step, signal.SIGINT, status=130) == 0
    assert run_json("verify")["commits"] == 1


def test_a_full_disk(opened):
    Path("large.bin").write_bytes(os.urandom(3 << 20))

    def cap(connection, record):
        connection.execute("PRAGMA max_page_count = 30")

    def work():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
        assert "not full" in run("evidence add large.bin", status=1).stderr
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
        assert "disk is full" in run("--ledger good.zip export out.zip", status=1).stderr

    run("export good.zip")
    assert in_child(work) == 0
    sa.event.listen(sa.pool.Pool, "connect", cap)
    try:
        assert "disk is full" in run("evidence add large.bin", status=1).stderr
    finally:
        sa.event.remove(sa.pool.Pool, "connect", cap)
    assert (run_json("verify")["evidence"], list(Path().glob("*out.zip*"))) == (1, [])


def test_a_read_only_ledger_can_be_read(opened, monkeypatch):
    Path("ledger.db").chmod(0o444)
    if os.geteuid() == 0:  # root may write anything
        monkeypatch.setattr(sqlite.os, "access", lambda path, mode: False)
    assert "read-only" in run("note Hello", status=1).stderr
    assert run_json("verify")["commits"] == 2


def test_a_locked_ledger(opened, monkeypatch):
    monkeypatch.setattr(sqlite, "BUSY_SECONDS", 0.05)
    other = sqlite3.connect("ledger.db", isolation_level=None)
    other.execute("BEGIN IMMEDIATE")
    assert "locked by another program" in run("note Hello", status=1).stderr
    run("verify")
    other.close()


@pytest.mark.parametrize("keep", [0.2, 0.5, 0.9])
def test_a_truncated_ledger_names_the_damage(opened, keep):
    os.truncate("ledger.db", int(Path("ledger.db").stat().st_size * keep))
    assert "damaged or cut short" in run("verify", status=1).stderr


def test_a_foreign_file_is_left_alone():
    Path("text.db").write_text("Not a database at all, but long enough to have a header. " * 5)
    Path("empty.db").touch()
    with sqlite3.connect("other.db") as database:
        database.executescript(
            "CREATE TABLE alembic_version (version_num); CREATE TABLE cats (name)"
        )
    for name in ("text.db", "empty.db", "other.db"):
        before = Path(name).read_bytes()
        assert "not a Tonnebook ledger" in run(f"--ledger {name} note Hello", status=2).stderr
        run(f"--ledger {name} init", RICE / "project.toml", status=2)
        assert Path(name).read_bytes() == before
    assert "no ledger at" in run("calculate", status=2).stderr
    assert not Path("ledger.db").exists()


def test_a_lost_key_stops_writing_but_not_reading_and_another_owner_recovers(opened):
    spare = Keyring(Path("safe")).create("spare")
    run("key grant", spare, "--role", "owner")
    shutil.rmtree(Keyring().folder)
    assert "have an owner grant it" in run("note Hello", status=1).stderr
    run("calculate")
    Ledger("ledger.db", home="safe").grant_key(run("key new fresh").stdout, "owner")
    run("key revoke owner")
    assert run_json("verify")["signers"][0]["revoked"]


def test_a_clock_set_back():
    with freeze_time("2024-05-01 12:00") as clock:
        run("init", RICE / "project.toml")
        clock.move_to("2024-05-01 11:58")
        assert run_json("show", run_json("note Early")["event"])["recorded_at"].startswith(
            "2024-05-01T12:00"
        )
        clock.move_to("2023-01-01")
        assert "Set the clock right" in run("note Earlier", status=1).stderr
        assert "yet to come" in " ".join(run_json("verify")["not_proven"])
