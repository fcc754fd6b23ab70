"""Equations by the minute, hour or day. All data is invented."""

import random
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from calculators.derivation import nodes
from ledger.api import InputError, render
from tests.ledger.equations.projects import Own, equation, file_of, husk_plant, level, total, under
from tests.ledger.statements.test_workbook import assert_workbook_agrees
from tests.support import near

FLARE = total("gas", "tCO2e") + level("T", "°C", weights=["gas"])
TESTED = "gas * if(T >= 500, 0.9, 0)"
START = datetime(2021, 1, 1)


def span(minute, length=1):
    first = START + timedelta(minutes=minute)
    return f"{first:%Y-%m-%dT%H:%M}/{first + timedelta(minutes=length):%Y-%m-%dT%H:%M}"


def hourly(name, unit, *values):
    rows = enumerate(values)
    return {f"{name}@{span(60 * at, 60)}": f"{x} {unit}" for at, x in rows if x is not None}


def flare(formula, by, temperatures, gas=(100, 100), head="BE", tables=FLARE, values=()):
    file = file_of(tables, equation("burned", formula, by=by), **{head: "burned"})
    return under(file, hourly("gas", "tCO2e", *gas) | hourly("T", "°C", *temperatures), values)


def test_a_cold_hour_earns_nothing():
    year = flare(TESTED, "hour", (900, 400)).year(2021)
    assert (year.BE, year.blocking) == (90, set())


@pytest.mark.parametrize("by", ["year", "month", "day"])
def test_testing_the_mean_of_a_hot_and_a_cold_hour_asks(by):
    year = flare(TESTED, by, (900, 400)).year(2021)
    finding = year.finding("test-on-mean")
    assert (year.BE, finding.outcome, finding.tonnes) == (180, "asks", 90)
    assert 'by = "hour"' in finding.remedy


@pytest.mark.parametrize("by", ["year", "day"])
@pytest.mark.parametrize(
    ("temperatures", "gas"),
    [((900, 600), (100, 100)), ((900, 20), (100, 0)), ((600, 300), (100, 100))],
    ids=["all hot", "cold only while idle", "each sample would give more"],
)
def test_a_mean_that_gains_nothing_is_not_asked_about(by, temperatures, gas):
    assert flare(TESTED, by, temperatures, gas).year(2021).asks == set()


def test_an_hour_with_no_sample_earns_nothing_whatever_value_is_fixed():
    year = flare(TESTED, "hour", (900, None), values={"T": "900 °C"}).year(2021)
    assert (year.BE, year.blocking) == (90, set())
    assert "for 1 hour," in year.finding("interval-unsampled").message


def test_an_hour_with_no_sample_blocks_where_its_equation_lowers_er():
    year = flare("gas * if(T >= 500, 0.1, 1)", "hour", (900, None), head="PE").year(2021)
    assert year.blocking == {"interval-unsampled"}


def test_missing_says_what_holds_in_a_gap():
    formula = "gas * if(missing(T) or T < 500, 1, 0.1)"
    year = flare(formula, "hour", (900, None), head="PE").year(2021)
    assert (year.PE, year.blocking) == (10 + 100, set())


def two_months(formula):
    """February has gas, and no temperature."""
    readings = {"gas@2021-01": "100 tCO2e", "gas@2021-02": "100 tCO2e", "T@2021-01": "900 °C"}
    return under(file_of(FLARE, equation("burned", formula, by="month"), BE="burned"), readings)


def test_a_month_is_not_tested_on_another_months_sample_unasked():
    assert two_months(TESTED).year(2021).asks == {"month-unsampled"}
    year = two_months("gas * if(missing(T) or T < 500, 0, 0.9)").year(2021)
    assert (year.BE, year.asks) == (90, set())


def test_hours_that_pass_a_test_can_be_counted():
    assert flare("if(T >= 500, 1, 0)", "hour", (900, 400)).year(2021).asks == set()


def test_a_level_with_no_samples_takes_its_fixed_value_or_is_lacking():
    assert flare(TESTED, "hour", (), values={"T": "600 °C"}).year(2021).BE == 180
    assert flare(TESTED, "hour", ()).year(2021).lacks == {"T"}


def test_an_hourly_temperature_cannot_vouch_for_each_minute():
    year = flare(TESTED, "minute", (900, 400)).year(2021, through="2021-01-01")
    assert (year.BE, year.asks) == (90, {"sample-too-long"})


def test_hours_that_are_logged_half_an_hour_off_the_clock_ask():
    logged = {f"T@{span(30 + 60 * at, 60)}": f"{T} °C" for at, T in enumerate((900, 400))}
    plant = flare(TESTED, "hour", (), (0, 100))
    plant.add(logged)
    assert plant.year(2021).finding("test-on-mean").tonnes == 45


