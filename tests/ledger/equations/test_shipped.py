"""Whole projects under methodology files: two invented, and two with published figures."""

import json
import shutil
from pathlib import Path

import pytest

from calculators.formulas import shipped
from ledger.api import Ledger, import_readings, init
from tests.ledger.statements.test_workbook import assert_workbook_agrees
from tests.support import ROOT, MemoryStore, near, run, run_json

INVENTED = [each for each in sorted((ROOT / "tests/formula_cases").iterdir()) if each.is_dir()]
HOUQIAO, SOC_SON = (ROOT / "tests/published" / name for name in ("houqiao", "soc-son"))
every_project = pytest.mark.parametrize(
    "case", [*INVENTED, HOUQIAO, SOC_SON], ids=lambda case: case.name
)


def years_of(case):
    run("init", case / "project.toml")
    run("import", case / "readings.csv")
    return run_json("calculate")["years"]


@pytest.mark.parametrize("case", INVENTED, ids=lambda case: case.name)
def test_a_shipped_file_gives_the_figures_that_were_worked_out_apart(case):
    expected = json.loads((case / "expected.json").read_text())["years"]
    for got, due in zip(years_of(case), expected, strict=True):
        assert (got["year"], got["issuable"]) == (due["year"], due["issuable"])
        assert got["terms"] == {term: near(value, "1e-6") for term, value in due["terms"].items()}
        for figure in ("BE", "PE", "LE", "withheld", "ER"):
            assert near(due[figure], "1e-6") == got[figure]


def test_houqiao_gives_its_published_baseline():
    published = [near(tonnes, 2) for tonnes in (98_139, 191_267, 163_768)]
    assert published == [year["BE"] for year in years_of(HOUQIAO)]


def test_soc_son_gives_every_published_term_of_seven_years():
    methane = (277_866, 466_829, 596_016, 684_963, 746_778, 790_258, 821_308)
    reductions = (195_589, 384_553, 513_739, 602_687, 664_502, 707_981, 739_032)
    every_year = {"BE_grid": 338_059, "PE_carbon": 272_843, "PE_stack": 23_418}
    every_year |= {"PE_diesel": 3_887, "PE_wastewater": 120_187}
    for year, landfill, ER in zip(years_of(SOC_SON), methane, reductions, strict=True):
        published = every_year | {"BE_landfill": landfill}
        assert {name: near(tonnes, 2) for name, tonnes in published.items()} == year["terms"]
        assert [near(420_336, 2), "0", near(ER, 2)] == [year[n] for n in ("PE", "LE", "ER")]


@every_project
def test_a_bundle_verifies_where_its_methodology_file_has_never_been(case, monkeypatch):
    years = years_of(Path(shutil.copytree(case, "project")))
    credits = run_json("issue --through", years[-1]["year"])["credits"]
    assert credits == sum(year["issuable"] for year in years) > 0
    run("export bundle.zip")
    shutil.rmtree("project")
    monkeypatch.setattr(shipped, "files", tuple)
    assert [each["credits"] for each in run_json("verify bundle.zip")["statements"]] == [credits]


@pytest.mark.libreoffice
@every_project
def test_libreoffice_recomputes_the_workbook(case):
    ledger = Ledger(MemoryStore())
    init(ledger, case / "project.toml")
    import_readings(ledger, [case / "readings.csv"])
    assert_workbook_agrees(ledger, ledger.calculate()[-1].year)
