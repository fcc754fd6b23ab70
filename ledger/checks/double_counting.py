"""Find readings of one total that are added although they probably measure the same flow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise

from calculators import sources
from calculators.finding import Finding, Rule
from ledger.checks import coverage, reading_rates, wording
from ledger.checks.input_effects import InputEffects, raises_er_by
from ledger.events.period import Period
from ledger.projections.readings import calibration, row_figures
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged
from ledger.projections.years.annual import AnnualSet

UNMETERED_OVERLAP = Rule(
    "unmetered-overlap",
    "asks",
    "A reading with a ref or a meter overlaps one of the same total without, or repeats another "
    "ref's value for the same month, or to within 2 % for three months. The two are added.",
    sources.REPORTING_CHECKS,
    "If both measure the same flow, retract one.",
    "retract {event} --reason TEXT",
)
SUM_REPEATED = Rule(
    "sum-repeated",
    "asks",
    "A reading spans several others of the same total and is within 2 % of their sum, as a "
    "quarter's invoice is. It is added to them.",
    sources.REPORTING_CHECKS,
    "If it is their sum, retract it. An invoice belongs under the total's `_invoiced` parameter, "
    "where there is one.",
    "retract {event} --reason TEXT",
)

_NEARLY_ZERO = Fraction(1, 1000)
"""The factor that removes a series. It is not 0, since a mean with weights of 0 has no value."""
AGREEMENT_TOLERANCE = Fraction(2, 100)
AGREEING_PERIODS = 3
_A_WEEK_OR_SO = 6 * reading_rates.DAY
"""A shorter reading is only compared with still shorter ones on its own meter. One lorry often
weighs as much as two others, and one hour of a meter often equals two other meters' hours."""
_LARGE_SHARE = Fraction(1, 40)
"""A meter with less than this share of every month's total cannot hold the sum of the others."""


def difference(one: Fraction, other: Fraction) -> Fraction:
    """The difference between two amounts, as a share of the larger."""
    a, b = one.numerator * other.denominator, other.numerator * one.denominator
    return Fraction(abs(a - b), max(abs(a), abs(b), 1))


def raises_er(
    x: AnnualSet, effects: InputEffects, series: Series, counted_twice: Fraction
) -> tuple[bool, Decimal | None]:
    """Whether an amount that may be counted twice raises ER, and by how many tonnes.

    The amount is an estimate. If a cap or a lower-of rule hides it, more may still count, so the
    direction is then that of the whole series.
    """
    whole = reading_rates.amount(x, [series], x.window)
    factor = 1 - counted_twice / whole if whole else Fraction(1)
    declared = x.timeline.methodology.by_name[series.key[0]].raises_er
    change = effects.change_if_scaled(x, [series.key], factor)
    if (
        change == 0
        and counted_twice
        and (whole_change := effects.change_if_scaled(x, [series.key], _NEARLY_ZERO))
    ):
        return whole_change < 0, None
    return raises_er_by(change, declared == (counted_twice > 0))


def _with_ref(series: Series, found: slice) -> Iterable[bool]:
    pairs = zip(series.kinds[found], series.values[found], strict=True)
    return (bool(value and series.tags[kind].ref) for kind, value in pairs)


def _without_ref(series: Series, found: slice) -> Iterable[bool]:
    pairs = zip(series.kinds[found], series.values[found], strict=True)
    return (bool(value and not series.tags[kind].ref) for kind, value in pairs)


def _overlap_finding(
    x: AnnualSet,
    effects: InputEffects,
    both: Sequence[Series],
    window: Window,
    counted_twice: Fraction,
    description: str,
) -> Finding:
    """Report an overlap. The first series in `both` is the one more likely to be the repeat."""
    latest = reading_rates.newest(both, window)
    raises, tonnes = raises_er(x, effects, both[0], counted_twice)
    events = (each.numbers[row] for each in both for row in reading_rates.rows_in(each, window[:6]))
    finding = UNMETERED_OVERLAP.found(
        f"{description} in {wording.spans(x, window)}, and they are added.",
        [latest, *islice(events, 12)],
        tonnes=tonnes,
        named=reading_rates.answer_topics(x, wording.series_name(both[0].key), both, window),
        event=latest,
    )
    return finding if raises else finding.as_warning()


def _has_refs(series: Series) -> bool:
    return any(tag.ref for tag in series.tags)


