"""The Months sheet, and what keeps a workbook within Excel's limits."""

from itertools import accumulate
from pathlib import Path

import openpyxl
import pytest

from ledger.api import render
from ledger.statements.blocks import Facts
from ledger.statements.source import source_of
from ledger.statements.workbook import write_notes_alone
from tests.ledger.equations.projects import equation, file_of, level, months, total, under
from tests.ledger.statements.test_workbook import assert_workbook_agrees


def sheet_of(path, name, **how):
    return list(openpyxl.load_workbook(path, **how)[name].values)


def by_month():
    readings = months("EG", "100 MWh", 1, 10) | {"EG@2021-11/2021-12": "610 MWh"}
    readings |= {"EF@2021-01/2021-06": "0.5 tCO2/MWh", "EF@2021-07/2021-12": "0.7 tCO2/MWh"}
    plant = under(file_of(total("EG", "MWh"), level("EF", "tCO2/MWh"), BE="EG * EF"), readings)
    plant.issue("2021-05-31")
    return plant


# June to December. The last reading is split by days: 30 and 31 of 61.
EG = (2021, "EG", None, "MWh", "total", *[None] * 5, *[100] * 5, 300, 310, 1110)


def test_the_months_sheet_has_the_periods_own_months_as_formulas():
    plant = by_month()
    plant.issue(2021)
    path = render(plant, 2, "s.xlsx")
    heads, energy, factor = sheet_of(path, "Months", data_only=True)
    assert heads[5:7] == ("Jan", "Feb") and energy == pytest.approx(EG)
    assert (factor[4], *factor[10:12]) == ("mean", 0.5, 0.7)
    assert all("Readings!" in cell for cell in sheet_of(path, "Months")[1][10:15])


def deeply_nested():
    formula = "W"
    for _ in range(80):
        formula = f"max({formula}, 0)"
    return under(file_of(total("W", "t"), BE=formula), {"W@2021": "5 t"})


def test_no_formula_has_more_than_64_levels():
    plant = deeply_nested()
    plant.issue(2021)
    book = openpyxl.load_workbook(render(plant, 1, "s.xlsx"))
    formulas = [c.value for sheet in book for row in sheet for c in row if c.data_type == "f"]
    assert sum(each.count("MAX(") for each in formulas) >= 80
    assert max(max(accumulate((c == "(") - (c == ")") for c in each)) for each in formulas) <= 64


@pytest.mark.libreoffice
def test_libreoffice_recalculates_the_months():
    assert_workbook_agrees(by_month(), 2021)
    assert sheet_of("out/stripped.xlsx", "Months", data_only=True)[1] == pytest.approx(EG)


def test_a_long_methodology_file_has_a_row_for_each_line():
    meaning = "An invented share of the baseline. " * 6
    parts = [equation(f"e{n}", "W", meaning=meaning[:200].strip()) for n in range(150)]
    plant = under(file_of(total("W", "t"), *parts, BE="e0"), {"W@2021": "5 t"})
    plant.issue(2021)
    text = source_of(plant, 1).own_equations[0].text.strip()
    cells = [row[1] or "" for row in sheet_of(render(plant, 1, "s.xlsx"), "Notes")]
    assert len(text) > 32_767 and text in "\n".join(cells) and max(map(len, cells)) < 1000


def test_a_text_too_long_for_a_cell_continues_below():
    write_notes_alone([Facts([("Name", "x" * 70_000)])], Path("s.xlsx"))
    assert "".join(row[1] for row in sheet_of("s.xlsx", "Notes")[1:]) == "x" * 70_000
