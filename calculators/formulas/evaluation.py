"""Evaluate a checked program's formulas for some days, giving figures as any calculator does."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, Literal, TypeVar

from calculators import units
from calculators.annual import Annual, Equation
from calculators.arithmetic import decimal_of
from calculators.deposits import Deposits
from calculators.figure import (
    Figure,
    Shortcut,
    apply,
    lift,
    maximum,
    minimum,
    sum_over_time,
    total,
    unknown,
)
from calculators.finding import CannotCalculate
from calculators.formulas import inputs, operations
from calculators.formulas.by_interval import interval_sum
from calculators.formulas.classify_formulas import FormulaForms
from calculators.formulas.comparison_markers import marked_if_above
from calculators.formulas.decay import sum_over_periods, uses_age
from calculators.formulas.evaluation_context import Place, kinds_of
from calculators.formulas.functions import TOOLS, YearTool
from calculators.formulas.logic import Truth, joined
from calculators.formulas.program import HEADS, MOST_STEPS, Formula, Program
from calculators.formulas.scope import YEARS
from calculators.formulas.syntax import Node
from calculators.formulas.validation import choice_in
from calculators.intervals.readings_by_interval import SECONDS
from calculators.methodology import AGE_GROUP, COMPONENT, Parameter
from calculators.time_model.classify_expressions import AMOUNT, LEVEL

T = TypeVar("T")


def _quotient_or_zero(numerator: Figure, denominator: Figure) -> Figure:
    """A quotient in which 0 ÷ 0 is 0."""
    is_empty = numerator.value.is_zero() and denominator.value.is_zero()
    return Shortcut(
        numerator if is_empty else numerator / denominator,
        "/",
        _quotient_or_zero,
        numerator,
        denominator,
    )


def _either(first: Figure, second: Figure) -> Figure:
    """The `or` of two tests. It holds if the first does, even while the second is unknown."""
    if first.known and first.value and not second.known:
        return Shortcut(first, "max", _either, first, second)
    return maximum(first, second)


def _both(first: Figure, second: Figure) -> Figure:
    """The `and` of two tests. It fails if the first does, even while the second is unknown."""
    if first.known and not first.value and not second.known:
        return Shortcut(first, "min", _both, first, second)
    return minimum(first, second)


class OwnEquation(Equation[...]):
    """One equation or deduction of a file.

    It is called with the subjects that it is for. Inside `years` or `months`, a last argument is
    the `Deposits` that give its totals.
    """

    def __init__(self, evaluator: Evaluator, formula: Formula) -> None:
        self.evaluator, self.formula, parameter = evaluator, formula, formula.derives
        words = evaluator.scope.unit_words
        self._conversion = parameter and units.conversion(formula.unit, parameter.units, words)
        unit = self._conversion.unit if self._conversion else formula.unit
        super().__init__(self._calculate, formula.row.ref, unit, declared=False)
        self.name = formula.name
        kinds, is_plan = tuple(formula.analysis.kinds), bool(evaluator.program.base)
        self.identity = is_plan, evaluator.year, formula.name, formula.of, kinds, unit
        self.meaning = formula.row.meaning or (parameter.meaning if parameter else "")
        circular = f"{formula.name} needs a level that is weighted by {formula.name} itself."
        self._circular = operations.UNDEFINED.found(circular)

    def __call__(self, y: Annual, *subscripts: object) -> Figure:
        return super().__call__(y, *(subscripts or filter(None, [self.formula.of])))

    def place(self, y: Annual, subjects: Sequence[str], past: Deposits | None = None) -> Place:
        formula = self.formula
        if formula.derives and formula.of:
            return Place(self.evaluator, formula, y, formula.derives.split(subjects[0]), past)
        named = dict(zip(kinds_of(formula), subjects, strict=False))
        return Place(self.evaluator, formula, y, named, past)

    def in_its_unit(self, figure: Figure) -> Figure:
        """Convert the formula's result to the unit of the parameter that it derives, if any."""
        if self._conversion and self._conversion.factor != 1:
            figure *= decimal_of(self._conversion.factor)
        if self._conversion and self._conversion.offset:
            figure += decimal_of(self._conversion.offset)
        return figure

    def _calculate(self, y: Annual, *subscripts: str | Deposits) -> Figure:
        formula, subjects = self.formula, [each for each in subscripts if isinstance(each, str)]
        past = next((each for each in subscripts if isinstance(each, Deposits)), None)
        self.evaluator.check_size(y)
        y.memo[self, *subscripts] = unknown(self._circular)  # until it is calculated
        at = self.place(y, subjects, past)
        if formula.by in SECONDS:
            key = self, *subscripts
            figure = y.input(key, AMOUNT, lambda x: self._by_interval(at.for_days(x), subjects))
        elif formula.by == "month":
            figure = self._by_month(at, subjects)
        else:
            figure = self.in_its_unit(self.evaluator.figure(formula.tree, at))
        return maximum(0, figure) if self.evaluator.program.is_withheld(formula) else figure

    def _by_month(self, at: Place, subjects: Sequence[str]) -> Figure:
        months = [month for each in at.totals for month in each.monthly()]
        if len(months) < 2:
            return sum_over_time([self.in_its_unit(self.evaluator.figure(self.formula.tree, at))])
        if past := at.past:
            deposits = (replace(past, stretches=(month,)) for month in months)
            return sum_over_time(self(at.y, *subjects, each) for each in deposits)
        return at.y.sum_of_months((self, *subjects), lambda month: self(month, *subjects))

    def _by_interval(self, at: Place, subjects: Sequence[str]) -> Figure:
        """Add up the equation by intervals, each with its own samples, even inside `years`."""
        runs = [run for each in at.totals for run in each.unbroken_months()]
        of_components = {each.name for each in self.evaluator.scope.kinds.get(COMPONENT, ())}
        if COMPONENT not in at.subjects and of_components & at.formula.analysis.signs.keys():
            runs = [each for run in runs for each in run.between_components()]
        if len(runs) == 1 and not at.past:
            return sum_over_time([interval_sum(self, at)])
        return sum_over_time(self(run, *subjects) for run in runs)


