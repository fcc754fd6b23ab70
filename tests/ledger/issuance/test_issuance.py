from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from freezegun import freeze_time
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.api import InputError, Refused, ranked, sample
from tests.support import F, near, power, yielding


def credits(statement):
    return [vintage.issuable for vintage in statement.years]


def test_deficit_of_30_then_100_issues_70():
    assert credits(yielding(-30, 100).issue(2021)) == [0, 70]


def test_credits_round_down_each_year_and_deficits_stay_exact():
    assert credits(yielding("10.9", "-0.25", "10.2", "10.9").issue(2023)) == [10, 0, 9, 10]


def test_a_revision_that_lowers_an_issued_year_is_a_named_deficit():
    plant = yielding(100, 100)
    first = plant.issue(2020)
    revision = plant.revise(plant.number("EG", "2020"), "140", reason="Misread")[-1]
    second = plant.issue(2021)
    assert (credits(second), second.years[1].carried_in, plant.statement(1)) == (
        [0, 70],
        "-30",
        first,
    )
    assert [(cause.event, cause.reason) for cause in second.years[0].restated.causes] == [
        (revision, "Misread")
    ]
    assert (second.years[1].serials.first, second.years[1].serials.last) == (101, 170)


def test_a_retraction_or_a_late_reading_is_named_too():
    plant = power({"EG@2020#extra": "20 MWh", "EG@2021": "200 MWh", "BF:straw@2021": "99 t"})
    plant.answer().issue(2020)
    extra = next(e["number"] for e in plant.log(parameter="EG") if e.get("ref"))
    causes = {
        plant.retract(extra, reason="Twice")[-1],
        plant.record("FC_site", "1", "t", "2020", of="coal")[-1],
    }
    plant.record("FC_site", "1", "t", "2021", of="coal")
    assert {cause.event for cause in plant.issue(2021).years[0].restated.causes} == causes


def test_a_revision_that_raises_a_closed_year_is_unclaimed():
    plant = yielding(100, 100)
    plant.issue(2020)
    plant.revise(plant.number("EG", "2020"), "300", reason="Misread")
    statement = plant.issue(2021)
    assert (credits(statement), statement.years[0].unclaimed) == ([0, 100], 50)


def test_a_year_issued_in_parts_gives_what_it_gives_whole():
    plant = yielding("100.5")
    first, second = plant.issue("2020-07-01"), plant.issue(2020)
    assert (first.credits, second.credits, second.first_day, second.years[0].restated) == (
        50,
        50,
        date(2020, 7, 2),
        None,
    )


def test_a_deficit_crosses_into_a_renewed_period_and_the_time_between_earns_nothing():
    plant = yielding(-30, 500, 100, end="2020-12-31")
    plant.crediting_period("2022-01-01", "2028-12-31")
    assert [(v.year, v.issuable) for v in plant.issue(2022).years] == [(2020, 0), (2022, 70)]
    with pytest.raises(InputError, match="overlaps"):
        plant.crediting_period("2028-12-31", "2030-01-01")


def test_a_renewal_in_mid_year_reopens_that_year():
    plant = yielding(366, end="2020-06-30")
    assert plant.issue(2020).credits == 182
    plant.crediting_period("2020-07-01", "2027-06-30")
    assert plant.issue(2020).credits == 184


def test_credits_for_time_that_is_no_longer_credited_are_owed():
    plant = yielding(100, 150)
    plant.issue(2020)
    plant.revise(
        next(plant.log(type="crediting_period"))["number"], "2021/2025", reason="Registered later"
    )
    assert credits(plant.issue(2021)) == [0, 50]


@pytest.mark.parametrize(("EG", "due"), [("4000", [0, 100]), ("3008", [0, 44])])
def test_a_forfeit_gives_up_a_gain_but_not_a_deficit(EG, due):
    plant = yielding(0, 100)
    plant.revise(plant.number("EG", "2020"), EG, reason="Set")
    plant.record("FC", "600", "t", "2020", of="coal")
    plant.record("FC", "0", "t", "2021", of="coal")
    with pytest.raises(Refused, match="2020 fossil-share"):
        plant.issue(2021)
    assert [result.issuable for result in plant.calculate()] == [0, 0]
    plant.forfeit(2020, reason="Too much coal")
    assert credits(plant.issue(2021)) == due


