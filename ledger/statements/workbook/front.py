"""The first two sheets: the period's own figures, and each year to date."""

from collections.abc import Sequence
from typing import Any

from calculators.figure import Figure
from ledger.application.views import history
from ledger.application.views.explanation import fact_source
from ledger.issuance.credits.period_by_vintage import STEPS, Tonnes
from ledger.issuance.years.calculation import YearResult
from ledger.statements.source import Source
from ledger.statements.workbook.formulas import Formulas
from ledger.statements.workbook.period_figures import LivePeriod
from ledger.statements.workbook.sheets import Book, Content, Formula, write_cell

_BALANCE = {
    "carried_in": "carried_in",
    "issued": "taken_as_issued",
    "credits": "credits",
    "carried_out": "carried_out",
}
"""The columns of the summary, each with the field of a balance that it shows."""
_ABOUT = (
    "Every figure is a formula over the Readings and Values sheets, whose blue cells are the only "
    "constants.",
    "Summary has each year to date, and Months each parameter by month.",
    "Calculation has one row for each term. Working holds the parts of long formulas.",
    "Which samples, plants and options a formula uses was settled by the ledger, and does not "
    "change here.",
)


class Page:
    """A sheet that is written from the top, a line at a time."""

    def __init__(self, book: Book, name: str) -> None:
        self.book, self.sheet, self.lines = book, book.made.add_worksheet(name), 0
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def line(self, *cells: Content | tuple[Content, Any]) -> None:
        """Write the next line. A formula with no format of its own is shown as tonnes."""
        for column, cell in enumerate(cells):
            if isinstance(cell, Formula):
                write_cell(self.sheet, self.lines, column, cell, self.book.tonnes)
            else:
                content, style = cell if isinstance(cell, tuple) else (cell, None)
                write_cell(self.sheet, self.lines, column, content, style)
        self.lines += 1

    def heading(self, first: str, figures: Sequence[str] = (), last: Sequence[str] = ()) -> None:
        """Write an empty line, and then the names of a table's columns."""
        book = self.book
        self.line()
        self.line(
            (first, book.heading),
            *((name, book.over_figures) for name in figures),
            *((name, book.heading) for name in last),
        )

    def sum(self, column: str, count: int, value: float) -> Formula:
        """Make a formula that adds a column's last `count` lines."""
        cells = f"{column}{self.lines - count + 1}:{column}{self.lines}"
        return Formula(f"SUM({cells})" if count else "0", value)


def year_figures(result: YearResult) -> list[Figure]:
    return [
        *(getattr(result.reduction, name) for name in Tonnes._fields),
        *(getattr(result.balance, name) for name in _BALANCE.values()),
    ]


def _own_figures(page: Page, source: Source, period: LivePeriod, formulas: Formulas) -> None:
    page.heading("This period's own figures, by vintage", Tonnes._fields)
    for vintage, figures in period.vintages:
        days = f"{vintage.year}: {vintage.first_day} to {vintage.last_day}"
        page.line(days, *map(formulas.cell, figures))
    totals = (
        (page.sum(column, len(period.vintages), float(value)), page.book.total)
        for column, value in zip("BCDEF", source.own.tonnes, strict=True)
    )
    page.line(("Total", page.book.total), *totals)
    page.heading("From those to the credits", ["tCO2e"])
    for name, figure in period.steps.items():
        page.line(STEPS[name], formulas.cell(figure))
    added = page.sum("B", len(period.steps), source.statement.credits)
    whole = page.book.whole
    page.line(("Credits", whole), (added._replace(text=f"ROUND({added.text},3)"), whole))


def _timeline(page: Page, source: Source, period: LivePeriod, formulas: Formulas) -> None:
    state = source.state
    if period.parts:
        page.heading("Years that are calculated in parts, each to date", ["ER"])
    for year, part in period.parts:
        page.line(f"{year}: {part.days}", formulas.cell(part.ER), (part.why, page.book.indented))
    forfeits = {n for result in source.reported for n in result.worked.parameters.forfeits}
    opening = state.holding("opening")
    for title, events in (
        ("Forfeited days, which earn nothing", sorted(forfeits)),
        ("Opening position: declared, not recomputed", [] if opening is None else [opening]),
    ):
        if events:
            page.heading(title)
        for each in (fact_source(state, number) for number in events):
            page.line(f"{each.what} ({history.spelled(each.events)}): {each.reason}")


def _title(page: Page, source: Source, subject: str) -> None:
    s = source.statement
    page.line((source.state.project.name, page.book.title))
    about = f"Statement {s.name} under {s.methodology}, {subject}, in tCO2e"
    page.line((f"{source.mark} {about}", page.book.mark) if source.mark else about)


def write_period(page: Page, source: Source, period: LivePeriod, formulas: Formulas) -> None:
    s = source.statement
    page.sheet.set_column(0, 0, 52)
    page.sheet.set_column(1, 5, 16)
    days = f"{s.first_day} to {s.last_day}"
    _title(page, source, f"which restates the time through {s.last_day}" if s.restates else days)
    _own_figures(page, source, period, formulas)
    _timeline(page, source, period, formulas)
    page.line()
    for text in _ABOUT:
        page.line(text)


def write_summary(page: Page, source: Source, formulas: Formulas) -> None:
    s, whole = source.statement, page.book.whole
    page.sheet.set_column(0, 9, 15)
    page.sheet.set_column(10, 10, 38)
    _title(page, source, f"each year to date through {s.last_day}")
    page.heading("Year", (*Tonnes._fields, *_BALANCE), ["Serial range as issued"])
    for result, vintage in zip(source.results, s.years, strict=True):
        *tonnes, issued, credits, carried_out = map(formulas.cell, year_figures(result))
        counts = (issued, whole), (credits, whole)
        page.line(result.year, *tonnes, *counts, carried_out, source.serial_range(vintage))
    page.line(("Total", whole), *[""] * 7, (page.sum("I", len(s.years), s.credits), whole))
