"""Years that one statement worked out are used for the next only if nothing under them moved."""

from datetime import date

from ledger.issuance.years.calculation import Calculation
from tests.support import power


def later(plant, change, year=2020):
    """The year as it was kept, and as it is recalled after the change."""
    kept, through = {}, date(year, 12, 31)
    before = Calculation(plant.state(), through, kept=kept).worked(year)
    assert before.findings is not None
    change()
    return before, Calculation(plant.state(), through, kept=kept).worked(year)


def test_a_stated_year_is_not_worked_out_again_for_the_next_years_readings():
    plant = power()
    plant.issue(2020)
    before, after = later(plant, lambda: plant.add({"EG@2021-01": "17 MWh"}))
    assert after is before


def test_a_first_year_is_held_against_the_next_until_it_is_stated():
    plant = power({"EG@2020": "200000 MWh"})
    next_year = {"EG@2021": "200 MWh", "BF:straw@2021": "100 t", "B_L1:straw@2021": "100 t"}
    before, after = later(plant, lambda: plant.add(next_year))
    assert after.findings == plant.calculation().worked(2020).findings != before.findings


def test_a_later_reading_that_shows_a_meter_to_be_minor_moves_a_stated_year():
    plant = power({"EG@2021": "200 MWh"})
    plant.meter("m", "EG", max_error="0.5", calibrate_every_months=12)
    plant.calibration("m", "2021-01-01", "0.2")
    plant.add({"EG@2022-01": "0.001 MWh on m"})
    plant.issue(2020)
    before, after = later(plant, lambda: plant.add({"EG@2021-06": "0.001 MWh on m"}))
    assert (before.reduction.ER.value, after.reduction.ER.value) == (100 - 0.5, 100)


def test_a_year_that_looks_back_at_a_kept_one_finds_what_a_fresh_one_does():
    data = {"EG@2021": "100 MWh", "BF:straw@2021": "100 t", "B_L1:straw@2021": "100 t"}
    plant, kept = power(data), {}
    plant.issue(2020)
    Calculation(plant.state(), date(2020, 12, 31), kept=kept).years()
    recalled, fresh = (Calculation(plant.state(), kept=each).year(2021) for each in (kept, None))
    assert recalled.worked.parameters.earlier() == [kept[2020][1].parameters]
    assert recalled.findings == fresh.findings
    assert any("in earlier years" in each.message for each in fresh.findings)
