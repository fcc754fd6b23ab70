"""The Stocks sheet: the number in service by day and group, and never a row for each device."""

from functools import cache, cached_property

from ledger.projections.readings.time_windows import seconds_in
from ledger.projections.state import State
from ledger.projections.years.stocks import Group
from ledger.statements.workbook.sheets import Book, Column, Rows, pieces_by_sheet

_HOUR = 3600


class Stocks:
    """The Stocks sheet. Consecutive days with the same number in service share a row."""

    def __init__(self, book: Book, state: State) -> None:
        self._book, self._days = book, cache(state.label)
        self._placed: dict[tuple[object, ...], range] = {}

    @cached_property
    def _rows(self) -> Rows:
        columns = [
            Column("Stock", 14),
            Column("Of", 18),
            Column("Age group", 10),
            Column("Days", 24),
        ]
        given = [Column(name, 12, self._book.given) for name in ("In service", "Hours")]
        return Rows(self._book, "Stocks", [*columns, *given])

    def _place(self, group: Group) -> range:
        key = group.name, group.of, group.age, group.lifetime, *group.window
        if key not in self._placed:
            first, age = self._rows.count, "all" if group.age is None else group.age
            for (start, end), size in group.runs():
                number, hours = size / group.devices.denominator, (end - start) / _HOUR
                self._rows.append(group.name, group.of, age, self._days(start, end), number, hours)
            self._placed[key] = range(first, self._rows.count)
        return self._placed[key]

    def cells(self, group: Group, first: int, count: int, column: str = "In service") -> list[str]:
        """Give the cells of some of a group's rows, as a range for each sheet that they lie on."""
        start = self._place(group).start + first
        pieces = pieces_by_sheet([start], count)
        return [self._rows.reference(column, start + offset, size) for offset, size in pieces]

    def mean(self, group: Group) -> str:
        """Give the formula for the mean number in service."""
        if not seconds_in(group.window):
            return "0"
        count = len(self._place(group))
        numbers, hours = (self.cells(group, 0, count, each) for each in ("In service", "Hours"))
        products = "+".join(f"SUMPRODUCT({a},{b})" for a, b in zip(numbers, hours, strict=True))
        return f"({products})/SUM({','.join(hours)})"
