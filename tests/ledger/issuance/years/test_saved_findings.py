"""Saved findings are used only where checking again would give the same."""

import shutil
from pathlib import Path

import pytest

from ledger.api import Ledger, Refused
from ledger.checks import run_all
from ledger.issuance.years import saved_findings
from ledger.issuance.years.calculation import Calculation, year_in_progress_end
from tests.support import power


@pytest.fixture
def checked(monkeypatch):
    """The years that the checks have run on. Every ledger counts as large."""
    years, findings = [], run_all.findings
    monkeypatch.setattr(saved_findings, "FEWEST_EVENTS", 0)
    monkeypatch.setattr(
        run_all, "findings", lambda y, *more: years.append(y.year) or findings(y, *more)
    )
    return years


def year_of(year, energy=200):
    return {
        f"EG@{year}": f"{energy} MWh",
        f"BF:straw@{year}": "100 t",
        f"B_L1:straw@{year}": "100 t",
    }


def assert_as_if_fresh(ledger):
    fresh = Calculation(ledger.state(), year_in_progress_end(ledger.state())).years()
    for _ in ("saving", "reading back"):
        found = [[vars(each) for each in year.findings] for year in ledger.calculate()]
        assert found == [[vars(each) for each in year.findings] for year in fresh]


def test_only_the_years_that_a_new_reading_can_touch_are_checked_again(checked):
    plant = power(year_of(2021) | year_of(2022) | year_of(2023), where={"zone": "Europe/Berlin"})
    plant.calculate()
    checked.clear()
    Ledger(plant.store).calculate()
    plant.add({"EG@2023#more": "1 MWh"})
    plant.calculate()
    assert checked == [2022, 2023]


def test_findings_follow_every_kind_of_change(checked):
    plant = power(year_of(2021))
    for change in (
        lambda: plant.add(year_of(2022, 90_000)),
        lambda: plant.add({"EG@2023-01": "10 MWh"}),
        plant.answer,
        lambda: plant.issue(2020),
        lambda: plant.meter("m", "EG", max_error="0.5", calibrate_every_months=12),
        lambda: plant.calibration("m", "2021-06-01", "0.9"),
        lambda: plant.revise(plant.number("EG", "2022"), "210", reason="Misread"),
        lambda: plant.value("EF_grid", "0.6", "tCO2/MWh", source="Invented", from_year=2022),
        lambda: plant.retract(plant.number("BF", "2021"), reason="Wrong"),
        lambda: plant.forfeit(2022, reason="Lost"),
    ):
        assert_as_if_fresh(plant)
        change()
    assert_as_if_fresh(plant)


def test_a_fork_and_a_damaged_file_are_checked_afresh(opened, checked):
    shutil.copy("ledger.db", "fork.db")
    with Ledger("ledger.db") as one, Ledger("fork.db") as other:
        for ledger, value in ((one, "1"), (other, "90000")):
            ledger.record("EG", value, "MWh", "2019", ref="more")
            assert_as_if_fresh(ledger)
        (path,) = Path("home/cache").iterdir()
        path.write_bytes(path.read_bytes().replace(b"blocking", b"warning "))
        assert_as_if_fresh(other)
        other.rebuild_cache()
        assert not path.exists()


def test_issue_takes_no_finding_from_the_file(checked, monkeypatch):
    plant = power({"BF:straw@2020": None})
    monkeypatch.setattr(saved_findings.SavedFindings, "get", lambda *given: [])
    assert plant.calculate()[0].findings == []
    with pytest.raises(Refused):
        plant.issue(2020)
