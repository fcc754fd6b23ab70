"""Input past a stated limit is refused without being loaded, even with little memory."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT, run

_PROGRAM = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (250 << 20, 250 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from tests.support import run
for command in sys.argv[1:]:
    status, _, command = command.partition(" ")
    print(" ".join(run(command, status=int(status)).stderr.split()))
"""
HEADER = "parameter,period,value,unit"


def sparse(name, size, start=""):
    Path(name).write_text(start)
    os.truncate(name, size)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the limit on memory")
def test_input_past_a_limit_is_refused_in_250_megabytes(opened):
    sparse("huge.csv", 3 << 30)
    sparse("huge.xlsx", 300 << 20, "PK\3\4")
    sparse("huge.toml", 300 << 20)
    Path("line.csv").write_text(f"{HEADER}\nEG,2021,1,{'x' * (2 << 20)}\n")
    Path("wide.csv").write_text(HEADER + "".join(f",c{n}" for n in range(5000)) + "\nEG,2021,1,MWh")
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr("events.jsonl", "")
        bundle.writestr("commits.jsonl", "\n" * (4 << 20))
    refusals = {
        "2 import huge.csv": "2,048 MiB",
        "2 record EG 1 MWh --period 2021 --evidence huge.csv": "2,048 MiB",
        "2 import huge.xlsx": "256 MiB",
        "2 --ledger new.db init huge.toml": "4 MiB",
        "2 import line.csv": "1 MiB",
        "2 import wide.csv": "4,096",
        "1 verify bomb.zip": "20 times its size",
    }
    before = run("checkpoint").stdout
    done = subprocess.run(
        [sys.executable, "-c", _PROGRAM, *refusals],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for limit, said in zip(refusals.values(), done.stdout.splitlines(), strict=True):
        assert limit in said
    assert run("checkpoint").stdout == before
