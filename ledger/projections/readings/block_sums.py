"""Sums and extremes of each block of a long series, so that a command need not visit every row.

They are made from its rows when a series is saved in the cache. `verify` and `issue` never read the
cache, so a forged one cannot reach them this way either.
"""

from array import array
from collections.abc import Sequence
from typing import Literal

from ledger.projections.readings import numpy_columns

SIZE = 64
Fold = Literal["sum", "min", "max", "last"]
"""Of the values, but `last` is the highest of the event numbers."""
Blocks = dict[Fold, "array[int]"]
"""For each fold, its result in every whole block from the first row on."""
FOLDS: dict[Fold, numpy_columns.Fold] = {"sum": "sum", "min": "min", "max": "max", "last": "max"}


def summarised(values: Sequence[int], numbers: Sequence[int]) -> Blocks:
    """Calculate the sum and extremes of every block. Return nothing if a sum does not fit in 64
    bits."""
    try:
        return {
            name: numpy_columns.fold_blocks(fold, numbers if name == "last" else values, SIZE)
            for name, fold in FOLDS.items()
        }
    except OverflowError:
        return {}


def folded(name: Fold, rows: Sequence[int], blocks: Blocks, first: int, stop: int) -> int:
    """Return the sum or extreme of rows `first` up to `stop`, using the saved result of each
    whole block."""
    known = blocks.get(name, ())
    a, b = -(-first // SIZE), min(stop // SIZE, len(known))
    if a >= b:
        return numpy_columns.fold(FOLDS[name], rows[first:stop])
    parts = [*rows[first : a * SIZE], *known[a:b], *rows[b * SIZE : stop]]
    return numpy_columns.fold(FOLDS[name], parts)
