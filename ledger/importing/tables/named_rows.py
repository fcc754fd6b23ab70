"""Reads a table's rows by the names of their columns, and reports each problem with its place."""

from collections.abc import Callable
from dataclasses import dataclass

from ledger.errors import InputError
from ledger.importing.problems import Problems
from ledger.importing.tables.cells import Row
from ledger.importing.tables.header import Header


@dataclass
class NamedRow:
    header: Header
    line: int
    cells: Row
    column: str = ""
    """The column that was read last, which a problem is reported at. Empty for the whole row."""

    def cell(self, name: str, *, needed: bool = False) -> str:
        self.column, cell = name, self.header.cell(self.cells, name)
        if needed and not cell.strip():
            raise InputError("A value is needed.")
        return cell

    def text(self, name: str) -> str:
        """Return a cell with its spaces tidied."""
        return " ".join(self.cell(name).split())


def read_rows(header: Header, read: Callable[[NamedRow], None]) -> Problems:
    """Call `read` with each row under the header, and collect the errors that it raises."""
    problems = Problems()
    for line, cells in header.body():
        row = NamedRow(header, line, cells)
        try:
            read(row)
        except InputError as error:
            problems.add(header.table.name, line, header.place(row.column), error)
    return problems
