"""What a methodology file's formulas mean in a ledger."""

import math
import re
from pathlib import Path

import pytest

from calculators.formulas import shipped
from ledger.api import InputError
from tests.ledger.equations.projects import entry, equation, file_of, level, months, total, under
from tests.support import F, near, run, run_json

POWER = total("EG", "MWh") + level("EF", "tCO2/MWh")
FACTOR = {"EF": "0.5 tCO2/MWh"}
WASTE = total("W", "t", of="waste") + level("k", "1/yr", of="waste")
DECAY = file_of(WASTE, BE="sum(waste, years(W * exp(-k * age)))")


def power(*more, readings=None, **heads):
    file = file_of(POWER, *more, **{"BE": "EG * EF"} | heads)
    return under(file, readings or months("EG", "100 MWh"), FACTOR)


def test_a_deficit_is_carried_forward():
    plant = power(readings={"EG@2021": "100 MWh", "EG@2022": "400 MWh"}, PE="80")
    assert [(r.reduction.ER.value, r.issuable) for r in plant.calculate()] == [(-30, 0), (120, 90)]


def test_withheld_comes_off_and_never_adds():
    assert power(equation("withheld", "BE - 500")).year(2021).ER == 500
    assert power(equation("withheld", "BE - 700")).year(2021).ER == 600


def test_only_equations_in_tonnes_of_CO2_are_terms():
    more = equation("net", "EG * 0.9", "MWh") + equation("grid", "net * EF", "tCO2")
    assert list(power(more, BE="grid").calculate()[0].reduction.terms) == ["grid"]


def test_a_choice_needs_only_the_branch_that_it_takes():
    choice = entry("choices", name="flare", options=["open", "enclosed"]) + level("eta", "1")
    plant = power(choice, BE='EG * EF * if(flare == "open", 0.5, eta)')
    assert plant.year(2021).lacks == {"flare"}
    plant.choose("flare", "Open", "As registered")
    assert (plant.year(2021).ER, plant.year(2021).blocking) == (300, set())


def test_earlier_deposits_decay_at_this_years_rate_also_of_a_waste_that_has_stopped():
    readings = {"W:food@2021": "100 t", "W:paper@2021": "50 t", "W:paper@2022": "10 t"}
    plant = under(DECAY, readings, {"k:food": "0.4 1/yr", "k:paper": "0.07 1/yr"})
    plant.value("k", "0.1", "1/yr", "Measured", of="paper", from_year=2022)
    assert near(100 * math.exp(-0.4) + 50 * math.exp(-0.1) + 10) == plant.year(2022).BE


def test_what_a_forfeited_year_deposited_earns_nothing_later():
    plant = under(DECAY, {"W:food@2021": "100 t", "W:food@2022": "10 t"}, {"k:food": "0.4 1/yr"})
    plant.forfeit(2021, reason="Not verified")
    assert plant.year(2022).BE == 10


def test_a_sum_over_nothing_is_lacking():
    plant = power(total("W", "t", of="waste"), PE="sum(waste, W)")
    assert plant.year(2021).lacks == {"W"}


def test_a_subject_that_a_formula_names_is_lacking_and_never_taken_for_0():
    readings = months("EG", "100 MWh") | months("W:plastic", "1 t")
    waste = total("W", "t", of="waste")
    assert power(waste, readings=readings, PE="W[Plastic] * 2").year(2021).PE == 24
    year = power(waste, readings=readings, PE="W[plastics] * 2").year(2021)
    assert year.credits == 0 and "W[plastics]" in year.finding("missing-value").message


def test_a_waste_with_values_and_no_amount_is_warned_of():
    plant = under(DECAY, {"W:food@2021": "100 t"}, {"k:food": "0.4 1/yr", "k:paper": "0.07 1/yr"})
    assert "paper has no reading of W" in plant.year(2021).finding("no-amount").message
    plant.add({"W:paper@2021": "0 t"})
    assert "no-amount" not in plant.year(2021).warnings


def test_a_level_is_weighted_by_the_totals_that_it_names():
    tables = total("W", "t", of="waste") + level("C", "1", weights=["W"])
    readings = {"W:food@2021-01": "30 t", "W:paper@2021-02": "10 t"}
    readings |= {"C@2021-01": "0.1 1", "C@2021-02": "0.5 1"}
    assert under(file_of(tables, BE="C * sum(waste, W)"), readings).year(2021).BE == 3 + 5


def test_by_month_works_each_month_before_adding():
    capped = equation("capped", "min(EG, 100)", "MWh", by="month")
    readings = {"EG@2021-01": "150 MWh", "EG@2021-02": "50 MWh"}
    assert power(capped, readings=readings, BE="capped * EF").year(2021).BE == 75


