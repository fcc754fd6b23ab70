import csv
import json
import re
import subprocess
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from freezegun import freeze_time
from pypdf import PdfReader

from ledger.api import Ledger, render
from ledger.statements import sheets
from ledger.statements.rendering import FORMATS
from tests.calculators.test_am0036 import STEAM, boiler
from tests.calculators.test_grid import connected, dispatch, import_grid, load
from tests.ledger.projections.test_annual import hours
from tests.ledger.projections.test_metering import calibrated, monthly
from tests.support import ALL_CASES, CASES, ROOT, MemoryStore, near, open_case, power, run

AWKWARD = [
    "=1+1",
    "<script>alert(1)</script>",
    '#read("x") $a$ *b*',
    "<r><t>x</t></r>",
    "稻壳发电厂 Электро",
]


def recomputed(path, change=lambda book: None):
    """Saving through openpyxl drops every cached value, so LibreOffice has only the formulas."""
    book = openpyxl.load_workbook(path)
    change(book)
    book.save("stripped.xlsx")
    assert openpyxl.load_workbook("stripped.xlsx", data_only=True)["Summary"]["F5"].value is None
    profile = f"-env:UserInstallation={Path('profile').absolute().as_uri()}"
    subprocess.run(
        [
            "soffice",
            profile,
            "--headless",
            "--convert-to",
            "xlsx",
            "--outdir",
            "out",
            "stripped.xlsx",
        ],
        check=True,
        capture_output=True,
    )
    rows = openpyxl.load_workbook("out/stripped.xlsx", data_only=True)["Summary"].iter_rows(
        min_row=5, values_only=True
    )
    return [(row[0], row[5], row[8]) for row in rows if isinstance(row[0], int)]


def assert_workbook_agrees(ledger, through):
    statement = ledger.issue(through)
    path = render(ledger, statement.statement, "statement.xlsx")
    assert [(v.year, near(v.ER, "1e-6"), v.issuable) for v in statement.years] == recomputed(path)


@pytest.mark.libreoffice
@pytest.mark.parametrize("case", ALL_CASES)
def test_libreoffice_gets_the_ledgers_figures(case):
    ledger = open_case(case, MemoryStore())
    years = [result.year for result in ledger.calculate()]
    ledger.issue(f"{years[0]}-09-15")
    assert_workbook_agrees(ledger, years[-1])


@pytest.mark.libreoffice
def test_calibrations_steam_and_hourly_margins_are_formulas_too():
    assert_workbook_agrees(calibrated(power(monthly("EG", "1000 MWh", "m")), "EG", "2"), 2020)
    assert_workbook_agrees(boiler(STEAM), 2020)
    for method in ("adjusted", "dispatch"):
        plant = connected(
            method, {"EG@2020": None, f"EG@{hours(0)}": "30 MWh", f"EG@{hours(1)}": "10 MWh"}
        )
        import_grid(plant, load=load(400, 300, 250, 50), dispatch=dispatch())
        assert_workbook_agrees(plant, 2020)


@pytest.mark.libreoffice
def test_hourly_data_continues_on_the_next_sheet(monkeypatch):
    monkeypatch.setattr(sheets, "ROWS_PER_SHEET", 70)
    data = {
        f"{name}@{hours(h)}": f"{10 + h % 7} {unit}"
        for h in range(100)
        for name, unit in (("BF:straw", "t/h"), ("NCV:straw", "GJ/t"), ("EG", "MW"))
    }
    assert_workbook_agrees(
        power(data | {"EG@2020": None, "BF:straw@2020": None, "EF_leakage": "0.01 tCO2/GJ"}), 2020
    )
    assert "Readings5" in openpyxl.load_workbook("statement.xlsx").sheetnames


@pytest.mark.libreoffice
def test_changing_a_reading_changes_the_credits_and_only_inputs_are_constants():
    ledger = open_case("carry-forward", MemoryStore())
    ledger.issue(2019)

    def change(book):
        next(
            row
            for row in book["Readings"].iter_rows()
            if row[1].value == "EG" and row[5].value == "2018"
        )[6].value = 240

    assert recomputed(render(ledger, 1, "statement.xlsx"), change) == [
        (2018, -10, 0),
        (2019, 100, 90),
    ]
    book = openpyxl.load_workbook("statement.xlsx")
    assert {cell.data_type for cell in book["Calculation"]["D"][1:]} == {"f"}
    for sheet, column in (("Readings", 6), ("Values", 3)):
        for row in book[sheet].iter_rows(min_row=2, values_only=True):
            assert float(ledger.show(row[0])["value"]) == row[column]


@pytest.fixture
def awkward():
    toml = (CASES / "carry-forward" / "project.toml").read_text()
    Path("project.toml").write_text(toml.replace("Deficit and recovery", "=1+1 <script>"))
    run("init project.toml")
    run("import", CASES / "carry-forward" / "readings.csv")
    with Ledger("ledger.db") as ledger:
        for text in AWKWARD:
            ledger.note(text)
        ledger.issue(2019)
        yield ledger


def test_users_text_stays_text_in_every_format(awkward):
    page = render(awkward, 1, "s.html").read_text()
    assert (
        "<script" not in page
        and "&lt;script&gt;alert(1)" in page
        and not re.search(r"(src|href)=", page)
    )
    printed = " ".join(page.extract_text() for page in PdfReader(render(awkward, 1, "s.pdf")).pages)
    assert all(text in printed for text in AWKWARD)
    cells = {
        c.value.strip(): c.data_type
        for sheet in openpyxl.load_workbook(render(awkward, 1, "s.xlsx"))
        for row in sheet
        for c in row
        if isinstance(c.value, str)
    }
    assert {cells[text] for text in (*AWKWARD, "=1+1 <script>")} == {"s"}
    with render(awkward, 1, "s.csv").open(newline="") as file:
        assert [
            (row["project"], row["credits"], row["serial_last"]) for row in csv.DictReader(file)
        ][1] == ("'=1+1 <script>", "70", "70")


@pytest.mark.parametrize("form", FORMATS)
def test_a_statement_renders_the_same_years_later_and_from_a_bundle(awkward, form):
    first = render(awkward, 1, "first", form).read_bytes()
    with freeze_time("2035-06-01"):
        awkward.revise(next(awkward.log(parameter="EG"))["number"], "1", reason="Later")
        awkward.export("later.zip")
        assert render(Ledger("later.zip"), 1, "later", form).read_bytes() == first


@pytest.mark.parametrize("case", ALL_CASES)
def test_json_fits_the_published_schema_and_the_pdf_has_no_long_numbers(case):
    ledger = open_case(case, MemoryStore())
    statement = ledger.issue(ledger.calculate()[-1].year)
    document = json.loads(render(ledger, 1, "s.json").read_text())
    jsonschema.validate(document, json.loads((ROOT / "docs" / "statement.schema.json").read_text()))
    for year in document["years"]:
        assert document["derivation"][year["nodes"]["credits"]]["value"] == str(year["issuable"])
    pages = [page.extract_text() for page in PdfReader(render(ledger, 1, "s.pdf")).pages]
    assert f"{statement.credits:,} credits" in pages[0] and "TB-" in pages[0]
    assert not re.search(r"\.[0-9]{13}", " ".join(pages))
