"""A meter that is declared again, with or without a retraction first."""

import pytest

from ledger.api import InputError
from ledger.checks.registered import changes
from tests.ledger.projections.readings.test_meters import FUELLED, monthly
from tests.support import power

YEARLY = {"max_error": "1", "calibrate_every_months": 12}


def checked():
    plant = power(monthly("EG", "100 MWh", "m") | FUELLED)
    plant.meter("m", "EG")
    plant.meter("c", "EG", checks="m")
    plant.add(monthly("EG", "100 MWh", "c"))
    return plant


@pytest.mark.parametrize(
    "again", [{}, {"max_error": "1"}, {"last_day": "2022-12-31"}, {"first_day": "2019-01-01"}]
)
def test_a_check_meter_stays_one_and_its_readings_are_not_added(again):
    plant = checked()
    plant.meter("c", "EG", reason="Brought up to date", **again)
    assert (plant.state().meter("c").checks, plant.parameter("EG")) == ("m", 1200)


def test_a_new_spell_cannot_quietly_drop_the_meter_that_it_says_it_checks():
    plant = checked()
    plant.meter("old", "EG", last_day="2019-12-31")
    with pytest.raises(InputError, match="another name"):
        plant.meter("old", "EG", first_day="2021-01-01", checks="m")


def never_calibrated(named):
    plant = power(monthly("EG", "100 MWh", named) | FUELLED)
    declared = plant.meter("m", "EG", **YEARLY)[-1]
    assert plant.year().blocking == {"calibration-late"}
    return plant, declared


@pytest.mark.parametrize("named", ["m", ""])
@pytest.mark.parametrize("then", ["nothing", "m", "renamed", "revised first"])
def test_retracting_a_meter_to_be_rid_of_its_schedule_asks(named, then):
    plant, declared = never_calibrated(named)
    if then == "revised first":
        declared = plant.meter("m", "EG", calibrate_every_months=240, reason="Longer")[-1]
    retraction = plant.retract(declared, reason="Typed wrong")[-1]
    if then != "nothing":
        name = "other" if then == "renamed" else "m"
        plant.meter(name, "EG", max_error="1", calibrate_every_months=240)
        plant.calibration(name, "2010-01-01", "0")
    year = plant.year()
    assert (year.asks, year.credits) == ({"changed"}, 0)
    assert "from calibration every 12 months" in year.finding("changed").message
    assert retraction in [each.event for each in changes(plant.state())]
    plant.note("The design document says 240", answers="changed")
    assert plant.year().credits == 600  # 1,200 MWh × 0.5


@pytest.mark.parametrize(
    ("named", "name", "months"), [("m", "m", 12), ("m", "m", 6), ("", "n", 12)]
)
def test_declaring_it_again_as_strictly_asks_nothing(named, name, months):
    plant, declared = never_calibrated(named)
    plant.retract(declared, reason="Typed wrong")
    plant.meter(name, "EG", max_error="1", calibrate_every_months=months)
    for day in ("2020-01-01", "2020-07-01"):
        plant.calibration(name, day, "0")
    assert (plant.year().blocking, plant.year().credits) == (set(), 600)


def test_retracting_a_meter_that_served_for_no_reading_asks_nothing():
    plant = power()
    plant.retract(plant.meter("m", "EG", first_day="2022-01-01", **YEARLY)[-1], reason="Not fitted")
    assert plant.year().blocking == set()


@pytest.mark.parametrize("day", ["2019-12-31", "2020-01-01"])
def test_a_looser_plan_dated_back_to_the_start_of_crediting_asks(day):
    plant, _ = never_calibrated("m")
    plant.calibration("m", "2018-01-01", "0")
    plant.meter("m", "EG", calibrate_every_months=240, first_day=day, reason="Longer")
    assert (plant.year().blocking, plant.year().asks) == ({"changed"}, {"changed"})


def test_a_plan_that_changed_before_crediting_and_was_recorded_before_the_readings_asks_nothing():
    plant = power({"EG@2020": None} | FUELLED)
    plant.meter("m", "EG", **YEARLY)
    plant.meter("m", "EG", calibrate_every_months=36, first_day="2019-01-01", reason="New class")
    plant.calibration("m", "2019-01-01", "0")
    plant.add(monthly("EG", "100 MWh", "m"))
    assert (plant.year().blocking, plant.year().credits) == (set(), 600)
