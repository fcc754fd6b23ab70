"""Find the inputs that decide a test, how far each is from its threshold, and the tonnes affected.

1 % more of such an input may move nothing, while 20 % less loses a year's credits. A test is a
comparison in the derivation of ER, a minimum or maximum, or an applicability condition. Each input
is moved alone, by one factor for all its values, up to a thousandfold in either direction.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from calculators.arithmetic import EXACT, ZERO, exceeds, rounded
from calculators.derivation import Trial, nodes
from calculators.figure import Figure, apply
from calculators.finding import CannotCalculate, Finding
from calculators.intervals.sums import IntervalSum
from calculators.methodology import Check
from calculators.result import reduction
from ledger.issuance.analysis.derivation_inputs import Input, leaves_by_input
from ledger.issuance.years.calculation import CalculatedYear
from ledger.projections.years.annual import AnnualSet

NOT_CALCULABLE = "missing-value"
"""The code given in place of a condition's, when ER needs a value that the record lacks."""
_DOWN = tuple(map(Decimal, ("0.9", "0.5", "0.1", "0.001")))
_UP = tuple(map(Decimal, ("1.1", "2", "10", "1000")))
_EQUATION_PRECISION, _CONDITION_PRECISION = Decimal("1e-12"), Decimal("1e-5")
_SMALLEST_JUMP = Decimal("0.001")
_MOST_TESTS = 400
"""A year with more comparisons makes them hour by hour, so they are treated as a slope."""


@dataclass(frozen=True)
class Threshold:
    parameter: str
    of: str
    year: int
    test: str
    """The equation that holds the comparison, or the code of the condition's finding."""
    distance: Decimal
    """By how many percent the input must change to reach the threshold. Below 0 is a fall."""
    change: Decimal
    """What happens to the year's ER there, in tonnes. Below 0 is a loss."""
    is_condition: bool = False
    """Whether the year fails applicability there, and so loses all its ER."""


Crossing = tuple[Decimal, Decimal]
"""Two factors that are close together: the last before a threshold, and the first beyond it."""


def _crossing(
    is_beyond: Callable[[Decimal], bool], factors: tuple[Decimal, ...], precision: Decimal
) -> Crossing | None:
    """Find where `is_beyond` first becomes true, by trying the factors in turn and then
    bisecting."""
    before = Decimal(1)
    for beyond in factors:
        if is_beyond(beyond):
            while EXACT.subtract(beyond, before).copy_abs() > EXACT.multiply(precision, beyond):
                middle = EXACT.divide(EXACT.add(before, beyond), 2)
                before, beyond = (before, middle) if is_beyond(middle) else (middle, beyond)
            return before, beyond
        before = beyond
    return None


def _distance(crossing: Crossing) -> Decimal:
    """Return the distance to a threshold in percent. An input that lies on its threshold gets a
    zero whose sign is the direction that would cross it."""
    before, beyond = (EXACT.subtract(factor, 1) for factor in crossing)
    return rounded(EXACT.multiply(before, 100), 2).copy_sign(beyond)


def _scaled(trial: Trial, leaves: list[Figure], factor: Decimal) -> Decimal:
    return trial.result((leaf, EXACT.multiply(leaf.value, factor)) for leaf in leaves)


def _comparisons(trial: Trial) -> list[tuple[str, Figure, Figure]]:
    """List each comparison in the derivation, as its equation's name and its two sides."""
    names: dict[Figure, str] = {}
    found = []
    for figure in reversed(trial.nodes):
        name = figure.label.symbol if figure.label else names.get(figure, "")
        names |= dict.fromkeys(figure.args, name)
        if figure.op == "if>":
            found.append((name, figure.args[0], figure.args[1]))
        elif figure.op == "table":
            found += [(name, figure.args[0], limit) for limit in figure.args[2::2]]
    return found if len(found) <= _MOST_TESTS else []


def _is_flipped(margin: Trial, leaves: list[Figure], factor: Decimal) -> bool:
    now = _scaled(margin, leaves, factor)
    return not now.is_nan() and exceeds(now, ZERO) != exceeds(margin.root.value, ZERO)


def _equation_thresholds(trial: Trial, year: int) -> Iterator[Threshold]:
    every, seen = leaves_by_input(trial.leaves), set()
    for name, left, right in _comparisons(trial):
        margin = Trial(apply("-", left, right))
        for which, leaves in leaves_by_input(margin.leaves).items() if margin.root.known else ():
            for factors in (_DOWN, _UP):
                crossing = _crossing(
                    partial(_is_flipped, margin, leaves), factors, _EQUATION_PRECISION
                )
                if crossing is None or (which, crossing) in seen:
                    continue
                seen.add((which, crossing))  # tests that flip together make one jump
                before, beyond = (_scaled(trial, every[which], factor) for factor in crossing)
                jump = EXACT.subtract(beyond, before)
                if not jump.is_nan() and jump.copy_abs() >= _SMALLEST_JUMP:
                    yield Threshold(*which, year, name, _distance(crossing), rounded(jump, 3))


def _tested_by_interval(trial: Trial) -> dict[Input, str]:
    """Map each input that is compared in every minute, hour or day to the name of that equation."""
    found: dict[Input, str] = {}
    for each in (figure for figure in trial.nodes if isinstance(figure, IntervalSum)):
        given = (tested.figure for tested in each.template.tested.values())
        leaves = (leaf for leaf in nodes(*filter(None, given)) if not leaf.args)
        found |= dict.fromkeys(leaves_by_input(leaves), each.name)
    return found


