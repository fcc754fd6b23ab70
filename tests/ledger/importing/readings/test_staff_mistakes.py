"""Slips in a file or a map that would move readings to another year, or raise a total."""

from calendar import month_abbr

import pytest
from openpyxl import Workbook

from ledger.api import InputError, suggest_map
from tests.ledger.importing.logs import (
    STRAW,
    Log,
    by_draft,
    drafted,
    map_text,
    read,
    refusal,
    write,
)
from tests.support import F

MONTHS_OF_2023 = {"column": "Month", "year": 2023}
TICKETS = {"column": "Date"}


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,Export (MWh)|2024,Jan,15|2024,Feb,12",
        "Month,Export 2024 (MWh)|Jan,15|Feb,12",
        "Report Jan-Dec 2024|Month,Export (MWh)|Jan,15|Feb,12",
    ],
)
def test_last_years_map_is_refused_wherever_the_file_names_its_year(text):
    column = text.split("|")[-3].count(",") + 1
    assert "The map has year = 2023" in refusal(text, MONTHS_OF_2023, column=column)
    assert read(text, MONTHS_OF_2023 | {"year": 2024}, column=column).by_year == {2024: 27}


@pytest.mark.parametrize(
    "text",
    [
        "Month,Export (MWh),Export 2022 (MWh)|Jan,15,9|Feb,12,8",
        "Printed in 2024|Month,Export (MWh)|Jan,15|Feb,12",
        "Report of January 2024|Month,Export (MWh)|Jan,15|Feb,12",
    ],
)
def test_the_year_of_another_column_or_of_the_report_does_not_date_the_rows(text):
    assert read(text, MONTHS_OF_2023).by_year == {2023: 27}


def test_a_sheet_or_a_title_that_differs_from_the_map_gets_a_notice():
    book = Workbook()
    book.active.title = "2024"
    for row in (["Month", "Export (MWh)"], ["Jan", 15], ["Feb", 12]):
        book.active.append(row)
    book.save("log.xlsx")
    log = Log().take(["log.xlsx"], map_text(MONTHS_OF_2023))
    assert log.by_year == {2023: 27} and "the file says '2024'" in log.notices
    days = {"column": 1, "year": 2023, "month": 1}
    assert "names month 2" in read("February 2023|Day,Export (MWh)|1,5|2,7", days).notices


def test_the_draft_takes_no_year_from_a_printout_and_asks_when_a_fiscal_year_starts():
    rows = "Month,Export (MWh)|Jan,15|Feb,12"
    assert 'year = ""' in drafted(write(f"Printed on 05/01/2025|{rows}"))
    assert by_draft(f"FY 2023-24 (Q4)|{rows}", {"fiscal_start": 4}).by_year == {2024: 27}


def test_dates_that_start_with_a_short_year_are_not_spread_over_the_years():
    text = "Date,Export (MWh)|" + "|".join(f"23/01/{day:02},{day % 3}" for day in range(1, 8))
    assert 'format = "%y/%m/%d"' in refusal(text)
    assert by_draft(text).by_year == {2023: 1 + 2 + 0 + 1 + 2 + 0 + 1}


def test_the_draft_dates_a_bill_by_its_supply():
    months = "Invoice date,Month of supply,Energy (MWh)|15/12/2023,Nov-2023,9|16/01/2024,Dec-2023,7"
    assert by_draft(months).by_year == {2023: 16}
    days = "Bill Date,Service From,Service To,Energy (MWh)|01/20/2024,12/01/2023,12/31/2023,9"
    assert by_draft(days).periods == ["2023-12"]


def test_dates_that_are_out_of_step_get_a_notice():
    mistyped = "Date,Export (MWh)|2022-01-01,5|2022-01-02,7|2022-01-03,6|2023-01-04,5"
    assert "line 5: The time leaps" in read(mistyped).notices
    swapped = "Date,Export (MWh)|01/01/2023,5|01/02/2023,7|01/03/2023,6|01/04/2023,5"
    assert "a month apart" in read(swapped, {"column": 1, "span": "day", "dates": "dmy"}).notices


def test_a_dated_total_is_doubtful_even_if_its_formula_missed_a_row():
    values = [50, 44, 46, 52, 41, 48, 53, 45, 47]
    rows = [f"2023-01-{day:02},{value}" for day, value in enumerate([*values, sum(values[1:])], 1)]
    text = "Date,Export (MWh)|" + "|".join(rows)
    assert "--skip 11" in refusal(text)
    assert read(text, top={"skip": [11]}).total == sum(values)


def test_quarters_among_months_are_totals():
    text = "Item,Jan,Feb,Mar,Q1,Apr,May,Jun,Q2,H1|Export (MWh),5,7,6,18,4,9,8,21,39"
    log = read(text, {"year": 2023}, {"across": True}, column="Export")
    assert log.total == 39 and [each.agrees for each in log.result.account.totals] == [True] * 3


def test_a_forecast_is_no_reading():
    log = read("Month,Export (MWh),Type|2023-01,5,Actual|2023-02,7,Forecast", {"column": 1})
    assert log.total == 5 and log.passed("FLAGGED") == [3]


