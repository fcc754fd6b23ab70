"""Slips in a map that the file itself shows up. Each refusal names a remedy that works."""

from itertools import accumulate

import pytest

from ledger.api import InputError, suggest_map
from tests.ledger.importing.logs import DAILY, STRAW, Log, drafted, read, refusal, write
from tests.support import F

CLOSING = "Date,Unit 1 (MWh)|2023-12-31,50000|2024-01-01,50090|2024-01-02,50190"
JOINT = (
    "Month,Initial,Final,Export (kWh)|Jan-2023,1000.5,1500.7,1000400|Feb-2023,1500.7,1990.9,980400"
)
MONTHS = "Month,Export (MWh)|Jan,100|Feb,90"
MONTHLY = {"column": 1}


@pytest.mark.parametrize(
    "text",
    [CLOSING, "Month,Unit 1 (MWh)|2023-12,50000|2024-01,50090|2024-02,50190"],
)
def test_counts_that_open_with_the_end_of_a_year_must_say_when_they_were_read(text):
    assert 'Give marks = "end"' in refusal(text, {"column": 1}, register=True)
    assert read(text, {"column": 1, "marks": "end"}, register=True).by_year == {2024: 190}
    from_start = read(text, {"column": 1, "marks": "start"}, register=True)
    assert from_start.by_year == {2023: 90, 2024: 100}


def test_counts_that_open_on_the_first_are_read_at_the_start_of_their_day():
    text = "Date,Unit 1 (MWh)|2023-12-01,50000|2024-01-01,50090|2024-02-01,50190"
    assert read(text, register=True).by_year == {2023: 90, 2024: 100}


