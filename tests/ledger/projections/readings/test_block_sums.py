"""A series from the cache sums by blocks, and must give what its rows give after any change."""

import random

import pytest

from ledger.events.facts import Reading
from ledger.projections.readings.row_figures import Run
from ledger.projections.readings.series import Rows, Series
from ledger.projections.replaying import snapshot

HOUR = 3600


def row(hour, number, value):
    when = {"start": hour * HOUR, "end": (hour + 1) * HOUR}
    return Rows.single(Reading(parameter="EG", value=value, unit="MWh", **when), number)


def cached(values):
    series = Series(("EG", "", ""), True)
    for at, value in enumerate(values):
        series.add(row(2 * at, at, value))
    series.settle()
    return snapshot._unpack(series.key, snapshot._pack(series))


CHANGES = {
    "none": lambda series: None,
    "appended": lambda series: series.add(row(5000, 900, "7")),
    "inserted": lambda series: series.add(row(21, 900, "-9999")),
    "finer": lambda series: series.add(row(5000, 900, "7.25")),
    "revised": lambda series: series.overwrite(70, row(140, 900, "99999")),
    "retracted": lambda series: series.remove({3, 200}.__contains__),
}


@pytest.mark.parametrize("change", CHANGES)
def test_blocks_give_what_the_rows_do(change):
    chance = random.Random(1)
    series = cached([str(chance.randint(-50, 5000)) for _ in range(700)])
    assert len(series.blocks["sum"]) == 10
    CHANGES[change](series)
    series.settle()
    for _ in range(200):
        run = Run(series, *sorted(chance.sample(range(len(series) + 1), 2)))
        plain = sum(run.values), min(run.values), max(run.values), max(run.numbers)
        assert (run.total, run.lowest, run.highest, run.newest) == plain
    assert list(series.before(900).numbers) == [n for n in series.numbers if n < 900]


def test_sums_too_large_for_a_block_are_still_exact():
    series = cached([str(2**62)] * 200)
    assert Run(series, 0, 200).total == 200 * 2**62
