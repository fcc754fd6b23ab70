"""Read a whole column of periods such as 2023-03-14T10:00/2023-03-14T11:00, or of days, with NumPy.

Only cells in those exact spellings are read here, and only on days away from any change of the
clocks. The others are marked, for `periods.parser` to read or refuse.
"""

from datetime import date, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from ledger.events import period
from ledger.importing.tables.text_blocks import Array, Block

_FORM = b"0000-00-00T00:00/0000-00-00T00:00"
_DAY = _FORM[:10]
_UNKNOWN = -(2**62)


@lru_cache(maxsize=1 << 16)
def _midnight(number: int, tz: tzinfo) -> int:
    """The start of the day written as YYYYMMDD, if it and both its neighbours last 24 hours."""
    try:
        day = date(number // 10_000, number // 100 % 100, number % 100)
    except ValueError:
        return _UNKNOWN
    if not 1900 < day.year < 2099:
        return _UNKNOWN
    edges = [period.midnight(day + timedelta(days), tz) for days in (-1, 0, 1, 2)]
    return edges[1] if edges == list(range(edges[0], edges[0] + 4 * 86_400, 86_400)) else _UNKNOWN


def _number(digits: Array) -> Array:
    number: Array = digits[0].astype(np.int32)
    for digit in digits[1:]:
        number = number * 10 + digit
    return number


def _digits(block: Block, column: int, spelling: bytes) -> tuple[Array, Array]:
    """The digit at each place of the cells, and which cells have this spelling."""
    form = np.frombuffer(spelling, np.uint8)[:, None]
    digits = block.leading_bytes(column, len(spelling)).T.copy() - form
    most = np.where(form == ord("0"), 9, 0).astype(np.uint8)
    is_read = (digits <= most).all(axis=0) & (block.lengths(column) == len(spelling))
    digits *= is_read
    return digits, is_read


def _midnights(digits: Array, tz: tzinfo) -> Array:
    days, day_of_row = np.unique(_number(digits[[0, 1, 2, 3, 5, 6, 8, 9]]), return_inverse=True)
    found: Array = np.array([_midnight(day, tz) for day in days.tolist()], np.int64)[day_of_row]
    return found


def _instants(digits: Array, tz: tzinfo) -> tuple[Array, Array]:
    """The times that these 16 columns of digits spell, and which of them are ordinary."""
    hours, minutes = _number(digits[11:13]), _number(digits[14:16])
    midnights = _midnights(digits, tz)
    is_ordinary = (midnights != _UNKNOWN) & (hours < 24) & (minutes < 60)
    return midnights + (hours * 3600 + minutes * 60), is_ordinary


def logged_periods(block: Block, column: int, tz: tzinfo) -> tuple[Array, Array, Array]:
    """Each row's start and end, and whether they were read."""
    if block.lengths(column)[0] == len(_DAY):
        digits, is_read = _digits(block, column, _DAY)
        starts = _midnights(digits, tz)
        return starts, starts + 86_400, is_read & (starts != _UNKNOWN)
    digits, is_read = _digits(block, column, _FORM)
    starts, has_start = _instants(digits[:16], tz)
    ends, has_end = _instants(digits[17:], tz)
    return starts, ends, is_read & has_start & has_end & (starts < ends)
