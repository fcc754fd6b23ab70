"""A `tonnebook` program that starts at once, for tests that run many commands in other processes.

Most of a short command's time goes on imports. So one process imports everything, and forks a child
for each command. The child takes the caller's arguments, folder, environment, standard streams and
process group. The parent has no ledger open, so each child starts with no lock or connection.
"""

import gc
import importlib
import marshal
import multiprocessing
import os
import pkgutil
import socket
import socketserver
import subprocess
import sys
import tempfile
from contextlib import chdir
from functools import cache
from pathlib import Path

import pydantic

from benchmarks import servers
from tests import shared_processes

# It imports only built-in modules. `json` and `socket` would take longer than many a command.
_PROGRAM = """#!/bin/sh
exec "{python}" -IS -c '
import _socket, _struct, marshal, posix, sys
line = _socket.socket(_socket.AF_UNIX)
line.connect("{address}")
line.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, _struct.pack("3i", 0, 1, 2))])
line.sendall(marshal.dumps([sys.argv[1:], posix.getcwd(), posix.environ, posix.getpgrp()]))
sys.exit(int(line.recv(8) or 70))
' "$@"
"""


@cache
def program():
    """Start the process that forks, unless another worker has. Return the path of its program."""
    with shared_processes.folder_of("forking") as folder:
        path, address = folder / "tonnebook", folder / "socket"
        if not path.exists():
            command, root = [sys.executable, "-m", __name__, address], Path(__file__).parents[1]
            parent = shared_processes.start(folder, command, cwd=root, stdout=subprocess.PIPE)
            with parent.stdout:
                assert parent.stdout.readline() == b"ready\n"
            path.write_text(_PROGRAM.format(python=sys.executable, address=address))
            path.chmod(0o755)
    return path


def serving(*arguments):
    """Run `tonnebook serve` in a forked child. It can be killed, but not sent other signals."""
    return servers.serving(*arguments, program=[str(program())])


class _Command(socketserver.StreamRequestHandler):
    def handle(self):
        for number, stream in enumerate(socket.recv_fds(self.request, 1, 3)[1]):
            os.dup2(stream, number)
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
        sys.stdout, sys.stderr = (open(n, "w", 1, closefd=False) for n in (1, 2))  # noqa: SIM115
        arguments, folder, environment, group = marshal.load(self.rfile)
        os.setpgid(0, group)
        os.chdir(folder)
        os.environ.clear()
        os.environb.update(environment)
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
    request_queue_size = max_children = 128


def _subclasses(base):
    return [each for sub in base.__subclasses__() for each in (sub, *_subclasses(sub))]


def _fill_caches():
    """Do once the work that each command would repeat: build validators, queries and templates."""
    from ledger import api
    from ledger.statements.html_page import templates

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ["TONNEBOOK_HOME"] = str(Path(folder, "home"))
        api.demo("plant")
        with api.Ledger("plant/ledger.db") as ledger:
            api.render(ledger, 1, "statement.html")
    pages = templates("ledger.service")
    for name in pages.list_templates(["html"]):
        pages.get_template(name)
    gc.collect()


if __name__ == "__main__":
    gc.disable()
    for package in ("calculators", "ledger", "cli"):
        for module in pkgutil.walk_packages(
            importlib.import_module(package).__path__, f"{package}."
        ):
            importlib.import_module(module.name)
    for library in (
        "alembic.command",
        "psycopg",
        "sqlalchemy.dialects.postgresql.psycopg",
        "uvicorn.protocols.http.auto",
        "uvicorn.lifespan.on",
        "uvicorn.loops.auto",
        "anyio._backends._asyncio",
    ):
        importlib.import_module(library)
    for model in _subclasses(pydantic.BaseModel):
        model.model_rebuild(raise_errors=False)
    importlib.import_module("calculators.formulas.syntax").parse("1")  # this builds the grammar
    _fill_caches()
    # The workers of `serve --workers` are forked too, so that they need no imports either.
    importlib.import_module("uvicorn._subprocess").spawn = multiprocessing.get_context("fork")
    gc.freeze()
    gc.enable()
    server = _Server(sys.argv[1], _Command)
    print("ready", flush=True)
    server.serve_forever()
