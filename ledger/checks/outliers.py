"""Find readings, or months of a log, whose rate is far from the rest of their series.

The rates of a year and the year before are put in order. The usual ones are those that can be
reached from the median in steps of at most a factor of 5. So a plant whose rate varies widely but
gradually is not flagged, and several wrong readings do not hide each other.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from statistics import mean, median
from typing import NamedTuple

from calculators import sources
from calculators.arithmetic import counted
from calculators.finding import REVISE_EVENT, Finding, Rule
from ledger.checks import capacity, coverage, reading_rates, wording
from ledger.checks.input_effects import InputEffects, raises_er_by
from ledger.events.period import Period
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import merged
from ledger.projections.years.annual import AnnualSet

FAR_READING = Rule(
    "far-reading",
    "asks",
    "A reading's rate, or a month's, is over 5 times as high or as low as the rest of its series. "
    "A season of several such readings in a row, all within the recorded capacity, only warns.",
    sources.REPORTING_CHECKS,
    "Check its unit, its decimal point and its period.",
    REVISE_EVENT,
)

OUTLIER_FACTOR = 5
WRONG_UNIT_FACTOR = 200
"""A rate that is out by this factor is taken for a wrong unit. No plant varies so much."""
SEASONAL_FACTOR = 50
"""The largest factor by which a season can lower a flow, such as the power drawn from the grid."""
LEAST_SHARE_OF_BE = Fraction(1, 1000)
"""The share of BE under which an outlier is not asked about, unless it suggests a wrong unit."""
_FEWEST_USUAL = 6
"""Fewer readings than this do not show what is usual, so only a wrong unit is flagged."""
_LOG_READINGS = 5 * 12
"""A series with more readings than this in a year, all shorter than a month, is a log."""
_SAMPLE_SIZE = 200
"""How many of a long log's usual readings are sampled to represent them all."""
_SCREENING_STEP = 97
"""A long log is first screened on every 97th reading, which usually avoids sorting it."""
_IN_STEP_FACTOR = Fraction(5, 2)
"""Two totals move together if their changes are within this factor of each other."""
CLEAR_RISE = Fraction(3, 2)


def is_wrong_unit(factor: Fraction) -> bool:
    return not Fraction(1, WRONG_UNIT_FACTOR) < factor < WRONG_UNIT_FACTOR


@dataclass(frozen=True)
class _Block:
    """One reading, or a month of them."""

    period: Period
    rate: Fraction
    """The rate without its sign."""
    weight: Fraction
    """Its hours, or its count of samples."""
    event: int
    is_ticket: bool = False
    """Whether it is one delivery, which may be of any size."""
    readings: int = 1


class _Cluster(NamedTuple):
    """A range of rates in which each is within a factor of 5 of the next."""

    low: Fraction
    high: Fraction
    size: int


class _Outliers(NamedTuple):
    """A group of blocks that are all too high or all too low, and the usual ones."""

    outlying: list[_Block]
    usual: list[_Block]
    """The blocks at the usual rate: all of them or, for a long log, a sample."""
    usual_count: int

    @property
    def typical(self) -> Fraction:
        return median(block.rate for block in self.usual)

    @property
    def are_high(self) -> bool:
        return self.outlying[0].rate > self.usual[0].rate


def _merged_clusters(clusters: Sequence[_Cluster]) -> list[_Cluster]:
    """Merge the clusters that are within a factor of 5 of each other."""
    found: list[_Cluster] = []
    for each in sorted(clusters):
        if found and each.low <= OUTLIER_FACTOR * found[-1].high:
            last = found[-1]
            found[-1] = _Cluster(last.low, max(last.high, each.high), last.size + each.size)
        else:
            found.append(each)
    return found


def _median_cluster(clusters: Sequence[_Cluster]) -> _Cluster:
    """The cluster that holds the median."""
    before = (sum(each.size for each in clusters) - 1) // 2
    for each in clusters:
        if (before := before - each.size) < 0:
            break
    return each


def _clusters(rates: reading_rates.Rates, sign: int, step: int) -> Iterator[_Cluster]:
    """The clusters of a run's rates that have this sign, found from its stored integers."""
    if rates.conversion.offset:
        signed = (sign * rates.at(row) for row in rates.rows if not row % step)
        yield from (_Cluster(rate, rate, 1) for rate in signed if rate > 0)
        return
    for seconds, stored in rates.by_length(step).items():
        values = sorted(stored) if sign > 0 else sorted(-value for value in stored)
        first = last = bisect_left(values, 1)
        while first < len(values):
            reached = bisect_right(values, OUTLIER_FACTOR * values[last]) - 1
            if reached > last:
                last = reached
                continue
            low, high = (rates.rate_of(values[at], seconds) for at in (first, last))
            yield _Cluster(low, high, last - first + 1)
            first = last = last + 1


