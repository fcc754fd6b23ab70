"""The sheets of an ODS file."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from math import log10
from pathlib import Path
from xml.etree.ElementTree import Element

from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.cells import ErrorCell, Line, Row, Shown, as_shown, cell
from ledger.importing.tables.sheets import NEVER_CALCULATED, Merge, check_column, unmerged
from ledger.importing.tables.table import Table

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"PT([0-9]+)H([0-9]+)M([0-9.]+)S")
_NUMBER_SHOWN = re.compile(r"([^0-9]*)([0-9](?:[0-9.,'’\s]*[0-9])?)([^0-9]*3?)")
Run = tuple[range, Row]
"""A row, and the lines on which it stands."""


def _words(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_words(each) + (each.tail or "") for each in element)


def _shows_month(shown: str, stored: str) -> bool:
    parts = re.findall(r"[0-9]+|[^\W\d_]+", shown)
    has_year = stored[:4] in parts or (stored[2:4] in parts and stored[8:10] == "01")
    return len(parts) == 2 and has_year


def _format_of(shown: str, value: float) -> Shown | None:
    """Infer a cell's number format from the text that it shows, in any locale."""
    if not (match := _NUMBER_SHOWN.fullmatch(shown[:100])):
        return None
    words, thousands = f"{match[1]} {match[3]}".strip(" -()"), 0
    if abs(value) >= 1000:
        largest = int(re.sub(r"[.,](?![0-9]{3}(?![0-9]))[0-9]*$|[^0-9]", "", match[2]))
        if 0 < largest * 100 < abs(value) < 1e30:
            thousands = round(log10(abs(value) / largest) / 3)
    return Shown(words, thousands) if thousands or any(map(str.isalpha, words)) else None


def _text(element: Element) -> str:
    kind, paragraphs = element.get(f"{_OFFICE}value-type"), element.findall(f"{_TEXT}p")
    shown = "\n".join(map(_words, paragraphs)) or (element.text or "").strip()
    is_formula = f"{_TABLE}formula" in element.attrib
    if element.get(f"{_CALC}value-type") == "error" or (
        is_formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:[0-9]+", shown)
    ):
        return ErrorCell(shown or "#VALUE!")
    if is_formula and not paragraphs and element.get(f"{_OFFICE}value", "0") == "0":
        stated = (f"{_OFFICE}{each}-value" for each in ("date", "time", "string", "boolean"))
        if not any(each in element.attrib for each in stated):
            return NEVER_CALCULATED
    if kind == "float" and shown != element.attrib[f"{_OFFICE}value"]:
        value = float(element.attrib[f"{_OFFICE}value"])
        return as_shown(cell(value), _format_of(shown, value))
    if kind in ("float", "currency", "percentage"):
        return cell(float(element.attrib[f"{_OFFICE}value"]), "%" * (kind == "percentage"))
    if kind == "date":
        stored = element.attrib[f"{_OFFICE}date-value"]
        code = "h" if ":" in shown else "my" if _shows_month(shown, stored) else ""
        return cell(datetime.fromisoformat(stored), code)
    if kind == "time" and (span := _DURATION.fullmatch(element.attrib[f"{_OFFICE}time-value"])):
        return cell(timedelta(hours=int(span[1]), minutes=int(span[2]), seconds=float(span[3])))
    if kind == "boolean":
        return cell(element.get(f"{_OFFICE}boolean-value") == "true")
    return element.get(f"{_OFFICE}string-value") or shown


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _row(path: Path, element: Element, line: int, merges: list[Merge]) -> Row:
    row: Row = []
    column = 0
    for each in element:
        count = _count(each, "columns-repeated")
        if text := _text(each):
            check_column(path, line, column + count)
            row += [""] * (column - len(row)) + [text] * count
            down, across = _count(each, "rows-spanned"), _count(each, "columns-spanned")
            if down * across > 1:
                merges.append((line - 1, line + down - 2, column, column + across - 1))
        column += count
    return row + [""] * (len(row) == 1)


def _rows(runs: list[Run], merges: list[Merge]) -> Iterator[Line]:
    return unmerged(((line, list(row)) for lines, row in runs for line in lines), merges)


def ods(path: Path) -> list[Table]:
    from defusedxml.ElementTree import iterparse

    sheets, hiding_styles = [], set()
    runs: list[Run] = []
    merges: list[Merge] = []
    hidden: set[int] = set()
    line, cells = 1, 0
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as xml:
        for _, element in iterparse(xml):
            if element.tag == f"{_STYLE}style":
                if any(each.get(f"{_TABLE}display") == "false" for each in element):
                    hiding_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                name, style = (element.get(_TABLE + key, "") for key in ("name", "style-name"))
                rows = partial(_rows, runs, merges)
                sheets.append(Table("", rows, name, style in hiding_styles, hidden))
                runs, merges, hidden, line, cells = [], [], set(), 1, 0
            elif element.tag == f"{_TABLE}table-row":
                lines = range(line, line + _count(element, "rows-repeated"))
                if row := _row(path, element, line, merges):
                    cells += len(row) * len(lines)
                    if cells > limits.SHEET_CELLS:
                        raise InputError(
                            f"{path.name} is past the limit of {limits.SHEET_CELLS:,} cells. "
                            "Save the readings alone as CSV."
                        )
                    runs.append((lines, row))
                    if element.get(f"{_TABLE}visibility", "visible") != "visible":
                        hidden.update(lines)
                line = lines.stop
                element.clear()
    return sheets
