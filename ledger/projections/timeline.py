"""A state read as years: which days of each count, and what all its annual parameter sets share."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Protocol, TypeVar

from calculators.grid.data import GridData, Load, Plant, Stack
from calculators.methodology import Methodology
from ledger.events import facts, period
from ledger.events.base import Event
from ledger.events.period import Period
from ledger.projections import rules
from ledger.projections.series import Key
from ledger.projections.state import State


@dataclass(frozen=True)
class Supposed:
    """Values and options that replace the recorded ones, in a what-if."""

    values: Mapping[tuple[str, str], tuple[Decimal, str]] = field(default_factory=dict)
    options: Mapping[tuple[str, str], str] = field(default_factory=dict)
    year: int | None = None
    """The one year in which the values hold; otherwise totals hold in every crediting year."""


class _Dated(Protocol):
    @property
    def from_year(self) -> int | None: ...


D = TypeVar("D", bound=_Dated)


def in_force(candidates: Iterable[tuple[int, D]], year: int) -> tuple[int, D] | None:
    """The one that took effect last, by `year`."""
    begun = [pair for pair in candidates if (pair[1].from_year or 0) <= year]
    return max(begun, key=lambda pair: pair[1].from_year or 0, default=None)


def grid_data(events: Iterable[tuple[int | None, Event]]) -> GridData:
    plants, loads, dispatch = [], {}, {}
    for number, e in events:
        cited = () if number is None else (number,)
        if isinstance(e, facts.GridPlant):
            values = {name: Decimal(value) for name, value in e.values.items()}
            flags = e.commissioned, e.must_run, e.exclude_from_bm, e.imports
            plants.append(Plant(e.year, e.plant, e.unit, e.fuel, *flags, values, cited))
        elif isinstance(e, facts.GridLoad):
            loads[e.year] = Load(list(map(Decimal, e.MW)), cited)
        elif isinstance(e, facts.GridDispatch):
            stack = [(name, Decimal(MWh), Decimal(CO2)) for name, MWh, CO2 in e.plants]
            dispatch[e.start] = Stack(stack, cited)
    return GridData(plants, loads, dispatch)


class Timeline:
    def __init__(
        self,
        state: State,
        methodology: Methodology | None = None,
        through: date | None = None,
        supposed: Supposed | None = None,
    ) -> None:
        self.state, self.tz = state, state.tz
        self.methodology = methodology or state.methodology
        self.through = through or date.max
        self.supposed = supposed or Supposed()
        self.fuels = rules.fuels(state)
        self.settled = state.settled
        self.keys: dict[tuple[str, str], list[Key]] = defaultdict(list)
        """The series that count for each (parameter, of): all but those of check meters."""
        for key in state.series_keys():
            if not ((meter := state.meter(key[2])) and meter.checks):
                self.keys[key[:2]].append(key)
        self.settings: dict[tuple[str, str], list[tuple[int, facts.Setting]]] = defaultdict(list)
        for number, setting in (
            state.all(facts.FixedValue) | state.all(facts.DefaultChoice)
        ).items():
            self.settings[setting.parameter, setting.of].append((number, setting))

    @cached_property
    def grid(self) -> GridData:
        return grid_data(self.state.facts.items())

    def days(self, year: int, *, cut: bool = True) -> list[tuple[date, date]]:
        """The stretches of a year that count, up to the `through` date unless not `cut`."""
        last = min(date(year, 12, 31), self.through if cut else date.max)
        clipped = ((max(a, date(year, 1, 1)), min(b, last)) for a, b in self.state.credited)
        return [(first, end) for first, end in clipped if first <= end]

    def window(self, year: int) -> tuple[Period, ...]:
        merged: list[Period] = []
        for first, last in self.days(year):
            stretch = period.days(first, last, self.tz)
            if merged and merged[-1].end == stretch.start:
                stretch = Period(merged.pop().start, stretch.end)
            merged.append(stretch)
        return tuple(merged)

    @cached_property
    def years(self) -> list[int]:
        """Every crediting year, up to the `through` date."""
        spans = (range(first.year, last.year + 1) for first, last in self.state.credited)
        return [year for year in sorted({y for span in spans for y in span}) if self.days(year)]

    def last_total(self) -> date | None:
        """The last day that a total covers."""
        ends = []
        for key in (key for keys in self.keys.values() for key in keys):
            if (series := self.state.series(key)) and series.is_total:
                last = series.starts[-1]
                ends.append(max(series.ends[row] for row in series.near(last, last + 1)))
        return period.local(max(ends) - 1, self.tz).date() if ends else None