def _is_ticket(series: Series, row: int) -> bool:
    seconds = series.ends[row] - series.starts[row]
    marked = seconds == 1 or bool(series.tag(row).ref)
    return series.is_total and marked and seconds <= reading_rates.DAY + reading_rates.HOUR


def _weight(series: Series, span: Period) -> Fraction:
    return reading_rates.hours(span) if series.is_total else Fraction(1)


def _block(rates: reading_rates.Rates, row: int, sign: int) -> _Block:
    series = rates.run.series
    span, rate = reading_rates.period_of(series, row), sign * rates.at(row)
    return _Block(span, rate, _weight(series, span), series.numbers[row], _is_ticket(series, row))


def _month_blocks(x: AnnualSet, series: Series, unit: str, sign: int) -> list[_Block]:
    """A block for each month of the calendar year, with the mean of its rates other than 0."""

    def work() -> Iterator[_Block]:
        for span in x.month_spans.values():
            inside = [each for each in reading_rates.rates(x, series, [span]) if each.unit == unit]
            count = sum(len(each) - each.zeros for each in inside)
            if count and (rate := Fraction(sign * sum(each.sum for each in inside), count)) > 0:
                first = inside[0].run.first
                weight = count * _weight(series, reading_rates.period_of(series, first))
                yield _Block(span, rate, weight, series.numbers[first], readings=count)

    return x.history(x.year).once(("monthly rates", series.key, unit, sign), lambda: list(work()))


def _beyond_cluster(
    own: Sequence[_Block], usual: list[_Block], middle: _Cluster
) -> Iterator[_Outliers]:
    """This year's blocks above and below the usual rates, if their amounts are unusual too."""
    size = median(block.rate * block.weight for block in usual)
    above = [b for b in own if b.rate > middle.high and b.rate * b.weight > 2 * size]
    below = [b for b in own if b.rate < middle.low and b.rate * b.weight < size / 2]
    return (_Outliers(outlying, usual, middle.size) for outlying in (above, below) if outlying)


def _outlying_groups(own: list[_Block], before: list[_Block]) -> Iterator[_Outliers]:
    """Each group of this year's blocks that lies far from the rest."""
    every = [*before, *own]
    clusters = _merged_clusters([_Cluster(block.rate, block.rate, 1) for block in every])
    if len(clusters) < 2:
        return
    middle = _median_cluster(clusters)
    usual = [block for block in every if middle.low <= block.rate <= middle.high]
    for found in _beyond_cluster(own, usual, middle):
        yield found
        # Where a wrong unit splits a series in two, the larger part may be the one that is wrong.
        rate = found.outlying[0].rate
        is_split = max(rate / middle.high, middle.low / rate) >= WRONG_UNIT_FACTOR
        if is_split and 3 * len(found.outlying) >= len(every) and set(usual) <= set(own):
            yield _Outliers(usual, found.outlying, len(found.outlying))


