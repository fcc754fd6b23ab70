"""How many of a stock are in service at any time, by whole years of age."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from math import ceil
from operator import mul
from typing import NamedTuple

from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.series import all_compared, column
from ledger.projections.readings.time_windows import Window
from ledger.projections.state import State
from ledger.projections.stocks.history import Day, History, Row
from ledger.projections.stocks.rules import history_of

Years = int | Fraction


def _anniversary(day: date, years: int) -> Day:
    """The same date some years later. 29 February becomes the 28th in a year without one."""
    try:
        return day.replace(year=day.year + years).toordinal()
    except ValueError:
        return date(day.year + years, 2, 28).toordinal()


def day_aged(first_day: Day, years: Years) -> Day:
    """The day on which a device reaches an age. A part of a year is rounded down to whole days."""
    day, whole = date.fromordinal(first_day), int(years)
    reached = _anniversary(day, whole)
    return reached + int((years - whole) * (_anniversary(day, whole + 1) - reached))


def age_on(first_day: Day, day: Day) -> int:
    years = date.fromordinal(day).year - date.fromordinal(first_day).year
    return years - (day < day_aged(first_day, years))


def lifetime_of(text: str) -> Years | None:
    return Fraction(Decimal(text)) if text else None


class _Instants(dict[Day, int]):
    """For each first day, the instant at which its devices reach one age."""

    def __init__(self, years: Years, tz: tzinfo) -> None:
        self._years, self._tz = years, tz

    def __missing__(self, first_day: Day) -> int:
        day = date.fromordinal(day_aged(first_day, self._years))
        self[first_day] = found = period.midnight(day, self._tz)
        return found


_instants = lru_cache(maxsize=128)(_Instants)


class _Steps:
    """A count over time, given as ordered instants and the change at each."""

    def __init__(self, instants: list[int], changes: list[int]) -> None:
        self.instants = column(instants)
        self._counts = column(list(accumulate(changes, initial=0)))
        self._moments = column(list(accumulate(map(mul, instants, changes), initial=0)))

    def at(self, instant: int) -> int:
        return self._counts[bisect_right(self.instants, instant)]

    def _until(self, instant: int) -> int:
        done = bisect_right(self.instants, instant)
        return instant * self._counts[done] - self._moments[done]

    def seconds(self, window: Window) -> int:
        """The count, added over each second of the window."""
        return sum(self._until(end) - self._until(start) for start, end in window)


_NONE = _Steps([], [])


class Run(NamedTuple):
    """Days on which the number in service does not change."""

    period: Period
    size: int


class InService:
    """The number in service over time, for one stock and one subject.

    Sizes are integers, of which `denominator` make one.
    """

    def __init__(self, history: History, of: str, tz: tzinfo) -> None:
        self.denominator, self._tz = history.denominator, tz
        entries, self._moves = history.first_entries.get(of, Counter()), history.moves.get(of, [])
        self._days = sorted(entries)
        self._sizes = list(map(entries.__getitem__, self._days))
        first_days = [*self._days[:1], *(move.first_day for move in self._moves)]
        self._oldest = min(first_days, default=None)
        self._reached = cache(self._steps)

    def _steps(self, years: Years) -> _Steps:
        """The devices in service that have reached an age, whatever their lifetime."""
        aged, midnight = _instants(years, self._tz), _instants(0, self._tz)
        instants, sizes = list(map(aged.__getitem__, self._days)), self._sizes
        if self._moves:
            moved = ((max(midnight[m.day], aged[m.first_day]), m.size) for m in self._moves)
            pairs = sorted([*zip(instants, sizes, strict=True), *moved])
            instants, sizes = [each[0] for each in pairs], [each[1] for each in pairs]
        return _Steps(instants, sizes)

    def _aged(self, years: Years | None, window: Window) -> _Steps:
        """Return `_steps`, or an empty count if no device reaches that age by the window's end."""
        if years is None or self._oldest is None or not window:
            return _NONE
        if day_aged(self._oldest, years) > period.local(window[-1].end, self._tz).toordinal():
            return _NONE
        return self._reached(years)

    def _bounds(self, window: Window, age: int | None, lifetime: Years | None) -> list[_Steps]:
        """Count the devices that have reached an age group, and those that have grown out of it."""
        ages = [0, lifetime] if age is None else [age, age + 1]
        capped = (min(each, lifetime) if each and lifetime else each for each in ages)
        return [self._aged(each, window) for each in capped]

    def seconds(self, window: Window, age: int | None, lifetime: Years | None) -> int:
        """The time in service within a window, added over the devices of one age or of all."""
        entered, aged_out = self._bounds(window, age, lifetime)
        return entered.seconds(window) - aged_out.seconds(window)

    def runs(self, window: Window, age: int | None, lifetime: Years | None) -> Iterator[Run]:
        entered, aged_out = bounds = self._bounds(window, age, lifetime)
        for start, end in window:
            inside = (
                x.instants[bisect_right(x.instants, start) : bisect_left(x.instants, end)]
                for x in bounds
            )
            for first, stop in pairwise(sorted({start, end}.union(*inside))):
                yield Run(Period(first, stop), entered.at(first) - aged_out.at(first))

    def ages(self, window: Window, lifetime: Years | None) -> list[int]:
        """The ages that any device in service has within a window."""
        if self._oldest is None or not window:
            return []
        oldest = age_on(self._oldest, period.local(window[-1].end - 1, self._tz).toordinal())
        possible = range(min(oldest + 1, ceil(lifetime)) if lifetime else oldest + 1)
        return [age for age in possible if self.seconds(window, age, lifetime)]


class Device(NamedTuple):
    of: str
    ref: str
    age: int


def _still_held(rows: Iterable[Row], day: Day) -> Iterator[tuple[Row, Day]]:
    """For one ref, an entry for each subject that it is in service for, and its first day."""
    held: Counter[str] = Counter()
    entries = []
    for row in (row for row in rows if row.day <= day):
        held[row.of] += row.size
        entries += [row] * (row.size > 0)
    for row in {row.of: row for row in entries if held[row.of] > 0}.values():
        yield row, min(each.day for each in entries)


def refs_in_service(state: State, name: str, day: date) -> list[Device]:
    """The refs of a stock that are in service on a day, in order of subject and ref.

    A removal with no ref does not say which device left, so it takes no ref off this list.
    """
    history, today = history_of(state, name), day.toordinal()
    lifetime = lifetime_of(state.methodology.by_name[name].lifetime)
    removed = (r for s in history.series for r, v in zip(s.refs, s.values, strict=True) if v < 0)
    followed = history.rows_of(set(all_compared(list(removed))) - {""})

    @cache
    def age(first_day: Day) -> int | None:
        is_over = lifetime is not None and today >= day_aged(first_day, lifetime)
        return None if first_day > today or is_over else age_on(first_day, today)

    found = [
        Device(row.of, row.series.refs[row.at], years)
        for rows in followed.values()
        for row, first_day in _still_held(rows, today)
        if (years := age(first_day)) is not None
    ]
    for series in history.series:
        columns = series.refs, all_compared(series.refs), series.ends, series.values
        found += (
            Device(series.key[1], ref, years)
            for ref, same, end, value in zip(*columns, strict=True)
            if same and value > 0 and same not in followed
            if (years := age(history.day_of(end - 1))) is not None
        )
    return sorted(found)