@pytest.mark.parametrize("seed", range(3))
def test_hours_keep_their_own_values_through_changes_a_forfeit_a_cap_and_a_clock_change(seed):
    """Berlin's 28 March 2021 has 23 hours. The cap is for the year, and is reached in one run."""
    draw, first = random.Random(seed), datetime(2021, 3, 25, 23, tzinfo=UTC)
    changed, forfeited, cap = draw.randint(27, 30), draw.randint(26, 31), (9000, 2000, 9000)[seed]
    tables = FLARE + level("eta", "1") + equation("burned", "gas * if(T >= 500, eta, 0)", by="hour")
    Path("ours.toml").write_text(file_of(tables, BE=f"min(burned, {cap})"))
    plant = Own(IN_BERLIN)
    plant.value("eta", "0.9", "1", "Invented")
    plant.value("eta", "0.5", "1", "Invented", from_year=f"2021-03-{changed}")
    readings, ER = {}, 0
    for hour in range(7 * 24):
        start, gas, T = first + timedelta(hours=hour), draw.randint(0, 90), draw.randint(400, 900)
        period = f"{start:%Y-%m-%dT%H:%MZ}/{start + timedelta(hours=1):%Y-%m-%dT%H:%MZ}"
        readings |= {f"gas@{period}": f"{gas} tCO2e", f"T@{period}": f"{T} °C"}
        day = start.astimezone(ZoneInfo("Europe/Berlin")).date()
        if T >= 500 and day != date(2021, 3, forfeited):
            ER += gas * Fraction(9 if day < date(2021, 3, changed) else 5, 10)
    plant.add(readings)
    plant.forfeit(f"2021-03-{forfeited}", reason="Invented")
    assert near(min(ER, cap)) == plant.year(2021).ER


IN_BERLIN = """[project]
name = "Invented"
methodology_file = "ours.toml"
crediting_start = 2021-01-01
crediting_end = 2027-12-31
timezone = "Europe/Berlin"
"""


def test_a_days_mean_is_weighted_as_the_years_is():
    # (900 × 300 + 400 × 100) ÷ 1000
    assert (
        flare("gas * T / degrees", "day", (900, 400), (300, 100), tables=FLARE + DEGREES)
        .year(2021)
        .BE
        == 310
    )


DEGREES = equation("degrees", "1000", "°C")


def test_a_day_adds_the_hours_of_an_equation_that_it_names():
    tables = FLARE + equation("hot", TESTED, by="hour")
    assert (
        flare("min(hot, 120)", "day", (900, 400, 900), (100,) * 3, tables=tables).year(2021).BE
        == 120
    )


def test_a_division_by_zero_names_its_first_interval():
    year = flare("gas * degrees / T", "hour", (500, 0), tables=FLARE + DEGREES).year(2021)
    assert "2021-01-01T01:00" in year.finding("formula-undefined").message


def test_a_yearly_amount_is_not_paid_for_each_day():
    def stoves(formula):
        tables = level("stoves", "1") + level("saving", "tCO2e")
        file = file_of(tables, equation("saved", formula, by="day"), BE="saved")
        return under(file, values={"stoves": "500 1", "saving": "2 tCO2e"}).year(2021)

    assert "amount-per-interval" in stoves("stoves * saving").blocking
    assert (near(1000), set()) == ((x := stoves("stoves * saving * year_share")).BE, x.blocking)


def test_decay_is_refused_in_an_equation_by_the_day():
    with pytest.raises(InputError, match="by the day cannot use `years`"):
        flare("years(gas)", "day", ())


def test_a_plan_derives_an_input_by_the_hour():
    plan = total("made", "MWh") + total("used", "MWh")
    plan += equation("EG", "max(0, made - used)", "MWh", by="hour")
    plant = husk_plant(plan, hourly("made", "MWh", 2, 0) | hourly("used", "kWh", 500, 500))
    assert Fraction("1.5") * Fraction("0.8") == plant.year(2021).BE


def test_a_late_meter_is_adjusted_the_way_that_lowers_er():
    plant = flare(TESTED, "hour", (900, 505))
    plant.meter("probe", "T", max_error="2", calibrate_every_months=12)
    plant.calibration("probe", "2021-02-01", "0.1")
    assert plant.year(2021).BE == 90  # 505 less 2 % is cold


LOG = (
    total("flow", "m3")
    + total("bypass", "m3")
    + level("f", "1")
    + level("T", "°C")
    + level("GWP", "tCO2e/t")
    + equation("rho", "0.000716", "t/m3")
    + equation("zero", "273.15", "K")
    + equation("CH4", 'max(0, flow - bypass) * f * rho * zero / convert(T, "K")', "t")
    + equation("eta", "if(missing(T) or T < 500 or flow > 9, 0, if(T > 800, 0.9, 0.8))", "1")
    + equation("destroyed", "flare_destroyed(CH4, 0, eta) * GWP", by="minute")
)


