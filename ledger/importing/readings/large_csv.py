"""Reads a large plain CSV file as each meter's columns, without making an object for each cell.

Periods are read here only if they are spelled like 2023-03-14 or 2023-03-14T10:00/2023-03-14T11:00,
on a day away from any change of the clocks. `plain` reads all other rows one by one.
"""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta, tzinfo
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from ledger.errors import InputError
from ledger.events import period
from ledger.events.facts import Reading
from ledger.importing.readings.pending.readings import Columns, key_of
from ledger.importing.readings.plain import PlainTable
from ledger.importing.readings.values.quality import fault_codes_in
from ledger.importing.tables import text_blocks
from ledger.importing.tables.header import Header
from ledger.importing.tables.text_blocks import Array, Block
from ledger.importing.words.vocabulary import label, may_hold_label

_HOURS = b"0000-00-00T00:00/0000-00-00T00:00"
_DAY = _HOURS[:10]
_UNKNOWN = -(2**62)
_FEWEST_ROWS = 40
"""With fewer rows in the average group, columns are no quicker than rows."""


@lru_cache(maxsize=1 << 16)
def _midnight(number: int, tz: tzinfo) -> int:
    """The start of the day written as YYYYMMDD, if it and both its neighbours last 24 hours."""
    try:
        day = date(number // 10_000, number // 100 % 100, number % 100)
        edges = [period.midnight(day + timedelta(days), tz) for days in (-1, 0, 1, 2)]
    except (ValueError, OverflowError):
        return _UNKNOWN
    return edges[1] if edges == list(range(edges[0], edges[0] + 4 * 86_400, 86_400)) else _UNKNOWN


def _number(digits: Array) -> Array:
    number: Array = digits[0].astype(np.int32)
    for digit in digits[1:]:
        number = number * 10 + digit
    return number


def _instants(digits: Array, tz: tzinfo) -> Array:
    """The times that 10 or 16 columns of digits spell. Any that is not ordinary is _UNKNOWN."""
    days, day_of_row = np.unique(_number(digits[[0, 1, 2, 3, 5, 6, 8, 9]]), return_inverse=True)
    found: Array = np.array([_midnight(day, tz) for day in days.tolist()], np.int64)[day_of_row]
    if len(digits) == len(_DAY):
        return found
    hours, minutes = _number(digits[11:13]), _number(digits[14:16])
    is_ordinary = (found != _UNKNOWN) & (hours < 24) & (minutes < 60)
    return np.where(is_ordinary, found + (hours * 3600 + minutes * 60), _UNKNOWN)


def _periods(block: Block, column: int, tz: tzinfo) -> tuple[Array, Array, Array]:
    """Return each row's start and end, and whether they could be read."""
    spelling = _DAY if block.lengths(column)[0] == len(_DAY) else _HOURS
    form = np.frombuffer(spelling, np.uint8)[:, None]
    digits = block.leading_bytes(column, len(spelling)).T.copy() - form
    most = np.where(form == ord("0"), 9, 0).astype(np.uint8)
    digits *= (digits <= most).all(axis=0) & (block.lengths(column) == len(spelling))
    starts = _instants(digits[:16], tz)
    ends = starts + 86_400 if spelling == _DAY else _instants(digits[17:], tz)
    return starts, ends, (starts != _UNKNOWN) & (starts < ends)


def _array(values: Array, kind: str = "q") -> "array[int]":
    return array(kind, values.astype(kind).tobytes())


def _groups(
    block: Block, header: Header, shared: Sequence[int], tz: tzinfo
) -> Iterator[tuple[Array, Columns | None]]:
    """Split a block into groups of rows that have the same cells in the `shared` columns.

    Each comes as the places of its rows, and as columns too if its periods could be read."""
    parts: list[Array] = []
    if block.is_regular:
        starts, ends, is_read = _periods(block, header.columns["period"], tz)
        alike = block.groups(shared) if is_read.mean() > 0.8 else []
        parts = [
            rows[has] for rows in alike for has in (is_read[rows], ~is_read[rows]) if has.any()
        ]
    if not parts or len(parts) * _FEWEST_ROWS > block.count:
        yield np.arange(block.count), None
        return
    ref, values = header.columns.get("ref"), block.cells(header.columns["value"], parts)
    refs = block.cells(ref, parts) if ref is not None and block.lengths(ref).any() else iter(())
    for rows, cells in zip(parts, values, strict=True):
        own_refs, lines = list(map(str.strip, next(refs, ()))), _array(rows + block.first_line, "I")
        columns = Columns(lines, _array(starts[rows]), _array(ends[rows]), cells, own_refs)
        yield rows, columns if is_read[rows[0]] else None


def _is_a_list_of_devices(columns: Columns) -> bool:
    """Whether each row counts 1 and has a ref, so that none can be a total of others."""
    if columns.texts.count("1") < len(columns.texts) or not all(columns.refs):
        return False
    words = set(" ".join(columns.refs).encode().translate(None, b"0123456789").split())
    return not may_hold_label(b" ".join(words).decode())


def _add_columns(table: PlainTable, template: Reading | None, columns: Columns) -> bool:
    """Store a group whose rows are all ordinary. Otherwise store none, and return False."""
    if not (template and columns.lines) or label(template.meter):
        return False
    if table.numbers.all_plain(columns.texts) and not fault_codes_in(columns.texts):
        with suppress(InputError):
            table.pending.add_columns(template, columns, template.parameter)
            table.first_days[key_of(template)] = None
            return True
    return False


def read(table: PlainTable, path: Path) -> None:
    """Read the file a block at a time. One with quotes is read row by row."""
    header, file = table.header, table.header.table
    if not text_blocks.has_a_row_on_each_line(path):
        table.read(header.body())
        return
    for block in text_blocks.blocks(path, file.separator, len(header.cells), header.line):
        for which, columns in _groups(block, header, table.shared, table.periods.tz):
            rows = header.fitted(block.rows(which))
            if columns and (not any(columns.refs) or _is_a_list_of_devices(columns)):
                key = table.group_of(next(block.rows(which))[1])
                if key not in table.templates:  # the first row checks all that they share
                    table.read(islice(rows, 1))
                    columns = Columns._make(each[1:] for each in columns)
                if _add_columns(table, table.templates.get(key), columns):
                    continue
            table.read(rows)
        table.pending.progress(f"{file.name}: {block.first_line + block.count - 1:,} lines read")
