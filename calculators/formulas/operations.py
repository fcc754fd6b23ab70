"""Apply the operators and plain functions of formulas, and report a step with no result."""

from collections.abc import Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from functools import partial

from calculators import sources
from calculators.arithmetic import EXACT, UNKNOWN
from calculators.derivation import cited
from calculators.figure import OPERATIONS, Figure, apply
from calculators.finding import Rule
from calculators.formulas.evaluation_context import Place
from calculators.formulas.functions import TOOLS, Tool
from calculators.formulas.syntax import LARGEST, Node

UNDEFINED = Rule(
    "formula-undefined",
    "blocks",
    "A formula has no result, as with the root of a negative number, or one of 1e30 or more.",
    sources.MONITORING_PLAN,
    "Look at what goes into it with `explain`, and revise what is wrong.",
    "revise EVENT VALUE --reason TEXT",
)
TOO_MUCH_WORK = Rule(
    "formula-work",
    "blocks",
    "With their sums, the project's own equations take too many operations for one year.",
    sources.MONITORING_PLAN,
    "Amend them so that fewer sums are nested.",
    "plan FILE --reason TEXT",
)

_MOST_PLACES = 30
_SIGNIFICANT = Context(prec=40, traps=[])
"""A quotient's last digits are dropped first, so that 1 / 3 * 3 rounds down to 1."""
_WIDE = Context(prec=200, traps=[])


def _rounded(value: Decimal, places: Decimal = Decimal(0), *, rounding: str) -> Decimal:
    if places.copy_abs() > _MOST_PLACES:
        return UNKNOWN
    return _SIGNIFICANT.plus(value).quantize(Decimal((0, (1,), -int(places))), rounding, _WIDE)


OPERATIONS["abs"] = Decimal.copy_abs
OPERATIONS["ln"] = lambda value: EXACT.ln(value) if value > 0 else UNKNOWN
OPERATIONS["round_to"] = partial(_rounded, rounding=ROUND_HALF_UP)  # "round" is ER's, to 9 places
OPERATIONS["rounddown"] = partial(_rounded, rounding=ROUND_DOWN)


def applied(node: Node, args: Sequence[Figure]) -> Figure:
    """Apply an operator, or a function of its arguments alone."""
    if isinstance(tool := TOOLS.get(node.function), Tool):
        return tool.work(*args)
    if node.op == "*":
        return args[0] * args[1]
    if node.op == "/":
        return args[0] / args[1]
    if node.function in ("round", "rounddown"):
        op = "round_to" if node.function == "round" else "rounddown"
        return apply(op, args[0], args[1] if len(args) > 1 else 0)
    return apply(node.function or node.op, *args)


def defined(result: Figure, args: Sequence[Figure], at: Place) -> Figure:
    """Return the result, or an unknown figure if known operands gave none, or 1e30 or more."""
    if result.problem or not all(arg.known for arg in args) or not args:
        return result
    if result.known and result.value.copy_abs() < LARGEST:
        return result
    why = "comes to 1e30 or more" if result.known else "has no result"
    message = f"A step of {at.formula.name} {why} in {at.y.year}."
    return Figure(UNKNOWN, "unknown", problem=UNDEFINED.found(message, cited(*args), basis=""))
