"""Measure how long after its period each reading was first covered by a time stamp.

A stamp covers every event before its `size`. An event's lag runs from the end of the period that
it is about to the earliest stamp that covers it.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import accumulate

from calculators.arithmetic import counted
from ledger.errors import InputError
from ledger.events import period
from ledger.events.control import Stamp
from ledger.log.notes import from_base64
from ledger.projections.state import State

_DAY = 86_400


@dataclass(frozen=True)
class Lag:
    """The readings, or the corrections to readings, whose periods end in one year.

    Days are rounded up, and are None if none is stamped.
    """

    year: int
    kind: str
    count: int
    stamped: int
    median_days: int | None
    longest_days: int | None

    @property
    def text(self) -> str:
        what = f"{self.year}, {counted(self.count, self.kind)}"
        if self.median_days is None or self.longest_days is None:
            return f"{what}: not stamped"
        phrase = f"first stamped within {counted(self.longest_days, 'day')} of the period's end"
        if self.median_days < self.longest_days:
            phrase += f", half within {self.median_days:,}"
        rest = self.count - self.stamped
        return f"{what}: {phrase}" + f"; {rest:,} not stamped" * bool(rest)


def _unproven(state: State) -> set[int]:
    """Return the time stamps whose signing-certificate attribute is bad, as far as that shows
    without a root certificate."""
    from ledger.log.timestamp import problem_in

    found = set()
    for number, stamp in state.all(Stamp).items():
        with suppress(InputError):
            if problem_in(from_base64(stamp.reply)):
                found.add(number)
    return found


def _first_stamped(stamps: list[Stamp]) -> Callable[[int], float | None]:
    """Return a function from an event's number to the time of the earliest stamp that covers it."""
    stamps = sorted(stamps, key=lambda stamp: stamp.size)
    sizes = [stamp.size for stamp in stamps]
    times = (datetime.fromisoformat(stamp.time).timestamp() for stamp in reversed(stamps))
    earliest = [None, *accumulate(times, min)][::-1]
    return lambda number: earliest[bisect_right(sizes, number)]


def _dated(state: State) -> Iterator[tuple[str, int, int]]:
    """Yield the kind, event number and period end of each reading in force and each correction
    to readings."""
    corrections = state.memory.corrections
    for series in state.every_series():
        for number, end in zip(series.numbers, series.ends, strict=True):
            yield "reading", state.original(number) if number in corrections else number, end
    for number, made in corrections.items():
        if made.span and (made.was or made.replaces in state.memory.imports):
            yield "correction", number, made.span[1]


def _lag(year: int, kind: str, days: Counter[int | None]) -> Lag:
    known = sorted(each for each in days if each is not None)
    running = list(accumulate(days[each] for each in known))
    if not known:
        return Lag(year, kind, days.total(), 0, None, None)
    median = known[bisect_left(running, running[-1] / 2)]
    return Lag(year, kind, days.total(), running[-1], median, known[-1])


def stamp_lags(state: State, unproven: Container[int] | None = None) -> list[Lag]:
    """Return the lags by year, with readings before corrections. It is empty if the state has no
    time stamp.

    The times are those that the stamps' events give. Only `check_stamps` shows that they are true.
    Stamps that it returned as `unproven` do not count.
    """
    if not state.all(Stamp):
        return []
    unproven = _unproven(state) if unproven is None else unproven
    counting = [stamp for number, stamp in state.all(Stamp).items() if number not in unproven]
    first_stamped, tz = _first_stamped(counting), state.tz
    year_of = cache(lambda end: period.local(end - 1, tz).year)
    found: dict[tuple[int, str], Counter[int | None]] = defaultdict(Counter)
    for kind, number, end in _dated(state):
        time = first_stamped(number)
        found[year_of(end), kind][None if time is None else max(0, -int((end - time) // _DAY))] += 1
    order = sorted(found, key=lambda key: (key[0], key[1] != "reading"))
    return [_lag(*key, found[key]) for key in order]
