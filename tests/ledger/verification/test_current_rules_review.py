"""Statements that are checked one after another, and those of an earlier revision."""

import shutil

from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.api import Ledger
from ledger.issuance.years.calculation import Calculation
from tests.ledger.checks.plants import husk, husk_year, months
from tests.support import ROOT, run

RELEASED = ROOT / "tests" / "compatibility" / "now-blocked"


def test_a_statement_of_1_0_0_verifies_though_its_record_would_now_block():
    """Its plant's coal readings stop in June."""
    shutil.copy(RELEASED / "omitted-fuel.zip", ".")
    (today,) = Ledger("omitted-fuel.zip").verify().today
    assert (today.revision, [each.split(":")[0] for each in today.blocking]) == (
        1,
        ["2020 fuel-gap"],
    )
    assert "Today's rules would block it" in " ".join(run("verify omitted-fuel.zip").stdout.split())


def test_verify_says_how_many_fewer_credits_todays_rules_give():
    """The region's surplus is under twice the plant's own need, so L2 now clears nothing."""
    shutil.copy(RELEASED / "small-surplus.zip", ".")
    report = Ledger("small-surplus.zip").verify()
    assert (report.statements[0].credits, report.today[0].fewer) == (9600, 9600)


STEPS = (
    lambda plant: plant.add(husk_year(2022)),
    lambda plant: plant.add(months("FC_site:coal", "10 t", year=2021)),
    lambda plant: plant.add({"NCV:coal@2020-05": "20 GJ/t"}),
    lambda plant: plant.revise(plant.number("EG", "2020-02"), "900", reason="Misread"),
    lambda plant: plant.value("EF_grid", "0.7", "tCO2/MWh", "Invented", from_year=2021),
    lambda plant: plant.meter("m", "EG", max_error="1", calibrate_every_months=12),
    lambda plant: plant.forfeit("2020-03", reason="Not verified"),
    lambda plant: plant.answer(),
)


@settings(max_examples=12)
@given(st.permutations(STEPS))
def test_a_year_that_is_kept_between_statements_is_the_same_as_one_worked_afresh(steps):
    plant, kept = husk(husk_year(2021) | months("FC:coal", "9 t", 2, 3)), {}
    for step in steps:
        step(plant)
        state = plant.state()
        again, afresh = (Calculation(state, kept=each).years() for each in (kept, {}))
        assert [(r.reduction.ER.value, r.findings) for r in again] == [
            (r.reduction.ER.value, r.findings) for r in afresh
        ]
