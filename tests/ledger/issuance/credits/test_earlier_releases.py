"""Versions and the registry's issuance on ledgers that releases 1.0.0 and 1.1.0 wrote."""

import shutil

import pytest
from freezegun import freeze_time

from ledger import revisions
from ledger.api import Ledger, render
from tests.support import ROOT

STORED = ROOT / "tests" / "compatibility"


@pytest.fixture(params=["1.0.0/rice-husk-power.db", "1.1.0/reservoir-hydro.db"])
def ledger(request):
    stored = STORED / request.param
    shutil.copy(stored, "ledger.db")
    with Ledger("ledger.db", home=stored.parent, key="owner") as opened:
        yield opened


@freeze_time("2040-01-01")
def test_its_statements_are_version_1_and_are_replaced_under_todays_revision(ledger):
    old = ledger.state().statements
    new = ledger.replace_statement(1, reason="CAR-1")
    assert [(s.version, s.revision) for s in new] == [(2, revisions.LATEST.number)] * 2
    assert [(s.version, s.last_day) for s in old] == [(1, s.last_day) for s in new]
    report = ledger.verify()
    assert [each.credits_before for each in report.replacements] == [s.credits for s in old]
    assert sum(len(each.opinions) for each in report.replacements) == 1
    replaced = render(ledger, 1, "replaced.txt", version=1).read_text()
    assert "Replaced by version 2" in replaced and f"{old[0].credits:,} credits" in replaced
    assert f"by revision {old[1].revision} of the rules" in render(ledger, 2, "new.txt").read_text()


@freeze_time("2040-01-01")
def test_a_cut_in_an_old_statement_gives_the_next_one_nothing_more(ledger):
    due = [result.issuable for result in ledger.calculate()]
    statement = ledger.statement(2)
    year, (_, last_day) = max(statement.days_by_vintage.items())
    ledger.record_issuance(2, year, 0, "Invented letter", refused=f"{last_day:%Y-%m}")
    assert [result.issuable for result in ledger.calculate()] == due
    assert ledger.issue(ledger.calculate()[-1].year).credits == sum(due)
    assert len(ledger.verify().statements) == 3
