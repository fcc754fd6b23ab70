"""No day that a statement passed over is issued later. The plant earns 1 t a day."""

from unittest.mock import patch

import pytest

from ledger.api import InputError, Refused
from ledger.events.facts import CreditingPeriod, Lifetime
from ledger.statements.source import period_of
from tests.ledger.equations.projects import file_of, under


def plant_from(start):
    return under(file_of(BE="365 * year_share"), start=start)


def last(plant, kind):
    return max(plant.state().all(kind))


def redate(plant, days):
    plant.revise(last(plant, CreditingPeriod), days, reason="Misread")


def unguarded():
    """As an earlier release writes."""
    return patch("ledger.checks.skipped_days.check_commit")


def july_to_september():
    plant = plant_from("2021-07-01")
    assert plant.issue("2021-09-30").credits == 92
    return plant


def start_moved_back():
    plant = july_to_september()
    with unguarded():
        redate(plant, "2021-01-01/2027-12-31")
    return plant


def with_a_hole():
    """April to June are not credited."""
    plant = plant_from("2021-01-01")
    redate(plant, "2021-01-01/2021-03-31")
    plant.crediting_period("2021-07-01", "2027-12-31")
    assert plant.issue("2021-09-30").credits == 90 + 92
    return plant


def test_days_before_the_first_statement_come_in_only_as_settled_elsewhere():
    plant = july_to_september()
    with pytest.raises(Refused, match="2021-01-01 to 2021-06-30, which statement 1"):
        redate(plant, "2021-01-01/2027-12-31")
    with pytest.raises(Refused, match="period 2014-07-01 2021-06-30 --credits N"):
        plant.crediting_period("2014-07-01", "2021-06-30")
    plant.crediting_period("2014-07-01", "2021-06-30", credits=100, source="Registry")
    assert plant.issue(2021).credits == 92
    plant.verify()


def test_a_hole_stays_a_hole():
    plant = with_a_hole()
    for fill in (
        lambda: plant.crediting_period("2021-04-01", "2021-06-30"),
        lambda: redate(plant, "2021-04-01/2027-12-31"),
    ):
        with pytest.raises(Refused, match="2021-04-01 to 2021-06-30"):
            fill()
    redate(plant, "2021-07-01/2028-06-30")
    assert plant.issue(2021).credits == 92


def test_a_lifetime_is_lifted_only_for_days_that_no_statement_has_passed():
    plant = plant_from("2021-01-01")
    plant.lifetime("2021-03-31")
    assert plant.issue("2021-09-30").credits == 90
    plant.retract(last(plant, Lifetime), reason="It runs on")
    assert plant.issue("2021-04-30").credits == 30


def test_days_that_a_statement_covered_may_come_back():
    plant = july_to_september()
    redate(plant, "2021-08-01/2027-12-31")
    second = plant.issue("2021-10-31")
    assert second.credits == 0
    redate(plant, "2021-07-01/2027-12-31")
    assert plant.issue(2021).credits == 92


def test_a_restatement_names_the_change_of_dates_beside_newer_values():
    plant = july_to_september()
    plant.lifetime("2021-08-31")
    restated = plant.issue(restate=True).years[0].restated
    assert [cause.event for cause in restated.causes] == [last(plant, Lifetime)]


@pytest.mark.parametrize("hole", [False, True])
def test_a_ledger_that_holds_such_days_blocks_until_they_are_given_up(hole):
    plant = with_a_hole() if hole else start_moved_back()
    days = "2021-04-01/2021-06-30" if hole else "2021-01-01/2021-06-30"
    if hole:
        with unguarded():
            plant.crediting_period(*days.split("/"))
    with pytest.raises(Refused, match=f"days-passed-over.*forfeit {days}"):
        plant.issue(2021)
    (forfeit,) = plant.forfeit(days, reason="Passed over")
    assert plant.issue("2021-10-31").credits == 31
    plant.retract(forfeit, reason="Another try")
    assert "days-passed-over" in plant.year(2021).blocking


def test_an_opening_keeps_its_day_and_its_new_deficit_is_named():
    plant = plant_from("2021-01-01")
    (event,) = plant.opening("2021-03-31", 90, "Registry", deficit=50)
    assert plant.issue("2021-06-30").credits == 41
    with pytest.raises(InputError, match="still used"):
        plant.retract(event, reason="Wrong")
    with pytest.raises(InputError, match="never issued"):
        plant.opening("2021-01-31", 31, "Registry", reason="Wrong")
    with pytest.raises(InputError, match="forfeit 2021-04-01/2021-04-30"):
        plant.opening("2021-04-30", 120, "Registry", reason="Wrong")
    (event,) = plant.opening("2021-03-31", 90, "Registry", deficit=20, reason="Misread")
    statement = plant.issue("2021-07-31")
    assert statement.credits == 31 + 30
    assert f"from 50 to 20 t by event {event} (Misread)" in period_of(plant, statement).redeclared
