"""Bills, a column for each year, named fiscal years, zones' abbreviations, numbered intervals."""

import pytest

from tests.ledger.importing.logs import STRAW, Log, drafted, read, refusal, write

BILLS = "From,To,Units (MWh)|17-Jan-23,17-Feb-23,6|17-Feb-23,17-Mar-23,5"
FROM_TO = {"column": 1, "end_column": 2}
HOURLY = {"column": 1, "span": "hour", "marks": "start"}


def test_bills_that_share_a_day_meet():
    log = read(BILLS, FROM_TO, column=3)
    assert log.periods == ["2023-01-17/2023-02-16", "2023-02-17/2023-03-16"]
    assert "meeting" in log.notices
    log = read(BILLS, FROM_TO | {"marks": "end"}, column=3)
    assert log.periods == ["2023-01-18/2023-02-17", "2023-02-18/2023-03-17"]
    text = "Period,Units (MWh)|17/01/2023 - 17/02/2023,6|17/02/2023 - 17/03/2023,5"
    assert read(text, {"column": 1}).periods[0] == "2023-01-17/2023-02-16"


def test_bills_that_truly_overlap_are_refused():
    assert "overlaps" in refusal(f"{BILLS}|10-Mar-23,17-Apr-23,4", FROM_TO, column=3)


@pytest.mark.parametrize(("entry", "expected"), [(0, {2023: 6}), (1, {2024: 60})])
def test_a_column_for_each_year(entry, expected):
    file = write("Export (MWh)|Month,2023,2024|Jan,1,10|Feb,3,30|Mar,2,20|Total,6,60")
    log = Log().take([file], drafted(file, entry=entry))
    assert log.by_year == expected
    assert log.periods[1] == f"{2023 + entry}-02"


def test_numbered_months_take_their_year_from_the_title():
    text = "2023年月报|月份,电量(MWh)|1月,9|2月,8|3月,10|合计,27"
    assert Log().take([write(text)], drafted("log.csv")).by_year == {2023: 27}
    assert "year = " in refusal(text, {"column": 1})


def test_values_that_a_week_sums_are_no_counter():
    days = "|".join(f"{day},{300 + day}" for day in range(1, 8))
    file = write(f"Log for January 2023|Day,Export (MWh)|{days}|Week 1,2128|8,308")
    assert Log().take([file], drafted(file)).total == 2128 + 308


def test_a_fiscal_year_named_by_one_year():
    text, when = "Year,Export (MWh)|FY2021,5|FY22,6", {"column": 1, "fiscal_start": 4}
    assert "fiscal_named" in refusal(text, when)
    log = read(text, when := when | {"fiscal_named": "end"})
    assert log.periods == ["2020-04-01/2021-03-31", "2021-04-01/2022-03-31"]
    assert read(text, when | {"fiscal_named": "start"}).periods[0] == "2021-04-01/2022-03-31"
    assert "fiscal_start" in refusal(text, {"column": 1})
    assert Log().take([write(text)], drafted("log.csv", answers={})).periods == log.periods
    text = "Year,Month,Export (MWh)|FY2021,Dec,5|FY2021,Jan,6"
    assert read(text, when | {"column": [1, 2]}, column=3).by_year == {2020: 5, 2021: 6}


def test_an_abbreviation_must_fit_the_zone():
    text = "Time,Export (MWh)|13/01/2023 10:00 IST,5|13/01/2023 11:00 IST,6"
    assert read(text, HOURLY, zone="Asia/Kolkata").periods[0].startswith("2023-01-13T10:00/")
    assert "--timezone" in refusal(text, HOURLY, zone="Europe/Berlin")
    text = "Time,Export (MWh)|2023-10-29 02:00 CET,5"
    assert read(text, HOURLY, zone="Europe/Berlin").periods[0].startswith("2023-10-29T02:00+01")


def test_a_sum_carried_forward_is_not_a_load():
    text = (
        "Ticket,Date,Material,Net (t)|101,13/01/2023,straw,7|102,14/01/2023,straw,6|"
        ",14/01/2023,Carried forward,13|,15/01/2023,Balance b/f,13|103,15/01/2023,straw,5"
    )
    log = read(text, {"column": 2}, column=4, ref_column=1, **STRAW)
    assert (log.total, log.passed("TOTAL")) == (18, [4, 5])
    text = "Date,Fuel,Net (t)|13/01/2023,Brought forward,6|14/01/2023,straw,7|15/01/2023,straw,5"
    assert read(text, column=3, **STRAW).total == 12


def test_a_fiscal_year_in_the_corner_of_a_header_is_no_date():
    assert read("FY2023,Export (MWh)|2023-01-13,4", column="Export").total == 4


def numbered(slots):
    rows = (f"2023-01-{day},{n},{1 + n % 2}" for day in (13, 14) for n in range(1, slots + 1))
    return "|".join(("Date,Block,Export (MWh)", *rows))


@pytest.mark.parametrize(("slots", "end"), [(48, "00:30"), (96, "00:15")])
def test_intervals_numbered_down_the_rows(slots, end):
    log = Log("Asia/Kolkata").take([write(numbered(slots))], drafted("log.csv"))
    assert log.total == slots * 3
    assert log.periods[0] == f"2023-01-13T00:00/2023-01-13T{end}"


@pytest.mark.parametrize(("slots", "span"), [(48, "15min"), (96, "30min")])
def test_numbered_intervals_must_fit_the_span(slots, span):
    when = {"column": 1, "time_column": 2, "span": span}
    assert "Check the span" in refusal(numbered(slots), when, column=3)
