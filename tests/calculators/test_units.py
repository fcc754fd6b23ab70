import pytest

from calculators import units
from calculators.errors import InputError
from tests.support import F


@pytest.mark.parametrize(
    ("given", "target", "factor"),
    [
        ("tonne", "t", 1),
        ("KG", "t", "0.001"),
        ("Gg", "t", 1000),
        ("Mg", "t", 1),
        ("kWh", "GJ", "0.0036"),
        ("TJ", "GJ", 1000),
        ("kcal/kg", "GJ/t", "0.0041868"),
        ("MMBtu", "GJ", "1.05505585262"),
        ("ktoe", "TJ", "41.868"),
        ("m³", "m3", 1),
        ("kL", "m3", 1),
        ("L", "m3", "0.001"),
        ("kgCOD/m3", "mg/L", 1000),
        ("Mg/L", "mg/L", 1),
        ("t CO₂/MWh", "tCO2/MWh", 1),
        ("tCO2e", "tCO2", 1),
        ("gCO2/t-km", "tCO2/tkm", "0.000001"),
        ("%", "1", "0.01"),
        ("ppm", "1", "0.000001"),
        ("MJ per Nm3", "GJ/Nm3", "0.001"),
    ],
)
def test_the_fields_spellings_convert_exactly(given, target, factor):
    assert units.conversion(given, (target,)).factor == F(factor)


@pytest.mark.parametrize(
    ("given", "target"),
    [("tCH4", "tCO2"), ("tC", "tCO2"), ("t", "tCO2"), ("m3", "Nm3"), ("t/yr", "t"), ("MW", "t")],
)
def test_unlike_things_do_not_convert(given, target):
    assert units.conversion(given, (target,), rates=True) is None


@pytest.mark.parametrize("given", ["MT", "ton", "tons/h", "MtCO2", "MG", "ML"])
def test_an_ambiguous_unit_is_named(given):
    with pytest.raises(InputError, match="ambiguous"):
        units.parse(given)


def test_temperatures_and_gauge_pressures_have_offsets():
    assert units.conversion("K", ("°C",)).offset == F("-273.15")
    assert units.conversion("barg", ("MPa",)).offset == F("0.101325")


@pytest.mark.parametrize(
    ("given", "target", "factor"),
    [
        ("gN2O/t", "tN2O/t", F("1e-6")),
        ("kg-dm/animal/day", "kg/day", 1),
        ("m3 CH4/kg VS", "m3/t", 1000),
        ("W/m2", "MW/km2", 1),
        ("ha", "m²", 10_000),
    ],
)
def test_units_of_manure_and_reservoirs_convert(given, target, factor):
    assert units.conversion(given, (target,)).factor == factor
