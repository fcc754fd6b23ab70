"""A series' readings as plain rates, for the checks that compare one reading with others.

Floats are exact enough here: they decide what is said, and never a figure.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from operator import mul, sub, truediv

from ledger.events.period import Period
from ledger.projections.readings.pieces import (
    Piece,
    Run,
    Window,
    common,
    coverage,
    merged,
    not_zero,
)
from ledger.projections.readings.series import Series
from ledger.projections.years.annual import AnnualSet

HOUR, DAY = 3600, 86400
MONTH_OR_SO = 20 * DAY
"""A reading this long stands for a billing period, and not for a day or a delivery."""


@dataclass(frozen=True)
class Rates:
    """For each row of a piece: a total's amount per hour, or a level's value.

    Their sum and their peak are told without listing them, which a long log seldom needs.
    """

    piece: Piece

    def __len__(self) -> int:
        return len(self.piece.run)

    @property
    def unit(self) -> str:
        return self.piece.conversion.unit

    @property
    def rows(self) -> range:
        return range(self.piece.run.first, self.piece.run.stop)

    @property
    def _by_time(self) -> bool:
        return self.piece.run.series.is_total and not self.piece.conversion.rate

    def _converted(self, values: Iterable[float], seconds: Iterable[int]) -> list[float]:
        run, conversion = self.piece.run, self.piece.conversion
        scale = float(conversion.factor) / 10**run.series.places
        if self._by_time:
            values, scale = map(truediv, values, seconds), scale * HOUR
        scaled = list(map(mul, values, repeat(scale)))
        offset = float(conversion.offset)
        return [each + offset for each in scaled] if offset else scaled

    @cached_property
    def values(self) -> list[float]:
        return self._converted(self.piece.run.values, self.piece.run.seconds)

    def at(self, row: int) -> float:
        series = self.piece.run.series
        return self._converted([series.values[row]], [series.ends[row] - series.starts[row]])[0]

    def every(self, step: int) -> list[float]:
        series, rows = self.piece.run.series, slice(self.rows.start, self.rows.stop, step)
        seconds = map(sub, series.ends[rows], series.starts[rows])
        return self._converted(series.values[rows], seconds)

    @property
    def _interval(self) -> int | None:
        """Where one factor turns every stored value into its rate, the seconds in that factor."""
        if self.piece.conversion.offset:
            return None
        return self.piece.run.interval if self._by_time else 1

    @property
    def sum(self) -> float:
        if seconds := self._interval:
            return self._converted([self.piece.run.total], [seconds])[0]
        return sum(self.values)

    @cached_property
    def amount(self) -> float:
        """What a total's rows add up to."""
        run, conversion = self.piece.run, self.piece.conversion
        if self.piece.factors or conversion.rate or conversion.offset:
            return float(self.piece.amount().value)
        top, bottom = conversion.factor.as_integer_ratio()
        return float(run.total * top / (bottom * 10**run.series.places))

    @property
    def zeros(self) -> int:
        return self.values.count(0) if self.piece.conversion.offset else self.piece.run.zeros

    @property
    def extremes(self) -> list[float]:
        """The lowest and the highest."""
        if seconds := self._interval:
            run = self.piece.run
            return self._converted([run.lowest, run.highest], repeat(seconds))
        return [min(self.values), max(self.values)]


def rates(y: AnnualSet, series: Series, window: Window) -> list[Rates]:
    """As recorded, before any adjustment for a late calibration."""

    def work() -> list[Rates]:
        return [Rates(piece) for piece in y.split(series, window, adjust=False)]

    return y.once(("rates", series, *window), work)


def amount(y: AnnualSet, series: Iterable[Series], window: Window) -> float:
    """What these series of a total add up to, as recorded."""
    return sum(each.amount for one in series for each in rates(y, one, window))


def period_of(series: Series, row: int) -> Period:
    return Period(series.starts[row], series.ends[row])


def rows_in(series: Series, window: Window) -> Iterator[int]:
    """The rows that overlap a window, in order."""
    done = 0
    for start, end in window:
        for row in series.near(start, end):
            if row >= done and series.ends[row] > start:
                done = row + 1
                yield row


def counted_in(series: Iterable[Series], window: Window) -> list[Period]:
    """The time for which any of these series has a reading other than 0."""
    return merged(span for each in series for span in coverage(each, window, where=not_zero))


def newest(series: Iterable[Series], window: Window) -> int:
    """The last event recorded among the readings that overlap a window, or 0."""
    found = [0]
    for each in series:
        for start, end in window:
            rows = each.near(start, end)
            first = next((row for row in rows if each.ends[row] > start), rows.stop)
            found.append(Run(each, first, rows.stop).newest)
    return max(found)


def by_month(y: AnnualSet, window: Window) -> dict[str, list[Period]]:
    """A window's time in each month that has any, under the month's name."""

    def work() -> dict[str, list[Period]]:
        found = ((span, common([span], window)) for span in y.month_spans.values())
        return {y.state.label(*span): inside for span, inside in found if inside}

    return y.once(("months", *window), work)


def named(y: AnnualSet, topic: str, series: Sequence[Series], window: Window) -> dict[str, int]:
    """What an answer would cover: these series' readings, month by month."""
    months = by_month(y, window).items()
    return {f"{topic} {month}": newest(series, inside) for month, inside in months}


def hull(window: Window) -> Period:
    return Period(window[0].start, window[-1].end)