@pytest.mark.parametrize("heading", ["Reading", "YTD", "Cumulative export"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_counter_is_not_added_up_unless_the_map_says_it_is_none(heading, step):
    rows = ["2023-03-13,1000", "2023-03-14,1100", "2023-03-15,1210"][::step]
    text = "|".join([f"Date,{heading} (MWh)", *rows])
    assert "register = true" in refusal(text)
    assert read(text, register=True).total == 1210 - 1000
    assert read(text, register=False).total == 1000 + 1100 + 1210


def test_amounts_under_the_heading_reading_are_read():
    assert read("Date,Reading (MWh)|2023-03-13,10|2023-03-14,12|2023-03-15,11").total == 33


def test_a_week_of_rising_values_gets_a_notice():
    text = "Date,Unit 1 (MWh)|" + "|".join(f"2023-03-1{n},{5000 + n * n}" for n in range(3, 10))
    assert "never fall" in read(text).notices
    assert "never fall" not in read(text, register=False).notices


@pytest.mark.parametrize(
    "text",
    [
        f"MF = 2000|{JOINT}",
        f"Joint meter reading, main meter, MF = 2000|{JOINT}",
        JOINT.replace("(kWh)", "(kWh),MF").replace("400", "400,2000"),
    ],
)
def test_a_meter_factor_is_not_applied_twice(text):
    assert "twice" in refusal(text, MONTHLY, column="Export", multiplier=2000)
    assert read(text, MONTHLY, column="Export").total == F("1000.4") + F("980.4")
    steps = {"column": "Final", "minus_column": "Initial", "unit": "kWh", "multiplier": 2000}
    assert read(text, MONTHLY, **steps).total == (F("1990.9") - F("1000.5")) * 2


def test_a_title_with_commas_is_no_part_of_the_headings():
    draft = suggest_map(write(f"Joint meter reading, main meter, MF = 2000|{JOINT}"))
    assert 'column = "Month"' in draft
    assert 'column = "Export (kWh)"' in draft


def test_the_scale_of_a_title_is_not_taken_without_its_unit():
    text = "单位：万千瓦时|Date,Export|2023-03-13,12|2023-03-14,11"
    assert "unit = 'kWh'" in refusal(text, unit="MWh", scale=10000)
    assert read(text, unit="kWh", scale=10000).total == 230


def test_the_map_of_last_year_does_not_date_the_file_of_this():
    text = f"Generation in 2024|{MONTHS}"
    assert "Generation in 2024" in refusal(text, {"column": 1, "year": 2023})
    assert read(text, {"column": 1, "year": 2024}).by_year == {2024: 190}
    assert read(text, {"column": 1, "year": 2023}, {"skip": [1]}).by_year == {2023: 190}


def test_a_fiscal_year_is_held_against_its_title():
    text, top = "Report FY 2023-24|Item,Dec,Jan|Export (MWh),100,90", {"across": True}
    assert "2023-24" in refusal(text, {"year": 2024, "fiscal_start": 4}, top)
    assert read(text, {"year": 2023, "fiscal_start": 4}, top).by_year == {2023: 100, 2024: 90}


@pytest.mark.parametrize(
    "title", ["Printed on 5 January 2024", "Mill of 2009", "Built in 2021|Report for 2023"]
)
def test_a_year_that_is_not_that_of_the_rows_is_no_contradiction(title):
    assert read(f"{title}|{MONTHS}", {"column": 1, "year": 2023}).by_year == {2023: 190}


def test_a_form_of_31_rows_may_have_zeros_after_the_month_ends():
    text = "Log for February 2023|Day,Export (MWh)|27,40|28,38|29,0|30,0|31,0"
    log = read(text)
    assert (log.total, log.passed("EMPTY")) == (78, [5, 6, 7])
    assert "not a real date" in refusal(text.replace("30,0", "30,5"))
    assert len(read(text.replace("2023", "2024"), DAILY).periods) == 3


def test_the_draft_guesses_no_unit_for_a_days_intervals():
    file = write("Date,00:00,06:00,12:00,18:00|2023-03-14,1,2,3,4|2023-03-15,2,2,3,5")
    with pytest.raises(InputError, match="unit is needed"):
        Log().take([file], drafted(file))
    assert Log().take([file], drafted(file).replace('unit = ""', 'unit = "MWh"')).total == 22


def test_the_draft_does_not_choose_between_columns_that_name_one_parameter():
    file = write("Date,Gross EG (MWh),Net EG (MWh)|2023-03-14,12,10|2023-03-15,11,9")
    draft = suggest_map(file, None, Log().plant.state())
    assert draft.count("Several headings name EG") == 2
    assert "\n[[columns]]" not in draft


def test_the_draft_does_not_take_invoice_numbers_for_dates():
    file = write(
        "Invoice,From,To,Export (MWh)|I-1,17/01/2023,16/02/2023,1050|I-2,17/02/2023,16/03/2023,980"
    )
    assert Log().take([file], drafted(file)).by_year == {2023: 2030}


def test_the_draft_lists_the_dash_of_a_month_that_is_idle_in_every_column():
    file = write("Month,Export (MWh)|2023-01,100|2023-02,-|2023-03,90")
    assert Log().take([file], drafted(file)).total == 190


@pytest.mark.parametrize("number", ["I-", "INV/23/00"])
@pytest.mark.parametrize(
    "periods",
    [
        ("From,To", "17/01/2023,16/02/2023", "17/02/2023,16/03/2023"),
        ("Month", "2023-01", "2023-02"),
    ],
)
def test_a_bill_that_was_issued_again_is_not_added_to_the_first(number, periods):
    head, first, second = periods
    file = write(
        f"Invoice,{head},Export (MWh)|{number}1,{first},1050|{number}2,{second},980"
        f"|{number}3,{second},970"
    )
    with pytest.raises(InputError, match="count it twice"):
        Log().take([file], draft := drafted(file))
    assert Log().take([file], draft, skip=[3]).total == 1050 + 970
    assert Log().take([file], f'{draft}ref_column = "Invoice"').total == 1050 + 980 + 970


def test_the_invoices_for_a_months_fuel_add_up():
    file = write("Invoice,Month,Straw (t)|INV7,2023-01,30|INV8,2023-01,20|INV9,2023-02,25")
    assert Log().take([file], drafted(file, **STRAW)).total == 75


def test_many_values_that_rise_unevenly_are_no_amounts_whatever_their_heading():
    counts = list(accumulate((90 + day * day % 17 for day in range(20)), initial=5000))[1:]
    text = "Date,Export (MWh)|" + "|".join(f"2023-03-{n:02},{c}" for n, c in enumerate(counts, 1))
    assert "register = true" in refusal(text)
    assert read(text, register=True).total == counts[-1] - counts[0]
    assert read(text, register=False).total == sum(counts)
