"""Define `Figure`, a decimal that records how it was derived.

Ordinary operators on figures build the derivation as they calculate. A figure that cannot be
known holds NaN and the finding that says why. It spreads to all that depends on it, so one pass
finds every missing value. Zero times a missing value is zero: an idle year needs no factors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal
from functools import lru_cache, reduce
from operator import attrgetter
from typing import Literal, Protocol

from msgspec import Struct

from calculators import catalogue, sources
from calculators.arithmetic import EXACT, UNKNOWN, ZERO, exceeds, rounded
from calculators.finding import REVISE_ANY, Finding, Rule, absence

MISSING_VALUE = Rule(
    "missing-value",
    "blocks",
    "An equation or a condition needs a total or a level that the year does not have.",
    sources.WHERE_NEEDED,
    "Import or record it, even if it is 0. A level may be fixed with `value` instead.",
    "record {name} VALUE UNIT --of {of} --period {year}",
)
ZERO_DIVISOR = Rule(
    "zero-divisor",
    "blocks",
    "An equation divides by zero. Fuel that was fired for no product only warns, since it "
    "earns nothing.",
    sources.WHERE_NEEDED,
    "Find the readings behind the zero with `explain`, and revise those that are wrong.",
    REVISE_ANY,
)
MIXED_BASIS = Rule(
    "mixed-basis",
    "blocks",
    "Figures that must be added or compared are in mass and in volume, or in two currencies.",
    sources.WHERE_NEEDED,
    "Revise them to one basis.",
    REVISE_ANY,
)

Kind = Literal["equation", "total", "level", "stock", "fixed", "default", "input", "grid", "step"]
SUM_OVER_TIME = "Σt"
"""The operation that adds intervals of time. Its result is an amount, whatever its terms hold."""
TO_DATE = "to date"
"""The operation that marks a running count. Its result is a level, though it adds totals."""


@lru_cache(maxsize=1024)
def missing_level(message: str, name: str, of: str, remedy: str = "") -> Finding:
    """Make the `missing-value` finding for a level. Its usual remedy also offers a fixed value,
    and a default if the catalogue has one."""
    if not remedy and any(each.parameter == name for each in catalogue.entries()):
        remedy = "Record a sample, take a value that `defaults {name}` lists, or give your own."
    remedy = remedy or "Import or record its samples, or give it a fixed value."
    command = "value {name} VALUE UNIT --of {of} --source TEXT"
    rule = replace(MISSING_VALUE, remedy=remedy, command=command)
    return rule.found(message, basis="", subject=name, name=name, of=of)


@lru_cache(maxsize=1024)
def missing_total(message: str, name: str, of: str, year: int) -> Finding:
    rule = replace(MISSING_VALUE, remedy="Import or record it, even if it is 0.")
    return rule.found(message, basis="", subject=name, name=name, of=of, year=year)


def symbol_of(name: str, of: str) -> str:
    return f"{name}[{of}]" if of else name


class Label(Struct, frozen=True, gc=False):
    """What a figure is called. A `Struct` is made many times faster than a frozen dataclass."""

    name: str
    unit: str = ""
    of: str = ""
    year: int | None = None
    kind: Kind = "equation"
    ref: str = ""
    meaning: str = ""
    uncertainty: Decimal | None = None
    declared: bool = False
    days: str = ""
    """The part of the year that it is for, if not all that counts."""

    @property
    def symbol(self) -> str:
        return symbol_of(self.name, self.of) + (f" ({self.days})" if self.days else "")


class Readings(Protocol):
    """Consecutive readings of one meter, which a leaf of a derivation cites."""

    @property
    def key(self) -> tuple[str, str, str]:
        """Parameter, what it is of, and meter."""

    @property
    def numbers(self) -> Sequence[int]: ...


class Figure:
    __slots__ = ("args", "events", "label", "op", "problem", "readings", "value")

    def __init__(
        self,
        value: Decimal,
        op: str = "constant",
        args: tuple[Figure, ...] = (),
        *,
        label: Label | None = None,
        events: tuple[int, ...] = (),
        readings: tuple[Readings, ...] = (),
        problem: Finding | None = None,
    ) -> None:
        self.value = value
        self.op = op
        self.args = args
        self.label = label
        self.events = events
        self.readings = readings
        self.problem = problem

    def __repr__(self) -> str:
        return f"<Figure {self.label.symbol if self.label else self.op} = {self.value}>"

    @property
    def known(self) -> bool:
        return not self.value.is_nan()

    @property
    def unit(self) -> str:
        return self.label.unit if self.label else ""

    def recalculated(self, operands: Sequence[Decimal]) -> Decimal:
        """Return the value that this figure would have if its operands had these values."""
        return operate(self.op, operands)

    def with_operands(self, operands: Sequence[Figure]) -> Figure:
        """Apply the same operation to other operands."""
        if self.op == "*":
            return operands[0] * operands[1]
        if self.op == "/":
            return operands[0] / operands[1]
        return if_above(*operands) if self.op == "if>" else apply(self.op, *operands)

    def named(self, label: Label, events: tuple[int, ...] = ()) -> Figure:
        figure = Figure(self.value, "is", (self,))  # keywords would take as long again
        figure.label, figure.events = label, events
        return figure

    def __add__(self, other: Operand) -> Figure:
        return _of_two("+", self, lift(other))

    def __radd__(self, other: Operand) -> Figure:
        return _of_two("+", lift(other), self)

    def __sub__(self, other: Operand) -> Figure:
        return _of_two("-", self, lift(other))

    def __rsub__(self, other: Operand) -> Figure:
        return _of_two("-", lift(other), self)

    def __neg__(self) -> Figure:
        return apply("neg", self)

    def __mul__(self, other: Operand) -> Figure:
        return _product(self, lift(other))

    def __rmul__(self, other: Operand) -> Figure:
        return _product(lift(other), self)

    def __truediv__(self, other: Operand) -> Figure:
        return _quotient(self, lift(other))

    def __rtruediv__(self, other: Operand) -> Figure:
        return _quotient(lift(other), self)

    # Every comparison with an unknown figure is false.
    def __gt__(self, other: Operand) -> bool:
        return exceeds(self.value, lift(other).value)

    def __lt__(self, other: Operand) -> bool:
        return exceeds(lift(other).value, self.value)

    def __ge__(self, other: Operand) -> bool:
        return self.known and lift(other).known and not self < other

    def __le__(self, other: Operand) -> bool:
        return self.known and lift(other).known and not self > other


class Shortcut(Figure):
    """The result of an operation that did not need all its operands, such as 0 × unknown.

    The derivation shows only the result. The operation is kept, since other days may need it.
    """

    __slots__ = ("operands", "operation", "redo", "result")

    def __init__(
        self, result: Figure, operation: str, redo: Callable[..., Figure], *operands: Figure
    ) -> None:
        is_plain = result.args and not result.label and type(result) in (Figure, Shortcut)
        op, args = (result.op, result.args) if is_plain else ("is", (result,))
        super().__init__(result.value, op, args, problem=result.problem if is_plain else None)
        self.result, self.operation, self.redo, self.operands = result, operation, redo, operands

    def with_operands(self, operands: Sequence[Figure]) -> Figure:
        return self.redo(*operands)


Operand = Figure | Decimal | int | str
_VALUE = attrgetter("value")


def lift(operand: Operand) -> Figure:
    return operand if isinstance(operand, Figure) else Figure(Decimal(operand))


def unknown(problem: Finding, label: Label | None = None) -> Figure:
    return Figure(UNKNOWN, "unknown", label=label, problem=problem)


def missing(name: str, of: str, year: int, remedy: str, unit: str = "") -> Figure:
    label = Label(name, unit, of, year, "input")
    return unknown(absence(name, f"{label.symbol} is missing for {year}.", remedy), label)


def no_total(name: str, of: str, year: int, of_any: str = "") -> Figure:
    """Make the unknown figure for a missing total. If `of` is empty, the remedy shows `of_any`
    in place of the fuel or route."""
    label = Label(name, "", of, year, "input")
    message = f"{label.symbol} is missing for {year}."
    return unknown(missing_total(message, name, of or of_any, year), label)


def no_level(name: str, of: str, year: int, unit: str, remedy: str = "") -> Figure:
    label = Label(name, unit, of, year, "input")
    return unknown(missing_level(f"{label.symbol} is missing for {year}.", name, of, remedy), label)


def _look_up(key: Decimal, first: Decimal, *rows: Decimal) -> Decimal:
    """Look `key` up in a table. `rows` are rising limits, each followed by the value that holds
    above it."""
    above = [value for limit, value in zip(rows[::2], rows[1::2], strict=True) if key > limit]
    return above[-1] if above else first


OPERATIONS: dict[str, Callable[..., Decimal]] = {
    "is": lambda value: value,
    TO_DATE: lambda value: value,
    SUM_OVER_TIME: lambda *values: reduce(EXACT.add, values, ZERO),
    "+": lambda *values: reduce(EXACT.add, values, ZERO),
    "-": EXACT.subtract,
    "*": EXACT.multiply,
    "/": lambda top, bottom: UNKNOWN if bottom.is_zero() else EXACT.divide(top, bottom),
    "^": EXACT.power,
    "neg": EXACT.minus,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "exp": EXACT.exp,
    "sqrt": EXACT.sqrt,
    "round": rounded,
    "floor": lambda value: value.to_integral_value(ROUND_FLOOR, EXACT),
    "table": _look_up,
    "if>": lambda left, right, then, otherwise: then if exceeds(left, right) else otherwise,
}


def operate(op: str, values: Sequence[Decimal]) -> Decimal:
    return UNKNOWN if any(map(Decimal.is_nan, values)) else OPERATIONS[op](*values)


def apply(op: str, *operands: Operand) -> Figure:
    args = tuple(map(lift, operands))
    return Figure(operate(op, list(map(_VALUE, args))), op, args)


def _of_two(op: str, left: Figure, right: Figure) -> Figure:
    """Do what `apply` does, but more quickly, for the commonest case."""
    a, b = left.value, right.value
    return Figure(UNKNOWN if a.is_nan() or b.is_nan() else OPERATIONS[op](a, b), op, (left, right))


def _infinite(figure: Figure) -> bool:
    """Whether this figure's derivation divides something other than zero by zero."""
    waiting, seen = [figure], {figure}
    while waiting:
        each = waiting.pop()
        if each.op == "/" and each.problem and not each.args[0].value.is_zero():
            return True
        waiting += (new := {arg for arg in each.args if not arg.known} - seen)
        seen |= new
    return False


