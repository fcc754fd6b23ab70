"""The sheets of XLSX, XLS and ODS files as rows of cells, with merged cells filled in."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.cells import Line, NumberCell, Row, cell

Sheets = dict[str, Callable[[], Iterator[Line]]]
Merge = tuple[int, int, int, int]
"""First row, last row, first column and last column, counted from 0."""
_ODF = "{{urn:oasis:names:tc:opendocument:xmlns:{}:1.0}}{}".format
_MAX_ROWS = 1 << 20


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own kinds of error for a damaged file
        raise InputError(
            f"{path.name} is damaged, or locked with a password ({str(error)[:100]}). "
            "Open it in a spreadsheet program and save it again."
        ) from None


def _unmerged(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Line]:
    """Copy a merged cell's text over its range. A number stays in one cell, so it adds once."""
    starting: dict[int, list[Merge]] = defaultdict(list)
    for merge in merges:
        starting[merge[0]].append(merge)
    spreading: list[tuple[Merge, str]] = []
    for at, row in enumerate(rows):
        if len(row) > limits.COLUMNS:
            while row and not row[-1]:
                row.pop()
        spreading = [each for each in spreading if each[0][1] >= at]
        spreading += [(m, row[m[2]]) for m in starting.get(at, ()) if m[2] < len(row)]
        for (_, _, first, last), text in spreading:
            if not isinstance(text, NumberCell) or re.fullmatch("(19|20)[0-9]{2}", text):
                last = min(last, limits.COLUMNS - 1)
                row += [""] * (last + 1 - len(row))
                row[first : last + 1] = [text] * (last + 1 - first)
        yield at + 1, row


def _xlsx(path: Path) -> Sheets:
    from openpyxl import load_workbook
    from openpyxl.utils.cell import range_boundaries

    @cache
    def merges(member: str) -> list[Merge]:
        found, tail = set(), b""
        with zipfile.ZipFile(path) as archive, archive.open(member) as xml:
            while block := xml.read(1 << 20):
                found.update(
                    re.findall(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"', tail + block)
                )
                tail = block[-64:]
        bounds = ([(each or 1) - 1 for each in range_boundaries(ref.decode())] for ref in found)
        return [(top, bottom, left, right) for left, top, right, bottom in bounds]

    def rows(name: str) -> Iterator[Line]:
        with _reading(path), path.open("rb") as file:
            sheet = load_workbook(file, read_only=True, data_only=True)[name]
            sheet.reset_dimensions()
            cells = (
                ["" if c.value is None else cell(c.value, c.number_format) for c in row]
                for row in sheet.rows
            )
            for line in _unmerged(cells, merges(sheet._worksheet_path)):  # type: ignore[attr-defined]
                if line[0] > _MAX_ROWS:
                    raise InputError(f"{path.name} has more rows than a sheet can.")
                yield line

    with path.open("rb") as file:
        book = load_workbook(file, read_only=True, data_only=True)
        return {
            s.title: partial(rows, s.title) for s in book.worksheets if s.sheet_state == "visible"
        }


def _xls(path: Path) -> Sheets:
    import io

    import xlrd

    book = xlrd.open_workbook(
        str(path), formatting_info=True, logfile=io.StringIO(), ragged_rows=True
    )

    def text(found: xlrd.sheet.Cell) -> str:
        shown = book.format_map[book.xf_list[found.xf_index or 0].format_key].format_str
        if found.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate.xldate_as_datetime(float(found.value), book.datemode)
            return cell(moment if float(found.value) > 1 else moment.time(), shown)
        if found.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[int(found.value)]
        return cell(
            bool(found.value) if found.ctype == xlrd.XL_CELL_BOOLEAN else found.value, shown
        )

    def rows(sheet: xlrd.sheet.Sheet) -> Iterator[Line]:
        merges = [
            (top, bottom - 1, left, right - 1) for top, bottom, left, right in sheet.merged_cells
        ]
        with _reading(path):
            yield from _unmerged((list(map(text, row)) for row in sheet.get_rows()), merges)

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets() if not sheet.visibility}


def _ods_layout(path: Path) -> dict[str, tuple[dict[tuple[int, int], str], list[Merge]]]:
    """What calamine leaves out: the cells shown as a percentage, a month or a time, and merges."""
    from defusedxml.ElementTree import iterparse

    sheets = {}
    formats: dict[tuple[int, int], str] = {}
    merges: list[Merge] = []
    row = width = 0
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as xml:
        for _, element in iterparse(xml):
            if element.tag == _ODF("table", "table"):
                sheets[element.get(_ODF("table", "name"), "")] = formats, merges
                formats, merges, row, width = {}, [], 0, 0
            elif element.tag == _ODF("table", "table-row"):
                repeats, column = int(element.get(_ODF("table", "number-rows-repeated"), 1)), 0
                for each in element:
                    count = int(each.get(_ODF("table", "number-columns-repeated"), 1))
                    kind, shown = each.get(_ODF("office", "value-type")), "".join(each.itertext())
                    width = max(width, column + count) if kind or shown else width
                    if (kind or shown) and (
                        width > limits.COLUMNS or width * (row + repeats) > limits.SHEET_CELLS
                    ):
                        raise InputError(
                            f"{path.name} is past the limits of {limits.COLUMNS:,} columns and "
                            f"{limits.SHEET_CELLS:,} cells. Save the readings alone as CSV."
                        )
                    code = "%" if kind == "percentage" else ""
                    if kind == "date":
                        code = (
                            "h"
                            if ":" in shown
                            else "my"
                            if _shows_month(shown, each.get(_ODF("office", "date-value"), ""))
                            else ""
                        )
                    if code:
                        formats |= {
                            (row + r, column + c): code
                            for r in range(repeats)
                            for c in range(count)
                        }
                    down, across = (
                        int(each.get(_ODF("table", f"number-{way}-spanned"), 1))
                        for way in ("rows", "columns")
                    )
                    if down * across > 1:
                        merges.append((row, row + down - 1, column, column + across - 1))
                    column += count
                row += repeats
                element.clear()
    return sheets


def _shows_month(shown: str, stored: str) -> bool:
    parts = re.findall(r"[0-9]+|[^\W\d_]+", shown)
    return len(parts) == 2 and (
        stored[:4] in parts or (stored[2:4] in parts and stored[8:10] == "01")
    )


def _ods(path: Path) -> Sheets:
    from python_calamine import CalamineWorkbook

    layout = _ods_layout(path)
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)

    def rows(name: str) -> Iterator[Line]:
        formats, merges = layout[name]
        with _reading(path):
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells = (
            [cell(v, formats.get((r, c), "")) for c, v in enumerate(row)]
            for r, row in enumerate(values)
        )
        return _unmerged(cells, merges)

    return {name: partial(rows, name) for name in book.sheet_names}


def sheets(path: Path) -> Sheets:
    if path.stat().st_size > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{path.name} is past the limit of {limits.WORKBOOK_BYTES >> 20} MiB for a workbook."
        )
    with _reading(path):
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                return _xls(path)
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
        unpacked, packed = (
            sum(getattr(m, size) for m in members) for size in ("file_size", "compress_size")
        )
        if unpacked > min(limits.UNPACKED_BYTES, max(64 << 20, 200 * packed)):
            raise InputError(
                f"{path.name} unpacks to {unpacked >> 20:,} MiB, past the limit of "
                f"{limits.UNPACKED_BYTES >> 30} GiB or 200 times its size. Save the readings as "
                "CSV."
            )
        return _ods(path) if any(m.filename == "content.xml" for m in members) else _xlsx(path)
