import pytest

from ledger.api import InputError
from tests.ledger.importing.logs import Log, map_text, read, refusal, write

COUNTER = map_text(register=True)
TURNING = {"register": True, "rollover": 1_000_000}


def counts(*values, first=13):
    rows = (f"2023-01-{day},{value}" for day, value in enumerate(values, first))
    return "|".join(("Date,Export (MWh)", *rows))


@pytest.fixture
def files():
    return [write(counts(1000, 1100), "a.csv"), write(counts(1300, 1700, first=15), "b.csv")]


@pytest.mark.parametrize("order", [1, -1])
def test_a_counter_carries_on_through_the_files_of_one_import(files, order):
    assert Log().take(files[::order], COUNTER).total == 1700 - 1000


@pytest.mark.parametrize("order", [1, -1])
def test_and_from_the_ledgers_count_once_only(files, order):
    log = Log()
    for file in (*files[::order], *files):
        log.take([file], COUNTER)
    assert log.plant.parameter("EG", year=2023) == 1700 - 1000


def test_but_not_from_a_retracted_import(files):
    log = Log().take(files[:1], COUNTER)
    log.plant.retract(log.result.imports[0], reason="Another meter's")
    assert log.take(files[1:], COUNTER).total == 1700 - 1300


@pytest.mark.parametrize("fault", [0, 65535])
def test_one_scan_that_failed_is_bridged(fault):
    log = read(counts(700_000, 700_100, fault, 700_300), **TURNING)
    assert (log.total, log.passed("FAULT")) == (300, [4])


@pytest.mark.parametrize(
    ("values", "line"),
    [
        ((0, 700_100, 700_200), 2),
        ((700_000, 700_100, 0), 4),
        ((700_100, 0), 3),
        ((700_000, 700_100, 7, 700_300, 700_400), 4),
    ],
)
def test_a_jump_that_cannot_be_bridged_is_refused_at_the_faulty_count(values, line):
    said = refusal(counts(*values), **TURNING)
    assert f"--skip {line};" in said
    assert said.count("--skip") == said.count(f"--skip {line};")


def test_a_true_rollover_may_land_on_zero():
    assert read(counts(999_800, 999_900, 0, 100), **TURNING).total == 300


def test_a_counter_that_starts_again_each_month():
    text = "Date,Export (MWh)|2023-01-30,900|2023-01-31,1000|2023-02-01,100|2023-02-02,200"
    assert "resets" in refusal(text, register=True)
    assert read(text, register=True, resets="month").total == (1000 - 900) + 200


def test_a_change_of_unit_is_converted():
    text = "Date,Count,Unit|2023-01-13,1000,kWh|2023-01-14,2000,kWh|2023-01-15,3,MWh"
    log = read(text, register=True, unit_column=3)
    assert log.total == 2
    assert "changes its unit" in log.notices


@pytest.mark.parametrize("at_once", [True, False])
def test_a_counter_whose_unit_changes_between_files(at_once):
    def total(later):
        log, counter = Log(), map_text(register=True)
        first = write("Date,Count (kWh)|2023-01-13,50000|2023-01-14,51000", "a.csv")
        second = write(f"Date,Count (MWh)|2023-01-15,{later}|2023-01-16,{later + 4}", "b.csv")
        if at_once:
            return log.take([first, second], counter).total
        return log.take([first], counter).total + log.take([second], counter).total

    assert total(53) == 7
    for mislabelled_or_new in (52_000, 2):
        with pytest.raises(InputError, match="changes its unit"):
            total(mislabelled_or_new)
