from decimal import Decimal

import pytest

from ledger.errors import InputError
from tests.support import F, Plant, near

PAST = (2017, 2018, 2019)
METHANE = {
    "GWP_CH4": "25 tCO2e/tCH4",
    "EF_CH4": "30 kgCH4/TJ ±300",
    "EF_burning:wood": "0.0027 tCH4/t ±150",
}
SITE = {
    "phi": "0.75 1",
    "f_captured": "0.2 1",
    "OX": "0.1 1",
    "F_CH4": "0.5 1",
    "DOC_f": "0.5 1",
    "MCF_SWDS": "1 1",
    "DOC:wood": "0.4 1",
    "k:wood": "0.1 1/yr",
}


def boiler(data=(), fuels=(), where=(), **choices):
    """1,000 GJ of wood give 800 GJ of heat, and ER = 800 × 0.1 ÷ 0.8 = 100."""
    history = {
        f"{name}@{year}": value
        for year in PAST
        for name, value in (("FC:coal", "50 t"), ("HG", "800 GJ"))
    }
    usual = {
        "NCV:wood": "10 GJ/t",
        "NCV:coal": "20 GJ/t",
        "EF_CO2:coal": "0.1 tCO2/GJ",
        "eta_FF": "80 %",
        "EF_grid": "1 tCO2/MWh",
        "HG@2020": "800 GJ",
        "BF:wood@2020": "100 t",
        "EC@2020": "0 MWh",
    }
    chosen = {
        "case": "A",
        "history_years": PAST,
        "methane": "excluded",
        "transport": "none",
        "power": "none",
        "wastewater": "none",
        "grid_factor": "published",
    }
    return Plant(
        "AM0036",
        {"wood": "biomass B1 none", "coal": "fossil"} | dict(fuels),
        chosen | choices,
        history | usual | dict(data),
        **dict(where),
    )


def test_case_a_credits_the_biomass_share_and_does_not_deduct_cofired_fuel():
    year = boiler({"FC:coal@2020": "12.5 t"}).year()
    assert (year.HG_biomass, year.PE, year.ER, year.blocking) == (640, 0, 80, set())


def test_the_texts_own_factors_41_1_and_0_001971():
    year = boiler(METHANE, methane="included").year()
    assert (year.PE_methane, year.BE_biomass) == (25 * F("41.1") / 1000, 25 * 100 * F("0.001971"))


@pytest.mark.parametrize(
    ("baseline", "methane", "leakage"), [("B3", 1, 0), ("B4", 0, 100), ("B5", 0, 0)]
)
def test_b4_leaks_and_neither_it_nor_b5_earns_for_methane(baseline, methane, leakage):
    year = boiler(
        METHANE | {"EF_leakage": "0.1 tCO2/GJ"},
        {"wood": f"biomass {baseline} none"},
        methane="included",
    ).year()
    assert (year.BE_biomass, year.LE) == (methane * 2500 * F("0.001971"), leakage)


def test_case_a_with_biomass_in_the_history_blocks():
    assert boiler({"BF:wood@2018": "1 t"}).year().blocking == {"biomass-in-history"}


def test_biomass_heat_under_the_history_stays_negative_and_earns_no_methane():
    data = METHANE | {"BF:wood@2018": "100 t", "HG@2020": "200 GJ"}
    year = boiler(data, case="B", methane="included").year()
    assert (year.HG_biomass, year.BE_heat, year.BE_biomass, year.PE_methane) == (
        200 - 400,
        -25,
        0,
        0,
    )


def test_the_historical_maximum_shrinks_in_a_part_year():
    data = {"BF:wood@2018": "100 t", "HG@2020": None, "HG@2020-07-02/2020-12-31": "300 GJ"}
    year = boiler(data, where={"start": "2020-07-02"}, case="B").year()
    assert year.HG_biomass == min(300 - 400 * F(183) / 366, 300 - 300 / 2) == 100


