"""Jobs whose cost must grow no faster than their size: meters, notes, dated values, subjects."""

import random
import time
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

import httpx

from benchmarks import data, table
from benchmarks.measure import TONNEBOOK, Bench, in_turns, run, tenfold
from benchmarks.servers import serving
from ledger.api import Ledger, import_readings, init
from ledger.application.commits.draft import Draft
from ledger.events.facts import Meter

_METHODOLOGY = """
parameters = [
    { name = "EG", kind = "total", unit = "MWh" OF },
    { name = "EF", kind = "level", unit = "tCO2/MWh" },
]
equations = [
    { name = "BE", formula = "FORMULA" },
    { name = "PE", formula = "0" },
    { name = "LE", formula = "0" },
]
[methodology]
code = "INVENTED"
"""
_PROJECT = """
[project]
name = "Benchmark generator (invented)"
methodology_file = "generator.toml"
crediting_start = 2023-01-01
crediting_end = 2023-12-31
[[values]]
parameter = "EF"
value = 0.8
unit = "tCO2/MWh"
source = "Invented"
"""
_YEAR = (date(2023, 1, 1), date(2023, 12, 31))
_MONTHS = [f"2023-{month:02}" for month in range(1, 13)]


def _generator(bench: Bench, name: str, *, by_device: bool = False) -> Ledger:
    """A new ledger whose ER is the electricity generated times a factor."""
    of, formula = (', of = "device"', "sum(device, EG * EF)") if by_device else ("", "EG * EF")
    methodology = _METHODOLOGY.replace(" OF", of).replace("FORMULA", formula)
    (bench.folder / "generator.toml").write_text(methodology)
    (project := bench.folder / "generator-project.toml").write_text(_PROJECT)
    init(ledger := Ledger(bench.folder / f"{name}.db"), project)
    return ledger


def _import(ledger: Ledger, header: str, rows: Iterable[str]) -> Path:
    """Returns the path of the ledger."""
    path = Path(ledger.store.name)
    path.with_suffix(".csv").write_text("\n".join([header, *rows, ""]))
    import_readings(ledger, [path.with_suffix(".csv")])
    return path


def _with_meters(bench: Bench, count: int) -> Path:
    def declare(draft: Draft) -> None:
        draft.add(*(Meter(name=f"m{at}", parameter="EG") for at in range(count)))

    between = random.Random(1).uniform
    rows = (
        f"EG,{month},{size * between(8, 12):.4f},MWh,m{at}"
        for at, size in enumerate([between(1, 3) for _ in range(count)])
        for month in _MONTHS
    )
    with _generator(bench, f"many-meters-{count}") as ledger:
        ledger.commit("Declare the meters", declare)
        return _import(ledger, "parameter,period,value,unit,meter", rows)


def meters(bench: Bench) -> None:
    few = bench.scaled(100, 3)
    ledgers = [_with_meters(bench, count) for count in (2, few, 10 * few)]
    tenfold(bench, f"`calculate` with {10 * few:,} meters against {few}", ledgers, "calculate")


def _with_dated_values(bench: Bench, count: int) -> Path:
    days = [_YEAR[0] + timedelta(day) for day in range(365)]
    rows = (f"EG,{day},{100 + at % 17}.5,MWh" for at, day in enumerate(days))
    with _generator(bench, f"dated-{count}") as ledger:
        path = _import(ledger, "parameter,period,value,unit", rows)
        for at in range(1, count + 1):
            since = days[at * 364 // count]
            ledger.value("EF", f"0.7{at:03}", "tCO2/MWh", source="Invented", from_year=since)
        return path


def diff_of_dated_values(bench: Bench) -> None:
    few = min(bench.scaled(12, 2), 36)
    ledgers = [_with_dated_values(bench, count) for count in (1, few, 10 * few)]
    measure = f"`diff` over {10 * few} dated changes against {few}"
    tenfold(bench, measure, ledgers, "diff", "--from", 0)


@cache
def _with_tickets(bench: Bench) -> tuple[Path, int, int]:
    """A year of deliveries with a sample each, and then 200 notes.

    Returns the ledger, its number of tickets, and its size before the notes.
    """
    count, between = bench.scaled(30_000, 10), random.Random(1).uniform
    rows = ["EG,,2023,20000,MWh,", "FC_site,diesel,2023,5,t,", "B_L1,husk,2023,700000,t,"]
    for at in range(count):
        when = f"{datetime(2023, 1, 1) + timedelta(minutes=510_000 // count * at):%Y-%m-%dT%H:%M}"
        rows.append(f"BF,husk,{when},{between(1, 2):.2f},t,T{at}")
        rows.append(f"moisture,husk,{when},{between(9, 14):.2f},%,T{at}")
    data.write_project(project := bench.folder / "tickets.toml", days=_YEAR)
    with Ledger(bench.folder / "tickets.db") as ledger:
        init(ledger, project)
        path, size = (
            _import(ledger, "parameter,of,period,value,unit,ref", rows),
            ledger.state().size,
        )
        for at in range(200):
            ledger.note(f"Shift remark {at}")
    return path, count, size


def diff_of_notes(bench: Bench) -> None:
    path, count, size = _with_tickets(bench)
    commands = [
        (TONNEBOOK, "--ledger", path, *each) for each in (["diff", "--from", size], ["verify"])
    ]
    diff, verify = in_turns([commands] * bench.rounds)
    table.within(f"`diff` over 200 notes on {count:,} tickets, against `verify`", diff, verify, 2)


def repeated_page(bench: Bench) -> None:
    """Each round follows a new commit, so its first request has to make the page."""
    (path, count, _), rounds = _with_tickets(bench), []
    with serving(path) as server, httpx.Client(trust_env=False, timeout=300) as client:

        def seconds() -> float:
            started = time.perf_counter()
            client.get(f"{server.url}/ledgers/{path.stem}").raise_for_status()
            return time.perf_counter() - started

        seconds()  # loads the server's code
        for _ in range(bench.rounds):
            with Ledger(path) as ledger:
                ledger.note("A new commit")
            rounds.append((seconds(), seconds()))
    first, again = zip(*rounds, strict=True)
    measure = f"The project's page asked for again, against the first time, on {count:,} tickets"
    table.within(measure, again, first, 0.1)


def pdf_memory(bench: Bench) -> None:
    count = bench.scaled(3_000, 2)
    rows = (
        f"EG,d{at},{month},{10 + (at * 7 + number * 13) % 50 / 10},MWh"
        for at in range(count)
        for number, month in enumerate(_MONTHS, 1)
    )
    with _generator(bench, "subjects", by_device=True) as ledger:
        path = _import(ledger, "parameter,of,period,value,unit", rows)
        ledger.issue(2023)
    made = run(
        *bench.ledger(path.stem), "statement", 1, "--out", path.with_suffix(".pdf"), memory=True
    )
    measure, peak = f"Peak memory of the PDF of {count:,} subjects", made.megabytes
    table.show(measure, f"{peak:.0f} MB", f"{made.seconds:.1f} s", "≤ 400 MB", peak <= 400)
