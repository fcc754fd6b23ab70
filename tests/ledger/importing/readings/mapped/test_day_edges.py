"""Days that run past midnight, and times that drift."""

from datetime import datetime

import openpyxl
import pytest

from tests.ledger.importing.logs import Log, drafted, map_text, read, refusal, write

HOURS = {"column": 1, "time_column": 2, "span": "hour", "marks": "start"}


def day(hours, date="2023-12-31"):
    return "|".join(("Date,Time,E (MWh)", *(f"{date},{hour:02}:00,1" for hour in hours)))


SHIFT_DAY = day(hour % 24 for hour in range(7, 31))


def test_a_day_from_seven_to_seven_needs_its_key():
    assert 'day_starts = "07:00"' in refusal(SHIFT_DAY, HOURS, column=3)
    when = HOURS | {"day_starts": "07:00"}
    assert read(SHIFT_DAY, when, column=3).by_year == {2023: 17, 2024: 7}
    assert 'day_starts = "06:00"' in refusal(SHIFT_DAY, when | {"marks": "end"}, column=3)


@pytest.mark.parametrize(("marks", "in_2023"), [("start", 17), ("end", 18)])
def test_the_draft_finds_it_for_either_meaning_of_the_times(marks, in_2023):
    log = Log().take([write(SHIFT_DAY)], drafted("log.csv", answers={"marks": marks}))
    assert log.by_year == {2023: in_2023, 2024: 24 - in_2023}


def test_hours_that_a_workbook_holds_as_more_than_a_day_need_no_key():
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "E (MWh)"])
    for line, hour in enumerate(range(7, 31), 2):
        book.active.append([datetime(2023, 12, 31), hour / 24, 1])
        book.active.cell(line, 2).number_format = "h:mm"
    book.save("log.xlsx")
    assert Log().take(["log.xlsx"], map_text(HOURS, column=3)).by_year == {2023: 17, 2024: 7}


def test_midnight_may_close_the_rows_of_its_own_date():
    text = day([22, 23, 0])
    log = read(text, HOURS | {"marks": "end"}, column=3)
    assert log.periods[-1] == "2023-12-31T23:00/2024-01-01T00:00"
    assert Log().take([write(text)], drafted("log.csv")).periods == log.periods
    assert 'marks = "end"' in refusal(text, HOURS, column=3)


def test_the_key_is_refused_where_each_time_has_its_own_date():
    when = HOURS | {"day_starts": "07:00"}
    assert "take out day_starts" in refusal(day(range(24)), when, column=3)


def test_a_bare_date_and_a_row_of_intervals_start_at_that_time_too():
    when = {"column": 1, "day_starts": "06:00"}
    assert read("Date,E (MWh)|2023-01-13,1", when).periods == ["2023-01-13T06:00/2023-01-14T06:00"]
    text = "Date,06:00,12:00,18:00,00:00|2023-12-31,1,2,4,8"
    assert read(text, when, intervals="360min", unit="MWh").by_year == {2023: 7, 2024: 8}


def test_times_that_are_a_minute_late_now_and_then_make_whole_hours():
    when = {"column": 1, "span": "hour"}
    log = read("Time,E (MWh)|21.02.2024 00:01,5|21.02.2024 01:01,6|21.02.2024 02:00,4", when)
    assert log.periods == [f"2024-02-21T0{hour}:00/2024-02-21T0{hour + 1}:00" for hour in range(3)]
    log = read("Time,E (MWh)|21.02.2024 00:01,5|21.02.2024 01:01,6", when)
    assert log.periods[0] == "2024-02-21T00:01/2024-02-21T01:01"


def test_numbers_under_month_are_months():
    log = read("Month,E (MWh)|1,105|2,110", {"column": 1, "year": 2024})
    assert log.periods == ["2024-01", "2024-02"]
