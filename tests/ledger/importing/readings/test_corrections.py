import pytest

from tests.ledger.importing.logs import Log, write

ROWS = "parameter,period,value,unit|EG,2023-01,100,MWh|EG,2023-02,{},MWh|EG,2023-03,50,MWh"


@pytest.fixture
def corrected():
    log = Log().take([write(ROWS.format(900))])
    log.plant.revise(log.plant.number("EG", "2023-02"), "90", reason="A slip of the pen")
    log.plant.retract(log.plant.number("EG", "2023-03"), reason="A test run")
    return log


def again(log, february):
    log.plant.retract(log.result.imports[0], reason="To import it again")
    return log.take([write(ROWS.format(february))]).plant.parameter("EG", year=2023)


def test_corrections_outlive_the_retraction_of_their_import_each_time(corrected):
    assert [again(corrected, 900), again(corrected, 900)] == [100 + 90] * 2
    assert len(corrected.result.comparison.carried) == 1
    assert corrected.passed("CORRECTED") == [4]


def test_a_correction_of_a_value_that_the_file_no_longer_has_lapses_and_is_named(corrected):
    revision = corrected.plant.number("EG", "2023-02")
    assert again(corrected, 80) == 100 + 80
    assert corrected.result.comparison.lapsed == [revision]
