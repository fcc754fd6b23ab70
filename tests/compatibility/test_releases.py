import shutil
from pathlib import Path

import pytest
from freezegun import freeze_time

from ledger.api import Ledger, render
from tests.compatibility.interface import interface

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    "promised", sorted(HERE.glob("*/interface.txt")), ids=lambda path: path.parent.name
)
def test_nothing_public_has_disappeared(promised):
    assert set(promised.read_text().splitlines()) - interface() == set()


@pytest.mark.parametrize(
    "stored",
    sorted([*HERE.glob("[0-9]*/*.db"), *HERE.glob("[0-9]*/*.zip")]),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
@freeze_time("2040-01-01")
def test_what_a_release_stored_opens_verifies_and_extends(stored):
    with Ledger("ledger.db", home=stored.parent, key="owner") as ledger:
        if stored.suffix == ".zip":
            ledger.restore(stored)
        else:
            shutil.copy(stored, "ledger.db")
        report, saved = ledger.verify(), ledger.checkpoint()
        assert (len(report.statements), len(report.opinions)) == (2, 1)
        assert render(ledger, 2, "old.html").stat().st_size
        last = ledger.calculate()[-1]
        assert ledger.issue(last.year).credits == last.issuable > 0
        assert len(ledger.verify(checkpoint=saved).statements) == 3
