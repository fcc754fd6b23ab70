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

from ledger.errors import InputError
from ledger.importing.tables.cells import Batch, Row
from ledger.importing.tables.table import BATCH

Array = np.ndarray[Any, Any]
_FIRST_BYTES, _BYTES = 1 << 17, 1 << 22
_WIDEST_CELL = 64
"""A block with a wider cell is read row by row."""
_NEWLINE = 10


def _pieces(path: Path, skipped_lines: int = 0) -> Iterator[bytes]:
    """The file in pieces of whole lines, which all end in a bare newline. The first is small."""
    with path.open("rb") as file:
        for _ in islice(file, skipped_lines):
            pass
        size = _FIRST_BYTES
        while data := file.read(size):
            data += file.readline()
            data = data.replace(b"\r\n", b"\n") if b"\r" in data else data
            yield data if data.endswith(b"\n") else data + b"\n"
            size = _BYTES


def has_a_row_on_each_line(path: Path) -> bool:
    """Whether the file has no quote, no NUL, and no carriage return but those before a newline."""
    return not any(mark in data for data in _pieces(path) for mark in (b'"', b"\r", b"\0"))


class Block:
    """Whole lines of a file. Rows are counted from 0, and `first_line` is the line of row 0."""

    def __init__(self, data: bytes, first_line: int, separator: str, width: int) -> None:
        self.first_line, self._separator = first_line, separator
        self._data = data + bytes(_WIDEST_CELL + 8)
        view = np.frombuffer(data, np.uint8)
        is_line_end = view == _NEWLINE
        self.count = int(np.count_nonzero(is_line_end))
        ends = np.flatnonzero(is_line_end | (view == ord(separator)))
        self.is_regular = len(ends) == self.count * width and bool(
            is_line_end[ends[width - 1 :: width]].all()
        )
        """Whether each line has `width` cells, none of them very wide. If not, use `batches`."""
        if self.is_regular:
            lengths = np.diff(ends, prepend=-1) - 1
            self._starts = (ends - lengths).reshape(-1, width)
            self._lengths = lengths.reshape(-1, width)
            self.is_regular = bool(lengths.max() <= _WIDEST_CELL)

    def batches(self, name: str) -> Iterator[Batch]:
        """All its rows, as the `csv` module reads them. `name` is the file's, for an error."""
        lines = self._data.decode().split("\n")[:-1]
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        try:
            while rows := list(islice(reader, BATCH)):
                stop = self.first_line + reader.line_num
                yield range(stop - len(rows), stop), rows
        except csv.Error:
            line = self.first_line + reader.line_num - 1
            raise InputError(f"{name}, line {line}: a cell is too long.") from None

    def rows(self, which: Sequence[int]) -> list[Row]:
        starts, ends = self._starts[which, 0], self._starts[which, -1] + self._lengths[which, -1]
        lines = (self._data[a:b].decode() for a, b in zip(starts, ends, strict=True))
        return list(csv.reader(lines, delimiter=self._separator, skipinitialspace=True))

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
