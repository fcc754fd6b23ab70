"""A year that holds changes: amounts add up, and each yearly rule is applied once."""

from fractions import Fraction
from functools import reduce

import pytest

from tests.ledger.checks.plants import husk
from tests.ledger.checks.plants import months as plant_months
from tests.ledger.equations.projects import entry, equation, file_of, level, months, total, under
from tests.support import F, near

POWER = total("EG", "MWh") + level("EF", "tCO2/MWh", plausible=[0.3, 1.3])
FIRST_HALF = Fraction(181, 365)


def generating(BE, *tables, MWh="8000 MWh", EF="1", first=1, values=(), **heads):
    file = file_of(POWER, *tables, BE=BE, **heads)
    return under(file, months("EG", MWh, first), {"EF": f"{EF} tCO2/MWh"} | dict(values))


def change(plant, name, unit, *dated, of=""):
    for day, value in dated:
        plant.value(name, value, unit, "Invented", of=of, from_year=day)
    return plant


def test_a_clearance_dated_in_december_clears_the_whole_year():
    plant = husk({"B_L1:straw@2020": None, "B_L1:straw@2020-12": "18000 t"})
    change(plant, "EF_leakage", "tCO2/GJ", ("2020-03-01", "0.06"), ("2020-11-01", "0.1"))
    assert (0, 12_000 * F("0.8")) == (plant.year().LE, plant.year().ER)


def test_uncleared_biomass_takes_each_levels_mean_weighted_by_the_biomass_fired():
    fired = plant_months("BF:straw", "1000 t", 1, 6) | plant_months("BF:straw", "2000 t", 7, 12)
    plant = husk(fired | {"B_L1:straw@2020": None, "B_L1:straw@2020-12": "17000 t"})
    change(plant, "NCV", "GJ/t", ("2020-07-01", "16"), of="straw")
    change(plant, "EF_leakage", "tCO2/GJ", ("2020-07-01", "0.07"))
    NCV, EF = F(13 + 2 * 16) / 3, (F("0.1") + 2 * F("0.07")) / 3
    assert near(1000 * NCV * EF) == plant.year().LE


@pytest.mark.parametrize(
    "BE", ["min(EG * EF, 60_000)", "if(EG * EF > 60_000, 60_000, EG * EF)", "min(60_000, EF * EG)"]
)
def test_a_cap_is_paid_once_however_its_factor_changes(BE):
    plant = generating(BE, EF="0.6")
    change(plant, "EF", "tCO2/MWh", ("2021-04-01", "0.9"), ("2021-10-01", "0.6"))
    assert plant.year(2021).ER == 60_000


def test_a_cap_that_is_not_reached_takes_nothing():
    plant = generating("min(EG * EF, 60_000)", MWh="4000 MWh", EF="0.6")
    change(plant, "EF", "tCO2/MWh", ("2021-04-01", "0.9"), ("2021-10-01", "0.5"))
    assert 12_000 * F("0.6") + 24_000 * F("0.9") + 12_000 * F("0.5") == plant.year(2021).ER


@pytest.mark.parametrize(
    "amended",
    [
        "min(EG_new * EF, 60_000)",
        "min(60_000, EG_new * EF)",
        "min(EG_new * EF * 99%, 60_000) + 0",
        "capped",
    ],
)
def test_a_cap_that_an_amendment_keeps_is_applied_to_the_whole_year(amended):
    plant = under(
        file_of(POWER, BE="min(EG * EF, 60_000)"),
        months("EG", "9000 MWh", 1, 6),
        {"EF": "1 tCO2/MWh"},
    )
    moved = equation("capped", "min(EG * EF, 60_000)") * (amended == "capped")
    plant.amend(file_of(POWER, total("EG_new", "MWh"), moved, BE=amended), "2021-07-01")
    plant.add(months("EG" if moved else "EG_new", "2000 MWh", 7, 12))
    assert plant.year(2021).ER == 60_000


def test_a_cap_that_changes_is_shared_by_time():
    cap = level("cap", "tCO2e")
    plant = generating("min(EG * EF, cap)", cap, values={"cap": "60000 tCO2e"})
    change(plant, "cap", "tCO2e", ("2021-07-01", "40000"))
    assert near(60_000 * FIRST_HALF + 40_000 * (1 - FIRST_HALF)) == plant.year(2021).ER


