"""Finds where a table's data begins, and what each of its columns is called."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest

from calculators.errors import nearest
from ledger.errors import InputError
from ledger.importing.problems import attempt
from ledger.importing.readings.maps import Reference
from ledger.importing.readings.periods import named_years, spellings
from ledger.importing.readings.values import stated_units
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.readings.values.stated_units import Measure, is_unit, is_value
from ledger.importing.tables import limits
from ledger.importing.tables.cells import ErrorCell, Line, Row, is_blank, loose, split_unit
from ledger.importing.tables.table import Table
from ledger.importing.words.vocabulary import Kind, Label, label

IsDate = Callable[[str], bool]
NO_YEAR = " If its dates have no year, give one in [period]: year = 2023."
_HEADER_ROWS, _DEEPEST_HEADER = 3, 10
_ROWS_SEARCHED = (60, 500)
_ROWS_SAMPLED = 2000
_NO_YEAR_NUMBER = re.compile("(?!19|20|25)[0-9]{4}")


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
    source_lines: Sequence[int] = ()
    """If the periods run across, the line of the file that each column here came from."""
    numbering: Sequence[str] = ()
    """The text of a header row that only numbers the columns."""

    def parts(self, at: int) -> list[str]:
        return self.headings[at] if at < len(self.headings) else []

    def title(self, at: int) -> str:
        return " ".join(self.parts(at))

    def headed(self, *kinds: Kind) -> list[int]:
        """The columns whose heading names one of these kinds, in the order of the kinds."""
        return [at for kind in kinds for at in range(self.width) if kind.heads(self.title(at))]

    def tare_of(self, at: int) -> int | None:
        """If this column is a gross weight, return the column of its tare."""
        tares = self.headed(Kind.TARE) if Kind.GROSS.heads(self.title(at)) else []
        return next((each for each in tares if each != at), None)

    def measure(self, at: int) -> Measure:
        found = stated_units.in_heading(self.parts(at))
        return found or (self.with_titles.measure(at) if self.with_titles else found)

    def line_of(self, line: int, column: int = 0) -> int:
        return self.source_lines[column] if self.source_lines else line

    def _rows(self) -> Iterator[Line]:
        rows = self.table.rows()
        return (each for each in rows if each[0] >= self.first_line and "".join(each[1]).strip())

    @cached_property
    def width(self) -> int:
        first = islice(self._rows(), 1 if self.headings else 50)
        return max([len(self.headings), *(len(row) for _, row in first)])

    def body(self) -> Iterator[Line]:
        """The rows under the header that are not blank, each at least as wide as the header."""
        width = self.width
        for line, row in self._rows():
            yield line, row + [""] * (width - len(row)) if len(row) < width else row

    def column(self, *columns: int) -> Iterator[str]:
        """The cells of these columns, row by row."""
        return (row[at] for _, row in self.body() for at in columns)

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows, by which every stage judges the columns."""
        rows = [row[: self.width] for _, row in islice(self.body(), _ROWS_SAMPLED)]
        return [row for row in rows if text_of(row) not in self.numbering] or rows

    @cached_property
    def _names(self) -> list[set[str]]:
        """For each column, every run of its header cells, with and without their units."""
        found = []
        for parts in self.headings:
            bare = [split_unit(part)[0] for part in parts]
            runs = [(a, b) for a in range(len(parts)) for b in range(a + 1, len(parts) + 1)]
            found.append({loose("".join(each[a:b])) for each in (parts, bare) for a, b in runs})
        return found

    def find(self, reference: Reference) -> int:
        """Return the column that a map names, counted from 0."""
        name = "" if isinstance(reference, int) else loose(reference)
        found = [at for at, names in enumerate(self._names) if name and name in names]
        found = [at for at in found if loose(self.title(at)) == name] or found
        found = found or [at for at in range(self.width) if self.title(at) == reference != ""]
        if not found and re.fullmatch("0*[1-9][0-9]{0,3}", text := str(reference)):
            if int(text) > self.width:
                raise InputError(f"It names column {text}, but {self.table.name} has {self.width}.")
            return int(text) - 1
        if len(found) == 1:
            return found[0]
        if self.with_titles and (at := attempt(self.with_titles.find, reference)) is not None:
            return at
        if found:
            both = " and ".join(f"{at + 1} ({self.title(at)})" for at in found[:3])
            fits = f"'{reference}' is ambiguous: it fits columns {both}."
            raise InputError(f"{fits} Give the whole heading, or a number.")
        hint = f"No header was found above line {self.first_line}, so name it by number, from 1."
        if self.headings:
            hint = nearest(str(reference), filter(None, map(self.title, range(self.width))))
        raise InputError(f"{self.table.name} has no column '{reference}'. {hint}")


