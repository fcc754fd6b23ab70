from datetime import datetime, timedelta

import pytest
from freezegun import freeze_time
from hypothesis import given
from hypothesis import strategies as st

from ledger.errors import InputError
from tests.support import F, near, power

NONE = {"EG@2020": None, "BF:straw@2020": None}


def test_a_rate_is_multiplied_by_the_hours_that_really_passed():
    plant = power(
        NONE | {"EG@2020-03-29": "2 MW", "BF:straw@2020-02": "10 t/d"},
        where={"zone": "Europe/Berlin"},
    )
    assert (plant.parameter("EG"), plant.parameter("BF", "straw")) == (46, 290)


def test_a_reading_across_the_new_year_is_split_by_local_time():
    data = {
        "EG@2020-12-17/2021-01-16": "310 MWh",
        "EG@2021-12-31T18:00Z/2021-12-31T19:00Z": "10 MWh",
    }
    plant = power(NONE | data, where={"zone": "Asia/Kolkata"})
    assert [plant.parameter("EG", year=year) for year in (2020, 2021, 2022)] == [
        near(150),
        near(165),
        5,
    ]


def test_meters_refs_and_units_add_but_a_check_meter_does_not():
    plant = power(
        {
            "EG@2020": "100 MWh on a",
            "EG@2020-03": "1000 kWh on b",
            "EG@2020-04": "3.6 GJ on b",
            "EG@2020-03#x": "5 MWh on b",
        }
    )
    plant.meter("a", "EG")
    plant.meter("c", "EG", checks="a")
    plant.add({"EG@2020": "99 MWh on c"})
    assert plant.parameter("EG") == near(107)


@pytest.mark.parametrize("when", ["2020", "2020-06", "2019-12-31/2020-01-01", "2020-12-31T23:59"])
def test_an_overlap_is_double_counting(when):
    plant = power()
    with pytest.raises(InputError, match=r"overlaps event \d+.*revise"):
        plant.record("EG", "7", "MWh", when)
    assert plant.parameter("EG") == 200


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("BF", "-1", "t", "2021"), "impossible"),
        (("moisture", "140", "%", "2021"), "impossible"),
        (("moisture", "12", "1", "2021"), "percentage"),
        (("BF", "1", "MWh", "2021"), "cannot be in"),
        (("BF", "1", "t/h", "2021-01-01T10:00"), "needs a period"),
        (("FC", "1", "t", "2021"), "is biomass"),
        (("BF", "1,5", "t", "2021"), "decimal point"),
        (("BFF", "1", "t", "2021"), "Did you mean 'BF'"),
        (("BF", "1" * 31, "t", "2021"), "30 digits"),
    ],
)
def test_an_impossible_reading_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        power().record(*arguments, of="straw")


def test_the_future_cannot_be_measured():
    with freeze_time("2021-06-15"):
        plant = power()
        for parameter, unit, when in (("BF", "t", "2021-06"), ("NCV", "GJ/t", "2021-06-16")):
            with pytest.raises(InputError, match="future"):
                plant.record(parameter, "1", unit, when, of="straw")
        assert plant.record("NCV", "1", "GJ/t", "2021", of="straw")


def test_an_ambiguous_unit_is_settled_once():
    plant = power()
    with pytest.raises(InputError, match="tonnebook unit mt t"):
        plant.record("BF", "5", "MT", "2021", of="straw")
    plant.unit("MT", "t")
    event = plant.record("BF", "5", "MT", "2021", of="straw")[-1]
    assert (plant.parameter("BF", "straw", 2021), plant.show(event)["unit"]) == (5, "MT")


def test_each_reading_takes_samples_by_ref_then_overlap_then_before_then_after():
    amounts = {
        "BF:straw@2020-01": "1 t",
        "BF:straw@2020-03": "10 t",
        "BF:straw@2020-05": "100 t",
        "BF:straw@2020-03#lot": "1000 t",
    }
    samples = {
        "NCV:straw@2020-02-10": "11 GJ/t",
        "NCV:straw@2020-03-05": "12 GJ/t",
        "NCV:straw@2020-03-20#a": "13 GJ/t",
        "NCV:straw@2020-03-20#b": "17 GJ/t",
        "NCV:straw@2020-11-01#lot": "19 GJ/t",
        "NCV:straw@2019-12-31": "30 GJ/t",
    }
    assert power(NONE | amounts | samples).parameter("NCV", "straw") == near(
        F(11 + 10 * 14 + 100 * 15 + 1000 * 19) / 1111
    )


