"""Find two meters of one total that agree so closely that they probably measure the same flow.

Among many meters some pairs agree by chance. So a pair is reported only if fewer than a set number
of such pairs are to be expected, given how many meters are of like size and how much the ratio of
two meters changes from month to month. Amounts are compared as whole numbers on a common scale.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import accumulate, combinations, groupby, pairwise
from math import lcm
from operator import and_, or_
from statistics import median
from typing import NamedTuple

from calculators import sources
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import coverage, reading_rates, wording
from ledger.checks.double_counting import (
    AGREEING_PERIODS,
    AGREEMENT_TOLERANCE,
    difference,
    raises_er,
)
from ledger.checks.input_effects import InputEffects
from ledger.events.period import Period
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in
from ledger.projections.years.annual import AnnualSet

_DECLARE_CHECK = "meter {meter} --parameter {name} --of {of} --checks {main} --reason TEXT"
TWIN_METERS = Rule(
    "twin-meters",
    "asks",
    "Two meters that are added agree within 2 %, period after period, more closely than chance "
    "explains among that many meters.",
    sources.REPORTING_CHECKS,
    "If both measure the same flow, declare one as the other's check meter.",
    _DECLARE_CHECK,
)
METERS_ADDED = Rule(
    "meters-added",
    "warns",
    "Several meters add up to one output.",
    sources.MONITORING,
    "None is needed if each measures its own flow. Otherwise declare the check meter.",
    _DECLARE_CHECK,
)

_A_MONTH = 35 * reading_rates.DAY
_FEW_METERS = 4
"""Up to this many meters are too few to estimate chance, so a pair that always agrees counts."""
_COMPARED_IN_FULL = 8
"""Up to this many meters, every pair is compared. Among more, only the closest pairs are."""
_TOLERANCES = (*(Fraction(n, 10_000) for n in (0, 2, 10, 25, 50, 100, 150)), AGREEMENT_TOLERANCE)
_SEARCH_TOLERANCES = (Fraction(0), Fraction(1, 400), AGREEMENT_TOLERANCE)
_LIKE_SIZE = Fraction(1, 5)
_EXPECTED_ALWAYS, _EXPECTED_AT_TIMES = Fraction(1, 20), Fraction(1, 500)
"""The expected number of chance pairs under which a pair is reported: one that agrees for all the
time that it shares, and one that agrees for only some of it."""
_ENOUGH_PERIODS = 6
"""The periods needed to compare two meters. With fewer, last year's are added. Two meters that
are exactly equal in this many are reported, however many meters there are."""
_CLOSE_TOLERANCE = Fraction(1, 400)


class _Month:
    """The meters' mean rates in one month, without their signs and in order."""

    def __init__(self, rates: dict[int, Fraction]) -> None:
        scale = lcm(*(each.denominator for each in rates.values()))
        self.rate = {
            index: abs(r.numerator) * (scale // r.denominator) for index, r in rates.items()
        }
        self.order = sorted(self.rate, key=self.rate.__getitem__)
        self.sorted = [self.rate[index] for index in self.order]

    def _stops(self, tolerance: Fraction) -> list[int]:
        """For each place in the order, the place after the last rate that agrees with it."""
        top, bottom = (1 - tolerance).as_integer_ratio()
        return [bisect_right(self.sorted, rate * bottom // top) for rate in self.sorted]

    def pairs_within(self, tolerance: Fraction) -> int:
        return sum(stop - place - 1 for place, stop in enumerate(self._stops(tolerance)))

    def neighbours(self, tolerance: Fraction) -> dict[int, int]:
        """For each meter, a bit mask of the other meters that agree with it."""
        stops = self._stops(tolerance)
        before = list(accumulate((1 << index for index in self.order), or_, initial=0))
        return {
            index: before[stops[place]] ^ before[bisect_left(stops, place + 1)] ^ (1 << index)
            for place, index in enumerate(self.order)
        }


class _Agreement(NamedTuple):
    """Consecutive periods in which two meters agree."""

    time: Window
    periods: int
    largest_difference: Fraction


class _Meters:
    """The named meters of one total whose readings have one sign."""

    def __init__(self, x: AnnualSet, counted: dict[Series, Window]) -> None:
        self.x, self.series, self.counted = x, list(counted), counted
        self._chances: dict[Fraction, tuple[Fraction, Fraction]] = {}

    @cached_property
    def months(self) -> list[_Month]:
        found: dict[str, dict[int, Fraction]] = {
            m: {} for m in reading_rates.by_month(self.x, self.x.window)
        }
        for index, each in enumerate(self.series):
            for month, time in reading_rates.by_month(self.x, self.counted[each]).items():
                if amount := reading_rates.amount(self.x, [each], time):
                    found[month][index] = amount
                    if time != (whole := reading_rates.by_month(self.x, self.x.window)[month]):
                        found[month][index] *= Fraction(seconds_in(whole), seconds_in(time))
        return [_Month(rates) for rates in found.values() if len(rates) > 1]

    def _closest_pairs(self, tolerance: Fraction) -> Iterator[tuple[int, int]]:
        """Pair each meter with up to two of those that agree with it for the longest time."""
        near = [month.neighbours(tolerance) for month in self.months]
        present = [sum(1 << index for index in month.rate) for month in self.months]
        for index in range(len(self.series)):
            own = [(m[index], there) for m, there in zip(near, present, strict=True) if index in m]
            runs = [bits for bits, _ in own]
            always = reduce(and_, (bits | ~there for bits, there in own), reduce(or_, runs, 0))
            longest, length = 0, 1
            while not always and any(runs := [a & b for a, b in pairwise(runs)]):
                longest, length = reduce(or_, runs), length + 1
            found = always or (longest if length >= AGREEING_PERIODS else 0)
            for _ in range(2):
                if found:
                    other = found.bit_length() - 1
                    found ^= 1 << other
                    yield min(index, other), max(index, other)

    def _closest_to_long_readings(self) -> Iterator[tuple[int, int]]:
        """Pair meters that agree over the whole period of a reading longer than a month."""
        readers: dict[Period, set[int]] = {}
        for index, each in enumerate(self.series):
            for row in (
                reading_rates.rows_in(each, self.x.window) if _is_long(each, self.x.window) else ()
            ):
                readers.setdefault(reading_rates.period_of(each, row), set()).add(index)
        for span in sorted(readers, key=lambda span: len(readers[span]))[:24]:
            amounts = [
                (reading_rates.amount(self.x, [s], [span]), index)
                for index, s in enumerate(self.series)
            ]
            for (a, one), (b, other) in pairwise(sorted(each for each in amounts if each[0])):
                if (
                    len({one, other} & readers[span]) == 1
                    and difference(a, b) <= AGREEMENT_TOLERANCE
                ):
                    yield min(one, other), max(one, other)

    def candidates(self) -> Iterable[tuple[Series, Series]]:
        """The pairs of meters to compare: all of them, or the closest if there are many meters."""
        if len(self.series) <= _COMPARED_IN_FULL:
            return combinations(self.series, 2)
        found = {
            pair for tolerance in _SEARCH_TOLERANCES for pair in self._closest_pairs(tolerance)
        }
        found.update(self._closest_to_long_readings())
        return ((self.series[one], self.series[other]) for one, other in sorted(found))

    def _chance_of_agreeing(self, tolerance: Fraction) -> tuple[Fraction, Fraction]:
        """Estimate how often meters agree by chance, to within a tolerance.

        Return the number of other pairs that agree in a typical month, and the share of pairs whose
        ratio stays the same in the next month.
        """
        if tolerance not in self._chances:
            close, alike = (
                Fraction(sum(m.pairs_within(t) for m in self.months), len(self.months) or 1) - 1
                for t in (tolerance, _LIKE_SIZE)
            )
            # A ratio changes between two months by about 1.5 times its distance from its mean.
            unchanged, compared, (top, bottom) = 1, 1, (tolerance * 3 / 2).as_integer_ratio()
            for before, now in pairwise(month.rate for month in self.months):
                for one, other in pairwise(sorted(before.keys() & now.keys())):
                    a, b = before[one] * now[other], before[other] * now[one]
                    unchanged, compared = (
                        unchanged + (abs(a - b) * bottom <= max(a, b) * top),
                        compared + 1,
                    )
            pairs = max(close, alike * tolerance / _LIKE_SIZE, reading_rates.ZERO_AMOUNT)
            self._chances[tolerance] = pairs, Fraction(unchanged, compared)
        return self._chances[tolerance]

    def _is_beyond_chance(self, run: _Agreement, others: Sequence[Fraction]) -> bool:
        """Whether a run of agreement is too close or too long to be chance.

        `others` are the two meters' differences in the periods that they share outside the run.
        """
        is_short_record = (
            run.periods < AGREEING_PERIODS and seconds_in(self.x.window) < 80 * reading_rates.DAY
        )
        if is_short_record and run.largest_difference > _CLOSE_TOLERANCE:
            return False  # so short a record cannot yet show two like units differing
        if not others and len(self.series) <= _FEW_METERS:
            return True
        if not others and not run.largest_difference and run.periods >= _ENOUGH_PERIODS:
            return True
        if others and run.periods < AGREEING_PERIODS:
            return False
        tolerance = next(each for each in _TOLERANCES if each >= run.largest_difference)
        pairs, stays = self._chance_of_agreeing(tolerance)
        if not others:
            return pairs * stays ** (run.periods - 1) < _EXPECTED_ALWAYS
        again = min(Fraction(1), run.largest_difference / max(AGREEMENT_TOLERANCE, median(others)))
        if len(self.series) > _FEW_METERS:
            again = max(again, stays)
        expected = (len(others) + 1) * (pairs + again) * again ** (run.periods - 1)
        return expected < _EXPECTED_AT_TIMES

    def agreeing_time(self, one: Series, other: Series) -> list[Period]:
        """The time for which two meters agree more closely than chance explains."""
        both = common(self.counted[one], self.counted[other])
        if not both:
            return []
        periods = _comparable_periods(self.x, one, other, both)
        if len(periods) < _ENOUGH_PERIODS:
            past = self.x.history(self.x.year - 1)
            before = common(reading_rates.active(past, one), reading_rates.active(past, other))
            periods[:0] = _comparable_periods(past, one, other, before)[-_ENOUGH_PERIODS:]

        def difference_in(time: Window) -> Fraction:
            return difference(
                reading_rates.amount(self.x, [one], time),
                reading_rates.amount(self.x, [other], time),
            )

        # Any run that is long enough to report holds one of these periods.
        if all(
            difference_in(each) > AGREEMENT_TOLERANCE
            for each in periods[AGREEING_PERIODS - 1 :: AGREEING_PERIODS] or periods
        ):
            return []
        differences = list(map(difference_in, periods))
        found: list[Period] = []
        for agrees, group in groupby(
            range(len(periods)), lambda index: differences[index] <= AGREEMENT_TOLERANCE
        ):
            first, stop = (run := list(group))[0], run[-1] + 1
            if agrees:
                time = merged(span for each in periods[first:stop] for span in each)
                agreement = _Agreement(time, len(run), max(differences[first:stop]))
                found += time * self._is_beyond_chance(
                    agreement, differences[:first] + differences[stop:]
                )
        # Two meters that take turns may have equal sums, but do not measure at the same time.
        found = common(merged(found), both)
        return (
            found
            if common(*(reading_rates.nonzero_time([each], found) for each in (one, other)))
            else []
        )

    def overlapping(self) -> list[Series]:
        """The meters that run at the same time as another of them."""
        spans = sorted(
            (span, index) for index, s in enumerate(self.series) for span in self.counted[s]
        )
        found, reached, reached_by = set(), None, 0
        for (start, end), index in spans:
            if reached is not None and start < reached:
                found |= {index, reached_by}
            if reached is None or end > reached:
                reached, reached_by = end, index
        return [self.series[index] for index in sorted(found)]


def _is_long(series: Series, window: Window) -> bool:
    return series.longest > _A_MONTH and reading_rates.longest_in(series, window) > _A_MONTH


def _comparable_periods(x: AnnualSet, one: Series, other: Series, both: Window) -> list[Window]:
    """Cut the time that two meters share into months, or into the longer readings of one."""
    if not (_is_long(one, both) or _is_long(other, both)):
        return list(reading_rates.by_month(x, both).values())
    slower = max(one, other, key=lambda each: reading_rates.longest_in(each, both))
    spans = sorted(
        {reading_rates.period_of(slower, row) for row in reading_rates.rows_in(slower, both)}
    )
    return [common([span], both) for span in spans]


def _twin_finding(
    x: AnnualSet, effects: InputEffects, one: Series, other: Series, time: Window
) -> Finding:
    (name, of, meter), main = other.key, one.key[2]
    raises, tonnes = raises_er(x, effects, other, reading_rates.amount(x, [other], time))
    finding = TWIN_METERS.found(
        f"Meters {main} and {meter} of {symbol_of(name, of)} agree within 2 % in "
        f"{wording.spans(x, time)}, and they are added.",
        (reading_rates.newest([each], time) for each in (one, other)),
        tonnes=tonnes,
        named=reading_rates.answer_topics(x, f"{main} and {meter}", [one, other], time),
        **wording.Fields(name=name, of=of, meter=meter, main=main),
    )
    return finding if raises else finding.as_warning()


def _added_finding(x: AnnualSet, series: Sequence[Series]) -> Finding:
    name, of, main = series[0].key
    *meters, last = (each.key[2] for each in series)
    message = f"Meters {', '.join(meters)} and {last} are added to give {symbol_of(name, of)}."
    events = (each.numbers[each.near(*reading_rates.hull(x.window))[-1]] for each in series)
    return METERS_ADDED.found(message, events, name=name, of=of, meter=last, main=main)


def _total_findings(
    x: AnnualSet, effects: InputEffects, total: coverage.Total
) -> Iterator[Finding]:
    by_sign: dict[bool, dict[Series, Window]] = {True: {}, False: {}}
    for each in x.series(*total):
        if each.key[2] and (time := common(reading_rates.active(x, each), x.window)):
            by_sign[reading_rates.amount(x, [each], x.window) > 0][each] = time
    added = []
    for meters in (_Meters(x, counted) for counted in by_sign.values()):
        repeats = set()
        for one, other in meters.candidates():
            if time := meters.agreeing_time(one, other):
                repeats.add(other)
                yield _twin_finding(x, effects, one, other, time)
        if len(distinct := [each for each in meters.overlapping() if each not in repeats]) > 1:
            added += distinct
    if added and total in coverage.outputs(x, effects):
        yield _added_finding(x, added)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for total in coverage.totals(x):
        if len(x.series(*total)) > 1:
            yield from _total_findings(x, effects, total)