def _product(left: Figure, right: Figure) -> Figure:
    result = _of_two("*", left, right)
    if result.value is UNKNOWN:
        for zero, other in ((left, right), (right, left)):
            if zero.value.is_zero() and not _infinite(other):
                return Shortcut(zero, "*", _product, left, right)
    return result


def _quotient(top: Figure, bottom: Figure) -> Figure:
    if top.value.is_zero() and not bottom.known:
        return Shortcut(top, "/", _quotient, top, bottom)
    result = _of_two("/", top, bottom)
    if bottom.value.is_zero():
        label = bottom.label
        name = f"{label.symbol} of {label.year}" if label else "A sum"
        message = f"{name} is zero, and an equation divides by it."
        result.problem = ZERO_DIVISOR.found(message, bottom.events, basis="")
    return result


def total(figures: Iterable[Figure]) -> Figure:
    terms = tuple(figures)
    if len(terms) < 2:
        return terms[0] if terms else Figure(ZERO)
    return Figure(operate("+", list(map(_VALUE, terms))), "+", terms)


def sum_over_time(figures: Iterable[Figure]) -> Figure:
    """Add results that were each calculated for an interval, such as a month. A `min`, `max` or
    `if` inside them belongs to its interval, and is not taken for a yearly rule."""
    return apply(SUM_OVER_TIME, *(tuple(figures) or (0,)))


def minimum(*operands: Operand) -> Figure:
    return apply("min", *operands)


def maximum(*operands: Operand) -> Figure:
    return apply("max", *operands)


def exp(operand: Operand) -> Figure:
    return apply("exp", operand)


def if_above(left: Operand, right: Operand, then: Operand, otherwise: Operand) -> Figure:
    """Return `then` if left > right, or else `otherwise`. Only the branch taken has to be known."""
    a, b, yes, no = map(lift, (left, right, then, otherwise))
    if all(each.known for each in (a, b, yes, no)):
        return apply("if>", a, b, yes, no)
    result = (yes if a > b else no) if a.known and b.known else a - b
    return Shortcut(result, "if>", if_above, a, b, yes, no)
