"""What the readers of all workbook formats share: damaged files, limits and merged cells."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.cells import ErrorCell, Line, NumberCell

Merge = tuple[int, int, int, int]
"""First row, last row, first column and last column, counted from 0."""
NEVER_CALCULATED = ErrorCell("=?")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own kinds of error for a damaged file
        raise InputError(
            f"{path.name} is damaged, or locked with a password ({str(error)[:100]}). "
            "Open it in a spreadsheet program and save it again."
        ) from None


def check_column(path: Path, line: int, column: int) -> None:
    if column > limits.COLUMNS:
        raise InputError(
            f"{path.name}, line {line}: a cell in column {column:,} is past the limit of "
            f"{limits.COLUMNS:,} columns. Delete it, or save the readings alone."
        )


def unmerged(rows: Iterable[Line], merges: Iterable[Merge]) -> Iterator[Line]:
    """Copy a merged cell's text over its range. A number stays in one cell, so it adds once."""
    waiting = sorted(merges, reverse=True)
    spreading: list[tuple[Merge, str]] = []
    for line, row in rows:
        spreading = [each for each in spreading if each[0][1] >= line - 1]
        while waiting and waiting[-1][0] < line:
            merge = waiting.pop()
            if merge[0] == line - 1 and merge[2] < len(row):
                spreading.append((merge, row[merge[2]]))
        for (_, _, first, last), text in spreading:
            if not isinstance(text, NumberCell) or re.fullmatch("(19|20)[0-9]{2}", text):
                last = min(last, limits.COLUMNS - 1)
                row += [""] * (last + 1 - len(row))
                row[first : last + 1] = [text] * (last + 1 - first)
        yield line, row
