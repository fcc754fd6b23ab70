"""Find how much of a result is a yearly quantity: the same for one day as for a whole year.

`stoves * saving` is such a quantity, since it is made of levels alone. So is a cap such as the
60,000 in `min(EG * EF, 60_000)`.
"""

from collections.abc import Collection
from decimal import Decimal

from calculators.arithmetic import ZERO, exceeds
from calculators.figure import Figure, Shortcut
from calculators.time_model.classify_expressions import COMPARISONS, Forms


def _picked(figure: Figure) -> Figure:
    """The operand that a comparison gave as its result."""
    if figure.op != "if>":
        return next(each for each in figure.args if each.value == figure.value)
    left, right, then, otherwise = figure.args
    return then if exceeds(left.value, right.value) else otherwise


def _is_a_cap(figure: Figure) -> bool:
    """Whether a comparison gives one of the two figures that it compares, as `min` does."""
    if figure.op != "if>":
        return True
    left, right, then, otherwise = (each.value for each in figure.args)
    return {left, right} == {then, otherwise} != {0, 1}


def yearly_quantity(
    root: Figure,
    forms: Forms,
    *,
    caps_bind: bool,
    whole: Collection[Figure] = (),
) -> Decimal:
    """The part of a known figure that does not come from any amount.

    With `caps_bind`, a cap that the result has reached counts as such a part. The amounts in
    `whole` count as yearly quantities too.
    """
    forms.of(root)
    found: dict[Figure, Decimal] = {}
    stack = [root]
    while stack:
        figure = stack[-1]
        form = forms[figure]
        if not form.power or figure in whole:
            found[figure] = figure.value
        elif figure in forms.inputs or not figure.known:
            found[figure] = ZERO
        elif waiting := [each for each in _needed(figure, forms) if each not in found]:
            stack += waiting
            continue
        elif isinstance(figure, Shortcut):
            found[figure] = found[figure.result] if figure.value else ZERO
        elif figure.op in COMPARISONS and (caps_bind or not _is_a_cap(figure)):
            found[figure] = found[_picked(figure)]
        else:
            value = figure.recalculated([found[each] for each in figure.args])
            found[figure] = value if value.is_finite() else ZERO
        stack.pop()
    return found[root]


def _needed(figure: Figure, forms: Forms) -> tuple[Figure, ...]:
    if isinstance(figure, Shortcut):
        forms.of(figure.result)
        return (figure.result,)
    return figure.args
