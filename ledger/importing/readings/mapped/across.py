"""A table whose periods run across, read with its rows and columns swapped."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ledger.errors import InputError
from ledger.importing.readings.shape.layout import NO_YEAR, Layout, text_of
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.tables import limits
from ledger.importing.tables.cells import Line, is_blank
from ledger.importing.tables.header import loose
from ledger.importing.tables.table import Table, batched, check_size


def _check_one_table(table: Table, rows: Sequence[Line], is_date: Callable[[str], bool]) -> None:
    """Rows under a second row of periods must not take the dates of the first."""
    first = rows[0][1]
    valued = [line for line, row in rows[1:] if any(map(looks_numeric, row[1:]))] or [0]
    for line, row in rows[1:]:
        is_named_alike = loose(row[0]) == loose(first[0])
        may_head = is_named_alike or not row[0].strip() or re.fullmatch(r"(FY)?[ 0-9/-]+", row[0])
        if not (may_head and valued[0] <= line < valued[-1]) or row == first:
            continue
        if len({c for c in row[1:] if (is_named_alike or not looks_numeric(c)) and is_date(c)}) > 1:
            raise InputError(
                f"{table.name}, line {line}: a second row of periods starts another table. Import "
                f"each by itself: this one with --skip {rows[0][0]}-{line - 1}, and the first with "
                f"--skip {line}-{rows[-1][0]} (in a map: skip)."
            )


def across(
    table: Table, is_date: Callable[[str], bool], laid_out: Callable[[Table], Layout]
) -> Layout:
    """`laid_out` finds the layout of the swapped table."""
    titles: list[Line] = []
    rows: list[Line] = []
    for line, row in table.rows():
        check_size(table, line, row)
        if not is_blank(row):
            has_begun = rows or len({cell for cell in row if is_date(cell)}) > 1
            (rows if has_begun else titles).append((line, row))
        if len(rows) > limits.COLUMNS:
            raise InputError(
                f"{table.name} has over {limits.COLUMNS:,} rows, too many for periods that run "
                "across."
            )
    if not rows:
        raise InputError(f"{table.name} has no row of periods. Check the map's format.{NO_YEAR}")
    _check_one_table(table, rows, is_date)
    width = max(len(row) for _, row in rows)
    swapped = [
        (at + 1, [row[at] if at < len(row) else "" for _, row in rows]) for at in range(width)
    ]
    layout = laid_out(replace(table, batches=batched(lambda: swapped)))
    return replace(
        layout,
        old_lines=[line for line, _ in rows],
        head_lines=[line for line, _ in (*titles, rows[0])],
        titles=[*(text_of(row) for _, row in titles), *layout.titles],
    )
