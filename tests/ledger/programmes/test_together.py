"""Stocks and components with changes, forfeits, openings and part years, against the reference."""

import os
from datetime import date

import pytest

from ledger.application.views import json_results
from tests.ledger.equations.projects import under
from tests.ledger.programmes.projects import SPELLINGS, programme_file
from tests.ledger.programmes.reference import DAY, NAMES, USAGE, Programme
from tests.support import near

SEEDS = 280 if os.environ.get("HYPOTHESIS_PROFILE") == "fuzz" else 14


def ledger_of(model, spelling):
    usage = {f"usage:{age}": f"{float(share)} 1" for age, share in enumerate(USAGE)}
    plant = under(programme_file(*SPELLINGS[spelling]), values=usage)
    for name, dates in model.dates.items():
        plant.component(name, *dates)
    plant.add(model.readings)
    for name, dates in model.narrowed.items():
        plant.component(name, *dates, reason="As included")
    for since, tonnes in model.saving.items():
        plant.value("saving", tonnes, "tCO2e", "Invented", from_year=since.year > 1 and since)
    for name, first, last in sorted(model.forfeits):
        plant.forfeit(f"{first}/{last}", of=name, reason="No access")
    plant.opening(model.opens - DAY, 0, "The registry")
    return plant


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_programme_earns_what_its_devices_do_day_by_day(seed):
    model = Programme(seed)
    plant = ledger_of(model, list(SPELLINGS)[seed % len(SPELLINGS)])
    result = plant.calculation(through=model.through).year(2024)
    rows = json_results.components(result)["components"]
    for name in NAMES:
        assert rows[name]["BE"] == near(sum(model.baseline(name, x) for x in model.counted(name)))
        assert rows[name]["PE"] == near(sum(model.emissions(name, x) for x in model.counted(name)))
    if model.opens == date(2024, 1, 1):
        assert result.reduction.ER.value == near(model.ER())
    else:  # a loss that runs across the opening position is judged with its earlier days too
        assert result.reduction.ER.value <= model.ER() + 1e-9
        assert result.reduction.BE.value == near(sum(float(x["BE"]) for x in rows.values()), "1e-8")
