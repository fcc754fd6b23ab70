"""The functions, words for units and deductions of formulas. All data is invented."""

from fractions import Fraction
from pathlib import Path

import pytest

from ledger.api import InputError, import_readings
from tests.ledger.equations.projects import (
    entry,
    equation,
    example,
    file_of,
    husk_plant,
    level,
    total,
    under,
)
from tests.ledger.statements.test_workbook import assert_workbook_agrees
from tests.support import near, run, run_json

TABLES = total("E", "GJ") + level("x", "1") + level("T", "K") + level("T_in", "K")
TABLES += level("p", "barg") + equation("tonne", "1")
VALUES = {"x": "2.5 1", "T": "700 K", "T_in": "300 K", "p": "30 MPa"}


def plant_of(formula, unit="1", **values):
    tables = TABLES + equation("v", formula, unit) + equation("one", "1", unit)
    return under(file_of(tables, BE="v / one * tonne"), {"E@2021": "3600 GJ"}, VALUES | values)


@pytest.mark.parametrize(
    ("formula", "unit", "due"),
    [
        ("abs(1 - x)", "1", "1.5"),
        ("ln(exp(x))", "1", "2.5"),
        ("round(x) - round(-x)", "1", 6),
        ("round(x * 499, -2) + round(x / 4, 2)", "1", "1200.63"),
        ("rounddown(x, 0) - rounddown(-x / 4, 1) + rounddown(x / 3 * 3, 1)", "1", "5.1"),
        ("if(year > 2020, 28, 25)", "1", 28),
        ('convert(E, "TJ")', "TJ", "3.6"),
        ('convert(E / hours, "kW")', "kW", Fraction(1_000_000, 8760)),
        ('convert(T, "°C")', "°C", "426.85"),
        ('convert(T - T_in, "°F")', "°F", 720),
        ("enthalpy(T, p)", "kJ/kg", "2631.495"),  # IAPWS-IF97, table 15
    ],
)
def test_a_function_gives(formula, unit, due):
    assert near(due) == plant_of(formula, unit).year(2021).BE


def test_enthalpy_just_under_the_boiling_point_must_be_told_its_phase():
    nearly = {"T": "179.5 °C", "p": "1 MPa"}
    assert "steam-state" in plant_of("enthalpy(T, p)", "kJ/kg", **nearly).year(2021).blocking
    for phase, due in (("steam", 2777), ("water", 761)):
        assert near(due, 1) == plant_of(f"{phase}_enthalpy(T, p)", "kJ/kg", **nearly).year(2021).BE


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("E", r'convert\(x, "TJ"\)'),
        ('convert(E, "t")', "GJ cannot be converted to t"),
        ("convert(E, TJ)", "goes in quotes"),
        ("if(missing(E + 1), 0, 1)", "takes the name of a parameter"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(formula, said):
    with pytest.raises(InputError, match=said):
        plant_of(formula, "TJ")


def test_a_files_own_year_wins():
    plant = under(file_of(level("year", "tCO2e"), BE="year"), values={"year": "7 tCO2e"})
    assert plant.year(2021).BE == 7


FILTERS = file_of(
    level("filters", "filters") + level("users", "person/filter") + level("use", "L/person/day"),
    level("EF", "tCO2e/L"),
    BE="filters * users * use * days * EF",
)


def test_counted_things_are_units_in_the_singular_and_the_plural():
    file = FILTERS.replace('version = "1"', 'units = ["filter", "person"]')
    values = {"users": "5 people/filter", "use": "0.004 m3/persons/day", "EF": "0.0001 tCO2e/L"}
    plant = under(file, values=values)
    Path("count.csv").write_text("parameter,period,value,unit\nfilters,2021,100,Filters\n")
    import_readings(plant, ["count.csv"])
    assert near(100 * 5 * 4 * 365 / 10_000) == plant.year(2021).BE


def test_a_counted_thing_must_be_listed_and_must_be_no_unit():
    with pytest.raises(InputError, match=r'units = \["stove"\]'):
        under(FILTERS)
    with pytest.raises(InputError, match="already a unit"):
        under(FILTERS.replace('version = "1"', 'units = ["day"]'))


def deduction(name, formula):
    return entry("deductions", name=name, formula=formula, ref="Design document")


def test_deductions_are_added_to_what_a_cap_withholds_and_are_never_negative():
    tables = total("Q", "tCO2e") + equation("withheld", "max(0, BE - 900)")
    tables += deduction("doubt", "5% * (BE - PE)") + deduction("none_due", "PE - BE")
    year = under(file_of(tables, BE="Q", PE="Q / 5"), {"Q@2021": "1000 tCO2e"}).year(2021)
    assert (year.doubt, year.none_due, year.withheld, year.ER) == (40, 0, 140, 660)


def test_a_plan_lowers_a_built_in_baseline_year_by_year():
    plan = example("export-less-import") + deduction("adjustment", "BE * 1% * (year - 2019)")
    plant = husk_plant(plan, {"exported@2021": "1000 MWh", "imported@2021": "0 MWh"})
    assert (plant.year(2021).withheld, plant.answer().issue(2021).credits) == (16, 784)
    assert [each.credits for each in plant.verify().statements] == [784]


@pytest.mark.parametrize(
    ("name", "formula", "said"), [("BE", "1", "twice|in use"), ("cut", "ER / 10", "is a result")]
)
def test_a_deduction_cannot_replace_a_result_or_use_er(name, formula, said):
    with pytest.raises(InputError, match=said):
        under(file_of(deduction(name, formula)))


@pytest.mark.parametrize("PE", ["0", "fossil_fuels()"])
def test_calculate_shows_a_year_of_levels_alone(PE):
    tables = level("stoves", "1") + level("saving", "tCO2e")
    file = file_of(tables, BE="stoves * saving * year_share", PE=PE)
    plant = under(file, {"stoves@2021": "500 1"}, {"saving": "2 tCO2e"})
    assert [each.year for each in plant.calculate()] == [2021]
    plant.export("bundle.zip")
    run("restore bundle.zip")
    assert [each["ER"] for each in run_json("calculate --through 2021")["years"]] == ["1000"]


@pytest.mark.libreoffice
def test_libreoffice_has_the_same_functions():
    formula = 'abs(1 - x) + ln(x) + round(x * 499, -2) + rounddown(-x, 0) + convert(T, "°C") / T_in'
    assert_workbook_agrees(plant_of(formula).answer(), 2021)
