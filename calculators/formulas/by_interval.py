"""Turn an equation with by = "minute", "hour" or "day" into sums over its intervals.

The formula is traced once for each month, giving a template whose leaves are placeholders for the
inputs. Tracing resolves choices and sums over subjects, and inlines the equations that the formula
names.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from calculators.annual import Annual
from calculators.arithmetic import UNKNOWN
from calculators.derivation import cited
from calculators.figure import Figure, Label, lift, symbol_of, total, unknown
from calculators.finding import CannotCalculate
from calculators.formulas import inputs, operations
from calculators.formulas.evaluation_context import Place
from calculators.formulas.functions import TOOLS, YearTool
from calculators.formulas.logic import Truth, joined
from calculators.formulas.syntax import Node, as_text
from calculators.formulas.validation import choice_in
from calculators.intervals.interval_formula import Input, Template, step
from calculators.intervals.readings_by_interval import SECONDS, Edges, Log
from calculators.intervals.sums import IntervalSum, spread
from calculators.methodology import AGE_GROUP, COMPONENT, Parameter
from calculators.time_model.classify_expressions import operation

if TYPE_CHECKING:
    from calculators.formulas.evaluation import OwnEquation

MOST_STEPS = 400
"""The most operations in an equation by the minute. One by the hour may have 60 times as many.
"""
_EQUAL_WITHIN = "0.0000000005"


def _with_every_branch(figure: Figure, operands: set[Figure]) -> Figure:
    """Restore the tests that a tool's function skipped because its operands had no value yet."""
    if figure in operands or figure.known:
        return figure
    op, args = operation(figure)
    return step(op, *(_with_every_branch(arg, operands) for arg in args))


