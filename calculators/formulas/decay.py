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
from calculators.formulas.functions import TOOLS, YearTool
from calculators.formulas.places import Place
from calculators.formulas.scope import YEARS
from calculators.formulas.syntax import Node


def uses_age(node: Node, at: Place) -> bool:
    scope = at.evaluator.scope
    names = {each.text for each in node.walk() if each.op == "name"}
    through = (scope.equations[name].free for name in names & scope.equations.keys())
    return ("age" in names and scope.is_calendar("age")) or any(YEARS in free for free in through)


def _degree(node: Node, at: Place) -> int | None:
    """1 if it is proportional to the totals, 0 if it has none, and None if it is anything else."""
    scope, function = at.evaluator.scope, node.function or node.op
    if node.op == "name":
        if equation := at.evaluator.named.get(node.text):
            return at.evaluator.once(
                ("degree", node.text), lambda: _degree(equation.formula.tree, at)
            )
        if parameter := scope.parameters.get(node.text):
            return int(parameter.kind == "total")
        return int(node.text in ("hours", "days", "year_share", "due_share"))
    if isinstance(tool := TOOLS.get(function), YearTool):
        return int(tool.reads_totals)
    degrees = [_degree(arg, at) for arg in node.args[function == "sum" :]]
    if function == "missing" or set(degrees) <= {0}:
        return 0
    if function == "if":
        taken = {d for d, arg in zip(degrees[1:], node.args[1:], strict=True) if arg.text != "0"}
        return 1 if degrees[0] == 0 and taken == {1} else None
    if function in ("+", "-", "neg", "sum"):
        return 1 if set(degrees) == {1} else None
    is_scaled = function in ("*", "/", "convert", "decayed", "decayed_monthly")
    is_first = degrees[0] == 1 and set(degrees[1:]) == {0}
    return 1 if (is_scaled and is_first) or (function == "*" and degrees == [0, 1]) else None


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
        if not before.stretches or _degree(self.body, self.at) == 1:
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
