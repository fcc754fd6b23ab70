"""Evaluate `years(x)` and `months(x)`, which add x over every period since crediting began.

If x uses `age`, it is a decay, and the sum is an amount for the period being calculated. A part of
a period gets the increase, during its days, in the period's result to date. So earlier periods'
deposits count by the days' share of the time, and the days' own count in full.

Without `age`, the sum is a running count, such as all the stoves installed, which is a level.
"""

from __future__ import annotations

from dataclasses import replace

from calculators.annual import Annual, replaceable
from calculators.deposits import Counting, DecayStep, Deposits
from calculators.figure import TO_DATE, Figure, Label, apply, sum_over_time, total
from calculators.formulas.evaluation_context import Place
from calculators.formulas.scope import YEARS
from calculators.formulas.syntax import Node


def uses_age(node: Node, at: Place) -> bool:
    """Whether a part of a formula uses `age`, directly or through an equation that it names."""
    scope = at.evaluator.scope
    names = {each.text for each in node.walk() if each.op == "name"}
    through = (scope.equations[name].free for name in names & scope.equations.keys())
    return ("age" in names and scope.is_calendar("age")) or any(YEARS in free for free in through)


class _PeriodSum:
    """Evaluate the argument of `years` or `months` for the deposits of each period."""

    def __init__(self, body: Node, at: Place) -> None:
        self.body, self.at = body, at
        self._is_baseline = at.formula.name in at.evaluator.baseline

    def counted(self, deposits: Deposits) -> Deposits:
        """The deposits that count. In the baseline, those of forfeited days are left out."""
        return deposits.not_forfeited() if self._is_baseline else deposits

    def evaluate(self, deposits: Deposits) -> Figure:
        return self.at.evaluator.figure(self.body, self.at.with_totals(deposits))

    def _named(self, figure: Figure, deposits: Deposits) -> Figure:
        y, of = self.at.y, ", ".join(self.at.subjects.values())
        meaning = f"Deposits of {deposits.name}"
        return figure.named(Label("deposit", "", of, y.year, "step", "", meaning, days=y.days))

    def _own_deposits(self, step: DecayStep) -> Figure:
        """What the days' own deposits add to the period's result to date."""
        before = self.counted(step.before)
        if not before.stretches or self.at.evaluator.forms.adds_up(self.body):
            return self.evaluate(step.own)
        so_far = replace(before, stretches=(*before.stretches, *step.own.stretches))
        return self.evaluate(so_far) - self.evaluate(before)

    def decay(self, step: DecayStep) -> Figure:
        """The decay in one step, from earlier periods' deposits and from the step's own."""
        terms = []
        for deposits in map(self.counted, step.earlier):
            if deposits.stretches:
                term = self.evaluate(deposits)
                terms.append(self._named(term * step.share if step.share < 1 else term, deposits))
        return total([*terms, self._named(self._own_deposits(step), step.own)])


@replaceable
def sum_over_periods(y: Annual, node: Node, at: Place) -> Figure:
    """Evaluate a call of `years` or `months` for the days `y`."""
    counting: Counting = "month" if node.function == "months" else at.evaluator.year
    period_sum = _PeriodSum(node.args[0], at)
    if uses_age(period_sum.body, at):
        return sum_over_time(map(period_sum.decay, y.decay_steps(counting)))
    periods = y.to_date(counting, monthly=at.formula.name in at.evaluator.program.monthly)
    counted = (each for each in map(period_sum.counted, periods) if each.stretches)
    return apply(TO_DATE, total(map(period_sum.evaluate, counted)))
