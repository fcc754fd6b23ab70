"""A surveyed level is its mean if that is precise enough, or else the bound that lowers ER."""

import csv
from pathlib import Path

import pytest

from calculators.formulas.file_tables import as_toml
from ledger.api import InputError, import_readings, render, suggest_map
from ledger.events.equations import Equations
from ledger.projections.years import surveys
from ledger.projections.years.emission_reduction import by_component
from tests.ledger.checks.test_remedies import on_file
from tests.ledger.equations.projects import file_of, level, total, under
from tests.ledger.statements.test_workbook import assert_workbook_agrees
from tests.ledger.surveys.households import (
    T_90,
    answer,
    bound,
    error,
    stove_file,
    stove_project,
    yes,
)
from tests.support import SHARED, near, run

OF_STOVES = ', population = "stoves"'
SURVEY = "survey = { confidence = 90, precision = 10 }\n"
PRECISE, IMPRECISE = yes(38, 40), yes(20, 40)


def about(value):
    return near(value, "1e-5")


@pytest.mark.shared
@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("confidence", [90, 95])
def test_every_result_from_r_is_matched_to_its_printed_digits(confidence, stratified):
    folder = SHARED / "data" / "surveys"
    rows, expected = (
        list(csv.DictReader((folder / name).read_text().splitlines()))
        for name in ("households.csv", "expected.csv")
    )
    keys = f'confidence = {confidence}, precision = 10, population = "N"'
    survey = f"survey = {{ {keys}, stratified = {str(stratified).lower()} }}\n"
    columns = ("in_use", "wood_kg_per_day")
    levels = (level(name, "1", of="region") + survey for name in columns)
    sizes = {f"N:{row['region']}": f"{row['stoves_in_region']} 1" for row in rows}
    project = under(file_of(level("N", "1", of="region"), *levels), values=sizes)
    for name in columns:
        for region in ("north", "south"):
            answer(project, [r[name] for r in rows if r["region"] == region], name=name, of=region)
    y = project.calculation().parameter_set(2021)
    found = {x.symbol: x for name in columns for x in surveys.in_use(y, name).values()}
    wanted = [
        row
        for row in expected
        if (int(row["confidence"]), row["sample"] == "stratified") == (confidence, stratified)
    ]
    assert len(wanted) == len(found) == (2 if stratified else 4)
    for row in wanted:
        got = found[row["column"] + f"[{row['sample']}]" * (not stratified)]
        mean, margin = got.mean, got.margin
        figures = mean, got.standard_error, mean - margin, mean + margin
        assert [f"{each.value:.9f}" for each in figures] == [
            row[key] for key in ("mean", "standard_error", "lower", "upper")
        ]
        assert f"{got.precision.value:.4f}" == row["precision_percent"]
        assert (got.count, got.degrees_of_freedom) == (int(row["n"]), int(row["df"]))


