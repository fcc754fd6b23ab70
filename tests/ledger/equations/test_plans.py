"""Monitoring plans, which derive a built-in methodology's inputs."""

import re
from pathlib import Path

import pytest

from calculators.formulas import shipped
from ledger.api import InputError, check_file
from tests.ledger.equations.projects import (
    HUSK,
    Own,
    entry,
    equation,
    example,
    husk_plant,
    level,
    months,
    total,
)
from tests.support import F, near, run, run_json

SHARED = months("substation", "3880 MWh") | months("imported", "0 MWh")
SHARED |= months("ours", "1000 MWh") | months("neighbours", "3000 MWh")
NET = months("exported", "1000 MWh") | months("imported", "400 MWh")


def test_a_quarter_of_a_shared_substation_issues_9312_with_its_working():
    plant = husk_plant(example("shared-substation"), SHARED)
    assert plant.issue(2021).credits == 12 * 3880 / 4 * 0.8 == 9312
    plant.export("bundle.zip")
    working = run("--ledger bundle.zip explain 2021 EG").stdout
    assert "substation × ours ÷ (ours + neighbours) − imported" in working
    assert "3,880 × 1,000 ÷ (1,000 + 3,000) − 0" in working


def test_a_substation_is_shared_out_month_by_month_and_an_idle_month_is_nothing():
    idle = {f"{name}@2021-01": "0 MWh" for name in ("substation", "ours", "neighbours")}
    alone = {"neighbours@2021-02": "0 MWh", "substation@2021-02": "990 MWh"}
    plant = husk_plant(example("shared-substation"), SHARED | idle | alone)
    assert (990 + 10 * 970) * F("0.8") == plant.year(2021).ER


def test_a_late_calibration_lowers_export_and_raises_import():
    plant = husk_plant(example("export-less-import"), {})
    for name in ("exported", "imported"):
        plant.meter(name, name, max_error="2", calibrate_every_months=12)
        plant.calibration(name, "2020-01-01", "0.1")
        plant.calibration(name, "2022-01-01", "0.1")
    plant.add(
        months("exported", "1000 MWh on exported") | months("imported", "400 MWh on imported")
    )
    assert 12 * (980 - 408) * F("0.8") == plant.year(2021).ER
    assert plant.issue(2021).credits == 5491


def test_own_use_and_line_loss_come_off():
    readings = months("gross", "1100 MWh") | months("auxiliary", "100000 kWh")
    assert husk_plant(example("gross-less-auxiliary"), readings).year(2021).credits == 9600
    plant = husk_plant(example("line-loss"), NET)
    assert plant.year(2021).lacks == {"line_loss"}
    plant.value("line_loss", "3", "%", "Invented")
    assert 12 * (970 - 412) * F("0.8") == plant.year(2021).ER


def test_a_meter_with_no_readings_at_all_is_lacking():
    year = husk_plant(example("export-less-import"), months("exported", "1000 MWh")).year(2021)
    assert (year.credits, year.lacks) == (0, {"imported"})


def test_an_input_that_is_derived_and_also_recorded_is_not_counted_twice_and_asks():
    year = husk_plant(example("export-less-import"), NET | {"EG@2021": "9000 MWh"}).year(2021)
    assert year.ER == 5760 and "derived-recorded" in year.blocking


def test_a_plan_from_july_leaves_the_first_half_and_its_statement_alone():
    plant = husk_plant("", months("EG", "1000 MWh", 1, 6))
    first = plant.issue("2021-06-30")
    plant.amend(example("export-less-import"), "2021-07-01")
    plant.add(months("exported", "1000 MWh", 7) | months("imported", "400 MWh", 7))
    year = plant.year(2021)
    assert (first.credits, year.ER, year.blocking) == (4800, near(4800 + 6 * 600 * 0.8), set())
    assert "equations-amended" in year.warnings and "gap" not in year.warnings
    assert plant.issue(2021).credits == 2880
    assert [each.credits for each in plant.verify().statements] == [4800, 2880]


def test_the_same_plan_twice_is_recorded_once_and_a_later_one_may_reuse_its_parameters():
    plant = husk_plant(example("export-less-import"), NET)
    assert not plant.amend(example("export-less-import"))
    plant.amend(equation("EG", "exported * 0.9 - imported", "MWh"), "2021-07-01")
    assert near(6 * (600 + 500) * 0.8) == plant.year(2021).ER


