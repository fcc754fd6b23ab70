"""Cells, their formats, and lists of rows that go on to another worksheet when one is full."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

ROWS_PER_SHEET = 1_048_575
"""The most rows that a worksheet holds under its header."""
CHARACTERS_PER_CELL = 32_000
"""A little under Excel's limit, past which XlsxWriter cuts a text without saying so."""


class Formula(NamedTuple):
    text: str
    value: float


Content = str | int | float | Formula


def write_cell(sheet: Any, row: int, column: int, content: Content, style: Any = None) -> None:
    """Write one cell. Text that looks like a formula stays text."""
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


class Book:
    """An XlsxWriter workbook, with the formats that its sheets share."""

    def __init__(self, made: Any) -> None:
        self.made, shaded = made, {"bold": True, "bg_color": "#EEF2F5"}
        self.title = made.add_format({"bold": True, "font_size": 14})
        self.heading = made.add_format(shaded)
        self.over_figures = made.add_format(shaded | {"align": "right"})
        self.tonnes = made.add_format({"num_format": "#,##0.000"})
        self.figures = made.add_format({"num_format": "#,##0.000###"})
        self.total = made.add_format({"num_format": "#,##0.000", "bold": True})
        self.whole = made.add_format({"num_format": "#,##0", "bold": True})
        self.mark = made.add_format({"bold": True, "font_color": "#B3261E"})
        self.given = made.add_format({"font_color": "#1F4FBF"})
        self.indented = made.add_format({"indent": 1})
        self.wrapped = made.add_format({"text_wrap": True, "valign": "top"})


class Rows:
    """A table that continues on a further worksheet, such as Readings2, when one is full."""

    def __init__(
        self, book: Book, name: str, columns: Sequence[Column], frozen_columns: int = 0
    ) -> None:
        self._frozen_columns = frozen_columns
        self._book, self._name, self._columns = book, name, columns
        self._sheets: list[Any] = []
        self.count = 0
        self._add_sheet()

    def _title(self, sheet: int) -> str:
        return f"{self._name}{sheet + 1}" if sheet else self._name

    def _add_sheet(self) -> None:
        sheet = self._book.made.add_worksheet(self._title(len(self._sheets)))
        sheet.freeze_panes(1, self._frozen_columns)
        for at, column in enumerate(self._columns):
            sheet.set_column(at, at, column.width, column.style)
            write_cell(sheet, 0, at, column.name, self._book.heading)
        self._sheets.append(sheet)

    def reserve(self, count: int) -> int:
        """Make room for rows. Gives the position of the first in the whole list."""
        self.count += count
        while self.count > len(self._sheets) * ROWS_PER_SHEET:
            self._add_sheet()
        return self.count - count

    def append(self, *cells: Content) -> int:
        """Add a row, and give its position in the whole list."""
        position = self.reserve(1)
        for at, content in enumerate(cells):
            row, style = position % ROWS_PER_SHEET + 1, self._columns[at].style
            write_cell(self._sheets[-1], row, at, content, style)
        return position

    @property
    def sheets(self) -> list[tuple[int, int]]:
        """Each worksheet's position in the workbook, with how many of the rows it holds."""
        return [
            (sheet.index, min(ROWS_PER_SHEET, self.count - at * ROWS_PER_SHEET))
            for at, sheet in enumerate(self._sheets)
        ]

    def reference(self, column: str, first: int, count: int = 1) -> str:
        """Spell the address of a column's cells in rows that lie on one sheet."""
        letter = chr(ord("A") + [each.name for each in self._columns].index(column))
        sheet, row = divmod(first, ROWS_PER_SHEET)
        end = f":{letter}{row + count + 1}" if count > 1 else ""
        return f"{self._title(sheet)}!{letter}{row + 2}{end}"


def pieces_by_sheet(firsts: Sequence[int], count: int) -> Iterator[tuple[int, int]]:
    """Split ranges of `count` rows into (offset, count) pieces that each stay on one sheet."""
    done = 0
    while done < count:
        size = min(
            count - done, *(ROWS_PER_SHEET - (first + done) % ROWS_PER_SHEET for first in firsts)
        )
        yield done, size
        done += size
