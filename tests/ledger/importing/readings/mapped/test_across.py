from tests.ledger.importing.logs import read, refusal

ACROSS = {"across": True}


def test_a_title_is_heeded_and_accounted_for():
    text = "Report in lakh kWh|Item,Jan-23,Feb-23|Export,1,2"
    assert "scale = 100000" in refusal(text, {}, ACROSS, unit="kWh")
    log = read(text, {}, ACROSS, unit="kWh", scale=100_000)
    assert (log.total, log.passed("HEAD")) == (300, [1, 2])


def test_a_second_table_does_not_take_the_dates_of_the_first():
    text = "Item,Nov-22,Dec-22|Export (MWh),1,2|Item,Jan-23,Feb-23|Export (MWh),4,8"
    assert "--skip 1-2, and the first with --skip 3-4" in refusal(text, {}, ACROSS)
    assert read(text, {}, ACROSS | {"skip": ["1-2"]}).by_year == {2023: 12}
    assert read(text, {}, ACROSS | {"skip": ["3-4"]}).by_year == {2022: 3}
