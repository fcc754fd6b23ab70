import subprocess
from pathlib import Path

import openpyxl
import pytest

from ledger.api import render
from ledger.statements import sheets
from tests.calculators.test_am0036 import STEAM, boiler
from tests.calculators.test_grid import connected, dispatch, import_grid, load
from tests.ledger.projections.test_annual import hours
from tests.ledger.projections.test_metering import calibrated, monthly
from tests.support import ALL_CASES, MemoryStore, near, open_case, power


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
