"""Finds the header of a table whose columns have known names, under any title rows."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from calculators.errors import nearest
from ledger.errors import InputError
from ledger.importing.tables.cells import Batch, ErrorCell, Line, Row, column_name, is_blank, narrow
from ledger.importing.tables.table import Table, check_size

_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([ag]\))*)\)|\[([^\[\]]*)\])\s*", re.S)
_SUMMING = re.compile(
    r"\W*((grand|sub|annual|yearly|monthly|year|[0-9]{4})\W*)?"
    r"(totals?|totaux|totale|sum|summe|gesamt|averages?|avg|mean|min(imum)?|max(imum)?)(?![a-z]).*",
    re.I | re.S,
)


def loose(text: str) -> str:
    """A heading without its case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(letter for letter in folded if letter.isalnum() or letter == "%")


def split_unit(heading: str) -> tuple[str, str]:
    """ "Export (kWh)" as its name and its unit."""
    match = _BRACKETED.fullmatch(narrow(heading))
    return (match[1], (match[2] or match[3] or "").strip()) if match else (heading, "")


def is_summing(cell: str) -> bool:
    return bool(_SUMMING.fullmatch(cell))


def is_total_word(cell: str) -> bool:
    """Whether a cell says only "total" or the like. "Total Energies" may be a supplier."""
    return loose(cell) in ("total", "totals", "grandtotal", "subtotal", "sum", "average")


def first_cell(row: Row) -> str:
    return next((cell for cell in row if cell.strip()), "")


def is_remark(row: Row) -> bool:
    """A line of prose: one cell of words, perhaps merged across the row."""
    cells = {cell.strip() for cell in row} - {""}
    return len(cells) == 1 and bool(re.search(r"^#|[^\W\d]{2}.*\s|\s.*[^\W\d]{2}", cells.pop()))


@dataclass(frozen=True)
class Header:
    """One row of named columns."""

    table: Table
    line: int
    cells: Row
    columns: dict[str, int]
    needed: Sequence[str] = ()

    def place(self, name: str) -> str:
        return column_name(self.columns[name], name) if name in self.columns else ""

    def unit(self, name: str) -> str:
        return split_unit(self.cells[self.columns[name]])[1] if name in self.columns else ""

    def _fitted(self, line: int, row: Row) -> Row:
        width = len(self.cells)
        check_size(self.table, line, row)
        if not (is_blank(row[width:]) or is_summing(first_cell(row)) or row[0].startswith("#")):
            raise InputError(
                f"{self.table.name}, line {line}: it has more cells than the header. "
                "Put quotes round any value that holds the separator."
            )
        return row[:width] + [""] * (width - len(row))

    def batches(self) -> Iterator[Batch]:
        """The rows under it, each as wide as it is."""
        for lines, rows in self.table.batches():
            if above := bisect_right(lines, self.line):
                lines, rows = lines[above:], rows[above:]
            if rows:
                yield lines, self.fitted(lines, rows)

    def fitted(self, lines: Sequence[int], rows: list[Row]) -> list[Row]:
        """These rows, each made as wide as the header."""
        width = len(self.cells)
        if set(map(len, rows)) == {width}:
            return rows
        pairs = zip(lines, rows, strict=True)
        return [row if len(row) == width else self._fitted(line, row) for line, row in pairs]

    def body(self) -> Iterator[Line]:
        return chain.from_iterable(zip(*batch, strict=True) for batch in self.batches())

    def cell(self, row: Row, name: str) -> str:
        return row[self.columns[name]] if name in self.columns else ""

    def column(self, name: str) -> Iterator[str]:
        return (self.cell(row, name) for _, row in self.body())

    def is_not_data(self, row: Row) -> bool:
        """A blank row, a rule of dashes, a total, a remark, or the header once more."""
        if all(isinstance(self.cell(row, name), ErrorCell) for name in self.needed or ("",)):
            return False
        again = all(loose(a) == loose(b) for a, b in zip(row, self.cells, strict=True))
        label = first_cell(row)
        if (
            again
            or not any(map(str.isalnum, "".join(row)))
            or is_remark(row)
            or is_total_word(label)
        ):
            return True
        complete = all(self.cell(row, name).strip() for name in self.needed)
        return not complete and (not label or is_summing(label) or label.startswith("#"))


def find_header(
    table: Table, known: Mapping[str, Sequence[str]], needed: Sequence[str], hint: str = ""
) -> Header:
    """Find the first row that names the `needed` columns. `known` gives each name's spellings.

    Any other column is ignored, unless it looks like a misspelling of one that is absent."""
    spellings = {loose(each): name for name, others in known.items() for each in (name, *others)}
    best: Header | None = None
    for line, row in table.head():
        check_size(table, line, row)
        columns: dict[str, int] = {}
        for at, cell in enumerate(row):
            name = spellings.get(loose(cell)) or spellings.get(loose(split_unit(cell)[0]))
            if name in columns and len(set(row)) > 2:
                raise InputError(f"{table.name}, line {line}: two columns are both '{name}'.")
            columns |= {name: at} if name else {}
        if best is None or len(columns) > len(best.columns):
            best = Header(table, line, row, columns)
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
    try:
        return bool(find_header(table, known, needed))
    except InputError:
        return False
