"""python -m benchmarks: prints each measure beside its target, as a Markdown table."""

import json
import os
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path

import click

from benchmarks import commits, data
from benchmarks.measure import TONNEBOOK, Run, medians, run
from benchmarks.servers import postgres_binaries

_IMPORTS = (sys.executable, "-c", "import sqlalchemy, pydantic, click, cryptography")
_ROUNDS = 5


def show(measure: str, result: str, target: str = "", met: bool | None = None) -> None:
    print(
        f"| {measure} | {result} | {target} | {({True: 'met', False: 'MISSED', None: ''})[met]} |",
        flush=True,
    )


def at_least(measure: str, seconds: float, peer: float, target: float) -> None:
    ratio = peer / seconds
    show(
        measure,
        f"{ratio:.1f}× ({seconds:.1f} s against {peer:.1f} s)",
        f"≥ {target}×",
        ratio >= target,
    )


def at_most(measure: str, seconds: float, base: float, target: float) -> None:
    ratio = seconds / base
    show(
        measure,
        f"{ratio:.2f}× ({seconds:.2f} s against {base:.2f} s)",
        f"≤ {target}×",
        ratio <= target,
    )


@dataclass(frozen=True)
class Loaded:
    ledger: tuple[object, ...]
    readings: Path
    count: int
    runs: dict[str, Run]
    disk: int


def load(folder: Path, name: str, meters: int, hours: int, *, shuffled: bool = False) -> Loaded:
    """Import a log, issue two statements, then verify and export the ledger."""
    project, readings, database = (folder / f"{name}.{ending}" for ending in ("toml", "csv", "db"))
    data.write_project(project, meters)
    data.write_readings(readings, meters, hours, shuffled=shuffled)
    ledger = (TONNEBOOK, "--ledger", database)
    run(*ledger, "init", project)
    runs = {"import": run(*ledger, "import", readings, memory=True)}
    last = data.START.toordinal() + hours // 24 - 1
    for day in ((data.START.toordinal() + last) // 2, last):
        run(*ledger, "issue", "--through", data.START.fromordinal(day).date())
    runs["verify"] = run(*ledger, "verify", memory=True)
    runs["export"] = run(*ledger, "export", folder / f"{name}.zip", memory=True)
    return Loaded(ledger, readings, meters * hours, runs, database.stat().st_size)


def typical(rounds: Sequence[Loaded]) -> Loaded:
    """The first round's ledger, with each command's median run."""
    ordered = {
        name: sorted((each.runs[name] for each in rounds), key=attrgetter("seconds"))
        for name in rounds[0].runs
    }
    return replace(rounds[0], runs={name: runs[len(runs) // 2] for name, runs in ordered.items()})


def memory(loaded: Loaded, limit: int) -> None:
    peaks = [each.megabytes for each in loaded.runs.values()]
    measure = f"Peak memory of `import`, `verify`, `export` at {loaded.count:,}"
    show(
        measure,
        ", ".join(f"{peak:.0f}" for peak in peaks) + " MB",
        f"≤ {limit:,} MB",
        max(peaks) <= limit,
    )


def scaling(what: str, other: Loaded, usual: Loaded) -> None:
    for name in ("import", "verify"):
        seconds = other.runs[name].seconds * usual.count / other.count
        at_most(f"`{name}`, {what}, per {usual.count:,}", seconds, usual.runs[name].seconds, 1.3)


def quick_commands(usual: Loaded) -> None:
    year = json.loads(run(*usual.ledger, "calculate", "--json").output)["years"][-1]["year"]
    rounds = [
        [
            _IMPORTS,
            (
                *usual.ledger,
                "record",
                "EG",
                2,
                "MWh",
                "--meter",
                "m0",
                "--period",
                f"2024-01-{day:02}",
            ),
            (*usual.ledger, "calculate"),
            (*usual.ledger, "explain", year),
            (TONNEBOOK, "--help"),
        ]
        for day in range(1, 8)
    ]
    base, *times = medians(rounds)
    targets = {"record": 2, "calculate": 3, "explain": 3, "--help": 0.5}
    for (name, target), seconds in zip(targets.items(), times, strict=True):
        at_most(f"`{name}` against importing the four libraries", seconds, base, target)


@click.command()
@click.option("--scale", default=1.0, help="A fraction of the full size, for a quick look.")
@click.option("--ten-million/--no-ten-million", default=True, help="It needs 8 GB of disk.")
def main(scale: float, ten_million: bool) -> None:
    hours = max(48, int(data.HOURS * scale))
    with tempfile.TemporaryDirectory(prefix="tonnebook-benchmark-") as name:
        folder = Path(name)
        os.environ["TONNEBOOK_HOME"] = name
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        print("| Measure | Result | Target | |\n|---|---|---|---|")
        rounds = [
            [
                load(folder, f"{order}{n}", 12, hours, shuffled=order == "random")
                for order in ("usual", "random")
            ]
            for n in range(_ROUNDS)
        ]
        usual, shuffled = map(typical, zip(*rounds, strict=True))
        peer = json.loads(
            run(sys.executable, "-m", "benchmarks.peer", usual.readings, folder / "peer.db").output
        )
        at_least(
            "`import` against the peer's append", usual.runs["import"].seconds, peer["append"], 3
        )
        at_least(
            "`verify` against the peer's replay", usual.runs["verify"].seconds, peer["replay"], 5
        )
        quick_commands(usual)
        memory(usual, 300)
        scaling("random order", shuffled, usual)
        if ten_million:
            large = load(folder, "large", 120, hours)
            scaling("ten times as many", large, usual)
            memory(large, 1000)
        sizes = (
            usual.disk,
            (folder / "usual0.zip").stat().st_size,
            (folder / "peer.db").stat().st_size,
        )
        show(
            "Bytes a reading: database with evidence and cache, bundle, peer",
            ", ".join(f"{size / usual.count:.0f}" for size in sizes),
        )
        data.write_project(project := folder / "small.toml")
        commits.fill(folder / "small.db", project, count := max(10, int(20_000 * scale)))
        show(
            f"`verify` of {count:,} one-reading commits",
            f"{run(TONNEBOOK, '--ledger', folder / 'small.db', 'verify').seconds:.1f} s",
        )
        if binaries := postgres_binaries():
            rates = commits.service_rates(binaries, project, max(10, int(500 * scale)))
            show(
                "Service on PostgreSQL: one ledger, four ledgers",
                "{:.0f}, {:.0f} commits a second".format(*rates),
            )


if __name__ == "__main__":
    main()
