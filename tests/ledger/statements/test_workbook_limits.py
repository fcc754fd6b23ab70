"""The Months sheet, and what keeps a workbook within Excel's limits."""

from itertools import accumulate

import openpyxl
import pytest

from ledger.api import render
from tests.ledger.equations.projects import file_of, level, months, total, under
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
