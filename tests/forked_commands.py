"""A `tonnebook` program that starts at once, for tests that run many commands in other processes.

Most of a short command's time goes on imports. So one process imports everything, and forks a child
for each command. The child takes the caller's arguments, folder, environment and standard streams.
That process never opens a ledger itself, so each child starts with no lock or connection.
"""

import gc
import importlib
import json
import os
import pkgutil
import socket
import socketserver
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

_PROGRAM = """#!/bin/sh
exec "{python}" -IS -c '
import json, os, socket, sys
with socket.socket(socket.AF_UNIX) as line:
    line.connect("{address}")
    socket.send_fds(line, [b"."], [0, 1, 2])
    line.sendall(json.dumps([sys.argv[1:], os.getcwd(), dict(os.environ)]).encode() + b"\\n")
    sys.exit(int(line.recv(8) or 70))
' "$@"
"""


@contextmanager
def program_folder():
    """Start the process that forks, and give a folder that holds its `tonnebook` program."""
    with tempfile.TemporaryDirectory(prefix="tonnebook-") as folder:
        program, address = Path(folder, "tonnebook"), Path(folder, "socket")
        program.write_text(_PROGRAM.format(python=sys.executable, address=address))
        program.chmod(0o755)
        command = [sys.executable, "-m", __name__, address]
        with subprocess.Popen(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE) as it:
            try:
                assert it.stdout.readline() == b"ready\n"
                yield Path(folder)
            finally:
                it.kill()


class _Command(socketserver.StreamRequestHandler):
    def handle(self):
        for number, stream in enumerate(socket.recv_fds(self.request, 1, 3)[1]):
            os.dup2(stream, number)
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
        sys.stdout, sys.stderr = (open(n, "w", 1, closefd=False) for n in (1, 2))  # noqa: SIM115
        arguments, folder, environment = json.loads(self.rfile.readline())
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        sys.argv = ["tonnebook", *arguments]
        status = 0
        try:
            importlib.import_module("cli.main").main()
        except SystemExit as stop:
            status = stop.code or 0
        sys.stdout.flush()
        sys.stderr.flush()
        self.wfile.write(str(status).encode())


class _Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    request_queue_size = 64


if __name__ == "__main__":
    gc.disable()
    for package in ("calculators", "ledger", "cli"):
        for module in pkgutil.walk_packages(
            importlib.import_module(package).__path__, f"{package}."
        ):
            importlib.import_module(module.name)
    for library in ("alembic.command", "sqlalchemy.dialects.sqlite"):
        importlib.import_module(library)
    gc.freeze()
    gc.enable()
    server = _Server(sys.argv[1], _Command)
    print("ready", flush=True)
    server.serve_forever()
