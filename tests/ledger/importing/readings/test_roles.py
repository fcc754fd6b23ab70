import json

import pytest

from ledger.api import InputError, import_readings
from tests.ledger.importing.logs import STRAW, Log, drafted, map_text, read, refusal, write
from tests.support import F

MONTHS = ",Unit 1 (MWh),Other|Jan,2100.50000000006,1|Feb,1950.24999999996,2|Mar,,|Dec,,"
YEAR = {"column": 1, "year": 2024, "fill_down": True}


def roles(text, **entry):
    found, log = [], Log()
    write(map_text(**entry), "map.toml")
    try:
        import_readings(
            log.plant, [write(text)], map_file="map.toml", dry_run=True, on_rows=found.extend
        )
    except InputError as error:
        assert "--skip" in str(error)
    return [(each.first, each.last, each.role) for each in found], [each.reason for each in found]


def test_every_row_has_a_role_and_a_reason():
    found, reasons = roles("Log|Date,E (MWh)|2023-01-13,3|2023-01-14,4|,7|Checked by the clerk")
    assert found == [(1, 2, "heading"), (3, 4, "reading"), (5, 5, "total"), (6, 6, "note")]
    assert reasons[2] == "It equals the sum of 2 other rows"
    json.dumps(found)


def test_the_roles_are_given_even_if_a_doubtful_row_stops_the_import():
    assert roles("Date,E (MWh)|2023-01-13,3|2023-01-14,4|,9")[0][-1] == (4, 4, "doubtful")


def test_a_total_with_float_noise_under_empty_months_is_not_december():
    text = f"2024 report|{MONTHS}|,4050.75000000003,3"
    assert read(text, YEAR).periods == ["2024-01", "2024-02"]
    draft = drafted(write(text))
    assert "fill_down" not in draft
    assert Log().take(["log.csv"], draft).total == F("4050.75000000002")


@pytest.mark.parametrize("rows", [f"{MONTHS}|,4400,3", ",Unit 1 (MWh)|Jan,5|Dec,|,5"])
def test_a_filled_down_row_that_may_be_a_total_is_doubtful(rows):
    assert "may be a total" in refusal(rows, YEAR)


def test_a_sum_is_known_to_within_the_rounding_of_its_cells():
    rows = "Date,E (MWh)|2023-01-13,10.1|2023-01-14,20.1|2023-01-15,30.1"
    assert read(f"{rows}|,60.4").passed("TOTAL") == [5]  # of 10.14, 20.13 and 30.13
    assert "--skip 5" in refusal(f"{rows}|,60.7")
    loads = "Date,Shift,Net (t)|2023-01-13,I,10.1|2023-01-13,II,20.1|2023-01-13,III,30.1"
    assert read(f"{loads}|2023-01-13,I+II+III,60.4", column=3, **STRAW).total == F("60.3")


def test_a_meter_that_is_always_the_sum_of_the_others_is_their_total():
    days = (f"2023-01-{d},M1,{d}|2023-01-{d},M2,2|2023-01-{d},Site,{d + 2}" for d in (13, 14))
    text = "|".join(("Date,Meter,E (MWh)", *days))
    assert read(text, column=3, meter_column=2).total == 13 + 2 + 14 + 2


def test_a_deep_header_may_number_its_columns():
    text = "April|,IN,,OUT,|,1,2,3,4|DATE,RAW,RAW,FIN,FIN|,A,A,B,B|,NET,WET,NET,WET|,t,%,t,%"
    text += "|2024-04-01,507,9,493,8|2024-04-02,503,9,496,8"
    assert read(text, column="OUT FIN B NET", **STRAW).total == 493 + 496
    assert Log().take([write(text)], drafted("log.csv", **STRAW)).total == 507 + 503


def test_a_first_day_whose_values_count_up_is_no_row_of_numbers():
    assert read("March 2023|Day,E (MWh),Other|1,2,3|2,5,1").total == 2 + 5


def test_a_large_row_with_no_time_among_hours_is_doubtful_though_it_does_not_add_up():
    text = "Time,E (MWh)|2023-01-13 01:00,3|2023-01-13 02:00,4|2023-01-13,"
    when = {"column": 1, "span": "hour", "marks": "end"}
    assert "line 4: This row may be a total" in refusal(f"{text}9", when)
    assert read(f"{text}5", when).total == 3 + 4 + 5
