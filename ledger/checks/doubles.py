"""Once: the same flow must not be added twice, under a ref or on a second meter."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import combinations, groupby, pairwise

from calculators import sources
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import coverage, rows, wording
from ledger.checks.input_effects import InputEffects, gain
from ledger.events.period import Period
from ledger.projections.readings import calibration, pieces
from ledger.projections.readings.pieces import Window, common, merged
from ledger.projections.readings.series import Series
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
TWIN_METERS = Rule(
    "twin-meters",
    "asks",
    "Two meters that are added agree within 2 %, period after period.",
    sources.REPORTING_CHECKS,
    "If both measure the same flow, declare one as the other's check meter.",
    "meter {meter} --parameter {name} --of {of} --checks {main} --reason TEXT",
)
METERS_ADDED = Rule(
    "meters-added",
    "warns",
    "Several meters add up to one output.",
    sources.MONITORING,
    "None is needed if each measures its own flow. Otherwise declare the check meter.",
    "meter {meter} --parameter {name} --of {of} --checks {main} --reason TEXT",
)

_AGREE = 0.02
_IN_A_ROW = 3


def _pays(
    x: AnnualSet, effects: InputEffects, series: Series, twice: float
) -> tuple[bool, Decimal | None]:
    """Whether ER would be lower without an amount that may have been counted twice."""
    whole = rows.amount(x, [series], [x.calendar])
    factor = Decimal(f"{1 - twice / whole:.9g}") if whole else Decimal(1)
    raises = x.timeline.methodology.by_name[series.key[0]].raises_er
    return gain(effects.scaled(x, [series.key], factor), raises == (twice > 0))


def _with_ref(series: Series, found: slice) -> Iterable[bool]:
    pairs = zip(series.kinds[found], series.values[found], strict=True)
    return (bool(value and series.tags[kind].ref) for kind, value in pairs)


def _without_ref(series: Series, found: slice) -> Iterable[bool]:
    pairs = zip(series.kinds[found], series.values[found], strict=True)
    return (bool(value and not series.tags[kind].ref) for kind, value in pairs)


def _overlap(
    x: AnnualSet,
    effects: InputEffects,
    both: Sequence[Series],
    window: Window,
    twice: float,
    said: str,
) -> Finding:
    """`both` begins with the series whose readings are the likelier to be the repeat."""
    latest = rows.newest(both, window)
    pays, tonnes = _pays(x, effects, both[0], twice)
    events = [each.numbers[row] for each in both for row in rows.rows_in(each, window[:6])]
    finding = UNMETERED_OVERLAP.found(
        f"{said} in {wording.spans(x, window)}, and they are added.",
        [latest, *events[:12]],
        tonnes=tonnes,
        named=rows.named(x, wording.series_name(both[0].key), both, window),
        event=latest,
    )
    return finding if pays else finding.as_warning()


def _refs(x: AnnualSet, effects: InputEffects, series: Series) -> Iterator[Finding]:
    if not any(tag.ref for tag in series.tags):
        return
    name = wording.series_name(series.key)
    with_, without = (pieces.coverage(series, x.window, where=w) for w in (_with_ref, _without_ref))
    if both := common(with_, without):
        said = f"{name} has readings with a ref and without one"
        yield _overlap(x, effects, [series], both, rows.amount(x, [series], both) / 2, said)
    if repeats := _repeats(x, series):
        twice = sum(rate * (end - start) / rows.HOUR for (start, end), rate in repeats)
        said = f"{name} has the same value, or nearly, under two refs"
        yield _overlap(x, effects, [series], merged(span for span, _ in repeats), twice, said)


def _repeats(x: AnnualSet, series: Series) -> list[tuple[Period, float]]:
    """The billing periods that two refs both give, each with its rate. Equal values count at once.
    Two refs that recur, like the names of meters, count if they agree period after period."""
    by_period: dict[Period, dict[str, float]] = defaultdict(dict)
    for each in rows.rates(x, series, x.window) if series.longest >= rows.MONTH_OR_SO else ():
        for row, rate in zip(each.rows, each.values, strict=True):
            span, ref = rows.period_of(series, row), series.tag(row).ref
            if rate and ref and span.end - span.start >= rows.MONTH_OR_SO:
                by_period[span][ref] = float(f"{rate:.9g}")
    found, near = set(), defaultdict(list)
    for span, rates in by_period.items():
        for one, other in pairwise(sorted(rates, key=rates.__getitem__)):
            if rates[one] == rates[other]:
                found.add((span, rates[one]))
            if _agree(rates[one], rates[other]):
                near[frozenset((one, other))].append((span, rates[one]))
    return sorted(found.union(*(each for each in near.values() if len(each) >= _IN_A_ROW)))


def _agree(one: float, other: float) -> bool:
    return abs(one - other) <= _AGREE * max(abs(one), abs(other))


def _agreeing(x: AnnualSet, one: Series, other: Series, both: Window) -> list[Period]:
    """The months in which two meters agree, if that is all that they share or several in a row."""
    months = list(rows.by_month(x, both).values())
    if len(one) != len(other) and max(one.longest, other.longest) > 35 * rows.DAY:
        months = [list(both)]

    def agree(window: Window) -> bool:
        return _agree(rows.amount(x, [one], window), rows.amount(x, [other], window))

    runs = [list(run) for agrees, run in groupby(months, agree) if agrees]
    long = (run for run in runs if len(run) >= min(_IN_A_ROW, len(months)))
    return merged(span for run in long for window in run for span in window)


def _twice(
    x: AnnualSet, effects: InputEffects, one: Series, other: Series, both: Window
) -> Finding | None:
    """Of two series that are added for the time `both`. `one` may be the readings with no meter."""
    name, of, meter = other.key
    amounts = [rows.amount(x, [each], both) for each in (one, other)]
    fields = wording.Fields(name=name, of=of, meter=meter, main=one.key[2])
    if not one.key[2]:
        said = f"{wording.series_name(other.key)} overlaps readings with no meter"
        finding = _overlap(x, effects, [other, one], both, min(amounts, key=abs), said)
        return finding.as_warning() if calibration.is_minor(x.state, other, one) else finding
    if twins := _agreeing(x, one, other, both):
        pays, tonnes = _pays(x, effects, other, rows.amount(x, [other], twins))
        finding = TWIN_METERS.found(
            f"Meters {one.key[2]} and {meter} of {symbol_of(name, of)} agree within 2 % in "
            f"{wording.spans(x, twins)}, and they are added.",
            (rows.newest([each], twins) for each in (one, other)),
            tonnes=tonnes,
            named=rows.named(x, f"{one.key[2]} and {meter}", [one, other], twins),
            **fields,
        )
        return finding if pays else finding.as_warning()
    return None


def _added(x: AnnualSet, series: Sequence[Series]) -> Finding:
    name, of, main = series[0].key
    *meters, last = (each.key[2] for each in series)
    message = f"Meters {', '.join(meters)} and {last} are added to give {symbol_of(name, of)}."
    events = (each.numbers[each.near(*rows.hull(x.window))[-1]] for each in series)
    return METERS_ADDED.found(message, events, name=name, of=of, meter=last, main=main)


def _pairs(x: AnnualSet, effects: InputEffects, series: Sequence[Series]) -> Iterator[Finding]:
    counted = {each: rows.counted_in([each], x.window) for each in series}
    added: set[Series] = set()
    for one, other in combinations(series, 2):
        both = common(counted[one], counted[other])
        if not both or rows.amount(x, [one], both) * rows.amount(x, [other], both) < 0:
            continue
        if finding := _twice(x, effects, one, other, both):
            yield finding
        else:
            added |= {one, other}
    if added and series[0].key[:2] in coverage.outputs(x, effects):
        yield _added(x, [each for each in series if each in added])


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for total in coverage.totals(x):
        series = [each for each in x.series(*total) if each.near(*rows.hull(x.window))]
        for each in series:
            yield from _refs(x, effects, each)
        if len(series) > 1:
            yield from _pairs(x, effects, series)
