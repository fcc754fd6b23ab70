from fractions import Fraction as F

import pytest

from calculators import units
from tests.ledger.importing.logs import STRAW, Log, map_text, read, refusal, write

FT3 = F("0.3048") ** 3


@pytest.mark.parametrize(
    ("unit", "target", "factor"),
    [
        ("ft³", "m3", FT3),
        ("US gal", "m3", 231 * F("0.0254") ** 3),
        ("imp gal", "m3", F("4.54609") / 1000),
        ("USMGD", "m3/d", 231 * F("0.0254") ** 3 * 10**6),
        ("therm", "MMBtu", F(1, 10)),
        ("Sm3@15C", "Nm3", F("273.15") / F("288.15")),
        ("scf@60F", "Nm3", FT3 * F("491.67") / F("519.67")),  # in degrees Rankine
    ],
)
def test_a_unit_converts_by_its_definition(unit, target, factor):
    assert units.conversion(unit, (target,)).factor == factor


@pytest.mark.parametrize("word", ["Sm3", "scf", "gal", "MGD"])
def test_an_ambiguous_unit_is_settled_once_by_any_of_its_meanings(word):
    with pytest.raises(units.InputError, match=f"tonnebook unit {word.lower()} "):
        units.parse(word)
    for meaning in units.meanings(word):
        units.check_settlement(word, meaning)
        assert units.parse(word, ((word.lower(), units.spelling(meaning)),)) == units.parse(meaning)


@pytest.mark.parametrize("unit", ["bags", "MMscf", "bbl", "trolleys", "kVAh", "ft3", "gal", "Sm3"])
def test_a_heading_in_another_unit_is_not_passed_over(unit):
    text = f"Date,Straw ({unit})|2023-01-13,20"
    assert f"says {unit}" in refusal(text, unit="t", **STRAW)
    assert read(text, unit="t", multiplier="0.05", **STRAW).total == 1


@pytest.mark.parametrize("words", ["wet", "main", "Line 2", "gross", "MT"])
def test_a_remark_in_brackets_or_a_meaning_that_the_map_picks_is_read(words):
    assert read(f"Date,Straw ({words})|2023-01-13,20", unit="t", **STRAW).total == 20


def test_a_settled_unit_in_a_heading_is_converted():
    log = Log()
    log.plant.unit("ton", "shortton")
    log.take([write("Date,Straw (ton)|2023-01-13,1")], map_text(**STRAW))
    assert log.total == 2000 * F("0.45359237") / 1000


def test_three_decimals_under_english_headings_are_decimals():
    log = Log().take([write("parameter,period,value,unit|EG,2024-01,8.556,MWh")])
    assert log.total == F("8.556") and "decimal point" in log.notices