def test_a_survey_that_meets_its_precision_is_taken_at_its_mean():
    year = answer(stove_project(), PRECISE).year(2021)
    assert (year.ER, year.findings) == (1000 * 2 * 38 // 40, [])


def test_six_samples_with_a_precision_of_43_percent_earn_623_and_not_1100():
    values = [0.005, 0.02, 0.008, 0.015, 0.012, 0.006]
    file = file_of(total("days_used", "1"), level("use", "tCO2e") + SURVEY, BE="days_used * use")
    project = answer(under(file, {"days_used@2021": "100000 1"}), values, name="use", unit="tCO2e")
    year = project.year(2021)
    assert (year.ER, year.credits) == (about(100_000 * bound(values)), 623)
    assert year.warnings == {"survey-precision", "survey-small-sample"}
    assert near(year.finding("survey-precision").tonnes, "1e-5") == 1100 - year.ER


def test_explain_shows_the_bound_as_a_step():
    on_file(two_surveys_in_2021())
    shown = " ".join(run("explain 2021 BE").stdout.replace("│", "").split())
    assert "The bound, since the survey misses 90/10" in shown
    assert f"bound[usage] (2021-07-01/2022-06-30) = {bound(IMPRECISE):.6f}" in shown


def test_each_component_is_calculated_with_the_survey_of_the_whole_programme():
    BE = "sum(component, stoves * usage) * saving * year_share"
    file = stove_file(OF_STOVES + ", stratified = true", *[', of = "component"'] * 2, BE)
    project = stove_project(file, ())
    for name, day, count in (("north", "2021-01-01", 900), ("south", "2021-07-01", 100)):
        project.component(name, day)
        project.record("stoves", count, "1", day, of=name)
    answer(answer(project, PRECISE, of="north"), IMPRECISE, of="south")
    parts = by_component(project.calculation().parameter_set(2021))
    assert [each.ER.value for each in parts.values()] == [about(1710), about(100 * 184 / 365)]
    assert (project.year(2021).ER, project.year(2021).findings) == (
        about(1710 + 100 * 184 / 365),
        [],
    )


def test_the_upper_end_is_used_where_more_lowers_er():
    file = stove_file(BE="stoves * saving * year_share", PE="stoves * usage * saving * year_share")
    assert about(2000 * bound(IMPRECISE, 1)) == answer(stove_project(file), IMPRECISE).year(2021).PE


@pytest.mark.parametrize("formula", ["usage", "(1 - usage)"])
def test_a_bound_is_held_within_low_and_high(formula):
    file = stove_file(BE=f"stoves * {formula} * saving * year_share")
    assert answer(stove_project(file), yes(2, 4)).year(2021).ER == 0  # 0.5 ± 0.68


def test_a_finite_population_narrows_the_interval():
    project = stove_project(stove_file(OF_STOVES), [("2021-01-01", 100)])
    assert about(200 * bound(IMPRECISE, -1, 100)) == answer(project, IMPRECISE).year(2021).ER


def test_asking_all_of_the_first_stoves_does_not_vouch_for_the_later_ones():
    project = stove_project(stove_file(OF_STOVES), [("2021-01-01", 40), ("2021-12-31", 3650)])
    year = answer(project, IMPRECISE).year(2021)
    assert about((40 + 10) * 2 * bound(IMPRECISE, -1, 3690)) == year.ER


def test_answers_in_two_units_are_one_survey():
    project = answer(stove_project(), IMPRECISE[:25])
    answer(project, [100 * x for x in IMPRECISE[25:]], "2021-09-01", unit="%", refs=range(15))
    assert about(2000 * bound(IMPRECISE)) == project.year(2021).ER


def test_a_sheet_of_yes_and_no_is_drafted_and_read_as_1_and_0():
    project, words = stove_project(), {1: ("Yes", "y ", "TRUE", "oui"), 0: ("No", "n")}
    rows = (f"2021-06-01,H{n},{words[x][n % len(words[x])]}\n" for n, x in enumerate(PRECISE))
    Path("visits.csv").write_text("Date,Household,Usage\n" + "".join(rows))
    Path("visits.toml").write_text(draft := suggest_map("visits.csv", state=project.state()))
    assert "Tried: 40 readings" in draft
    assert import_readings(project, ["visits.csv"], map_file="visits.toml").zeros == 2
    assert project.year(2021).ER == 1900
    assert answer(stove_project(), ["yes"] * 38 + ["no"] * 2).year(2021).ER == 1900


def by_region(north, south):
    BE = "sum(region, stoves * usage) * saving * year_share"
    file = stove_file(OF_STOVES + ", stratified = true", ', of = "region"', ', of = "region"', BE)
    project = stove_project(file, [("2021-01-01", 900, "north"), ("2021-01-01", 100, "south")])
    return answer(answer(project, north, of="north"), south, of="south")


def test_a_stratum_that_would_miss_alone_takes_its_mean_if_the_whole_is_precise():
    year = by_region(PRECISE, IMPRECISE).year(2021)
    assert (year.ER, year.findings) == (2 * (855 + 50), [])


def test_a_stratified_survey_that_misses_moves_every_stratum_by_the_same_share():
    mean = 0.9 * 0.5 + 0.1 * 0.95
    whole = ((0.9 * error(IMPRECISE, 900)) ** 2 + (0.1 * error(PRECISE, 100)) ** 2) ** 0.5
    kept = 1 - T_90[78] * whole / mean
    y = by_region(IMPRECISE, PRECISE).calculation().parameter_set(2021)
    used = [y.level("usage", of).value for of in ("north", "south")]
    assert used == [about(0.5 * kept), about(0.95 * kept)]


def test_age_groups_are_strata_of_a_stock():
    BE = "sum(age_group, stoves * usage) * saving * year_share"
    file = stove_file(OF_STOVES, ', of = "age_group"', BE=BE)
    project = stove_project(file, [("2020-01-01", 100), ("2021-01-01", 900)])
    answer(answer(project, PRECISE, of="0"), IMPRECISE, of="1")
    assert about(2 * (855 + 100 * bound(IMPRECISE, -1, 100))) == project.year(2021).ER


def test_each_calendar_year_has_its_own_survey():
    project = answer(answer(stove_project(), PRECISE), IMPRECISE, "2022-03-04")
    assert project.year(2021).ER == 1900
    assert about(2000 * bound(IMPRECISE)) == project.year(2022).ER
    assert project.year(2023).lacks == {"usage"}


def test_samples_that_share_two_years_are_one_survey_for_both():
    project = answer(
        stove_project(stove_file(usage=", sample_every_months = 24")), PRECISE, "2021/2022"
    )
    assert [(project.year(x).ER, project.year(x).findings) for x in (2021, 2022)] == [
        (1900, [])
    ] * 2


def test_a_survey_that_is_used_for_longer_than_the_plan_allows_warns():
    project = answer(
        stove_project(stove_file(usage=", sample_every_months = 24")), PRECISE, "2021/2023"
    )
    assert [project.year(x).warnings for x in (2022, 2023)] == [set(), {"sampling-frequency"}]


def two_surveys_in_2021():
    project = stove_project(stoves=[("2021-01-01", 1000), ("2021-07-01", 9000)])
    return answer(answer(project, PRECISE, "2020-07/2021-06"), IMPRECISE, "2021-07/2022-06")


FIRST_HALF = 1000 * 2 * 0.95 * 181 / 365


def test_a_survey_holds_for_the_stoves_of_its_own_days():
    second_half = 10_000 * 2 * bound(IMPRECISE) * 184 / 365
    assert about(FIRST_HALF + second_half) == two_surveys_in_2021().year(2021).ER


def test_a_value_that_changes_inside_a_survey_cuts_the_days_and_not_the_answers():
    project = two_surveys_in_2021()
    project.value("saving", 1, "tCO2e", "Invented", from_year="2021-10-01")
    second_half = 10_000 * bound(IMPRECISE) * (2 * 92 + 92) / 365
    assert about(FIRST_HALF + second_half) == project.year(2021).ER


def test_a_yearly_cap_and_a_forfeit_take_each_survey_for_its_own_days():
    project = two_surveys_in_2021()
    project.forfeit("2021-06-01/2021-07-31", reason="Invented")
    kept = 1000 * 2 * 0.95 * 151 / 365 + 10_000 * 2 * bound(IMPRECISE) * 153 / 365
    assert about(kept) == project.year(2021).ER
    project = two_surveys_in_2021()
    project.amend(stove_file(BE="min(stoves * usage * saving * year_share, 4500 * year_share)"))
    assert near(4500) == project.year(2021).ER  # of 4,623 t, although the first half is under it


def test_statements_that_end_inside_a_year_add_up_to_the_year_and_verify():
    project = two_surveys_in_2021()
    whole = project.year(2021).credits
    credits = [project.issue(day).credits for day in ("2021-06-30", "2021-08-15", "2021-12-31")]
    assert (credits[0], sum(credits)) == (int(FIRST_HALF), whole)
    assert project.verify().results["figures"] == "passed"


def test_days_that_no_survey_covers_ask_unless_they_have_a_fixed_value():
    project = answer(stove_project(), PRECISE, "2021-01/2021-06")
    assert (project.year(2021).ER, project.year(2021).asks) == (near(1900), {"level-uncovered"})
    project.value("usage", "0.5", "1", "Invented")
    assert about(FIRST_HALF + 1000 * 184 / 365) == project.year(2021).ER
    assert project.year(2021).blocking == set()


def test_an_amendment_makes_a_level_a_survey_from_its_day():
    plain = stove_file().replace(", survey = { confidence = 90, precision = 10 }", "")
    project = answer(stove_project(plain), IMPRECISE)
    project.amend(stove_file(), "2021-07-01")
    assert about(2000 * (0.5 * 181 + bound(IMPRECISE) * 184) / 365) == project.year(2021).ER


def test_an_equation_by_the_day_or_month_takes_the_whole_survey():
    for by in ("day", "month"):
        file = stove_file().replace('name = "BE",', f'name = "BE", by = "{by}",')
        year = answer(stove_project(file), IMPRECISE).year(2021)
        assert (year.ER, year.blocking) == (about(2000 * bound(IMPRECISE)), set())


def test_one_answer_blocks_and_few_that_are_all_alike_ask():
    assert answer(stove_project(), [1]).year(2021).blocking == {"survey-one-sample"}
    assert answer(stove_project(), [1] * 29).year(2021).asks == {"survey-small-sample"}
    assert answer(stove_project(), [1] * 30).year(2021).findings == []
    assert answer(stove_project(), [0] * 30).year(2021).ER == 0


def test_two_like_answers_cannot_stand_for_the_largest_stratum():
    assert by_region([1, 1], PRECISE).year(2021).asks == {"survey-small-sample"}
    assert by_region(PRECISE, [1] * 5).year(2021).findings == []


def test_a_household_is_refused_a_second_answer_in_the_same_survey_only():
    project = answer(stove_project(), PRECISE)
    with pytest.raises(InputError, match=r"household h3 is sampled twice .* and in event \d+"):
        project.record("usage", 1, "1", "2021-11-05", ref="h3")
    rows = "usage,2022-01-05,1,1,A\nusage,2022-02-05,0,1,A\n"
    Path("answers.csv").write_text("parameter,period,value,unit,ref\n" + rows)
    with pytest.raises(InputError, match=r"line 3.*sampled twice.*here and in line 2"):
        import_readings(project, ["answers.csv"])
    project.record("usage", 1, "1", "2022-11-05", ref="H3")


@pytest.mark.parametrize(
    ("file", "said"),
    [
        (stove_file().replace("= 90", "= 0.9"), "confidence is in percent"),
        (stove_file().replace("precision = 10", "precision = 0.1"), "precision is in percent"),
        (stove_file().replace(", precision = 10", ""), "precision is needed"),
        (stove_file(", cluster = true"), "'cluster' is not known"),
        (stove_file(', population = "stove"'), "'stove' is not one"),
        (stove_file(', population = "saving"'), "not a count"),
        (stove_file(", stratified = true"), "stratified survey needs of"),
        (stove_file(usage=", sample_every_months = 37"), "from 1 to 36"),
        (stove_file(BE="stdev(usage) * saving"), "give the level survey ="),
        (file_of(total("x", "1") + SURVEY), "A total takes no survey"),
    ],
)
def test_a_wrong_design_is_refused(file, said):
    with pytest.raises(InputError, match=said):
        under(file)


def test_the_signed_design_prints_as_a_file_that_reads_back():
    (event,) = by_region(PRECISE, PRECISE).state().all(Equations).values()
    (again,) = under(as_toml(event.tables)).state().all(Equations).values()
    assert again.tables == event.tables


def test_the_report_has_a_table_of_the_survey():
    project = answer(stove_project(stove_file(OF_STOVES)), IMPRECISE)
    project.issue(2021)
    text = " ".join(render(project, 1, "report.txt").read_text().split())
    se, used = error(IMPRECISE, 1000), bound(IMPRECISE, -1, 1000)
    row = f"usage 1,000 40 0.5 {se:.7f} {100 * T_90[39] * se / 0.5:.2f} % {used:.6f} (bound)"
    assert row in text


@pytest.mark.libreoffice
def test_a_spreadsheet_gets_the_same_mean_and_bound_from_the_answers():
    assert_workbook_agrees(by_region(IMPRECISE, PRECISE), 2021)
