"""Turn the rows of a series that fall in a time window into figures, converted and adjusted."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, compress, groupby, pairwise, repeat
from operator import lt, mul, sub

from msgspec import Struct

from calculators.arithmetic import EXACT, decimal_of
from calculators.figure import Figure, Label, lift
from calculators.units import Conversion
from ledger.events.period import Period
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Key, Series, unscaled
from ledger.projections.readings.time_windows import Window, common

RowTest = Callable[[Series, slice], Iterable[bool]]
"""Says of each of these rows whether it is wanted."""


class Run(Struct, frozen=True):
    """Consecutive rows of a series, from `first` up to `stop`. A derivation's leaves cite runs."""

    series: Series
    first: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.first

    @property
    def key(self) -> Key:
        return self.series.key

    @property
    def numbers(self) -> Sequence[int]:
        return self.series.numbers[self.first : self.stop]

    @property
    def values(self) -> Sequence[int]:
        return self.series.values[self.first : self.stop]

    @property
    def seconds(self) -> Iterable[int]:
        rows = slice(self.first, self.stop)
        return map(sub, self.series.ends[rows], self.series.starts[rows])

    @property
    def total(self) -> int:
        return self.series.fold("sum", self.first, self.stop)

    @property
    def zeros(self) -> int:
        if not self or self.lowest > 0:
            return 0
        return self.series.once("zeros", self.first, self.stop, lambda: self.values.count(0))

    @property
    def lowest(self) -> int:
        return self.series.fold("min", self.first, self.stop)

    @property
    def highest(self) -> int:
        return self.series.fold("max", self.first, self.stop)

    @property
    def newest(self) -> int:
        """The highest event number, or 0."""
        return self.series.fold("last", self.first, self.stop) if self else 0

    @property
    def is_unbroken(self) -> bool:
        """Whether each row starts as the one before it ends."""
        series, first, stop = self.series, self.first, self.stop
        return series.ends[first : stop - 1] == series.starts[first + 1 : stop]

    @property
    def interval(self) -> int | None:
        """The length of each row in seconds, or None if the rows differ in length."""
        series, first, stop = self.series, self.first, self.stop

        def work() -> int | None:
            filled = series.ends[stop - 1] - series.starts[first] == len(self) * series.longest
            if filled and self.is_unbroken:
                return series.longest
            lengths = set(self.seconds)
            return lengths.pop() if len(lengths) == 1 else None

        return series.once("interval", first, stop, work)


def summed(*runs: Run, timed: bool = False) -> Figure:
    """Add up one run's values, or the products of two runs. If `timed`, multiply each row by its
    hours."""
    if len(runs) == 1 and not timed:
        return Figure(unscaled(runs[0].total, runs[0].series.places), "readings", readings=runs)
    places = sum(run.series.places for run in runs)
    if len(runs) == 2 and not timed:
        products = numpy_columns.sum_of_products(runs[0].values, runs[1].values)
        return Figure(unscaled(products, places), "readings", readings=runs)
    values: Iterable[int] = runs[0].values
    for other in runs[1:]:
        values = map(mul, values, other.values)
    if not timed:
        return Figure(unscaled(sum(values), places), "readings", readings=runs)
    per_second = unscaled(sum(map(mul, values, runs[0].seconds)), places)
    return Figure(EXACT.divide(per_second, 3600), "hourly readings", readings=runs)


@lru_cache(maxsize=256)
def _as_ratio(top: int, bottom: int) -> tuple[Decimal, int]:
    decimal = decimal_of(Fraction(top, bottom))
    return (decimal, 1) if decimal == Fraction(top, bottom) else (Decimal(top), bottom)


def times(figure: Figure, factor: Fraction) -> Figure:
    """Multiply by a unit's factor, as a decimal if it has a finite one."""
    top, bottom = _as_ratio(*factor.as_integer_ratio())
    figure = figure if top == 1 else figure * top
    return figure if bottom == 1 else figure / bottom


def converted(figure: Figure, conversion: Conversion, count: int = 1) -> Figure:
    """Convert a sum of `count` values to the methodology's unit."""
    if conversion.is_identity:
        return figure
    figure = times(figure, conversion.factor)
    return figure + decimal_of(conversion.offset * count) if conversion.offset else figure


@dataclass(frozen=True)
class CalibrationAdjustment:
    """A time during which a meter's readings are adjusted by `factor`, given their sign."""

    period: Period
    factor: Callable[[int], Figure]


class Piece(Struct, frozen=True):
    """A run of rows that have the same unit, time share and calibration adjustment."""

    run: Run
    conversion: Conversion
    factors: tuple[Figure, ...] = ()

    def adjusted(self, figure: Figure) -> Figure:
        for factor in self.factors:
            figure = figure * factor
        return figure

    def amount(self, first: int | None = None, stop: int | None = None) -> Figure:
        """The converted and adjusted sum of these rows, or of all its rows."""
        run = self.run if first is None else Run(self.run.series, first, stop or first + 1)
        figure = self.adjusted(summed(run, timed=self.conversion.rate))
        return converted(figure, self.conversion, len(run))


