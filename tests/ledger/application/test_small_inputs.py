"""Small files that would cost gigabytes to read are refused in little memory."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from tests.support import members, run


def long_key():
    Path("key.toml").write_text("a" + ".a" * 40_000 + "=1")
    return "--ledger new.db init key.toml", "parts"


def newlines():
    run("export bundle.zip")
    with zipfile.ZipFile("newlines.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("commits.jsonl", members("bundle.zip")["commits.jsonl"])
        archive.writestr("events.jsonl", b"\n" * (63 << 20))
    return "verify newlines.zip", "Verification failed"


def far_cell():
    book = openpyxl.Workbook()
    book.active.append(["parameter", "period", "value", "unit"])
    book.active.append(["EG", "2024-01", 1, "MWh"])
    book.active["XFD1048576"] = "x"
    book.save("far.xlsx")
    return "import far.xlsx --dry-run", "line 1048576"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from /proc")
@pytest.mark.parametrize("make", [long_key, newlines, far_cell])
def test_it_is_refused_within_300_mb(opened, make):
    command, cause = make()
    program = (
        "import atexit; from cli.main import main; "
        "atexit.register(lambda: print(open('/proc/self/status').read())); main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, *command.split()],
        capture_output=True,
        text=True,
        env=os.environ | {"TONNEBOOK_DEBUG": ""},
    )
    assert done.returncode in (1, 2) and cause in done.stderr
    assert int(done.stdout.partition("VmHWM:")[2].split()[0]) < 300_000