def test_a_plan_whose_parameters_have_readings_cannot_be_retracted_or_redeclared():
    plant = husk_plant(example("export-less-import"), NET)
    with pytest.raises(InputError, match="readings of exported"):
        plant.retract(plant.equations()[0].event, reason="Wrong")
    with pytest.raises(InputError, match="exported as a total in MWh"):
        plant.amend(total("exported", "kWh") + equation("EG", "exported", "kWh"), "2022")


def test_a_plan_may_derive_a_level_a_fuels_total_and_a_figure_in_another_unit():
    plan = total("bags", "1") + level("bag", "kg") + equation("BF", "bags * bag", "kg", of="husk")
    plan += level("OM", "tCO2/MWh") + equation("EF_grid", "OM * 50%", "tCO2/MWh")
    plant = husk_plant(plan, {"BF:husk@2021": None, "bags@2021": "360000 1", "EG@2021": "9000 MWh"})
    plant.value("bag", "50", "kg", "Invented")
    plant.value("OM", "1.2", "tCO2/MWh", "Invented")
    assert (plant.parameter("BF", "husk", 2021), plant.year(2021).ER) == (18000, 5400)


def test_a_plans_limit_may_name_a_result_and_is_a_breach():
    plan = entry("limits", name="ceiling", require="ER <= 5000", ref="Letter of approval")
    plant = husk_plant(example("export-less-import") + plan, NET)
    assert "Letter of approval" in plant.year(2021).finding("limit-exceeded").paragraph
    plant.forfeit(2021, reason="Over the ceiling")
    assert not plant.year(2021).blocking


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (equation("BE", "1"), "only derives inputs"),
        (equation("BE_electricity", "1"), "only derives inputs"),
        (equation("EG", "EG * 0.97", "MWh"), "circle: EG needs EG"),
        (total("x", "MWh") + equation("EGG", "x", "MWh"), "Did you mean 'EG'"),
        (total("x", "t") + equation("EG", "x", "t"), "EG is in MWh, not in t"),
        (total("x", "kWh") + equation("EG", "x / 1000", "MWh"), "comes to kWh.*is MWh"),
        (total("x", "t") + equation("BF", "x", "t"), "Say which"),
        (total("x", "t") + equation("BF", "x", "t", of="straw"), "straw"),
    ],
)
def test_a_wrong_plan_opens_no_ledger(plan, cause):
    Path("project.toml").write_text(HUSK + plan)
    said = " ".join(run("init project.toml", status=2).stderr.split())
    assert re.search(cause, said) and re.search(r"project.toml, line \d\d", said)
    assert not Path("ledger.db").exists()


def test_the_plan_command_records_and_prints():
    Path("project.toml").write_text(HUSK)
    Path("plan.toml").write_text(example("line-loss"))
    run("init project.toml")
    run("plan plan.toml", status=2)
    run("plan plan.toml --from 2022-07-01 --reason Approved")
    (own,) = run_json("plan")["equations"]
    assert (own["kind"], own["since"], own["shipped"]) == ("plan", "2022-07-01", "line-loss.toml")
    Path("printed.toml").write_text(run("plan").stdout)
    assert "line_loss" in run("methodology ACM0006 --check printed.toml").stdout


@pytest.mark.parametrize("file", shipped.plans(), ids=lambda plan: plan.name)
def test_each_example_in_the_template_works_once_its_marks_are_removed(file):
    run("template AM0013")
    text, plan = Path("project.toml").read_text(), file.text
    commented = "\n".join(f"# {line}".strip() for line in plan.splitlines())
    Path("project.toml").write_text(text.replace(commented, plan))
    run("init project.toml")
    assert len(run_json("plan")["equations"]) == 1
    Path("plan.toml").write_text(plan)
    assert check_file("plan.toml", "AM0013").remarks == []


def test_a_later_plan_cannot_derive_a_fuel_that_is_not_declared():
    plant = husk_plant("", {"EG@2021": "9000 MWh"})
    with pytest.raises(InputError, match=r"line 7.*straw"):
        plant.amend(total("x", "t") + equation("BF", "x", "t", of="straw"))
    assert plant.equations() == []