def test_a_cap_that_an_amendment_brings_in_holds_for_its_own_days():
    plant = generating("EG * EF")
    plant.amend(file_of(POWER, BE="min(EG * EF, 60_000)"), "2021-07-01")
    assert near(48_000 + 60_000 * (1 - FIRST_HALF)) == plant.year(2021).ER


def test_caps_in_different_units_are_not_taken_for_one_rule():
    plant = generating("min(EG, 60_000) * EF", EF="0.5")
    plant.amend(file_of(POWER, BE="min(EG * EF, 20_000)"), "2021-07-01")
    assert near(60_000 * FIRST_HALF / 2 + 20_000 * (1 - FIRST_HALF)) == plant.year(2021).ER


@pytest.mark.parametrize("inside", [True, False])
def test_a_change_in_mid_month_does_not_pay_a_monthly_cap_twice(inside):
    monthly = equation("x", "min(EG * EF, 3100)", by="month")
    capped = equation("x", "min(EG, 3100)", "MWh", by="month")
    plant = generating("x", monthly) if inside else generating("x * EF", capped)
    change(plant, "EF", "tCO2/MWh", ("2021-12-11", "0.9"))
    assert near(12 * 3100 - (0 if inside else 2100 * F("0.1"))) == plant.year(2021).ER


def test_a_level_that_is_zero_for_some_days_does_not_hide_a_missing_one():
    tables = level("share", "1"), level("extra", "tCO2/MWh")
    plant = generating("EG * EF", *tables, PE="EG * share * extra", values={"share": "0.1 1"})
    change(plant, "share", "1", ("2021-07-01", "0"))
    assert (plant.year(2021).ER, plant.year(2021).lacks) == (None, {"extra"})


def test_a_level_is_needed_only_from_the_first_day_of_its_total():
    tables = total("FC", "t"), level("COEF", "tCO2/t")
    plant = generating("EG * EF", *tables, PE="FC * COEF")
    plant.add(months("FC", "0 t", 1, 6) | months("FC", "10 t", 7, 12))
    change(plant, "COEF", "tCO2/t", ("2021-07-01", "3"))
    assert plant.year(2021).PE == 180


def test_a_limit_on_an_amount_takes_the_whole_year_under_each_days_values():
    limit = entry("limits", name="small", require="BE <= 60_000")
    plant = generating("EG * EF", limit, EF="0.9")
    change(plant, "EF", "tCO2/MWh", ("2021-07-01", "0.4"))
    assert plant.year(2021).ER == 62_400
    assert "limit-exceeded" in plant.year(2021).blocking


@pytest.mark.parametrize("step", ["min({}, 90_000)", "({} * 1)", "({} + 0)"])
def test_the_deepest_formula_that_a_file_may_have_is_merged(step):
    def nested(name):
        return reduce(lambda inner, _: step.format(inner), range(20), name)

    steps = "".join(equation(f"x{n + 1}", nested(f"x{n}")) for n in range(10))
    plant = generating("x10", equation("x0", "EG * EF"), steps, EF="0.5")
    assert change(plant, "EF", "tCO2/MWh", ("2021-07-01", "1")).year(2021).ER == 72_000


def opened(plant, day="2021-06-30", **more):
    plant.opening(day, 1, "The registry", **more)
    return plant.year(2021)


@pytest.mark.parametrize("first", [1, 7])
def test_an_opening_does_not_dodge_a_yearly_limit(first):
    limit = entry("limits", name="small", require="BE <= 60_000")
    year = opened(generating("EG * EF", limit, EF="0.8", first=first))
    assert year.blocking == {"limit-exceeded"} | ({"opening-unrecorded"} if first > 1 else set())


def test_a_limit_that_the_scaled_year_passes_only_warns():
    limit = entry("limits", name="small", require="BE <= 60_000")
    year = opened(generating("EG * EF", limit, EF="0.6", first=7))
    assert (year.credits, year.blocking) == (28_800, set())
    assert "opening-unrecorded" in year.warnings


def test_days_after_an_opening_get_only_what_is_left_of_a_cap():
    assert opened(generating("min(EG * EF, 60_000)")).credits == 60_000 - 48_000
    assert opened(generating("min(EG * EF, 60_000)", first=7)).blocking == {"opening-unrecorded"}


