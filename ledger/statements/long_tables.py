"""Shorten the longest tables of a report that would take too much memory to typeset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ledger.statements.blocks import Block, Table, Text

MOST_CELLS = 9000
"""Typst needs about 25 kB for a short cell, so this keeps a PDF under 400 MB."""
_CHARACTERS_PER_CELL = 40
"""So many characters take as much memory as one more cell."""
_ROW_LIMITS = (2000, 1000, 500, 200, 100)


def _cells(tables: Sequence[Table], most_rows: int | None) -> int:
    rows = [row for table in tables for row in table.rows[:most_rows]]
    characters = sum(len(cell) for row in rows for cell in row)
    return sum(map(len, rows)) + characters // _CHARACTERS_PER_CELL


def _cut(block: Block, most_rows: int) -> Iterator[Block]:
    if not isinstance(block, Table) or (count := len(block.rows) - block.totals) <= most_rows:
        yield block
        return
    yield replace(block, rows=[*block.rows[:most_rows], *block.rows[count:]])
    yield Text(
        "remark",
        f"These are the first {most_rows:,} of {count:,} rows. "
        + "The total is of all of them. " * bool(block.totals)
        + "The report in DOCX or HTML has every row.",
    )


def shortened(blocks: Sequence[Block]) -> list[Block]:
    """Leave every table whole if the report allows. Otherwise cut the longest, and say so."""
    tables = [block for block in blocks if isinstance(block, Table)]
    if _cells(tables, None) <= MOST_CELLS:
        return list(blocks)
    fitting = (limit for limit in _ROW_LIMITS if _cells(tables, limit) <= MOST_CELLS)
    most_rows = next(fitting, _ROW_LIMITS[-1])
    return [each for block in blocks for each in _cut(block, most_rows)]
