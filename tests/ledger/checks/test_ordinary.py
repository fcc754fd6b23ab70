"""A whole record issues with no further command. The plants are invented."""

import random
from datetime import date, timedelta

import pytest

from tests.ledger.checks.plants import husk, husk_year, months
from tests.support import SHARED, near, run, run_json

EMPTY = dict.fromkeys(husk_year())


def test_a_seasonal_plant():
    """It crushes from November to April, with coal throughout, and records nothing when idle."""
    data = dict(EMPTY)
    for year in (2020, 2021):
        for first, last in ((1, 4), (11, 12)):
            data |= husk_year(year, first, last) | months("FC:coal", "10 t", first, last, year)
        data[f"B_L1:straw@{year}"] = "9000 t"
    assert husk(data).issue(2021).credits == 2 * 6 * (800 - 26)


def test_a_plant_that_imports_power_while_it_is_idle():
    idle = {f"EG@2020-{month:02}": "-20 MWh" for month in range(5, 11)}
    idle |= {f"BF:straw@2020-{month:02}": None for month in range(5, 11)}
    assert husk(idle | {"B_L1:straw@2020": "9000 t"}).issue(2020).credits == 6 * (800 - 16)


def test_a_plant_with_start_up_fuel():
    starts = {"FC:coal@2020-01-03": "12 t", "FC:coal@2020-07-19": "1 t", "FC:coal@2021-05": "7 t"}
    plant = husk(husk_year(2021) | starts)
    assert "2020-02" in plant.year().finding("fuel-months").message
    assert plant.issue(2021).credits == (9600 - 34) + (9600 - 19)  # 33.8 t and 18.2 t of CO2


def test_a_plant_fed_by_weighbridge_tickets():
    chance, tickets = random.Random(1), {}
    for number in range(900):
        day = date(2020, 1, 1) + timedelta(chance.randrange(366))
        at = f"{day}T{chance.randrange(6, 18):02}:{chance.randrange(60):02}"
        tickets[f"BF:straw@{at}#T{number}"] = f"{chance.choice((2, 9, 24, 31, 34))} t"
    fired = sum(int(each.split()[0]) for each in tickets.values())
    data = dict.fromkeys(months("BF:straw", "")) | tickets | {"B_L1:straw@2020": f"{fired} t"}
    assert husk(data).issue(2020).credits == 9600


def test_a_switch_from_one_fuel_to_another():
    data = months("FC:coal", "100 t", 1, 7) | months("FC:oil", "65 t", 8, 12)
    data |= {"NCV:oil": "40 GJ/t", "EF_CO2:oil": "0.075 tCO2/GJ"}
    assert husk(data, {"oil": "fossil"}).issue(2020).credits == 9600 - 7 * 260 - 5 * 195


def test_a_month_of_repairs():
    repairs = {"EG@2020-06": "40 MWh", "BF:straw@2020-06": "70 t", "FC:coal@2020-06": "1 t"}
    assert (
        near(11 * (800 - 26) + 32 - 2.6)
        == (year := husk(months("FC:coal", "10 t") | repairs).year()).ER
    )
    assert year.blocking == set()


@pytest.mark.shared
def test_the_real_wastewater_log_raises_no_alarm_of_a_slip():
    folder = SHARED / "data" / "wastewater"
    run("init", folder / "project.toml")
    run("import", folder / "daily-log.csv", "--map", folder / "map.toml")
    found = {each["code"] for year in run_json("calculate")["years"] for each in year["findings"]}
    assert "missing-value" in found
    assert not found & {"far-reading", "far-year", "implausible-value", "unmetered-overlap"}


def test_a_small_fuel_that_the_main_one_replaces():
    """100 t of coal hold as much as 200 t of straw, which is only 13 % more of it."""
    data = months("FC:coal", "100 t", 1, 6) | months("BF:straw", "1700 t", 7, 12)
    plant = husk(data | {"B_L1:straw@2020": "19200 t"})
    assert plant.issue(2020).credits == 12 * 800 - 6 * 260


def test_a_small_fuel_is_still_missed_in_a_month_before_it_was_replaced():
    data = months("FC:coal", "100 t", 1, 7) | months("BF:straw", "1700 t", 8, 12)
    plant = husk(data | {"B_L1:straw@2020": "19000 t", "FC:coal@2020-03": None})
    assert "for 2020-03, although" in plant.year().finding("fuel-gap").message


@pytest.mark.parametrize(("tonnes", "blocking"), [("2", set()), ("0.02", {"far-reading"})])
def test_a_small_load_among_lorries_is_ordinary_unless_it_is_a_slip(tonnes, blocking):
    plant = husk()
    for month in range(1, 13):
        for day in (3, 17):
            when = f"2020-{month:02}-{day:02}"
            plant.record("FC", "20", "t", when, of="coal", ref=when)
    plant.record("FC", tonnes, "t", "2020-05-10", of="coal", ref="pickup")
    assert plant.year().blocking == blocking
