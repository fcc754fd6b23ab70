"""Rank the inputs by how much they affect ER."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce

from calculators.arithmetic import EXACT, ZERO
from calculators.derivation import Trial
from ledger.issuance.analysis.derivation_inputs import Input, leaves_by_input
from ledger.issuance.analysis.threshold_margins import Threshold, thresholds
from ledger.issuance.years.calculation import YearResult

_NEAR = -90, 900
"""An input that also has a slope is given only thresholds within a factor of ten, in percent."""


@dataclass(frozen=True)
class Effect:
    parameter: str
    of: str
    per_percent: Decimal
    """How far the years' ER moves for each 1 % more of this input, on its steeper side."""
    thresholds: tuple[Threshold, ...] = ()
    """The tests that it decides, the nearest first."""

    @property
    def deciding(self) -> list[Threshold]:
        """The thresholds that lie in the same direction as the nearest one that loses tonnes. If
        none loses any, the direction is that of the nearest threshold."""
        found = [each for each in self.thresholds if each.change < 0] or self.thresholds
        return [each for each in found if _is_fall(each) == _is_fall(found[0])]

    @property
    def dependent(self) -> Decimal:
        """The tonnes that depend on those thresholds, without a sign. A failed condition and a
        jump in the same year are not added."""
        by_test: dict[tuple[int, bool], Decimal] = defaultdict(Decimal)
        for each in self.deciding:
            key = each.year, each.is_condition
            by_test[key] = EXACT.add(by_test[key], each.change.copy_abs())
        years = {year for year, _ in by_test}
        return reduce(EXACT.add, (max(by_test[y, False], by_test[y, True]) for y in years), ZERO)

    @property
    def tonnes(self) -> Decimal:
        """The figure by which inputs are ranked. It is `per_percent`, or for an input that acts
        only through a threshold, the tonnes that depend on it. It is above 0 if more of the
        input gives more ER."""
        if self.per_percent or not self.thresholds:
            return self.per_percent
        nearest = self.deciding[0]
        raises = _is_fall(nearest) == (nearest.change < 0)
        return self.dependent if raises else self.dependent.copy_negate()


def _is_fall(threshold: Threshold) -> bool:
    return threshold.distance.is_signed()


def effects_per_percent(trial: Trial) -> dict[Input, Decimal]:
    """Return how far the trial's result moves per 1 % of each input. Both a rise and a fall are
    tried, and the larger effect is taken."""
    found = {}
    for which, leaves in leaves_by_input(trial.leaves).items():
        up = trial.effect_of(leaves)
        down = trial.effect_of(leaves, Decimal("0.99")).copy_negate()
        found[which] = max(up, down, key=Decimal.copy_abs)
    return found


def _ranked(results: Sequence[YearResult], tests: Iterable[Threshold]) -> list[Effect]:
    totals: dict[Input, Decimal] = defaultdict(Decimal)
    for result in results:
        for which, tonnes in effects_per_percent(result.worked.trial).items():
            totals[which] = EXACT.add(totals[which], tonnes)
    decided: dict[Input, list[Threshold]] = defaultdict(list)
    for each in sorted(tests, key=lambda each: each.distance.copy_abs()):
        if _NEAR[0] <= each.distance <= _NEAR[1] or not totals[each.parameter, each.of]:
            decided[each.parameter, each.of].append(each)
    effects = (Effect(*which, totals[which], tuple(decided[which])) for which in totals | decided)
    return sorted(effects, key=lambda effect: effect.tonnes.copy_abs(), reverse=True)


def ranked_by_slope(results: Sequence[YearResult]) -> list[Effect]:
    """Rank the inputs by the effect of 1 % more of each, without searching for thresholds."""
    return _ranked(results, ())


def ranked(results: Sequence[YearResult]) -> list[Effect]:
    """Rank the inputs of these years by the tonnes that they affect, largest first."""
    return _ranked(results, (each for result in results for each in thresholds(result.worked)))