def test_four_of_five_years_leaves_the_odd_one_out():
    data = {
        f"{name}@{year}": value
        for year in (2015, 2016)
        for name, value in (("FC:coal", "50 t"), ("HG", "800 GJ"))
    }
    data |= {"BF:wood@2018": "900 t", "BF:wood@2015": "25 t"}
    year = boiler(data, case="B", history_years=(2015, 2016, 2017, 2019)).year()
    assert (year.HG_biomass, year.blocking, "history-years" in year.warnings) == (
        800 - 160,
        set(),
        False,
    )


@pytest.mark.parametrize(
    "years",
    [(2018, 2019), (2015, 2017, 2019), (2014, 2017, 2018, 2019), (2015, 2016, 2017, 2018, 2019)],
)
def test_other_sets_of_years_are_refused(years):
    with pytest.raises(InputError, match="four of five"):
        boiler(history_years=years)


def test_a_history_year_must_be_recorded_and_lie_before_crediting():
    assert boiler({"FC:coal@2018": None}).year().lacks == {"FC"}
    assert "history-years" in boiler(history_years=(2018, 2019, 2020)).year().blocking


def test_decay_carries_on_from_earlier_years_and_shrinks_in_a_part_year():
    later = {"HG@2021": "0 GJ", "BF:wood@2021": "0 t", "EC@2021": "0 MWh"}
    plant = boiler(METHANE | SITE | later, {"wood": "biomass B2 none"}, methane="included")
    left = F(Decimal("-0.1").exp())
    first = F("0.75") * F("0.8") * 25 * F("0.9") * 16 / 12 / 4 * 100 * F("0.4") * (1 - left)
    assert (plant.year().BE_biomass, plant.year(2021).BE_biomass) == (
        near(first),
        near(first * left),
    )
    assert plant.year(2021, through="2021-03-14").BE_biomass == near(first * left / 5)


@pytest.mark.parametrize("kind", ["fossil", "rdf"])
@pytest.mark.parametrize(("tonnes", "blocked"), [("49.99", False), ("50", False), ("50.01", True)])
def test_fossil_fuel_and_rdf_may_reach_half_of_the_energy(kind, tonnes, blocked):
    assert (
        "fossil-share" in boiler({"FC:coal@2020": f"{tonnes} t"}, {"coal": kind}).year().blocking
    ) == blocked


@pytest.mark.parametrize(("EG", "blocked"), [("109.9", False), ("110", False), ("110.1", True)])
def test_power_may_reach_110_percent_of_the_history(EG, blocked):
    data = {"EG@2017": "90 MWh", "EG@2018": "100 MWh", "EG@2019": "80 MWh", "EG@2020": f"{EG} MWh"}
    assert boiler(data, power="generated").year().blocking == (
        {"power-increase"} if blocked else set()
    )


def test_power_needs_its_history_its_old_capacity_and_the_right_choice():
    assert boiler({"EG@2020": "1 MWh"}).year().blocking == {"power-choice"}
    year = boiler(
        {"EG@2020": "1 MWh", "capacity": "2 MW", "capacity_baseline": "1 MW"}, power="generated"
    ).year()
    assert year.blocking == {"missing-value", "capacity-changed"}


def biogas(baseline, source, Nm3="50000", **more):
    data = {"BF:gas@2020": f"{Nm3} Nm3", "NCV:gas": "20 MJ/Nm3"} | more
    return boiler(data, {"gas": f"biogas {baseline}"}, **{"biogas_source:gas": source}).year()


def test_biogas_scenarios():
    assert biogas("BG1", "other").lacks == {"PE_biogas"}
    assert biogas("BG1", "other", **{"PE_biogas@2020": "7 tCO2e"}).ER == 93
    assert (biogas("BG1", "cdm").ER, biogas("BG2", "other").ER) == (100, 100)
    assert biogas("BG3", "other").ER == 50
    assert biogas("BG4", "cdm").blocking == {"biogas-baseline"}
    assert biogas("BG2", None).lacks == {"biogas_source"}


