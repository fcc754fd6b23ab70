"""A flow that is recorded twice asks, and meters of different flows do not."""

import random

import pytest

from tests.calculators.test_am0013 import digester
from tests.ledger.checks.faults import NO_EG, WITH_REFS
from tests.ledger.checks.honest_plants import HonestPlant, Reading
from tests.ledger.checks.plants import husk, months

QUARTER = "EG@2020-01/2020-03"


def on_meters(**sizes):
    return NO_EG | {
        f"EG@2020-{month:02}{' ' * at}": f"{MWh} MWh on {meter}"
        for at, (meter, MWh) in enumerate(sizes.items())
        for month in range(1, 13)
    }


@pytest.mark.parametrize(
    "data",
    [
        NO_EG | WITH_REFS | {f"{QUARTER}#Q1": "905 MWh"},
        on_meters(a=100, b=200) | {QUARTER: "900 MWh on invoice"},
        on_meters(a=100, b=200) | {f"{QUARTER}#Q1": "900 MWh on a"},
        on_meters(a=100, b=200, both=299),
    ],
    ids=["under a ref", "on its own meter", "on one of the meters", "a meter of the whole"],
)
def test_a_reading_that_is_the_sum_of_others_asks(data):
    assert "sum-repeated" in husk(data).year().asks


def test_a_repeated_sum_names_the_tonnes_and_only_warns_where_it_costs_credits():
    finding = husk(NO_EG | WITH_REFS | {f"{QUARTER}#Q1": "900 MWh"}).year().finding("sum-repeated")
    assert round(finding.tonnes) == 900 * 0.8
    coal = {f"FC:coal@2020-{month:02}#R{month}": "10 t" for month in range(1, 13)}
    year = husk(coal | {"FC:coal@2020-01/2020-03#Q1": "30 t"}).year()
    assert "sum-repeated" in year.warnings and not year.blocking


def test_one_month_in_which_a_meter_equals_the_others_is_chance():
    year = husk(on_meters(a=100, b=200, c=450) | {"EG@2020-05  ": "300 MWh on c"}).year()
    assert year.blocking == set()


def test_a_lorry_may_weigh_as_much_as_two_others():
    loads = {f"BF:straw@2020-01-05#T{n}": f"{t} t" for n, t in enumerate((500, 500, 1000))}
    assert "sum-repeated" not in husk(loads | {"BF:straw@2020-01": None}).year().warnings


def fleet(count, twin=None, spread=0.2):
    """A wind farm's meters of independent size. With `twin`, one more is that multiple of one."""

    def rewrite(readings):
        chance = random.Random(count)
        made = [each for each in readings if each.name == "EG_import"]
        spans = [each[4:6] for each in made]
        for at in range(count):
            size = chance.uniform(1, 3) * 1000 / count
            values = [size * chance.uniform(1 - spread, 1 + spread) for _ in spans]
            for meter, factor in ((f"m{at}", 1), ("twin", twin if at == 7 else None)):
                made += (
                    Reading("EG_export", "", meter, "MWh", *span, f"{value * factor:.4f}", "")
                    for span, value in zip(spans, values, strict=True)
                    if factor
                )
        return made

    plant = HonestPlant(A_WHOLE_YEAR, rewrite)
    assert (plant.start.month, plant.end.month, len(plant.spans)) == (1, 12, 12)
    return [each.message for each in plant.blocking() if each.code == "twin-meters"]


A_WHOLE_YEAR = 55


@pytest.mark.parametrize(("count", "spread"), [(12, 0.1), (300, 0.2), (100, 0.005)])
def test_independent_meters_do_not_ask_however_many_there_are(count, spread):
    assert fleet(count, spread=spread) == []


@pytest.mark.parametrize(
    ("count", "twin", "spread"), [(12, 1.019, 0.1), (300, 0.985, 0.2), (100, 1, 0.005)]
)
def test_a_twin_is_found_among_many_meters(count, twin, spread):
    (message,) = fleet(count, twin, spread)
    assert message.startswith("Meters m7 and twin of EG_export agree")


def test_three_months_copied_from_another_meter_ask():
    data = on_meters(a=300, b=500) | {f"EG@2020-{m:02} ": "300 MWh on b" for m in (4, 5, 6)}
    assert "2020-04-01/2020-06-30" in husk(data).year().finding("twin-meters").message


def test_a_quarters_invoice_on_a_meter_of_its_own_is_a_twin_of_the_meter_that_it_bills():
    assert husk(months("EG", "300 MWh on a") | {QUARTER: "900 MWh on bill"}).year().asks >= {
        "twin-meters"
    }


def test_a_repeat_asks_although_a_lower_of_rule_hides_half_of_it():
    """The biogas holds 6,000 t. The lagoon model gives about 3,400 t, less 900 t of leaks, for the
    true inflow, and over 6,000 t for half of the inflow with its repeat."""
    data = dict.fromkeys(("BG_outlet@2020", "BG_engine@2020"), "600000 Nm3")
    data |= {"COD_in@2020-06-01": "10 kgCOD/m3", "V_in@2020#again": "400000 m3"}
    assert "unmetered-overlap" in digester(data, answered=False).year().asks
