import pytest

from tests.support import F, Plant, near

PAST = (2017, 2018, 2019)


def kiln(data=(), fuels=(), where=(), **choices):
    """The history burns 10 GJ, which is 1 tCO2, for each tonne of product."""
    history = {
        f"{name}@{year}": value
        for year in PAST
        for name, value in (("FC:coal", "500 t"), ("P", "1000 t"))
    }
    usual = {
        "NCV:wood": "10 GJ/t",
        "NCV:coal": "20 GJ/t",
        "EF_CO2:coal": "0.1 tCO2/GJ",
        "distance": "50 km",
        "P@2020": "1000 t",
        "BF:wood@2020": "1000 t",
        "EC@2020": "0 MWh",
    }
    chosen = {
        "option": 1,
        "switch": "complete",
        "output": "product",
        "history_years": PAST,
        "transport": "none",
        "programme": "no",
        "grid_factor": "published",
    }
    return Plant(
        "AMS-III.AS",
        {"wood": "biomass none", "coal": "fossil"} | dict(fuels),
        chosen | choices,
        history | usual | dict(data),
        **dict(where),
    )


def test_option_1_with_a_partial_switch_deducts_the_fossil_fuel():
    year = kiln({"FC:coal@2020": "100 t"}, switch="partial").year()
    assert (year.BE, year.PE_fossil, year.blocking) == (1000, 200, set())


@pytest.mark.parametrize(("wood", "FP"), [("1200", 2000), ("900", -1000)])
def test_the_fuel_penalty_may_be_a_bonus(wood, FP):
    year = kiln({"BF:wood@2020": f"{wood} t"}, option=2).year()
    assert (FP, (int(wood) * 10 - FP) / 10) == (year.FP, year.BE)


@pytest.mark.parametrize(("treatment", "PE"), [("deducted", 202), ("netted", 2)])
def test_a_partial_switch_deducts_or_nets_the_cofired_fuel(treatment, PE):
    data = {"FC:coal@2020": "100 t", "FC_site:coal@2020": "1 t", "BF:wood@2020": "800 t"}
    year = kiln(data, option=2, switch="partial", cofired_fuel=treatment).year()
    assert (year.BE, year.PE, "deviation" in year.warnings) == (800, PE, treatment == "netted")
    assert kiln(data, option=2, switch="partial").year().lacks == {"cofired_fuel"}


@pytest.mark.parametrize(("gas", "factor"), [("100", "0.05"), ("0", "0.1")])
def test_the_lower_factor_applies_unless_no_fossil_fuel_is_fired(gas, factor):
    data = {"FC:gas@2020": f"{gas} t", "NCV:gas": "20 GJ/t", "EF_CO2:gas": "0.05 tCO2/GJ"}
    year = kiln(data, {"gas": "fossil"}, option=2, switch="partial", cofired_fuel="netted").year()
    assert (10_000 - 20 * int(gas)) * F(factor) == year.BE


def test_fuel_burned_for_no_product_earns_nothing():
    year = kiln({"P@2020": "0 t"}, option=2).year()
    assert (year.BE, "zero-divisor" in year.warnings) == (0, True)
    assert kiln({"P@2018": "0 t"}, option=2).year().blocking == {"zero-divisor"}


def test_input_stands_in_for_output():
    data = {f"I@{year}": "2000 t" for year in PAST} | {"I@2020": "3000 t", "P@2020": None}
    assert kiln(data, output="input").year().BE == 1500


def test_mass_and_volume_are_not_mixed_across_years():
    assert kiln({"P@2020": "1000 m3"}).year().blocking == {"mixed-basis"}


@pytest.mark.parametrize(("P", "blocked"), [("19999.9", False), ("20000", True), ("20000.1", True)])
def test_option_1_is_for_under_20_kt(P, blocked):
    assert ("option-1-limit" in kiln({"P@2020": f"{P} t"}).year().blocking) == blocked


@pytest.mark.parametrize(("P", "withheld"), [("59999", 0), ("60000", 0), ("60001", 1)])
def test_what_lies_above_60_kt_is_withheld(P, withheld):
    year = kiln({"P@2020": f"{P} t"}, option=2).year()
    assert (year.withheld, year.credits) == (withheld, min(int(P), 60_000))


def test_the_cap_shrinks_in_a_part_year():
    assert near(30_000) == kiln({"P@2020": "80000 t"}, option=2).year(through="2020-07-01").ER


@pytest.mark.parametrize(
    ("now", "blocked"),
    [
        ("899", True),
        ("900", False),
        ("901", False),
        ("1099", False),
        ("1100", False),
        ("1101", True),
    ],
)
def test_input_and_capacity_stay_within_ten_percent(now, blocked):
    inputs = {f"I@{year}": "1000 t" for year in PAST} | {"I@2020": f"{now} t"}
    capacity = {"capacity": f"{now} t/d", "capacity_baseline": "1000 t/d"}
    assert kiln(inputs | capacity).year().blocking == (
        {"input-ratio", "capacity-changed"} if blocked else set()
    )


@pytest.mark.parametrize(("km", "blocked"), [("199", False), ("200", False), ("201", True)])
def test_transport_may_be_neglected_up_to_200_km(km, blocked):
    assert ("transport-required" in kiln({"distance": f"{km} km"}).year().blocking) == blocked


def test_a_long_haul_by_fuel():
    assert (
        kiln({"distance": None, "FC_transport:coal@2020": "3 t"}, transport="fuel")
        .year()
        .PE_transport
        == 6
    )


@pytest.mark.parametrize(("project", "leakage"), [("30", 10), ("20", 0), ("5", 0)])
def test_programme_leakage_is_never_negative(project, leakage):
    data = {
        "LE_upstream_project@2020": f"{project} tCO2e",
        "LE_upstream_baseline@2020": "20 tCO2e",
        "LE_other@2020": "4 tCO2e",
    }
    assert leakage + 4 == kiln(data, programme="yes").year().LE


@pytest.mark.parametrize(
    ("plant", "code"),
    [
        (lambda: kiln({"FC:coal@2020": "1 t"}), "switch-incomplete"),
        (lambda: kiln({"BF:wood@2019": "1 t"}), "biomass-in-history"),
        (lambda: kiln(product="Clay bricks"), "bricks"),
        (lambda: kiln({"BF:wood@2020": "0 t"}), "no-biomass"),
        (lambda: kiln({"BF:wood@2020": None}), "missing-value"),
        (lambda: kiln(programme="yes"), "missing-value"),
        (lambda: kiln(fuels={"wood": "plantation none"}), "missing-value"),
        (lambda: kiln(fuels={"wood": "charcoal none"}), "missing-value"),
    ],
)
def test_conditions_that_block(plant, code):
    assert plant().year().blocking == {code}
