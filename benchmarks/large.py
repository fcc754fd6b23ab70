"""A million readings in one import: against the peer, and what can be done with them after."""

import json
import shutil
import sys
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import median

from benchmarks import data, table
from benchmarks.measure import TONNEBOOK, Bench, Command, Run, in_turns, run
from tests.compatibility.releases import have_history, install

METERS = 12
_PEER_READINGS = 100_000
_PEER_BATCHES = (1_000, 10_000, 100_000)
_IMPORTS = (sys.executable, "-c", "import sqlalchemy, pydantic, click, cryptography")


@dataclass(frozen=True)
class Loaded:
    """A ledger with one import and two statements."""

    ledger: Command
    count: int
    imported: Run
    verified: Run


def _hours(bench: Bench) -> int:
    return bench.scaled(data.HOURS, 72)


@cache
def _readings(bench: Bench, meters: int, shuffled: bool) -> Path:
    path = bench.folder / f"{meters}-{shuffled}.csv"
    data.write_readings(path, meters, _hours(bench), shuffled=shuffled)
    return path


def _issue_twice(bench: Bench, ledger: Command) -> None:
    days = _hours(bench) // 24 - 1
    for through in (days // 2, days):
        run(*ledger, "issue", "--through", data.START.date() + timedelta(through))


@cache
def _loaded(bench: Bench, turn: int, meters: int = METERS, shuffled: bool = False) -> Loaded:
    """Every round times an import of its own, and a verification of the first round's ledger."""
    ledger, first = (bench.ledger(f"{meters}-{shuffled}-{each}") for each in (turn, 0))
    data.write_project(project := bench.folder / "large.toml", meters)
    run(*ledger, "init", project)
    imported = run(*ledger, "import", _readings(bench, meters, shuffled), memory=not turn)
    if turn:
        Path(str(ledger[-1])).unlink()
        _loaded(bench, 0, meters, shuffled)
    else:
        _issue_twice(bench, ledger)
    return Loaded(first, meters * _hours(bench), imported, run(*first, "verify", memory=not turn))


def _usual(bench: Bench, turn: int = 0) -> Loaded:
    return _loaded(bench, turn, METERS, False)


def _peer(bench: Bench, count: int, batch: int) -> dict[str, float]:
    """The peer's seconds a reading, for its `append` and its `replay`."""
    for old in bench.folder.glob("peer.db*"):
        old.unlink()
    files = _readings(bench, METERS, False), bench.folder / "peer.db"
    times = json.loads(run(sys.executable, "-m", "benchmarks.peer", *files, count, batch).output)
    return {step: seconds / count for step, seconds in times.items()}


def against_the_peer(bench: Bench) -> None:
    """The first round tries the peer in each size of batch. Later rounds use its best sizes."""
    count, ours, peers = min(_PEER_READINGS, METERS * _hours(bench)), [], []
    bests: dict[str, int] = {}
    for turn in range(bench.rounds):
        ours.append(_usual(bench, turn))
        peers.append({b: _peer(bench, count, b) for b in set(bests.values()) or _PEER_BATCHES})
        for step in ("append", "replay"):
            bests[step] = min((times[step], batch) for batch, times in peers[0].items())[1]
    for command, runs, step, target in (
        ("import", [each.imported for each in ours], "append", 6),
        ("verify", [each.verified for each in ours], "replay", 15),
    ):
        best = bests[step]
        theirs = [each[best][step] * ours[0].count for each in peers]
        measure = f"`{command}` of {ours[0].count:,} readings against the peer's {step}"
        seconds = [each.seconds for each in runs]
        table.faster(f"{measure}, in batches of {best:,}", seconds, theirs, target)


def against_the_first_release(bench: Bench) -> None:
    """Each release works on a ledger that it made itself, from the same file."""
    if not have_history():
        table.show("Against release 1.0.0", "This clone has no git history")
        return
    (script := bench.folder / "command.py").write_text("from cli.main import main\nmain()\n")
    old = install("1.0.0", bench.folder).command(script, "--ledger", bench.folder / "1.0.0.db")
    usual = _usual(bench)
    run(*old, "init", bench.folder / "large.toml")
    run(*old, "import", _readings(bench, METERS, False))
    _issue_twice(bench, old)
    for command, rounds in (("calculate", bench.rounds + 2), ("verify", bench.rounds)):
        ours, theirs = in_turns([[(*usual.ledger, command), (*old, command)]] * rounds)
        measure = f"`{command}` on {usual.count:,} readings against release 1.0.0"
        table.within(measure, ours, theirs, 1)


def workbook(bench: Bench) -> None:
    usual = _usual(bench)
    made = run(*usual.ledger, "statement", 2, "--out", bench.folder / "statement.xlsx")
    imports = median(_usual(bench, turn).imported.seconds for turn in range(bench.rounds))
    measure = f"Workbook of {usual.count:,} readings against `import`"
    table.within(measure, [made.seconds], [imports], 3)


def quick_commands(bench: Bench) -> None:
    """`record` adds the next hour of one meter, which leaves the others with a gap that blocks."""
    shutil.copy(str(_usual(bench).ledger[-1]), str((ledger := bench.ledger("quick"))[-1]))
    year = json.loads(run(*ledger, "calculate", "--json").output)["years"][-1]["year"]
    record = (*ledger, "record", "EG", 2, "MWh", "--meter", "m0", "--period")
    others = [(*ledger, "calculate"), (*ledger, "explain", year), (TONNEBOOK, "--help")]
    hours = (data.hour(_hours(bench) + turn) for turn in range(bench.rounds + 3))
    rounds = [[_IMPORTS, (*record, f"{a}/{b}"), *others] for a, b in pairwise(hours)]
    base, *times = in_turns(rounds)
    targets = {"record": 2, "calculate": 3, "explain": 3, "--help": 0.5}
    for (name, target), seconds in zip(targets.items(), times, strict=True):
        table.within(f"`{name}` against importing four libraries", seconds, base, target)


def _memory(bench: Bench, loaded: Loaded, limit: int) -> None:
    exported = run(*loaded.ledger, "export", bench.folder / f"{loaded.count}.zip", memory=True)
    peaks = [each.megabytes for each in (loaded.imported, loaded.verified, exported)]
    measure = f"Peak memory of `import`, `verify` and `export`, {loaded.count:,} readings"
    result = ", ".join(f"{peak:.0f}" for peak in peaks) + " MB"
    table.show(measure, result, "", f"≤ {limit:,} MB", max(peaks) <= limit)


def memory_and_disk(bench: Bench) -> None:
    usual = _usual(bench)
    _memory(bench, usual, 300)
    files = Path(str(usual.ledger[-1])), bench.folder / f"{usual.count}.zip"
    sizes = ", ".join(f"{file.stat().st_size / usual.count:.0f}" for file in files)
    table.show("Bytes a reading in the database (with evidence and cache), and in a bundle", sizes)


def _scaling(what: str, pairs: list[tuple[Loaded, Loaded]]) -> None:
    """Each pair is of a ledger to compare, and a usual one from the same round."""
    for command, step in (("import", "imported"), ("verify", "verified")):
        other = [getattr(a, step).seconds * b.count / a.count for a, b in pairs]
        usual = [getattr(b, step).seconds for _, b in pairs]
        table.within(f"`{command}` {what}", other, usual, 1.3)


def random_order(bench: Bench) -> None:
    turns = range(bench.rounds, 2 * bench.rounds)  # rounds of their own, so that the two alternate
    pairs = [(_loaded(bench, turn, METERS, True), _usual(bench, turn)) for turn in turns]
    _scaling("of a file in random order, against one in order", pairs)


def ten_million(bench: Bench) -> None:
    usual, large = _usual(bench), _loaded(bench, 0, 10 * METERS, False)
    _scaling("of ten times as many readings, for each tenth", [(large, usual)])
    _memory(bench, large, 1000)