def text_of(row: Row) -> str:
    return " ".join(dict.fromkeys(filter(None, map(str.strip, row))))


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _names_columns(cells: Row) -> bool:
    """Recognise headings, which could otherwise be mistaken for some language's months."""
    kinds = (Kind.DATE, Kind.YEAR, Kind.MONTH, Kind.DAY)
    return any(kind.heads(cells[0]) for kind in kinds) or any(split_unit(c)[1] for c in cells[1:])


def _heads_years(row: Row) -> bool:
    """Whether a row is a header such as "Month, 2024, 2025"."""
    if re.search("[0-9]", row[0]) or not (row[0] == "" or _names_columns(row[:1])):
        return False
    return named_years.are_years([cell.strip() for cell in row if re.search("[0-9]", cell)])


def _numbers_columns(row: Row, below: Row) -> bool:
    """Whether a row only numbers the columns, as "1, 2, 3" does under the header of a form."""
    cells, lower = ([cell.strip("().") for cell in _filled(each)] for each in (row, below))
    if len(cells) < 2 or not lower or cells[0] not in ("0", "1", "2"):
        return False
    first = int(cells[0])
    if cells != [str(first + at) for at in range(len(cells))]:
        return False
    # The next row of a table of days, or of months and days, would go on from these numbers.
    return lower[0] != cells[1] and not (lower[0] == cells[0] and {*lower[1:2]} <= {*cells[:3]})


def _is_data(row: Row, is_date: IsDate) -> bool:
    """Whether a row has a date and a value, unlike a title or a header."""
    if _heads_years(row) or named_years.year_in(text_of(row)) == text_of(row):
        return False
    if sum(isinstance(cell, ErrorCell) for cell in row) > 1 and not any(map(str.isalpha, row)):
        return True  # a row of formulas that failed
    first, *others = cells = [cell for cell in dict.fromkeys(row) if cell.strip()]
    numeric, has_digit = list(filter(looks_numeric, cells)), bool(re.search("[0-9]", first))
    dated = [c for c in cells if is_date(c) and (c == first or not _NO_YEAR_NUMBER.fullmatch(c))]
    if len(numeric) > 6 and all(re.fullmatch("[0-2][0-9][0-5][05]", cell) for cell in others):
        return has_digit  # times such as 0030 head a day's intervals
    if dated and not numeric:
        numeric = list(filter(is_value, cells))  # such as "1.2 MWh"
    is_heading = spellings.NAMED_YEAR.fullmatch(first) or (not has_digit and _names_columns(cells))
    if is_heading and not numeric:
        return False
    if first in dated:  # alone, a date may be a title, unless it is in digits and cells follow
        is_bare_date = not re.search(r"[^\W\d]", first) and first not in numeric
        return bool(others) or (len(set(row)) > 1 and is_bare_date)
    is_labelled_value = len(cells) == 2 and not has_digit  # such as "Capacity:", 10
    return bool(numeric and not is_labelled_value and (dated or re.match(r"\W*[0-9]", first)))


def _is_undated_data(row: Row, below: Row) -> bool:
    """Whether a row above the data is a total, or has a mistyped date, and so is no heading."""
    numbers = sum(map(is_value, row))
    if not numbers or _heads_years(row) or _numbers_columns(row, below):
        return False
    ours, theirs = ([at for at, c in enumerate(r) if re.search("[0-9]", c)] for r in (row, below))
    if len(ours) > 1 and ours == theirs:
        return True
    if any(label(cell) >= Label.WHOLE for cell in row[:-1] if not looks_numeric(cell)):
        return numbers + 2 >= len(set(_filled(row)))
    return numbers * 2 >= len(set(row)) and 0 in ours


def _is_title(upper: Line, lower: Line, data: Row) -> bool:
    """Whether a row is a title such as "Site: Mill A", above one that names every column."""
    (line, row), (next_line, names) = upper, lower
    named, filled = _filled(names), _filled(row)
    is_whole = all(at < len(names) and names[at].strip() for at, c in enumerate(data) if c.strip())
    if not is_whole or any(is_unit(cell.strip("()[] ")) for cell in named):
        return False
    starts_apart = bool(row[0].strip()) and row[0] != names[0]
    states_value = any(re.search(r"[^\W\d]\s*[:=]\s*\S", cell) for cell in filled)
    if next_line > line + 1 or (starts_apart and states_value and len(filled) < len(named)):
        return True
    is_labelled = filled[0].endswith(":") or spellings.is_date(filled[-1])
    return starts_apart and len(filled) == 2 and (len(named) > 2 or is_labelled)


def _headings(lines: Sequence[Line]) -> list[list[str]]:
    width = max((len(row) for _, row in lines), default=0)
    rows = [[" ".join(c.split()) for c in row] + [""] * (width - len(row)) for _, row in lines]
    headings: list[list[str]] = [[] for _ in range(width)]
    for row, lower in zip(rows, [*rows[1:], [""] * width], strict=False):
        spread = ""
        for parts, text, below in zip(headings, row, lower, strict=True):
            # In a text file, a merged heading is followed by empty cells.
            spread = text or (spread if below and not is_unit(below.strip("()[] ")) else "")
            if spread and spread not in parts:
                parts.append(spread)
    return headings


