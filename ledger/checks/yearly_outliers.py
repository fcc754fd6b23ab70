"""Compare a year's total per unit of output, or its mean sample, with those of other years."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from statistics import median

from calculators import sources
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import capacity, coverage, missing_months, reading_rates, wording
from ledger.checks.input_effects import InputEffects, raises_er_by
from ledger.checks.outliers import (
    CLEAR_RISE,
    LEAST_SHARE_OF_BE,
    OUTLIER_FACTOR,
    SEASONAL_FACTOR,
    has_ratio_scale,
    is_wrong_unit,
)
from ledger.projections.readings.row_figures import above_zero
from ledger.projections.readings.time_windows import seconds_in
from ledger.projections.years.annual import AnnualSet

FAR_YEAR = Rule(
    "far-year",
    "asks",
    "A year's total per unit of output, or its mean sample, is over 5 times as high or as low "
    "as in earlier years. Higher output from several readings, all within the recorded capacity, "
    "only warns.",
    sources.REPORTING_CHECKS,
    "Check the unit of that year's readings. A file that was read wrongly can be retracted and "
    "imported again.",
    "log --parameter {name} --period {year}",
)

_YEARS_BACK = 3


def _is_near(factor: Fraction) -> bool:
    return Fraction(1, OUTLIER_FACTOR) <= factor <= OUTLIER_FACTOR


def _amount(x: AnnualSet, total: coverage.Total, unit: str) -> Fraction:
    """A total in one unit: from its readings if they are all in that unit, or else its figure."""
    if list(x.pieces(*total)) == [unit] and total not in x.methodology.derived:
        return x.once(
            ("as recorded", total), lambda: reading_rates.amount(x, x.series(*total), x.window)
        )
    figure = x.amounts(*total).get(unit)
    return Fraction(figure.value) if figure and figure.known else reading_rates.ZERO_AMOUNT


def _yearly_rate(
    x: AnnualSet, name: str, of: str, unit: str, per: coverage.Total | None
) -> Fraction:
    """A level's mean, or a total per unit of the output `per`, or else per second. 0 if none."""
    if x.timeline.methodology.by_name[name].kind == "level":
        found = (r for s in x.series(name, of) for r in reading_rates.rates(x, s, [x.calendar]))
        alike = [] if x.is_ex_ante(name, of) else [each for each in found if each.unit == unit]
        return Fraction(sum(each.sum for each in alike), sum(map(len, alike)) or 1)
    if per:
        base = sum((_amount(x, per, each) for each in x.amounts(*per)), reading_rates.ZERO_AMOUNT)
    else:
        base = Fraction(seconds_in(coverage.operating(x) or x.window))
    return abs(_amount(x, (name, of), unit)) / base if base > 0 else reading_rates.ZERO_AMOUNT


def _varies_by_nature(x: AnnualSet, past: AnnualSet, name: str, of: str) -> bool:
    """Whether a parameter may change greatly from year to year without being wrong.

    That holds for an occasional fuel, a fuel that replaces another, a part of a flow, and a level
    that has neither weights nor a sampling rule.
    """
    parameter = x.timeline.methodology.by_name[name]
    if parameter.kind == "level":
        return not has_ratio_scale(x, name)
    if not parameter.of:
        return bool(parameter.part_of) and "invoice" not in parameter.part_of
    supply = missing_months.Supply(x.series(name, of))
    now, then = (missing_months.producing_months(y, coverage.operating(y)) for y in (x, past))
    if any(2 * len(supply.months(months, above_zero)) < len(months) for months in (now, then)):
        return True
    whole_now, whole_then = ((y, reading_rates.hull(y.window)) for y in (x, past))
    return missing_months.is_replaced(
        x, supply, [whole_then], whole_now
    ) or missing_months.is_replaced(x, supply, [whole_now], whole_then)


def _is_steady(x: AnnualSet, past: Iterable[AnnualSet], total: coverage.Total) -> bool:
    """Whether a total per hour is near to what it was in some other year."""
    pairs = (
        (_yearly_rate(x, *total, unit, None), _yearly_rate(year, *total, unit, None))
        for unit in x.pieces(*total)
        for year in past
    )
    return any(then and _is_near(now / then) for now, then in pairs)


def _others_changed_in_step(
    x: AnnualSet, past: Iterable[AnnualSet], output: coverage.Total, wrong_unit: bool
) -> bool:
    """Whether some other total has changed in step with an output, so that the change is real."""
    ratios = [
        now / then
        for total in coverage.totals(x)
        for unit in (x.pieces(*total) if total != output else ())
        if (now := _yearly_rate(x, *total, unit, output))
        for year in past
        if (then := _yearly_rate(year, *total, unit, output))
    ]
    return any(_is_near(each) for each in ratios) if ratios else not wrong_unit


def _is_within_capacity(x: AnnualSet, name: str, of: str) -> bool:
    """Whether an output has several readings, and each month is within the recorded capacity.

    A wet year, or a part of a year that is all high season, may then be far above another.
    """
    readings = sum(reading_rates.count_in(each, x.window) for each in x.series(name, of))
    months = (reading_rates.hull(month) for month in reading_rates.by_month(x, x.window).values())
    return readings > 1 and capacity.is_within(x, (name, of), months)


