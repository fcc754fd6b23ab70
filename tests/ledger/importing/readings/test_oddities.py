import pytest

from tests.ledger.importing.logs import read, refusal


def three_days(middle, heading="", good="", bad=""):
    return read(
        f"Date,Export (MWh),{heading}|2023-01-13,1,{good}|2023-01-14,{middle},{bad}|"
        f"2023-01-15,2,{good}|2023-01-16,4,{good}"
    )


@pytest.mark.parametrize(
    "code", ["-9999", "-99.9", "-999.25", "9999.9", "32767", "65535", "4294967295"]
)
def test_a_fault_code_is_not_read(code):
    log = three_days(code)
    assert (log.total, log.passed("FAULT")) == (7, [3])
    assert f"line 3: {code} is a fault code" in log.notices


def test_the_same_number_among_its_like_is_a_value():
    assert read("Date,Export (MWh)|2023-01-13,32000|2023-01-14,32767").total == 64_767


def test_a_spike_that_is_no_known_code_is_read_and_told():
    log = three_days(8888)
    assert log.total == 8895
    assert "line 3: This value is over 100 times" in log.notices


def test_a_missing_code_is_a_number_however_it_is_written():
    log = read("Date,E (MWh)|2023-01-13,1|2023-01-14,77.0|2023-01-15,77", top={"missing": ["77"]})
    assert (log.total, log.result.missing) == (1, 2)


@pytest.mark.parametrize(
    "flags",
    [
        ("Quality", "Good", "Bad"),
        ("Quality", "192", "0"),
        ("Status", "Good", "BadSensorFailure"),
        ("Status", "OK", "COMM FAIL"),
        ("IsValid", "1", "0"),
        ("Kalite", "İyi", "Kötü"),
        ("Cancelled", "No", "Yes"),
        ("Remarks", "", "VOID"),
    ],
)
def test_a_row_that_the_file_calls_bad_is_not_read(flags):
    log = three_days(50, *flags)
    assert (log.total, log.passed("FLAGGED")) == (7, [3])


@pytest.mark.parametrize(
    "flags",
    [
        ("Quality", "Good", "Estimated"),
        ("Note", "", "meter faulty"),
    ],
)
def test_a_row_that_it_doubts_is_read_and_told(flags):
    log = three_days(50, *flags)
    assert log.total == 57
    assert f"line 3: The column '{flags[0]}' says {flags[2]}" in log.notices


@pytest.mark.parametrize("flags", [("Flag", "", "E"), ("Q", "G", "B"), ("Status", "0", "8")])
def test_the_user_must_say_what_an_unknown_code_means_if_its_row_adds_to_a_total(flags):
    heading, good, unknown = flags
    text = f"Date,E (MWh),{heading}|2023-01-13,1,{good}|2023-01-14,50,{unknown}|2023-01-15,2,{good}"
    assert f'where = {{ "{heading}" = ["{good}"] }}' in refusal(text)
    assert read(text, where={heading: [good]}).total == read(text, top={"skip": [3]}).total == 3
    assert read(text, where={heading: [good, unknown]}).total == 53
    assert read(text, top={"keep": [3]}).total == 53
    assert read(text.replace(",50,", ",0,")).total == 3


def test_a_step_back_in_time_is_told_but_a_file_may_run_backwards():
    def notices(*days):
        return read("Date,E (MWh)|" + "|".join(f"2023-01-{day},1" for day in days)).notices

    assert "line 4: The time steps backwards" in notices(21, 22, 13, 24, 25)
    assert notices(25, 24, 23, 22) == ""


def test_a_counter_that_leaps_is_told():
    text = "Date,E (MWh)|2023-01-13,100|2023-01-14,110|2023-01-15,120|2023-01-16,13000"
    assert "line 5: The counter rises over 50 times" in read(text, register=True).notices


def test_the_user_must_choose_among_rows_of_two_things_though_they_do_not_overlap():
    tags = "Date,E (MWh),Tag|2023-01-13,1,EXP|2023-01-14,2,IMP|2023-01-15,4,EXP|2023-01-16,8,IMP"
    assert 'where = { "Tag" = ["EXP", "IMP"] }' in refusal(tags)
    assert read(tags, where={"Tag": "EXP"}).total == 1 + 4
    assert read(tags, where={"Tag": ["EXP", "IMP"]}).total == 15
    blocks = "Meter: Export|Date,E (MWh)|2023-01-13,1||Meter: Import|Date,E (MWh)|2023-01-14,2"
    assert "is now 'Meter: Import'" in refusal(blocks)
    assert (read(blocks, top={"skip": ["5-7"]}).total, read(blocks, top={"keep": [5]}).total) == (
        1,
        3,
    )