class Evaluator:
    """Evaluate the formulas of one checked file or plan."""

    def __init__(
        self, program: Program, year: Literal["calendar", "crediting"] | None = None
    ) -> None:
        """`year` overrides what the file says that `years` counts."""
        self.program, self.scope, heading = program, program.scope, program.tables.methodology
        self.year = year or (heading.year if heading else "calendar")
        every = [OwnEquation(self, formula) for formula in program.equations]
        self.named = {each.name: each for each in every if not each.formula.derives}
        self.derived = {
            (each.name, each.formula.of): each for each in every if each.formula.derives
        }
        self.deductions = [OwnEquation(self, formula) for formula in program.deductions]
        self.forms = FormulaForms(program)
        self.baseline = program.reached(each for each in program.equations if each.name == "BE")
        """The names that BE depends on."""
        self._looks_back = any(each.analysis.looks_back for each in program.formulas)
        self._cache: dict[Hashable, Any] = {}

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Call `work` the first time that `key` is asked for, and cache its result."""
        if key not in self._cache:
            self._cache[key] = work()
        found: T = self._cache[key]
        return found

    def subjects(self, y: Annual, kind: str) -> list[str]:
        parameters, earlier = self.scope.kinds[kind], self._looks_back
        return y.for_all_parts(
            (self, kind), lambda: inputs.subjects(y, kind, parameters, earlier=earlier)
        )

    def check_size(self, y: Annual) -> None:
        """Raise `CannotCalculate` if the formulas, with their sums, take too many operations."""

        def steps() -> int:
            sizes = {kind: len(self.subjects(y, kind)) for kind in self.scope.kinds}
            sizes[YEARS] = 1 + len(y.earlier()) if self._looks_back else 1
            sizes |= {COMPONENT: 1} if y.components() else {}  # each may take that many
            return self.program.steps(sizes)

        if y.for_all_parts((self, "steps"), steps) > MOST_STEPS:
            message = f"The equations take over {MOST_STEPS:,} operations for {y.year}."
            raise CannotCalculate(operations.TOO_MUCH_WORK.found(message))

    def places(self, formula: Formula, y: Annual) -> Iterator[Place]:
        """Yield a place for each combination of the subjects that a limit names outside a `sum`."""
        self.check_size(y)
        kinds = formula.analysis.kinds
        for subjects in product(*(self.subjects(y, kind) for kind in kinds)):
            yield Place(self, formula, y, dict(zip(kinds, subjects, strict=True)))

    def figure(self, node: Node, at: Place) -> Figure:
        """Evaluate a part of a formula that gives a value."""
        if node.op == "name":
            found = self._name(node, at)
        elif node.op in ("number", "percent"):
            found = lift(node.text)
        elif node.function == "if":
            found = self._if(node, at)
        elif node.function == "sum":
            found = self._sum(node, at)
        elif node.function in ("years", "months"):
            found = self._sum_over_periods(node, at)
        elif node.function == "convert":
            found = self.figure(node.args[0], at)
        elif isinstance(tool := TOOLS.get(node.function), YearTool):
            found = total(map(tool.work, at.totals)) if tool.reads_totals else tool.work(at.y)
        else:
            args = []
            for arg in node.args:  # a plain loop, since each call here takes from the stack's depth
                args.append(self.figure(arg, at))
            if node.op == "/" and self._is_zero_by_convention(node, args, at):
                found = _quotient_or_zero(*args)
            else:
                found = operations.defined(operations.applied(node, args), args, at)
        return at.converted(node, found)

    def _sum_over_periods(self, node: Node, at: Place) -> Figure:
        """Evaluate `years` or `months`. A decay gives an amount, and a running count a level."""
        key = self, at.formula, node.at, *at.subjects.items(), at.past
        power = AMOUNT if uses_age(node.args[0], at) else LEVEL
        return at.y.input(key, power, lambda x: sum_over_periods(x, node, at.for_days(x)))

    def _is_zero_by_convention(self, division: Node, args: Sequence[Figure], at: Place) -> bool:
        """Whether this is a 0 ÷ 0 that counts as 0: in an idle month, or in a ÷ (a + b)."""
        if not all(arg.value.is_zero() for arg in args):
            return False
        numerator, denominator = (
            {n.text for n in arg.walk() if n.op == "name"} for arg in division.args
        )
        return at.formula.name in self.program.monthly or bool(numerator & denominator)

    def _parameter(self, parameter: Parameter, of: str, in_sum: bool, at: Place) -> Figure:
        if parameter.kind == "level":
            return inputs.level(at.y, parameter, of)
        if parameter.kind == "stock":
            return inputs.stock(at.y, parameter, of, at.age, in_sum=in_sum)
        return total(inputs.amount(each, parameter, of, in_sum=in_sum) for each in at.totals)

    def _in_component(
        self, name: str, node: Node, at: Place, work: Callable[[Place], Figure]
    ) -> Figure:
        """Evaluate a part of a formula for one component's own days.

        In a limit, a level such as a capacity counts in full, however few those days are.
        """
        inside = at.with_subject(COMPONENT, name)
        power = AMOUNT if at.formula in self.program.limits else self.forms.power(node)
        return at.y.in_component(name, lambda x: work(inside.for_days(x)), power)

    def _name(self, node: Node, at: Place) -> Figure:
        name, y = node.text, at.y
        if parameter := self.scope.parameters.get(name):
            of = at.subject_of(parameter, node)
            if node.of and parameter.kind != "level" and COMPONENT in parameter.kinds:
                work = partial(self._parameter, parameter, of, False)
                return self._in_component(parameter.split(of)[COMPONENT], node, at, work)
            return self._parameter(parameter, of, bool(of and not node.of), at)
        if equation := self.named.get(name):
            past = [at.past] if equation.formula.analysis.has_amounts and at.past else []
            return equation(y, *at.subjects_for(equation.formula), *past)
        if self.scope.is_calendar(name):
            if name == AGE_GROUP:
                return lift(at.age or 0)
            if name in ("age", "year"):
                return lift(y.year if name == "year" else at.past.age if at.past else 0)
            return total(inputs.time(name, each) for each in at.totals)
        results = {**self.named, **self.scope.results}
        if name != "ER":
            return results[name](y)
        BE, *deducted = (results[head](y) for head in HEADS if head in results)
        return BE - total([*deducted, *(each(y) for each in self.deductions)])

    def _sum(self, node: Node, at: Place) -> Figure:
        kind, body, terms = node.args[0].text, node.args[1], []
        subjects = self.subjects(at.y, kind)
        if not subjects:
            return inputs.empty_sum(at.y, kind, self.scope.kinds[kind])
        for subject in subjects:
            if kind == COMPONENT:
                terms.append(self._in_component(subject, body, at, partial(self.figure, body)))
            else:
                terms.append(self.figure(body, at.with_subject(kind, subject)))
        return total(terms)

    def _if(self, node: Node, at: Place) -> Figure:
        test, *branches = node.args
        try:
            truth = self.truth(test, at)
        except CannotCalculate as error:
            return unknown(error.finding)
        if isinstance(truth, bool):
            return self.figure(branches[0 if truth else 1], at)
        then, otherwise = self.figure(branches[0], at), self.figure(branches[1], at)
        if truth.op != "if>" or isinstance(truth, Shortcut):
            return marked_if_above(truth, lift(0), then, otherwise)
        left, right, if_more, _ = truth.args  # a single comparison is shown as such
        return marked_if_above(
            left, right, *((then, otherwise) if if_more.value else (otherwise, then))
        )

    def truth(self, node: Node, at: Place) -> Truth:
        """Evaluate a part of a formula that is a test."""
        if node.function == "missing":
            return self._is_missing(node.args[0], at)
        if node.op == "not":
            inner = self.truth(node.args[0], at)
            return not inner if isinstance(inner, bool) else 1 - inner
        if node.op in ("and", "or"):
            return joined(node, at, self.truth, _either if node.op == "or" else _both)
        if choice_test := choice_in(node, self.scope):
            choice, option = choice_test
            is_chosen = inputs.chosen(at.y, choice) == choice.resolve(option.text, {})
            return is_chosen == (node.op == "==")
        left, right = self.figure(node.args[0], at), self.figure(node.args[1], at)
        if node.op in ("==", "!="):
            left, right = _difference(left, right), lift(0)
        elif node.op in ("<", ">="):
            left, right = right, left
        holds_if_above = node.op in ("<", ">", "!=")
        return marked_if_above(
            left, right, lift(int(holds_if_above)), lift(int(not holds_if_above))
        )

    def _is_missing(self, name: Node, at: Place) -> bool:
        parameter = self.scope.parameters.get(name.text)
        if parameter is None:
            return at.y.option(name.text) is None
        of, by_month = at.subject_of(parameter, name), at.formula.name in self.program.monthly
        return all(
            inputs.is_missing(each, parameter, of, in_own_days=by_month and len(each.monthly()) < 2)
            for each in (at.totals if parameter.kind == "total" else [at.y])
        )


def _difference(left: Figure, right: Figure) -> Figure:
    """Return a figure that is above 0 if two values differ in the nine reported places.

    Each operand is used only once, so that nested tests do not double the derivation.
    """
    return apply("^", apply("round", left - right), 2)
