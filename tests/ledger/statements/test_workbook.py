import errno
import re
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from ledger.api import render
from ledger.issuance.credits.period_by_vintage import STEPS
from ledger.statements.source import period_of
from ledger.statements.workbook import sheets
from tests.calculators.test_am0036 import STEAM, boiler
from tests.calculators.test_grid import connected, dispatch, import_grid, load
from tests.cli.test_explain import joined_late
from tests.ledger.projections.readings.test_meters import calibrated, monthly
from tests.ledger.projections.years.test_annual import hours
from tests.libreoffice import converted
from tests.support import ALL_CASES, MemoryStore, members, near, open_case, power, run, zipped


def saved_values(path, name=None):
    """The values saved in the named sheet, or else the first. No other sheet is parsed."""
    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        return list((book[name] if name else book.worksheets[0]).iter_rows(values_only=True))


def recomputed(path, change=None):
    """Every saved result is dropped first, so LibreOffice has only the formulas."""
    if change:
        change(book := openpyxl.load_workbook(path))
        book.save(path := "changed.xlsx")
    parts = members(path)
    for name in (name for name in parts if name.startswith("xl/worksheets/")):
        parts[name] = re.sub(rb"</f><v(/>|>[^<]*</v>)", b"</f>", parts[name])
        assert parts[name].count(b"</f></c>") == len(re.findall(rb"<f[ >/]", parts[name]))
    zipped("stripped.xlsx", parts)
    assert saved_values("stripped.xlsx", "Summary")[4][5] is None
    rows = saved_values(converted("stripped.xlsx", "xlsx", "out"), "Summary")[4:]
    return [(row[0], row[5], row[8]) for row in rows if isinstance(row[0], int)]


def period_sheet(path):
    """The first sheet's figures, by the text at the start of their line."""
    rows = saved_values(path)
    return {row[0]: [cell for cell in row[1:] if cell is not None] for row in rows}


def assert_workbook_agrees(ledger, through=None, **how):
    statement = ledger.issue(through, **how)
    path = render(ledger, statement.statement, "statement.xlsx")
    assert [(v.year, near(v.ER, "1e-6"), v.issuable) for v in statement.years] == recomputed(path)
    own = period_of(ledger, statement)
    for lines in map(period_sheet, (path, "out/stripped.xlsx")):
        assert [near(each, "1e-6") for each in own.tonnes] == lines["Total"]
        for name, tonnes in own.reconciliation.steps.items():
            assert [near(tonnes, "1e-6")] == lines[STEPS[name]], name
        assert lines["Credits"] == [statement.credits]
    return lines


@pytest.mark.libreoffice
@pytest.mark.parametrize("case", ALL_CASES)
def test_libreoffice_gets_the_ledgers_figures(case):
    ledger = open_case(case, MemoryStore())
    years = [result.year for result in ledger.calculate()]
    ledger.issue(f"{years[0]}-09-15")
    assert_workbook_agrees(ledger, years[-1])


@pytest.mark.libreoffice
def test_calibrations_steam_and_hourly_margins_are_formulas_too():
    assert_workbook_agrees(calibrated(power(monthly("EG", "20 MWh", "m")), "EG", "2"), 2020)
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
        power(data | {"EG@2020": None, "BF:straw@2020": None, "B_L1:straw@2020": "1290 t"}), 2020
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


@pytest.mark.libreoffice
def test_a_year_in_two_parts_after_an_opening_position_with_forfeited_days():
    plant = joined_late()
    plant.issue("2020-02-29")
    lines = assert_workbook_agrees(plant, 2020)
    # March to June at 0.8, with April forfeited, then six months at 0.6: 1,000 MWh each.
    assert lines["2020: 2020-03-01 to 2020-12-31"] == [6800, 0, 0, 800, 6000]
    assert lines["2020: 2020-01-01/2020-06-30"] == [4800]
    assert lines["2020: 2020-07-01/2020-12-31"][0] == 3600
    said = " ".join(filter(None, lines))
    assert "2020-04-01 to 2020-04-30 is given up" in said and "5,000 credits were settled" in said
    plant.revise(plant.number("EG", "2020-01"), "900", reason="Misread")
    lines = assert_workbook_agrees(plant, restate=True)
    assert (lines["Total"], lines[STEPS["restatements"]]) == ([0] * 5, [-80])


def test_a_readings_text_stays_text():
    refs = {"=1+1": 20, "<b>&amp;</b>": 30, "_x0041_": 40, "稻壳": 50}
    plant = power({"EG@2020": None} | {f"EG@2020#{ref}": f"{n} MWh" for ref, n in refs.items()})
    plant.issue(2020)
    with closing(CalamineWorkbook.from_path(render(plant, 1, "s.xlsx"))) as book:
        rows = book.get_sheet_by_name("Readings").to_python()
    assert [row[4:8] for row in rows if row[1] == "EG"] == [
        [r, "2020", n, "MWh"] for r, n in refs.items()
    ]
    sheet = openpyxl.load_workbook("s.xlsx", read_only=True)["Readings"]
    assert sheet.max_row == len(rows) and "f" not in {c.data_type for r in sheet for c in r}


def test_a_full_disk_is_named_and_leaves_nothing(monkeypatch):
    def full(self):
        raise OSError(errno.ENOSPC, "No space left on device")

    open_case("carry-forward", "ledger.db").issue(2019)
    Path("out").mkdir()
    monkeypatch.setattr(Workbook, "_store_workbook", full)
    refusal = run("statement 1 --out out/s.xlsx", status=1).stderr
    assert "The disk is full" in refusal and not list(Path("out").iterdir())
