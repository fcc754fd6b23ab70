"""Where a file can be read in two ways, the draft shows both, and the map must choose."""

import pytest

from ledger.api import InputError, suggest_map
from tests.ledger.importing.logs import Log, drafted, write

COUNTS = "Date,Counter (MWh)|2023-12-31,500|2024-01-01,590|2024-01-02,690"
HOURS = "Time,E (MWh)|2023-01-01 00:00,3|2023-01-01 01:00,2"
RISING = "Date,E (MWh)|2023-01-13,10|2023-01-14,20|2023-01-15,40|2023-01-16,80"
CHOICES = [
    (COUNTS, "marks", {"start": {2023: 90, 2024: 100}, "end": {2024: 190}}),
    (HOURS, "marks", {"start": {2023: 5}, "end": {2022: 3, 2023: 2}}),
    (RISING, "register", {True: {2023: 70}, False: {2023: 150}}),
    ("MF: 40|Date,E (MWh)|2023-01-13,3", "multiplier", {40: {2023: 120}, 1: {2023: 3}}),
    ("Date;E (MWh)|2023-01-13;1.250", "decimal", {".": {2023: 1.25}, ",": {2023: 1250}}),
    ("2022 and 2023|Month,E (MWh)|Jan,2|Feb,1", "year", {2022: {2022: 3}, 2023: {2023: 3}}),
]


@pytest.mark.parametrize(("text", "key", "ways"), CHOICES)
def test_the_draft_is_refused_until_its_key_is_chosen(text, key, ways):
    file = write(text)
    assert suggest_map(file).count(f"Choose: {key} = ") == 2
    with pytest.raises(InputError, match=f"{key}: the draft left"):
        Log().take([file], drafted(file))
    for answer, by_year in ways.items():
        assert Log().take([file], drafted(file, answers={key: answer})).by_year == by_year


def test_each_way_says_what_it_gives():
    draft = suggest_map(write(COUNTS))
    assert 'marks = "start" gives 90 MWh in 2023 and 100 MWh in 2024' in draft
    assert 'marks = "end" gives 190 MWh in 2024; the first reading is of 2024-01-01' in draft
    draft = suggest_map(write("Date,E (MWh)|01/02/2023,2|03/04/2023,1"))
    assert 'dates = "mdy" gives 3 MWh in 2023; the first reading is of 2023-01-02' in draft


@pytest.mark.parametrize(
    "text",
    [
        "Time,Counter (MWh)|2023-01-13 06:00,5|2023-01-13 07:00,7|2023-01-13 08:00,10",
        "Hour ending,E (MWh)|2023-01-13 06:00,3|2023-01-13 07:00,2",
        "Export 2024|Month,E (MWh)|1,3|2,2",
    ],
)
def test_nothing_is_asked_where_the_file_settles_it_or_both_ways_agree(text):
    assert Log().take([write(text)], drafted("log.csv")).total == 5


def test_a_lower_row_that_repeats_a_heading_in_another_column_does_not_crash_the_draft():
    text = "Gap,Plan,Last,DATE,Target|,,,12th Jan 2024,40|,6.5,,,|Target,,Short,,|90,,,,"
    assert 'column = "DATE"' in suggest_map(write(text))


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("March 2024|Item,1,2,3,4,5,6|Export (MWh),5,6,4,7,3,8", "2024-03-01"),
        ("Week ending,E (MWh)|2023-01-08,5|2023-01-15,4", "2023-01-02/2023-01-08"),
        ("Billed,E (MWh)|2023-01-17,5|2023-02-17,4", "2022-12-18/2023-01-17"),
    ],
)
def test_days_across_weeks_and_bills_get_their_own_periods(text, first):
    draft = drafted(write(text), answers={"marks": "end"})
    assert Log().take(["log.csv"], draft).periods[0] == first


def test_a_list_whose_numbers_have_no_unit_may_be_counted():
    assert "count = true" in suggest_map(write("Date,Ticket,Price|2024-01-13,S1,25"))