def _is_lower(trial: Trial, leaves: list[Figure], factor: Decimal) -> bool:
    now = _scaled(trial, leaves, factor)
    return not now.is_nan() and EXACT.subtract(trial.root.value, now) >= _SMALLEST_JUMP


def _gradual_thresholds(worked: CalculatedYear, done: Collection[Input]) -> Iterator[Threshold]:
    """Yield the thresholds past which ER falls gradually instead of jumping.

    They come from a test in each interval, or from a minimum or maximum whose other operand applies
    at present. The change is the most that can be lost, up to BE.
    """
    trial, most = worked.trial, worked.reduction.BE.value.copy_abs()
    by_interval = _tested_by_interval(trial)
    for which, leaves in leaves_by_input(trial.leaves).items():
        is_lower = partial(_is_lower, trial, leaves)
        has_slope = any(trial.effect_of(leaves, Decimal(step)) for step in ("0.99", "1.01"))
        if which in done or (has_slope and which not in by_interval):
            continue
        for factors in (factors for factors in (_DOWN, _UP) if is_lower(factors[-1])):
            if crossing := _crossing(is_lower, factors, _CONDITION_PRECISION):
                lost = EXACT.subtract(trial.root.value, _scaled(trial, leaves, factors[-1]))
                name = by_interval.get(which, "a minimum or maximum")
                change = rounded(min(lost, most).copy_negate(), 3)
                yield Threshold(*which, worked.parameters.year, name, _distance(crossing), change)


def _is_condition(finding: Finding) -> bool:
    """Whether a finding says that the methodology, or an option chosen under it, does not apply."""
    rules_out_option = finding.outcome == "blocks" and finding.command.startswith(
        "tonnebook choose"
    )
    return finding.outcome == "breach" or rules_out_option


def _failures(y: AnnualSet, only: Collection[Check] | None = None) -> dict[str, Check]:
    """Map the code of each condition that a year fails, on days not forfeited, to its check."""
    found = {}
    for part in (part for part in y.parts if part.window and part.kept()):
        for check in (each for each in part.methodology.checks if only is None or each in only):
            with suppress(CannotCalculate):
                for finding in filter(_is_condition, check(part)):
                    found[finding.code] = check
    return found


def failed_conditions(y: AnnualSet) -> set[str]:
    """Return the codes of the methodology's conditions that a year fails."""
    return set(_failures(y))


def _with_value(y: AnnualSet, which: Input, value: Decimal, unit: str) -> AnnualSet:
    """Return the parameter set of the same days, with another value for one parameter."""
    years, timeline = copy(y.years), copy(y.timeline)
    values = {**timeline.what_if.values, which: (value, unit)}
    timeline.what_if = replace(timeline.what_if, values=values, year=y.year)
    years.timeline, years.made = timeline, {}
    return years.at(y.extent)


def _condition_thresholds(
    worked: CalculatedYear, which: Input, given: Figure
) -> Iterator[Threshold]:
    """Yield the thresholds at which this input makes the year fail an applicability condition.

    A derivation leaves out a comparison whose other branch lacks a value. So for an input that the
    derivation does not show, the point at which ER can no longer be calculated also counts.
    """
    y, lost = worked.parameters, rounded(worked.reduction.ER.value.copy_negate(), 3)
    is_shown = which in leaves_by_input(worked.trial.leaves)

    def at(factor: Decimal) -> AnnualSet:
        return _with_value(y, which, EXACT.multiply(given.value, factor), given.unit)

    def lacks_value(factor: Decimal) -> bool:
        return not all(reduction(part.methodology, part).ER.known for part in at(factor).parts)

    def fails(checks: Collection[Check], before: set[str], factor: Decimal) -> bool:
        return bool(_failures(at(factor), checks).keys() - before)

    for factors in (_DOWN, _UP):
        crossing, test = None, NOT_CALCULABLE
        if checks := set(_failures(at(factors[-1])).values()):
            before = set(_failures(at(Decimal(1)), checks))
            crossing = _crossing(partial(fails, checks, before), factors, _CONDITION_PRECISION)
            if crossing:
                test = min(_failures(at(crossing[1]), checks).keys() - before)
        if not (crossing or is_shown) and lacks_value(factors[-1]):
            crossing = _crossing(lacks_value, factors, _CONDITION_PRECISION)
        if crossing:
            yield Threshold(*which, y.year, test, _distance(crossing), lost, is_condition=True)


def _recorded_inputs(y: AnnualSet) -> dict[Input, Figure]:
    """Return the year's recorded parameters that are known and not zero, leaving out derived
    ones."""
    return {
        (each.label.name, each.label.of): each
        for each in y.parameters()
        if each.label and each.label.kind != "equation" and each.known and each.value
    }


def thresholds(worked: CalculatedYear) -> list[Threshold]:
    """List every threshold that changing one input of a year can reach, nearest first."""
    if not worked.reduction.ER.known or not worked.parameters.window:
        return []
    found = list(_equation_thresholds(worked.trial, worked.parameters.year))
    found += _gradual_thresholds(worked, {(each.parameter, each.of) for each in found})
    for which, given in (
        _recorded_inputs(worked.parameters).items() if worked.reduction.ER > 0 else ()
    ):
        found += _condition_thresholds(worked, which, given)
    return sorted(found, key=lambda each: each.distance.copy_abs())