def _cuts(series: Series, rows: range, instants: Iterable[int]) -> set[int]:
    """Return the row numbers at which to split, so that no piece has rows on both sides of an
    instant."""
    cuts = {rows.start, rows.stop}
    for instant in instants:
        cuts.add(bisect_left(series.starts, instant))
        for row in series.near(instant, instant):
            if series.ends[row] > instant:
                cuts |= {row, row + 1}
    return cuts


def _changes(first: int, keys: Iterable[object]) -> Iterator[int]:
    for _, group in groupby(keys):
        first += sum(1 for _ in group)
        yield first


def _share(series: Series, row: int, inside: int, description: str) -> Figure:
    whole = series.ends[row] - series.starts[row]
    unit = next(size for size in (86400, 3600, 1) if inside % size == whole % size == 0)
    meaning = "Part of a reading's time that lies in these days"
    label = Label("time_share", "1", description, None, meaning=meaning)
    return (lift(inside // unit) / (whole // unit)).named(label)


def pieces(
    series: Series,
    window: Window,
    conversion: Callable[[str], Conversion],
    spell: Callable[[int, int], str],
    delays: Sequence[CalibrationAdjustment] = (),
) -> list[Piece]:
    """Split the rows in a window into pieces. A total that crosses its edge counts by time."""
    rows = series.near(window[0].start, window[-1].end) if window else range(0)
    if not rows:
        return []
    edges = [edge for each in (*window, *(delay.period for delay in delays)) for edge in each]
    cuts = _cuts(series, rows, edges)
    tags = series.tags_in(rows.start, rows.stop)
    if len(tags) > 1 and len({tag.unit for tag in tags}) > 1:
        cuts.update(_changes(rows.start, (series.tag(row).unit for row in rows)))
    if delays and min(values := series.values[rows.start : rows.stop]) < 0:
        cuts.update(_changes(rows.start, (value < 0 for value in values)))
    found, ends = [], [each.end for each in window]
    for first, stop in pairwise(sorted(c for c in cuts if rows.start <= c <= rows.stop)):
        start, end = series.starts[first], series.ends[first]
        inside = 0
        for each in window[bisect_right(ends, start) : bisect_left(ends, end) + 1]:
            inside += max(0, min(end, each.end) - max(start, each.start))
        if not inside:
            continue
        factors = []
        if series.is_total and inside < end - start:
            factors.append(_share(series, first, inside, spell(start, end)))
        sign = -1 if series.values[first] < 0 else 1
        late = [d.factor(sign) for d in delays if d.period.start < end and start < d.period.end]
        if late:
            factors.append(max(late, key=lambda f: EXACT.subtract(f.value, Decimal(1)).copy_abs()))
        unit = conversion(series.tag(first).unit)
        found.append(Piece(Run(series, first, stop), unit, tuple(factors)))
    return found


def coverage(
    series: Series, window: Window, instant_lasts: int = 1, where: RowTest | None = None
) -> list[Period]:
    """Return the parts of the window that the series' readings cover. `where` selects which
    readings count."""
    rows = series.near(window[0].start, window[-1].end) if window else range(0)
    if not rows:
        return []
    run, what = Run(series, rows.start, rows.stop), (instant_lasts, where)
    spans = series.once(what, run.first, run.stop, lambda: _spans(run, instant_lasts, where))
    return common(spans, window)


def _spans(run: Run, instant_lasts: int, where: RowTest | None) -> list[Period]:
    series, rows = run.series, slice(run.first, run.stop)
    starts: Sequence[int] = series.starts[rows]
    ends: Sequence[int] = series.ends[rows]
    if where in (above_zero, not_zero) and run.lowest > 0:
        where = None
    if where and not all(picked := list(where(series, rows))):
        starts, ends = list(compress(starts, picked)), list(compress(ends, picked))
    if not starts:
        return []
    if ends[:-1] == starts[1:] and ends[-1] - starts[-1] > 1:
        return [Period(starts[0], ends[-1])]
    if instant_lasts > 1:
        ends = [a + instant_lasts if b - a == 1 else b for a, b in zip(starts, ends, strict=True)]
    reached = list(accumulate(ends, max))
    apart = list(map(lt, reached, starts[1:]))
    firsts, lasts = compress(starts, [True, *apart]), compress(reached, [*apart, True])
    return list(map(Period, firsts, lasts))


def above_zero(series: Series, rows: slice) -> Iterable[bool]:
    return map(lt, repeat(0), series.values[rows])


def not_zero(series: Series, rows: slice) -> Iterable[bool]:
    return map(bool, series.values[rows])
