"""The sums that a total in a file may be of: the rows above or below it, a day, a month, a year."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import tzinfo
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from calculators import units
from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings.pending.readings import Strand


class Sum(NamedTuple):
    amount: Fraction
    rows: int


def size_of(unit: str, settled: units.Settled) -> Fraction:
    with suppress(InputError):
        return units.parse(unit, settled).factor
    return Fraction(1)


def month_of(instant: int, tz: tzinfo) -> Period:
    day = period.local(instant, tz)
    return period.months(day.year, day.month, day.month, tz)


class _Ordered:
    """A strand's running sum, in the order of its lines or of its times."""

    def __init__(self, keys: Sequence[int], values: Sequence[int]) -> None:
        order = sorted(range(len(keys)), key=keys.__getitem__)
        self._keys = list(map(keys.__getitem__, order))
        self._running = list(accumulate(map(values.__getitem__, order), initial=0))

    def within(self, low: int, high: int) -> tuple[int, int]:
        first, stop = bisect_left(self._keys, low), bisect_left(self._keys, high)
        return self._running[stop] - self._running[first], stop - first


class Sums:
    """Of one column of one file. Amounts are in the base unit, since rows may differ in theirs."""

    def __init__(self, strands: Sequence[Strand], tz: tzinfo, settled: units.Settled) -> None:
        self._strands, self._tz = strands, tz
        self._sizes = [size_of(s.like.unit, settled) / 10**s.places for s in strands]
        self._by_line = [_Ordered(s.lines, s.values) for s in strands]
        self._by_time = [_Ordered(s.starts, s.values) for s in strands]
        self.largest = max(
            (max(s.values) * size for s, size in zip(strands, self._sizes, strict=True)), default=0
        )

    def _each(self, ordered: list[_Ordered], low: int, high: int) -> Iterator[Sum]:
        """All rows together, and then each fuel or meter alone."""
        found = [each.within(low, high) for each in ordered]
        parts = [Sum(a * size, n) for (a, n), size in zip(found, self._sizes, strict=True) if n]
        if len(parts) > 1:
            yield Sum(sum((p.amount for p in parts), Fraction(0)), sum(p.rows for p in parts))
        yield from parts

    def _spans(self, instant: int) -> Iterator[Period]:
        day = period.local(instant, self._tz).date()
        yield period.days(day, day, self._tz)
        yield month_of(instant, self._tz)
        yield period.calendar_year(day.year, self._tz)

    def of_month(self, instant: int) -> Sum:
        """Of all the rows in the month of an instant."""
        return next(self._each(self._by_time, *month_of(instant, self._tz)), Sum(Fraction(0), 0))

    def beside(self, line: int) -> list[int]:
        """The starts of the rows just above and just below a line."""
        above, below = [], []
        for strand in self._strands:
            at = bisect_left(strand.lines, line)
            above += [(strand.lines[at - 1], strand.starts[at - 1])] if at else []
            below += [(strand.lines[at], strand.starts[at])] if at < len(strand.lines) else []
        return [each[1] for each in (*sorted(above)[-1:], *sorted(below)[:1])]

    def near(self, line: int, breaks: Sequence[int], times: Sequence[int]) -> Iterator[Sum]:
        """`breaks` are the lines, in order, at which a run of rows may start or stop."""
        at = bisect_left(breaks, line)
        for first in (*reversed(breaks[max(at - 3, 0) : at]), 0):
            yield from self._each(self._by_line, first, line)
        for stop in (*breaks[at : at + 3], 1 << 32):
            yield from self._each(self._by_line, line, stop)
        yield from self._each(self._by_line, 0, 1 << 32)
        for span in dict.fromkeys(span for time in times for span in self._spans(time)):
            yield from self._each(self._by_time, *span)

    def far(self, line: int, breaks: Sequence[int]) -> Iterator[Sum]:
        """For a row that is known to be a total, which may sum up any month or many subtotals."""
        at = bisect_left(breaks, line)
        for first in breaks[max(at - 40, 0) : at]:
            yield from self._each(self._by_line, first, line)
        days = {
            start // 86_400
            for s in self._strands
            for start in s.starts[:: len(s.starts) // 500 + 1]
        }
        for span in {span for day in days for span in list(self._spans(day * 86_400 + 43_200))[1:]}:
            yield from self._each(self._by_time, *span)
