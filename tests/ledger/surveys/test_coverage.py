"""A survey that is left out, or whose answers are filed under the wrong devices, does not pay."""

from pathlib import Path

from ledger.api import compare, import_readings
from tests.ledger.review.test_sample import filled
from tests.ledger.surveys.households import (
    answer,
    by_age,
    second_year_left_out,
    stove_file,
    stove_project,
    yes,
)


def test_a_year_with_no_survey_asks_if_its_fixed_value_is_above_the_last_survey():
    project = second_year_left_out("1")
    assert not project.year(2021).asks
    for year in (2022, 2023):
        assert project.year(year).asks == {"survey-left-out"}
        assert project.year(year).finding("survey-left-out").tonnes == 1000 * 2 * (100 - 90) / 100


def test_a_fixed_value_that_is_no_more_favourable_does_not_ask():
    assert not second_year_left_out("0.9").year(2022).asks


def test_an_age_group_with_no_answers_is_held_against_the_others():
    def year(fixed):
        return by_age({"0": 40}, "2020-12-01", {"usage:1": f"{fixed} 1"}).year(2021)

    assert year("0.95").asks == {"survey-left-out"}
    assert "usage[1] has no answers for 2021" in year("0.95").finding("survey-left-out").message
    assert not year("0").blocking


def test_an_age_that_is_reached_after_the_survey_is_told_what_value_to_take():
    remedy = by_age({"0": 40}, "2020-12-01").year(2021).finding("missing-value").remedy
    assert "only after the survey" in remedy and "`defaults" not in remedy


def test_answers_under_an_age_that_their_stoves_never_have_that_year_ask():
    found = by_age({"0": 40, "1": 30}).year(2021).finding("survey-wrong-stratum")
    assert found.blocks and "30 answers" in found.message
    assert "S040, is recorded as usage[1], but that device is of age group 0" in found.message


def test_a_stove_may_answer_under_either_age_that_it_has_in_the_year():
    assert not by_age({"0": 40, "1": 40}, "2020-07-01").year(2021).blocking


def test_an_answer_under_another_region_than_its_stove_asks():
    region, BE = ', of = "region"', "sum(region, stoves * usage) * saving * year_share"
    file = stove_file(', population = "stoves"', region, region, BE)
    project = stove_project(file, [("2021-01-01", 500, "north"), ("2021-01-01", 500, "south")])
    for of in ("north", "south"):
        answer(project, yes(36, 40), of=of)
    answer(project, [1], of="north", refs=["batch 0"])
    assert not project.year(2021).blocking
    answer(project, [1], of="north", refs=["batch 1"])
    assert "is of south" in project.year(2021).finding("survey-wrong-stratum").message


def test_a_sale_with_no_serial_among_others_is_pointed_out():
    rows = "stoves,2021-03-01,1,1,A1\nstoves,2021-03-02,1,1,\nstoves,2021-03-03,1,1,A2\n"
    Path("sales.csv").write_text("parameter,period,value,unit,ref\n" + rows)
    done = import_readings(stove_project(stoves=()), ["sales.csv"])
    assert "sales.csv, line 3: This entry has no ref" in str(done)


def test_a_verifier_may_write_no_for_a_household_on_the_sample_sheet():
    project = answer(stove_project(), yes(39, 40))
    project.issue("2021-12-31")
    filled(project, lambda row: {"H0": "No", "H1": "yes"}.get(row["Ref"]))
    assert compare(project, "sheet.csv", 1).overstated == 1000 * 2 / 40
