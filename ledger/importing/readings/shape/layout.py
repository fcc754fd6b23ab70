"""Where a wide file's data begins, and what each of its columns is called."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import islice

from calculators.errors import nearest
from ledger.errors import InputError
from ledger.importing.readings.maps import Reference
from ledger.importing.readings.periods import spellings, years
from ledger.importing.readings.values import factors, stated
from ledger.importing.readings.values.numbers import looks_numeric, split_number
from ledger.importing.readings.values.stated import Measure, is_unit
from ledger.importing.readings.vocabulary import Kind, Label, label
from ledger.importing.tables import limits
from ledger.importing.tables.cells import ErrorCell, Line, Row
from ledger.importing.tables.header import loose, split_unit
from ledger.importing.tables.table import Table, check_size

_HEADER_ROWS = 3
_ROWS_SEARCHED = (60, 500)
NO_YEAR = " If its dates have no year, give one in [period]: year = 2023."


@dataclass(frozen=True)
class Layout:
    table: Table
    first_line: int
    headings: list[list[str]]
    """For each column, its cells in the header rows, from the top down."""
    head_lines: Sequence[int] = ()
    titles: Sequence[str] = ()
    """The text of each row above the header."""
    with_titles: "Layout | None" = None
    """The same with title cells as part of the names, as older maps may have them."""
    old_lines: Sequence[int] = field(default=())
    """If rows and columns were swapped, the line that each column came from."""

    def title(self, at: int) -> str:
        return " ".join(self.headings[at]) if at < len(self.headings) else ""

    def measure(self, at: int) -> Measure:
        found = stated.in_heading(self.headings[at] if at < len(self.headings) else [])
        return found or (self.with_titles.measure(at) if self.with_titles else found)

    def factors(self, at: int) -> list[Decimal]:
        """The meter factors in a column's heading, in a header row of them, or in the titles."""
        own = self.headings[at] if at < len(self.headings) else []
        labels = self.headings[0] if own and at else []
        beside = [f"{name} {part}" for name in labels for part in own if part[0].isdigit()]
        headed = [] if self.measure(at).scale != 1 else factors.in_heading(self.title(at))
        return (
            headed
            or [each for text in beside for each in factors.in_text(text)]
            or [each for text in (*self.titles, *labels) for each in factors.in_text(text)]
        )

    def line_of(self, line: int, column: int) -> int:
        return self.old_lines[column] if self.old_lines else line

    @cached_property
    def width(self) -> int:
        first = islice(self.body(), 1 if self.headings else 50)
        return max([len(self.headings), *(len(row) for _, row in first)])

    def _names(self, at: int) -> set[str]:
        parts = self.headings[at]
        bare = [split_unit(part)[0] for part in parts]
        runs = [(a, b) for a in range(len(parts)) for b in range(a + 1, len(parts) + 1)]
        return {loose("".join(each[a:b])) for each in (parts, bare) for a, b in runs} - {""}

    def find(self, reference: Reference) -> int:
        """Counted from 0."""
        if isinstance(reference, int):
            return reference - 1
        exact = [
            at for at in range(len(self.headings)) if loose(self.title(at)) == loose(reference)
        ]
        found = exact or [
            at for at in range(len(self.headings)) if loose(reference) in self._names(at)
        ]
        if (
            not found
            and reference.isascii()
            and reference.isdigit()
            and 0 < int(reference) <= limits.COLUMNS
        ):
            return int(reference) - 1
        if len(found) != 1 and self.with_titles:
            with suppress(InputError):
                return self.with_titles.find(reference)
        if len(found) > 1:
            both = " and ".join(f"{at + 1} ({self.title(at)})" for at in found[:3])
            raise InputError(
                f"'{reference}' is ambiguous: it fits columns {both}. Give the whole heading, or "
                "a number."
            )
        if not self.headings:
            raise InputError(
                f"{self.table.name} has no column '{reference}', since no header was found above "
                f"line {self.first_line}. Name the columns by number, from 1."
            )
        if not found:
            hint = nearest(reference, filter(None, map(self.title, range(len(self.headings)))))
            raise InputError(f"{self.table.name} has no column '{reference}'. {hint}")
        return found[0]

    def body(self, width: int = 0) -> Iterator[Line]:
        for line, row in self.table.rows():
            if line >= self.first_line and "".join(row).strip():
                yield line, row + [""] * (width - len(row)) if len(row) < width else row


def _names_columns(cells: Row) -> bool:
    """Some language has a month that begins as a heading such as "Gün" does."""
    parts = (Kind.DATE, Kind.YEAR, Kind.MONTH, Kind.DAY)
    return any(kind.heads(cell) for cell in cells[:1] for kind in parts) or any(
        split_unit(cell)[1] for cell in cells[1:]
    )


def _heads_years(row: Row) -> bool:
    """As "Month, 2024, 2025" does."""
    if not row or re.search("[0-9]", row[0]) or not (row[0] == "" or _names_columns(row[:1])):
        return False
    return years.are_years([cell.strip() for cell in row if re.search("[0-9]", cell)])


