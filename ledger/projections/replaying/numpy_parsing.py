"""Parse a long run of imported readings with NumPy, without making an object for each.

The lines of one meter's log differ only in end, row, start, value and perhaps ref. Everything
between those is compared with the canonical bytes of the first reading. Only the commonest
spellings are read here. For any other line the whole run is left to `events.bulk_readings`, so
this module never refuses anything.
"""

from array import array
from typing import Any

import numpy as np

from ledger.events import codec
from ledger.events.facts import Reading
from ledger.projections.readings.series import Rows

Array = np.ndarray[Any, Any]
_MOST_DIGITS = 18
"""A number with this many digits always fits in 64 bits."""
_MOST_INTEGER_DIGITS = 12
_LONGEST_REF = 48
_ZERO, _POINT, _MINUS, _NEWLINE, _SPACE, _QUOTE, _BACKSLASH = b'0.-\n "\\'


class _Unusual(Exception):
    """Some line is not in the form that this module reads."""


def _require(condition: object) -> None:
    if not condition:
        raise _Unusual


class _Lines:
    """Reads all lines at once, from left to right. `at` holds the place reached in each."""

    def __init__(self, lines: list[bytes]) -> None:
        # The padding lets a read that runs past the last line stay within the data.
        self._data = b"\n".join([*lines, bytes(len(lines[0]) + 100)])
        self._ends = np.flatnonzero(np.frombuffer(self._data, np.uint8) == _NEWLINE)
        self._at = np.concatenate(([0], self._ends[:-1] + 1))

    def _ahead(self, width: int, at: Array) -> Array:
        """Return the next `width` bytes of each line, as one item for each line."""
        every_place = len(self._data) - width + 1
        return np.ndarray(every_place, f"V{width}", self._data, strides=(1,))[at]

    def _columns(self, width: int) -> Array:
        """Return the next `width` bytes of each line, as one array for each byte position."""
        return self._ahead(width, self._at).view(np.uint8).reshape(-1, width).T.copy()

    def expect(self, text: bytes) -> None:
        _require(self._ahead(len(text), self._at).tobytes() == text * len(self._at))
        self._at += len(text)

    def integer(self) -> Array:
        """Read an integer above 0, with no leading zero, from each line."""
        digits = self._columns(_MOST_INTEGER_DIGITS + 1) - _ZERO
        _require(((digits[0] >= 1) & (digits[0] <= 9)).all())
        number, goes_on = np.zeros(len(self._at), np.int64), np.ones(len(self._at), bool)
        for column in digits:
            goes_on &= column <= 9
            if not goes_on.any():
                return number
            number = _with_digit(number, column, goes_on)
            self._at += goes_on
        raise _Unusual

    def text(self) -> list[str]:
        """Read a short text of plain ASCII from each line, up to its closing quote."""
        letters = self._ahead(_LONGEST_REF, self._at).view(np.uint8).reshape(-1, _LONGEST_REF)
        lengths = (letters == _QUOTE).argmax(axis=1)
        _require(lengths.min() > 0)
        letters = letters[:, : int(lengths.max()) + 1].copy()
        is_inside = np.arange(letters.shape[1]) < lengths[:, None]
        _require(((letters - _SPACE < 95) & (letters != _BACKSLASH))[is_inside].all())
        letters *= is_inside
        letters[:, -1] = _NEWLINE
        self._at += lengths
        return letters.tobytes().translate(None, b"\0").decode().split("\n")[:-1]

    def decimal_before(self, ending: bytes) -> tuple[Array, int]:
        """Read a decimal that `ending` follows from each line. Return them as integers, with the
        decimal places by which they are scaled."""
        lengths = self._ends - len(ending) - self._at
        _require(lengths.min() > 0 and lengths.max() <= _MOST_DIGITS)
        columns, count = self._columns(int(lengths.max())), len(lengths)
        number, is_negative = np.zeros(count, np.int64), columns[0] == _MINUS
        digits, points, places = np.zeros((3, count), np.uint8)
        widths = lengths.astype(np.uint8)
        for place, column in enumerate(columns):
            is_digit = (column - _ZERO <= 9) & (place < widths)
            number = _with_digit(number, column - _ZERO, is_digit)
            digits += is_digit
            places += is_digit & (points > 0)
            points += (column == _POINT) & (place < widths)
        _require((digits + points + is_negative == widths).all())
        _require(((digits > places) & (points == (places > 0))).all())
        scale = int(places.max())
        _require(int((digits - places).max()) + scale <= _MOST_DIGITS)
        if places.min() < scale:
            number *= 10 ** (scale - places.astype(np.int64))
        self._at += lengths
        self.expect(ending)
        return np.where(is_negative, -number, number), scale


def _with_digit(number: Array, digit: Array, where: Array) -> Array:
    longer = number * 10 + digit
    return longer if where.all() else np.where(where, longer, number)


def _column(values: Array) -> "array[int]":
    return array("q", values.astype(np.int64, copy=False).tobytes())


def log_rows(like: Reading, first: int, lines: list[bytes]) -> Rows | None:
    """Parse lines of readings that resemble `like`, numbered from `first`. Return None if any
    line is unusual."""
    before_end, before_row, before_start, before_value, ending = codec.reading_parts(like)
    reader = _Lines(lines)
    try:
        reader.expect(before_end)
        ends = reader.integer()
        refs = []
        if b',"ref":"' in lines[0]:
            reader.expect(before_row.removesuffix(b',"row":') + b',"ref":"')
            refs, before_row = reader.text(), b'","row":'
        reader.expect(before_row)
        reader.integer()
        reader.expect(before_start)
        starts = reader.integer()
        reader.expect(before_value)
        values, places = reader.decimal_before(ending)
    except _Unusual:
        return None
    numbers = np.arange(first, first + len(lines))
    columns = _column(starts), _column(ends), _column(numbers), _column(values)
    return Rows.of_columns(like, *columns, places, refs)
