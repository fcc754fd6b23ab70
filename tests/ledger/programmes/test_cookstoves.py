"""The file COOKSTOVES, against two registered projects and against arithmetic."""

import csv
from collections import defaultdict
from pathlib import Path

import pytest

from calculators.formulas import shipped
from tests.ledger.equations.projects import under
from tests.ledger.statements.reports import blocks_of, rows_of, said
from tests.support import SHARED, F, near, run, run_json

PERIODS = {
    "GS2094": ("2020-09-02", {"2020": 2020, "2021": 2021}, "2021-08-31"),
    "GS1060": ("2020-07-01", {"MP8": 2020, "MP9": 2021}, "2021-06-30"),
}
"""The source gives each period's length alone. These are dates that have those lengths."""


def registered(rows, start):
    """Each group of stoves is a component with a model of its own."""
    first, readings = rows[0], {}
    values = {f"operating:{age}": f"{first['operating']} 1" for age in range(7)}
    values |= {name: f"{first[name]} 1" for name in ("usage", "fNRB", "leakage_factor")}
    values |= {
        "NCV": f"{first['NCV_TJ_per_t']} TJ/t",
        "EF_fuel": f"{first['EF_tCO2_per_TJ']} tCO2/TJ",
    }
    for row in rows:
        group = row["group"]
        values |= {f"{name}:{group}": f"{row[name]} 1" for name in ("eta_old", "eta_new")}
        values |= {f"wood:{group}": f"{row['wood_kg_per_day']} kg/day"}
        values |= {f"eta_loss:{group}": "0 1", f"life:{group}": "10 1"}
        sold = group if group.isdigit() else 2019
        readings[f"stoves:{group}/{group}@{sold}-01-01"] = f"{row['stoves']} 1"
    text = shipped.named("COOKSTOVES").text
    return under(text, readings, values, {"savings": "efficiency"}, start)


@pytest.mark.shared
@pytest.mark.parametrize("project", PERIODS)
def test_it_gives_every_published_period_of_a_registered_project(project):
    with (SHARED / "data/stoves/projects.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["project"] == project]
    start, years, end = PERIODS[project]
    plant, published = registered(rows, start), defaultdict(int)
    for row in rows:
        published[years[row["period"]], int(row["days"])] += F(row["published_tCO2e"])
    for (year, days), tonnes in published.items():
        result = plant.year(year, through=end)
        assert result.result.worked.parameters.hours.value == 24 * days
        assert near(tonnes, tonnes / 1000) == result.ER and not result.blocking


def test_savings_from_field_tests_need_no_efficiencies():
    values = {"wood:a": "8 kg/day", "wood_new:a/m": "5 kg/day", "life:m": "5 1", "usage": "1 1"}
    values |= {"operating:0": "0.9 1", "fNRB": "0.5 1", "leakage_factor": "0.95 1"}
    values |= {"NCV": "15 GJ/t", "EF_fuel": "0.08 tCO2/GJ"}
    text, sold = shipped.named("COOKSTOVES").text, {"stoves:a/m@2021-01-01": "1000 1"}
    year = under(text, sold, values, {"savings": "field-test"}).year(2021)
    tonnes_of_wood = F(900) * 3 * 365 / 1000
    assert tonnes_of_wood * F("0.5") * 15 * F("0.08") * F("0.95") == year.ER and not year.blocking


def test_its_template_opens_a_ledger_and_has_a_row_for_the_stoves():
    run("template COOKSTOVES")
    assert "stoves,component-1/model-1,2024-01-15,,1" in Path("readings.csv").read_text()
    assert "# [[components]]" in Path("project.toml").read_text()
    run("init project.toml")
    assert run_json("methodology")["code"] == "COOKSTOVES"


def test_its_report_sets_out_each_term_once_and_asks_for_no_meter():
    values = {"wood:a": "8 kg/day", "wood_new:a/m": "5 kg/day", "life:m": "5 1", "usage": "1 1"}
    values |= {"operating:0": "0.9 1", "fNRB": "0.5 1", "leakage_factor": "0.95 1"}
    values |= {"NCV": "15 GJ/t", "EF_fuel": "0.08 tCO2/GJ"}
    text, sold = shipped.named("COOKSTOVES").text, {"stoves:a/m@2021-01-01": "1000 1"}
    blocks = blocks_of(under(text, sold, values, {"savings": "field-test"}), "2021-12-31")
    terms = [row[0] for row in rows_of(blocks)]
    assert terms.count("wood_saved[a]") == 1
    assert "No meter is declared for this period" not in said(blocks)


def test_the_draft_map_of_a_sales_list_says_that_it_needs_each_stoves_component_and_model():
    run("template COOKSTOVES")
    run("init project.toml")
    rows = "".join(f"2024-01-1{n},S-{n},North,Rocket\n" for n in range(5))
    Path("sales.csv").write_text("Sold,Serial,District,Model\n" + rows)
    draft = run("import sales.csv --suggest-map").stdout
    assert "add of_column: a list of the columns of its component and model" in draft