def test_a_part_year_takes_its_share_of_an_annual_amount():
    file = file_of(POWER, BE="EG * EF", PE="365 * year_share")
    plant = under(file, months("EG", "100 MWh", 12), FACTOR, start="2021-12-01")
    assert near(31) == plant.year(2021).PE


@pytest.mark.parametrize(
    ("formula", "code"),
    [
        ("EG * EF / (EG / EG - 1)", "zero-divisor"),
        ("EG * EF * sqrt(0 - 1)", "formula-undefined"),
        ("EG * EF * exp(9e29)", "formula-undefined"),
        ("EG * EF * 9 ^ 9 ^ 9 ^ 9", "formula-undefined"),
        ("EG * EF * 0 ^ -1", "formula-undefined"),
    ],
)
def test_a_formula_with_no_result_blocks(formula, code):
    year = power(PE=formula).year(2021)
    assert (year.ER, year.credits, year.blocking) == (None, 0, {code})


def test_sums_inside_sums_stop_at_the_limit_of_work():
    kinds = "abcdef"
    tables = "".join(level(f"x{kind}", "1", of=kind) for kind in kinds)
    formula = "".join(f"sum({kind}, " for kind in kinds) + "1" + ")" * len(kinds)
    values = {f"x{kind}:{n}": "1 1" for kind in kinds for n in range(10)}
    year = under(file_of(tables, BE=formula), values=values).year(2021)
    assert year.blocking == {"formula-work"}


def test_a_limit_blocks_with_its_figures_and_one_that_cannot_be_tried_blocks_too():
    limit = level("capacity", "MW") + entry("limits", name="small", require="capacity <= 15")
    plant = power(limit)
    assert plant.year(2021).lacks == {"capacity"}
    plant.value("capacity", "16000", "kW", "Nameplate")
    assert "capacity is 16 MW" in plant.year(2021).finding("limit-exceeded").message


def test_a_dated_amendment_leaves_earlier_statements_as_they_were():
    plant = power(readings=months("EG", "100 MWh") | months("EG", "100 MWh", year=2022))
    plant.issue(2021)
    plant.amend(file_of(POWER, BE="EG * EF", LE="BE * 10%"), "2022-07-01")
    assert [plant.year(year).ER for year in (2021, 2022)] == [600, near(300 + 270)]
    assert plant.issue(2022).credits == 570
    assert [each.credits for each in plant.verify().statements] == [600, 570]
    assert len(plant.equations(as_of="statement:1")) == 1 < len(plant.equations())


def test_an_amendment_keeps_its_code_and_the_first_file_cannot_be_retracted():
    plant = power()
    with pytest.raises(InputError, match="keeps that code"):
        plant.amend(file_of(POWER).replace("OURS", "THEIRS"), "2022")
    with pytest.raises(InputError, match="keeps its methodology"):
        plant.retract(plant.equations()[0].event, reason="Wrong")


def test_a_plan_may_lie_over_a_methodology_file():
    plant = power(readings={"EG@2021": "1 MWh"})
    plant.amend(total("gross", "MWh") + equation("EG", "gross * 0.9", "MWh"), "2022")
    plant.add({"gross@2022": "1000 MWh"})
    assert [plant.year(year).ER for year in (2021, 2022)] == [F("0.5"), 450]


def test_a_file_is_the_shipped_one_until_any_entry_differs():
    run("template GRID-RENEWABLE")
    file = Path("grid-renewable.toml")
    file.write_text("# Our copy\n" + file.read_text())
    assert run_json("methodology --check", file)["shipped"] == file.name
    file.write_text(file.read_text().replace("EG_export - EG_import", "EG_export"))
    assert run_json("methodology --check", file)["shipped"] == ""
    run("init project.toml")
    assert "not the same as any file that ships" in run("plan").stdout


@pytest.mark.parametrize("file", shipped.files(), ids=lambda file: file.code)
def test_a_shipped_file_has_a_template_and_nothing_to_remark_on(file):
    assert run_json("methodology --check", file.code)["remarks"] == []
    run("template", file.code)
    run("init project.toml")
    assert run_json("import readings.csv")["readings"] == 0
    assert [own["shipped"] for own in run_json("plan")["equations"]] == [file.name]
    assert "Lacking in" in run("methodology").stdout


def test_an_error_gives_the_file_the_line_and_the_place_in_the_formula():
    Path("ours.toml").write_text(file_of(POWER, BE="EG * EF_grid"))
    said = run("methodology --check ours.toml", status=2).stderr
    assert "ours.toml, line 15: [[equations]] BE: The name 'EF_grid' is not known" in said
    assert re.search(r"\n( +)EG \* EF_grid\n\1     \^", said)