def test_a_gross_weight_is_not_read_without_its_tare():
    text = "Date,Gross (t),Tare (t)|2023-01-15,12.4,5.1"
    assert 'minus_column = "Tare (t)"' in refusal(text, **STRAW)
    assert read(text, minus_column="Tare", **STRAW).total == F("7.3")
    assert read(text, scale=1, **STRAW).total == F("12.4")
    weighings = "Date,1st weight (t),2nd weight (t)|2023-01-15,5.1,12.4"
    assert by_draft(weighings, **STRAW).total == F("7.3")


def test_the_draft_keeps_sampling_points_apart():
    text = "Date,Sample point,Moisture %|2023-01-15,Yard,20|2023-01-15,Boiler,10"
    assert by_draft(text, entry=1, parameter="moisture", of="straw").total == F("0.1")


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Ticket,Net (t),Date|101,7.3,2023-01-15|101,7.3,2023-01-16", "those of line 2"),
        ("Ticket,Net (t),Date,Product|1,7,2023-01-15,Straw|2,6,2023-01-16,Wet straw", "has both"),
        ("Ticket,Average daily (t),Date|101,7,2023-01|102,6,2023-02", "may be an average"),
    ],
)
def test_a_load_that_may_be_wrongly_counted_gets_a_notice(text, notice):
    assert notice in read(text, TICKETS, ref_column="Ticket", **STRAW).notices


def test_a_file_that_is_read_again_under_a_meters_name_gets_a_notice():
    log = read("Date,Export (MWh)|2023-01-13,5|2023-01-14,7")
    assert "is added to event" in log.take(["log.csv"], map_text(meter="M1"), dry_run=True).notices


def test_several_values_in_another_unit_get_a_notice():
    values = [5, 7, 6, 4, 8, 5, 6000, 7000]
    rows = "|".join(f"2023-{month:02},{value}" for month, value in enumerate(values, 1))
    assert "lines 8-9: This value is over" in read(f"Month,E (MWh)|{rows}", {"column": 1}).notices


def test_a_loggers_serial_number_is_no_year():
    text = "TOA5,CR1000,1234,CPU:gas.CR1,1,Hourly|TIMESTAMP,RECORD,Export|TS,RN,MWh|,,Tot"
    log = by_draft(f"{text}|2023-01-01 00:00:00,0,5|2023-01-01 01:00:00,1,7")
    assert log.by_year == {2022: 5, 2023: 7}


def test_a_refusal_names_a_misplaced_key_and_a_guessed_code_page(tmp_path):
    assert "belongs at the top" in refusal("Date,Export (MWh)|2023-01-13,-", missing=["-"])
    (tmp_path / "log.csv").write_bytes("Ay;MWh\nOcak 2023;5\nŞubat 2023;7\n".encode("cp1254"))
    with pytest.raises(InputError, match="--encoding"):
        Log().take(["log.csv"], map_text({"column": 1}))


@pytest.mark.parametrize(
    ("year", "by_year"), [(2022, {2022: 5, 2023: 7}), (2023, {2023: 5, 2024: 7})]
)
def test_the_draft_asks_which_year_a_title_names_if_the_months_run_past_december(year, by_year):
    text = "Annual report 2023|Month,Export (MWh)|Dec,5|Jan,7"
    assert 'year = "?"' in drafted(write(text))
    assert by_draft(text, {"year": year}).by_year == by_year


def test_the_mean_and_spread_of_replicates_are_no_replicates():
    rows = "|".join(f"2023-01-14,{each}" for each in ("1,10", "2,14", "Mean,12", "SD,2.8"))
    keys = {"column": 3, "parameter": "moisture", "of": "straw", "replicates": True}
    log = read(f"Date,Replicate,Moisture (%)|{rows}", TICKETS, **keys)
    assert log.total == F("0.12") and log.passed("TOTAL") == [4, 5]


def test_the_draft_takes_named_samples_for_different_things():
    rows = "Yard,2023-01-14,20|Boiler,2023-01-14,10|Yard,2023-01-21,22|Boiler,2023-01-21,11"
    log = by_draft(f"Sample,Date,Moisture (%)|{rows}", parameter="moisture", of="straw")
    assert log.total == F("0.21")


def test_a_rate_beside_running_hours_is_not_taken_for_the_whole_period_unasked():
    text = "Month,Export (MW),Run hours|2023-02,2,500"
    assert "running hours" in refusal(text, {"column": 1})
    assert read(text, {"column": 1}, scale=1).total == 2 * 28 * 24


def test_two_products_are_not_added_unasked():
    text = "Ticket,Net (t),Date,Product|101,7,2023-01-15,Straw|102,6,2023-01-16,Ash"
    assert '"Product" = ["Straw", "Ash"]' in refusal(text, TICKETS, **STRAW)
    assert read(text, TICKETS, where={"Product": "Straw"}, **STRAW).total == 7


LOADS = "Ticket,Net (t),Date|101,7,2023-01-15|102,6,2023-01-15|103,9,2023-01-16"