def minute_log(seed, minutes=300):
    """A plant with gaps, idle minutes and longer readings, and its BE worked out minute by minute.
    The log runs over midnight into February, where GWP changes."""
    draw, first, readings, BE = random.Random(seed), 31 * 1440 - minutes // 2, {}, Fraction(0)
    for at in range(first, first + minutes, 3):
        bypass = Fraction(draw.randrange(60), 10)
        readings[f"bypass@{span(at, 3)}"] = f"{bypass * 1000} L"
        for minute in range(at, at + 3):
            flow, f, T = (
                draw.choice([0, *range(3, 11)]),
                draw.randrange(40, 60),
                draw.choice([499, 500, 800, 950]),
            )
            has_f, has_T = draw.random() > 0.1, draw.random() > 0.1
            readings[f"flow@{span(minute)}"] = f"{flow * 60} m3/h"
            readings[f"f@{span(minute)}"] = f"{f} %" if has_f else None
            readings[f"T@{span(minute)}"] = f"{T + 273}.15 K" if has_T else None
            if has_f and has_T and T >= 500 and flow <= 9:
                CH4 = max(0, flow - bypass / 3) * Fraction(f, 100) * Fraction("0.000716")
                CH4 *= Fraction("273.15") / (T + Fraction("273.15"))
                BE += CH4 * Fraction(9 if T > 800 else 8, 10) * (25 if minute < 31 * 1440 else 28)
    plant = under(file_of(LOG, BE="destroyed"), readings, {"GWP": "25 tCO2e/t"}, start="2021-01-31")
    plant.value("GWP", "28", "tCO2e/t", "Invented", from_year="2021-02-01")
    return plant, BE


@pytest.mark.parametrize("seed", range(2))
def test_a_minute_log_gives_what_exact_fractions_do_from_a_small_derivation(seed):
    plant, BE = minute_log(seed)
    year = plant.year(2021, through="2021-02-01")
    assert near(BE, "1e-40") == year.BE
    assert len(nodes(year.result.reduction.ER)) < 200


def test_the_report_and_the_workbook_show_the_months_and_their_branches():
    plant = flare(TESTED, "hour", (900, 400))
    plant.issue("2021-02-28")
    text = " ".join(render(plant, 1, "report.txt", "text").read_text().split())
    assert "T >= 500 held in 1 and failed in 1" in text
    sheet = openpyxl.load_workbook(render(plant, 1, "statement.xlsx"))["Hours_A"]
    assert sheet.max_row == 1 + 59 * 24
    assert all(cell.value.startswith("=") for cell in sheet[2][1:])


@pytest.mark.libreoffice
def test_libreoffice_recomputes_every_minute_and_every_weighted_day():
    assert_workbook_agrees(minute_log(3)[0].answer(), "2021-02-01")
    tables = FLARE + DEGREES + equation("hot", TESTED, by="hour")
    plant = flare("hot + gas * T / degrees", "day", (900, 400, None), (300, 100, 7), tables=tables)
    assert_workbook_agrees(plant.answer(), "2021-01-31")


@pytest.mark.parametrize(
    ("shares", "frequency", "outcome"),
    [
        ({1: 0.7, 3: 0.6, 4: 0.7, 5: 0.7, 6: 0.7}, "", "asks"),
        ({1: 0.7, 4: 0.6}, "monthly", "asks"),
        ({1: 0.6, 3: 0.7, 4: 0.7, 5: 0.7, 6: 0.7}, "", "warns"),
        ({1: 0.7, 4: 0.6}, "", "warns"),
        ({1: 0.7}, "", None),
    ],
    ids=["one left out", "declared monthly", "borrows the worst", "quarterly", "yearly"],
)
def test_a_month_does_not_borrow_a_better_sample_silently(shares, frequency, outcome):
    tables = total("gas", "tCO2e") + level("f", "1", weights=["gas"], frequency=frequency)
    readings = {f"gas@2021-{month:02}": "100 tCO2e" for month in range(1, 7)}
    readings |= {f"f@2021-{month:02}": f"{share} 1" for month, share in shares.items()}
    plant = under(file_of(tables, equation("burned", "gas * f", by="month"), BE="burned"), readings)
    found = plant.year(2021, through="2021-06-30").findings
    outcomes = [each.outcome for each in found if each.code == "month-unsampled"]
    assert outcomes[:1] == ([outcome] if outcome else [])


def test_a_fixed_temperature_cannot_vouch_for_every_hour():
    assert flare(TESTED, "hour", (), values={"T": "600 °C"}).year(2021).asks == {"log-fixed"}


def test_a_fixed_threshold_needs_no_log():
    tables, formula = FLARE + level("T_min", "°C"), "gas * if(T >= T_min, 0.9, 0)"
    year = flare(formula, "hour", (900, 400), tables=tables, values={"T_min": "500 °C"}).year(2021)
    assert (year.BE, year.asks) == (90, set())


def test_a_year_whose_whole_log_is_left_out_does_not_fall_back_on_a_fixed_value_unasked():
    tables = total("gas", "tCO2e") + level("T", "°C")
    plant = flare(TESTED, "hour", [900] * 24, [100] * 24, tables=tables, values={"T": "600 °C"})
    plant.add({"gas@2022-01-01": "2400 tCO2e"})
    assert "was logged in 2021" in plant.year(2022).finding("log-fixed").message
