"""Where a wide file's data begins, and what each of its columns is called."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

from calculators import units
from calculators.errors import nearest
from ledger.errors import InputError
from ledger.importing.readings import spellings
from ledger.importing.readings.headings import loose, split_unit
from ledger.importing.readings.maps import Reference
from ledger.importing.readings.numbers import looks_numeric
from ledger.importing.tables import limits
from ledger.importing.tables.cells import Line, Row, is_blank
from ledger.importing.tables.table import Table, batched, check_size

_HEADER_ROWS = 3


def is_unit(text: str) -> bool:
    try:
        units.parse(text)
    except InputError as error:
        return "ambiguous" in str(error) and "(t)" in str(error)
    return text.strip() not in ("1", "-", "a", "A", "y", "Y", "c", "d", "D") and not re.fullmatch(
        r"(?i)\s*(day|year|hour|min)s?\s*", text
    )


@dataclass(frozen=True)
class Layout:
    table: Table
    first_line: int
    headings: list[list[str]]
    """For each column, its cells in the header rows, from the top down."""

    def title(self, at: int) -> str:
        return " ".join(self.headings[at]) if at < len(self.headings) else ""

    def unit(self, at: int) -> str:
        parts = self.headings[at] if at < len(self.headings) else []
        found = (split_unit(part)[1] or part for part in reversed(parts))
        last_words = (
            part.replace("_", " ").split()[-1]
            for part in parts[-1:]
            if len(part.replace("_", " ").split()) > 1
        )
        return next(
            (text for text in chain(found, (w for w in last_words if len(w) > 2)) if is_unit(text)),
            "",
        )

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
        if len(found) > 1:
            both = " and ".join(f"{at + 1} ({self.title(at)})" for at in found[:3])
            raise InputError(
                f"'{reference}' is ambiguous: it fits columns {both}. Give the whole heading, or "
                "a number."
            )
        if not found:
            hint = nearest(reference, filter(None, map(self.title, range(len(self.headings)))))
            raise InputError(f"{self.table.name} has no column '{reference}'. {hint}")
        return found[0]

    def body(self, width: int = 0) -> Iterator[Line]:
        for line, row in self.table.rows():
            if line >= self.first_line and not is_blank(row):
                yield line, row + [""] * (width - len(row)) if len(row) < width else row


def _is_data(row: Row, is_date: Callable[[str], bool]) -> bool:
    cells = [cell for cell in dict.fromkeys(row) if cell.strip()]
    numeric = [cell for cell in cells if looks_numeric(cell)]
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


def layout_of(
    table: Table,
    *,
    header: bool = True,
    form: str = "",
    is_date: Callable[[str], bool] | None = None,
) -> Layout:
    """Data begins with the first row that has a date. The rows just above it are the header."""
    head = table.head()
    for line, row in head:
        check_size(table, line, row)
    is_date = is_date or spellings.is_date
    first = next((at for at, (_, row) in enumerate(head) if _is_data(row, is_date)), None)
    if first is None:
        hint = f" in the format {form}" if form else ""
        raise InputError(
            f"{table.name} has no row with a date{hint} and a value up to line {head[-1][0]}."
            if head
            else f"{table.name} is empty."
        )
    if not header:
        return Layout(
            table,
            next(
                (line for line, row in head[:first] if sum(map(looks_numeric, row)) > 1),
                head[first][0],
            ),
            [],
        )
    above = [row for _, row in head[:first]]
    while (
        len(above) > 1
        and any(map(looks_numeric, above[-1]))
        and sum(map(looks_numeric, above[-1])) * 2 >= len(set(above[-1]))
        and re.search("[0-9]", above[-1][0])
    ):
        above.pop()  # a first row of data whose date is mistyped: it must be reported, not skipped
    rows = [
        row
        for row in above[-_HEADER_ROWS:]
        if len({cell.strip() for cell in row} - {""}) > 1 or (row and not row[0].strip())
    ]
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
    return Layout(table, head[len(above)][0], headings)


def turned(table: Table, is_date: Callable[[str], bool]) -> tuple[Table, list[int]]:
    """A table whose periods run across, with rows and columns swapped; and each old row's line."""
    rows: list[Line] = []
    for line, row in table.rows():
        check_size(table, line, row)
        if not is_blank(row) and (rows or len({cell for cell in row if is_date(cell)}) > 1):
            rows.append((line, row))
        if len(rows) > limits.COLUMNS:
            raise InputError(
                f"{table.name} has over {limits.COLUMNS:,} rows, too many for periods that run "
                "across."
            )
    if not rows:
        raise InputError(f"{table.name} has no row of periods. Check the map's format and year.")
    width = max(len(row) for _, row in rows)
    swapped = [
        (at + 1, [row[at] if at < len(row) else "" for _, row in rows]) for at in range(width)
    ]
    return Table(table.name, batched(lambda: swapped), table.separator, table.remarks), [
        line for line, _ in rows
    ]