class _TemplateBuilder:
    """Build the template of one formula, for one unbroken run of days."""

    def __init__(self, y: Annual, by: str, subjects: Collection[str] = ()) -> None:
        """`subjects` are those that the whole equation is for."""
        self.y, self.by, self.subjects = y, by, subjects
        self.edges: Edges = y.edges(by)
        self._inputs: dict[Figure, Input] = {}
        self._cache: dict[Hashable, Figure] = {}
        self._test_texts: dict[Figure, str] = {}
        self._names: dict[Figure, str] = {}
        self._inlined: dict[str, str] = {}

    def summed(self, name: str, root: Figure, text: str, *, is_fixed: bool = False) -> IntervalSum:
        """Make the template that ends in `root`, and add up its results over the intervals."""
        where = "".join(
            f", where {name} = {each}" for name, each in reversed(self._inlined.items())
        )
        template = Template(
            root, self._inputs, text + where, self._test_texts, self._names, is_fixed
        )
        if len(template.steps) > (most := MOST_STEPS * SECONDS[self.by] // 60):
            message = f"An equation by the {self.by} takes over {most:,} operations."
            raise CannotCalculate(operations.TOO_MUCH_WORK.found(message))
        return IntervalSum(name, template, self.edges, self.by)

    def _once(self, key: Hashable, make: Callable[[], Figure]) -> Figure:
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]

    def _leaf(self, found: Input) -> Figure:
        self._inputs[leaf := Figure(UNKNOWN, "input")] = found
        return leaf

    def _constant(self, figure: Figure, symbol: str) -> Figure:
        return self._once(figure, lambda: self._leaf(Input(symbol, "constant", figure)))

    def _spread(self, figure: Figure, symbol: str) -> Figure:
        """Make a leaf for an amount known only for the whole run, split among intervals by time."""
        logs = [spread(figure, self.edges)] if figure.known else []
        return self._once(figure, lambda: self._leaf(Input(symbol, "total", figure, logs)))

    def _interval_results(self, figure: Figure, symbol: str) -> Figure:
        """Make a leaf for the results of an equation that has intervals of its own."""
        inner = figure
        while not isinstance(inner, IntervalSum) and len(inner.args) == 1:
            inner = inner.args[0]
        if not (isinstance(inner, IntervalSum) and figure.known):
            return self._spread(figure, symbol)
        log = inner.as_log()
        return self._once(figure, lambda: self._leaf(Input(symbol, "total", figure, [log])))

    def value(self, node: Node, at: Place) -> Figure:
        return at.converted(node, self._unconverted(node, at))

    def _unconverted(self, node: Node, at: Place) -> Figure:
        if node.op in ("number", "percent"):
            return lift(node.text)
        if node.op == "name":
            return self._name(node, at)
        if node.function == "if":
            return self._if(node, at)
        if node.function == "sum":
            return self._sum(node, at)
        if node.function == "convert":
            return self.value(node.args[0], at)
        if isinstance(tool := TOOLS.get(node.function), YearTool):
            kind = self._spread if tool.reads_totals else self._constant
            return self._once(tool.name, lambda: kind(tool.work(self.y), tool.signature))
        args = []
        for arg in node.args:  # a plain loop, since each call here takes from the stack's depth
            args.append(self.value(arg, at))
        return _with_every_branch(operations.applied(node, args), set(args))

    def _component_counts(self, component: str) -> bool:
        """Whether a component counts on these days. It does on all of them or on none."""
        return self.y.for_component(component).hours > 0

    def _sum(self, node: Node, at: Place) -> Figure:
        kind = node.args[0].text
        subjects = at.evaluator.subjects(self.y, kind)
        if (
            subjects := list(filter(self._component_counts, subjects))
            if kind == COMPONENT
            else subjects
        ):
            return total([self.value(node.args[1], at.with_subject(kind, x)) for x in subjects])
        return self._constant(inputs.empty_sum(self.y, kind, at.evaluator.scope.kinds[kind]), kind)

    def _name(self, node: Node, at: Place) -> Figure:
        evaluator = at.evaluator
        if parameter := evaluator.scope.parameters.get(node.text):
            of = at.subject_of(parameter, node)
            component = node.of and parameter.split(of).get(COMPONENT)
            if component and parameter.kind != "level" and not self._component_counts(component):
                return lift(0)
            if parameter.kind == "stock":
                return self._once((node.text, of, at.age), lambda: self._stock(parameter, node, at))
            return self._once((node.text, of), lambda: self._parameter(parameter, of, node, at))
        if equation := evaluator.named.get(node.text):
            subjects = at.subjects_for(equation.formula)
            return self._once((equation, *subjects), lambda: self._equation(equation, subjects))
        if node.text == AGE_GROUP:
            return evaluator.figure(replace(node, at=-1), at)
        kind = self._constant if node.text == "year" else self._spread
        return self._once(node.text, lambda: kind(evaluator.figure(node, at), node.text))

    def _varies(self, equation: OwnEquation) -> bool:
        """Whether an equation's result can differ from one interval to the next."""
        analysis, y = equation.formula.analysis, self.y
        known = equation.evaluator.scope.parameters
        levels = [name for name in analysis.signs if name in known]
        if any(known[name].kind == "stock" for name in levels):
            return True
        keys = ((name, of) for name in levels for of in y.subjects(name))
        return analysis.has_amounts or any(
            y.samples(*key).count or y.derivation(*key) for key in keys
        )

    def _equation(self, equation: OwnEquation, subjects: list[str]) -> Figure:
        formula, symbol = equation.formula, symbol_of(equation.name, ", ".join(subjects))
        if formula.by not in ("year", self.by):
            return self._interval_results(equation(self.y, *subjects), symbol)
        if not self._varies(equation):
            return self._constant(equation(self.y, *subjects), symbol)
        if formula.analysis.looks_back:  # only a plan's input can, and it is a total or a level
            is_total = formula.derives and formula.derives.kind == "total"
            return (self._spread if is_total else self._constant)(equation(self.y), symbol)
        found = equation.in_its_unit(self.value(formula.tree, equation.place(self.y, subjects)))
        self._inlined[equation.name] = " ".join(formula.text.split())
        self._names.setdefault(found, symbol)
        return found

    def _stock(self, parameter: Parameter, node: Node, at: Place) -> Figure:
        """Make a leaf for a stock. Each interval has the number in service on its day."""
        of = at.subject_of(parameter, node)
        mean = inputs.stock(self.y, parameter, of, at.age, in_sum=bool(of and not node.of))
        if not (mean.known and mean.label):
            return self._constant(mean, symbol_of(parameter.name, of))
        log = replace(self.y.stock_log(parameter.name, of, at.age), source=mean)
        return self._leaf(Input(symbol_of(parameter.name, mean.label.of), "level", mean, [log]))

    def _parameter(self, parameter: Parameter, of: str, node: Node, at: Place) -> Figure:
        from calculators.formulas.evaluation import OwnEquation

        y, symbol = self.y, symbol_of(parameter.name, of)
        is_total = parameter.kind == "total"
        derivation = y.derivation(parameter.name, of)
        if isinstance(derivation, OwnEquation) and derivation.unit == parameter.units[0]:
            return self._equation(derivation, [of] if of else [])
        logged = y.logged(parameter.name, of)
        if logged is None or parameter.sampling:
            return (self._spread if is_total else self._constant)(
                at.evaluator.figure(replace(node, at=-1), at), symbol
            )
        figure = at.evaluator.figure(replace(node, at=-1), at) if is_total else logged.mean
        if figure and (other := logged.bases - {parameter.units[0]}):
            return self._constant(inputs.other_basis(figure, parameter, of, min(other)), symbol)
        leaf = self._leaf(Input(symbol, "total" if is_total else "level", figure, logged.logs))
        return leaf if is_total else self._weighted(leaf, parameter, of, at)

    def _weighted(self, leaf: Figure, level: Parameter, of: str, at: Place) -> Figure:
        """Weight a level's mean within each interval, as its mean over a year is weighted.

        This applies only if both the level and its weights are logged more finely than the
        interval.
        """
        y, known, own = self.y, at.evaluator.scope.parameters, self._inputs[leaf]
        weights: dict[Node, list[Log]] = {}
        for total_ in (known[name] for name in level.weights if name in known):
            for subject in [of] if total_.of and of else y.subjects(total_.name):
                if (logged := y.logged(total_.name, subject)) and logged.logs:
                    weights[Node("name", -1, text=total_.name, of=subject)] = list(logged.logs)
        if not (own.logs and weights) or self.by == "minute":
            return leaf
        longest = max(log.longest for logs in (own.logs, *weights.values()) for log in logs)
        if longest >= SECONDS[self.by] * 0.95:  # a day can be an hour short
            return leaf
        finer = _TemplateBuilder(y, "hour" if longest >= SECONDS["hour"] else "minute")
        sample, weight = finer._leaf(own), total([finer._name(node, at) for node in weights])
        names, sums = " + ".join(map(as_text, weights)), []
        for name, text, root in (
            ("weighted_sum", f"{own.symbol} × ({names})", sample * weight),
            ("weights", names, weight),
        ):
            added = finer.summed(name, step("if", step("missing", sample), lift(0), root), text)
            meaning = f"For the weighted mean of each {self.by}"
            label = Label(name, "", own.symbol, y.year, meaning=meaning, days=y.days)
            sums.append(self._interval_results(added.named(label), symbol_of(name, own.symbol)))
        return step("weighted", leaf, *sums)

    def _if(self, node: Node, at: Place) -> Figure:
        test, then, otherwise = node.args
        try:
            truth = self._test(test, at)
        except CannotCalculate as error:
            return self._constant(unknown(error.finding), as_text(test))
        if isinstance(truth, bool):
            return self.value(then if truth else otherwise, at)
        result = step("if", truth, self.value(then, at), self.value(otherwise, at))
        subjects = ", ".join(x for x in at.subjects.values() if x not in self.subjects)
        self._test_texts[result] = as_text(test) + (subjects and f" [{subjects}]")
        return result

    def _test(self, node: Node, at: Place) -> Truth:
        if node.function == "missing":
            return self._missing(node, at)
        if node.op == "not":
            inner = self._test(node.args[0], at)
            return not inner if isinstance(inner, bool) else step("not", inner)
        if node.op in ("and", "or"):
            return joined(node, at, self._test, partial(step, node.op))
        if choice_in(node, at.evaluator.scope):
            return at.evaluator.truth(node, at)
        left, right = self.value(node.args[0], at), self.value(node.args[1], at)
        if node.op in ("==", "!="):
            differences = (
                step(">", each, lift(_EQUAL_WITHIN)) for each in (left - right, right - left)
            )
            test = step("or", *differences)
        else:
            test = step(">", *((right, left) if node.op in ("<", ">=") else (left, right)))
        return test if node.op in ("<", ">", "!=") else step("not", test)

    def _missing(self, node: Node, at: Place) -> Truth:
        name = node.args[0]
        if name.text in at.evaluator.scope.parameters:
            found = self._name(name, at)
            leaf = found.args[0] if found.op == "weighted" else found
            if leaf in self._inputs and self._inputs[leaf].kind != "constant":
                return step("missing", leaf)
        return at.evaluator.truth(node, at)


def interval_sum(equation: OwnEquation, at: Place) -> Figure:
    """Add up an equation's results over `at.y`, which is an unbroken run of days in one month."""
    formula = equation.formula
    builder = _TemplateBuilder(at.y, formula.by, at.subjects.values())
    root = equation.in_its_unit(builder.value(formula.tree, at))
    name, forms = symbol_of(formula.name, ", ".join(builder.subjects)), at.evaluator.forms
    is_fixed = forms.has_yearly_quantity(formula) and not forms.is_count(formula.tree)
    added = builder.summed(name, root, " ".join(formula.text.split()), is_fixed=is_fixed)
    if added.undefined:
        start, end = added.first_of(added.undefined)
        first = at.y.spelled_time(start, end - start)
        message = (
            f"A step of {formula.name} has no result, or divides by zero, in "
            f"{added.undefined.bit_count():,} of its intervals. The first is {first}."
        )
        added.problem = operations.UNDEFINED.found(message, cited(added), basis="")
    return operations.defined(added, added.args, at)
