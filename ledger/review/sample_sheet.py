"""A sample as a sheet for the verifier to fill in, and as JSON."""

import csv
import io
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from calculators.arithmetic import counted, reported, rounded
from ledger import files
from ledger.application.commits.draft import FilePath
from ledger.application.views.input_ranking import threshold_document, threshold_text
from ledger.errors import InputError
from ledger.importing.tables.header import find_header, has_header
from ledger.importing.tables.opening import open_table
from ledger.importing.tables.table import Options
from ledger.review.statement_sample import Item, Sample
from ledger.statements.workbook.sheets import Book, write_cell

ABOUT = "About"
"""The second worksheet, which says what the sample was drawn from."""
_WIDTHS = {
    "Event": 8,
    "Parameter": 16,
    "Of": 12,
    "Period": 22,
    "Meter": 12,
    "Ref": 14,
    "Included": 40,
    "t per 1 %": 11,
    "Evidence": 44,
    "Value": 14,
    "Unit": 12,
    "Value found": 14,
}
_IF_USED = ("Of", "Meter", "Ref")
_WRAPPED = ("Included", "Evidence")
_FIGURES = ("Event", "t per 1 %", "Value")
_LINE_HEIGHT = 15
_WHY = {"drawn": "Drawn", "test": "Decides a test", "fixed": "Fixed value", "default": "Default"}


def why_included(item: Item) -> str:
    why = _WHY[item.included]
    is_for_test = item.decides and (item.included == "test" or not item.decides.per_percent)
    return f"{why}: {threshold_text(item.decides)}" if item.decides and is_for_test else why


def period_of(entry: dict[str, Any]) -> str:
    since = entry.get("from_day") or entry.get("from_year")
    return str(entry.get("period") or (f"from {since}" if since else "all years"))


def _row(item: Item) -> dict[str, str | int | Decimal]:
    entry = item.entry
    return {
        "Event": entry["number"],
        "Parameter": entry["parameter"],
        "Of": entry.get("of", ""),
        "Period": period_of(entry),
        "Meter": entry.get("meter", ""),
        "Ref": entry.get("ref", ""),
        "Included": why_included(item),
        "t per 1 %": rounded(item.tonnes, 3),
        "Evidence": item.evidence,
        "Value": Decimal(entry["value"]),
        "Unit": entry["unit"],
        "Value found": "",
    }


def _table(sample: Sample) -> tuple[list[str], list[list[str | int | Decimal]]]:
    rows = list(map(_row, sample.items))
    names = [name for name in _WIDTHS if name not in _IF_USED or any(row[name] for row in rows)]
    return names, [[row[name] for name in names] for row in rows]


def _about(sample: Sample) -> list[tuple[str, object]]:
    statement, project = sample.source.statement, sample.source.state.project
    drawn = sum(item.included == "drawn" for item in sample.items)
    return [
        ("Project", project.name),
        ("Ledger", project.origin),
        ("Statement", statement.statement),
        ("Version", statement.version),
        ("Days", f"{statement.first_day} to {statement.last_day}"),
        ("Seed", sample.seed),
        ("Drawn", f"{drawn:,} of {counted(sample.population, 'reading')}"),
        (
            "To do",
            "Check each item against its evidence. Write what you find in the last column, in the "
            "row's unit, even where it agrees. An empty cell means that you did not check it. You "
            "may sort the rows, and add a column headed Remarks, which your report then prints.",
        ),
        ("Then run", f"tonnebook review compare FILE --statement {statement.statement}"),
        (
            "Evidence",
            "`tonnebook evidence extract EVENT --out FILE` takes an item's file out of the bundle.",
        ),
    ]


def _as_xlsx(sample: Sample) -> bytes:
    from xlsxwriter import Workbook

    out, (names, rows) = io.BytesIO(), _table(sample)
    with Workbook(out, {"in_memory": True}) as made:
        made.set_properties({"title": f"Sample of statement {sample.source.statement.name}"})
        book, sheet = Book(made), made.add_worksheet("Sample")
        top = made.add_format({"valign": "top", "indent": 1})
        indented = made.add_format({"bold": True, "bg_color": "#EEF2F5", "indent": 1})
        to_fill = made.add_format({"valign": "top", "bg_color": "#FFF8DC", "border": 4})
        wrapped = made.add_format({"valign": "top", "text_wrap": True, "indent": 1})
        figures = made.add_format({"valign": "top", "align": "right"})
        styles = dict.fromkeys(_WRAPPED, wrapped) | dict.fromkeys(_FIGURES, figures)
        sheet.freeze_panes(1, 2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        for x, name in enumerate(names):
            sheet.set_column(x, x, _WIDTHS[name])
            write_cell(sheet, 0, x, name, book.over_figures if name in _FIGURES else indented)
        for y, row in enumerate(rows, 1):
            for x, (name, cell) in enumerate(zip(names, row, strict=True)):
                content = float(cell) if isinstance(cell, Decimal) else cell
                write_cell(sheet, y, x, content, styles.get(name, top))
            lines = (len(str(row[names.index(name)])) // (_WIDTHS[name] - 6) for name in _WRAPPED)
            sheet.set_row(y, _LINE_HEIGHT * min(1 + max(lines), 12))
            sheet.write_blank(y, len(names) - 1, None, to_fill)
        about = made.add_worksheet(ABOUT)
        about.set_column(0, 0, 12)
        about.set_column(1, 1, 100)
        for y, (name, text) in enumerate(_about(sample)):
            write_cell(about, y, 0, name, book.heading)
            write_cell(about, y, 1, str(text), book.wrapped)
    return out.getvalue()


def _as_csv(sample: Sample) -> bytes:
    def written(cell: str | int | Decimal) -> str:
        """Spell a cell. Text that begins like a formula is quoted, so that it is not run."""
        if isinstance(cell, str):
            return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell
        return f"{Decimal(cell):f}"

    out, (names, rows) = io.StringIO(), _table(sample)
    csv.writer(out).writerows([names, *(map(written, row) for row in rows)])
    return out.getvalue().encode("utf-8-sig")


def _is_filled_in(path: Path) -> bool:
    """Whether the file is a sheet in which a verifier has written a value found."""
    columns = {"event": (), "value found": ("found",)}
    names = tuple(columns)
    with suppress(InputError):
        table = open_table(path, Options(), lambda each: has_header(each, columns, names))
        header = find_header(table, columns, names)
        return any(header.cell(row, "value found").strip() for _, row in header.body())
    return False


def write_sample(sample: Sample, out: FilePath) -> Path:
    """Write the sheet as XLSX or CSV, by the file's ending."""
    path = Path(out)
    make = {".xlsx": _as_xlsx, ".csv": _as_csv}.get(path.suffix.lower())
    if make is None:
        raise InputError(f"A sample is written as .xlsx or .csv, and {path.name} is neither.")
    if path.is_file() and _is_filled_in(path):
        raise InputError(f"{path} has been filled in, and is not overwritten. Name another file.")
    with files.replacing(path) as unfinished:
        unfinished.write_bytes(make(sample))
    return path


def sample_document(sample: Sample) -> dict[str, Any]:
    def listed(*kinds: str) -> list[dict[str, Any]]:
        return [
            item.entry
            | {"effect": reported(item.tonnes), "included": item.included}
            | {"threshold": item.decides and threshold_document(item.decides)}
            for item in sample.items
            if item.included in kinds
        ]

    return {
        "statement": sample.source.statement.statement,
        "version": sample.source.statement.version,
        "seed": sample.seed,
        "population": sample.population,
        "readings": listed("drawn", "test"),
        "values": listed("fixed", "default"),
    }