def _is_data(row: Row, is_date: Callable[[str], bool]) -> bool:
    if _heads_years(row):
        return False
    if sum(isinstance(cell, ErrorCell) for cell in row) > 1 and not any(map(str.isalpha, row)):
        return True
    cells = [cell for cell in dict.fromkeys(row) if cell.strip()]
    numeric = [cell for cell in cells if looks_numeric(cell)]
    if len(numeric) > 6 and all(re.fullmatch("[0-2][0-9][0-5][05]", cell) for cell in cells[1:]):
        return bool(re.search("[0-9]", cells[0]))  # times such as 0030 head a day's intervals
    if not numeric and any(map(is_date, cells)):
        numeric = [cell for cell in cells if stated.in_cell(split_number(cell)[1])]
    if not re.search("[0-9]", "".join(cells[:1])) and not numeric and _names_columns(cells):
        return False
    if cells and not numeric and spellings.NAMED_YEAR.fullmatch(cells[0]):
        return False
    dated = [cell for cell in cells if is_date(cell)]
    if dated and cells[0] in dated:
        return len(cells) > 1 or (
            len(row) > 1
            and len(set(row)) > 1
            and not re.search("[^\\W\\d]", cells[0])
            and cells[0] not in numeric
        )
    labelled_value = len(cells) == 2 and not re.search("[0-9]", cells[0])  # such as "Capacity:", 10
    return (
        bool(numeric)
        and not labelled_value
        and (bool(dated) or bool(re.match(r"\W*[0-9]", cells[0])))
    )


def _numbered(row: Row) -> list[int]:
    return [at for at, cell in enumerate(row) if re.search("[0-9]", cell)]


def _is_undated_data(row: Row, below: Row) -> bool:
    """A total on top, or a first row whose date is mistyped: neither is part of the header."""
    if _heads_years(row):
        return False
    numbers = sum(looks_numeric(c) or bool(stated.in_cell(split_number(c)[1])) for c in row)
    if numbers and len(_numbered(row)) > 1 and _numbered(row) == _numbered(below):
        return True
    if numbers and any(label(cell) >= Label.WHOLE for cell in row[:-1] if not looks_numeric(cell)):
        return numbers + 2 >= len({cell.strip() for cell in row} - {""})
    return numbers > 0 and numbers * 2 >= len(set(row)) and bool(re.search("[0-9]", row[0]))


def _is_title(upper: Line, lower: Line, data: Row) -> bool:
    """As "Site: Mill A" is, above a row that names each column by itself."""
    (line, row), (next_line, names) = upper, lower
    named = [cell.strip() for cell in names if cell.strip()]
    is_whole = all(at < len(names) and names[at].strip() for at, c in enumerate(data) if c.strip())
    if not is_whole or any(is_unit(cell.strip("()[] ")) for cell in named):
        return False
    filled = [cell.strip() for cell in row if cell.strip()]
    is_pair = bool(row[0].strip()) and row[0] != names[0] and len(filled) == 2
    return next_line > line + 1 or (
        is_pair and (len(named) > 2 or filled[0].endswith(":") or spellings.is_date(filled[1]))
    )


def text_of(row: Row) -> str:
    return " ".join(dict.fromkeys(filter(None, map(str.strip, row))))


def _headings(lines: Sequence[Line]) -> list[list[str]]:
    rows = [row for _, row in lines]
    headings: list[list[str]] = [[] for _ in range(max(map(len, rows), default=0))]
    for depth, row in enumerate(rows):
        spread = ""
        for at, parts in enumerate(headings):
            text = " ".join(row[at].split()) if at < len(row) else ""
            below = (
                rows[depth + 1][at] if depth + 1 < len(rows) and at < len(rows[depth + 1]) else ""
            )
            # In a text file, a merged heading is followed by empty cells.
            spread = text or (spread if below.strip() and not is_unit(below.strip("()[] ")) else "")
            if spread and spread not in parts:
                parts.append(spread)
    return headings


def layout_of(
    table: Table,
    *,
    header: bool = True,
    form: str = "",
    is_date: Callable[[str], bool] | None = None,
    after: int = 0,
) -> Layout:
    """Data begins with the first row that has a date. The rows just above it are the header."""
    is_date = is_date or spellings.is_date
    for count in _ROWS_SEARCHED:
        head = table.head(count, after)
        for line, row in head:
            check_size(table, line, row)
        first = next((at for at, (_, row) in enumerate(head) if _is_data(row, is_date)), None)
        if first is not None or len(head) < count:
            break
    if first is None:
        hint = f" in the format {form}" if form else ""
        raise InputError(
            f"{table.name} has no row with a date{hint} and a value up to line {head[-1][0]}."
            + NO_YEAR
            if head
            else f"{table.name} is empty."
        )
    if not header:
        first = next((at for at in range(first) if sum(map(looks_numeric, head[at][1])) > 1), first)
        titles = [text_of(row) for _, row in head[:first]]
        return Layout(table, head[first][0], [], [line for line, _ in head[:first]], titles)
    while first > 1 and _is_undated_data(head[first - 1][1], head[first][1]):
        first -= 1
    above = head[:first]
    candidates = [
        (line, row)
        for line, row in above[-_HEADER_ROWS:]
        if len({cell.strip() for cell in row} - {""}) > 1 or (row and not row[0].strip())
    ]
    rows = candidates[-1:]
    for upper in reversed(candidates[:-1]):
        if _is_title(upper, rows[0], head[first][1]):
            break
        rows.insert(0, upper)
    older = Layout(table, head[first][0], _headings(candidates)) if rows != candidates else None
    titles = [text_of(row) for line, row in above if (line, row) not in rows]
    lines = [line for line, _ in above]
    return Layout(table, head[first][0], _headings(rows), lines, titles, older)


def changed_title(titles: Sequence[str], remark: str) -> str:
    """The title "Meter: Export" for the remark "Meter: Import", but none for "Month: May"."""
    name, _, said = remark.partition(":")
    if not said.strip() or re.search("[0-9]", said) or spellings.is_date(f"{said} 2020"):
        return ""
    return next((each for each in titles if each.startswith(f"{name}:")), "")
