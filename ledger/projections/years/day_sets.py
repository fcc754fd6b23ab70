"""Select days of one calendar year, and split them by part, month, component or forfeit."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, Generic, NamedTuple, Self, TypeVar, cast

from calculators.annual import Annual, Replacements
from calculators.figure import Figure, Label, lift
from calculators.grid.data import GridData
from calculators.time_model.classify_expressions import AMOUNT
from ledger.events import period
from ledger.events.facts import Dated
from ledger.events.period import Period
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in, uncovered
from ledger.projections.years.timeline import Timeline, WhatIf

ReversedDirections = frozenset[tuple[str, int]]
"""The (meter or level, year) pairs that move against their parameter's usual direction."""
T = TypeVar("T")
S = TypeVar("S", bound="DaySet")
_ABSENT = object()


class Extent(NamedTuple):
    year: int
    window: tuple[Period, ...]
    """The time that counts."""
    uncut_window: tuple[Period, ...]
    """What `window` would be if no statement ended inside it."""
    within: tuple[Period, ...]
    """The window that these days were cut from, or else `window` itself."""
    day: date | None = None
    """The day whose values and choices hold throughout. Without it, each holds for its own days."""
    scaled: bool = False
    """Whether its amounts are scaled up to stand for the days before an opening position."""


class Years(Generic[S]):
    """The parameter sets of one timeline, under one set of directions. Each is made once."""

    def __init__(
        self,
        timeline: Timeline,
        kind: Callable[[Years[S], Extent], S],
        reversed_directions: ReversedDirections = frozenset(),
        instead: Replacements | None = None,
    ) -> None:
        self.timeline, self.kind, self.reversed_directions = timeline, kind, reversed_directions
        self.instead = instead or {}
        self.made: dict[Extent, S] = {}
        self.of_programme = self
        """The sets in which every component counts within its dates."""
        self.owners: set[object] = set()
        """What must not be freed before these sets are. See `SetOwner.hand_out`."""
        self._views: dict[Hashable, Years[S]] = {}

    def with_components(self, components: Mapping[str, Window]) -> Years[S]:
        """The sets in which these components count, in this time, and no others."""
        whole, key = self.of_programme, tuple((x, *days) for x, days in components.items())
        if key not in whole._views:
            view = Years(
                whole.timeline.with_components(components),
                self.kind,
                self.reversed_directions,
                self.instead,
            )
            view.of_programme, whole._views[key] = whole, view
        return whole._views[key]

    def with_what_if(self, what_if: WhatIf) -> Years[S]:
        """The whole programme's sets, with these values and options in place of any others."""
        key = "what if", what_if.year, *what_if.values.items(), *what_if.options.items()
        if key not in self._views:
            own = self.timeline
            timeline = Timeline(own.state, own.methodology, own.through, what_if)
            self._views[key] = Years(timeline, self.kind, self.reversed_directions, self.instead)
        return self._views[key]

    def empty(self) -> None:
        """Make these sets unusable, and so end their references to one another."""
        for view in self._views.values():
            view.empty()
        for each in [each for each in self.made.values() if vars(each).get("years") is self]:
            vars(each).clear()
        vars(self).clear()

    def at(self, extent: Extent) -> S:
        if (found := self.made.get(extent)) is None:
            found = self.made[extent] = self.kind(self, extent)
        return found

    def over(self, year: int, window: Window, uncut_window: Window | None = None) -> S:
        return self.at(Extent(year, tuple(window), tuple(uncut_window or window), tuple(window)))

    def crediting(self, year: int) -> S:
        return self.over(year, self.timeline.window(year), self.timeline.window(year, cut=False))

    def whole(self, year: int) -> S:
        window = (period.calendar_year(year, self.timeline.tz),)
        return self.at(Extent(year, window, window, window))


