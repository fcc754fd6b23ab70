"""Let the workers of one test run share a process that takes long to start."""

import atexit
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

_FOLDER = "TONNEBOOK_TESTS_SHARED"
_started = []


def begin_run():
    """Make the run's folder before any worker starts. At exit, end the processes and remove it."""
    os.environ[_FOLDER] = folder = tempfile.mkdtemp(prefix="tonnebook-")

    @atexit.register
    def end_run():
        for file in Path(folder).glob("*/pid"):
            with suppress(ProcessLookupError):
                pid = int(file.read_text())
                (os.killpg if os.getpgid(pid) == pid else os.kill)(pid, signal.SIGKILL)
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def folder_of(name):
    """Yield the folder of a shared process, while no other worker uses it."""
    import fcntl

    folder = Path(os.environ[_FOLDER], name)
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield folder


def start(folder, command, **how):
    """Start a process that lasts until the run ends. If it leads a group, all of that ends."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **how)
    (folder / "pid").write_text(str(process.pid))
    _started.append(process)  # dropping it while it runs would raise a ResourceWarning
    return process
