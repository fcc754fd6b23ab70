"""`years(x)` and `months(x)`: x added over every period since crediting began.

With `age` in it, x is decay, and the sum is an amount for the period that is being calculated.
Some days of a period get the rise, during those days, in the period's result to date. So earlier
periods count by the days' share of the time, and the days' own deposits count whole.

Without `age`, the sum is a running count, such as all the stoves installed, which is a level.
"""

from __future__ import annotations

from dataclasses import replace

from calculators.annual import Annual, replaceable
from calculators.deposits import Counting, DecayStep, Deposits
from calculators.figure import TO_DATE, Figure, Label, apply, sum_over_time, total
from calculators.formulas.places import Place
from calculators.formulas.scope import YEARS
from calculators.formulas.syntax import Node


def uses_age(node: Node, at: Place) -> bool:
    scope = at.evaluator.scope
    names = {each.text for each in node.walk() if each.op == "name"}
    through = (scope.equations[name].free for name in names & scope.equations.keys())
    return ("age" in names and scope.is_calendar("age")) or any(YEARS in free for free in through)


class _Sum:
    def __init__(self, body: Node, at: Place) -> None:
        self.body, self.at = body, at
        self._is_baseline = at.formula.name in at.evaluator.baseline

    def counted(self, deposits: Deposits) -> Deposits:
        """Days that were forfeited add nothing to a baseline."""
        return deposits.not_forfeited() if self._is_baseline else deposits

    def of(self, deposits: Deposits) -> Figure:
        return self.at.evaluator.figure(self.body, self.at.with_totals(deposits))

    def _named(self, figure: Figure, deposits: Deposits) -> Figure:
        y, of = self.at.y, ", ".join(self.at.subjects.values())
        meaning = f"Deposits of {deposits.name}"
        return figure.named(Label("deposit", "", of, y.year, "step", "", meaning, days=y.days))

    def _own(self, step: DecayStep) -> Figure:
        """What the days' own deposits add to the period's result to date."""
        before = self.counted(step.before)
        if not before.stretches or self.at.evaluator.forms.adds_up(self.body):
            return self.of(step.own)
        so_far = replace(before, stretches=(*before.stretches, *step.own.stretches))
        return self.of(so_far) - self.of(before)

    def decay(self, step: DecayStep) -> Figure:
        terms = []
        for deposits in map(self.counted, step.earlier):
            if deposits.stretches:
                term = self.of(deposits)
                terms.append(self._named(term * step.share if step.share < 1 else term, deposits))
        return total([*terms, self._named(self._own(step), step.own)])


@replaceable
def sum_over_periods(y: Annual, node: Node, at: Place) -> Figure:
    """Evaluate a call of `years` or `months` for the days `y`."""
    counting: Counting = "month" if node.function == "months" else at.evaluator.year
    adding = _Sum(node.args[0], at)
    if uses_age(adding.body, at):
        return sum_over_time(map(adding.decay, y.decay_steps(counting)))
    periods = y.to_date(counting, monthly=at.formula.name in at.evaluator.program.monthly)
    counted = (each for each in map(adding.counted, periods) if each.stretches)
    return apply(TO_DATE, total(map(adding.of, counted)))
