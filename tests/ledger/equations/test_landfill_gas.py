"""The shipped file LANDFILL-GAS, against arithmetic that is done apart from it."""

from pathlib import Path

import pytest

from ledger.api import write_template
from tests.ledger.checks import mistakes
from tests.ledger.equations.landfill import (
    COLUMNS,
    EC_A_DAY,
    EG_A_DAY,
    destroyed,
    landfill,
    logged,
    methane,
)
from tests.ledger.equations.projects import Own
from tests.ledger.statements.test_workbook import assert_workbook_agrees

DAY = logged(1)


def about(value):
    """The test's steam tables and the product's differ in the fifth digit of water's pressure."""
    return pytest.approx(value, rel=1e-5)


def ER_of(tonnes, days=1, regulated=None):
    avoided = (0.9 * tonnes - (0.2 * tonnes if regulated is None else regulated)) * 28
    return avoided + days * 0.7 * (EG_A_DAY - 1.2 * EC_A_DAY)


def test_a_month_of_minutes_with_a_cold_flare_a_gap_and_wet_gas():
    rows = logged(28)
    year = landfill(rows).year(2021)
    assert float(year.ER) == about(ER_of(destroyed(rows), 28))
    assert year.blocking == set() and "interval-unsampled" in year.warnings


EXHAUST = {"v_O2_exhaust:F1": "10 %", "CH4_exhaust:F1": "500 mg/Nm3"}


def by_the_exhaust(row):
    """One kmol of gas burns. Oxygen is a tenth of the dry exhaust, so 10/21 of that is air."""
    v = row["CH4"] / 100
    exhaust = (1 + 2 * v * 79 / 21) / (1 - 10 / 21) * 22.4
    return 1 - exhaust * 500e-6 / (v * 16.04)


@pytest.mark.parametrize(
    ("choices", "values", "how"),
    [
        ({"flare_type": "open"}, {}, {"enclosed": None}),
        ({"flare_type": "low height"}, {}, {"enclosed": lambda row: 0.8}),
        (
            {"flare_efficiency": "tested"},
            {"unburned_share:F1": "1 %"},
            {"enclosed": lambda r: 0.94},
        ),
        ({"flare_efficiency": "measured"}, EXHAUST, {"enclosed": by_the_exhaust}),
        ({"mass_flow": "D"}, {}, {"water": 0}),
        ({"mass_flow": "A"}, {"moisture_content": "5 g/Nm3"}, {"water": 0}),
        # 40 g of water is 40/18 mol, beside the 101,325 ÷ (8.314 × 273.15) mol of an Nm3.
        (
            {"humidity": "measured"},
            {"moisture_content": "40 g/Nm3"},
            {"water": 40 / 18 * 8.314 * 273.15 / 101_325},
        ),
    ],
)
def test_each_option_of_the_tools(choices, values, how):
    year = landfill(DAY, choices, values).year(2021)
    assert float(year.ER) == about(ER_of(destroyed(DAY, **how)))
    assert year.blocking == ({"log-fixed"} if values is EXHAUST else set())


def test_a_fixed_value_cannot_quietly_stand_for_the_flame():
    columns = {name: each for name, each in COLUMNS.items() if name != "flame"}
    assert landfill(DAY, values={"flame:F1": "1 1"}, columns=columns).year(2021).asks == {
        "log-fixed"
    }


def test_wet_gas_cannot_be_counted_as_dry():
    year = landfill(DAY, {"mass_flow": "A"}, {"moisture_content": "40 g/Nm3"}).year(2021)
    assert year.blocking == {"limit-exceeded"}
    assert landfill(DAY, {"mass_flow": "A"}).year(2021).lacks == {"moisture_content"}


def test_a_meter_that_corrects_its_own_volumes_needs_no_temperature_or_pressure():
    columns = {name: COLUMNS[name] for name in ("flame", "T_flare", "CH4")}
    columns["flare"] = ("LFG_flare_normal", "Nm3/h", "F1")
    choices = {"flow_meters": "normal", "mass_flow": "D", "gas_use": "flare"}
    year = landfill(DAY, choices, columns=columns).year(2021)
    at_normal = [row | {"T": 0, "p": 101.325, "running": 0} for row in DAY if row["flare"]]
    assert float(year.ER) == about(ER_of(destroyed(at_normal, water=0)) - 0.7 * EG_A_DAY)
    assert year.blocking == set()


def test_what_regulation_would_have_destroyed_is_taken_off():
    tonnes = destroyed(DAY)
    yearly = landfill(DAY, {"regulation": "amount"}, {"regulated_amount": "365 tCH4"})
    assert float(yearly.year(2021).ER) == about(ER_of(tonnes, regulated=1))
    captured = sum(
        methane(row, flow) if row["CH4"] else methane(row | {"CH4": 70}, flow, water=0)
        for row in DAY
        for flow in ("flare", "engine")
        if row[flow]
    )
    year = landfill(DAY, {"regulation": "share of captured"}).year(2021)
    assert (float(year.ER), year.blocking) == (about(ER_of(tonnes, 1, 0.2 * captured)), set())


@pytest.mark.parametrize("column", ["T_flare", "flame", "running"])
def test_leaving_out_the_readings_of_bad_minutes_gains_nothing(column):
    def is_bad(row):
        return row["flame"] == 0 or row["running"] == 0 or row["T_flare"] == 600

    year = landfill([row | {column: ""} if is_bad(row) else row for row in DAY]).year(2021)
    assert ER_of(destroyed(DAY)) * (1 + 1e-5) >= year.ER


def test_no_mistake_that_leaves_a_trace_pays(monkeypatch):
    state = landfill(DAY).state()
    monkeypatch.setattr(mistakes, "state_of", lambda folder, chance: state)
    outcomes = list(mistakes.Sweep(Path("landfill"), seed=1).outcomes())
    assert {each.kind for each in outcomes} == set(mistakes.KINDS) and len(outcomes) > 70
    # EC has a single reading, so there is nothing to compare a slip in it with.
    paying = [each.what for each in outcomes if each.gain]
    assert paying == ["('EC', '', '') 2021: one reading divided by 1,000"]


def test_its_template_opens_a_ledger():
    write_template("LANDFILL-GAS")
    assert "flame,flare-1,2024-01-15T00:00/" in Path("readings.csv").read_text()
    assert Own(Path("project.toml").read_text()).state().methodology.code == "LANDFILL-GAS"


@pytest.mark.libreoffice
def test_a_spreadsheet_gets_the_same_from_each_minute():
    assert_workbook_agrees(landfill(DAY), "2021-02-01")
