"""Running a command, and measuring its time and memory."""

import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

TONNEBOOK = str(Path(sys.executable).with_name("tonnebook"))


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str


def _megabytes(pid: int) -> float:
    """The proportional set size of a process and its workers, so shared pages count once."""
    with suppress(OSError, StopIteration):
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
        own = next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) * 1024 / 1e6
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return own + sum(_megabytes(int(child)) for child in children)
    return 0


def run(*command: object, memory: bool = False) -> Run:
    peak, done = [0.0], threading.Event()

    def watch() -> None:
        while memory and not done.wait(0.1):
            peak.append(_megabytes(process.pid))

    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        threading.Thread(target=watch).start()
        status, seconds = process.wait(), time.perf_counter() - started
        done.set()
        out.seek(0)
        err.seek(0)
        if status:
            raise SystemExit(f"{command} failed: {err.read()}")
        return Run(seconds, max(peak), out.read())


def medians(rounds: Sequence[Sequence[Sequence[object]]]) -> list[float]:
    """Each command's median time. They take turns, so a slow spell falls on all alike."""
    times = [[run(*command).seconds for command in commands] for commands in rounds]
    return [statistics.median(column) for column in zip(*times, strict=True)]
