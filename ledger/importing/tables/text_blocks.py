"""Read a large CSV file in blocks of bytes, and take columns out of them with NumPy.

The `csv` module makes an object for every cell, which is most of the time that a million rows
take. This is only for files with no quotes, in which every line is one row.
"""

import csv
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ledger.importing.tables.cells import Line

Array = np.ndarray[Any, Any]
_BYTES = 1 << 22
_WIDEST_CELL = 64
"""A block with a wider cell is read row by row."""
_NEWLINE = 10


def _pieces(path: Path, skipped_lines: int = 0) -> Iterator[bytes]:
    """The file in pieces of whole lines, which all end in a bare newline."""
    with path.open("rb") as file:
        for _ in islice(file, skipped_lines):
            pass
        while data := file.read(_BYTES):
            data += file.readline()
            data = data.replace(b"\r\n", b"\n") if b"\r" in data else data
            yield data if data.endswith(b"\n") else data + b"\n"


def has_a_row_on_each_line(path: Path) -> bool:
    """Whether the file has no quote, NUL, lone carriage return, or line too long for `csv`."""
    most = csv.field_size_limit() // 2
    return not any(
        any(mark in data for mark in (b'"', b"\r", b"\0"))
        or any(data.find(b"\n", at, at + most) < 0 for at in range(0, len(data), most))
        for data in _pieces(path)
    )


class Block:
    """Whole lines of a file. Rows are counted from 0, and `first_line` is the line of row 0."""

    def __init__(self, data: bytes, first_line: int, separator: str, width: int) -> None:
        self.first_line, self._separator = first_line, separator
        self._data = data + bytes(_WIDEST_CELL + 8)
        view = np.frombuffer(data, np.uint8)
        is_line_end = view == _NEWLINE
        self._line_ends = np.append(-1, np.flatnonzero(is_line_end))
        self.count = len(self._line_ends) - 1
        ends = np.flatnonzero(is_line_end | (view == ord(separator)))
        self.is_regular = len(ends) == self.count * width and bool(
            is_line_end[ends[width - 1 :: width]].all()
        )
        """Whether each line has `width` cells, none of them very wide. Only then has it columns."""
        if self.is_regular:
            lengths = np.diff(ends, prepend=-1) - 1
            self._starts = (ends - lengths).reshape(-1, width)
            self._lengths = lengths.reshape(-1, width)
            self.is_regular = bool(lengths.max() <= _WIDEST_CELL)

    def rows(self, which: Array) -> Iterator[Line]:
        """Yield the rows at these places, as the `csv` module reads them."""
        ends = self._line_ends
        texts = (self._data[ends[at] + 1 : ends[at + 1]].decode() for at in which)
        rows = csv.reader(texts, delimiter=self._separator, skipinitialspace=True)
        return zip((self.first_line + int(at) for at in which), rows, strict=True)

    def lengths(self, column: int) -> Array:
        return self._lengths[:, column]

    def leading_bytes(self, column: int, count: int) -> Array:
        """For each row, this many bytes from the start of a cell. They may run past its end."""
        every_place = len(self._data) - count + 1
        windows = np.ndarray(every_place, f"V{count}", self._data, strides=(1,))
        found: Array = windows[self._starts[:, column]]
        return found.view(np.uint8).reshape(-1, count)

    def _words(self, column: int) -> Iterator[Array]:
        """A column's cells as 64-bit integers, eight bytes at a time, with zeros after each."""
        lengths = self.lengths(column)
        if count := -(-int(lengths.max()) // 8):
            words = self.leading_bytes(column, 8 * count).view("<u8")
            masks = np.array([256**kept - 1 for kept in range(9)], np.uint64)
            for at in range(count):
                yield words[:, at] & masks[np.clip(lengths - 8 * at, 0, 8)]

    def groups(self, columns: Sequence[int]) -> list[Array]:
        """The rows that have the same cells in these columns, in order of their first rows."""
        words = [word for column in columns for word in self._words(column)]
        mixed = np.zeros(self.count, np.uint64)
        for word in words:
            mixed = (mixed + word) * np.uint64(0x9E3779B97F4A7C15)
        # Sorting by 16 bits of a hash is quick. It will do if no two groups share those bits.
        short = (mixed >> np.uint64(48)).astype(np.uint16)
        order = short.argsort(kind="stable")
        cuts = _changes(words, order)
        if len(cuts) != len(_changes([short], order)):
            order = np.lexsort(words)
            cuts = _changes(words, order)
        return sorted(np.split(order, cuts), key=lambda rows: rows[0])

    def cells(self, column: int, groups: Sequence[Array]) -> Iterator[list[str]]:
        """The cells of a column, for each group of rows. Unlike `rows`, it keeps leading spaces."""
        lengths = self.lengths(column)
        width = int(lengths.max()) + 1
        padded = self.leading_bytes(column, width)
        padded[np.arange(self.count), lengths] = _NEWLINE
        padded *= np.arange(width, dtype=np.uint8) <= lengths.astype(np.uint8)[:, None]
        for rows in groups:
            text = padded.view(f"V{width}")[rows].tobytes().translate(None, b"\0")
            yield text.decode().split("\n")[:-1]


def _changes(columns: Sequence[Array], order: Array) -> Array:
    """The places in `order` at which any of the columns has another value than just before."""
    differs = np.zeros(len(order) - 1, bool)
    for column in columns:
        ordered = column[order]
        differs |= ordered[1:] != ordered[:-1]
    return np.flatnonzero(differs) + 1


def blocks(path: Path, separator: str, width: int, after_line: int) -> Iterator[Block]:
    """The lines of a UTF-8 file that follow this one, for a table that is `width` cells wide."""
    line = after_line + 1
    for data in _pieces(path, after_line):
        yield (block := Block(data, line, separator, width))
        line += block.count