def test_a_ticket_whose_date_was_corrected_is_not_counted_again():
    log = read(LOADS, TICKETS, ref_column="Ticket", **STRAW)
    corrected = write(LOADS.replace("01-16", "01-17"))
    keys = map_text(TICKETS, ref_column="Ticket", **STRAW)
    with pytest.raises(InputError, match=r"line 4: The ref and the amount are those of event"):
        log.take([corrected], keys)
    assert log.take([corrected], keys, keep=[4]).total == 9


def test_tickets_that_are_numbered_again_may_have_the_same_amount():
    log = read(f"{LOADS}|101,5,2023-02-01|102,6,2023-02-01", TICKETS, ref_column="Ticket", **STRAW)
    assert log.total == 7 + 6 + 9 + 5 + 6 and "Both are counted" in log.notices


@pytest.mark.parametrize("title", ["{}", "Year {}"])
def test_the_months_under_a_later_years_title_are_not_read_in_the_first_year(title):
    first, second = (f"{title.format(year)}|Month,Export (MWh)" for year in (2022, 2023))
    text = f"{first}|Jan,3|Feb,4|{second}|Apr,5|May,3"
    with pytest.raises(InputError, match="line 5: The map has year = 2022, but the rows below"):
        by_draft(text)
    assert read(text, {"column": 1, "year": 2022}, {"skip": ["5-8"]}).by_year == {2022: 7}
    assert read(text, {"column": 1, "year": 2023}, {"skip": ["1-4"]}).by_year == {2023: 8}


def test_a_title_may_name_the_year_that_the_months_run_into():
    text = "Year 2022|Month,Export (MWh)|Nov,3|Dec,4|Year 2023|Jan,5"
    assert read(text, {"column": 1, "year": 2022}).by_year == {2022: 7, 2023: 5}


def test_an_opening_december_must_be_given_its_year():
    rows = "|".join(f"{month_abbr[n]},{100 + 10 * n}" for n in range(1, 13))
    when = MONTHS_OF_2023 | {"marks": "end"}
    assert "13 months" in refusal(f"Month,Count (MWh)|Dec,100|{rows}", when, register=True)
    log = read(f"Month,Count (MWh)|Dec 2022,100|{rows}", when, register=True)
    assert log.by_year == {2023: 120}


def test_days_of_two_months_under_one_title_are_read_a_month_at_a_time():
    text, days = "March 2023|Day,Export (MWh)|27,5|28,6|1,7|2,4", {"column": 1, "year": 2023}
    assert "Import each month" in refusal(text, days)
    assert read(text, days | {"month": 2}, {"skip": ["5-6"]}).periods[0] == "2023-02-27"
    assert read(text, days | {"month": 3}, {"skip": ["3-4"]}).total == 11


def test_the_letter_of_a_japanese_era_is_no_weekday():
    assert "no column of dates" in refusal("Date,E (MWh)|R5.1.15,4", {"column": 1, "dates": "dmy"})


def test_a_count_for_the_year_to_date_starts_again_each_january():
    text = "Month,YTD (MWh)|2022-01,11|2022-02,23|2022-12,120|2023-01,9"
    log = read(text, {"column": 1}, register=True, resets="year")
    assert log.by_year == {2022: 120, 2023: 9}
    assert by_draft("Month,YTD (MWh)|2022-01,11|2022-02,23|2022-03,33").total == 33


def test_a_total_of_zero_under_empty_months_is_not_said_to_disagree():
    log = read("Month,Export (MWh)|2023-02,5|2023-03,7|Q1,12|2023-04,|Q2,0", {"column": 1})
    assert [(each.line, each.agrees) for each in log.result.account.totals] == [(4, True)]


def test_the_draft_finds_no_fuel_inside_a_longer_word():
    file = write("Date,Straw (t),Jackstraw (t)|2023-01-13,5,7|2023-01-14,4,6")
    assert suggest_map(file, None, Log().plant.state()).count('of = "straw"') == 1


def test_the_last_months_of_a_fiscal_year_are_not_read_as_its_first():
    text, year = "Month,Export (MWh)|Feb,5|Mar,7", {"column": 1, "year": "2022-23"}
    assert "fiscal_start = 4" in refusal(text, year)
    assert read(text, year | {"fiscal_start": 4}).by_year == {2023: 12}
    assert by_draft(f"FY 2022-23|{text}", {"fiscal_start": 4}).by_year == {2023: 12}


def test_the_draft_asks_about_a_named_fiscal_year_beside_its_months():
    text = "Year,Month,Export (MWh)|FY2021,Dec,5|FY2021,Jan,4"
    assert by_draft(text, {"fiscal_named": "end"}).by_year == {2020: 5, 2021: 4}
    assert by_draft(text, {"fiscal_named": "start"}).by_year == {2021: 5, 2022: 4}


def test_an_undated_first_row_that_is_taken_for_a_heading_gets_a_notice():
    log = read("Month,Count (MWh)|Opening,500|Jan,511|Feb,520", MONTHS_OF_2023, register=True)
    assert log.total == 9 and "The number 500 was taken as part of the heading" in log.notices
