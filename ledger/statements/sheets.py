"""A list of rows that continues on another worksheet when one is full."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

ROWS_PER_SHEET = 1_048_575
"""All that a worksheet holds under its header."""


class Formula(NamedTuple):
    text: str
    value: float


Content = str | int | float | Formula


def write_cell(sheet: Any, row: int, column: int, content: Content, style: Any = None) -> None:
    """Only a Formula becomes one. Text that looks like one stays text."""
    if isinstance(content, Formula):
        sheet.write_formula(row, column, f"={content.text}", style, content.value)
    elif not isinstance(content, str):
        sheet.write_number(row, column, content, style)
    elif content:
        # XlsxWriter takes a string between <r> and </r> for rich text, and writes it unescaped.
        sheet.write_string(row, column, content + " " * content.endswith("</r>"), style)


@dataclass(frozen=True)
class Column:
    name: str
    width: int
    style: Any = None


class Rows:
    def __init__(self, book: Any, name: str, columns: Sequence[Column], header: Any) -> None:
        self._book, self._name, self._columns, self._header = book, name, columns, header
        self.count = 0
        self._add_sheet()

    def _title(self, sheet: int) -> str:
        return f"{self._name}{sheet + 1}" if sheet else self._name

    def _add_sheet(self) -> None:
        self._sheet = self._book.add_worksheet(self._title(self.count // ROWS_PER_SHEET))
        self._sheet.freeze_panes(1, 0)
        for at, column in enumerate(self._columns):
            self._sheet.set_column(at, at, column.width)
            write_cell(self._sheet, 0, at, column.name, self._header)

    def append(self, *cells: Content) -> int:
        """Gives the row's position in the whole list."""
        if self.count and not self.count % ROWS_PER_SHEET:
            self._add_sheet()
        for at, content in enumerate(cells):
            write_cell(
                self._sheet, self.count % ROWS_PER_SHEET + 1, at, content, self._columns[at].style
            )
        self.count += 1
        return self.count - 1

    def reference(self, column: str, first: int, count: int = 1) -> str:
        """Of rows that lie on one sheet."""
        letter = chr(ord("A") + [each.name for each in self._columns].index(column))
        sheet, row = divmod(first, ROWS_PER_SHEET)
        end = f":{letter}{row + count + 1}" if count > 1 else ""
        return f"{self._title(sheet)}!{letter}{row + 2}{end}"


def stretches(firsts: Sequence[int], count: int) -> Iterator[tuple[int, int]]:
    """(offset, count) pieces of runs of rows, cut wherever any of them turns to a new sheet."""
    done = 0
    while done < count:
        size = min(
            count - done, *(ROWS_PER_SHEET - (first + done) % ROWS_PER_SHEET for first in firsts)
        )
        yield done, size
        done += size
