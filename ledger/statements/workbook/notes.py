"""The Notes sheet: the report's texts and tables that hold no formula."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from ledger.statements.blocks import HEADINGS, Block, Facts, Table, Text
from ledger.statements.workbook.sheets import CHARACTERS_PER_CELL, Book, Column, Rows


def _rows(block: Block) -> Iterator[Sequence[str]]:
    """Give a table's rows, or a row for each line of a text."""
    if isinstance(block, Table):
        yield block.columns
    if isinstance(block, Table | Facts):
        yield from block.rows
    elif isinstance(block, Text) and block.kind in HEADINGS:
        yield from ([], [block.text.upper()])
    elif isinstance(block, Text) and block.kind not in ("chart", "break"):
        yield []
        yield from (["", line] for line in block.text.split("\n"))


def _cell_sized(text: str) -> list[str]:
    return [text[at : at + CHARACTERS_PER_CELL] for at in range(0, len(text), CHARACTERS_PER_CELL)]


def write_notes(book: Book, blocks: Sequence[Block]) -> None:
    """Write the Notes sheet. A text too long for one cell continues in the cell below."""
    tables = [block for block in blocks if isinstance(block, Table)]
    others = max([2, *(len(table.columns) for table in tables)]) - 1
    columns = [Column("Statement", 24, book.wrapped), *[Column("", 48, book.wrapped)] * others]
    sheet = Rows(book, "Notes", columns)
    for row in (row for block in blocks for row in _rows(block)):
        for cells in list(zip_longest(*map(_cell_sized, row), fillvalue="")) or [()]:
            sheet.append(*cells)
