"""Parameter sets are freed with their calculation, but never while a caller can still use them."""

import gc
from weakref import WeakSet

import pytest

from ledger.issuance.years.calculation import Calculation
from ledger.projections.years.day_sets import DaySet
from tests.support import power

SECOND_YEAR = {"EG@2021": "100 MWh", "BF:straw@2021": "100 t", "B_L1:straw@2021": "100 t"}


@pytest.fixture
def living(monkeypatch):
    """The sets made in this test that have not been freed. The garbage collector does not run."""
    found, make = WeakSet(), DaySet.__init__

    def remembered(self, *arguments):
        found.add(self)
        make(self, *arguments)

    monkeypatch.setattr(DaySet, "__init__", remembered)
    gc.disable()
    yield found
    gc.enable()


def test_the_figures_and_findings_of_a_year_outlive_its_sets(living):
    plant = power()
    plant.value("EF_grid", "0.25", "tCO2/MWh", "Invented", from_year="2020-07-02")
    result = Calculation(plant.state()).year(2020)
    ER, findings = result.reduction.ER, result.findings
    assert living
    del result
    assert not living
    assert ER.value == 100 * 0.5 + 100 * 0.25  # 2 July begins the second 183 days of 366
    assert findings == Calculation(plant.state()).findings(2020) != []


@pytest.mark.parametrize(("year", "MWh"), [(2020, 200), (2019, 150)], ids=["credited", "history"])
def test_a_set_that_was_handed_out_lasts_as_long_as_any_of_its_days(living, year, MWh):
    y = power({"EG@2019": "150 MWh"}).calculation().parameter_set(year)
    january = y.by_month()[0]
    del y
    gc.collect()
    assert january.whole.total("EG").value == MWh
    del january
    gc.collect()
    assert not living


def test_a_year_can_be_checked_after_the_earlier_year_has_left_the_cache():
    plant, kept = power(SECOND_YEAR), {}
    Calculation(plant.state(), kept=kept).worked(2020)
    later = Calculation(plant.state(), kept=kept)
    later.worked(2020)
    second_year = later.worked(2021)
    del later
    kept.clear()
    assert second_year.findings == Calculation(plant.state()).findings(2021)
    assert any("in earlier years" in each.message for each in second_year.findings)
