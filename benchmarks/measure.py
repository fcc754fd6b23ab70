"""Running a command, and measuring its time and memory."""

import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks import table

TONNEBOOK = str(Path(sys.executable).with_name("tonnebook"))
Command = Sequence[object]


@dataclass(frozen=True)
class Bench:
    """Where a run of the benchmark keeps its files, and how large it is."""

    folder: Path
    scale: float
    rounds: int

    def scaled(self, full: int, least: int = 1) -> int:
        return max(least, round(full * self.scale))

    def ledger(self, name: str) -> Command:
        """How a command on this ledger begins."""
        return TONNEBOOK, "--ledger", self.folder / f"{name}.db"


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


def in_turns(rounds: Sequence[Sequence[Command]]) -> list[list[float]]:
    """Each command's time in each round. They take turns, so a slow spell falls on all alike."""
    times = [[run(*command).seconds for command in commands] for commands in rounds]
    return [list(column) for column in zip(*times, strict=True)]


def less_start_up(small: Path, ledger: Path, *command: object) -> float:
    """The seconds of a command on a ledger, once it has been run on a small one."""
    return float(
        run(sys.executable, "-m", "benchmarks.warm", small, ledger, *command).output.split()[-1]
    )


def tenfold(bench: Bench, measure: str, ledgers: Sequence[Path], *command: object) -> None:
    """A row on how a command grows, given a tiny ledger, a small one and one ten times that."""
    tiny, *compared = ledgers
    turns = [
        [less_start_up(tiny, each, *command) for each in compared] for _ in range(bench.rounds)
    ]
    small, large = zip(*turns, strict=True)
    table.within(measure, large, small, 12)
