"""Net present value and internal rate of return of a yearly cash flow."""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from itertools import pairwise

from calculators.arithmetic import EXACT, UNKNOWN, rounded
from calculators.figure import OPERATIONS, Figure, apply, total


def net_present_value(flows: Sequence[Figure], rate: Figure) -> Figure:
    """The sum of the yearly flows, each discounted to the first year."""
    return total(flow / apply("^", 1 + rate, t) for t, flow in enumerate(flows))


def _internal_rate(*flows: Decimal) -> Decimal:
    """Find the internal rate of return by bisection.

    It is unknown unless the flow changes sign exactly once, since only then is it unique.
    """
    signs = [flow > 0 for flow in flows if flow]
    if sum(a != b for a, b in pairwise(signs)) != 1:
        return UNKNOWN
    with localcontext(EXACT):
        low, high = Decimal("-0.999999"), Decimal(10_000)
        for _ in range(80):
            middle = (low + high) / 2
            value = sum(flow / (1 + middle) ** t for t, flow in enumerate(flows))
            low, high = (low, middle) if (value > 0) == signs[0] else (middle, high)
    return rounded(low, 12)


OPERATIONS["irr"] = _internal_rate


def internal_rate(flows: Sequence[Figure]) -> Figure:
    return apply("irr", *flows)
