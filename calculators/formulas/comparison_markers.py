"""Mark the comparisons that a project's own formulas make, so that checks can find them."""

from collections.abc import Sequence

from calculators.figure import Figure, Shortcut, if_above


class Comparison(Figure):
    """An `if>` figure that one of the project's own formulas made."""

    __slots__ = ()

    def with_operands(self, operands: Sequence[Figure]) -> Figure:
        return marked_if_above(*operands)


def marked_if_above(left: Figure, right: Figure, then: Figure, otherwise: Figure) -> Figure:
    """Call `if_above`, and mark its result as a `Comparison` unless it is a `Shortcut`."""
    made = if_above(left, right, then, otherwise)
    return made if isinstance(made, Shortcut) else Comparison(made.value, made.op, made.args)
