"""A verifier's own figures against an invented plant: 200 MWh a month, at 0.5 t each."""

from fractions import Fraction
from pathlib import Path

import pytest

from ledger.api import InputError, compare
from tests.support import near
from tests.verification_round import monthly_plant


def compared(plant, *rows, statement=1):
    Path("own.csv").write_text("\n".join(["parameter,of,period,value,unit,ref", *rows]) + "\n")
    return compare(plant, "own.csv", statement)


@pytest.fixture
def plant():
    return monthly_plant()


@pytest.mark.parametrize(
    ("rows", "overstated"),
    [
        (["EG,,2020-03,200000,kWh,"], 0),
        (["EG,,2020-03,180,MWh,INV-3"], 10),
        (["EG,,2020-01/2020-03,570,MWh,"], 15),
        (["EG,,2020-03,120,MWh,A", "EG,,2020-03,70,MWh,B"], 5),
        (["EG,,2020-04-01/2020-04-10,150,MWh,", "EG,,2020-04-11/2020-04-30,50,MWh,"], 0),
        (["EG,,2020-04,0.25,MW,"], (200 - Fraction("0.25") * 720) / 2),
        (["EG,,2020-03-17/2020-04-15,190,MWh,"], (Fraction(200 * 15, 31) + 100 - 190) / 2),
        (["EG,,2020-12-17/2021-01-15,180,MWh,"], (Fraction(200 * 15, 31) - 90) / 2),
        (["FC_site,coal,2020-05,10,t,"], 10 * 26 * Fraction("0.1")),
        (["EF_grid,,2020,480,kgCO2/MWh,"], 2400 * Fraction("0.02")),
    ],
)
def test_a_figure_is_held_against_all_that_the_record_has_for_its_time(plant, rows, overstated):
    made = compared(plant, *rows)
    assert made.overstated == made.projected == near(overstated, "1e-6")
    assert len(made.differences) == bool(overstated)


def test_deliveries_are_matched_by_ref_and_one_that_the_record_lacks_counts():
    plant = monthly_plant({"FC_site:coal@2020-05#A1": "10 t", "FC_site:coal@2020-05#A2": "20 t"})
    made = compared(plant, "FC_site,coal,2020-05,11,t,a1", "FC_site,coal,2020-05,5,t,A3")
    found = [(d.checked.recorded, d.checked.found, d.overstated) for d in made.differences]
    assert found == [(0, 5, 13), (10, 11, Fraction("2.6"))]


def test_a_laboratorys_figure_replaces_the_sample_of_its_day():
    coal = {"FC_site:coal@2020": "10 t", "NCV:coal": None, "NCV:coal@2020-06-15": "26 GJ/t"}
    made = compared(
        monthly_plant(coal), "NCV,coal,2020-06-15,28,GJ/t,", "NCV,coal,2020-09-01,9,GJ/t,"
    )
    assert made.overstated == 10 * 2 * Fraction("0.1")
    assert "no sample for the same time: 1 sample" in made.figures.remarks[-1]


def test_readings_outside_the_statement_are_left_out_and_said_to_be():
    plant = monthly_plant(through="2020-06")
    made = compared(plant, "EG,,2020-06,190,MWh,", "EG,,2020-07,1,MWh,")
    assert made.overstated == 5 and "outside 2020-01-01 to 2020-06-30" in made.figures.remarks[-1]
    with pytest.raises(InputError, match=r"Nothing in own\.csv can be compared"):
        compared(plant, "EG,,2020-07,1,MWh,")


def test_many_differences_share_their_effect_and_add_up():
    days = [f"2020-0{month}-{day:02}" for month in (1, 2) for day in range(1, 29)]
    daily = {f"EG@{day}": "7 MWh" for day in days}
    ends = {"EG@2020-01-29/2020-01-31": "21 MWh", "EG@2020-02-29": "7 MWh"}
    plant = monthly_plant({"EG@2020-01": None, "EG@2020-02": None} | daily | ends)
    made = compared(plant, *(f"EG,,{day},{6 if n % 4 else 9},MWh," for n, day in enumerate(days)))
    assert sorted(each.overstated for each in made.differences) == [-1] * 14 + [0.5] * 42
    assert made.overstated == 21 - 14


def test_a_utilitys_own_layout_is_read_through_a_map(plant):
    Path("bills.csv").write_text("Month;Billed (kWh)\nMar 2020;190000\nApr 2020;200000\n")
    Path("map.toml").write_text(
        '[period]\ncolumn = "Month"\n[[columns]]\ncolumn = "Billed (kWh)"\nparameter = "EG"\n'
        'meter = "utility"\n'
    )
    made = compare(plant, "bills.csv", 1, map_file="map.toml")
    assert (made.overstated, len(made.figures.checked)) == (5, 2)


@pytest.mark.parametrize("ex_ante", [True, False])
@pytest.mark.parametrize(
    ("row", "overstated"),
    [
        ("EF_grid,,2020,0.5,tCO2/MWh,", 1200 * Fraction("0.2")),
        ("EF_grid,,2020,0.4,tCO2/MWh,", 1200 * Fraction("0.1") + 1200 * Fraction("0.3")),
        ("EF_grid,,2020-07/2020-12,0.65,tCO2/MWh,", 1200 * Fraction("0.05")),
        ("EF_grid,,2020-01/2020-06,0.45,tCO2/MWh,", 1200 * Fraction("0.05")),
    ],
)
def test_a_level_is_held_against_each_value_in_force_during_it(ex_ante, row, overstated):
    """The factor is 0.5 until June and 0.7 from July, and each half year has 1,200 MWh."""
    plant = monthly_plant({"EF_grid": None}, through=None)
    plant.value("EF_grid", "0.5", "tCO2/MWh", source="S", ex_ante=ex_ante)
    plant.value("EF_grid", "0.7", "tCO2/MWh", source="S", ex_ante=ex_ante, from_year="2020-07-01")
    plant.answer().issue(2020)
    made = compared(plant, row)
    assert made.overstated == sum(each.overstated for each in made.differences) == overstated


def test_a_level_over_two_years_counts_in_each():
    year = {"EG@2021": "2000 MWh", "BF:straw@2021": "2500 t", "B_L1:straw@2021": "2500 t"}
    made = compared(monthly_plant(year, through=2021), "EF_grid,,2020/2021,0.4,tCO2/MWh,")
    assert [each.overstated for each in made.differences] == [240, 200]
