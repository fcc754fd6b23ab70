"""Leaving something out never pays."""

from datetime import date, timedelta

import pytest

from ledger.errors import InputError, Refused
from tests.calculators.test_am0013 import digester
from tests.calculators.test_am0036 import boiler
from tests.calculators.test_quality import ALL_SAMPLED
from tests.ledger.checks.plants import husk, husk_year, months
from tests.support import F, near

COAL = months("FC:coal", "100 t")


def test_fuel_readings_that_stop_in_june_block_with_the_tonnes_at_stake():
    plant = husk(months("FC:coal", "100 t", 1, 6))
    finding = plant.year().finding("fuel-gap")
    assert "2020-07, 2020-08" in finding.message and near(6 * 260, 30) == finding.tonnes
    with pytest.raises(Refused, match="fuel-gap"):
        plant.issue(2020)
    with pytest.raises(InputError, match="It blocks"):
        plant.note("Trust us", answers="fuel-gap")
    uncleared = 9000 - 18000 * 182 / 366  # the year's one clearance is split by time
    assert plant.issue("2020-06-30").credits == int(6 * (800 - 260) - uncleared * 13 * 0.1)


@pytest.mark.parametrize(("fired", "idle"), [(2020, 2021), (2021, 2020)])
def test_a_year_without_the_fuel_of_the_year_beside_it_blocks(fired, idle):
    plant = husk(husk_year(2021) | months("FC:coal", "100 t", year=fired))
    assert (plant.year(fired).blocking, plant.year(idle).blocking) == (set(), {"fuel-gap"})


def test_fill_signs_for_every_gap_and_touches_no_reading():
    plant = husk(COAL | dict.fromkeys(("FC:coal@2020-03", "FC:coal@2020-08", "FC:coal@2020-09")))
    assert len(plant.record("FC", "0", "t", "2020", of="coal", fill=True)) == 3
    assert plant.issue(2020).credits == 9600 - 9 * 260
    with pytest.raises(InputError, match="its value is 0"):
        plant.record("FC", "5", "t", "2021", of="coal", fill=True)


def test_a_continuous_flow_covers_producing_time_with_no_meter_declared():
    heat = months("HG", "60 GJ", 1, 9)
    assert boiler(heat | months("EC", "1 MWh", 1, 8)).year().blocking == {"gap"}
    assert boiler(heat | months("EC", "1 MWh", 1, 9)).year().blocking == set()


def test_a_gap_in_output_only_loses_credits():
    year = husk({"EG@2020-04": None}).year()
    assert (year.credits, year.blocking) == (11 * 800, set())


def test_a_gap_in_imports_blocks():
    imports = {f"EG@2020-{month:02} ": "-50 MWh on in" for month in range(1, 7)}
    assert husk(months("EG", "1000 MWh on out") | imports).year().blocking == {"gap"}


def test_the_least_favourable_sample_stands_in_for_a_missing_one():
    sampled = ALL_SAMPLED | months("V_out", "10000 m3") | {"COD_out@2020-02-15": "400 mg/L"}
    year = digester(sampled | {"COD_out@2020-03-15": None}).year()
    assert year.PE_lagoon == digester(sampled).year().PE_lagoon
    assert "2020-03" in year.finding("stand-in").message


@pytest.mark.parametrize(("tonnes", "asks"), [("0", True), ("299", True), ("330", False)])
def test_a_substitute_is_held_to_the_worst_month_in_the_ledger(tonnes, asks):
    data = husk_year(2021) | months("FC:coal", "300 t") | months("FC:coal", "100 t", 1, 11, 2021)
    plant = husk(data)
    plant.record("FC", tonnes, "t", "2021-12", of="coal", substitute="The scale broke")
    assert plant.year(2021).asks == ({"substitute"} if asks else set())


@pytest.mark.parametrize(("MWh", "asks"), [("1", {"substitute"}), ("0", set())])
def test_a_substitute_for_output_is_zero(MWh, asks):
    plant = husk({"EG@2020-12": None})
    plant.record("EG", MWh, "MWh", "2020-12", substitute="The meter burned out")
    assert plant.year().asks == asks and (11_000 + int(MWh)) * F("0.8") == plant.year().ER


@pytest.mark.parametrize(("idle", "blocking"), [("0 GJ", {"gap"}), (None, set())])
def test_a_flow_covers_the_time_for_which_output_is_recorded_as_zero(idle, blocking):
    heat = months("HG", idle, 1, 4) | months("HG", "90 GJ", 5, 12)
    assert boiler(heat | months("EC", "1 MWh", 5, 12)).year().blocking == blocking


def test_a_fuel_in_one_month_only_is_occasional_even_in_a_year_of_two_months():
    data = dict.fromkeys(husk_year()) | husk_year(2020, 11, 12) | husk_year(2021, 1, 3)
    data |= months("B_L1:straw", "1500 t", 11, 12) | months("B_L1:straw", "1500 t", 1, 3, 2021)
    plant = husk(data | {"FC:coal@2020-11": "100 t"}, where={"start": "2020-10-01"})
    assert "fuel-months" in plant.year().warnings
    assert plant.issue("2021-03-31").credits == 5 * 800 - 260


@pytest.mark.parametrize(
    ("left_out", "blocking"), [((), set()), ((4,), {"fuel-gap"}), ((7, 8), {"fuel-gap"})]
)
def test_tickets_every_six_weeks_are_occasional_until_one_is_overdue(left_out, blocking):
    days = (date(2020, 1, 10) + timedelta(weeks=6 * n) for n in range(9) if n not in left_out)
    assert husk({f"FC:coal@{day}#{day}": "9 t" for day in days}).year().blocking == blocking


@pytest.mark.parametrize(("second_boiler", "blocking"), [(True, set()), (False, {"fuel-gap"})])
def test_a_meter_may_begin_with_the_unit_that_it_serves(second_boiler, blocking):
    def from_april(name, said):
        return {f"{name}@2020-{month:02} ": said for month in range(4, 13)}

    data = (
        months("HG", "40 GJ on one")
        | months("EC", "2 MWh on fan")
        | from_april("EC", "1 MWh on new")
    )
    data |= from_april("HG", "20 GJ on two") if second_boiler else {}
    assert boiler(data).year().blocking == blocking
