import pytest

from tests.ledger.importing.logs import STRAW, read, refusal


def test_a_row_that_is_the_same_in_every_column_counts_once():
    log = read("Date,Export (MWh)|2023-01-13,7|2023-01-13,7")
    assert (log.total, log.passed("REPEAT")) == (7, [3])


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("Shift", "A", "B"),
        ("Směna", "ranní", "noční"),
        ("Slip no", "101", "102"),
        ("Time", "08:10", "09:40"),
        ("Truck", "KA 01", "KA 02"),
        ("Driver", "North", "South"),
    ],
)
def test_equal_loads_that_another_column_tells_apart_add_up(heading, one, other):
    text = f"Date,Net (t),{heading}|2023-01-13,7,{one}|2023-01-13,7,{other}"
    assert read(text, **STRAW).total == 14


def test_a_column_of_no_known_kind_is_named_and_the_user_chooses():
    text = "Date,Export (MWh),Set|2023-01-13,7,TG1|2023-01-13,7,TG2"
    assert "differ in column 3 (Set)" in refusal(text)
    assert read(text, where={"Set": "TG1"}).total == 7
    assert read(text, ref_column="Set").total == 14


def test_the_mean_power_of_two_shifts_is_not_added():
    assert "overlaps" in refusal("Date,Export (MW),Shift|2023-01-13,7,A|2023-01-13,8,B")


def test_a_truck_that_comes_twice_with_the_same_weight_brings_two_loads():
    text = "Date,Net (t),Truck|15/01/2023,7,A1|15/01/2023,7,A1"
    log = read(text, {"column": 1}, ref_column="Truck", **STRAW)
    assert log.total == 14
    assert "line 3: This vehicle came more than once" in log.notices
