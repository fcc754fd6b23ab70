"""A meter's plan cannot be escaped by leaving out its name, or by changing the plan."""

import pytest

from tests.ledger.checks.plants import husk, months

PLAN = {"interval": "month", "max_error": "2", "calibrate_every_months": 12}


def test_a_reading_with_no_name_takes_the_calibration_of_the_one_meter_in_service():
    plant = husk()
    plant.meter("export", "EG", **PLAN)
    plant.calibration("export", "2018-01-01", "0.1")
    assert plant.year().blocking == {"calibration-late"}
    plant.calibration("export", "2021-01-01", "0.1")
    assert plant.issue(2020).credits == 9408  # 9,600 less 2 %


def test_a_changed_schedule_never_holds_backwards():
    plant = husk(months("EG", "1000 MWh on export"))
    plant.meter("export", "EG", **PLAN)
    for day in ("2019-01-01", "2021-01-01"):
        plant.calibration("export", day, "0.1")
    plant.meter("export", "EG", calibrate_every_months=36, reason="The plan was changed")
    assert plant.issue(2020).credits == 9408


def test_an_overdue_meter_does_not_block_time_for_which_nothing_is_claimed():
    plant = husk(months("EG", "1000 MWh on old", 1, 6) | months("EG", "1000 MWh on new", 7, 12))
    plant.meter("old", "EG", last_day="2020-06-30", **PLAN)
    plant.meter("new", "EG", first_day="2020-07-01", **PLAN)
    plant.calibration("old", "2019-04-01", "0.1")
    plant.calibration("new", "2020-06-25", "0.1")
    assert plant.year().blocking == {"calibration-late"}
    for month in ("04", "05", "06"):
        plant.revise(plant.number("EG", f"2020-{month}"), "0", reason="Not claimed")
    assert plant.issue(2020).credits == 9 * 800


@pytest.mark.parametrize(
    ("first_day", "asks"), [("2020-07-01", {"out-of-service"}), ("2020-01-20", set())]
)
def test_a_reading_with_no_name_from_before_any_meter_asks(first_day, asks):
    plant = husk()
    plant.meter("main", "EG", first_day=first_day)
    assert plant.year().asks == asks


@pytest.mark.parametrize(
    ("plan", "calibrated", "warnings"),
    [
        ({"max_error": "0.1", "calibrate_every_months": 36}, True, set()),
        ({"max_error": "0.5"}, True, set()),
        ({"max_error": "0.5"}, False, {"calibration-schedule"}),
        ({"max_error": "0.5", "calibrate_every_months": 37}, True, {"calibration-schedule"}),
        ({"max_error": "0.03", "calibrate_every_months": 36}, True, {"meter-error"}),
    ],
)
def test_a_meter_with_a_lax_or_mistyped_plan_warns(plan, calibrated, warnings):
    plant = husk()
    plant.meter("main", "EG", **plan)
    if calibrated:
        plant.calibration("main", "2019-06-01", "0.01")
    year = plant.year()
    assert (year.warnings & {"calibration-schedule", "meter-error"}, year.blocking) == (
        warnings,
        set(),
    )
