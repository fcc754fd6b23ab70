"""Finds the header of a table whose columns have known names, under any title rows.

A file that is read through a map has its header found by `readings.shape.layout` instead.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile

from calculators.errors import nearest
from ledger.errors import InputError
from ledger.importing.problems import attempt
from ledger.importing.tables.cells import (
    ErrorCell,
    Line,
    Row,
    column_name,
    first_cell,
    loose,
    split_unit,
)
from ledger.importing.tables.table import Table
from ledger.importing.words.vocabulary import is_total_word, leading_label

_PROSE = re.compile(r"^#|[^\W\d]{2}.*\s|\s.*[^\W\d]{2}")
TOO_WIDE = "has more cells than the header. Put quotes round a value that holds the separator."


@dataclass(frozen=True)
class Header:
    """One row of named columns."""

    table: Table
    line: int
    cells: Row
    columns: dict[str, int]
    needed: Sequence[str]

    def place(self, name: str) -> str:
        return column_name(self.columns[name], name) if name in self.columns else ""

    def unit(self, name: str) -> str:
        return split_unit(self.cells[self.columns[name]])[1] if name in self.columns else ""

    def fitted(self, rows: Iterable[Line]) -> Iterator[Line]:
        """Make rows as wide as the header. Only a total or a remark may have cells to spare."""
        width = len(self.cells)
        for each in rows:
            if len(row := each[1]) != width:
                self.table.check_size(*each)
                is_spared = leading_label(first_cell(row)) or first_cell(row).startswith("#")
                if first_cell(row[width:]) and not is_spared:
                    raise InputError(f"{self.table.name}, line {each[0]}: it {TOO_WIDE}")
                each = each[0], (row + [""] * width)[:width]
            yield each

    def body(self) -> Iterator[Line]:
        """Yield the rows under the header, each as wide as it is."""
        return self.fitted(dropwhile(lambda each: each[0] <= self.line, self.table.rows()))

    def cell(self, row: Row, name: str) -> str:
        return row[self.columns[name]] if name in self.columns else ""

    def column(self, name: str) -> Iterator[str]:
        return (self.cell(row, name) for _, row in self.body())

    def is_not_data(self, row: Row) -> bool:
        """Whether a row is blank, a rule of dashes, a total, a remark, or the header once more."""
        needed, label = [self.cell(row, name) for name in self.needed], first_cell(row)
        if all(isinstance(cell, ErrorCell) for cell in needed):
            return False
        is_again = list(map(loose, row)) == list(map(loose, self.cells))
        is_prose = len({cell.strip() for cell in row} - {""}) == 1 and _PROSE.search(label.strip())
        if is_again or is_prose or is_total_word(label) or not any(map(str.isalnum, "".join(row))):
            return True
        return not all(map(str.strip, needed)) and (label[0] == "#" or bool(leading_label(label)))


def find_header(
    table: Table, known: Mapping[str, Sequence[str]], needed: Sequence[str], hint: str = ""
) -> Header:
    """Find the first row that names the `needed` columns. `known` gives each name's spellings.

    Any other column is ignored, unless it looks like a misspelling of one that is absent."""
    spellings = {loose(each): name for name, others in known.items() for each in (name, *others)}
    best: Header | None = None
    for line, row in table.head():
        table.check_size(line, row)
        columns: dict[str, int] = {}
        for at, cell in enumerate(row):
            name = spellings.get(loose(cell)) or spellings.get(loose(split_unit(cell)[0]))
            if name in columns and len(set(row)) > 2:
                raise InputError(f"{table.name}, line {line}: two columns are both '{name}'.")
            columns |= {name: at} if name else {}
        if best is None or len(columns) > len(best.columns):
            best = Header(table, line, row, columns, needed)
        if all(name in columns for name in needed):
            for at, cell in enumerate(row):
                guess = nearest(cell, (name for name in known if name not in columns), 0.8)
                if at not in columns.values() and guess.startswith("Did"):
                    place = f"{table.name}, line {line}, {column_name(at, cell)}"
                    raise InputError(f"{place}: not a known column. {guess}")
            return Header(table, line, row, columns, needed)
    if best is None:
        raise InputError(f"{table.name} is empty.")
    absent = ", ".join(name for name in needed if name not in best.columns)
    lacks = f"the header has no column named {absent}"
    raise InputError(f"{table.name}, line {best.line}: {lacks}. {hint}".strip())


def has_header(table: Table, known: Mapping[str, Sequence[str]], needed: Sequence[str]) -> bool:
    return attempt(find_header, table, known, needed) is not None
