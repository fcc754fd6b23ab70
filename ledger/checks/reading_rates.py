"""Give a series' readings as amounts and rates, for checks that compare them with each other.

They are exact fractions in the methodology's unit, so no threshold depends on the unit of a
reading. They are taken as recorded, before any adjustment for a late calibration.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from operator import mul, sub

from msgspec import Struct

from calculators.units import Conversion
from ledger.events.period import Period
from ledger.projections.readings.row_figures import Run, above_zero, coverage, not_zero
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged
from ledger.projections.years.annual import AnnualSet

HOUR, DAY = 3600, 86400
BILLING_PERIOD = 20 * DAY
"""A reading at least this long is taken as a billing period, and not as a day or a delivery."""
ZERO_AMOUNT = Fraction(0)
_LONG_LOG = 1000


class Rates(Struct, frozen=True):
    """Consecutive rows in one unit. A row's rate is a total's amount per hour, or a level's value.

    A long log is worked on as stored integers, and only the results are converted.
    """

    run: Run
    conversion: Conversion

    def __len__(self) -> int:
        return len(self.run)

    @property
    def unit(self) -> str:
        return self.conversion.unit

    @property
    def rows(self) -> range:
        return range(self.run.first, self.run.stop)

    @property
    def _is_per_period(self) -> bool:
        """Whether a stored value is an amount, which its period's length turns into a rate."""
        return self.run.series.is_total and not self.conversion.rate

    def _converted(self, stored: int, count: int = 1, per: int = 1) -> Fraction:
        """The sum of `count` stored values, in the methodology's unit, divided by `per`."""
        numerator, denominator = self.conversion.factor.as_integer_ratio()
        value = Fraction(stored * numerator, denominator * per * 10**self.run.series.places)
        return value + self.conversion.offset * count / per if self.conversion.offset else value

    def rate_of(self, stored: int, seconds: int) -> Fraction:
        """The rate of a stored integer, for a reading that lasts this many seconds."""
        if self._is_per_period:
            return self._converted(stored * HOUR, per=seconds)
        return self._converted(stored)

    def at(self, row: int) -> Fraction:
        series = self.run.series
        return self.rate_of(series.values[row], series.ends[row] - series.starts[row])

    @property
    def values(self) -> list[Fraction]:
        return list(map(self.at, self.rows))

    @property
    def _interval(self) -> int | None:
        """The `seconds` that `rate_of` needs, if it is the same for all the rows."""
        return self.run.interval if self._is_per_period else 1

    def by_length(self, step: int = 1) -> dict[int, Sequence[int]]:
        """The stored values, grouped by the `seconds` that `rate_of` needs for them.

        With a `step`, only the rows whose place in the series is a multiple of it are taken.
        """
        series, first = self.run.series, self.run.first
        rows = slice(first + -first % step, self.run.stop, step)
        if seconds := self._interval:
            return {seconds: series.values[rows]}
        found = defaultdict(list)
        lengths = map(sub, series.ends[rows], series.starts[rows])
        for value, seconds in zip(series.values[rows], lengths, strict=True):
            found[seconds].append(value)
        return dict(found)

    def rows_beyond(self, rate: Fraction) -> Iterator[int]:
        """The rows whose rate has the sign of this one, and is further from 0."""
        sign, seconds = (1 if rate > 0 else -1), self._interval
        if not seconds or self.conversion.offset:
            return (row for row in self.rows if sign * self.at(row) > sign * rate)
        most = abs(rate) // self.rate_of(1, seconds)
        return (row for row, v in enumerate(self.run.values, self.run.first) if sign * v > most)

    @property
    def extremes(self) -> tuple[Fraction, Fraction]:
        """The lowest and the highest rate."""
        if seconds := self._interval:
            return self.rate_of(self.run.lowest, seconds), self.rate_of(self.run.highest, seconds)
        groups = self.by_length().items()
        return (
            min(self.rate_of(min(values), seconds) for seconds, values in groups),
            max(self.rate_of(max(values), seconds) for seconds, values in groups),
        )

    @property
    def sum(self) -> Fraction:
        """The sum of the rates."""
        if not self._is_per_period:
            return self._converted(self.run.total, len(self))
        if seconds := self._interval:
            return self.rate_of(self.run.total, seconds)
        groups = self.by_length().items()
        return sum((self.rate_of(sum(values), seconds) for seconds, values in groups), ZERO_AMOUNT)

    @property
    def amount(self) -> Fraction:
        """What a total's rows add up to."""
        if not self.conversion.rate:
            return self._converted(self.run.total)
        if seconds := self.run.interval:
            return self._converted(self.run.total * seconds, per=HOUR)
        return self._converted(sum(map(mul, self.run.values, self.run.seconds)), per=HOUR)

    @property
    def zeros(self) -> int:
        """How many rows are 0. A scale with an offset, such as a temperature's, has no true 0."""
        return 0 if self.conversion.offset else self.run.zeros


def _row_ranges(series: Series, window: Window) -> list[range]:
    """The rows that overlap a window, in order, with neighbours joined."""
    found: list[range] = []
    for start, end in window:
        near = series.near(start, end)
        inside = bisect_left(series.starts, start, near.start, near.stop)
        begun = [range(r, r + 1) for r in range(near.start, inside) if series.ends[r] > start]
        for each in filter(None, (*begun, range(inside, near.stop))):
            if found and each.start <= found[-1].stop:
                found[-1] = range(found[-1].start, max(each.stop, found[-1].stop))
            else:
                found.append(each)
    return found


def _conversion(y: AnnualSet, series: Series, unit: str) -> Conversion:
    parameter = y.timeline.methodology.by_name[series.key[0]]
    return y.once(
        ("conversion", parameter.name, unit), lambda: parameter.conversion(unit, y.timeline.settled)
    )


