"""Print the table of a project's years."""

from collections.abc import Sequence

from cli.display import table
from ledger.application.views.year_table import year_rows
from ledger.issuance.years.calculation import YearResult


def year_table(results: Sequence[YearResult], only: int | None = None) -> str:
    """Format the table of years. `results` must begin with the first year, even if `only` picks
    a later one."""
    rows = year_rows(results, only=only)
    headings = list(rows[0].figures)
    cells = [[str(row.year), *row.figures.values(), row.remarks] for row in rows]
    return table(["Year", *headings, "Findings"], cells, f"l{'r' * len(headings)}l")
