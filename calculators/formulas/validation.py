"""Check one formula's names, functions and units, and find what it depends on.

A bare number has no unit. Where it is added to a figure or compared with one, it is read in that
figure's unit, and a formula of numbers alone is a constant in its equation's unit.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

from calculators.errors import InputError, nearest
from calculators.figure import operate
from calculators.formulas.dimensions import PLAIN, Measure
from calculators.formulas.functions import TOOLS, Tool, YearTool
from calculators.formulas.scope import CALENDAR, YEARS, Analysis, Scope
from calculators.formulas.syntax import FormulaError, Node
from calculators.methodology import AGE_GROUP, Choice

FUNCTIONS = (
    *("min", "max", "exp", "sqrt", "abs", "ln", "round", "rounddown"),
    *("if", "missing", "convert", "sum", "years", "months"),
)
_DECAYS = {"years": "decayed", "months": "decayed_monthly"}
"""For each sum over time, the tool's function whose `age` counts as that sum does."""
Signs = frozenset[int]
Unit = Measure | None
"""None is the unit of a bare number."""
_UP, _EITHER, _NEITHER = frozenset({1}), frozenset({1, -1}), frozenset[int]()
_HIGHEST_POWER = 10
_SCALE_HINT = (
    ' Dividing by a number does not change a unit. Write convert(x, "{unit}"), or declare the'
    " parameters in units that fit, such as 1 for a share; readings in any other unit are then"
    " converted."
)


def _negated(signs: Signs) -> Signs:
    return frozenset(-each for each in signs)


def _constant(node: Node) -> Decimal | None:
    """The value of a part that is made of numbers alone, or None."""
    if node.op in ("number", "percent"):
        return Decimal(node.text)
    values = [_constant(arg) for arg in node.args] if node.op in ("neg", *"+-*/") else [None]
    known = [value for value in values if value is not None]
    return operate(node.op, known) if len(known) == len(values) else None


def scale_hint(found: Measure, wanted: Measure) -> str:
    """The remedy to add to a message if two units differ only in scale. Otherwise empty."""
    unit = str(wanted) if wanted.words else "1"
    hint = _SCALE_HINT.format(unit="UNIT" if "×" in unit or "^" in unit else unit)
    return hint if found.same_kind(wanted) else ""


def choice_in(node: Node, scope: Scope) -> tuple[Choice, Node] | None:
    """The choice that a comparison tests, and the operand that gives its option, or None."""
    for one, other in (node.args, node.args[::-1]):
        if one.op == "name" and one.text in scope.choices and one.text not in scope.parameters:
            return scope.choices[one.text], other
    return None


