"""The sheets of XLSX and XLS files."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.cells import ErrorCell, Line, Row, cell
from ledger.importing.tables.sheets import NEVER_CALCULATED, Merge, check_column, reading, unmerged
from ledger.importing.tables.table import Table

_MAX_ROWS = 1 << 20
_MOST_IN_A_ROW = 50_000
"""Tags. A real row may have a format in each of a sheet's 16,384 columns."""
_DATA_END = re.compile(rb"</(?:\w+:)?sheetData>")
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"


def _merges(path: Path, member: str) -> list[Merge]:
    """Scan a sheet for its merged cells, which it lists last, and check its size on the way.

    The parser builds a whole row before it gives any cell, so a huge one must be found first."""
    from openpyxl.utils.cell import range_boundaries

    found, tail, in_row, empty, in_data = set(), b"", 0, 0, True
    with zipfile.ZipFile(path) as archive, archive.open(member) as xml:
        while block := xml.read(1 << 20):
            found.update(re.findall(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"', tail + block))
            data = _DATA_END.split(block, 1)[0] if in_data else b""
            in_data, tail = in_data and not _DATA_END.search(tail + block), block[-64:]
            sizes = [row.count(b"<") for row in data.split(b"row>")]
            sizes[0] += in_row
            in_row, empty = sizes[-1], empty + data.count(b"/>") + data.count(b'"></c>')
            if max(sizes) > _MOST_IN_A_ROW or empty > limits.EMPTY_CELLS:
                raise InputError(
                    f"{path.name} has a row past the limit of {limits.COLUMNS:,} columns, or over "
                    f"{limits.EMPTY_CELLS:,} empty cells. Save the readings alone, or as CSV."
                )
    bounds = ([(each or 1) - 1 for each in range_boundaries(ref.decode())] for ref in found)
    return [(top, bottom, left, right) for left, top, right, bottom in bounds]


def _awaits_calculation(path: Path) -> bool:
    """Whether a program wrote formulas without calculating them, and so saved 0 for each."""
    with zipfile.ZipFile(path) as archive:
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in books)


def xlsx(path: Path) -> list[Table]:
    """Read with openpyxl's parser, since its sheets hide hidden rows and absent results."""
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    with path.open("rb") as file:
        book: Any = load_workbook(file, read_only=True, data_only=True)
    no_result = (None, "", "0") if _awaits_calculation(path) else (None, "")
    merges = cache(partial(_merges, path))

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            found: Any = super().parse_cell(element)
            is_formula = element.find(f"{_MAIN}f") is not None and element.get("t") != "str"
            if is_formula and element.findtext(f"{_MAIN}v") in no_result:
                found.update(value=NEVER_CALCULATED, data_type="e")
            return found

    def texts(sheet: Any, line: int, cells: list[Any]) -> Row:
        filled = [each for each in cells if each["value"] not in (None, "")]
        width = max((each["column"] for each in filled), default=0)
        check_column(path, line, width)
        row = [""] * max(width, min(len(cells), 2))
        for each in filled:
            row[each["column"] - 1] = (
                ErrorCell(each["value"])
                if each["data_type"] == "e"
                else cell(each["value"], ReadOnlyCell(sheet, **each).number_format or "")
            )
        return row

    def stored(sheet: Any, hidden: set[int]) -> Iterator[Line]:
        with zipfile.ZipFile(path) as archive, archive.open(sheet._worksheet_path) as xml:
            parser: Any = Parser(
                xml,
                sheet._shared_strings,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
                timedelta_formats=book._timedelta_formats,
            )
            for line, cells in parser.parse():
                if line > _MAX_ROWS:
                    raise InputError(f"{path.name} has more rows than a sheet can.")
                row = texts(sheet, line, cells)
                shown = parser.row_dimensions.pop(str(line), {})
                if any(row) and shown.get("hidden") in ("1", "true"):
                    hidden.add(line)
                yield line, row

    def rows(sheet: Any, hidden: set[int]) -> Iterator[Line]:
        with reading(path):
            yield from unmerged(stored(sheet, hidden), merges(sheet._worksheet_path))

    def table(sheet: Any) -> Table:
        hidden, is_hidden = set[int](), sheet.sheet_state != "visible"
        return Table("", partial(rows, sheet, hidden), sheet.title, is_hidden, hidden)

    return list(map(table, book.worksheets))


def xls(path: Path) -> list[Table]:
    import xlrd

    book = xlrd.open_workbook(
        str(path), formatting_info=True, logfile=io.StringIO(), ragged_rows=True
    )

    def text(found: xlrd.sheet.Cell) -> str:
        shown = book.format_map[book.xf_list[found.xf_index or 0].format_key].format_str
        if found.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate.xldate_as_datetime(float(found.value), book.datemode)
            return cell(moment if float(found.value) >= 1 else moment.time(), shown)
        if found.ctype == xlrd.XL_CELL_ERROR:
            return ErrorCell(xlrd.error_text_from_code[int(found.value)])
        if found.ctype == xlrd.XL_CELL_TEXT and not found.value and never_opened:
            return NEVER_CALCULATED
        is_boolean = found.ctype == xlrd.XL_CELL_BOOLEAN
        return cell(bool(found.value) if is_boolean else found.value, shown)

    def rows(sheet: xlrd.sheet.Sheet) -> Iterator[Line]:
        merges = [(top, low - 1, left, right - 1) for top, low, left, right in sheet.merged_cells]
        with reading(path):
            texts = (list(map(text, row)) for row in sheet.get_rows())
            yield from unmerged(enumerate(texts, 1), merges)

    def table(sheet: xlrd.sheet.Sheet) -> Table:
        marked = (at for at, row in sheet.rowinfo_map.items() if row.hidden and at < sheet.nrows)
        hidden = {at + 1 for at in marked if any(each != "" for each in sheet.row_values(at))}
        return Table("", partial(rows, sheet), sheet.name, bool(sheet.visibility), hidden)

    # A formula with no result is saved as an empty text. Spreadsheet programs, whose empty texts
    # are real results, give a file a summary stream; libraries that only write formulas do not.
    never_opened = "SummaryInformation".encode("utf-16-le") not in path.read_bytes()
    return list(map(table, book.sheets()))
