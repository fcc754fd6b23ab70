"""Tell from an expression's form whether it is an amount, a level or a yearly rule.

Each expression has a power of time. An amount has 1: twice the days give twice as much. A level
has 0. This is decided here alone, for the built-in methodologies and for formulas alike.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import TYPE_CHECKING, NamedTuple

from msgspec import Struct

from calculators.arithmetic import EXACT
from calculators.figure import SUM_OVER_TIME, Figure, Shortcut

if TYPE_CHECKING:
    from calculators.annual import Annual

Power = Decimal
LEVEL, AMOUNT = Decimal(0), Decimal(1)
SUMS = ("is", "+", "-", "neg", SUM_OVER_TIME)
COMPARISONS = ("min", "max", "if>")
_KEEP_THEIR_SCALE = ("abs", "floor", "round", "round_to", "rounddown")


class Input(Struct, frozen=True):
    """A figure that depends on which days are calculated, such as a total or a level."""

    key: Hashable
    """Equal for the same input in another part of the year, unless it has changed there."""
    power: Power
    for_days: Callable[["Annual"], Figure]
    """Gives the same input for other days."""
    is_measured: bool
    """Whether it comes from readings, unlike a fixed value or a number of hours."""


def power_of_time(op: str, powers: Sequence[Power], exponent: Decimal = LEVEL) -> Power:
    """The power of an operation's result, from those of its operands.

    A level that is added to an amount, or compared with one, is a quantity for a whole year.
    """
    if op in SUMS or op in COMPARISONS:
        return next(filter(None, powers[2:] if op == "if>" else powers), LEVEL)
    if op == "*":
        return EXACT.add(*powers)
    if op == "/":
        return EXACT.subtract(*powers)
    if op in ("^", "sqrt"):
        by = Decimal("0.5") if op == "sqrt" else exponent
        return EXACT.multiply(powers[0], by) if by.is_finite() else LEVEL
    return powers[0] if op in _KEEP_THEIR_SCALE else LEVEL


def is_yearly_rule(op: str, powers: Sequence[Power]) -> bool:
    """Whether an operation on these operands gives another result if the year is cut first."""
    if op in SUMS:
        return False
    if op == "*":
        return all(powers)
    if op == "/":
        return bool(powers[1])
    return any(powers[:2] if op == "if>" else powers)


def operation(figure: Figure) -> tuple[str, tuple[Figure, ...]]:
    """A figure's operation with all of its operands, also those that its value did not need."""
    if isinstance(figure, Shortcut):
        return figure.operation, figure.operands
    return figure.op, figure.args


class Form(NamedTuple):
    power: Power = LEVEL
    has_inputs: bool = False
    """Whether anything under it depends on which days are calculated."""
    has_totals: bool = False
    """Whether it is an amount that comes from readings, and not only from the time that passed."""
    has_samples: bool = False
    is_yearly: bool = False
    """Whether it is a yearly rule, or what one leaves over multiplied by a level."""
    is_left_over: bool = False
    """Whether it is an amount that belongs to no particular day."""
    has_rules: bool = False
    """Whether it is a yearly rule, or has one under it."""


_CONSTANT = Form()


class Forms:
    """The form of each figure in the derivations of some days."""

    def __init__(self, inputs: Mapping[Figure, Input]) -> None:
        self.inputs = inputs
        self._forms: dict[Figure, Form] = {}

    def __getitem__(self, figure: Figure) -> Form:
        return self._forms[figure]

    def operands(self, figure: Figure) -> tuple[Figure, ...]:
        """A figure's operands. An input is treated as having none."""
        return () if figure in self.inputs else operation(figure)[1]

    def add(self, *roots: Figure) -> Iterator[Figure]:
        """Classify the figures under these roots. Yield each new one, after its operands."""
        stack = [(root, False) for root in reversed(roots)]
        while stack:
            figure, expanded = stack.pop()
            if figure in self._forms:
                continue
            if expanded or not (operands := self.operands(figure)):
                self._forms[figure] = self._classified(figure)
                yield figure
            else:
                stack.append((figure, True))
                stack += zip(reversed(operands), repeat(False))

    def of(self, root: Figure) -> Form:
        for _ in self.add(root):
            pass
        return self[root]

    def _classified(self, figure: Figure) -> Form:
        if given := self.inputs.get(figure):
            measured, is_amount = given.is_measured, bool(given.power)
            return Form(given.power, True, measured and is_amount, measured and not is_amount)
        op, operands = operation(figure)
        forms = list(map(self._forms.__getitem__, operands))
        if forms.count(_CONSTANT) == len(forms):
            return _CONSTANT
        return _form_of_result(op, operands[-1].value if op == "^" else LEVEL, *forms)


@lru_cache(maxsize=4096)
def _form_of_result(op: str, exponent: Decimal, *forms: Form) -> Form:
    powers = [form.power for form in forms]
    power = power_of_time(op, powers, exponent)
    amounts = [form for form in forms if form.power]
    is_scaled = op in ("*", "/") and len(amounts) == 1 and amounts[0].is_left_over
    is_yearly = is_scaled or is_yearly_rule(op, powers)
    return Form(
        power,
        has_inputs=True,
        has_totals=bool(power) and any(form.has_totals for form in forms),
        has_samples=any(form.has_samples for form in forms),
        is_yearly=is_yearly,
        is_left_over=(is_yearly and bool(power)) or (op in ("is", "neg") and forms[0].is_left_over),
        has_rules=is_yearly or any(form.has_rules for form in forms),
    )
