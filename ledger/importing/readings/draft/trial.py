"""Tries a drafted map on its file, before any column has a parameter."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from calculators import units
from calculators.arithmetic import counted, pretty
from calculators.methodology import Parameter
from calculators.surveys.design import Design
from ledger.errors import BadFile, InputError
from ledger.events import period
from ledger.events.facts import Reading
from ledger.importing.problems import InDoubt
from ledger.importing.readings.mapped import MapReader
from ledger.importing.readings.maps import map_of
from ledger.importing.readings.pending.comparison import drop_repeats
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.tables.cells import spelled
from ledger.importing.tables.table import Table
from ledger.projections.readings.series import Rows, Series
from ledger.projections.state import State

_CELLS_TRIED = 300_000
_RATE = re.compile(r"/(h|hr|d|day|s|min)$|^[kMG]?W$")


class Outcome(NamedTuple):
    """What a map makes of a file: its readings as (start, end, value, unit), or its problems."""

    readings: list[tuple[int, int, Decimal, str]]
    problems: list[str]
    remarks: list[str]
    has_agreeing_total: bool = False
    doubts: Sequence[InDoubt] = ()


class _AnyParameter(Parameter):
    def conversion(self, unit: str, settled: units.Settled = ()) -> units.Conversion:
        return units.Conversion(unit, Fraction(1), rate=bool(_RATE.search(unit)))


_PARAMETERS = {
    "total": _AnyParameter("total", "total", (), "", ""),
    "level": _AnyParameter("level", "level", (), "", "", survey=Design("90", "10")),
}


class _Readings(PendingReadings):
    """Collects readings without a project, in any unit, of a parameter named total or level."""

    def parameter(self, name: str) -> Parameter:
        return _PARAMETERS[name]

    def template(self, parameter: str, unit: str, **more: Any) -> Reading:
        own = {key: more.get(key, "").strip()[:200] for key in ("of", "meter")}
        return Reading(parameter=parameter, unit=unit[:200], start=0, end=1, value="0", **own)

    def check(self, rows: Rows) -> None:
        pass

    def describe(self, series: Series, row: int) -> str:
        return "This row"

    def are_equal(self, series: Series, row: int, other: Series, other_row: int) -> bool:
        return series.value(row) == other.value(other_row)


class Trial:
    """Holds the first rows of a file, which are read once and can be tried with many maps."""

    def __init__(self, tables: list[Table], state: State | None) -> None:
        self.tables, self.is_cut = [], False
        self._outcomes: dict[str, Outcome] = {}
        self._state, self.tz = state, state.tz if state else UTC
        for table in tables:
            width = max((len(row) for _, row in table.head()), default=1)
            most = max(_CELLS_TRIED // len(tables) // width, 600)
            rows = list(islice(table.rows(), most + 1))
            self.is_cut |= len(rows) > most
            self.tables.append(replace(table, source=rows.copy))

    def run(self, keys: Mapping[str, object]) -> Outcome:
        if (known := repr(keys)) not in self._outcomes:
            self._outcomes[known] = self._run(keys)
        return self._outcomes[known]

    def _run(self, keys: Mapping[str, object]) -> Outcome:
        pending = _Readings(self._state)
        try:
            found = map_of(keys, "The draft")
            pending.keep = frozenset(found.options.keep)
            reader = MapReader(pending, found, found.options)
            for table in self.tables:
                pending.begin(table, table.name)
                reader.read(table)
            reader.finish()
            drop_repeats(pending)
            pending.problems.refuse()
        except InputError as error:
            problems = error.problems if isinstance(error, BadFile) else [str(error)]
            return Outcome([], problems, [], doubts=pending.problems.doubts)
        readings = [
            (series.starts[row], series.ends[row], series.value(row), series.tag(row).unit)
            for series in pending.series.values()
            for row in range(len(series))
        ]
        totals, remarks = pending.account.totals, pending.remarks[:3]
        if totals:
            remarks.append(f"Totals, which are not read: {spelled(each.line for each in totals)}.")
        return Outcome(readings, [], remarks, any(each.agrees for each in totals))

    def _sums(self, outcome: Outcome, *, by_year: bool) -> str:
        sums: Counter[tuple[int, str]] = Counter()
        for start, _, value, unit in outcome.readings:
            sums[by_year and period.local(start, self.tz).year, unit * (unit != "1")] += value  # type: ignore[assignment]
        return " and ".join(
            f"{pretty(Decimal(value))} {unit}".strip() + f" in {year}" * by_year
            for (year, unit), value in sorted(sums.items())[:6]
        )

    def summary(self, outcome: Outcome, note: str = "") -> list[str]:
        if outcome.problems:
            return ["Tried, and refused until this is settled:", *outcome.problems[:2]]
        sums, count = self._sums(outcome, by_year=False), counted(len(outcome.readings), "reading")
        tried = f"Tried{' on the first rows' * self.is_cut}{note}: {count}"
        return [f"{tried}{f', in all {sums}' * bool(sums)}.", *outcome.remarks]

    def detail(self, outcome: Outcome) -> str:
        """Describe an outcome closely enough to choose between it and another."""
        if not outcome.readings:
            return f"is refused: {outcome.problems[0]}" if outcome.problems else "gives nothing"
        first = period.label(*min(outcome.readings)[:2], self.tz)
        return f"gives {self._sums(outcome, by_year=True)}; the first reading is of {first}"
