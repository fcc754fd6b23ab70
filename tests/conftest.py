import gc
import os
import shutil
import tempfile
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.servers import Postgres, pgbouncer_binary, postgres_binaries
from cli.stack_room import with_stack_room

pytest.register_assert_rewrite("tests.support")

from tests import forked_commands, shared_processes  # noqa: E402
from tests.compatibility.releases import have_history  # noqa: E402
from tests.support import ROOT, SHARED, open_carry_forward  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "fuzz", settings.get_profile("seeded"), derandomize=False, max_examples=5000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

NEEDS = {
    "shared": (SHARED.is_dir, "the public data in ../shared is absent"),
    "history": (have_history, "git does not hold the released commits"),
    "postgres": (postgres_binaries, "the PostgreSQL server binaries are not installed"),
    "pgbouncer": (pgbouncer_binary, "PgBouncer is not installed"),
    "libreoffice": (lambda: shutil.which("soffice"), "LibreOffice is not installed"),
    "browser": (
        lambda: shutil.which("chromium") or shutil.which("google-chrome"),
        "Chromium is not installed",
    ),
}


def _has_room_in_memory(folder="/dev/shm"):
    if not (hasattr(os, "ST_NOEXEC") and os.access(folder, os.W_OK)):
        return False
    disk = os.statvfs(folder)
    return disk.f_bavail * disk.f_frsize > 2 << 30 and not disk.f_flag & os.ST_NOEXEC


def pytest_configure(config):
    """Spare the tests from waiting for the disk at each commit, and from compiling the same source
    in each process that they start. Collect garbage seldom, as the command line does."""
    gc.set_threshold(1_000_000, 20, 20)
    if "TMPDIR" not in os.environ and _has_room_in_memory():
        os.environ["TMPDIR"] = tempfile.tempdir = "/dev/shm"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if not hasattr(config, "workerinput"):
        shared_processes.begin_run()


def pytest_collection_modifyitems(items):
    """Start with the long test files at the top of `tests/`, so that no core idles at the end."""
    items.sort(key=lambda item: item.path.parent != ROOT / "tests")


def pytest_runtest_setup(item):
    """With NO_SKIPS set, as in CI, what would skip a test fails it."""
    for marker, (present, reason) in NEEDS.items():
        if item.get_closest_marker(marker) and not present():
            (pytest.fail if marker in os.environ.get("NO_SKIPS", "") else pytest.skip)(reason)
    item.runtest = partial(with_stack_room, item.runtest)


def pytest_runtest_logfinish():
    """Free a test's garbage while it is still in the processor's cache, for the next to reuse."""
    gc.collect(0)


@pytest.fixture(autouse=True, scope="module")
def quick_garbage_collection():
    """Let the garbage collector never look again at what is already loaded."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    for name in ("LEDGER", "KEY", "TOKEN", "PASSPHRASE"):
        monkeypatch.delenv(f"TONNEBOOK_{name}", raising=False)
    monkeypatch.setenv("TONNEBOOK_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TONNEBOOK_DEBUG", "1")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def quick_commands(monkeypatch):
    """Put a `tonnebook` on the PATH that runs in a process of its own with no time for imports."""
    monkeypatch.setenv("PATH", str(forked_commands.program().parent), prepend=os.pathsep)


@pytest.fixture(scope="session")
def postgres():
    server = Postgres(postgres_binaries())
    yield server
    server.remove()


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.postgres)])
def location(request, tmp_path):
    """A vacant place for a ledger named main, on each database."""
    if request.param == "sqlite":
        return str(tmp_path / "main.db")
    return request.getfixturevalue("postgres").new_database() + "?ledger=main"


@pytest.fixture
def opened():
    """The carry-forward case in ./ledger.db, owned by the key named owner."""
    open_carry_forward()
