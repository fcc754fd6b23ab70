"""The readings of each case, saved as people save them, give that case's figures."""

import csv
import io
import re
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pytest
import xlsxwriter
import xlwt

from ledger.api import Ledger, import_readings, init
from ledger.application.views import json_results
from tests.libreoffice import converted
from tests.support import ALL_CASES, CASES, MemoryStore, assert_expected, open_case

PERIOD, VALUE, UNIT = 2, 3, 4


def clean(case):
    with (CASES / case / "readings.csv").open(newline="") as file:
        return list(csv.reader(file))


def changed(rows, column, change):
    return [
        rows[0],
        *([*row[:column], change(row[column]), *row[column + 1 :]] for row in rows[1:]),
    ]


def text(rows, separator=",", encoding="utf-8"):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    Path("saved.csv").write_bytes(out.getvalue().encode(encoding))
    return "saved.csv"


def indian(value):
    whole, point, rest = value.partition(".")
    return re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", whole) + point + rest


def continental(value):
    return f"{Decimal(value):,}".translate(str.maketrans(",.", ".,"))


def spelled(period):
    def one(part):
        if len(part) == 7:
            return f"{datetime.strptime(part, '%Y-%m'):%b-%y}"
        return f"{date.fromisoformat(part):%d %B %Y}" if len(part) == 10 else part

    return " to ".join(map(one, period.split("/")))


def dressed(rows):
    """With a title, blank rows, the header again, a total, and everything in capitals."""
    rows = [[cell.upper() for cell in row] for row in rows]
    return [
        ["Monitoring data, invented"],
        [],
        *rows[:5],
        [""] * 7,
        rows[0],
        *rows[5:],
        ["Total", "", "", "999"],
        ["Checked by the shift engineer"],
    ]


def typed(rows):
    """Each cell with its number format, as a spreadsheet would hold it."""
    yield [(cell, "General") for cell in rows[0]]
    for row in rows[1:]:
        cells, when = [(cell, "General") for cell in row], row[PERIOD]
        cells[VALUE] = (
            (float(row[VALUE]) / 100, "0.0%")
            if row[UNIT] == "%"
            else (float(row[VALUE]), "#,##0.00")
        )
        if len(when) == 4:
            cells[PERIOD] = (int(when), "General")
        elif "/" not in when:
            cells[PERIOD] = (
                datetime.fromisoformat((when + "-01")[:10]),
                "mmm-yy" if len(when) == 7 else "dd/mm/yyyy",
            )
        yield cells


def xlsx(rows):
    with xlsxwriter.Workbook("saved.xlsx") as book:
        book.add_worksheet("About").write(0, 0, "Invented data")
        sheet = book.add_worksheet("Data")
        sheet.merge_range(0, 0, 0, 4, "Monitoring data")
        for r, row in enumerate(typed(rows), 2):
            for c, (value, form) in enumerate(row):
                sheet.write(r, c, value, book.add_format({"num_format": form}))
    return "saved.xlsx"


def xls(rows):
    book, styles = xlwt.Workbook(), {}
    sheet = book.add_sheet("Data")
    for r, row in enumerate(typed(rows)):
        for c, (value, form) in enumerate(row):
            sheet.write(r, c, value, styles.setdefault(form, xlwt.easyxf(num_format_str=form)))
    book.save("saved.xls")
    return "saved.xls"


def ods(rows):
    return converted(xlsx(rows), "ods").name


WAYS = {
    "utf-16 with tabs": lambda rows: text(rows, "\t", "utf-16"),
    "windows-1252, semicolons, decimal commas": lambda rows: text(
        changed(changed(rows, VALUE, continental), UNIT, lambda u: u.replace("m3", "m³")),
        ";",
        "cp1252",
    ),
    "indian grouping, a byte-order mark": lambda rows: text(
        changed(rows, VALUE, indian), encoding="utf-8-sig"
    ),
    "month names, bars, columns reversed": lambda rows: text(
        [row[::-1] for row in changed(rows, PERIOD, spelled)], "|"
    ),
    "title, total, capitals": lambda rows: text(dressed(rows)),
    "xlsx": xlsx,
    "xls": xls,
    "ods": ods,
}


@pytest.mark.parametrize(
    "way", [pytest.param(way, marks=[pytest.mark.libreoffice] * (way == "ods")) for way in WAYS]
)
@pytest.mark.parametrize("case", ALL_CASES)
def test_an_ordinary_file_reads_like_a_clean_one(case, way):
    ledger = open_case(case, MemoryStore(), WAYS[way](clean(case)))
    assert_expected(case, list(map(json_results.year, ledger.calculate())))


def test_a_project_file_from_windows_with_bare_numbers():
    toml = (CASES / "rice-husk-power" / "project.toml").read_text()
    toml = (
        re.sub(r'value = "([0-9.]+)"', r"value = \1", toml)
        .replace("option = 2", 'option = "2"')
        .replace("2019-07-01", '"2019-07-01"')
    )
    Path("project.toml").write_bytes(toml.replace("\n", "\r\n").encode("utf-8-sig"))
    ledger = Ledger(MemoryStore())
    init(ledger, "project.toml")
    import_readings(ledger, [CASES / "rice-husk-power" / "readings.csv"])
    assert_expected("rice-husk-power", list(map(json_results.year, ledger.calculate())))