DIGESTER = """
defaults = [
  { parameter = "GWP_CH4", entry = "gwp/ar4", reason = "Invented" },
  { parameter = "Bo", entry = "am0013/bo", reason = "Invented" },
  { parameter = "leakage_rate", entry = "am0013/digester-leakage", reason = "Invented" },
  { parameter = "rho_CH4", entry = "methane/density-0c", reason = "Invented" },
  { parameter = "MCF", entry = "am0013/mcf-africa-asia-latin-america", reason = "Invented" },
]
values = [
  { parameter = "capacity", value = "1.5", unit = "MW", source = "Invented" },
  { parameter = "EF_grid", value = "0.7", unit = "tCO2/MWh", source = "Invented" },
  { parameter = "NCV_biogas", value = "21.5", unit = "MJ/Nm3", source = "Invented" },
]
[project]
name = "Invented"
methodology = "AM0013"
crediting_start = 2021-01-01
crediting_end = 2027-12-31
[choices]
electricity = { option = "exported", reason = "As registered" }
heat_fuel = { option = "none", reason = "As registered" }
grid_factor = { option = "published", reason = "As registered" }
"""


def digester(plan, **flare):
    monthly = {
        **{"V_in": "15000 m3", "V_out": "15000 m3", "COD_in": "55000 mg/L", "COD_out": "8000 mg/L"},
        **{"BG_outlet": "340000 Nm3", "BG_engine": "280000 Nm3", "SG_engine": "1200000 Nm3"},
        **{"BG_heater": "0 Nm3", "SG_heater": "0 Nm3", "w_CH4": "60 %", "w_CH4_engine": "300 ppm"},
        **{"EG": "300 MWh", "EC": "20 MWh"},
        **flare,
    }
    return Own(DIGESTER + plan, (p for each in monthly.items() for p in months(*each).items()))


@pytest.mark.parametrize(("unlit", "burned"), [(60000, 0), (20000, 36000)])
def test_what_a_flare_does_not_burn_counts_as_vented(unlit, burned):
    plant = digester(example("flare"), flare_sent="60000 Nm3", flare_unlit=f"{unlit} Nm3")
    plant.default("eta_flare", "tool06/enclosed", "An enclosed flare")
    credits = plant.issue(2021).credits
    assert credits == digester("", BG_flare=f"{burned} Nm3").year(2021).credits
    assert burned or credits == 20808


def test_a_derived_output_above_its_invoices_asks_and_an_answer_covers_no_later_reading():
    invoices = months("EG_invoiced", "600 MWh") | {"EG_invoiced@2021-03": "500 MWh"}
    plant = husk_plant(example("export-less-import"), NET | invoices)
    assert plant.year(2021).asks == {"invoice-mismatch"}
    assert plant.answer().year(2021).credits == 5760
    plant.revise(plant.number("exported", "2021-03"), "1100", reason="Misread")
    assert plant.year(2021).asks == {"invoice-mismatch"}


@pytest.mark.parametrize(
    ("plan", "readings", "lacking", "credits"),
    [
        ("export-less-import", NET, "imported", 0),
        ("export-less-import", NET, "exported", (11 * 1000 - 12 * 400) * 8 // 10),
        ("shared-substation", SHARED, "neighbours", 0),
        ("shared-substation", SHARED, "substation", 11 * 970 * 8 // 10),
    ],
)
def test_a_missing_month_blocks_only_where_it_would_pay(plan, readings, lacking, credits):
    year = husk_plant(example(plan), readings | {f"{lacking}@2021-05": None}).year(2021)
    assert year.credits == credits and "gap" in (year.warnings if credits else year.blocking)


def test_a_substation_cannot_export_more_than_its_plants_sent_it():
    one_left_out = months("neighbours", "2500 MWh")
    year = husk_plant(example("shared-substation"), SHARED | one_left_out).year(2021)
    assert year.blocking == {"limit-exceeded"}


@pytest.mark.parametrize("plan", shipped.plans(), ids=lambda plan: plan.name)
def test_a_plan_is_the_shipped_one_until_any_entry_differs(plan):
    Path("plan.toml").write_text(plan.text)
    assert check_file("plan.toml", "AM0013").shipped == plan.name
    Path("plan.toml").write_text(plan.text.replace('formula = "', 'formula = "2 * '))
    assert check_file("plan.toml", "AM0013").shipped == ""


def test_the_templates_meter_for_an_input_that_a_plan_derives_asks_for_no_readings():
    meter = entry("meters", name="EG-meter", parameter="EG", interval="month")
    year = husk_plant(example("export-less-import") + meter, NET).year(2021)
    assert year.credits == 5760 and "gap" not in year.warnings