def _overlaps_between_refs(
    x: AnnualSet, effects: InputEffects, series: Series
) -> Iterator[Finding]:
    """Flag readings with a ref that overlap ones without, or that repeat another ref's value."""
    name = wording.series_name(series.key)
    with_, without = (
        row_figures.coverage(series, x.window, where=w) for w in (_with_ref, _without_ref)
    )
    if both := common(with_, without):
        description = f"{name} has readings with a ref and without one"
        yield _overlap_finding(
            x, effects, [series], both, reading_rates.amount(x, [series], both) / 2, description
        )
    if repeats := _repeated_periods(x, series):
        counted_twice = sum(
            (rate * reading_rates.hours(span) for span, rate in repeats), reading_rates.ZERO_AMOUNT
        )
        description = f"{name} has the same value, or nearly, under two refs"
        yield _overlap_finding(
            x, effects, [series], merged(span for span, _ in repeats), counted_twice, description
        )


def _repeated_periods(x: AnnualSet, series: Series) -> list[tuple[Period, Fraction]]:
    """The billing periods that two refs give the same value for, each with its rate.

    Equal values always count. Two refs that recur, like the names of meters, also count if they
    are within 2 % of each other in three periods.
    """
    by_period: dict[Period, dict[str, Fraction]] = defaultdict(dict)
    for each in (
        reading_rates.rates(x, series, x.window)
        if series.longest >= reading_rates.BILLING_PERIOD
        else ()
    ):
        for row in each.rows:
            span, ref = reading_rates.period_of(series, row), series.tag(row).ref
            if series.values[row] and ref and span.end - span.start >= reading_rates.BILLING_PERIOD:
                by_period[span][ref] = each.at(row)
    found, near = set(), defaultdict(list)
    for span, rates in by_period.items():
        for one, other in pairwise(sorted(rates, key=rates.__getitem__)):
            if rates[one] == rates[other]:
                found.add((span, rates[one]))
            if difference(rates[one], rates[other]) <= AGREEMENT_TOLERANCE:
                near[frozenset((one, other))].append((span, rates[one]))
    return sorted(found.union(*(each for each in near.values() if len(each) >= AGREEING_PERIODS)))


def _overlaps_with_unnamed(
    x: AnnualSet, effects: InputEffects, unnamed: Series, named: Iterable[Series]
) -> Iterator[Finding]:
    """Flag each meter whose readings overlap readings that name no meter, with the same sign."""
    time = reading_rates.nonzero_time([unnamed], x.window)
    for each in named:
        both = common(time, reading_rates.nonzero_time([each], x.window))
        amounts = [reading_rates.amount(x, [one], both) for one in (unnamed, each)]
        if both and amounts[0] * amounts[1] >= 0:
            description = f"{wording.series_name(each.key)} overlaps readings with no meter"
            finding = _overlap_finding(
                x, effects, [each, unnamed], both, min(amounts, key=abs), description
            )
            yield finding.as_warning() if calibration.is_minor(x.state, each, unnamed) else finding


def _row_amount(x: AnnualSet, series: Series, row: int) -> Fraction:
    return reading_rates.rate_at(x, series, row) * reading_rates.hours(
        reading_rates.period_of(series, row)
    )


def _is_sum_of_own_meter(x: AnnualSet, series: Series, row: int) -> bool:
    """Whether a reading is within 2 % of a sum of its meter's other readings in its period.

    The sums tried are of all those readings, of the shorter ones, and of the shorter ones under
    each ref.
    """
    span, own = reading_rates.period_of(series, row), _row_amount(x, series, row)
    groups: dict[object, list[Fraction]] = defaultdict(list)
    for other in reading_rates.rows_in(series, [span]):
        other_span = reading_rates.period_of(series, other)
        is_shorter = other_span.end - other_span.start < span.end - span.start
        if other != row and series.values[other]:
            part = reading_rates.rate_at(x, series, other) * reading_rates.hours(
                common([span], [other_span])[0]
            )
            for group in (series.tag(other).ref, ("shorter",)) if is_shorter else ():
                groups[group].append(part)
            if span.end - span.start >= _A_WEEK_OR_SO:
                groups["all",].append(part)
    sums = (sum(parts, reading_rates.ZERO_AMOUNT) for parts in groups.values() if len(parts) > 1)
    return any(difference(own, each) <= AGREEMENT_TOLERANCE for each in sums)


