"""Where the texts leave room, the reading that cannot give a credit too many."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.calculators.test_am0036 import METHANE, PAST, SITE, STEAM, boiler
from tests.calculators.test_ams_iii_as import kiln
from tests.support import F, near, power


def seasonal(first_half, second_half):
    """Each year of the history gave 400 of its 800 GJ from wood."""
    data = {f"BF:wood@{year}": "100 t" for year in PAST} | dict.fromkeys(
        ("HG@2020", "BF:wood@2020")
    )
    for span, GJ in (("01/2020-06", first_half), ("07/2020-12", second_half)):
        data |= {f"HG@2020-{span}": f"{GJ} GJ", f"BF:wood@2020-{span}": f"{GJ / 8} t"}
    return boiler(data, case="B")


def test_a_statement_that_ends_in_june_bears_the_whole_years_deduction():
    assert seasonal(600, 0).year(through="2020-06-30").HG_biomass == 600 - 400


@settings(max_examples=30)
@given(st.integers(1, 1200), st.integers(1, 1200), st.integers(0, 364))
def test_ending_a_statement_inside_a_year_never_gains_from_an_annual_deduction(a, b, days):
    plant = seasonal(a, b)
    early, whole = plant.year(through=date(2020, 1, 1) + timedelta(days)), plant.year()
    assert whole.ER + F("1e-20") >= early.ER


def test_a_seasons_power_is_held_against_the_whole_years_limit():
    data = {f"EG@{year}": "100 MWh" for year in PAST} | {"EG@2020-01/2020-03": "100 MWh"}
    year = boiler(data, power="generated").year(through="2020-03-31")
    assert "power-increase" not in year.blocking


def test_a_factor_per_dry_tonne_takes_dry_tonnes_where_moisture_is_known():
    dry, unknown = (
        boiler(METHANE | more, methane="included").year()
        for more in ({"moisture:wood": "40 %"}, {})
    )
    assert (dry.BE_biomass, unknown.BE_biomass) == (25 * 60 * F("0.001971"), 25 * F("0.1971"))
    assert ("taken-as-dry" in dry.warnings, "taken-as-dry" in unknown.warnings) == (False, True)


@pytest.mark.parametrize(("surplus", "LE"), [("199", 130), ("200", 0)])
def test_the_surplus_under_l2_is_twice_the_plants_own_need_too(surplus, LE):
    data = {"B_L1:straw@2020": None, "B_L2:straw@2020": "100 t", "B_grid_plants:straw": "10 t"}
    assert LE == power(data | {"B_surplus:straw": f"{surplus} t"}).year().LE


def test_under_case_b_an_old_fuel_does_not_dilute_a_new_ones_leakage():
    # All of the increment, 500 GJ, is the rise of the B4 shells.
    data = {f"BF:wood@{year}": "100 t" for year in PAST} | {"EF_leakage": "0.1 tCO2/GJ"}
    data |= {"BF:shells@2020": "50 t", "NCV:shells": "10 GJ/t", "FC:coal@2020": "25 t"}
    assert near(50) == boiler(data, {"shells": "biomass B4 none"}, case="B").year().LE


def test_a_greenfield_site_takes_the_factor_of_its_baseline_fuel():
    unfired = {
        f"{name}@{y}": zero for y in PAST for name, zero in (("FC:coal", "0 t"), ("HG", "0 GJ"))
    }
    assert boiler(unfired).year().lacks == {"baseline_fuel"}
    year = boiler(unfired, baseline_fuel="coal").year()
    assert (year.ER, year.blocking) == (100, set())


def test_a_forfeited_year_deposits_nothing():
    later = {"HG@2021": "0 GJ", "BF:wood@2021": "0 t", "EC@2021": "0 MWh"}
    plant = boiler(METHANE | SITE | later, {"wood": "biomass B2 none"}, methane="included")
    assert plant.year(2021).BE_biomass > 0
    plant.forfeit(2020, reason="Not verified")
    assert plant.year(2021).BE_biomass == 0


def test_a_near_supplier_does_not_clear_a_far_one():
    distances = {
        "distance": None,
        "distance@2020-02#near": "20 km",
        "distance@2020-03#far": "300 km",
    }
    assert "transport-required" in kiln(distances).year().blocking


@pytest.mark.parametrize(("T", "blocked"), [("30 °C", True), ("370 °C", True), ("560 °C", False)])
def test_above_the_critical_pressure_steam_is_above_the_critical_temperature(T, blocked):
    year = boiler(STEAM | {"p_steam": "25 MPa", "T_steam": T}).year()
    assert ("steam-state" in year.blocking) == blocked
