"""Possible: a year's total per unit of output, or its mean sample, against those of other years."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from statistics import median

from calculators import sources
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import coverage, deliveries, rows, wording
from ledger.checks.input_effects import InputEffects, gain
from ledger.checks.outliers import A_SLIP, FAR, has_a_scale
from ledger.projections.readings.pieces import above_zero, seconds_in
from ledger.projections.years.annual import AnnualSet

FAR_YEAR = Rule(
    "far-year",
    "asks",
    "A year's total per unit of output, or its mean sample, is over 5 times as high or as low "
    "as in earlier years.",
    sources.REPORTING_CHECKS,
    "Check the unit of that year's readings. A file that was read wrongly can be retracted and "
    "imported again.",
    "log --parameter {name} --period {year}",
)

_YEARS_BACK = 3
_WORTH_ASKING = Decimal("0.001")


def _measure(x: AnnualSet, name: str, of: str, unit: str, per: coverage.Total | None) -> float:
    """A level's mean. A total per unit of the output `per`, or else per hour. 0 if it has none."""
    if x.timeline.methodology.by_name[name].kind == "level":
        samples = x.samples(name, of)
        alike = samples.count and samples.label.unit == unit
        return float(samples.mean(samples.everything).value) if alike else 0.0
    amount = x.amounts(name, of).get(unit)
    if per:
        base = sum(float(each.value) for each in x.amounts(*per).values() if each.known)
    else:
        base = seconds_in(coverage.producing(x) or x.window)
    return abs(float(amount.value)) / base if amount and amount.known and base > 0 else 0.0


def _varies_by_nature(x: AnnualSet, past: AnnualSet, name: str, of: str) -> bool:
    """A fuel burned now and then, one of several, a share of a flow or a stock may change much."""
    parameter = x.timeline.methodology.by_name[name]
    if parameter.kind == "level":
        return not has_a_scale(x, name)
    if not parameter.of:
        return bool(parameter.part_of) and "invoice" not in parameter.part_of
    strand = deliveries.Strand(x.series(name, of))
    now, then = (deliveries.producing_months(y, coverage.producing(y)) for y in (x, past))
    if any(2 * len(strand.months(months, above_zero)) < len(months) for months in (now, then)):
        return True
    whole_now, whole_then = ((y, rows.hull(y.window)) for y in (x, past))
    return deliveries.taken_over(x, strand, [whole_then], whole_now) or deliveries.taken_over(
        x, strand, [whole_now], whole_then
    )


def _is_steady(x: AnnualSet, past: Iterable[AnnualSet], total: coverage.Total) -> bool:
    """Whether, by the hour, it is near to what it was in some other year."""
    pairs = (
        (_measure(x, *total, unit, None), _measure(year, *total, unit, None))
        for unit in x.pieces(*total)
        for year in past
    )
    return any(then and 1 / FAR <= now / then <= FAR for now, then in pairs)


def _is_followed(
    x: AnnualSet, past: Iterable[AnnualSet], output: coverage.Total, slip: bool
) -> bool:
    """Whether a change in output is the plant's own: some other total has kept step with it."""
    ratios = [
        now / then
        for total in coverage.totals(x)
        for unit in (x.pieces(*total) if total != output else ())
        if (now := _measure(x, *total, unit, output))
        for year in past
        if (then := _measure(year, *total, unit, output))
    ]
    return any(1 / FAR <= each <= FAR for each in ratios) if ratios else not slip


def _far_year(
    x: AnnualSet, effects: InputEffects, others: Sequence[AnnualSet], name: str, of: str, unit: str
) -> Finding | None:
    parameter, outputs = x.timeline.methodology.by_name[name], coverage.outputs(x, effects)
    per = next((total for total in outputs if x.pieces(*total)), None)
    per = None if per == (name, of) else per
    now = _measure(x, name, of, unit, per)
    past = {y: measure for y in others if (measure := _measure(y, name, of, unit, per))}
    if not now or not past:
        return None
    factor = now / median(past.values())
    if any(1 / FAR <= now / each <= FAR for each in past.values()):
        return None
    if per and _is_steady(x, past, (name, of)) and not _is_steady(x, past, per):
        return None  # it is the output that moved, and that is reported
    slip = not 1 / A_SLIP < factor < A_SLIP
    by_hindsight = x is effects.y and all(each.year > x.year for each in past)
    if not slip and (by_hindsight or _varies_by_nature(x, next(reversed(past)), name, of)):
        return None
    if per is None and parameter.kind == "total" and _is_followed(x, past, (name, of), slip):
        return None
    series = x.series(name, of)
    moved = effects.scaled(x, (each.key for each in series), Decimal(f"{1 / factor:.9g}"))
    pays, tonnes = gain(moved, (factor > 1) == parameter.raises_er)
    if slip and moved == 0:  # a cap may hide it at the usual ratio, and yet not at the true one
        further = effects.scaled(x, (each.key for each in series), Decimal(f"{factor**-2:.9g}"))
        pays, tonnes = gain(further, False)[0], None
    pays = pays and (slip or tonnes is None or tonnes >= _WORTH_ASKING * effects.BE)
    basis = "" if parameter.kind == "level" else f" per {f'unit of {per[0]}' if per else 'hour'}"
    message = (
        f"{symbol_of(name, of)}{basis} in {x.year} is {wording.times(factor)} that in "
        f"{', '.join(str(y.year) for y in past)}."
    )
    if slip and len(past) == 1 and tonnes and not pays:
        message, pays, tonnes = f"{message} Either year may be the one that is wrong.", True, None
    event = rows.newest(series, [x.calendar])
    named = {f"{symbol_of(name, of)} in {x.year}": event}
    finding = FAR_YEAR.found(message, [event], tonnes=tonnes, named=named, name=name, year=x.year)
    return finding if pays else finding.as_warning()


def findings(
    x: AnnualSet, effects: InputEffects, history: Sequence[AnnualSet]
) -> Iterator[Finding]:
    """A crediting year is held against those before it or, with none, the next. A year of the
    baseline's `history` is held against the others. Only output is compared between the two kinds,
    since the project changes the rest."""
    known = x.timeline.methodology.by_name
    earlier = [each for each in x.earlier()[-_YEARS_BACK:] if isinstance(each, AnnualSet)]
    for name, of in sorted(key for key in x.timeline.keys if key[0] in known):
        others = earlier if x is effects.y else [each for each in history if each is not x]
        if x is effects.y and not any(each.has(name, of) for each in others):
            others = list(filter(None, [deliveries.following(x)]))
        if (name, of) in coverage.outputs(x, effects) and len(others) < 2:
            others = [*others, *(history if x is effects.y else [effects.y])]
        is_level = known[name].kind == "level" and known[name].units[0] != "°C"
        if (is_level or has_a_scale(x, name)) and not x.is_ex_ante(name, of):
            found = (_far_year(x, effects, others, name, of, unit) for unit in x.pieces(name, of))
            yield from filter(None, found)
