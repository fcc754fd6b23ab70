"""Tries a drafted map on its file, before any column has a parameter."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC
from decimal import Decimal
from itertools import islice
from typing import Any

from calculators.arithmetic import counted, pretty
from ledger.errors import BadFile, InputError
from ledger.events.facts import Reading
from ledger.importing.readings.mapped.reader import stage_table
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.repeats import Clash, settle_clashes
from ledger.importing.readings.values.counters import Counters
from ledger.importing.tables.table import Options, Table, batched
from ledger.projections.readings.series import Rows, unscaled
from ledger.projections.state import State

_CELLS_TRIED = 300_000


class _Trial(PendingReadings):
    """Takes any name for a parameter, and takes it for a total."""

    def __init__(self, state: State | None) -> None:
        super().__init__(State())
        self.tz, self.settled = (state.tz, state.settled) if state else (UTC, ())

    def like(self, parameter: str, unit: str, **more: Any) -> Reading:
        own = {key: more.get(key, "").strip()[:200] for key in ("of", "meter")}
        return Reading(parameter=parameter, unit=unit, start=0, end=1, value="0", **own)

    def is_total(self, parameter: str) -> bool:
        return True

    def is_rate(self, like: Reading) -> bool:
        return False

    def refs_in_ledger(self, parameter: str) -> set[str]:
        return set()

    def check(self, rows: Rows) -> None:
        pass


def _read(stage: _Trial, tables: list[Table], found: Map, options: Options) -> Iterator[str]:
    counters, is_cut = Counters(stage), False
    for table in tables:
        most = _CELLS_TRIED // len(tables) // max(len(row) for _, row in table.head())
        rows = list(islice(table.rows(), most + 1))
        is_cut |= len(rows) > most
        stage.begin(table, table.name)
        stage_table(stage, counters, replace(table, batches=batched(rows.copy)), found, options)
    counters.finish()
    clashes = [
        Clash(
            series.numbers[a],
            series.numbers[b],
            all(each[a] == each[b] for each in (series.starts, series.ends, series.values)),
            lambda: "This row",
        )
        for series in stage.series.values()
        for a, b in series.settle()
    ]
    settle_clashes(stage, clashes)
    stage.problems.refuse()
    repeats = {each.later for each in clashes}
    sums: dict[str, list[Decimal]] = {}
    for series in stage.series.values():
        series.remove(repeats.__contains__)
        for row, value in enumerate(series.values):
            sums.setdefault(series.tag(row).unit, []).append(unscaled(value, series.places))
    said = " and ".join(
        f"{pretty(sum(v, Decimal(0)))} {unit * (unit != '1')}".strip() for unit, v in sums.items()
    )
    count = counted(sum(map(len, sums.values())), "reading")
    yield f"Tried{' on the first rows' * is_cut}: {count}{f', in all {said}' * bool(said)}."
    yield from stage.remarks[:3]


def tried(tables: list[Table], found: Map, options: Options, state: State | None) -> list[str]:
    """What the map reads, or why it is refused."""
    try:
        return list(_read(_Trial(state), tables, found, options.over(found.options)))
    except InputError as error:
        problems = error.problems if isinstance(error, BadFile) else [str(error)]
        return ["Tried, and refused until this is settled:", *problems[:2]]
