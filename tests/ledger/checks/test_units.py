"""Recording in another unit changes no finding, even exactly at a threshold."""

import os
import random
from decimal import Decimal

import pytest

from calculators.arithmetic import plain
from tests.ledger.checks.faults import NO_EG, WITH_REFS, beside
from tests.ledger.checks.honest_plants import HonestPlant
from tests.ledger.checks.plants import husk, months

OTHER_UNITS = {
    "MWh": {"kWh": "1000", "GWh": "0.001", "GJ": "3.6"},
    "GJ": {"MJ": "1000", "TJ": "0.001"},
    "t": {"kg": "1000", "kt": "0.001"},
    "m3": {"L": "1000"},
    "mg/L": {"kg/m3": "0.001"},
    "%": {"ppm": "10000", "1": "0.01"},
}
PLANTS = 400 if os.environ.get("HYPOTHESIS_PROFILE") == "fuzz" else 16


def scaled(reading, factor):
    return reading._replace(value=plain(Decimal(reading.value) * Decimal(factor)))


def with_mistakes(readings, chance):
    wrong, again, gone = chance.sample(range(len(readings)), 3)
    made = list(readings)
    made[wrong] = scaled(readings[wrong], chance.choice(("0.001", "0.1", "10", "1000")))
    made.append(readings[again]._replace(ref="again"))
    del made[gone]
    return made


def in_other_units(readings, chance):
    for each in readings:
        unit, factor = chance.choice([(each.unit, "1"), *OTHER_UNITS.get(each.unit, {}).items()])
        yield scaled(each, factor)._replace(unit=unit)


@pytest.mark.parametrize("seed", range(PLANTS))
def test_a_record_with_mistakes_has_the_same_findings_in_any_mix_of_units(seed):
    def told(rewrite):
        plant = HonestPlant(seed, lambda rows: rewrite(with_mistakes(rows, random.Random(seed))))
        return sorted((each.code, each.outcome, each.message) for each in plant.findings())

    assert told(list) == told(lambda rows: in_other_units(rows, random.Random(0)))


def energy(MWh, unit):
    return f"{plain(Decimal(MWh) * Decimal(OTHER_UNITS['MWh'].get(unit, 1)))} {unit}"


THRESHOLDS = {
    # 3 MW for March's 744 hours give 2,232 MWh, and 125 % of that is 2,790.
    "over-capacity": ("2790", "2790.001", lambda said: {"capacity": "3 MW", "EG@2020-03": said}),
    # The highest usual rate is February's, 290 MWh in 29 days. Five times that is 1,550 in March.
    "far-reading": (
        "1550",
        "1550.001",
        lambda said: months("EG", "290 MWh") | {"EG@2020-03": said, "BF:straw@2020-03": "1500 t"},
    ),
    "twin-meters": (
        "489.999",
        "490",
        lambda said: months("EG", "500 MWh on m") | beside(f"{said} on n"),
    ),
    "sum-repeated": (
        "881.999",
        "882",
        lambda said: NO_EG | WITH_REFS | {"EG@2020-01/2020-03#Q1": said},
    ),
    "invoice-mismatch": (
        "1020",
        "1020.001",
        lambda said: months("EG_invoiced", "1000 MWh") | {"EG@2020-01": said},
    ),
}


@pytest.mark.parametrize("unit", ["MWh", "kWh", "GJ"])
@pytest.mark.parametrize("code", THRESHOLDS)
def test_a_threshold_lies_at_the_same_amount_in_every_unit(code, unit):
    passes, fails, data = THRESHOLDS[code]
    assert code not in husk(data(energy(passes, unit))).year().blocking
    assert code in husk(data(energy(fails, unit))).year().blocking