@pytest.mark.parametrize(
    ("source", "Nm3", "blocked"),
    [
        ("other", "49999", False),
        ("other", "50000", False),
        ("other", "50001", True),
        ("cdm", "90000", False),
    ],
)
def test_outside_biogas_may_reach_half_of_the_energy(source, Nm3, blocked):
    assert ("biogas-share" in biogas("BG2", source, Nm3).blocking) == blocked


def test_a_plantation_needs_its_declared_terms_and_its_transport():
    trees = {"wood": "plantation none"}
    year = boiler(fuels=trees).year()
    assert (year.lacks, "transport-required" in year.blocking) == (
        {"PE_cultivation", "LE_other"},
        True,
    )
    data = {"LE_other@2020": "3 tCO2e", "FC_transport:coal@2020": "1 t"}
    assert boiler(data, trees, transport="fuel", plantation="registered").year().ER == 100 - 2 - 3
    year = boiler(data | {"PE_cultivation@2020": "5 tCO2e"}, trees, transport="fuel").year()
    assert (year.ER, "declared-source" in year.warnings) == (90, True)


def test_charcoal_is_not_allowed_and_freight_needs_a_route():
    assert boiler(fuels={"wood": "charcoal none"}).year().blocking == {"biomass-type"}
    assert boiler(transport="default").year().lacks == {"FR"}


def test_nothing_is_credited_after_the_old_equipments_lifetime():
    plant = boiler({"HG@2021": "800 GJ", "BF:wood@2021": "100 t"})
    plant.lifetime("2020-07-01")
    assert [(result.year, result.issuable) for result in plant.calculate()] == [(2020, 50)]


def test_heat_with_no_fuel_is_a_finding():
    assert boiler({"BF:wood@2020": "0 t"}).year().blocking == {"zero-divisor"}
    assert boiler({"eta_FF": "0 %"}).year().blocking == {"zero-divisor", "implausible-value"}


STEAM = {
    "HG@2020": None,
    "steam@2020": "100 t",
    "p_steam": "4.5 MPa",
    "T_steam": "450 °C",
    "feedwater@2020": "100 t",
    "p_feedwater": "3 MPa",
    "T_feedwater": "300 K",
}


def test_steam_at_4_5_mpa_and_450_degrees_holds_3324_kj_per_kg():
    # Water at 3 MPa and 300 K holds 115.331 kJ/kg (IAPWS-IF97, table 5).
    assert boiler(STEAM).year().HG_biomass == near((3324 - F("115.331")) / 10, "0.01")


def test_each_steam_reading_takes_its_own_state():
    # IAPWS-IF97, table 15: at 0.0035 MPa, 2549.911 kJ/kg at 300 K and 3335.684 kJ/kg at 700 K.
    halves = {
        "steam@2020": None,
        "steam@2020-01": "10 t",
        "steam@2020-02": "30 t",
        "T_steam@2020-01": "300 K",
        "T_steam@2020-02": "700 K",
        "p_steam": "0.0035 MPa",
    }
    water = {
        "feedwater@2020": "30 t",
        "condensate@2020": "10 t",
        "p_condensate": "3 MPa",
        "T_condensate": "500 K",
    }
    due = (10 * F("2549.911") + 30 * F("3335.684") - 30 * F("115.331") - 10 * F("975.542")) / 1000
    assert boiler(STEAM | halves | water).year().HG_biomass == near(due)


def test_steam_that_is_water_or_is_counted_twice_blocks():
    assert boiler(STEAM | {"T_steam": "150 °C"}).year().blocking == {"steam-state"}
    assert boiler(STEAM | {"HG@2020": "800 GJ"}).year().blocking == {"heat-twice"}
    assert boiler(STEAM | {"feedwater@2020": None}).year().lacks == {"feedwater"}
