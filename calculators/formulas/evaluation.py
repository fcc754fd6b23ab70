"""Works a checked program's formulas for a year, into the figures that any calculator gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

from calculators import units
from calculators.annual import Annual, Equation
from calculators.arithmetic import UNKNOWN, decimal_of
from calculators.derivation import cited
from calculators.figure import Figure, apply, if_above, lift, maximum, minimum, total, unknown
from calculators.finding import Lacking
from calculators.findings import equations as found
from calculators.formulas import inputs
from calculators.formulas.functions import TOOLS, YearTool
from calculators.formulas.program import HEADS, MOST_STEPS, Formula, Program
from calculators.formulas.scope import YEARS
from calculators.formulas.syntax import LARGEST, Node
from calculators.formulas.validation import choice_in

Truth = bool | Figure
"""A test of choices is settled at once. One of figures is a figure, 1 or 0, and so stays live."""


@dataclass(frozen=True)
class Past:
    """As an equation's last subscript: it is worked with the totals of these earlier days."""

    totals: Annual

    def __str__(self) -> str:
        return f"totals of {self.totals.days or self.totals.year}"


@dataclass(frozen=True)
class Place:
    """Where a part of a formula is worked."""

    formula: Formula
    y: Annual
    totals: Annual
    """Inside `years`, that year. Elsewhere it is `y`."""
    subjects: Mapping[str, str]


class OwnEquation(Equation[...]):
    """Its subscripts are the subjects that it is worked for, and then perhaps a `Past`."""

    def __init__(self, worker: Worker, formula: Formula) -> None:
        self.worker, self.formula, parameter = worker, formula, formula.derives
        self._into = parameter and units.conversion(formula.unit, parameter.units)
        unit = self._into.unit if self._into else formula.unit
        super().__init__(self._work, formula.row.ref, unit, declared=False)
        self.name = formula.name
        self.meaning = formula.row.meaning or (parameter.meaning if parameter else "")

    def __call__(self, y: Annual, *subscripts: object) -> Figure:
        return super().__call__(y, *(subscripts or filter(None, [self.formula.of])))

    def _work(self, y: Annual, *subscripts: str | Past) -> Figure:
        formula, named = self.formula, [each for each in subscripts if isinstance(each, str)]
        totals = next((each.totals for each in subscripts if isinstance(each, Past)), y)
        self.worker.check_work(y)
        circular = f"{formula.name} needs a level that is weighted by {formula.name} itself."
        y.memo[self, *subscripts] = unknown(found.UNDEFINED.found(circular))  # until it is done
        if formula.by_month and len(months := totals.monthly()) > 1:
            return total(
                self(month, *named) if totals is y else self(y, *named, Past(month))
                for month in months
            )
        kinds = [formula.derives.of] if formula.derives and formula.of else formula.survey.kinds
        place = Place(formula, y, totals, dict(zip(kinds, named, strict=True)))
        figure = self.worker.figure(formula.tree, place)
        if self._into and self._into.factor != 1:
            figure *= decimal_of(self._into.factor)
        if self._into and self._into.offset:
            figure += decimal_of(self._into.offset)
        is_withheld = formula.name == "withheld" and not self.worker.program.base
        return maximum(0, figure) if is_withheld and figure < 0 else figure


