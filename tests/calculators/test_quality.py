from pathlib import Path

import pytest

from ledger.errors import InputError
from tests.calculators.test_am0013 import digester
from tests.calculators.test_am0036 import boiler
from tests.support import power

STOCK = {"purchased:straw@2020": "90 t", "stock_open:straw@2020": "30 t"}
NEXT_YEAR = {"BF:straw@2021": "100 t", "B_L1:straw@2021": "100 t", "EG@2021": "200 MWh"}
GWP = {"EF_CH4": "15 kgCH4/TJ ±150", "EF_burning:straw": "300 kgCH4/TJ ±150"}
MONTHLY_COD = {f"COD_in@2020-{month:02}-15": "10000 mg/L" for month in range(1, 13)}
ALL_SAMPLED = MONTHLY_COD | {
    f"{name}@2020-{month:02}-15": value
    for month in range(1, 13)
    for name, value in (("COD_out", "1000 mg/L"), ("w_CH4", "50 %"), ("w_CH4_engine", "1 %"))
}
TRIPLES = {f"NCV:wood@2020-{month}-01#{ref}": "10 GJ/t" for month in ("02", "08") for ref in "abc"}
TRUCKS = {"N@2020": "10 1", "AVD": "100 km", "EF_km": "1 kgCO2/km", "COEF:coal": "1 tCO2/t"}


@pytest.mark.parametrize(
    ("code", "build", "sound", "doubtful"),
    [
        (
            "stock-balance",
            power,
            STOCK | {"stock_close:straw@2020": "20 t"},
            STOCK | {"stock_close:straw@2020": "30 t"},
        ),
        ("stock-balance", power, STOCK | {"stock_close:straw@2020": "20 t"}, STOCK),
        ("ipcc-range", power, {"NCV:straw": "13 GJ/t"}, {"NCV:straw": "130 GJ/t"}),
        ("ipcc-range", power, {"EF_CO2:coal": "95 tCO2/TJ"}, {"EF_CO2:coal": "25.8 tCO2/TJ"}),
        (
            "implausible-value",
            power,
            {"moisture:straw@2020": "12 %"},
            {"moisture:straw@2020": "0.12 %"},
        ),
        ("energy-balance", power, {"EG@2020": "361 MWh"}, {"EG@2020": "362 MWh"}),
        ("above-estimate", power, {"ER_estimate": "100 tCO2e"}, {"ER_estimate": "99 tCO2e/yr"}),
        (
            "leakage-survey",
            power,
            {"B_L3:straw@2020": "1 t", "B_unsold:straw": "9 t"},
            {"B_L3:straw@2020": "1 t"},
        ),
        (
            "gwp-vintage",
            lambda d: power(GWP | d, methane="included"),
            {"GWP_CH4": "25 tCO2e/tCH4"},
            {"GWP_CH4": "28 tCO2e/tCH4"},
        ),
        (
            "transport-mismatch",
            lambda d: power(TRUCKS | d, transport="fuel"),
            {"FC_transport:coal@2020": "1.1 t"},
            {"FC_transport:coal@2020": "0.5 t"},
        ),
        ("sampling-frequency", digester, ALL_SAMPLED, ALL_SAMPLED | {"COD_in@2020-06-15": None}),
        (
            "sampling-frequency",
            digester,
            ALL_SAMPLED,
            ALL_SAMPLED | dict.fromkeys(MONTHLY_COD) | {"COD_in@2020": "10000 mg/L"},
        ),
        ("sampling-frequency", boiler, TRIPLES, TRIPLES | {"NCV:wood@2020-08-01#c": None}),
        ("sampling-frequency", boiler, TRIPLES, {}),
    ],
)
def test_a_check_tells_a_doubtful_year_from_a_sound_one(code, build, sound, doubtful):
    assert code not in build(sound).year().warnings
    assert code in build(doubtful).year().warnings


