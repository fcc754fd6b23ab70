"""Checks one formula's names, functions and units, and surveys what it rests on.

A bare number has no unit. Where it is added to a figure or compared with one, it is read in that
figure's unit, and a formula of numbers alone is a constant in its equation's unit.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from calculators.errors import InputError, nearest
from calculators.figure import operate
from calculators.formulas.dimensions import PLAIN, Measure, measure
from calculators.formulas.functions import TOOLS, Tool, YearTool
from calculators.formulas.scope import CALENDAR, YEARS, Scope, Survey
from calculators.formulas.syntax import Fault, Node
from calculators.methodology import Choice

FUNCTIONS = ("min", "max", "exp", "sqrt", "if", "sum", "years")
Signs = frozenset[int]
Unit = Measure | None
"""None is the unit of a bare number."""
_UP, _EITHER, _NEITHER = frozenset({1}), frozenset({1, -1}), frozenset[int]()
_HIGHEST_POWER = 10
SCALE_HINT = (
    " Dividing by a number does not change a unit. Declare the parameters in units that fit, such"
    " as 1 for a share; readings in any other unit are then converted."
)


def _turned(signs: Signs) -> Signs:
    return frozenset(-each for each in signs)


def _constant(node: Node) -> Decimal | None:
    if node.op in ("number", "percent"):
        return Decimal(node.text)
    values = [_constant(arg) for arg in node.args] if node.op in ("neg", *"+-*/") else [None]
    known = [value for value in values if value is not None]
    return operate(node.op, known) if len(known) == len(values) else None


def mismatch(found: Measure, wanted: Measure) -> str:
    return SCALE_HINT if found.same_kind(wanted) else ""


def choice_in(node: Node, scope: Scope) -> tuple[Choice, Node] | None:
    """The choice that a comparison is about, and the side that gives an option."""
    for one, other in (node.args, node.args[::-1]):
        if one.op == "name" and one.text in scope.choices and one.text not in scope.parameters:
            return scope.choices[one.text], other
    return None


class Checker:
    def __init__(self, scope: Scope, *, limit: bool = False) -> None:
        self.scope, self.survey, self._limit = scope, Survey(), limit
        self._loops: tuple[str, ...] = ()
        self._depth = 0

    @contextmanager
    def _step(self, loop: str = "") -> Iterator[None]:
        outer = self._loops, self._depth
        self.survey.steps[self._loops] += 1
        self._loops, self._depth = (*self._loops, *filter(None, [loop])), self._depth + 1
        self.survey.depth = max(self.survey.depth, self._depth)
        yield
        self._loops, self._depth = outer

    def figure(self, node: Node, signs: Signs = _UP) -> Unit:
        with self._step():
            if node.is_test:
                raise Fault(node.at, "A test is not a figure. Write if(test, a, b).")
            match node.op:
                case "number":
                    return None
                case "percent":
                    return PLAIN
                case "text":
                    raise Fault(node.at, 'A text can only be an option, as in flare == "open".')
                case "name":
                    return self._name(node, signs)
                case "call":
                    return self._call(node, signs)
                case "neg":
                    return self.figure(node.args[0], _turned(signs))
                case "^":
                    return self._power(node, signs)
            left = self.figure(node.args[0], signs)
            right = self.figure(node.args[1], _turned(signs) if node.op in "-/" else signs)
        if node.op in "+-":
            return self._sum(node, left, right)
        if left is None and right is None:
            return None
        return (left or PLAIN) * (right or PLAIN) ** (1 if node.op == "*" else -1)

    def test(self, node: Node) -> None:
        with self._step():
            if not node.is_test:
                raise Fault(node.at, 'A test is needed here, such as a <= b or flare == "open".')
            if node.op in ("and", "or", "not"):
                for arg in node.args:
                    self.test(arg)
            elif found := choice_in(node, self.scope):
                self._option(node, *found)
            else:
                self._alike(node, [self.figure(arg, _NEITHER) for arg in node.args], "compared")

    def _option(self, node: Node, choice: Choice, option: Node) -> None:
        if node.op not in ("==", "!=") or option.op not in ("text", "number") or choice.of:
            example = f'{choice.name} == "{"".join(choice.options[:1])}"'
            raise Fault(node.at, f"A choice is compared with one of its options: {example}.")
        try:
            choice.resolve(option.text, {})
        except InputError as error:
            raise Fault(option.at, str(error)) from None
        self._uses(choice.name, _NEITHER)

    def _alike(self, node: Node, units: Sequence[Unit], verb: str) -> Unit:
        first, *others = [each for each in units if each is not None] or [PLAIN]
        for other in others:
            if not first.same(other):
                raise Fault(
                    node.at, f"{first} and {other} cannot be {verb}.{mismatch(first, other)}"
                )
        return first if any(units) else None

    def _sum(self, node: Node, left: Unit, right: Unit) -> Unit:
        if any(each and each.same_kind(PLAIN) for each in (left, right)):
            left, right = left or PLAIN, right or PLAIN  # so 1 - loss is refused for a loss in %
        return self._alike(node, (left, right), "added or subtracted")

    def _plain(self, node: Node, signs: Signs, what: str) -> Unit:
        found = self.figure(node, signs)
        if found and not found.same(PLAIN):
            raise Fault(node.at, f"{what} is a plain number, not {found}.{mismatch(found, PLAIN)}")
        return found

    def _power(self, node: Node, signs: Signs) -> Unit:
        n, either = _constant(node.args[1]), signs and _EITHER
        rises = n is not None and n.is_finite() and n > 0
        base = self.figure(node.args[0], signs if rises else either)
        exponent = self._plain(node.args[1], either, "An exponent")
        if base is None or base.same(PLAIN):
            return base or exponent
        if n is None or not n.is_finite() or n.copy_abs() > _HIGHEST_POWER:
            raise Fault(node.at, f"{base} can be raised only to a number up to {_HIGHEST_POWER}.")
        return base**n

    def _uses(self, name: str, signs: Signs) -> None:
        self.survey.signs[name] |= signs
        if YEARS in self._loops:
            self.survey.in_years.add(name)

    def _needs(self, kind: str, node: Node) -> None:
        if kind not in self._loops:
            self.survey.free.setdefault(kind, node.at)

    def _takes_in(self, other: Survey, node: Node, signs: Signs) -> None:
        if other.looks_back:
            self._looks_back(node)
        for name, theirs in other.signs.items():
            self._uses(name, frozenset(a * b for a in signs for b in theirs))
        self.survey.dated |= other.dated
        self.survey.depth = max(self.survey.depth, self._depth + other.depth + 3)

    def _looks_back(self, node: Node) -> None:
        if YEARS in self._loops:
            raise Fault(node.at, "One `years` cannot lie inside another.")
        self.survey.looks_back = True

    def _name(self, node: Node, signs: Signs) -> Unit:
        name, scope = node.text, self.scope
        parameter = scope.parameters.get(name)
        if node.of and not (parameter and parameter.of):
            raise Fault(node.at, f"Only a parameter that is of something takes [{node.of[:40]}].")
        self._uses(name, signs)
        if parameter:
            if parameter.of and not node.of:
                self._needs(parameter.of, node)
            for derivation in scope.derivations.get(name, ()):
                self._takes_in(derivation, node, signs)
            self.survey.dated |= parameter.kind == "total"
            return measure(parameter.units[0])
        if other := scope.equations.get(name):
            self._takes_in(other, node, signs)
            for kind in other.free:
                self._needs(kind, node)
            return other.measure
        if scope.is_calendar(name):
            self.survey.dated = True
            if name == "age":
                self._needs(YEARS, node)
            unit = CALENDAR[name][0]
            return measure(unit) if unit else None
        if self._limit and YEARS not in self._loops and (name == "ER" or name in scope.results):
            return measure("tCO2e" if name == "ER" else scope.results[name].unit)
        raise Fault(node.at, self._why_unknown(name))

    def _why_unknown(self, name: str) -> str:
        scope = self.scope
        if name in scope.choices:
            return f'{name} is a choice. Test it, as in if({name} == "OPTION", a, b).'
        if name == "ER" or name in scope.results:
            return f"{name} is a result. Only a limit names one, and not in `years`."
        hint = nearest(name, (*scope.parameters, *scope.equations, *scope.choices, *CALENDAR))
        return f"The name '{name[:60]}' is not known. {hint}"

    def _takes(self, node: Node, count: int, signature: str) -> None:
        if len(node.args) != count:
            said = f"Write it as {signature}. Here it is given {len(node.args)}."
            has_number = any(arg.op in ("number", "percent") for arg in node.args)
            hint = " A comma parts arguments, so write numbers as 1500 and 0.3."
            raise Fault(node.at, said + hint * (has_number and len(node.args) > count))

    def _call(self, node: Node, signs: Signs) -> Unit:
        args = node.args
        match node.function:
            case "min" | "max":
                self._takes(node, max(2, len(args)), f"{node.function}(a, b, ...)")
                return self._alike(node, [self.figure(arg, signs) for arg in args], "compared")
            case "exp":
                self._takes(node, 1, "exp(x)")
                return self._plain(args[0], signs, "The argument of exp")
            case "sqrt":
                self._takes(node, 1, "sqrt(x)")
                found = self.figure(args[0], signs)
                return found and found ** Decimal("0.5")
            case "if":
                self._takes(node, 3, "if(test, a, b)")
                self.test(args[0])
                branches = [self.figure(arg, signs) for arg in args[1:]]
                return self._alike(node, branches, "the two results of one `if`")
            case "sum":
                self._takes(node, 2, "sum(kind, x)")
                with self._step(self._kind(args[0])):
                    return self.figure(args[1], signs)
            case "years":
                self._takes(node, 1, "years(x)")
                self._looks_back(node)
                with self._step(YEARS):
                    return self.figure(args[0], signs)
        if tool := TOOLS.get(node.function):
            return self._tool(node, tool, signs)
        hint = nearest(node.text, (*FUNCTIONS, *(each.name for each in TOOLS.values())))
        raise Fault(node.at, f"The function '{node.text[:60]}' is not known. {hint}")

    def _kind(self, node: Node) -> str:
        if node.op not in ("name", "text") or node.of or node.text not in self.scope.kinds:
            hint = nearest(node.text, self.scope.kinds)
            raise Fault(node.at, f"`sum` goes over what some parameter is `of`. {hint}")
        if node.text in self._loops:
            raise Fault(node.at, f"This already lies inside a sum over {node.text}.")
        return node.text

    def _tool(self, node: Node, tool: Tool | YearTool, signs: Signs) -> Unit:
        if isinstance(tool, YearTool):
            self._takes(node, 0, tool.signature)
            for parameter in tool.parameters:
                self._name(Node("name", node.at, text=parameter.name, of=parameter.of), signs)
            for choice in tool.choices:
                self._uses(choice.name, _NEITHER)
            return measure(tool.gives)
        self._takes(node, len(tool.arguments), tool.signature)
        given = [
            self.figure(arg, signs and _EITHER if position else signs)
            for position, arg in enumerate(node.args)
        ]
        result = measure(tool.gives)
        for (name, unit), arg, found in zip(tool.arguments.items(), node.args, given, strict=True):
            wanted = given[0] if unit == "=" else measure(unit) if unit else None
            if found and wanted and not found.same(wanted):
                said = f"{tool.name} takes {name} as {wanted}, and this is {found}."
                raise Fault(arg.at, said + mismatch(found, wanted))
            if not unit:
                result *= found or PLAIN
        return result
