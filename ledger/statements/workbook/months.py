"""The Months sheet: each monitored parameter of the period, month by month, as formulas."""

import calendar
from typing import NamedTuple

from calculators.figure import Figure, Label
from ledger.application.views.explanation import MEASURED, own_runs
from ledger.projections.years.annual import AnnualSet
from ledger.statements.source import Source
from ledger.statements.workbook.formulas import Formulas
from ledger.statements.workbook.sheets import Book, Column, Rows

_WHOLE_PERIOD = 13
"""The key of the figure for all of a vintage's days, after those of months 1 to 12."""


class ParameterMonths(NamedTuple):
    label: Label
    figures: dict[int, Figure]


def _measured(y: AnnualSet) -> dict[tuple[str, str, str], Figure]:
    """Give each total and level that these days have readings for, by name, subject and unit."""
    return {
        (figure.label.name, figure.label.of, figure.unit): figure
        for figure in y.parameters()
        if figure.label and figure.label.kind in MEASURED and figure.known and own_runs(figure)
    }


def _unnamed(figure: Figure) -> Figure:
    """Drop a month's label, so that it does not get a row on the Calculation sheet as well."""
    return Figure(figure.value, figure.op, figure.args, readings=figure.readings)


def parameter_months(source: Source) -> list[ParameterMonths]:
    rows = []
    for y in (each.days for each in source.vintages):
        months = {y.timeline.day(m.window[0].start).month: _measured(m) for m in y.by_month()}
        for key, whole in _measured(y).items():
            assert whole.label
            found = {month: _unnamed(each[key]) for month, each in months.items() if key in each}
            rows.append(ParameterMonths(whole.label, found | {_WHOLE_PERIOD: whole}))
    return rows


def add_sheet(book: Book) -> Rows:
    columns = [Column("Year", 7), Column("Parameter", 18), Column("Of", 14), Column("Unit", 11)]
    columns.append(Column("Figure", 7))
    columns += (Column(month, 12, book.figures) for month in calendar.month_abbr[1:])
    return Rows(book, "Months", [*columns, Column("Period", 15, book.figures)], frozen_columns=4)


def write_months(sheet: Rows, rows: list[ParameterMonths], formulas: Formulas) -> None:
    """Write each parameter's total or mean by month. A month with no reading stays empty."""
    for label, figures in rows:
        cells = (
            formulas.cell(figures[month]) if month in figures else ""
            for month in range(1, _WHOLE_PERIOD + 1)
        )
        kind = "total" if label.kind == "total" else "mean"
        sheet.append(label.year or "", label.name, label.of, label.unit, kind, *cells)