@pytest.mark.parametrize(
    ("code", "before", "sound", "doubtful"),
    [
        ("efficiency-drift", {}, {"EG@2021": "220 MWh"}, {"EG@2021": "240 MWh"}),
        (
            "value-drift",
            {"NCV:straw@2020": "13 GJ/t"},
            {"NCV:straw@2021": "14 GJ/t"},
            {"NCV:straw@2021": "16 GJ/t"},
        ),
        ("trips-drift", {"N@2020": "10 1"}, {"N@2021": "10 1"}, {"N@2021": "5 1"}),
    ],
)
def test_a_year_is_compared_with_earlier_ones(code, before, sound, doubtful):
    assert code not in power(NEXT_YEAR | before | sound).year(2021).warnings
    assert code in power(NEXT_YEAR | before | doubtful).year(2021).warnings


def test_the_estimate_is_compared_pro_rata():
    assert (
        "above-estimate" in power({"ER_estimate": "99 tCO2e"}).year(through="2020-06-30").warnings
    )


@pytest.mark.parametrize(
    ("bound", "warned"), [("upper", False), ("default", True), ("lower", True)]
)
def test_a_default_should_take_the_bound_that_lowers_er(bound, warned):
    plant = power({"FC_site:coal@2020": "1 t"})
    event = plant.default("NCV", f"ipcc2006/lignite/{bound}", "Not measured", of="coal")[-1]
    assert [f.events for f in plant.year().findings if f.code == "default-bound"] == [
        (event,)
    ] * warned


def test_a_default_meant_for_project_emissions_may_not_raise_the_baseline():
    plant = power()
    plant.default("EF_grid", "tool05/grid-project", "Handy")
    assert plant.year().blocking == {"default-misapplied"}


def test_a_default_at_its_right_bound_raises_nothing_in_a_year_of_two_parts():
    data = {"FC_site:oil@2020": "1 t", "EF_CO2:oil": "0.07 tCO2/GJ"}
    for half, ncv, factor in (("2020-01/2020-06", 24, 0.09), ("2020-07/2020-12", 27, 0.1)):
        data[f"FC_site:coal@{half}"] = "1 t"
        data |= {f"NCV:coal@{half}": f"{ncv} GJ/t", f"EF_CO2:coal@{half}": f"{factor} tCO2/GJ"}
    plant = power(data, {"oil": "fossil"})
    plant.default("NCV", "ipcc2006/gas-diesel-oil/upper", "Not measured", of="oil")
    plant.value("EF_grid", "0.9", "tCO2/MWh", "Published anew", from_year="2020-07-01")
    assert "default-bound" not in plant.year().warnings


def test_an_undeclared_fuel_is_refused_and_one_added_later_is_flagged():
    plant = power({"NCV:straw": "13 GJ/t"})
    with pytest.raises(InputError, match="'husk' is not declared"):
        plant.record("BF", "1", "t", "2020", of="husk")
    plant.fuel("husk", "biomass", baseline="B1", moisture="none")
    assert "fuel-added" not in plant.year().warnings
    plant.record("BF", "1", "t", "2020", of="husk")
    assert "fuel-added" in plant.year().warnings


def test_conditions_are_declared_with_evidence_and_a_failed_one_blocks():
    plant = power()
    assert "storage" in plant.year().finding("declaration-missing").message
    plant.declare("storage", "Three months at most")
    assert "storage" not in plant.year().finding("declaration-missing").message
    assert "declaration-evidence" in plant.year().warnings
    Path("yard.txt").write_text("Invented")
    plant.declare("storage", "Three months at most", evidence="yard.txt")
    assert "declaration-evidence" not in plant.year().warnings
    plant.declare("storage", "Two years", holds=False, from_year=2020)
    assert plant.year().blocking == {"declared-breach"}


def test_a_note_answers_a_warning_but_never_a_block():
    plant = power({"ER_estimate": "50 tCO2e", "FC:coal@2020": "0 t"})
    plant.note("A long season", answers="above-estimate", year=2020)
    assert plant.year().finding("above-estimate").answer == "A long season"
    plant.revise(plant.number("FC", "2020"), "60", reason="Found")
    with pytest.raises(InputError, match="It blocks"):
        plant.note("Never mind", answers="fossil-share")