def test_missing_data_cannot_be_forfeited_away():
    plant = power({"EF_grid": None})
    plant.forfeit(2020, reason="Lost")
    with pytest.raises(Refused, match="missing-value"):
        plant.issue(2020)


def test_periods_neither_overlap_nor_end_in_the_future():
    with freeze_time("2020-12-31 20:00") as clock:
        plant = power(
            {"EG@2020": None, "BF:straw@2020": None, "B_L1:straw@2020": None, "EG@2020-01": "0 MWh"}
        )
        with pytest.raises(InputError, match="future"):
            plant.issue(2020)
        clock.move_to("2021-01-01")
        plant.issue(2020)
        with pytest.raises(Refused, match="already covers"):
            plant.issue("2020-06-30")


steps = st.lists(
    st.tuples(
        st.sampled_from(["revise", "issue", "issue"]),
        st.integers(0, 3),
        st.decimals(-200, 200, places=2),
    ),
    max_size=8,
)


@settings(max_examples=80)
@given(st.lists(st.decimals(-200, 200, places=2), min_size=4, max_size=4), steps)
def test_no_history_issues_a_credit_while_a_deficit_stands_and_serials_never_overlap(
    results, steps
):
    plant, through = yielding(*results), date(2019, 12, 31)
    issued, serials = [0] * 4, []
    for action, at, value in steps:
        if action == "revise":
            results[at] = value
            plant.revise(
                plant.number("EG", str(2020 + at)),
                value * 2,
                source=str(plant.state().size),
                reason="Changed",
            )
        elif through < date(2023, 12, 31):
            before, through = (
                through,
                min(through + timedelta(days=130 * (at + 1)), date(2023, 12, 31)),
            )
            statement = plant.issue(through)
            assert statement.first_day == before + timedelta(days=1)
            deficit = 0
            for n, vintage in enumerate(statement.years):
                first, last = date(2020 + n, 1, 1), date(2020 + n, 12, 31)
                ER = (
                    F(results[n])
                    * ((min(through, last) - first).days + 1)
                    / ((last - first).days + 1)
                )
                issued[n] += vintage.issuable
                left = deficit + ER - issued[n]
                assert not vintage.issuable or (left >= -F("1e-8") and before < last)
                deficit = min(0, left)
                serials += (
                    [(vintage.serials.first, vintage.serials.last, vintage.issuable)]
                    if vintage.serials
                    else []
                )
    assert all(last - first + 1 == count for first, last, count in serials)
    assert all(b[0] == a[1] + 1 for a, b in pairwise([(0, 0), *serials]))
    assert sum(statement.credits for statement in plant.verify().statements) == sum(issued)


def test_a_what_if_writes_nothing():
    plant = power({"N@2020": "10 1", "AVD": "100 km", "EF_km": "1 kgCO2/km"})
    size = plant.state().size
    assert (
        plant.year(
            values={"EF_grid": "0.6", "B_L1:straw": "90000 kg"}, options={"transport": "trips"}
        ).ER
        == 120 - 13 - 1
    )
    assert (plant.year().ER, plant.state().size) == (100, size)


def test_diff_gives_each_change_its_tonnes():
    plant = yielding(100, 100)
    plant.issue(2020)
    plant.revise(plant.number("EG", "2020"), "140", reason="Misread")
    plant.value("EF_grid", "1", "tCO2/MWh", "New", from_year=2021)
    plant.issue(2021)
    made = plant.diff("statement:1", "statement:2")
    assert [[(m.year, m.tonnes) for m in change.moves] for change in made.changes] == [
        [],
        [(2020, -30)],
        [(2021, 100)],
    ]


def test_inputs_are_ranked_and_the_sample_follows_their_effect():
    small = {f"EG@2020-01-{day:02}": "0.001 MWh" for day in range(1, 29)}
    results = power(
        small | {"EG@2020": None, "EG@2020-02": "2000 MWh", "FC_site:coal@2020": "10 t"}
    ).calculate()
    effects = {(each.parameter, each.of): each.tonnes for each in ranked(results)}
    assert (effects["EG", ""], effects["FC_site", "coal"], effects["B_L1", "straw"]) == (
        near("10.00014"),
        Decimal("-0.26"),
        Decimal("1.3"),
    )
    assert sample(results, 6, "a") == sample(results, 6, "a") != sample(results, 6, "b")
    assert max(each.tonnes for each in sample(results, 2, "a")) == near(10)