def _with_header(table: Table, above: list[Line], data: Line) -> Layout:
    """Divide the rows above the data into titles and the header."""
    lines = [line for line, _ in above]
    # A row that numbers the columns is no part of their names, unless it numbers a day's hours.
    numbering = [e for e in above if len(e[1]) <= 24 and _numbers_columns(e[1], data[1])]
    above = [each for each in above if each not in numbering] or above
    # The header is the last row with several texts, and up to two above it that are no titles.
    last = [e for e in above[-_HEADER_ROWS:] if len(set(_filled(e[1]))) > 1 or not e[1][0].strip()]
    rows = last[-1:]
    while len(rows) < len(last) and not _is_title(last[-len(rows) - 1], rows[0], data[1]):
        rows = last[-len(rows) - 1 :]
    with_titles = Layout(table, data[0], _headings(last)) if rows != last else None
    # A header of three rows may go on upwards, through rows that are wide and are not prose.
    for line, row in reversed(above[-_DEEPEST_HEADER:-_HEADER_ROWS]):
        spans = len(_filled(row)) * 2 >= len(data[1]) or not row[0].strip()
        is_prose = (len(set(_filled(row))) == 1 and row[0].strip()) or ":" in text_of(row)
        is_adjacent = len(rows) >= _HEADER_ROWS and set(range(line, rows[0][0])) <= set(lines)
        if is_prose or not (is_adjacent and spans):
            break
        rows.insert(0, (line, row))
    titles = [text_of(row) for line, row in above if (line, row) not in rows]
    numbers = [text_of(row) for _, row in numbering]
    return Layout(table, data[0], _headings(rows), lines, titles, with_titles, numbering=numbers)


def find_layout(
    table: Table, is_date: IsDate, *, header: bool = True, after: int = 0, counted: bool = False
) -> Layout:
    """Take the first row with a date and a value as data, and the rows above it as the header.

    Rows that are only `counted` need no value. Lines before `after` are ignored."""

    def begins(row: Row, below: Row) -> bool:
        if counted and any(is_date(cell) and not looks_numeric(cell) for cell in row):
            has_digit = bool(re.search("[0-9]", "".join(filter(is_date, row))))
            is_title = text_of(row[:1]).endswith(":") or len(_filled(row)) + 1 < len(_filled(below))
            return has_digit and not is_title
        return _is_data(row, is_date) and not (header and _numbers_columns(row, below))

    for count in _ROWS_SEARCHED:
        head = table.head(count, after)
        for line, row in head:
            table.check_size(line, row)
        rows = [*(row for _, row in head), []]
        first = next((at for at in range(len(head)) if begins(rows[at], rows[at + 1])), None)
        if first is not None or len(head) < count:
            break
    if not head:
        raise InputError(f"{table.name} is empty.")
    if first is None:
        raise InputError(
            f"{table.name} has no column of dates: no row up to line {head[-1][0]} has a date and "
            f"a value. If the map has a format, check it.{NO_YEAR}"
        )
    if not header:
        first = next((at for at in range(first) if sum(map(looks_numeric, rows[at])) > 1), first)
        lines = [line for line, _ in head[:first]]
        return Layout(table, head[first][0], [], lines, list(map(text_of, rows[:first])))
    while first > 1 and _is_undated_data(rows[first - 1], rows[first]):
        first -= 1
    return _with_header(table, head[:first], head[first])


def _check_one_table(table: Table, rows: Sequence[Line], is_date: IsDate) -> None:
    """Refuse a second row of periods, whose values must not take the dates of the first."""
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


def find_layout_across(table: Table, is_date: IsDate, *, header: bool = True) -> Layout:
    """Lay out a table whose periods run across, by swapping its rows and columns."""
    titles: list[Line] = []
    rows: list[Line] = []
    for line, row in table.rows():
        table.check_size(line, row)
        if not is_blank(row):
            has_begun = rows or len({cell for cell in row if is_date(cell)}) > 1
            (rows if has_begun else titles).append((line, row))
        if len(rows) > limits.COLUMNS:
            raise InputError(f"{table.name} has too many rows for periods that run across.")
    if not rows:
        raise InputError(f"{table.name} has no row of periods. Check the map's format.{NO_YEAR}")
    _check_one_table(table, rows, is_date)
    columns = zip_longest(*(row for _, row in rows), fillvalue="")
    swapped = list(enumerate(map(list, columns), 1))
    layout = find_layout(replace(table, source=swapped.copy, skip=()), is_date, header=header)
    return replace(
        layout,
        source_lines=[line for line, _ in rows],
        head_lines=[line for line, _ in (*titles, rows[0])],
        titles=[*(text_of(row) for _, row in titles), *layout.titles],
    )
