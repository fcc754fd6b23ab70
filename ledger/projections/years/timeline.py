"""Index a state by year: which days are credited, and the data that all its parameter sets
share."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from calculators.grid.data import GridData, Load, Plant, Stack
from calculators.methodology import Methodology
from ledger.events import facts, period
from ledger.events.base import Event
from ledger.events.equations import Equations
from ledger.events.period import Period
from ledger.projections import project_methodology
from ledger.projections.readings import calibration, repeated_households
from ledger.projections.readings.meters import Meters
from ledger.projections.readings.series import Key
from ledger.projections.readings.survey_periods import survey_edges
from ledger.projections.readings.time_windows import Window, merged
from ledger.projections.replaying import event_rules
from ledger.projections.state import State
from ledger.projections.years.programme import Programme
from ledger.projections.years.stock_cache import Stocks


@dataclass(frozen=True)
class WhatIf:
    """Values and options that replace the recorded ones, in a what-if."""

    values: Mapping[tuple[str, str], tuple[Decimal, str]] = field(default_factory=dict)
    options: Mapping[tuple[str, str], str] = field(default_factory=dict)
    year: int | None = None
    """The one year in which the values hold; otherwise totals hold in every crediting year."""


Days = tuple[date, date]
"""A first and a last day, both included."""
D = TypeVar("D", bound=facts.Dated)


def in_force(candidates: Iterable[tuple[int, D]], day: date) -> tuple[int, D] | None:
    """Return the event that took effect last on or before `day`, with its number."""
    begun = [pair for pair in candidates if pair[1].since <= day]
    return max(begun, key=lambda pair: pair[1].since, default=None)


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
        what_if: WhatIf | None = None,
    ) -> None:
        self.state, self.tz = state, state.tz
        self.methodology = methodology or state.methodology
        self.through = through or date.max
        self.what_if = what_if or WhatIf()
        self.fuels = event_rules.fuels(state)
        self.settled = state.settled
        self.keys: dict[tuple[str, str], list[Key]] = defaultdict(list)
        """The series that count for each (parameter, of): all but those of check meters."""
        self.stock_keys: dict[tuple[str, str], list[Key]] = defaultdict(list)
        """The same for stocks, which are kept apart because their rows are no measurements."""
        self.stocks = Stocks(state)
        stocks = {each.name for each in self.methodology.stocks}
        for key in state.series_keys():
            if key[0] in stocks:
                self.stock_keys[key[:2]].append(key)
            elif not ((meter := state.meter(key[2])) and meter.checks):
                self.keys[key[:2]].append(key)
        self.settings: dict[tuple[str, str], list[tuple[int, facts.Setting]]] = defaultdict(list)
        for number, setting in (
            state.all(facts.FixedValue) | state.all(facts.DefaultChoice)
        ).items():
            self.settings[setting.parameter, setting.of].append((number, setting))
        self.choices: dict[tuple[str, str], list[tuple[int, facts.Choice]]] = defaultdict(list)
        for number, choice in state.all(facts.Choice).items():
            self.choices[choice.name, choice.of].append((number, choice))
        self._choices_by_day: dict[tuple[str, str, date], tuple[int, facts.Choice] | None] = {}
        self.credited = state.credited
        self.opens = state.opening.through + timedelta(days=1) if state.opening else date.min
        """The first day that was not settled elsewhere."""
        self.meters = Meters(state)
        self._lateness: dict[Key, list[calibration.Lateness]] = {}
        self._methodologies: dict[date, Methodology] = {}
        recorded = (*self.keys, *self.stock_keys, *self.settings)
        self.programme = Programme(state, self.methodology, recorded)
        self.components: Mapping[str, Window] = self.programme.dates
        """The components that count, each with the time in which it does."""
        self.alone: str | None = None
        """In a view of one component, its name. In a view of none, ""."""

    def with_components(self, components: Mapping[str, Window]) -> "Timeline":
        """Return a view in which only these components count, each in the time given. A view of
        one component or of none leaves out what is recorded of the others."""
        view = copy(self)
        view.components, view.changes = components, self.changes
        if len(components) < 2:
            view.alone, recorded = "".join(components), self.programme.recorded
            shown = [each for name in {"", view.alone} for each in recorded.get(name, ())]
            for table in ("keys", "stock_keys", "settings"):
                every = getattr(self, table)
                setattr(view, table, {each: every[each] for each in sorted(shown) if each in every})
        return view

    def judges(self, name: str, of: str) -> bool:
        """Whether the checks against output should examine this record in this view. A
        component's record is examined in that component's view, and any other in the whole
        programme."""
        return self.programme.component_of(name, of) == (self.alone or "")

    def methodology_on(self, day: date) -> Methodology:
        if day not in self._methodologies:
            self._methodologies[day] = project_methodology.in_force(self.state, day)
        return self._methodologies[day]

    def lateness(self, key: Key) -> list[calibration.Lateness]:
        """The times at which a series' readings came from a meter whose calibration was late."""
        if key not in self._lateness:
            self._lateness[key] = calibration.of_series(self.meters, key)
        return self._lateness[key]

    def meaning(self, event: facts.Dated) -> object:
        """Return a dated event's value in a form that is equal for events that give the same
        figures."""
        if isinstance(event, facts.Setting):
            unit = self.methodology.by_name[event.parameter].conversion(event.unit, self.settled)
            amount: Decimal | Fraction = Decimal(event.value)
            if not unit.is_identity:
                amount = Fraction(amount) * unit.factor + unit.offset
            return amount, unit.unit, Decimal(event.uncertainty or -1)
        return event.option if isinstance(event, facts.Choice) else event

    @cached_property
    def changes(self) -> list[date]:
        """The days on which a period is renewed, a survey begins or ends, or a value, choice or
        equation changes."""
        days = {each.first_day for each in self.state.periods[1:]}
        for kind in (Equations, facts.Declaration):
            days.update(each.since for each in self.state.all(kind).values())
        dated: Iterable[Sequence[tuple[int, facts.Dated]]]
        for dated in (self.settings.values(), self.choices.values()):
            for events in dated:
                before = None
                for _, event in sorted(events, key=lambda pair: pair[1].since):
                    now = self.meaning(event), getattr(event, "ex_ante", False)
                    days.update([event.since] if now != before else [])
                    before = now
        for name in (each.name for each in self.methodology.parameters if each.survey):
            days.update(
                *(survey_edges(x, self.tz) for x in repeated_households.recorded(self.state, name))
            )
        return sorted(day for day in days if (day.month, day.day) != (1, 1))

    @cached_property
    def change_times(self) -> list[int]:
        """The instant at which each of those days begins."""
        return [period.midnight(day, self.tz) for day in self.changes]

    @cached_property
    def _settings_by_day(self) -> dict[tuple[str, str], list[tuple[date, int]]]:
        """Each parameter's settings as (first day, −position), so that the earlier wins a tie."""
        return {
            key: sorted((setting.since, -at) for at, (_, setting) in enumerate(found))
            for key, found in self.settings.items()
        }

    def setting_on(self, name: str, of: str, day: date) -> tuple[int, facts.Setting] | None:
        """The fixed value or default in force on a day, with its event number."""
        dated = self._settings_by_day.get((name, of), ())
        begun = bisect_right(dated, (day, 1))
        return self.settings[name, of][-dated[begun - 1][1]] if begun else None

    def choice_on(self, name: str, of: str, day: date) -> tuple[int, facts.Choice] | None:
        """The choice in force on a day, with its event number."""
        if (key := (name, of, day)) not in self._choices_by_day:
            self._choices_by_day[key] = in_force(self.choices.get((name, of), ()), day)
        return self._choices_by_day[key]

    @cached_property
    def forfeits(self) -> dict[int, Period]:
        """The time that each forfeit event of the whole project gives up."""
        made = self.state.all(facts.Forfeit).items()
        return {number: period.days(*each.days, self.tz) for number, each in made if not each.of}

    @cached_property
    def grid(self) -> GridData:
        return grid_data(self.state.facts.items())

    def days(self, year: int, *, cut: bool = True, settled: bool = False) -> list[Days]:
        """Return the credited spans of a year. With `cut`, they end at `through`. They begin
        after the opening position, unless `settled` asks for the days before it too."""
        first = max(date(year, 1, 1), date.min if settled else self.opens)
        last = min(date(year, 12, 31), self.through if cut else date.max)
        clipped = ((max(a, first), min(b, last)) for a, b in self.credited)
        return [(start, end) for start, end in clipped if start <= end]

    def window(self, year: int, *, cut: bool = True, settled: bool = False) -> Window:
        days = self.days(year, cut=cut, settled=settled)
        return merged(period.days(first, last, self.tz) for first, last in days)

    @cached_property
    def crediting_years(self) -> list[int]:
        """Every year with a credited day, including those before the opening position or after
        `through`."""
        return sorted(
            {y for first, last in self.credited for y in range(first.year, last.year + 1)}
        )

    @cached_property
    def years(self) -> list[int]:
        """The years that this ledger accounts for, up to the `through` date."""
        return [year for year in self.crediting_years if self.days(year)]

    def day(self, instant: int) -> date:
        return period.day_of(instant, self.tz)

    def _last_day_of_levels(self) -> date:
        """Return the last day to calculate for a project that earns by time instead of by totals.

        That is `through` if it is given. Otherwise it is the day of the last sample, but no later
        than the day before the ledger's last commit, which is also the day for fixed values alone.
        """
        if self.through != date.max:
            return self.through
        keys = (key for keys in (*self.keys.values(), *self.stock_keys.values()) for key in keys)
        sampled = (self.day(max(x.ends) - 1) for x in filter(None, map(self.state.series, keys)))
        today = self.day(int(self.state.memory.commits[-1].time.timestamp()))
        yesterday = today - timedelta(days=1)
        return min(yesterday, max(sampled, default=yesterday))

    def last_total(self) -> date | None:
        """Return the last day that a total covers. For a project that earns by time, return the
        last day to calculate."""
        totals = (each for each in self.methodology.parameters if each.kind == "total")
        if self.stock_keys or not any(
            each.raises_er or each.output is not False for each in totals
        ):
            return self._last_day_of_levels()
        ends = []
        for key in (key for keys in self.keys.values() for key in keys):
            if (series := self.state.series(key)) and series.is_total:
                last = series.starts[-1]
                ends.append(max(series.ends[row] for row in series.near(last, last + 1)))
        return self.day(max(ends) - 1) if ends else None
