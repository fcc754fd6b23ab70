"""Operations on columns of integers, done by NumPy when a column is long.

Importing NumPy takes longer than most commands spend on columns. So it is used only once something
has called `load`, as a long replay or import does. Results are exact, and the same either way:
whatever might not fit in 64 bits is left to Python's integers.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from operator import itemgetter, le, mul, sub
from typing import Any, Literal

Fold = Literal["sum", "min", "max"]
FOLDS: dict[Fold, Callable[[Iterable[int]], int]] = {"sum": sum, "min": min, "max": max}
_LONG = 400
_numpy: Any = None


def load() -> None:
    global _numpy
    import numpy

    _numpy = numpy


def is_loaded() -> bool:
    return _numpy is not None


def _view(column: Sequence[int]) -> Any:
    """NumPy's view of the column, or None if Python should do the work.

    An array cannot grow while it has a view, so none may outlive the function that made it.
    """
    if _numpy is None or not isinstance(column, array) or len(column) < _LONG:
        return None
    return _numpy.frombuffer(column, column.typecode)


def _largest(view: Any) -> int:
    return max(int(view.max()), -int(view.min()))


def fold(name: Fold, column: Sequence[int]) -> int:
    view = _view(column)
    if view is None or (name == "sum" and _largest(view) * len(view) >= 2**63):
        return FOLDS[name](column)
    return int(getattr(view, name)())


def fold_blocks(name: Fold, column: Sequence[int], size: int) -> "array[int]":
    """Return the sum, minimum or maximum of each whole block of `size` rows. Raises
    OverflowError if a result does not fit in 64 bits."""
    view = _view(column)
    if view is None or _largest(view) * size >= 2**63:
        return array("q", map(FOLDS[name], zip(*[iter(column)] * size, strict=False)))
    blocks = view[: len(view) - len(view) % size].reshape(-1, size)
    return array("q", getattr(blocks, name)(axis=1).tobytes())


def sum_of_products(one: Sequence[int], other: Sequence[int]) -> int:
    a, b = _view(one), _view(other)
    if a is None or b is None or _largest(a) * _largest(b) * len(a) >= 2**63:
        return sum(map(mul, one, other))
    return int((a * b).sum())


def length_range(starts: Sequence[int], ends: Sequence[int]) -> tuple[int, int]:
    """The shortest and the longest of these periods."""
    a, b = _view(starts), _view(ends)
    if a is None or b is None or max(_largest(a), _largest(b)) >= 2**62:
        lengths = set(map(sub, ends, starts))
        return min(lengths), max(lengths)
    return int((b - a).min()), int((b - a).max())


def are_in_sequence(starts: Sequence[int], ends: Sequence[int]) -> bool:
    """Whether each period ends by the time that the next one starts."""
    a, b = _view(starts), _view(ends)
    if a is None or b is None:
        return all(map(le, ends, islice(starts, 1, None)))
    return bool((b[:-1] <= a[1:]).all())


def are_distinct(column: Sequence[int]) -> bool:
    if (view := _view(column)) is None:
        return len(set(column)) == len(column)
    ordered = _numpy.sort(view)
    return bool((ordered[1:] != ordered[:-1]).all())


def sorting_order(column: "array[int]") -> Sequence[int]:
    """The rows in order of their values. Equal values keep their order."""
    if (view := _view(column)) is None:
        return sorted(range(len(column)), key=column.tolist().__getitem__)
    return array("q", view.argsort(kind="stable").astype("q").tobytes())


def picked(column: Sequence[int], rows: Sequence[int]) -> Sequence[int]:
    """The values in these rows."""
    view, at = _view(column), _view(rows)
    if view is None or at is None:
        return itemgetter(*rows)(column) if len(rows) > 1 else [column[row] for row in rows]
    return array(view.dtype.char, view[at].tobytes())