class DaySet(Annual):
    def __init__(self, years: Years[Self], extent: Extent) -> None:
        super().__init__()
        self.years, self.timeline, self.extent = years, years.timeline, extent
        self.year, self.window = extent.year, extent.window
        self.state, self.fuels = self.timeline.state, self.timeline.fuels
        self.calendar = period.calendar_year(self.year, self.timeline.tz)
        self.day = extent.day or self.timeline.day((self.window or [self.calendar])[-1].end - 1)
        """The day whose choices and equations hold."""
        self.methodology = self.timeline.methodology_on(self.day)
        self.instead = years.instead
        self.days = self.spelled(self.window) if self.window != extent.within else ""
        self._cache: dict[Hashable, Any] = {}

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Return the result of `work`, cached under `key` for the life of this set."""
        found: T = self._cache.get(key, _ABSENT)
        if found is _ABSENT:
            found = self._cache[key] = work()
        return found

    def for_all_parts(self, key: Hashable, work: Callable[[], T]) -> T:
        return self.whole.once((key, bisect_right(self.timeline.changes, self.day)), work)

    def spelled(self, window: Window) -> str:
        return ", ".join(self.state.label(*span) for span in window)

    @property
    def grid(self) -> GridData:
        return self.timeline.grid

    def _time(self, name: str, work: Callable[[DaySet], Figure]) -> Figure:
        return self.input(name, AMOUNT, lambda x: work(cast(DaySet, x)), is_measured=False)

    @property
    def hours(self) -> Figure:
        return self._time("hours", lambda x: lift(seconds_in(x.window)) / 3600)

    def _share_of(self, window: Window, name: str, meaning: str) -> Figure:
        counted, whole = (lift(seconds_in(each)) / 3600 for each in (window, [self.calendar]))
        label = Label(name, "1", "", self.year, meaning=meaning, days=self.days)
        return (lift(counted.value) / whole.value).named(label)

    @property
    def share(self) -> Figure:
        name, meaning = "year_share", "Hours that count ÷ hours in the year"
        return self._time(name, lambda x: x._share_of(x.window, name, meaning))

    @property
    def due_share(self) -> Figure:
        name = "due_share"
        meaning = "Hours credited, whenever a statement ends, ÷ hours in the year"
        return self._time(name, lambda x: x._share_of(x.extent.uncut_window, name, meaning))

    @cached_property
    def month_spans(self) -> dict[int, Period]:
        return {m: period.months(self.year, m, m, self.timeline.tz) for m in range(1, 13)}

    @cached_property
    def months(self) -> Sequence[int]:
        return [m for m, span in self.month_spans.items() if common([span], self.window) == [span]]

    @property
    def _periods_begun(self) -> list[date]:
        starts = [each.first_day for each in self.state.periods]
        return [start for start in starts if start <= self.day] or starts[:1]

    @property
    def period_starts(self) -> Sequence[int]:
        return [start.year for start in self._periods_begun]

    @property
    def period_start(self) -> date:
        return self._periods_begun[-1]

    def chosen(self, name: str, of: str = "") -> tuple[str, int] | None:
        found = self.timeline.choice_on(name, of, self.day)
        if option := self.timeline.what_if.options.get((name, of)):
            return option, found[0] if found else 0
        return (found[1].option, found[0]) if found else None

    def since(self, event: int) -> str:
        fact = self.state.facts.get(event)
        return str(fact.from_day or fact.from_year or "") if isinstance(fact, Dated) else ""

    @cached_property
    def whole(self) -> Self:
        """The set that these days are a part of, or else this set itself."""
        within = self.extent.within
        return self if self.window == within else self.years.over(self.year, within)

    def during(self, window: Window) -> Self:
        """Return the set of those of these days that lie in a window."""
        year, own, uncut, within, day, scaled = self.extent
        inside = tuple(common(own, window))
        uncut = inside if uncut == own else tuple(common(uncut, window))
        return self.years.at(Extent(year, inside, uncut, within, day, scaled))

    def as_on(self, day: date) -> Self:
        """The same days, under the values, choices and equations of one day."""
        return self.years.at(self.extent._replace(day=day))

    def with_components(self, components: Mapping[str, Window]) -> Self:
        return self.years.with_components(components).at(self.extent)

    @property
    def of_programme(self) -> Self:
        """The same days, with every component."""
        return self.years.of_programme.at(self.extent)

    def components(self) -> list[str] | None:
        timeline = self.timeline
        if not timeline.programme.declared:
            return None
        counting = [
            x for x, days in timeline.components.items() if common(days, self.extent.within)
        ]
        return counting + (timeline.programme.undeclared if timeline.alone is None else [])

    def for_component(self, name: str, *, earning: bool = False) -> Self:
        """Return the set of a component's days. Its formulas see the whole programme's records,
        even in a view of that component alone."""
        programme = self.timeline.programme
        if name not in programme.declared:
            return self.of_programme if self.timeline.alone is None else self.during([])
        days = self.timeline.components.get(name, ())
        return self.of_programme.during(programme.not_forfeited(name, days) if earning else days)

    def between_components(self) -> list[Annual]:
        edges = {edge for days in self.timeline.components.values() for x in days for edge in x}
        cuts = sorted({*self.calendar, *edges})
        spans = (Period(*pair) for pair in pairwise(cuts))
        return [self.during([span]) for span in spans if common([span], self.window)]

    @cached_property
    def parts(self) -> list[Self]:
        """These days split at each renewal or change. With none, the only part is this set."""
        if self.extent.day:
            return [self]
        cuts = self.timeline.change_times
        first, last = (self.window or [self.calendar])[0], (self.window or [self.calendar])[-1]
        near = cuts[max(0, bisect_right(cuts, first.start) - 1) : bisect_left(cuts, last.end) + 1]
        inside = (cut for cut in near if self.calendar.start < cut < self.calendar.end)
        edges = [self.calendar.start, *inside, self.calendar.end]
        spans = (Period(*pair) for pair in pairwise(edges))
        held = [span for span in spans if common([span], self.window)]
        if len(held) < 2:
            return [self]
        held[-1] = Period(held[-1].start, self.calendar.end)
        return [self.during([span]) for span in held]

    @cached_property
    def forfeits(self) -> dict[int, Window]:
        """The days of this set that each forfeit event gives up, by event number."""
        made = self.timeline.forfeits.items()
        return {number: days for number, span in made if (days := common([span], self.window))}

    @cached_property
    def forfeited(self) -> Window:
        return merged(span for days in self.forfeits.values() for span in days)

    def kept(self, **options: str) -> Self | None:
        unwanted = [
            span
            for part in self.parts
            if any((part.chosen(name) or ("",))[0] != option for name, option in options.items())
            for span in part.window
        ]
        wanted = uncovered([self.calendar], merged([*unwanted, *self.forfeited]))
        return self.during(wanted) if common(wanted, self.window) else None

    def monthly(self) -> list[Annual]:
        return [*self.by_month()]

    def by_month(self) -> list[Self]:
        return self._by_month

    @cached_property
    def _by_month(self) -> list[Self]:
        spans = self.month_spans.values()
        return [self.during([span]) for span in spans if common([span], self.window)]

    def unbroken_months(self) -> list[Annual]:
        months = self.by_month()
        return [x.during([span]) if x.window[1:] else x for x in months for span in x.window]

    def spelled_time(self, start: int, seconds: int) -> str:
        return self.state.label(start, start + seconds)

    def history(self, year: int) -> Self:
        return self.years.whole(year)

    def earlier(self) -> list[Annual]:
        return [*self._earlier]

    @cached_property
    def _earlier(self) -> list[Self]:
        before = (year for year in self.timeline.crediting_years if year < self.year)
        return [
            self.years.over(x, self.timeline.window(x, cut=False, settled=True)) for x in before
        ]

    def credited(self) -> Self:
        window = self.timeline.window(self.year, cut=False) or self.window
        return self.years.over(self.year, window)

    def at_period_start(self) -> Self:
        return self.history(self.period_start.year).as_on(self.period_start)

    def same_days_in(self, year: int) -> Window:
        """Return the same calendar days in another year, ignoring where a statement ends."""

        def moved(instant: int) -> int:
            day = self.timeline.day(instant)
            first = date(day.year + year - self.year, day.month, 1)
            return period.midnight(first + timedelta(days=day.day - 1), self.timeline.tz)

        return merged(Period(*map(moved, span)) for span in self.extent.uncut_window)
