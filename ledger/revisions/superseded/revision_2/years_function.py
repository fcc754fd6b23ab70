"""How revision 2 evaluated `years(x)` in a project's own formulas."""

from calculators.annual import Annual
from calculators.deposits import Deposits
from calculators.figure import Figure, total
from calculators.formulas.decay import uses_age
from calculators.formulas.evaluation_context import Place
from calculators.formulas.syntax import Node


def sum_over_periods(y: Annual, node: Node, at: Place) -> Figure:
    """Add the earlier calendar years and the days being calculated, but no others of this year."""
    body, evaluator, terms = node.args[0], at.evaluator, []
    shrinks = y.share < 1 and uses_age(body, at)
    for year in y.earlier():
        if kept := year.kept() if at.formula.name in evaluator.baseline else year:
            deposits = Deposits(str(year.year), (kept,), y.year - year.year)
            term = evaluator.figure(body, at.with_totals(deposits))
            terms.append(term * y.share if shrinks else term)
    return total([*terms, evaluator.figure(body, at)])