def _in_one_unit(y: AnnualSet, series: Series, rows: range) -> Iterator[Rates]:
    """Split consecutive rows wherever their unit changes."""
    units = {tag.unit for tag in series.tags_in(rows.start, rows.stop)}
    counts = [(next(iter(units)), len(rows))]
    if len(units) > 1:
        groups = groupby(series.tag(row).unit for row in rows)
        counts = [(unit, len(list(group))) for unit, group in groups]
    first = rows.start
    for unit, count in counts:
        yield Rates(Run(series, first, first + count), _conversion(y, series, unit))
        first += count


def rates(y: AnnualSet, series: Series, window: Window) -> list[Rates]:
    """The rows that overlap a window."""
    return [each for rows in _row_ranges(series, window) for each in _in_one_unit(y, series, rows)]


def rate_at(y: AnnualSet, series: Series, row: int) -> Fraction:
    unit = _conversion(y, series, series.tag(row).unit)
    return Rates(Run(series, row, row + 1), unit).at(row)


def _amount_in(y: AnnualSet, series: Series, span: Period) -> Fraction:
    """Add up a series within a span. A reading that runs over an edge of the span is split by
    time."""
    parts = [each.amount for each in rates(y, series, [span])]
    for edge in span:
        for row in series.near(edge, edge):
            start, end = series.starts[row], series.ends[row]
            if end > edge:
                outside = edge - start if edge == span.start else end - edge
                parts.append(-rate_at(y, series, row) * outside / HOUR)
    return sum(parts[1:], parts[0]) if parts else ZERO_AMOUNT


def amount(y: AnnualSet, series: Iterable[Series], window: Window) -> Fraction:
    """What these series of a total add up to in a window."""
    known: dict[tuple[Series, Period], Fraction] = y.once(("amounts as recorded",), dict)
    parts = []
    for each in series:
        for span in window:
            if (each, span) not in known:
                known[each, span] = _amount_in(y, each, span)
            parts.append(known[each, span])
    return sum(parts[1:], parts[0]) if parts else ZERO_AMOUNT


def hours(span: Period) -> Fraction:
    return Fraction(span.end - span.start, HOUR)


def period_of(series: Series, row: int) -> Period:
    return Period(series.starts[row], series.ends[row])


def rows_in(series: Series, window: Window) -> Iterator[int]:
    """The rows that overlap a window, in order."""
    return (row for rows in _row_ranges(series, window) for row in rows)


def longest_in(series: Series, window: Window) -> int:
    """The seconds of the longest reading that overlaps a window, or 0."""
    runs = (Run(series, each.start, each.stop) for each in _row_ranges(series, window))
    return max((run.interval or max(run.seconds) for run in runs), default=0)


def count_in(series: Series, window: Window) -> int:
    """How many rows overlap a window."""
    return sum(map(len, _row_ranges(series, window)))


def nonzero_time(series: Iterable[Series], window: Window) -> list[Period]:
    """The time for which any of these series has a reading other than 0."""
    return merged(span for each in series for span in coverage(each, window, where=not_zero))


def _has_any(run: Run, positive: bool) -> bool:
    return run.total > 0 or run.highest > 0 or (not positive and run.lowest < 0)


def _active_log(y: AnnualSet, series: Series, positive: bool) -> list[Period]:
    """The active time of a long log: its active months, without zeros at either end of a run."""

    def is_active(row: int) -> bool:
        return series.values[row] > 0 if positive else series.values[row] != 0

    months = merged(
        span
        for span in y.month_spans.values()
        if any(
            _has_any(Run(series, r.start, r.stop), positive) for r in _row_ranges(series, [span])
        )
    )
    trimmed = []
    for span in months:
        near = series.near(*span)
        first, last = (next(filter(is_active, order)) for order in (near, reversed(near)))
        trimmed += common([span], [Period(series.starts[first], series.ends[last])])
    return common(trimmed, coverage(series, [y.calendar]))


def active(y: AnnualSet, series: Series, *, positive: bool = False) -> list[Period]:
    """The time in a calendar year for which a series has readings other than 0, or above 0.

    A long log is only examined by month: its zeros between two active times count as active, unless
    they fill a whole month. That avoids listing every night of a solar plant.
    """

    def work() -> list[Period]:
        near = series.near(*y.calendar)
        if len(near) > _LONG_LOG and 1 < series.longest < DAY:
            if Run(series, near.start, near.stop).lowest > 0:
                return coverage(series, [y.calendar])
            return _active_log(y, series, positive)
        return coverage(series, [y.calendar], where=above_zero if positive else not_zero)

    return y.history(y.year).once(("active", series, positive), work)


def newest(series: Iterable[Series], window: Window) -> int:
    """The last event recorded among the readings that overlap a window, or 0."""
    runs = (Run(each, r.start, r.stop) for each in series for r in _row_ranges(each, window))
    return max((run.newest for run in runs), default=0)


def by_month(y: AnnualSet, window: Window) -> dict[str, list[Period]]:
    """A window's time in each month that has any, under the month's name."""

    def work() -> dict[str, list[Period]]:
        found = ((span, common([span], window)) for span in y.month_spans.values())
        return {y.state.label(*span): inside for span, inside in found if inside}

    return y.once(("months", *window), work)


def answer_topics(
    y: AnnualSet, topic: str, series: Sequence[Series], window: Window
) -> dict[str, int]:
    """The topics that an answer must cover: one a month, with these series' newest event."""
    months = by_month(y, window).items()
    return {f"{topic} {month}": newest(series, inside) for month, inside in months}


def hull(window: Window) -> Period:
    """The period from the start of a window to its end."""
    return Period(window[0].start, window[-1].end)
