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
from calculators.formulas.classify_formulas import TIMES
from calculators.formulas.evaluation import Evaluator
from calculators.formulas.evaluation_context import Place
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
    """A limit as an equation. It gives 1 if the limit holds on every day, and less otherwise."""

    def __init__(self, evaluator: Evaluator, formula: Formula) -> None:
        super().__init__(self._holds, formula.row.ref or f"limit {formula.name}", "1", False)
        self.evaluator, self.formula, self.name = evaluator, formula, formula.name
        self.identity = "limit", bool(evaluator.program.base), self.name, *formula.analysis.kinds

    def _holds(self, y: Annual, *subjects: str) -> Figure:
        formula = self.formula
        if not formula.analysis.has_amounts and y.version_of(self) is None:
            return lift(1)  # a later amendment added this limit
        place = Place(
            self.evaluator, formula, y, dict(zip(formula.analysis.kinds, subjects, strict=True))
        )
        truth = self.evaluator.truth(formula.tree, place)
        return truth if isinstance(truth, Figure) else lift(int(truth))

    def _day_sets_to_test(self, y: Annual) -> list[Annual]:
        """The sets of days on which to test a limit on amounts.

        The limit fails only if it fails in each set that can be calculated.
        """
        formula, scope = self.formula, self.evaluator.scope
        if not formula.analysis.has_amounts:
            return []
        if any(scope.is_calendar(n.text) and n.text in TIMES for n in formula.tree.walk()):
            return [y.credited()]  # the formula already scales the limit by time
        if self.evaluator.forms.compares_amounts(formula):
            return [y.calendar_year()]
        return [y.credited(), y.calendar_year()]  # a ratio, as for the built-in methodologies

    def findings(self, y: Annual) -> Iterator[Finding]:
        for place in self.evaluator.places(self.formula, y):
            subjects, own = place.subjects.values(), y
            component = place.subjects.get(COMPONENT, "") if y.components() else ""
            if component and not (own := y.for_component(component)).hours > 0:
                continue
            yearly = (self(each, *subjects) for each in self._day_sets_to_test(y))
            results = [each for each in yearly if each.known] or [self(own, *subjects)]
            if not results[0].known:
                yield from (replace(each, paragraph=self.ref) for each in problems(results[0]))
            elif all(each < 1 for each in results):
                yield self._exceeded(results[0], y.year, component)

    def _exceeded(self, holds: Figure, year: int, component: str) -> Finding:
        named = [each for each in inputs(holds) if each.label and each.label.name != "time_share"]
        inputs_text = dict.fromkeys(
            f"{each.label.symbol} is {pretty(each.value)} {each.unit}".removesuffix(" 1")
            for each in named
            if each.label
        )
        values = ", ".join(list(inputs_text)[:6])
        requirement = f"The limit {self.name} requires {' '.join(self.formula.text.split())}"
        message = f"{requirement}{values and '. Here '}{values}."
        if meaning := self.formula.row.meaning:
            message += f" {meaning.removesuffix('.')}."
        return LIMIT.found(message, cited(holds), basis=self.ref, year=year, of=component)


def limits_of(evaluator: Evaluator) -> list[Limit]:
    return evaluator.once(
        "limits", lambda: [Limit(evaluator, each) for each in evaluator.program.limits]
    )
