"""Cumulative counters: from counts at instants to the amounts between them."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise

from calculators.arithmetic import EXACT
from ledger.errors import InputError
from ledger.events.period import Period
from ledger.importing.readings.maps import Column

Count = tuple[int, int, Decimal]
"""An instant, its line, and what the counter showed."""


def _step(before: Decimal, after: Decimal, rollover: Decimal | None) -> Decimal:
    step = EXACT.subtract(after, before)
    if rollover is not None and max(before, after) >= rollover:
        raise InputError(
            f"The counter shows {max(before, after):f}, but rolls over at {rollover:f}."
        )
    if step >= 0:
        return step
    # A small fall is a slip or a new meter, which must not be taken for nearly a whole turn.
    if rollover is not None and EXACT.multiply(2, EXACT.add(step, rollover)) < rollover:
        return EXACT.add(step, rollover)
    raise InputError(
        f"The counter falls from {before:f} to {after:f}. Correct it, or tell the map of a "
        "rollover, or of a new meter under replacements."
    )


def amounts(
    counts: list[Count], column: Column, instant: Callable[[str], int]
) -> Iterator[tuple[int, Period, Decimal | InputError]]:
    """A swap counts for its interval; one at a count's instant comes just before that count."""
    swaps = sorted(
        ((instant(each.at), each) for each in column.replacements), key=lambda pair: pair[0]
    )
    for (start, _, before), (end, line, after) in pairwise(sorted(counts)):
        try:
            if start == end and before != after:
                raise InputError(f"The counter shows both {before:f} and {after:f} at this time.")
            amount = Decimal(0)
            for swap in (swap for at, swap in swaps if start < at <= end):
                amount, before = (
                    EXACT.add(amount, _step(before, swap.final, column.rollover)),
                    swap.initial,
                )
            if start < end:
                yield (
                    line,
                    Period(start, end),
                    EXACT.add(amount, _step(before, after, column.rollover)),
                )
        except InputError as error:
            yield line, Period(start, end), error