class Checker:
    """Check one formula, and fill in its `analysis`."""

    def __init__(self, scope: Scope, results: Collection[str] = ()) -> None:
        """`results` are the names, such as BE, that the formula may use beside its file's own."""
        self.scope, self.analysis, self._results = scope, Analysis(), results
        self._over_time = ""
        self._loops: tuple[str, ...] = ()
        self._depth = 0

    @contextmanager
    def _step(self, loop: str = "") -> Iterator[None]:
        """Count one operation, which may open a loop over a kind of subject."""
        outer = self._loops, self._depth
        self.analysis.steps[self._loops] += 1
        self._loops, self._depth = (*self._loops, *filter(None, [loop])), self._depth + 1
        self.analysis.depth = max(self.analysis.depth, self._depth)
        yield
        self._loops, self._depth = outer

    def figure(self, node: Node, signs: Signs = _UP) -> Unit:
        """Check a part that gives a value, and return its unit.

        `signs` says which way the part moves the formula's result.
        """
        with self._step():
            if node.is_test:
                raise FormulaError(node.at, "A test is not a figure. Write if(test, a, b).")
            match node.op:
                case "number":
                    return None
                case "percent":
                    return PLAIN
                case "text":
                    raise FormulaError(
                        node.at, 'A text can only be an option, as in flare == "open".'
                    )
                case "name":
                    return self._name(node, signs)
                case "call":
                    return self._call(node, signs)
                case "neg":
                    return self.figure(node.args[0], _negated(signs))
                case "^":
                    return self._power(node, signs)
            left = self.figure(node.args[0], signs)
            right = self.figure(node.args[1], _negated(signs) if node.op in "-/" else signs)
        if node.op in "+-":
            return self._sum(node, left, right)
        if left is None and right is None:
            return None
        return (left or PLAIN) * (right or PLAIN) ** (1 if node.op == "*" else -1)

    def test(self, node: Node) -> None:
        """Check a part that is true or false."""
        with self._step():
            if not node.is_test:
                raise FormulaError(
                    node.at, 'A test is needed here, such as a <= b or flare == "open".'
                )
            if node.function == "missing":
                self._missing(node)
            elif node.op in ("and", "or", "not"):
                for arg in node.args:
                    self.test(arg)
            elif found := choice_in(node, self.scope):
                self._option(node, *found)
            else:
                self._common_unit(
                    node, [self.figure(arg, _NEITHER) for arg in node.args], "compared"
                )

    def _missing(self, node: Node) -> None:
        self._check_arguments(node, 1, "missing(NAME)")
        self._add_call(node.function, node)
        name = node.args[0]
        if name.op == "name" and name.text in self.scope.parameters:
            self.figure(name, _NEITHER)
        elif name.op == "name" and name.text in self.scope.choices:
            self._add_use(name.text, _NEITHER)
        else:
            hint = nearest(name.text, self.scope.parameters) if name.op == "name" else ""
            raise FormulaError(
                name.at, f"`missing` takes the name of a parameter or a choice. {hint}"
            )

    def _option(self, node: Node, choice: Choice, option: Node) -> None:
        if node.op not in ("==", "!=") or option.op not in ("text", "number") or choice.of:
            example = f'{choice.name} == "{"".join(choice.options[:1])}"'
            raise FormulaError(node.at, f"A choice is compared with one of its options: {example}.")
        try:
            choice.resolve(option.text, {})
        except InputError as error:
            raise FormulaError(option.at, str(error)) from None
        self._add_use(choice.name, _NEITHER)

    def _common_unit(self, node: Node, units: Sequence[Unit], verb: str) -> Unit:
        """Return the unit that these operands share, or refuse them if their units differ."""
        first, *others = [each for each in units if each is not None] or [PLAIN]
        for other in others:
            if not first.same(other):
                raise FormulaError(
                    node.at, f"{first} and {other} cannot be {verb}.{scale_hint(other, first)}"
                )
        return first if any(units) else None

    def _sum(self, node: Node, left: Unit, right: Unit) -> Unit:
        if any(each and each.same_kind(PLAIN) for each in (left, right)):
            left, right = left or PLAIN, right or PLAIN  # so 1 - loss is refused for a loss in %
        found = self._common_unit(node, (left, right), "added or subtracted")
        if not (left and right) or right.offset is None:
            return found
        if node.op == "-":
            return replace(left, offset=None)
        return right if left.offset is None else left

    def _unitless(self, node: Node, signs: Signs, what: str) -> Unit:
        """Check a part that must have no unit."""
        found = self.figure(node, signs)
        if found and not found.same(PLAIN):
            raise FormulaError(
                node.at, f"{what} is a plain number, not {found}.{scale_hint(found, PLAIN)}"
            )
        return found

    def _power(self, node: Node, signs: Signs) -> Unit:
        n, either = _constant(node.args[1]), signs and _EITHER
        rises = n is not None and n.is_finite() and n > 0
        base = self.figure(node.args[0], signs if rises else either)
        exponent = self._unitless(node.args[1], either, "An exponent")
        if base is None or base.same(PLAIN):
            return base or exponent
        if n is None or not n.is_finite() or n.copy_abs() > _HIGHEST_POWER:
            raise FormulaError(
                node.at, f"{base} can be raised only to a number up to {_HIGHEST_POWER}."
            )
        return base**n

    def _add_use(self, name: str, signs: Signs) -> None:
        self.analysis.signs[name] |= signs
        if YEARS in self._loops:
            self.analysis.in_years.add(name)

    def _needs_sum(self, kind: str, node: Node) -> None:
        """Note that a node needs a sum over a kind of subject, unless it is inside one."""
        if kind not in self._loops:
            self.analysis.free.setdefault(kind, node.at)

    def _include(self, other: Analysis, node: Node, signs: Signs) -> None:
        """Add what a named equation depends on to this formula's analysis."""
        if other.looks_back:
            self._mark_sum_over_time(node)
        for name, inner in other.signs.items():
            self._add_use(name, frozenset(a * b for a in signs for b in inner))
        for function in other.calls:
            self._add_call(function, node)
        self.analysis.has_amounts |= other.has_amounts
        self.analysis.has_stock |= other.has_stock and AGE_GROUP not in self._loops
        self.analysis.depth = max(self.analysis.depth, self._depth + other.depth + 3)

    def _mark_sum_over_time(self, node: Node) -> None:
        if YEARS in self._loops:
            raise FormulaError(node.at, "One `years` or `months` cannot be nested in another.")
        self.analysis.looks_back = True

    def _add_call(self, function: str, node: Node) -> None:
        if self._over_time and function in set(_DECAYS.values()) - {_DECAYS[self._over_time]}:
            raise FormulaError(
                node.at,
                f"Inside {self._over_time}(...), `age` counts {self._over_time}, but {function} "
                f"takes it in another unit. Use {_DECAYS[self._over_time]}.",
            )
        self.analysis.calls.add(function)

    def _name(self, node: Node, signs: Signs) -> Unit:
        name, scope = node.text, self.scope
        parameter = scope.parameters.get(name)
        if node.of and not (parameter and parameter.of):
            raise FormulaError(
                node.at, f"Only a parameter that is of something takes [{node.of[:40]}]."
            )
        self._add_use(name, signs)
        if parameter:
            if node.of and parameter.of_each and node.of.count("/") != parameter.of.count("/"):
                raise FormulaError(node.at, f"Write it as {name}[{parameter.of.upper()}].")
            for kind in () if node.of else parameter.kinds:
                self._needs_sum(kind, node)
            self.analysis.has_stock |= parameter.kind == "stock" and AGE_GROUP not in self._loops
            for derivation in scope.derivations.get(name, ()):
                self._include(derivation, node, signs)
            self.analysis.has_amounts |= parameter.kind == "total"
            return scope.measure(parameter.units[0])
        if other := scope.equations.get(name):
            self._include(other, node, signs)
            for kind in other.free:
                self._needs_sum(kind, node)
            return other.measure
        if name == AGE_GROUP and scope.is_calendar(name):
            self._needs_sum(AGE_GROUP, node)
            return None
        if scope.is_calendar(name):
            self.analysis.has_amounts |= name != "year"
            if name == "age":
                self._needs_sum(YEARS, node)
            unit = CALENDAR[name][0]
            return scope.measure(unit) if unit else None
        if name in self._results and YEARS not in self._loops:
            return scope.measure("tCO2e" if name == "ER" else scope.results[name].unit)
        raise FormulaError(node.at, self._why_unknown(name))

    def _why_unknown(self, name: str) -> str:
        scope = self.scope
        if name in scope.choices:
            return f'{name} is a choice. Test it, as in if({name} == "OPTION", a, b).'
        if name == "ER" or name in scope.results:
            return (
                f"{name} is a result. Only a limit names one, and not in `years`. A deduction may "
                "name BE, PE, LE and their terms."
            )
        hint = nearest(name, (*scope.parameters, *scope.equations, *scope.choices, *CALENDAR))
        return f"The name '{name[:60]}' is not known. {hint}"

    def _check_arguments(self, node: Node, count: int, signature: str) -> None:
        if len(node.args) != count:
            message = f"Write it as {signature}. Here it is given {len(node.args)}."
            has_number = any(arg.op in ("number", "percent") for arg in node.args)
            hint = " A comma separates arguments, so write numbers as 1500 and 0.3."
            raise FormulaError(node.at, message + hint * (has_number and len(node.args) > count))

    def _call(self, node: Node, signs: Signs) -> Unit:
        args = node.args
        self._add_call(node.function, node)
        match node.function:
            case "min" | "max":
                self._check_arguments(node, max(2, len(args)), f"{node.function}(a, b, ...)")
                return self._common_unit(
                    node, [self.figure(arg, signs) for arg in args], "compared"
                )
            case "exp" | "ln":
                self._check_arguments(node, 1, f"{node.function}(x)")
                return self._unitless(args[0], signs, f"The argument of {node.function}")
            case "abs":
                self._check_arguments(node, 1, "abs(x)")
                return self.figure(args[0], signs and _EITHER)
            case "round" | "rounddown":
                self._check_arguments(
                    node, 1 if len(args) == 1 else 2, f"{node.function}(x, places)"
                )
                for places in args[1:]:
                    self._unitless(places, _NEITHER, "A number of places")
                return self.figure(args[0], signs)
            case "convert":
                return self._convert(node, signs)
            case "sqrt":
                self._check_arguments(node, 1, "sqrt(x)")
                found = self.figure(args[0], signs)
                return found and found ** Decimal("0.5")
            case "if":
                self._check_arguments(node, 3, "if(test, a, b)")
                self.test(args[0])
                branches = [self.figure(arg, signs) for arg in args[1:]]
                return self._common_unit(node, branches, "the two results of one `if`")
            case "sum":
                self._check_arguments(node, 2, "sum(kind, x)")
                with self._step(self._kind(args[0])):
                    return self.figure(args[1], signs)
            case "years" | "months":
                return self._sum_over_time(node, signs)
        if tool := TOOLS.get(node.function):
            return self._tool(node, tool, signs)
        hint = nearest(node.text, (*FUNCTIONS, *(each.name for each in TOOLS.values())))
        if node.function in ("count", "stdev", "stddev", "tinv", "confidence"):
            hint = "For a bound, give the level survey = { confidence = 90, precision = 10 }."
        raise FormulaError(node.at, f"The function '{node.text[:60]}' is not known. {hint}")

    def _sum_over_time(self, node: Node, signs: Signs) -> Unit:
        self._check_arguments(node, 1, f"{node.function}(x)")
        self._mark_sum_over_time(node)
        self._over_time = node.function
        with self._step(YEARS):
            found = self.figure(node.args[0], signs)
        self._over_time = ""
        return found

    def _convert(self, node: Node, signs: Signs) -> Unit:
        self._check_arguments(node, 2, 'convert(x, "UNIT")')
        value, unit = node.args
        if unit.op != "text":
            raise FormulaError(unit.at, 'The unit goes in quotes, as in convert(x, "TJ").')
        try:
            wanted = self.scope.measure(unit.text)
        except InputError as error:
            raise FormulaError(unit.at, str(error)) from None
        found = self.figure(value, signs)
        if found is None:
            raise FormulaError(value.at, "A bare number has no unit to convert from.")
        if not found.same_kind(wanted):
            raise FormulaError(node.at, f"{found} cannot be converted to {unit.text}.")
        self.analysis.conversions[value.at] = found.conversion_to(wanted)
        return wanted if found.offset is not None else replace(wanted, offset=None)

    def _kind(self, node: Node) -> str:
        if node.op not in ("name", "text") or node.of or node.text not in self.scope.kinds:
            hint = nearest(node.text, self.scope.kinds)
            raise FormulaError(node.at, f"`sum` goes over what some parameter is `of`. {hint}")
        if node.text in self._loops:
            raise FormulaError(node.at, f"This already lies inside a sum over {node.text}.")
        return node.text

    def _tool(self, node: Node, tool: Tool | YearTool, signs: Signs) -> Unit:
        if isinstance(tool, YearTool):
            self._check_arguments(node, 0, tool.signature)
            for parameter in tool.parameters:
                self._name(Node("name", node.at, text=parameter.name, of=parameter.of), signs)
            for choice in tool.choices:
                self._add_use(choice.name, _NEITHER)
            return self.scope.measure(tool.gives)
        self._check_arguments(node, len(tool.arguments), tool.signature)
        given = [
            self.figure(arg, signs and _EITHER if position else signs)
            for position, arg in enumerate(node.args)
        ]
        result = self.scope.measure(tool.gives)
        for (name, unit), arg, found in zip(tool.arguments.items(), node.args, given, strict=True):
            wanted = given[0] if unit == "=" else self.scope.measure(unit) if unit else None
            if found and wanted and tool.converts and found.same_kind(wanted):
                self.analysis.conversions[arg.at] = found.conversion_to(wanted)
            elif found and wanted and not found.same(wanted):
                message = f"{tool.name} takes {name} as {wanted}, and this is {found}."
                raise FormulaError(arg.at, message + scale_hint(found, wanted))
            if not unit:
                result *= found or PLAIN
        return result
