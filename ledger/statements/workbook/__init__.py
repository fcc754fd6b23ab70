"""Write a statement as a workbook of live formulas, under any methodology.

Readings and chosen values are the only constants. Every named figure is a row whose formula is
its own expression, so changing a reading changes the credits.
"""

import io
import tempfile
from collections.abc import Sequence
from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from calculators.derivation import nodes
from ledger.statements.blocks import Block
from ledger.statements.source import Source
from ledger.statements.workbook import front, months
from ledger.statements.workbook.formulas import Formulas
from ledger.statements.workbook.notes import write_notes
from ledger.statements.workbook.period_figures import live_period
from ledger.statements.workbook.readings import Readings
from ledger.statements.workbook.sheets import Book


def _write_sheets(book: Book, source: Source, notes: Sequence[Block]) -> Readings:
    """Write everything but the rows of readings. The result can fill those in afterwards."""
    period = live_period(source)
    yearly = nodes(*(figure for result in source.results for figure in front.year_figures(result)))
    earlier, rest = nodes(*period.before), nodes(*period.roots)
    first, second = front.Page(book, "Period"), front.Page(book, "Summary")
    month_sheet, by_month = months.add_sheet(book), months.parameter_months(source)
    monthly = nodes(*(figure for row in by_month for figure in row.figures.values()))
    formulas = Formulas(book, source.state)
    readings = Readings(book, source.state, [*yearly, *rest, *monthly])
    formulas.write(yearly, readings)
    formulas.write(earlier, readings, period.before_remark)
    formulas.write(rest, readings)
    formulas.write(monthly, readings, "for the Months sheet")
    months.write_months(month_sheet, by_month, formulas)
    front.write_period(first, source, period, formulas)
    front.write_summary(second, source, formulas)
    write_notes(book, notes)
    return readings


def write_notes_alone(notes: Sequence[Block], path: Path) -> None:
    """Write a workbook with no figures, for a draft that cannot be calculated."""
    with Workbook(content := io.BytesIO(), {"in_memory": True}) as made:
        write_notes(Book(made), notes)
    path.write_bytes(content.getvalue())


def write_workbook(source: Source, notes: Sequence[Block], path: Path) -> None:
    draft = io.BytesIO()
    with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as scratch:
        made = Workbook(draft, {"constant_memory": True, "tmpdir": scratch})
        made.set_properties({"title": source.title, "created": source.issued_at})
        readings = _write_sheets(Book(made), source, notes)
        for sheet in made.worksheets() if source.mark else ():
            sheet.set_header(f"&L&B{source.mark}")
        try:
            made.close()
        except FileCreateError as failure:
            raise failure.args[0] from None
    readings.fill(draft, path)