def test_with_no_total_a_level_is_the_plain_mean_and_with_no_samples_the_value_in_force():
    plant = power(NONE | {"NCV:straw@2020-01": "10 GJ/t", "NCV:straw@2020-02": "20000 kJ/kg"})
    plant.value("NCV", "16", "GJ/t", "New report", of="straw", from_year=2022)
    assert [plant.parameter("NCV", "straw", year) for year in (2015, 2020, 2021, 2022, 2023)] == [
        13,
        15,
        13,
        16,
        16,
    ]


def test_mass_and_volume_weigh_a_level_through_the_density():
    data = {
        "FC:coal@2020-01": "1 t",
        "FC_site:coal@2020-02": "6 m3",
        "density:coal": "0.5 t/m3",
        "NCV:coal@2020-01": "20 GJ/t",
        "NCV:coal@2020-02": "24 GJ/t",
    }
    assert power(data).parameter("NCV", "coal") == 23


def test_an_ex_ante_value_yields_only_to_a_revision():
    plant = power({"EF_grid": None, "EF_grid@2020": "0.9 tCO2/MWh"})
    event = plant.value("EF_grid", "0.4", "tCO2/MWh", "Registered", ex_ante=True)[-1]
    assert (plant.year().ER, "ex-ante-reading" in plant.year().warnings) == (80, True)
    for year in (None, 2020):
        with pytest.raises(InputError, match="ex ante"):
            plant.value("EF_grid", "0.9", "tCO2/MWh", "Higher", from_year=year, reason="Why not")
    plant.revise(event, "0.3", reason="A slip")
    assert plant.year().ER == 60


def hours(start, count=1):
    first = datetime(2020, 1, 1) + timedelta(hours=start)
    return f"{first:%Y-%m-%dT%H:%M}" + (
        f"/{first + timedelta(hours=count):%Y-%m-%dT%H:%M}" if count else ""
    )


def by_the_rule(readings, samples):
    def mean(start, end):
        chosen = [v for (a, b), v in samples.items() if a < end and start < b]
        before, after = [a for a, _ in samples if a < start], [a for a, _ in samples if a >= start]
        chosen = chosen or [
            v for (a, _), v in samples.items() if a == (max(before) if before else min(after))
        ]
        return F(sum(chosen)) / len(chosen)

    return sum(value * mean(*span) for span, value in readings.items()) / sum(readings.values())


@given(
    st.randoms(use_true_random=False),
    st.sampled_from([0, 1, 3]),
    st.sampled_from([0, 0.03, 0.9]),
    st.booleans(),
)
def test_the_fast_weighting_equals_the_rule_applied_reading_by_reading(
    chance, length, holes, long_sample
):
    readings = {
        (h, h + 1): 1 + h * 7 % 11 for h in range(120) if h == 5 or chance.random() >= holes / 2
    }
    samples = {
        (h, h + (length or F("1/3600"))): 10 + h * 3 % 7
        for h in range(0, 120, length or 1)
        if h == 60 or chance.random() >= holes
    }
    samples |= {(30, 90): 25} if long_sample else {}
    data = {f"BF:straw@{hours(a)}": f"{value} t" for (a, _), value in readings.items()}
    data |= {
        f"NCV:straw@{hours(a, int(b - a))}": f"{value} GJ/t" for (a, b), value in samples.items()
    }
    assert power(NONE | data).parameter("NCV", "straw") == near(
        by_the_rule(readings, samples), "1e-30"
    )


@given(st.data())
def test_the_order_of_recording_changes_no_figure(data):
    readings = {f"EG@2020-{m:02}-17/2020-{m + 1:02}-16": f"{m}00.{m} MWh" for m in range(1, 5)} | {
        "EG@2020-12-17/2021-01-16": "7000 kWh"
    }
    readings |= {f"BF:straw@2020-{m:02}#{ref}": f"{m}.25 t" for m in (1, 2) for ref in "ab"}
    readings |= {
        "NCV:straw@2020-01-09#a": "12 GJ/t",
        "NCV:straw@2020-02-09": "13.7 GJ/t",
        "NCV:straw@2020-02": "14 GJ/t",
    }
    order, cut = data.draw(st.permutations(list(readings.items()))), data.draw(st.integers(1, 4))
    start = NONE | {"B_L1:straw@2020": None}
    shuffled, straight = power(start), power(start | readings)
    for at in range(0, len(order), cut):
        shuffled.add(dict(order[at : at + cut]))
    assert (shuffled.year().ER, shuffled.year().warnings) == (
        straight.year().ER,
        straight.year().warnings,
    )


def test_values_too_wide_for_64_bits_stay_exact():
    plant = power(
        {
            "EG@2020": None,
            "EG@2020-01": "0.000000000000000000001 MWh",
            "EG@2020-02": "99999999999 MWh",
        }
    )
    assert plant.parameter("EG") == F("99999999999.000000000000000000001")
