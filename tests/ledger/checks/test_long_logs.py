"""What is told of a long log without listing its readings is what listing them would tell."""

import random
from datetime import datetime, timedelta

import pytest

from ledger.checks import reading_rates
from ledger.issuance.analysis import new_findings
from tests.support import power

KEY = ("FC_site", "coal", "")


def hours(first, count=1):
    start, end = (datetime(2020, 1, 1) + timedelta(hours=n) for n in (first, first + count))
    return f"FC_site:coal@{start:%Y-%m-%dT%H:%M}/{end:%Y-%m-%dT%H:%M}"


def logged(values):
    return power({hours(at): f"{value} kg" for at, value in enumerate(values)})


@pytest.mark.parametrize("lengths", [[1], [1, 2, 24]])
def test_the_sum_zeros_and_extremes_of_rates_are_those_of_their_list(lengths):
    chance, data, at = random.Random(1), {}, 0
    for _ in range(300):
        data[hours(at, count := chance.choice(lengths))] = f"{chance.randrange(9)} kg"
        at += count
    plant = power(data)
    y = plant.calculation().parameter_set(2020)
    (rates,) = reading_rates.rates(y, plant.state().series(KEY), y.window)
    assert rates.sum == sum(rates.values)
    assert rates.zeros == rates.values.count(0) > 0
    assert rates.extremes == (min(rates.values), max(rates.values))
    limit = sorted(rates.values)[200]
    assert list(rates.rows_beyond(limit)) == [r for r in rates.rows if rates.values[r] > limit]


def test_a_sum_that_was_kept_is_forgotten_when_a_row_changes():
    plant = logged([1000] * 200)
    assert plant.parameter("FC_site", "coal") == 200
    first = plant.state().series(KEY).numbers[0]
    plant.revise(first, "3000", reason="Misread")
    assert plant.parameter("FC_site", "coal") == 202
    plant.retract(first + 1, reason="Twice")
    plant.add({hours(200): "5000 kg"})
    assert plant.parameter("FC_site", "coal") == 206


def test_a_substitute_in_a_long_log_is_held_against_its_highest_measured_hour():
    plant = logged([10] * 150 + [14] + [10] * 150)
    period = hours(301, 2).partition("@")[2]
    *_, event = plant.record("FC_site", "27", "kg", period, of="coal", substitute="Lost")
    assert "that value is 0.028 t" in plant.year().finding("substitute").message  # 2 × 14 kg
    plant.revise(event, "28", reason="The highest hour")
    assert "in place of measurements" in plant.year().finding("substitute").message


def test_what_a_reading_caused_is_told_without_a_replay():
    def replayed():
        pytest.fail("The log was replayed.")

    plant = power({"EG@2020": None, "EG@2020-01": "10 MWh"})
    plant.meter("belt", "FC_site", of="coal", interval="month")
    plant.add({"FC_site:coal@2020-01": "1 t on belt"})
    told = []
    for month in ("2020-02", "2020-03"):
        first = plant.record("EG", "10", "MWh", month)[0]
        told.append([f.code for _, f in new_findings.caused(plant.state(), first, replayed)])
    assert told == [["gap"], []]
