import re
import shlex

import pytest

from tests.calculators.test_am0013 import digester
from tests.calculators.test_am0036 import boiler
from tests.ledger.projections.years.test_annual import hours
from tests.support import F, near, power

FUELLED = {"BF:straw@2020": "20000 t", "B_L1:straw@2020": "20000 t"}


def monthly(name, value, meter, skip=(), year=2020):
    return {f"{name}@{year}": None} | {
        f"{name}@{year}-{m:02}": f"{value} on {meter}" for m in range(1, 13) if m not in skip
    }


def calibrated(plant, parameter, found, of="", dates=("2019-01-01", "2020-04-01")):
    plant.meter("m", parameter, of=of, max_error="0.5", calibrate_every_months=12)
    for day in dates:
        plant.calibration("m", day, found)
    return plant


@pytest.mark.parametrize(("found", "counted"), [("0.2", 995), ("2", 980), ("-2", 980)])
def test_late_exports_of_1000_mwh_count_as_995_or_980(found, counted):
    plant = calibrated(power(monthly("EG", "1000 MWh", "m") | FUELLED), "EG", found)
    assert (plant.parameter("EG"), plant.year().blocking) == (3 * counted + 9000, set())
    assert "3 readings" in plant.year().finding("calibration-late").message
    assert plant.show(plant.number("EG", "2020-01"))["value"] == "1000"


@pytest.mark.parametrize(
    ("second", "late_months"),
    [("2020-01-01", 0), ("2020-01-02", 1), ("2020-02-01", 1), ("2020-02-02", 2)],
)
def test_a_reading_partly_in_the_delay_is_adjusted_whole(second, late_months):
    plant = calibrated(
        power(monthly("EG", "1000 MWh", "m")), "EG", "0", dates=("2019-01-01", second)
    )
    assert (plant.parameter("EG"), "calibration-late" in plant.year().warnings) == (
        12_000 - 5 * late_months,
        bool(late_months),
    )


def test_the_adjustment_goes_whichever_way_lowers_er():
    assert calibrated(power(monthly("FC_site:coal", "1 t", "m")), "FC_site", "2", "coal").parameter(
        "FC_site", "coal"
    ) == F("12.06")
    assert calibrated(power(monthly("EG", "-100 MWh", "m")), "EG", "2").parameter("EG") == -1206
    # More biomass means more leakage in the power plant, but a larger share of the boiler's heat.
    fired = monthly("BF:straw", "100 t", "m")
    assert calibrated(power(fired), "BF", "2", "straw").parameter("BF", "straw") == 1206
    fired = monthly("BF:wood", "100 t", "m") | {"FC:coal@2020": "10 t"}
    assert calibrated(boiler(fired), "BF", "2", "wood").parameter("BF", "wood") == 1194
    assert calibrated(digester({"w_CH4@2020-02": "50 % on m"}), "w_CH4", "2").parameter(
        "w_CH4"
    ) == F("0.49")


@pytest.mark.parametrize("dates", [("2019-06-01",), ()])
def test_an_outstanding_calibration_blocks(dates):
    plant = calibrated(power(monthly("EG", "10 MWh", "m")), "EG", "0.1", dates=dates)
    assert (plant.year().blocking, plant.year().credits) == ({"calibration-late"}, 0)
    assert plant.year(through="2020-05-31").blocking == (set() if dates else {"calibration-late"})


@pytest.mark.parametrize(("error", "odd"), [("0.2", False), ("20", True), ("0.002", True)])
def test_an_implausible_meter_error_is_questioned(error, odd):
    plant = power()
    plant.meter("m", "EG", max_error=error)
    assert ("meter-error" in plant.year().warnings) == odd


def test_a_gap_in_exports_counts_as_zero_and_warns():
    plant = power(monthly("EG", "10 MWh", "m", skip=(3,)))
    plant.meter("m", "EG", interval="month")
    year = plant.year()
    assert (year.ER, year.blocking) == (55, set())
    assert "744 hours: 2020-03" in year.finding("gap").message


def test_a_gap_in_fossil_fuel_blocks_until_the_offered_substitute_is_recorded():
    plant = power(
        monthly("FC_site:coal", "1 t", "m", skip=(3,)) | {"FC_site:coal@2020-04": "3 t on m"}
    )
    plant.meter("m", "FC_site", of="coal", interval="month")
    assert plant.year().blocking == {"gap"}
    offered = shlex.split(re.search("`(.*)`", plant.year().finding("gap").remedy)[1])
    assert offered[2:5] == ["FC_site", "3.1", "t"]
    plant.record(*offered[2:5], "2020-03", of="coal", meter="m", substitute="The logger failed")
    assert (plant.year().blocking, "substitute" in plant.year().warnings) == (set(), True)


def test_a_silent_meter_blocks_unless_it_is_out_of_service():
    plant = power()
    plant.meter("m", "FC_site", of="coal", interval="day")
    assert plant.year().blocking == {"gap"}
    plant.meter(
        "m", "FC_site", of="coal", interval="day", first_day="2021-01-01", reason="Fitted later"
    )
    assert plant.year().blocking == set()


def test_many_gaps_make_one_finding():
    plant = power({"EG@2020": None} | {f"EG@{hours(h)}": "1 MWh on m" for h in range(0, 2000, 2)})
    plant.meter("m", "EG", interval="hour")
    year = plant.year()
    assert [f.code for f in year.findings].count("gap") == 1
    assert "996 more" in year.finding("gap").message


def test_a_total_with_no_meter_that_stops_early_is_noticed():
    assert "gap" in power({"EG@2020": None, "EG@2020-01": "1 MWh"}).year().warnings
    assert "gap" not in power().year().warnings


@pytest.mark.parametrize(("march", "warned"), [("99", False), ("98.9", True)])
def test_a_check_meter_is_compared_month_by_month(march, warned):
    plant = power(monthly("EG", "100 MWh", "m"))
    plant.meter("m", "EG", max_error="0.5")
    plant.meter("c", "EG", max_error="0.5", checks="m")
    plant.add(monthly("EG", "100 MWh", "c") | {"EG@2020-03": f"{march} MWh on c"})
    assert (plant.year().ER, "check-meter" in plant.year().warnings) == (near(600), warned)


def test_a_meter_that_is_not_among_the_declared_ones_is_noticed():
    plant = power(monthly("EG", "100 MWh", "mian"))
    plant.meter("main", "EG")
    assert "meter-undeclared" in plant.year().warnings
