"""Sums and extremes of each block of a long series, so that a command need not visit every row.

They are made from its rows when a series is saved in the cache. `verify` and `issue` never read the
cache, so a forged one cannot reach them this way either.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

SIZE = 64
Fold = Literal["sum", "min", "max", "last"]
"""Of the values, but `last` is the highest of the event numbers."""
Blocks = dict[Fold, "array[int]"]
"""For each fold, its result in every whole block from the first row on."""
_FOLDS: dict[Fold, Callable[[Iterable[int]], int]] = {
    "sum": sum,
    "min": min,
    "max": max,
    "last": max,
}


def summarised(values: Sequence[int], numbers: Sequence[int]) -> Blocks:
    """Empty if a sum does not fit in 64 bits."""

    def cut(rows: Sequence[int]) -> list[tuple[int, ...]]:
        return list(zip(*[iter(rows)] * SIZE, strict=False))

    of_values, of_numbers = cut(values), cut(numbers)
    try:
        return {
            name: array("q", map(fold, of_numbers if name == "last" else of_values))
            for name, fold in _FOLDS.items()
        }
    except OverflowError:
        return {}


def folded(name: Fold, rows: Sequence[int], blocks: Blocks, first: int, stop: int) -> int:
    """Over rows `first` up to `stop`. Those that no whole block holds are taken one by one."""
    known = blocks.get(name, ())
    a, b = -(-first // SIZE), min(stop // SIZE, len(known))
    if a >= b:
        return _FOLDS[name](rows[first:stop])
    return _FOLDS[name]([*rows[first : a * SIZE], *known[a:b], *rows[b * SIZE : stop]])