def _follows_the_season(
    x: AnnualSet, past: Iterable[AnnualSet], flow: coverage.Total, output: coverage.Total
) -> bool:
    """Whether the season explains the change in a flow that does not grow with output.

    Imports are such a flow. The season explains it if its hourly rate is much as it was, or if it
    moved the opposite way to an output that is within its capacity.
    """
    unit, made = (next(iter(x.pieces(*total))) for total in (flow, output))
    for year in past:
        flows = [abs(_amount(y, flow, unit)) / seconds_in(y.window) for y in (x, year)]
        outputs = [abs(_amount(y, output, made)) / seconds_in(y.window) for y in (x, year)]
        if not all((*flows, *outputs)):
            continue
        fell, rose = flows[1] / flows[0], outputs[0] / outputs[1]
        higher, fell, rose = (x, fell, rose) if rose > 1 else (year, 1 / fell, 1 / rose)
        is_opposite = 1 < fell < SEASONAL_FACTOR and rose > CLEAR_RISE
        if _is_near(fell) or (is_opposite and _is_within_capacity(higher, *output)):
            return True
    return False


def _far_year(
    x: AnnualSet, effects: InputEffects, others: Sequence[AnnualSet], name: str, of: str, unit: str
) -> Finding | None:
    """Report a parameter whose rate in `x` is far from its rate in all the `others`."""
    parameter, outputs = x.timeline.methodology.by_name[name], coverage.outputs(x, effects)
    per = next((total for total in outputs if x.pieces(*total)), None)
    per = None if per == (name, of) else per
    now = _yearly_rate(x, name, of, unit, per)
    past = {y: measure for y in others if (measure := _yearly_rate(y, name, of, unit, per))}
    if not now or not past:
        return None
    factor = now / median(past.values())
    if any(_is_near(now / each) for each in past.values()):
        return None
    if per and _is_steady(x, past, (name, of)) and not _is_steady(x, past, per):
        return None  # it is the output that moved, and that is reported
    if per and parameter.continuous and _follows_the_season(x, past, (name, of), per):
        return None
    wrong_unit = is_wrong_unit(factor)
    only_later = x is effects.y and all(each.year > x.year for each in past)
    if not wrong_unit and (only_later or _varies_by_nature(x, next(reversed(past)), name, of)):
        return None
    if (
        per is None
        and parameter.kind == "total"
        and _others_changed_in_step(x, past, (name, of), wrong_unit)
    ):
        return None
    series = x.series(name, of)
    change = effects.change_if_scaled(x, (each.key for each in series), 1 / factor)
    raises, tonnes = raises_er_by(change, (factor > 1) == parameter.raises_er)
    if wrong_unit and change == 0:  # a cap may hide the effect, so try a larger correction
        further = effects.change_if_scaled(x, (each.key for each in series), factor**-2)
        raises, tonnes = raises_er_by(further, False)[0], None
    raises = raises and (
        wrong_unit or tonnes is None or tonnes >= LEAST_SHARE_OF_BE * Fraction(effects.BE)
    )
    if factor > 1 and not wrong_unit and _is_within_capacity(x, name, of):
        raises = False
    basis = "" if parameter.kind == "level" else f" per {f'unit of {per[0]}' if per else 'hour'}"
    message = (
        f"{symbol_of(name, of)}{basis} in {x.year} is {wording.times(factor)} that in "
        f"{', '.join(str(y.year) for y in past)}."
    )
    if wrong_unit and len(past) == 1 and tonnes and not raises:
        message, raises, tonnes = f"{message} Either year may be the one that is wrong.", True, None
    event = reading_rates.newest(series, [x.calendar])
    named = {f"{symbol_of(name, of)} in {x.year}": event}
    finding = FAR_YEAR.found(message, [event], tonnes=tonnes, named=named, name=name, year=x.year)
    return finding if raises else finding.as_warning()


def findings(
    x: AnnualSet, effects: InputEffects, history: Sequence[AnnualSet]
) -> Iterator[Finding]:
    """Compare a crediting year with those before it or, if there are none, with the next.

    A year of the baseline's `history` is compared with the other such years. Only output is
    compared between the two kinds, since the project changes the rest.
    """
    known = x.timeline.methodology.by_name
    earlier = [each for each in x.earlier()[-_YEARS_BACK:] if isinstance(each, AnnualSet)]
    for name, of in sorted(key for key in x.timeline.keys if key[0] in known):
        if not x.timeline.judges(name, of):
            continue
        others = earlier if x is effects.y else [each for each in history if each is not x]
        if x is effects.y and not any(each.has(name, of) for each in others):
            others = list(filter(None, [missing_months.next_year(x)]))
        if (name, of) in coverage.outputs(x, effects) and len(others) < 2:
            others = [*others, *(history if x is effects.y else [effects.y])]
        is_level = known[name].kind == "level" and known[name].units[0] != "°C"
        if (is_level or has_ratio_scale(x, name)) and not x.is_ex_ante(name, of):
            found = (_far_year(x, effects, others, name, of, unit) for unit in x.pieces(name, of))
            yield from filter(None, found)
