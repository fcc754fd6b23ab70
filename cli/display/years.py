"""Print the table of a project's years, and that of its components if it has any."""

from collections.abc import Sequence

from cli.display import table
from cli.display.figures import tonnes_text
from ledger.application.views.year_table import year_rows
from ledger.issuance.years.calculation import YearResult
from ledger.projections.years.emission_reduction import by_component


def _component_table(results: Sequence[YearResult]) -> str:
    """A row for each component in each year that it counts in. Empty if none is declared."""
    rows = [
        [str(r.year), name, *map(tonnes_text, (each.BE, each.PE, each.LE, each.withheld, each.ER))]
        for r in results
        for name, each in by_component(r.worked.parameters).items()
        if r.worked.parameters.for_component(name).window or each.ER.value
    ]
    columns = ("Year", "Component", "BE", "PE", "LE", "Withheld", "ER")
    return table(columns, rows, "llrrrrr") if rows else ""


def year_table(results: Sequence[YearResult], only: int | None = None) -> str:
    """Format the table of years. `results` must begin with the first year, even if `only` picks
    a later one."""
    rows = year_rows(results, only=only)
    headings = list(rows[0].figures)
    cells = [[str(row.year), *row.figures.values(), row.remarks] for row in rows]
    years = table(["Year", *headings, "Findings"], cells, f"l{'r' * len(headings)}l")
    components = _component_table([each for each in results if only in (None, each.year)])
    return f"{years}\n\n{components}" if components else years
