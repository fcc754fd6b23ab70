"""Several rows that make one reading: counted rows, and a laboratory's replicates."""

from tests.ledger.importing.logs import Log, drafted, read, refusal, write
from tests.support import F

TRUCKS = "Origin,Date,Ticket|North,2023-01-13,T-1|South,2023-01-13,T-2|North,2023-01-14,T-3"
COUNT = {"when": {"column": "Date"}, "column": "", "count": True, "unit": "MWh"}
SAMPLES = "Date,Moisture (%),Sample|2023-01-13,10,S1|2023-01-13,13,S1|2023-01-14,20,S2"
MOISTURE = {"parameter": "moisture", "of": "straw", "ref_column": 3}


def values(log):
    return [(e["period"], F(e["value"])) for e in log.plant.log() if e["type"] == "reading"]


def test_counted_rows_with_no_ref_add_up_within_their_period():
    log = read(f"{TRUCKS}|Total,,3|Checked by the clerk", **COUNT)
    assert values(log) == [("2023-01-13", 2), ("2023-01-14", 1)]
    assert (log.passed("TOTAL"), log.passed("REMARK")) == ([5], [6])
    assert read(TRUCKS, where={"Origin": "North"}, multiplier=2, **COUNT).total == 4


def test_with_a_ref_each_is_a_reading_and_one_entered_twice_counts_once():
    log = read(f"{TRUCKS}|North,2023-01-14,T-3", ref_column="Ticket", **COUNT)
    assert (log.result.readings, log.total, log.passed("REPEAT")) == (3, 3, [5])


def test_a_counted_row_needs_its_date():
    assert "line 5" in refusal(f"{TRUCKS}|North,,T-4", **COUNT)


def test_a_list_with_no_values_is_drafted_as_a_count():
    assert Log().take([write(TRUCKS)], drafted("log.csv", parameter="EG", unit="MWh")).total == 3
    assert "count = true" in refusal(TRUCKS, **COUNT | {"count": False})


def test_replicates_of_one_sample_are_averaged_if_the_map_says_so():
    assert "replicates = true" in refusal(SAMPLES, **MOISTURE)
    expected = [("2023-01-13", F("11.5")), ("2023-01-14", 20)]
    assert values(read(SAMPLES, replicates=True, **MOISTURE)) == expected
    draft = drafted(write(SAMPLES), parameter="moisture", of="straw")
    assert values(Log().take(["log.csv"], draft)) == expected


def test_amounts_have_no_replicates():
    assert "EG is added up" in refusal("Date,E (MWh)|2023-01-13,1", replicates=True)