def _sums_within_meter(x: AnnualSet, series: Series) -> list[int]:
    """The rows that repeat the sum of others on their meter."""
    every = [row for row in reading_rates.rows_in(series, x.window) if series.values[row]]
    lengths = {row: series.ends[row] - series.starts[row] for row in every}
    shortest = min(lengths.values(), default=0)
    spanning = (row for row in every if lengths[row] > shortest or lengths[row] >= _A_WEEK_OR_SO)
    return [
        row
        for row in spanning
        if _is_large(x, series, row) and _is_sum_of_own_meter(x, series, row)
    ]


def _is_large(x: AnnualSet, series: Series, row: int) -> bool:
    """Whether a reading is a large enough part of its period's total to be a sum of others."""
    span = reading_rates.period_of(series, row)
    own, whole = _row_amount(x, series, row), reading_rates.amount(x, [series], [span])
    return own != whole and abs(own) >= _LARGE_SHARE * abs(whole)


def _sums_of_other_meters(x: AnnualSet, series: Series, every: Sequence[Series]) -> list[int]:
    """The rows that repeat the sum of the readings on the other meters.

    A separate meter may match the others by chance in a few periods. So three quarters of the
    comparable readings must match, or half if there are up to four. A matching reading that has a
    ref always counts.
    """
    matching, compared = [], 0
    for row in reading_rates.rows_in(series, x.window):
        span = reading_rates.period_of(series, row)
        if span.end - span.start < _A_WEEK_OR_SO or not series.values[row]:
            continue
        own = _row_amount(x, series, row)
        alike = [s for s in every if reading_rates.amount(x, [s], [span]) * own > 0]
        if sum(reading_rates.count_in(each, [span]) for each in alike) > 2:
            compared += 1
            if difference(own, reading_rates.amount(x, alike, [span]) - own) <= AGREEMENT_TOLERANCE:
                matching.append(row)
    if len(matching) >= compared * (Fraction(1, 2) if compared <= 4 else Fraction(3, 4)):
        return matching
    return [row for row in matching if series.tag(row).ref]


def _large_meters(x: AnnualSet, every: Sequence[Series]) -> list[Series]:
    """The meters whose readings are long enough and large enough to be sums of the others."""
    long, found = [each for each in every if each.longest >= _A_WEEK_OR_SO], set[Series]()
    for month in reading_rates.by_month(x, x.window).values() if long and len(every) > 1 else ():
        least = _LARGE_SHARE * abs(reading_rates.amount(x, every, month))
        found.update(each for each in long if abs(reading_rates.amount(x, [each], month)) > least)
    return [each for each in long if each in found]


def _repeated_sums(
    x: AnnualSet, effects: InputEffects, every: Sequence[Series]
) -> Iterator[Finding]:
    large = set(_large_meters(x, every))
    for series in every:
        found = set(_sums_within_meter(x, series) if _has_refs(series) else ())
        found.update(_sums_of_other_meters(x, series, every) if series in large else ())
        if not found:
            continue
        spans = sorted(reading_rates.period_of(series, row) for row in found)
        time, events = common(merged(spans), x.window), sorted(series.numbers[r] for r in found)
        counted_twice = sum(
            reading_rates.rate_at(x, series, row) * reading_rates.hours(part)
            for row in found
            for part in common([reading_rates.period_of(series, row)], x.window)
        )
        raises, tonnes = raises_er(x, effects, series, Fraction(counted_twice))
        name = wording.series_name(series.key)
        finding = SUM_REPEATED.found(
            f"{name} has a reading for {wording.spans(x, spans)} that is within 2 % of the sum of "
            "other readings for that time, and they are added.",
            events,
            tonnes=tonnes,
            named=reading_rates.answer_topics(x, name, every, time),
            event=events[-1],
        )
        yield finding if raises else finding.as_warning()


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for total in coverage.totals(x):
        every = [each for each in x.series(*total) if each.near(*reading_rates.hull(x.window))]
        for each in filter(_has_refs, every):
            yield from _overlaps_between_refs(x, effects, each)
        if len(every) > 1 and not every[0].key[2]:
            yield from _overlaps_with_unnamed(x, effects, every[0], every[1:])
        yield from _repeated_sums(x, effects, every)
