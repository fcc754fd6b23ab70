"""`years` and `months`. All data is invented."""

from math import exp

import pytest

from ledger.api import InputError
from tests.ledger.equations.projects import equation, file_of, level, months, total, under
from tests.support import near

WASTE = total("W", "tCO2e", frequency="each load") + equation("k", "0.4", "1/yr")
YEARLY = "years(W * exp(-k * age) * (1 - exp(-k)))"
FIRST_YEAR = 1 - exp(-0.4)
STOVES = total("installed", "1", frequency="each sale") + level("saving", "tCO2e")
SAVED = "years(installed) * saving * year_share"


def by_crediting_year(file):
    return file.replace('version = "1"', 'version = "1"\nyear = "crediting"')


def from_july(file):
    """10,000 t in the first twelve months, which have 184 days in 2023 and 182 in 2024."""
    readings = {"W@2023-07/2024-06": "10000 tCO2e", "W@2024-07/2025-12": "0 tCO2e"}
    return under(file, readings, start="2023-07-01")


def about(value):
    return near(repr(value), "1e-6")


def test_the_first_crediting_year_earns_one_years_decay():
    plant = from_july(by_crediting_year(file_of(WASTE, BE=YEARLY)))
    first, second = plant.year(2023), plant.year(2024, through="2024-06-30")
    assert about(10_000 * FIRST_YEAR * 184 / 366) == first.BE
    assert about(10_000 * FIRST_YEAR) == first.BE + second.BE
    assert first.blocking == second.blocking == set()


def test_a_vintage_takes_its_days_of_two_crediting_years():
    plant = from_july(by_crediting_year(file_of(WASTE, BE=YEARLY)))
    due = 10_000 * FIRST_YEAR * (exp(-0.4) * 181 / 365 + exp(-0.8) * 184 / 365)
    assert about(due) == plant.year(2025).BE


def test_a_cap_on_a_years_deposit_holds_once_for_the_crediting_year():
    plant = from_july(by_crediting_year(file_of(WASTE, BE="years(min(W, 6000) * exp(-k * age))")))
    assert near(6000) == plant.year(2023).BE + plant.year(2024, through="2024-06-30").BE


def test_calendar_years_ask_where_they_give_more():
    plant = from_july(file_of(WASTE, BE=YEARLY))
    finding = plant.year(2024, through="2024-06-30").finding("decay-calendar-years")
    assert finding.outcome == "asks"
    assert about(10_000 * FIRST_YEAR * 184 / 366 * exp(-0.4) * 182 / 366) == finding.tonnes
    assert plant.year(2023).asks == set()


@pytest.mark.parametrize("by", ["year", "month"])
def test_the_monthly_model_decays_each_months_waste_from_its_own_month(by):
    tables = total("W", "t") + equation("k", "0.4", "1/yr")
    decayed = equation("carbon", "months(decayed_monthly(W, 0.15, k, age))", "tC", by=by)
    readings = months("W", "100 t") | months("W", "30 t", year=2022)
    plant = under(file_of(tables, decayed, BE="carbon"), readings)
    waste = [100] * 12 + [30] * 12
    due = sum(
        waste[i] * 0.15 * exp(-0.4 / 12 * (m - i)) * (1 - exp(-0.4 / 12))
        for m in range(12, 24)
        for i in range(m + 1)
    )
    assert about(due) == plant.year(2022).BE


def test_a_years_decay_is_refused_inside_months():
    with pytest.raises(InputError, match="Use decayed_monthly"):
        under(file_of(total("W", "t"), BE="months(decayed(W, 0.15, 0.4, age))"))


def stoves(by="year", **installed):
    readings = {f"installed@2021-{day[1:3]}-{day[3:]}": f"{n} 1" for day, n in installed.items()}
    file = file_of(STOVES, equation("saved", SAVED, by=by), BE="saved")
    return under(file, readings, {"saving": "2 tCO2e"})


def test_each_month_counts_the_stoves_of_the_months_before_it():
    assert near(2000) == stoves("month", d0101=1000).year(2021).BE
    assert near(2000 + 2 * 365 * 31 / 365) == stoves("month", d0101=1000, d1201=365).year(2021).BE


def test_the_days_after_an_opening_count_the_stoves_installed_before_it():
    plant = stoves(d0101=1000)
    plant.opening("2021-06-30", credits=991, source="Registry")
    assert about(2000 * 184 / 365) == plant.year(2021).BE


def test_a_change_of_value_does_not_shorten_the_count():
    plant = stoves(d0101=600, d1001=400)
    plant.value("saving", "3", "tCO2e", "Invented", from_year="2021-07-01")
    assert about(1000 * (2 * 181 + 3 * 184) / 365) == plant.year(2021).BE


def test_decay_after_an_opening_needs_no_readings_of_the_days_before_it():
    plant = under(file_of(WASTE, BE=YEARLY), months("W", "100 tCO2e", first=7))
    plant.opening("2021-06-30", credits=0, source="Registry")
    assert about(600 * FIRST_YEAR) == plant.year(2021).BE


def test_recording_a_change_elsewhere_moves_no_decay():
    file = by_crediting_year(file_of(WASTE, level("share", "1"), BE=f"{YEARLY} * min(1, share)"))
    plant = from_july(file)
    plant.value("share", "1", "1", "Invented")
    before = plant.year(2024).BE
    plant.value("share", "2", "1", "Invented", from_year="2024-03-15")
    assert near(before) == plant.year(2024).BE
