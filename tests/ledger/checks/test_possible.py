"""Typing something wrong, or twice, never pays. The side that loses credits only warns."""

import pytest

from ledger.errors import NotAllowed
from ledger.log.keyring import Keyring, new_signer
from tests.calculators.test_am0013 import digester
from tests.calculators.test_am0036 import PAST, boiler
from tests.calculators.test_ams_iii_as import kiln
from tests.ledger.checks.faults import ON_M, beside
from tests.ledger.checks.plants import husk, months
from tests.support import Ledger, power

COAL = months("FC:coal", "100 t")


@pytest.mark.parametrize(("MWh", "blocked"), [("1860", False), ("1861", True)])
def test_a_month_may_reach_125_percent_of_capacity(MWh, blocked):
    assert ("over-capacity" in husk({"EG@2020-03": f"{MWh} MWh"}).year().blocking) == blocked


def test_a_kiln_cannot_make_more_than_its_capacity():
    capacity = dict.fromkeys(("capacity", "capacity_baseline"), "2 t/d")
    assert kiln(capacity).year().blocking == {"over-capacity"}


@pytest.mark.parametrize(
    ("code", "pays", "loses"),
    [
        ("implausible-value", {"EF_grid": "800 tCO2/MWh"}, {"EF_grid": "0.8 kgCO2/MWh"}),
        ("far-reading", {"FC:coal@2020-03": "100 kg"}, {"EG@2020-03": "1000 kWh"}),
        ("unmetered-overlap", {"EG@2020-03#again": "700 MWh"}, {"FC:coal@2020-03#again": "9 t"}),
        (
            "invoice-mismatch",
            months("EG_invoiced", "1000 MWh") | {"EG@2020-01": "1021 MWh"},
            months("EG_invoiced", "1000 MWh") | {"EG@2020-01": "900 MWh"},
        ),
    ],
)
def test_only_the_side_that_raises_er_asks(code, pays, loses):
    assert code in husk(COAL | pays).year().asks
    assert code in husk(COAL | loses).year().warnings


def test_months_of_too_much_gas_are_not_made_good_by_months_of_too_little():
    gas = months("BG_outlet", "10000 Nm3") | months("BG_engine", "12000 Nm3", 1, 6)
    year = digester(gas | months("BG_engine", "8000 Nm3", 7, 12), answered=False).year()
    assert "gas-balance" in year.asks and "2020-05, 2020-06." in year.finding("gas-balance").message


@pytest.mark.parametrize(("second", "asks"), [("400", set()), ("981", {"twin-meters"})])
def test_two_meters_that_agree_are_one_flow(second, asks):
    year = husk(ON_M | beside(f"{second} MWh on n") | {"capacity": "4 MW"}).year()
    assert (year.asks, "meters-added" in year.warnings) == (asks, not asks)


def test_an_answer_covers_what_was_named_and_nothing_recorded_later():
    plant = husk(COAL | {"FC:coal@2020-03": "1 t"})
    plant.note("The coal mill was down", answers="far-reading")
    assert (plant.year().blocking, "far-reading" in plant.year().warnings) == (set(), True)
    plant.revise(plant.number("FC", "2020-09"), "1", reason="Misread")
    assert plant.year().asks == {"far-reading"}


def test_only_an_owner_answers():
    plant = power({"EF_grid": "5 tCO2/MWh"})
    Keyring().save(clerk := new_signer("clerk"))
    plant.grant_key(str(clerk.public), "recorder")
    with pytest.raises(NotAllowed):
        Ledger(plant.store, key="clerk").note("It is right", answers="implausible-value")
    assert plant.year().asks == {"implausible-value"}


@pytest.mark.parametrize(("second", "asks"), [("497", True), ("300", False)])
def test_two_refs_that_agree_month_after_month_ask(second, asks):
    plant = husk(dict.fromkeys(months("EG", "")))
    for month in range(1, 13):
        plant.record("EG", "500", "MWh", f"2020-{month:02}", ref="panel")
        plant.record("EG", second, "MWh", f"2020-{month:02}", ref="dispatch")
    assert ("unmetered-overlap" in plant.year().blocking) == asks


@pytest.mark.parametrize(
    "plant",
    [
        lambda: boiler({f"FC:coal@{year}": "50000 t" for year in PAST}, case="B"),
        lambda: boiler({"BF:wood@2020": "100000 t", "FC:coal@2020": "10 t"}),
        lambda: digester({"V_out@2020": "100 m3"}, answered=False),
        lambda: kiln({f"FC:coal@{year}": "1000000 t" for year in PAST}),
    ],
    ids=["history's coal", "biomass", "effluent", "kiln's history"],
)
def test_a_total_that_has_always_been_in_the_wrong_unit_asks_where_another_shows_it(plant):
    made = plant()
    assert {f.outcome for f in made.year().findings if "as a share" in f.message} == {"asks"}
    assert "implausible-value" not in made.answer().year().blocking


@pytest.mark.parametrize("through", [2020, "2020-08-09"])
@pytest.mark.parametrize(("MWh", "blocked"), [("5760", False), ("5761", True)])
def test_a_reading_is_held_to_each_capacity_for_its_own_days(MWh, blocked, through):
    """August has 9 days of 3 MW and 22 of 7.5 MW, which give 4,608 MWh. 125 % is 5,760."""
    plant = husk({"capacity": "3 MW", "EG@2020-08": f"{MWh} MWh"})
    plant.value("capacity", "7.5", "MW", "Approved", from_year="2020-08-10")
    assert ("over-capacity" in plant.year(through=through).blocking) == blocked


@pytest.mark.parametrize(
    ("high", "capacity", "asks"),
    [
        ((7, 8), "2 MW", False),
        ((7,), "2 MW", True),
        ((3, 7), "2 MW", True),
        ((7, 8), None, True),
        ((7, 8), "1.3 MW", True),
    ],
    ids=["a season", "a lone month", "two lone months", "no capacity", "above the capacity"],
)
def test_a_season_of_high_output_within_the_capacity_only_warns(high, capacity, asks):
    data = months("EG", "100 MWh") | {f"EG@2020-{month:02}": "1000 MWh" for month in high}
    year = husk(data | {"capacity": capacity}).year()
    assert year.finding("far-reading").outcome == ("asks" if asks else "warns")
