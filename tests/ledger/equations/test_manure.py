"""The shipped AMS-III.D against its texts, on the invented pig farm."""

from fractions import Fraction
from math import exp

import pytest

from ledger.api import Ledger, import_readings
from ledger.projections.project_methodology import own_equations
from tests.ledger.equations.projects import Own, under
from tests.support import ROOT, near, run

CASE = ROOT / "tests/formula_cases/swine-manure"
SITE = {"DOC": "0.09 1", "k": "0.4 1/yr", "f_captured": "0 1", "OX": "0.1 1", "F_site": "0.5 1"}
SITE |= {"DOC_f": "0.5 1", "MCF_SWDS": "0.8 1"}
POND = {"COD": "0.004 t/m3", "Bo": "0.25 tCH4/tCOD", "MCF": "0.8 1"}
LIQUID = 60_000 * 0.004 * 0.25 * 0.8 * 28
SOLID = 28 * 0.9 * 16 / 12 * 0.5 * 0.5 * 0.8 * 5000 * 0.09 * (1 - exp(-0.4))


def farm(values=(), readings=(), **choices):
    plant = Own((CASE / "project.toml").read_text())
    import_readings(plant, [CASE / "readings.csv"])
    for key, said in dict(values).items():
        name, _, of = key.partition(":")
        plant.value(name, *said.split(), "Invented", of=of, from_year=2021)
    for name, option in choices.items():
        plant.choose(name, option, "Invented", from_year=2021)
    if readings:
        plant.add(dict(readings))
    return plant


def under_the_file_of_1_1_0():
    """A new project that has signed the file which a stored ledger of that release holds."""
    run("--ledger old.db restore", ROOT / "tests/compatibility/1.1.0/honest/swine-manure.zip")
    with Ledger("old.db") as old:
        return under(own_equations(old.state())[0].text, {"BG_flare@2021": "1 m3"})


def broken_limits(plant):
    found = (each for each in plant.year(2021).findings if each.code == "limit-exceeded")
    return {each.message.split()[2] for each in found}


@pytest.mark.parametrize("choice", ["aerobic", "measured", "landfill", "measured and landfill"])
def test_liquid_and_solid_digestate_both_leak_whichever_is_chosen(choice):
    readings = {"W_digestate@2021": "5000 t", "Q_stored@2021": "60000 m3"}
    plant = farm(SITE | POND, readings, digestate=choice)
    assert near(repr(LIQUID + SOLID), "1e-6") == plant.year(2021).LE
    assert plant.year(2022).lacks == {"W_digestate", "Q_stored"}


def test_default_factors_of_liquid_and_solids_add():
    assert (
        near(farm().year(2021).LE * Fraction(45, 10)) == farm({"F_solid": "0.35 1"}).year(2021).LE
    )


def test_two_stages_cannot_give_more_than_b0():
    stages = {f"{name}:{of}": said for of in ("lagoon", "heap") for name, said in BOTH.items()}
    plant = farm(stages | {"RVS:covered-lagoon": "0 1"}, stages="sequential")
    assert broken_limits(plant) == {"within-B0"}


BOTH = {"MCF_Bl": "79 %", "MS_Bl": "100 %", "RVS_Bl": "0 1"}


@pytest.mark.parametrize(
    ("values", "choices", "limits"),
    [
        ({"MS:covered-lagoon": "1 %"}, {}, {"manure-treated"}),
        ({"MS:covered-lagoon": "1 %"}, {"leaks": "digester"}, {"manure-treated"}),
        ({"eta_flare": "100 %"}, {}, {"flare-efficiency"}),
        ({}, {"flare": "open"}, {"flare-efficiency"}),
        ({}, {"flare": "enclosed low"}, {"flare-efficiency"}),
        ({"eta_flare": "94 %"}, {"flare": "tested"}, set()),
    ],
)
def test_shares_of_manure_and_the_flare_are_held_to_the_text(values, choices, limits):
    assert broken_limits(farm(values, **choices)) == limits


def test_february_has_no_29_days_of_operation():
    plant = farm()
    plant.revise(plant.number("nd", "2021-02"), "29", reason="Misread")
    assert broken_limits(plant) == {"days-run"}


def test_a_project_that_signed_the_earlier_file_is_told_what_was_corrected():
    plant = under_the_file_of_1_1_0()
    finding = plant.year(2021).finding("shipped-file-corrected")
    assert not finding.blocks and "liquid and solid digestate" in finding.message
    assert own_equations(plant.state())[0].shipped == "ams-iii-d.toml"
    assert "shipped-file-corrected" not in farm().year(2021).warnings


def test_an_efficiency_above_an_open_flares_asks_until_the_flare_is_stated():
    plant, as_open = farm({"eta_flare": "90 %"}), farm({"eta_flare": "50 %"}).year(2021)
    year = plant.year(2021)
    assert year.ER == farm().year(2021).ER
    assert near(year.ER - as_open.ER, "1e-6") == year.finding("flare-unstated").tonnes
    assert "flare-unstated" in year.asks - as_open.asks
    plant.choose("flare", "enclosed", "As registered")
    assert "flare-unstated" not in plant.year(2021).asks


def test_the_tools_default_for_an_enclosed_flare_states_its_kind():
    assert farm().year(2021).blocking == set()


def test_leaving_out_a_low_count_of_animals_does_not_raise_the_baseline():
    """The sows were down to 1,500 in July and September. One farm leaves July out."""
    whole, lacking = farm(), farm()
    for plant in (whole, lacking):
        plant.revise(plant.number("N", "2021-09"), "1500", reason="Sows were sold")
    whole.revise(whole.number("N", "2021-07"), "1500", reason="Sows were sold")
    lacking.retract(lacking.number("N", "2021-07"), reason="Left out")
    assert near(whole.year(2021).BE, "1e-6") == lacking.year(2021).BE
