"""A throwaway PostgreSQL server and a Tonnebook server, on loopback. The tests use them too."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

TONNEBOOK = (sys.executable, "-m", "cli")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_until(ready: Callable[[], object], what: str, seconds: float = 90) -> None:
    deadline = time.monotonic() + seconds
    while not ready():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(0.02)


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def postgres_binaries() -> Path | None:
    found = [
        *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True),
        shutil.which("initdb"),
    ]
    return next((Path(each).resolve().parent for each in found if each), None)


def pgbouncer_binary() -> str | None:
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


class Postgres:
    def __init__(self, binaries: Path) -> None:
        self._binaries, self.port = binaries, free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="tonnebook-pg-"))
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root
        if self._user:
            shutil.chown(self._folder, self._user)
        self._databases = 0
        self._run(
            "initdb", "-D", "data", "-U", "tonnebook", "-A", "trust", "-E", "UTF8", "-N"
        ).check_returncode()
        self.start()

    def _run(self, program: str, *args: str) -> "subprocess.CompletedProcess[bytes]":
        return subprocess.run(
            [self._binaries / program, *args],
            cwd=self._folder,
            user=self._user,
            capture_output=True,
        )

    def start(self) -> None:
        options = f"-h 127.0.0.1 -p {self.port} -k {self._folder}"
        self._run(
            "pg_ctl", "-D", "data", "-l", "log", "-o", options, "-w", "start"
        ).check_returncode()

    def crash(self) -> None:
        """Stop it with no checkpoint, so that the next start must recover from its log."""
        self._run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")

    def new_database(self, *options: str) -> str:
        """`options` are those of createdb."""
        self._databases += 1
        name = f"db{self._databases}"
        self._run(
            "createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "tonnebook", *options, name
        ).check_returncode()
        return f"postgresql://tonnebook@127.0.0.1:{self.port}/{name}"

    @contextmanager
    def pooled(self) -> Iterator[int]:
        """The port of a PgBouncer in transaction mode, with two connections for each database."""
        port, settings = free_port(), self._folder / "pgbouncer.ini"
        settings.write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port} user=tonnebook\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 2\n"
        )
        settings.chmod(0o644)
        command = [pgbouncer_binary() or "pgbouncer", "-q", str(settings)]
        with subprocess.Popen(command, user=self._user) as pooler:
            try:
                wait_until(lambda: _listens(port), "PgBouncer")
                yield port
            finally:
                pooler.kill()

    def remove(self) -> None:
        self.crash()
        shutil.rmtree(self._folder)


class Server:
    def __init__(self, *arguments: object, program: Sequence[str] = TONNEBOOK) -> None:
        self._program, self.port = program, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._log = Path(tempfile.mkdtemp(prefix="tonnebook-serve-"), "log")
        self.start(*arguments)

    def start(self, *arguments: object) -> None:
        command = [*self._program, "serve", "--port", str(self.port), *map(str, arguments)]
        with self._log.open("a") as log:
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0
            )
        try:
            wait_until(self._answers, "the server")
        except BaseException:
            self.kill()
            raise

    def _answers(self) -> bool:
        if self._process.poll() is not None:
            raise RuntimeError(f"The server stopped: {self.log}")
        with suppress(httpx.HTTPError):
            url = f"{self.url}/health"
            return _listens(self.port) and httpx.get(url, trust_env=False, verify=False).is_success
        return False

    @property
    def log(self) -> str:
        return self._log.read_text()

    def stop(self, number: int) -> None:
        """Send a signal to the server's main process, and wait for it to end."""
        self._process.send_signal(number)
        self._process.wait(60)

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        wait_until(lambda: not _listens(self.port), "the server's other processes to end")

    def remove(self) -> None:
        self.kill()
        shutil.rmtree(self._log.parent)


@contextmanager
def serving(*arguments: object, program: Sequence[str] = TONNEBOOK) -> Iterator[Server]:
    server = Server(*arguments, program=program)
    try:
        yield server
    finally:
        server.remove()
