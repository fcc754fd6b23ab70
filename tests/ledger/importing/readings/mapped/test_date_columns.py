import pytest
from babel.dates import get_month_names

from tests.ledger.importing.logs import read, refusal

DAY, MONTH = {"span": "day"}, {"span": "month"}
HOUR_ENDING = {"span": "hour", "marks": "end"}
LAYOUTS = {
    "parts": ("Year,Month,Day", "2023,1,3", {"column": [1, 2, 3]}, "2023-01-03"),
    "parts, day first": ("Día,Mes,Año", "3,1,2023", {"column": [1, 2, 3]}, "2023-01-03"),
    "parts, in words": ("Gün,Ay,Yıl", "13,Şubat,2023", {"column": [1, 2, 3]}, "2023-02-13"),
    "day of the year": ("Year,DOY", "2023,45", {"column": [1, 2], "format": "%Y %j"}, "2023-02-14"),
    "serial": ("Date", "44927", DAY, "2023-01-01"),
    "Buddhist": ("Date", "15/01/2566", DAY, "2023-01-15"),
    "Buddhist, short": ("Date", "15/01/66", {"calendar": "buddhist"}, "2023-01-15"),
    "Thai digits": ("Date", "๑๖ มกราคม ๒๕๖๖", DAY, "2023-01-16"),
    "month alone": ("Month", "Agustus", MONTH | {"year": 2023}, "2023-08"),
    "fiscal month": ("FY,Month", "2022-23,Jan", {"column": [1, 2], "fiscal_start": 4}, "2023-01"),
    "fiscal year": ("Year", "2021-22", {"fiscal_start": 4}, "2021-04-01/2022-03-31"),
    "day number": ("Log for March 2023|Day", "2", DAY, "2023-03-02"),
    "24:00": ("Time", "2022-12-31 24:00", HOUR_ENDING, "2022-12-31T23:00/2023-01-01T00:00"),
    "end date": ("From,To", "15/01/2023,14/02/2023", {"end_column": 2}, "2023-01-15/2023-02-14"),
    "end time": (
        "Start,End",
        "13/01/2023 22:00,06:00",
        {"end_column": 2},
        "2023-01-13T22:00/2023-01-14T06:00",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_period_as_a_logger_writes_it(name):
    head, cells, when, period = LAYOUTS[name]
    log = read(f"{head},Export (MWh)|{cells},5", {"column": 1} | when, column="Export")
    assert log.periods == [period]


def test_stamps_that_drift_by_seconds_make_whole_hours():
    text = "Time,Export (MWh)|2023-01-13 09:59:58,1|2023-01-13 11:00:03,2"
    assert read(text, {"column": 1} | HOUR_ENDING).periods == [
        "2023-01-13T09:00/2023-01-13T10:00",
        "2023-01-13T10:00/2023-01-13T11:00",
    ]


def test_a_year_left_blank_is_the_one_above():
    text = "Year,Month,Export (MWh)|2022,Nov,1|,Dec,2|2023,Jan,3|,Feb,4"
    log = read(text, {"column": [1, 2], "fill_down": True}, column=3)
    assert log.by_year == {2022: 1 + 2, 2023: 3 + 4}


def test_2009_10_among_fiscal_years_is_not_october():
    assert "fiscal_start" in refusal("Period,Export (MWh)|2009-10,1|2010-11,2", {"column": 1})


@pytest.mark.parametrize("part", ["Week", "Quarter", "Day"])
def test_the_second_week_or_quarter_is_not_february(part):
    text = f"Year,{part},Export (MWh)|2023,2,1"
    assert "name no month" in refusal(text, {"column": [1, 2]}, column=3)


def test_days_with_no_month_are_refused():
    assert "month = 3" in refusal("Day,Export (MWh)|1,1|2,1", {"column": 1, "format": "%d"})


def test_every_month_of_many_languages():
    for code in ("tr", "az", "el", "hi", "th", "vi", "pl", "fi", "sw", "uk", "ar", "hu", "zh"):
        names = get_month_names("wide", "stand-alone", code)
        rows = "|".join(f"{names[month]} 2023,{month}" for month in range(1, 13))
        log = read(f"Month,Export (MWh)|{rows}", {"column": 1})
        assert log.periods == [f"2023-{month:02}" for month in range(1, 13)], code


def test_first_rows_whose_dates_cannot_be_read_are_not_taken_for_a_title():
    text = "Date,Slip,Export|28 Xyzzy 2022,T1,4 MWh|2 Jan 2023,T2,5 MWh"
    assert "line 2" in refusal(text, column=3)


@pytest.mark.parametrize(
    "stamp",
    [
        "13.01.2023 10.00",
        "13/01/2023 10h00",
        "202301131000",
        "20230113T100000Z",
        "1673604000",
        "2023年1月13日 10时",
        "2023/1/13 上午 10:00",
        "13JAN2023:10:00:00",
        "Fri Jan 13 10:00:00 2023",
        "13.01.2023 10:00 Uhr",
        "13/01/2023 10:00 a. m.",
        "2023-01-13 17:00:00+07",
        "2023-01-13-10:00",
    ],
)
def test_a_time_is_read_as_loggers_write_it(stamp):
    log = read(f"Time,E (MWh)|{stamp},3", {"column": 1, "span": "hour"})
    assert log.periods == ["2023-01-13T10:00/2023-01-13T11:00"]


def test_a_ditto_mark_is_the_date_above():
    text = "Date,E (MWh),Shift|13/01/2023,1,A|-do-,2,B|〃,4,C"
    assert "fill_down" in refusal(text)
    assert read(text, {"column": 1, "fill_down": True}).periods == ["2023-01-13"] * 3


def test_tables_side_by_side_keep_their_own_dates():
    text = "Date,E (MWh),Date,E (MWh)|2022-12-13,1,2023-01-13,4|2022-12-14,2,2023-01-14,8"
    assert "their own dates, in column 3" in refusal(text, column=4)
    assert read(text, {"column": 3}, column=4).by_year == {2023: 12}
