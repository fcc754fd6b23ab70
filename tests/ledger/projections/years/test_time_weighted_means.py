"""Levels whose samples hold for periods. All data is invented."""

from fractions import Fraction

from tests.ledger.equations.projects import file_of, level, under
from tests.support import near

LATE = {"stoves@2021-10": "2000 1", "stoves@2021-11": "3000 1", "stoves@2021-12": "4000 1"}
LATE_STOVE_DAYS = 2000 * 31 + 3000 * 30 + 4000 * 31


def stoves(readings, head="BE", **values):
    tables = level("stoves", "1") + level("saving", "tCO2e")
    file = file_of(tables, **{head: "stoves * saving * year_share"})
    return under(file, readings, {"saving": "2 tCO2e"} | values)


def earned(stove_days):
    return near(Fraction(2 * stove_days, 365))


def test_1000_stoves_for_nine_months_count_for_nine_months():
    year = stoves(LATE | {"stoves@2021-01/2021-09": "1000 1"}).year(2021)
    assert (earned(1000 * 273 + LATE_STOVE_DAYS), set()) == (year.BE, year.blocking)


def test_time_with_no_sample_takes_the_fixed_value():
    year = stoves(LATE, stoves="10 1").year(2021)
    assert (earned(10 * 273 + LATE_STOVE_DAYS), set()) == (year.BE, year.blocking)


def test_with_no_fixed_value_it_asks_only_where_more_raises_er():
    finding = stoves(LATE).year(2021).finding("level-uncovered")
    assert (finding.outcome, "2021-01-01/2021-09-30" in finding.command) == ("asks", True)
    assert near(Fraction(2 * LATE_STOVE_DAYS * 273, 92 * 365)) == finding.tonnes
    assert stoves(LATE, head="PE").year(2021).blocking == set()


def test_overlapping_samples_share_their_time():
    year = stoves({"stoves@2021": "100 1", "stoves@2021-01": "300 1"}).year(2021)
    assert earned(200 * 31 + 100 * 334) == year.BE


def test_samples_of_a_day_keep_their_plain_mean():
    year = stoves({"stoves@2021-01-05": "100 1", "stoves@2021-01-06": "300 1"}).year(2021)
    assert (year.BE, year.blocking) == (400, set())


def test_a_statement_through_june_takes_no_later_count():
    plant = stoves(LATE | {"stoves@2021-01/2021-09": "1000 1"})
    assert earned(1000 * 181) == plant.year(2021, through="2021-06-30").BE


def test_each_part_of_a_year_takes_the_counts_of_its_own_days():
    plant = stoves(LATE | {"stoves@2021-01/2021-09": "1000 1"})
    plant.value("saving", "1", "tCO2e", "Invented", from_year="2021-10-01")
    assert near(Fraction(2 * 1000 * 273 + LATE_STOVE_DAYS, 365)) == plant.year(2021).BE


def test_each_fixed_value_fills_its_own_days():
    plant = stoves(LATE, stoves="10 1")
    plant.value("stoves", "20", "1", "Invented", from_year="2021-07-01")
    assert earned(10 * 181 + 20 * 92 + LATE_STOVE_DAYS) == plant.year(2021).BE
