"""Join two tests of a formula with `and` or `or`."""

from collections.abc import Callable

from calculators.figure import Figure
from calculators.formulas.evaluation_context import Place
from calculators.formulas.syntax import Node

Truth = bool | Figure
"""A test's result. A test of choices gives a bool. A test of figures gives a figure, 1 or 0, so
that it is repeated when the derivation is recalculated."""


def joined(
    node: Node,
    at: Place,
    test: Callable[[Node, Place], Truth],
    join: Callable[[Figure, Figure], Figure],
) -> Truth:
    """Evaluate both sides with `test`, and `join` them if both are figures.

    The second side is not evaluated where the first decides the result.
    """
    deciding_value = node.op == "or"
    first = test(node.args[0], at)
    if isinstance(first, bool):
        return first if first == deciding_value else test(node.args[1], at)
    second = test(node.args[1], at)
    if isinstance(second, bool):
        return second if second == deciding_value else first
    return join(first, second)