class _SeriesCheck:
    """Find outliers among one series' readings in one unit, using the year before as well."""

    def __init__(self, x: AnnualSet, effects: InputEffects, series: Series, unit: str) -> None:
        self.x, self.effects, self.series, self.unit = x, effects, series, unit
        self.parameter = x.timeline.methodology.by_name[series.key[0]]
        self.years = x.history(x.year), x.history(x.year - 1)
        self.own, self.before = map(self._rates, self.years)

    def _rates(self, year: AnnualSet) -> list[reading_rates.Rates]:
        def work() -> list[reading_rates.Rates]:
            found = reading_rates.rates(year, self.series, [year.calendar])
            return [each for each in found if each.unit == self.unit]

        return year.once(("rates", self.series.key, self.unit), work)

    @cached_property
    def sign(self) -> int:
        return -1 if sum(each.sum for each in self.own) < 0 else 1

    def _is_narrow(self) -> bool:
        """Whether all its readings lie within a factor of 5, so that none can be far."""
        ends = [rate for each in (*self.own, *self.before) for rate in each.extremes]
        low, high = min(ends), max(ends)
        return high <= OUTLIER_FACTOR * low or low >= OUTLIER_FACTOR * high

    def _blocks(self, found: Sequence[reading_rates.Rates], step: int = 1) -> list[_Block]:
        every = ((each, row) for each in found for row in each.rows if self.series.values[row])
        blocks = (_block(each, row, self.sign) for each, row in islice(every, 0, None, step))
        return [block for block in blocks if block.rate > 0]

    def _log_clusters(self, step: int) -> list[_Cluster]:
        every = (*self.before, *self.own)
        return _merged_clusters(
            [each for rates in every for each in _clusters(rates, self.sign, step)]
        )

    def _peaks(self) -> Iterator[_Outliers]:
        """Find a log's readings that are far above the rest, without converting every row."""
        if sum(map(len, self.own)) > _SCREENING_STEP * _FEWEST_USUAL and (
            some := self._log_clusters(_SCREENING_STEP)
        ):
            top = max(self.sign * rate for each in self.own for rate in each.extremes)
            if top <= OUTLIER_FACTOR * _median_cluster(some).high:
                return
        clusters = self._log_clusters(1)
        if not clusters or (middle := _median_cluster(clusters)) == clusters[-1]:
            return
        sample = self._blocks([*self.before, *self.own], max(1, middle.size // _SAMPLE_SIZE))
        usual = [block for block in sample if middle.low <= block.rate <= middle.high]
        high = [
            _block(each, row, self.sign)
            for each in self.own
            for row in each.rows_beyond(self.sign * middle.high)
        ]
        yield from _beyond_cluster(high, usual, middle) if usual else ()

    def outliers(self) -> Iterator[_Outliers]:
        """Find each group of readings that is far from the rest.

        A log is also compared month by month. Its low readings are compared only that way, since
        every plant has idle hours.
        """
        if not self.own or self._is_narrow():
            return
        is_short = sum(map(len, self.own)) <= _LOG_READINGS
        if (
            is_short
            or reading_rates.longest_in(self.series, [self.x.calendar])
            >= reading_rates.BILLING_PERIOD
        ):
            yield from _outlying_groups(self._blocks(self.own), self._blocks(self.before))
            return
        months = list(
            _outlying_groups(
                *(_month_blocks(y, self.series, self.unit, self.sign) for y in self.years)
            )
        )
        yield from months
        if not any(each.are_high for each in months):
            yield from self._peaks()

    def _is_explained(self, found: _Outliers, factor: Fraction) -> bool:
        """Whether other totals move with the outliers, as they do in a season or an outage."""
        x, known = self.x, self.x.timeline.methodology.by_name
        outputs = coverage.outputs(x, self.effects)
        is_output = self.series.key[:2] in outputs
        others = [
            total
            for total in coverage.totals(x)
            if known[total[0]].frequency == "continuously" and total != self.series.key[:2]
        ]
        ratios = {total: _relative_rate(x, total, found) for total in others}
        compared = {total: ratio for total, ratio in ratios.items() if ratio is not None}
        for total, ratio in compared.items():
            if (
                is_output or total in outputs
            ) and 1 / _IN_STEP_FACTOR < factor / ratio < _IN_STEP_FACTOR:
                return True
            if total in outputs and not is_output and ratio < factor < 1:
                return True  # a plant that is nearly idle still burns a little
            if self.parameter.of and total[1] and factor < 1 and ratio > CLEAR_RISE:
                return True  # another fuel took its place
        outlying = len(found.outlying)
        return not compared and 4 * outlying >= found.usual_count + outlying and outlying > 2

    def _is_season(self, run: Sequence[_Block], found: _Outliers) -> bool:
        """Whether consecutive outliers are a season: several high readings within capacity.

        Low readings of a flow are a season too, if output is then higher than usual and within its
        capacity. A hydro plant's imports in the monsoon are an example.
        """
        x, spans = self.x, [block.period for block in run]
        if sum(block.readings for block in run) < 2 or not self.series.is_total:
            return False
        if found.are_high:
            return capacity.is_within(x, self.series.key[:2], spans)
        if self.parameter.of or min(b.rate for b in run) * SEASONAL_FACTOR < found.typical:
            return False
        return any(
            (_relative_rate(x, total, found._replace(outlying=list(run))) or 0) > CLEAR_RISE
            and capacity.is_within(x, total, spans)
            for total in coverage.outputs(x, self.effects)
        )

    def _seasons(self, found: _Outliers) -> set[_Block]:
        """The outliers that belong to a season, which may extend into a neighbouring year."""
        runs: list[list[_Block]] = []
        outlying = sorted(found.outlying, key=lambda each: each.period)
        for block in outlying:
            if runs and block.period.start <= runs[-1][-1].period.end:
                runs[-1].append(block)
            else:
                runs.append([block])
        runs[0] += self._adjoining(runs[0][0], runs[0][0].period.start - 1)
        runs[-1] += self._adjoining(outlying[-1], outlying[-1].period.end)
        return {block for run in runs if self._is_season(run, found) for block in run}

    def _adjoining(self, block: _Block, instant: int) -> list[_Block]:
        """The reading of another year at this instant, if its rate is like the block's."""
        start, end = self.x.calendar
        near = reading_rates.rates(self.x, self.series, [Period(instant, instant + 1)])
        alike = self._blocks([each for each in near if each.unit == self.unit])
        is_outside = not start <= instant < end
        return [
            b
            for b in alike
            if is_outside and block.rate / OUTLIER_FACTOR <= b.rate <= block.rate * OUTLIER_FACTOR
        ]

    def findings(self, found: _Outliers) -> Iterator[Finding]:
        typical = found.typical
        factor = median(block.rate for block in found.outlying) / typical
        if not is_wrong_unit(factor):
            bounded = self.parameter.part_of and "invoice" not in self.parameter.part_of
            small_loads = factor < 1 and all(block.is_ticket for block in found.outlying)
            if found.usual_count < _FEWEST_USUAL or bounded or small_loads:
                return
            if self.series.is_total and self._is_explained(found, factor):
                return
        in_season = self._seasons(found)
        for is_season in (False, True):
            if outlying := [block for block in found.outlying if (block in in_season) == is_season]:
                yield from self._finding(found._replace(outlying=outlying), typical, is_season)

    def _finding(self, found: _Outliers, typical: Fraction, is_season: bool) -> Iterator[Finding]:
        x, series, outlying = self.x, self.series, found.outlying
        factor = median(block.rate for block in outlying) / typical
        excess = sum((block.rate - typical) * block.weight for block in outlying)
        whole = self.sign * sum(each.amount if series.is_total else each.sum for each in self.own)
        change = (
            self.effects.change_if_scaled(x, [series.key], 1 - Fraction(excess, whole))
            if whole
            else None
        )
        raises, tonnes = raises_er_by(change, (excess * self.sign > 0) == self.parameter.raises_er)
        slight = tonnes is not None and tonnes < LEAST_SHARE_OF_BE * Fraction(self.effects.BE)
        brief = all(
            block.period.end - block.period.start < reading_rates.BILLING_PERIOD
            for block in outlying
        )
        if slight and (brief or not is_wrong_unit(factor)) and found.usual_count >= _LOG_READINGS:
            return
        topic, spans = wording.series_name(series.key), merged(b.period for b in outlying)
        message = (
            f"{topic} is {wording.times(factor)} its usual "
            f"{'rate' if series.is_total else 'value'} in {counted(len(outlying), 'period')}: "
            f"{wording.spans(x, (block.period for block in outlying))}."
        )
        if is_season:
            message += " Output is then within the recorded capacity, so they count as a season."
        elif all(block.period.end <= x.calendar.start for block in found.usual):
            message += f" That is against {x.year - 1}, which may be the year that is wrong."
        finding = FAR_READING.found(
            message,
            (block.event for block in outlying),
            tonnes=tonnes,
            named=reading_rates.answer_topics(x, topic, [series], spans),
            event=outlying[0].event,
        )
        asks = raises and not is_season and (is_wrong_unit(factor) or not slight)
        yield finding if asks else finding.as_warning()


def _relative_rate(x: AnnualSet, total: coverage.Total, found: _Outliers) -> Fraction | None:
    """Another total's rate in the outlying periods, divided by its rate in the usual ones."""
    time = merged(block.period for block in found.outlying)
    series = [
        each
        for each in x.series(*total)
        if reading_rates.longest_in(each, time) <= 62 * reading_rates.DAY
    ]

    def rate_in(span: Period) -> Fraction:
        rates = (abs(reading_rates.amount(x, [each], [span])) for each in series)
        return sum(rates, reading_rates.ZERO_AMOUNT) / reading_rates.hours(span)

    def rate(blocks: Sequence[_Block]) -> Fraction:
        return mean(rate_in(block.period) for block in blocks[:: max(1, len(blocks) // 24)])

    then, now = rate(found.usual), rate(found.outlying)
    if not then:
        return Fraction(WRONG_UNIT_FACTOR) if now else None
    return now / then or Fraction(1, WRONG_UNIT_FACTOR)


def has_ratio_scale(x: AnnualSet, name: str) -> bool:
    """Whether a parameter's readings can usefully be compared by their ratio.

    That excludes invoices, temperatures in °C, and levels with neither weights nor a sampling rule.
    """
    parameter = x.timeline.methodology.by_name[name]
    if parameter.kind == "total":
        return parameter.frequency != "each invoice"
    return parameter.units[0] != "°C" and bool(parameter.weights or parameter.sampling)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    known = x.timeline.methodology.by_name
    for name, of in sorted(key for key in x.timeline.keys if key[0] in known):
        if not has_ratio_scale(x, name) or x.is_ex_ante(name, of) or x.is_surveyed(name, of):
            continue
        for series in x.series(name, of) if x.timeline.judges(name, of) else ():
            for unit in x.pieces(name, of):
                compared = _SeriesCheck(x, effects, series, unit)
                for found in compared.outliers():
                    yield from compared.findings(found)