class Worker:
    def __init__(self, program: Program) -> None:
        self.program, self.scope = program, program.scope
        every = [OwnEquation(self, formula) for formula in program.equations]
        self.named = {each.name: each for each in every if not each.formula.derives}
        self.derived = {
            (each.name, each.formula.of): each for each in every if each.formula.derives
        }
        self._baseline = program.reached(each for each in program.equations if each.name == "BE")
        self._looks_back = any(e.survey.looks_back for e in (*program.equations, *program.limits))

    def subjects(self, y: Annual, kind: str) -> list[str]:
        return inputs.subjects(y, self.scope.kinds[kind], earlier=self._looks_back)

    def check_work(self, y: Annual) -> None:
        if (self, "steps") not in y.memo:
            sizes = {kind: len(self.subjects(y, kind)) for kind in self.scope.kinds}
            sizes[YEARS] = 1 + len(y.earlier()) if self._looks_back else 1
            y.memo[self, "steps"] = lift(self.program.steps(sizes))
        if y.memo[self, "steps"] > MOST_STEPS:
            message = f"The equations take over {MOST_STEPS:,} operations for {y.year}."
            raise Lacking(found.TOO_MUCH_WORK.found(message))

    def places(self, formula: Formula, y: Annual) -> Iterator[Place]:
        """One for each subject of the kinds that a limit leaves open."""
        self.check_work(y)
        kinds = formula.survey.kinds
        for subjects in product(*(self.subjects(y, kind) for kind in kinds)):
            yield Place(formula, y, y, dict(zip(kinds, subjects, strict=True)))

    def figure(self, node: Node, at: Place) -> Figure:
        if node.op in ("number", "percent"):
            return lift(node.text)
        if node.op == "name":
            return self._name(node, at)
        match node.function:
            case "if":
                return self._if(node, at)
            case "sum":
                return self._sum(node, at)
            case "years":
                return self._years(node.args[0], at)
        args = []
        for arg in node.args:  # a plain loop, since each call here takes from the stack's depth
            args.append(self.figure(arg, at))
        return _defined(self._operate(node, args, at), args, at)

    def _operate(self, node: Node, args: list[Figure], at: Place) -> Figure:
        if tool := TOOLS.get(node.function):
            if isinstance(tool, YearTool):
                reads_totals = any(each.kind == "total" for each in tool.parameters)
                return tool.work(at.totals if reads_totals else at.y)
            return tool.work(*args)
        if node.op == "*":
            return args[0] * args[1]
        if node.op == "/":
            nothing = all(arg.value.is_zero() for arg in args)
            return args[0] if nothing and self._is_share(node, at) else args[0] / args[1]
        return apply(node.function or node.op, *args)

    def _is_share(self, division: Node, at: Place) -> bool:
        """Whether 0 ÷ 0 is 0 here: in an idle month, and in a share such as a ÷ (a + b)."""
        top, bottom = ({n.text for n in arg.walk() if n.op == "name"} for arg in division.args)
        return at.formula.name in self.program.monthly or bool(top & bottom)

    def _name(self, node: Node, at: Place) -> Figure:
        name, y = node.text, at.y
        if parameter := self.scope.parameters.get(name):
            of = inputs.spelled(y, parameter, node.of) or at.subjects.get(parameter.of, "")
            if parameter.kind == "total":
                return inputs.amount(at.totals, parameter, of, in_sum=bool(of and not node.of))
            return inputs.level(y, parameter, of)
        if equation := self.named.get(name):
            survey = equation.formula.survey
            past = [Past(at.totals)] if survey.dated and at.totals is not y else []
            return equation(y, *(at.subjects[kind] for kind in survey.kinds), *past)
        if self.scope.is_calendar(name):
            return inputs.calendar(name, y, at.totals)
        results = {**self.named, **self.scope.results}
        if name != "ER":
            return results[name](y)
        BE, *deducted = (results[head](y) for head in HEADS if head in results)
        return BE - total(deducted)

    def _sum(self, node: Node, at: Place) -> Figure:
        kind, terms = node.args[0].text, []
        subjects = self.subjects(at.y, kind)
        if not subjects:
            return inputs.empty_sum(at.y, kind, self.scope.kinds[kind])
        for subject in subjects:
            inside = replace(at, subjects={**at.subjects, kind: subject})
            terms.append(self.figure(node.args[1], inside))
        return total(terms)

    def _ages(self, node: Node) -> bool:
        names = {each.text for each in node.walk() if each.op == "name"}
        through = (self.scope.equations[name].free for name in names & self.named.keys())
        own = "age" in names and self.scope.is_calendar("age")
        return own or any(YEARS in free for free in through)

    def _years(self, body: Node, at: Place) -> Figure:
        """What earlier years give by their `age` is an annual amount, so it shrinks in a part year.
        Days that were forfeited add nothing to a baseline."""
        y, terms = at.y, []
        shrinks = y.share < 1 and self._ages(body)
        for year in y.earlier():
            if kept := year.kept() if at.formula.name in self._baseline else year:
                term = self.figure(body, replace(at, totals=kept))
                terms.append(term * y.share if shrinks else term)
        return total([*terms, self.figure(body, at)])

    def _if(self, node: Node, at: Place) -> Figure:
        test, *branches = node.args
        try:
            truth = self.truth(test, at)
        except Lacking as lack:
            return unknown(lack.finding)
        if isinstance(truth, bool):
            return self.figure(branches[0 if truth else 1], at)
        then, otherwise = self.figure(branches[0], at), self.figure(branches[1], at)
        if truth.op != "if>":
            return if_above(truth, 0, then, otherwise)
        left, right, if_more, _ = truth.args  # one comparison, which the working shows as such
        return if_above(left, right, *((then, otherwise) if if_more.value else (otherwise, then)))

    def truth(self, node: Node, at: Place) -> Truth:
        if node.op == "not":
            inner = self.truth(node.args[0], at)
            return not inner if isinstance(inner, bool) else 1 - inner
        if node.op in ("and", "or"):
            return self._joined(node, at)
        if about := choice_in(node, self.scope):
            choice, option = about
            is_chosen = inputs.chosen(at.y, choice) == choice.resolve(option.text, {})
            return is_chosen == (node.op == "==")
        left, right = self.figure(node.args[0], at), self.figure(node.args[1], at)
        if node.op in ("==", "!="):
            left, right = _apart(left, right), lift(0)
        elif node.op in ("<", ">="):
            left, right = right, left
        return if_above(left, right, *((1, 0) if node.op in ("<", ">", "!=") else (0, 1)))

    def _joined(self, node: Node, at: Place) -> Truth:
        """The second test is not needed where the first settles the matter."""
        settles = node.op == "or"
        first = self.truth(node.args[0], at)
        if isinstance(first, bool):
            return first if first == settles else self.truth(node.args[1], at)
        second = self.truth(node.args[1], at)
        if isinstance(second, bool):
            return second if second == settles else first
        if first.known and not second.known and bool(first.value) == settles:
            return first
        return (maximum if settles else minimum)(first, second)


def _apart(left: Figure, right: Figure) -> Figure:
    """Above 0 where they differ, to the nine places that are reported. Each is used only once,
    so that tests inside tests do not double the working."""
    return apply("^", apply("round", left - right), 2)


def _defined(result: Figure, args: list[Figure], at: Place) -> Figure:
    """The result, unless known figures gave none, or one that is past all sense."""
    if result.problem or not all(arg.known for arg in args) or not args:
        return result
    if result.known and result.value.copy_abs() < LARGEST:
        return result
    why = "comes to 1e30 or more" if result.known else "has no result"
    message = f"A step of {at.formula.name} {why} in {at.y.year}."
    problem = found.UNDEFINED.found(message, cited(*args), basis="")
    return Figure(UNKNOWN, "unknown", problem=problem)
