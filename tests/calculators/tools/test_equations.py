"""The equations of the shared tools, each against arithmetic done by hand."""

from decimal import Decimal

import pytest

from calculators.figure import lift, total
from calculators.tools import combustion, digesters, electricity_consumption, flaring, landfill
from tests.support import F, near


def given(function, *numbers):
    return F(function(*map(lift, numbers)).value)


@pytest.mark.parametrize(
    ("function", "numbers", "due"),
    [
        (combustion.COEF_by_carbon, ["0.6"], "2.2"),
        (combustion.COEF_by_energy, ["43.3", "0.0748"], "3.23884"),
        (combustion.emissions, [1200, "3.23884"], "3886.608"),
        (electricity_consumption.emissions, [100, "1.3", "0.2"], 156),
        (electricity_consumption.captive_factor, [80, 100], "0.8"),
        (electricity_consumption.cogeneration_factor, [1000, 400, "0.8", "0.1", 100], "0.5"),
        (electricity_consumption.by_capacity, ["0.5"], 5700),
        (landfill.model_correction, ["0.03", "0.04", 0, 0, "0.12", 0], 1 / F("1.13")),
        (landfill.decomposing_share, ["0.1", "0.5", "0.35"], "0.3"),
        (landfill.MCF_under_water, [10, 1], "0.8"),
        (landfill.MCF_under_water, [4, 3], "0.75"),
        (flaring.tested_efficiency, ["0.01"], "0.94"),
        (flaring.low_height, ["0.99"], "0.89"),
        (digesters.methane_produced, [1_000_000, "0.6", "0.00067"], 402),
        (digesters.electricity, [100, "1.02", "1.3"], "132.6"),
        (digesters.leaks, [100, "0.028", 25], 70),
        (digesters.stored_liquid, [613_200, "0.035", "0.25", "0.8", 28], "120187.2"),
        (digesters.stored_digestate, [100, "0.15", 25], 375),
    ],
)
def test_an_equation_gives_what_its_text_does(function, numbers, due):
    assert given(function, *numbers) == near(due)


def test_methane_sent_to_an_unlit_flare_is_vented():
    assert given(flaring.emissions, 100, 0, "0.9", 25) == 10 * 25
    assert given(flaring.emissions, 100, 40, "0.9", 25) == (40 + 6) * 25
    assert given(flaring.emissions, 100, 140, "0.9", 25) == 100 * 25


def test_a_flares_measured_efficiency_follows_from_its_exhaust():
    # A kmol of half methane takes 1 kmol of O2, which brings 79/21 of N2. With no spare air the
    # dry exhaust is that, 0.5 of CO2 and 0.5 of N2. At 10.5 % O2, as much air again is in it.
    exhaust = (1 + F(79) / 21) * F("22.4")
    unburned = exhaust * F("0.001") / (F("0.5") * F("16.04"))
    assert given(flaring.measured_efficiency, "0.5", 0, 1000) == near(1 - unburned)
    assert given(flaring.measured_efficiency, "0.5", "0.105", 1000) == near(1 - 2 * unburned)


def test_decay_gives_the_landfill_methane_that_soc_son_published():
    wastes = (("0.027", "0.4", "0.07"), ("0.016", "0.24", "0.07"), ("0.519", "0.15", "0.4"))
    site = list(map(lift, ("0.85", 0, 28, "0.1", "0.5", "0.5", 1)))
    for years, published in ((1, 277_866), (2, 466_829), (7, 821_308)):
        carbon = total(
            landfill.decayed(lift(1_460_000 * Decimal(share)), lift(DOC), lift(k), age)
            for share, DOC, k in wastes
            for age in range(years)
        )
        assert landfill.methane(carbon, *site).value == near(published, 2)
