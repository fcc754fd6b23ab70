"""The arithmetic of totals: which rows a stated amount may be the sum of, and how closely."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction
from heapq import nlargest
from itertools import accumulate
from operator import le
from typing import NamedTuple

from calculators import units
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.problems import attempt
from ledger.importing.readings.pending.readings import PendingReadings, ReadColumn

_DAY, _LAST_LINE = 86_400, 1 << 32
_Numbers = Sequence[int]


class Amount(NamedTuple):
    """What a row holds in one column of amounts, as it would be recorded."""

    entry: str
    column: str
    value: Decimal
    unit: str
    cells: int = 1
    """How many readings a row of this column gives."""
    factor: Decimal = Decimal(1)
    """What the cell was multiplied by, which also multiplied its rounding."""


class Sum(NamedTuple):
    amount: Fraction
    rows: int
    step: Fraction
    """The size of the last decimal place of the rows."""


def last_place(value: Decimal) -> float:
    return 10.0 ** min(int(value.as_tuple().exponent), 0)


def is_sum(stated: float, summed: float, rows: int, own_step: float, step: float) -> bool:
    """Whether an amount is the sum of some rows, to within the rounding of all their cells.

    Rounding errors mostly cancel, so they are allowed for by the root of the number of rows. The
    allowance stops at 1%, or else any three small whole numbers would seem to add up."""
    rounding = (own_step + step * min(rows, 3 * rows**0.5)) / 2 if rows > 1 else 0
    return abs(stated - summed) <= max(min(rounding, abs(stated) / 100), abs(stated) / 1e9)


def size_of(unit: str, settled: units.Settled) -> Fraction:
    known = attempt(units.parse, unit, settled)
    return known.factor if known else Fraction(1)


def month_of(instant: int, tz: tzinfo) -> Period:
    day = period.local(instant, tz)
    return period.months(day.year, day.month, day.month, tz)


def _at_an_end(values: _Numbers, starts: _Numbers, closes: bool) -> Iterator[tuple[int, str]]:
    """Yield the place of a first or last value that is the sum of the others, and how nearly.

    One in four can be that by chance, so its date must then stand out too. One in nine or more
    need only be near the sum, since a formula's range may miss a row."""
    if (count := len(values) - values.count(0)) < 4:
        return
    whole, usual, second = sum(values), abs(starts[2] - starts[1]), nlargest(2, values)[1]
    for at, beside in ((0, 1), (len(values) - 1, -2)):
        is_apart = abs(starts[at] - starts[beside]) > 2 * usual or (closes and at > 0)
        rest = whole - values[at]
        if (count > 4 or is_apart) and is_sum(values[at], rest, count - 1, 1, 1):
            yield at, "the sum"
        elif count > 8 and abs(values[at] - rest) * 7 < rest and values[at] > 4 * second:
            yield at, "near the sum"


def sums_among_readings(column: ReadColumn, tz: tzinfo) -> Iterator[tuple[int, str]]:
    """Find a first or last row of a column, or of one of its months, that sums the rest."""
    starts, values, at = column.starts, column.values, 0
    is_in_order = all(map(le, starts, starts[1:]))
    is_daily = is_in_order and (starts[-1] - starts[0]) * 2 > len(starts) * _DAY
    while is_daily and at < len(starts):
        end = month_of(starts[at], tz).end
        stop = bisect_left(starts, end, at)
        closes = stop < len(starts) and end - starts[stop - 1] <= _DAY
        for found, how in _at_an_end(values[at:stop], starts[at:stop], closes):
            yield column.lines[at + found], f"{how} of the others of its month"
        at = stop
    for found, how in _at_an_end(values, starts, False):
        yield column.lines[found], f"{how} of all the others"


class _Running:
    """A column's running sum, in the order of its lines or of its times."""

    def __init__(self, keys: Sequence[int], values: Sequence[int], step: Fraction) -> None:
        order = sorted(range(len(keys)), key=keys.__getitem__)
        self._keys, self._step = list(map(keys.__getitem__, order)), step
        self._sums = list(accumulate(map(values.__getitem__, order), initial=0))

    def within(self, low: int, high: int) -> Sum:
        first, stop = bisect_left(self._keys, low), bisect_left(self._keys, high)
        return Sum((self._sums[stop] - self._sums[first]) * self._step, stop - first, self._step)


