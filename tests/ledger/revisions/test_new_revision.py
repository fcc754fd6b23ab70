"""A new revision, added as docs/architecture.md says, leaves earlier statements as they were."""

import shutil
from dataclasses import replace

import pytest

from calculators import registry
from calculators.acm0006 import METHODOLOGY
from ledger import revisions
from ledger.api import Ledger, VerificationFailed, methodology
from ledger.issuance.years.calculation import CalculatedYear
from tests.ledger.checks.plants import husk, husk_year
from tests.support import ROOT, run

COMPATIBILITY = ROOT / "tests" / "compatibility"


@pytest.fixture
def revision_after_the_latest(monkeypatch):
    def add():
        new = replace(revisions.LATEST, number=revisions.LATEST.number + 1)
        monkeypatch.setattr(revisions, "REVISIONS", (*revisions.REVISIONS, new))
        monkeypatch.setattr(revisions, "LATEST", new)
        return new

    return add


def test_a_new_number_alone_keeps_every_statement(revision_after_the_latest):
    plant = husk(husk_year(2021))
    before = plant.issue(2020).revision
    new = revision_after_the_latest()
    assert (plant.issue(2021).revision, before) == (new.number, new.number - 1)
    assert [each.revision for each in plant.verify().today] == [before]
    for bundle in COMPATIBILITY.glob("1.1.0/reservoir-hydro.zip"):
        assert Ledger(shutil.copy(bundle, ".")).verify().results["figures"] == "passed"


def test_a_python_methodology_takes_the_ledgers_revision_whatever_it_declares(monkeypatch):
    monkeypatch.setattr(registry, "methodology", lambda code: replace(METHODOLOGY, revision=1))
    plant = husk({})
    assert plant.issue(2020).revision == revisions.LATEST.number
    assert plant.verify().results["figures"] == "passed"


def test_the_api_describes_a_methodology_under_any_released_revision():
    assert [methodology("AM0013", n).revision for n in (1, 2, None)] == [1, 2, 3]


def test_an_error_in_a_check_is_reported_and_stops_neither_integrity_nor_figures(monkeypatch):
    bundle = shutil.copy(COMPATIBILITY / "1.1.0" / "reservoir-hydro.zip", ".")
    monkeypatch.setattr(CalculatedYear, "findings", property(lambda self: 1 / 0))
    report = Ledger(bundle).verify()
    assert report.results == {"integrity": "passed", "figures": "passed", "review": "incomplete"}
    assert "could not finish on statement 1 (ZeroDivisionError" in " ".join(report.remarks)
    with pytest.raises(VerificationFailed, match="could not finish"):
        Ledger(bundle).verify(strict=True)


def test_todays_block_on_an_old_statement_fails_only_a_strict_review():
    bundle = shutil.copy(COMPATIBILITY / "now-blocked" / "omitted-fuel.zip", ".")
    assert Ledger(bundle).verify().results["review"] == "remarks"
    shown = run("verify --strict", bundle, status=1)
    assert [line.split()[:2] for line in shown.stdout.splitlines()] == [
        ["Integrity", "passed"],
        ["Figures", "passed"],
        ["Review", "failed"],
    ]


def test_a_statement_of_todays_revision_fails_the_review_if_it_was_signed_while_blocked(
    monkeypatch,
):
    plant = husk({"FC:coal@2020": "90000 t"})
    assert "fossil-share" in {finding.code for _, finding in plant.check() if finding.blocks}
    with monkeypatch.context() as altered_release:
        altered_release.setattr(CalculatedYear, "findings", [])
        plant.issue(2020)
    with pytest.raises(VerificationFailed, match="signed while these findings block") as failure:
        plant.verify()
    assert failure.value.results == {"integrity": "passed", "figures": "passed", "review": "failed"}
