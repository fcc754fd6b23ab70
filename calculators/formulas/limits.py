"""Test the `[[limits]]` of a project's own equations.

A limit on levels holds on each day. A limit on amounts is a yearly test, so it takes the calendar
year, whichever of its days are being calculated.
"""

from collections.abc import Iterator
from dataclasses import replace

from calculators.annual import Annual, Equation
from calculators.arithmetic import pretty
from calculators.derivation import cited, inputs, problems
from calculators.figure import Figure, lift
from calculators.finding import Finding, Rule
from calculators.formulas.evaluation import Evaluator
from calculators.formulas.forms import TIMES
from calculators.formulas.places import Place
from calculators.formulas.program import Formula
from calculators.methodology import COMPONENT

LIMIT = Rule(
    "limit-exceeded",
    "breach",
    "One of the `[[limits]]` in the project's own equations does not hold.",
    "The limit's own `ref`",
    "Correct the record if it is wrong. Otherwise give up the year.",
    "forfeit {year} --of {of} --reason TEXT",
)


class Limit(Equation[...]):
    """Gives 1 for days on all of which the limit holds, and less for others."""

    def __init__(self, evaluator: Evaluator, formula: Formula) -> None:
        super().__init__(self._holds, formula.row.ref or f"limit {formula.name}", "1", False)
        self.evaluator, self.formula, self.name = evaluator, formula, formula.name
        self.identity = "limit", bool(evaluator.program.base), self.name, *formula.analysis.kinds

    def _holds(self, y: Annual, *subjects: str) -> Figure:
        formula = self.formula
        if not formula.analysis.has_amounts and y.version_of(self) is None:
            return lift(1)  # an amendment has brought it in later
        place = Place(
            self.evaluator, formula, y, dict(zip(formula.analysis.kinds, subjects, strict=True))
        )
        truth = self.evaluator.truth(formula.tree, place)
        return truth if isinstance(truth, Figure) else lift(int(truth))

    def _years_to_try(self, y: Annual) -> list[Annual]:
        """Return the versions of the year to test. The limit fails only if it fails in each that
        can be calculated."""
        formula, scope = self.formula, self.evaluator.scope
        if not formula.analysis.has_amounts:
            return []
        if any(scope.is_calendar(n.text) and n.text in TIMES for n in formula.tree.walk()):
            return [y.credited()]  # its author has made it shrink with the time
        if self.evaluator.forms.compares_amounts(formula):
            return [y.calendar_year()]
        return [y.credited(), y.calendar_year()]  # a ratio, as for the built-in methodologies

    def findings(self, y: Annual) -> Iterator[Finding]:
        for place in self.evaluator.places(self.formula, y):
            subjects, own = place.subjects.values(), y
            component = place.subjects.get(COMPONENT, "") if y.components() else ""
            if component and not (own := y.for_component(component)).hours > 0:
                continue
            yearly = (self(each, *subjects) for each in self._years_to_try(y))
            tried = [each for each in yearly if each.known] or [self(own, *subjects)]
            if not tried[0].known:
                yield from (replace(each, paragraph=self.ref) for each in problems(tried[0]))
            elif all(each < 1 for each in tried):
                yield self._exceeded(tried[0], y.year, component)

    def _exceeded(self, holds: Figure, year: int, component: str) -> Finding:
        named = [each for each in inputs(holds) if each.label and each.label.name != "time_share"]
        stated = dict.fromkeys(
            f"{each.label.symbol} is {pretty(each.value)} {each.unit}".removesuffix(" 1")
            for each in named
            if each.label
        )
        values = ", ".join(list(stated)[:6])
        said = f"The limit {self.name} requires {' '.join(self.formula.text.split())}"
        message = f"{said}{values and '. Here '}{values}."
        if meaning := self.formula.row.meaning:
            message += f" {meaning.removesuffix('.')}."
        return LIMIT.found(message, cited(holds), basis=self.ref, year=year, of=component)


def limits_of(evaluator: Evaluator) -> list[Limit]:
    return evaluator.once(
        "limits", lambda: [Limit(evaluator, each) for each in evaluator.program.limits]
    )
