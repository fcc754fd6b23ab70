"""Split a large plain CSV file into each meter's columns, without making an object for each cell.

This only finds the cells. `plain` applies the same rules to them as to any other rows.
"""

from array import array
from collections.abc import Hashable, Sequence
from datetime import tzinfo
from operator import itemgetter
from typing import NamedTuple

from ledger.importing.readings.log_periods import logged_periods
from ledger.importing.readings.pending.readings import PeriodColumns
from ledger.importing.tables.header import Header
from ledger.importing.tables.text_blocks import Array, Block

_FEWEST_ROWS = 40
"""With fewer rows in the average group, columns are no quicker than rows."""


class LogColumns(NamedTuple):
    """The rows of a block that share all but their period, value and ref."""

    key: Hashable
    lines: "array[int]"
    periods: PeriodColumns
    unread_dates: dict[int, str]
    """The cells of the periods that are still to be read, by their place in the columns."""
    values: list[str]
    refs: list[str]
    """Empty if no row of the block has one."""

    def after(self, count: int) -> "LogColumns":
        """All but the first few rows."""
        periods = PeriodColumns(*(each[count:] for each in self.periods))
        unread = {at - count: cell for at, cell in self.unread_dates.items() if at >= count}
        rest = self.values[count:], self.refs[count:]
        return LogColumns(self.key, self.lines[count:], periods, unread, *rest)


def _column(values: Array, kind: str = "q") -> "array[int]":
    return array(kind, values.astype(kind).tobytes())


def log_columns(
    block: Block, header: Header, shared: Sequence[int], tz: tzinfo
) -> list[LogColumns]:
    """A block's rows, grouped by their `shared` columns. Empty if it must be read row by row."""
    when, ref = header.columns["period"], header.columns.get("ref")
    if not block.is_regular:
        return []
    starts, ends, is_read = logged_periods(block, when, tz)
    if is_read.mean() < 0.8 or len(groups := block.groups(shared)) * _FEWEST_ROWS > block.count:
        return []
    keys = list(map(itemgetter(*shared), block.rows([rows[0] for rows in groups])))
    has_refs, found = ref is not None and block.lengths(ref).any(), []
    refs = block.cells(ref, groups) if ref is not None and has_refs else iter(())
    for key, rows, values in zip(
        keys, groups, block.cells(header.columns["value"], groups), strict=True
    ):
        unread = (~is_read[rows]).nonzero()[0]
        dates = map(itemgetter(when), block.rows(rows[unread].tolist()))
        periods = PeriodColumns(_column(starts[rows]), _column(ends[rows]))
        lines = _column(rows + block.first_line, "I")
        unread_dates = dict(zip(unread.tolist(), dates, strict=True))
        own_refs = list(map(str.strip, next(refs, ())))
        found.append(LogColumns(key, lines, periods, unread_dates, values, own_refs))
    # `csv` drops a cell's leading spaces, so cells that differ here may be the same there.
    has_spaces = any(" " in "".join(each.values) for each in found)
    return [] if has_spaces or len(set(keys)) < len(keys) else found