@pytest.mark.parametrize("first", [1, 7])
def test_earlier_days_count_as_recorded_under_the_name_that_a_total_then_had(first):
    def file(name):
        return file_of(total(name, "tCO2e"), BE=f"min({name}, 60_000)")

    plant = under(file("old"), months("old", "9000 tCO2e", first, 7))
    plant.amend(file("new"), "2021-08-01")
    plant.add(months("new", "3000 tCO2e", 8, 12))
    year = opened(plant)
    if first == 1:
        assert year.ER == 60_000 - 6 * 9000
    assert ("opening-unrecorded" in year.warnings | year.blocking) == (first > 1)


def test_days_after_an_opening_bear_the_part_of_a_deduction_that_earlier_days_did_not():
    file = file_of(POWER, BE="max(0, EG - 8000 * due_share) * EF")
    readings = months("EG", "0 MWh", 1, 6) | months("EG", "2000 MWh", 7, 12)
    assert opened(under(file, readings, {"EF": "1 tCO2/MWh"})).ER == 12_000 - 8000


def test_a_regional_surplus_is_held_against_the_whole_years_biomass():
    data = {"B_surplus:straw": "20000 t", "B_grid_plants:straw": "1000 t", "B_L1:straw@2020": None}
    data |= {f"{name}@2020-{m:02}": None for name in ("EG", "BF:straw") for m in range(1, 7)}
    plant = husk(data | plant_months("B_L2:straw", "1500 t", 7, 12))
    plant.opening("2020-06-30", 0, "The registry")
    assert 9000 * 13 * F("0.1") == plant.year().LE
    assert "opening-unrecorded" in plant.year().blocking


@pytest.mark.parametrize(("declared", "asks"), [("0", True), ("400", True), ("480", False)])
def test_an_opening_that_drops_a_deficit_of_the_ledgers_own_readings_asks(declared, asks):
    plant = generating("EG * EF", PE="EG * EF + 480 * year_share")
    plant.add(months("EG", "8000 MWh", year=2022))
    plant.opening("2021-12-31", 0, "The registry", deficit=declared)
    assert ("opening-deficit" in plant.year(2022).asks) == asks


def test_a_share_is_still_taken_once_when_a_total_in_it_and_beside_it_is_renamed():
    def file(name):
        tables = total("ours", "tCO2e"), total(name, "tCO2e")
        return file_of(*tables, BE=f"{name} * (ours / (ours + {name}))")

    plant = under(file("old"), months("ours", "100 tCO2e") | months("old", "50 tCO2e", 1, 6))
    plant.amend(file("new"), "2021-07-01")
    plant.add(months("new", "350 tCO2e", 7, 12))
    assert near(F(2400) * 1200 / (1200 + 2400)) == plant.year(2021).ER


def test_a_small_change_of_a_factor_moves_a_product_of_two_sampled_levels_as_little():
    tables = total("fuel", "tCO2e"), level("EF", "1")
    tables += tuple(level(name, "1", weights=["fuel"]) for name in ("dry", "rich"))
    readings = months("fuel", "100 tCO2e")
    for name in ("dry", "rich"):
        readings |= months(name, "0.5 1", 1, 6) | months(name, "0.9 1", 7, 12)
    plant = under(file_of(*tables, BE="fuel * dry * rich * EF"), readings, {"EF": "1 1"})
    assert 1200 * F("0.7") ** 2 == plant.year(2021).ER
    change(plant, "EF", "1", ("2021-07-01", "0.999"))
    mean = (F("0.25") + F("0.81") * F("0.999")) / (F("0.25") + F("0.81"))
    assert near(1200 * F("0.7") ** 2 * mean) == plant.year(2021).ER


def test_a_question_that_only_a_statement_inside_the_year_raises_can_be_answered():
    file = file_of(total("EG", "tCO2e"), level("k", "1"), BE="EG * k")
    plant = under(file, months("EG", "100 tCO2e") | {"k@2021-01": "1 1"})
    plant.note("It does not vary", answers="level-uncovered", year=2021)
    asked = plant.year(2021, through="2021-06-15").finding("level-uncovered")
    assert "--answers level-uncovered --year 2021 --through 2021-06-15" in asked.remedy
    plant.note("It does not vary", answers="level-uncovered", year=2021, through="2021-06-15")
    assert plant.issue("2021-06-15").credits == 550
