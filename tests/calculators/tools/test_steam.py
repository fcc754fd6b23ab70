"""Statements sign the enthalpies that seuif97 gives, so a new version of it must give the same.

The expected values are the check values of IAPWS-IF97, rounded to the three places that are signed.
"""

from decimal import Decimal

import pytest

from calculators.figure import lift
from calculators.tools.steam import enthalpy


def kJ_per_kg(phase, MPa, kelvin):
    celsius = Decimal(kelvin) - Decimal("273.15")
    return enthalpy(f"h_{phase}", lift(MPa), lift(celsius), 2020).value


@pytest.mark.parametrize(
    ("phase", "MPa", "kelvin", "published"),
    [
        ("water", "3", "300", "115.331273"),  # table 5
        ("water", "80", "300", "184.142828"),
        ("water", "3", "500", "975.542239"),
        ("steam", "0.0035", "300", "2549.91145"),  # table 15
        ("steam", "0.0035", "700", "3335.68375"),
        ("steam", "30", "700", "2631.49474"),
    ],
)
def test_an_enthalpy_is_the_standards_check_value(phase, MPa, kelvin, published):
    assert kJ_per_kg(phase, MPa, kelvin) == round(Decimal(published), 3)


@pytest.mark.parametrize(
    ("MPa", "boiling"), [("0.1", "372.755919"), ("1", "453.035632"), ("10", "584.149488")]
)
def test_steam_read_within_two_degrees_under_the_standards_boiling_point_is_saturated(MPa, boiling):
    def at(offset):
        return kJ_per_kg("steam", MPa, Decimal(boiling) + Decimal(offset))

    assert at("-1.9999") == at("0.000001") < at("0.01")
    assert at("-2.0001").is_nan()


@pytest.mark.parametrize(
    ("phase", "MPa", "kelvin", "signed"),
    [
        ("steam", "1", "452", "2777.120"),  # saturated steam
        ("water", "0.1", "373.15", "419.099"),  # saturated water
        ("steam", "25.5837018", "650", "1863.433"),  # near the critical point
        ("steam", "0.5", "1500", "5219.769"),  # above 800 °C
    ],
)
def test_other_states_keep_the_values_that_earlier_releases_signed(phase, MPa, kelvin, signed):
    """These are seuif97 2.3.8's own results. A change would fail statements already issued."""
    assert kJ_per_kg(phase, MPa, kelvin) == Decimal(signed)