class Sums:
    """The sums of one entry's readings, in the base unit, since rows may differ in theirs."""

    def __init__(self, pending: PendingReadings, columns: Sequence[ReadColumn]) -> None:
        self._columns, self._tz = columns, pending.tz
        steps = [size_of(c.template.unit, pending.settled) / 10**c.places for c in columns]
        self._sized = list(zip(columns, steps, strict=True))
        self._by_line = [_Running(c.lines, c.values, step) for c, step in self._sized]
        self._by_time = [_Running(c.starts, c.values, step) for c, step in self._sized]
        self.largest = max((max(c.values) * step for c, step in self._sized), default=0)

    def _each(self, running: list[_Running], low: int, high: int) -> Iterator[Sum]:
        """The sum of all rows in a range, and then of each fuel or meter alone."""
        parts = [found for each in running if (found := each.within(low, high)).rows]
        if len(parts) > 1:
            amounts, rows, steps = zip(*parts, strict=True)
            yield Sum(sum(amounts, Fraction()), sum(rows), max(steps))
        yield from parts

    def _spans(self, instant: int) -> list[Period]:
        day, tz = period.day_of(instant, self._tz), self._tz
        year = period.calendar_year(day.year, tz)
        return [period.days(day, day, tz), month_of(instant, tz), year]

    def beside(self, line: int) -> list[int]:
        """The starts of the rows just above and just below a line."""
        above, below = [], []
        for each in self._columns:
            at = bisect_left(each.lines, line)
            above += [(each.lines[at - 1], each.starts[at - 1])] if at else []
            below += [(each.lines[at], each.starts[at])] if at < len(each.lines) else []
        return [start for _, start in (*sorted(above)[-1:], *sorted(below)[:1])]

    def near(self, line: int, breaks: Sequence[int], when: Period | None) -> Iterator[Sum]:
        """The sums of the rows above or below a line, and of its day, month and year.

        `breaks` are the lines, in order, at which a run of rows may start or stop."""
        at = bisect_left(breaks, line)
        above = [(first, line) for first in (*reversed(breaks[max(at - 3, 0) : at]), 0)]
        below = [(line, stop) for stop in (*breaks[at : at + 3], _LAST_LINE)]
        for lines in (*above, *below, (0, _LAST_LINE)):
            yield from self._each(self._by_line, *lines)
        times = [*(when or ())[:1], *self.beside(line)]
        for span in dict.fromkeys(span for time in times for span in self._spans(time)):
            yield from self._each(self._by_time, *span)

    def far(self, line: int, breaks: Sequence[int]) -> Iterator[Sum]:
        """More sums for a known total: of many subtotals, or of any month, quarter or year."""
        at = bisect_left(breaks, line)
        for first in breaks[max(at - 40, 0) : at]:
            yield from self._each(self._by_line, first, line)
        days = {t // _DAY for c in self._columns for t in c.starts[:: len(c.starts) // 500 + 1]}
        noons = (period.local(day * _DAY + _DAY // 2, self._tz) for day in days)
        ends = {(t.year, n, -(-t.month // n) * n) for t in noons for n in (1, 3, 6, 12)}
        for year, n, end in sorted(ends):
            yield from self._each(self._by_time, *period.months(year, end - n + 1, end, self._tz))

    def summaries(self) -> Iterator[int]:
        """Find the columns in which every value is the sum of the rest of its month."""
        for at, (column, step) in enumerate(self._sized):
            summed = 0
            for start, value in (e for e in zip(column.starts, column.values, strict=True) if e[1]):
                whole, rows, coarsest = next(self._each(self._by_time, *month_of(start, self._tz)))
                rest = float(whole / step) - value
                if rows < 3 or not is_sum(value, rest, rows - 1, 1, float(coarsest / step)):
                    break
                summed += rows - 1
            else:
                yield from [at] * (summed > 2)
