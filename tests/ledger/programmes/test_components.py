"""Components: their dates, forfeits, checks and rows."""

import csv
import io
from pathlib import Path

import pytest

from ledger import revisions
from ledger.api import render
from ledger.application.views import json_results
from ledger.errors import InputError
from tests.ledger.equations.projects import entry, equation, file_of, level, months, total, under
from tests.ledger.programmes.projects import SPELLINGS, programme_file, sites, stoves
from tests.ledger.statements.test_workbook import assert_workbook_agrees
from tests.support import F, near, run, run_json


def monthly(name, first=1, last=12, EG=100, diesel=1):
    given = {"EG": EG, "diesel": diesel}.items()
    return {
        k: v for x, t in given for k, v in months(f"{x}:{name}", f"{t} tCO2e", first, last).items()
    }


def staggered(*tables, **more):
    """Both earn 99 t a month, and the second begins in April."""
    readings = monthly("a") | monthly("b", 4)
    return sites(readings, *tables, a="2021-01-01", b="2021-04-01", **more)


def rows(plant, year=2021):
    return json_results.components(plant.calculation().year(year))["components"]


def test_a_component_has_no_finding_before_it_begins_and_has_its_own_figures():
    plant = staggered()
    assert plant.year(2021).findings == []
    assert rows(plant) == {
        "a": {"BE": "1200", "PE": "12", "LE": "0", "withheld": "0", "ER": "1188"},
        "b": {"BE": "900", "PE": "9", "LE": "0", "withheld": "0", "ER": "891"},
    }


def test_a_gap_is_judged_against_the_components_own_output():
    idle = monthly("a") | monthly("b", 1, 6) | months("EG:b", "0 tCO2e", 7)
    assert not sites(idle, a="2021-01-01", b="2021-01-01").year(2021).blocking
    plant = staggered()
    plant.retract(
        next(plant.log(parameter="diesel", of="b", period="2021-06"))["number"], reason="?"
    )
    assert "diesel[b] has no readings for 2021-06" in plant.year(2021).finding("fuel-gap").message


def test_a_producing_component_with_no_emissions_recorded_blocks_and_an_idle_one_does_not():
    plant = sites(monthly("a"), a="2021-01-01", b="2021-01-01")
    assert not plant.year(2021).blocking
    plant.add(months("EG:b", "100 tCO2e"))
    assert "diesel[b] is missing" in plant.year(2021).finding("missing-value").message


def test_a_component_earns_nothing_outside_its_dates_but_a_loss_there_counts():
    assert sites(monthly("a"), a=("2021-04-01", "2021-06-30")).year(2021).ER == 3 * 99
    commissioning = monthly("a", 1, 3, EG=0, diesel=10) | monthly("a", 4)
    assert sites(commissioning, a="2021-04-01").year(2021).ER == 9 * 99 - 30


def test_narrowing_the_dates_is_the_same_as_a_forfeit():
    readings = monthly("a") | monthly("b", 1, 6) | monthly("b", 7, EG=0, diesel=20)
    narrowed, forfeited = (sites(readings, a="2021-01-01", b="2021-01-01") for _ in range(2))
    narrowed.component("b", "2021-03-01", "2021-06-30", reason="As included")
    for days in ("2021-01/2021-02", "2021-07/2021-12"):
        forfeited.forfeit(days, of="B", reason="No access")
    for plant in (narrowed, forfeited):
        assert plant.year(2021).ER == 12 * 99 + 4 * 99 - 120
        assert [each["ER"] for each in rows(plant).values()] == ["1188", "276"]


def test_a_deficit_is_carried_by_the_programme_as_a_whole():
    plant = sites(monthly("a") | monthly("b", EG=0, diesel=110), a="2021-01-01", b="2021-01-01")
    assert (plant.year(2021).credits, plant.year(2021).carried_out) == (0, 1188 - 1320)


def test_a_component_is_held_against_its_own_estimate_for_its_own_days():
    plant = staggered()
    plant.component("a", "2021-01-01", estimate=1200, reason="As included")
    plant.component("b", "2021-04-01", estimate=1000, reason="As included")
    (found,) = plant.year(2021).findings
    assert found.code == "above-estimate" and "ER[b] of 891 t" in found.message
    assert "753.42" in found.message  # 1,000 t for 275 days of 365


def test_a_components_yearly_cap_is_applied_once_across_a_change():
    capped = "sum(component, min(EG * share, 800 * year_share))"
    plant = staggered(level("share", "1"), BE=capped)
    plant.value("share", 1, "1", "Invented")
    plant.value("share", "0.4", "1", "Invented", from_year="2021-07-01")
    assert near(800 + min(300 + 240, F(800) * 275 / 365)) == plant.year(2021).BE


def test_a_yearly_amount_for_a_late_component_blocks():
    plant = staggered(BE="sum(component, min(EG, 800))")
    assert "for the component b" in plant.year(2021).finding("yearly-amount").message


def test_a_term_of_the_whole_programme_is_in_no_row_and_a_share_of_it_is():
    tables = total("office", "tCO2e"), equation("all_EG", "sum(component, EG)")
    readings = monthly("a") | monthly("b", EG=300) | {"office@2021": "40 tCO2e"}
    dates = {"a": "2021-01-01", "b": "2021-01-01"}
    apart = sites(readings, *tables, PE="sum(component, diesel) + office", **dates)
    shared = sites(readings, *tables, PE="sum(component, diesel + office * EG / all_EG)", **dates)
    assert [[x["PE"] for x in rows(each).values()] for each in (apart, shared)] == [
        ["12", "12"],
        ["22", "42"],
    ]


def test_a_component_that_a_formula_names_counts_within_its_dates():
    plant = sites(monthly("a"), BE="EG[a]", PE="diesel[a]", a="2021-07-01")
    assert plant.year(2021).ER == 6 * 99


def test_deposits_of_a_components_forfeited_days_never_earn():
    BE = "sum(component, years(EG * 0.5 ^ age))"
    readings = monthly("a") | {"EG:a@2022": "0 tCO2e", "diesel:a@2022": "0 tCO2e"}
    plant = sites(readings, BE=BE, a="2021-04-01")
    plant.forfeit("2021-12", of="a", reason="No access")
    assert plant.year(2022).BE == 800 / 2


def test_a_components_breach_is_lifted_by_forfeiting_that_component():
    limit = entry("limits", name="size", require="EG <= 1000")
    plant = staggered(limit)
    assert (
        plant.year(2021)
        .finding("limit-exceeded")
        .command.startswith("tonnebook forfeit 2021 --of a")
    )
    plant.forfeit(2021, of="a", reason="Too large")
    assert plant.year(2021).credits == 891


def test_what_cannot_be_declared_recorded_or_retracted():
    plant = staggered()
    for wrong, said in (
        (lambda: plant.record("EG", 1, "tCO2e", "2022", of="c"), "not declared"),
        (lambda: plant.forfeit(2021, of="c", reason="?"), "not declared"),
        (lambda: plant.component("c", "2022-01-01", "2021-01-01"), "before it starts"),
        (lambda: plant.component("c/d", "2022-01-01"), "no /"),
        (lambda: plant.component("A", "2022-01-01"), "--reason"),
        (
            lambda: plant.retract(plant.state().holding(("component", "a")), reason="?"),
            "still used",
        ),
    ):
        with pytest.raises(InputError, match=said):
            wrong()


def test_a_ledger_that_declares_no_component_treats_it_as_any_word():
    plant = sites(monthly("a/1") | monthly("b", 4))
    assert (plant.year(2021).ER, plant.year(2021).blocking) == (21 * 99, {"fuel-gap"})
    assert "components" not in json_results.year(plant.calculation().year(2021))


def test_from_the_project_file_to_the_rows_of_a_second_statement():
    file = file_of(total("EG", "tCO2e", of="component"), BE="sum(component, EG)")
    under(file)
    text = Path("project.toml").read_text()
    Path("project.toml").write_text(text + '[[components]]\nname = "=a"\nfrom = 2021-01-01\n')
    run("init project.toml")
    run("component b --from 2021-04-01 --until 2021-10 --estimate 5000")
    for name in ("=a", "b"):
        run(f"record EG 365 tCO2e --period 2021 --of {name}")
    run("forfeit 2021-10 --of b --reason Flooded")
    assert "2021 b 214.0 0.0 0.0 31.0 183.0" in " ".join(run("calculate").output.split())
    assert run_json("issue --through 2021-06-30")["credits"] == 181 + 91
    assert run_json("issue --through 2021")["credits"] == 184 + 92
    run("statement 2 --format csv --out s.csv")
    listed = csv.DictReader(io.StringIO(Path("s.csv").read_text()))
    assert [(x["component"], x["ER"], x["period_ER"], x["credits"]) for x in listed] == [
        ("", "548", "276", "276"),
        ("'=a", "365", "184", ""),
        ("b", "183", "92", ""),
    ]
    run("statement 2 --format html --out s.html")
    assert "2021-04-01 to 2021-10-31" in Path("s.html").read_text()
    assert "Forfeited for b: Flooded" in Path("s.html").read_text()
    assert run_json("verify")["verified"]


def programme(spelling, devices=3):
    values = {"usage:0": "0.9 1", "usage:1": "0.5 1", "saving": "200 tCO2e"}
    plant = under(programme_file(*SPELLINGS[spelling]), values=values)
    plant.component("a", "2021-01-01")
    plant.component("b", "2021-11-10")
    for of in "ab":
        plant.add({f"stoves:{of}@2021-{10 + n % 3}-05#{of}{n}": "1 1" for n in range(devices)})
        plant.add({f"stoves:{of}@2020-12-15#{of}": "2 1", f"diesel:{of}@2021": "1 tCO2e"})
    plant.add({"office@2021": "1 tCO2e"})
    plant.forfeit("2021-12-20/2021-12-22", of="a", reason="No access")
    return plant


@pytest.mark.libreoffice
@pytest.mark.parametrize("spelling", ["a sum of levels", "each component by day"])
def test_libreoffice_recomputes_a_programmes_workbook(spelling):
    assert_workbook_agrees(programme(spelling), 2021)


def test_neither_the_report_nor_the_workbook_grows_with_the_devices():
    import openpyxl

    sizes = []
    for devices in (3, 300):
        (plant := programme("by component", devices)).issue(2021)
        page, book = (Path(f"{devices}.{ending}") for ending in ("html", "xlsx"))
        render(plant, 1, page)
        render(plant, 1, book)
        sheets = {each.title: each.max_row for each in openpyxl.load_workbook(book)}
        sizes.append((page.read_text().count("<tr"), sheets))
    assert sizes[0] == sizes[1] and sizes[0][1]["Stocks"] > 1


def test_a_report_compares_a_programme_with_the_sum_of_its_components_estimates():
    plant = staggered()
    plant.component("a", "2021-01-01", estimate=2000, reason="As included")
    plant.component("b", "2021-04-01", estimate=3650, reason="As included")
    plant.issue(2021)
    render(plant, 1, "s.html")
    assert "4,750.000" in Path("s.html").read_text()  # 2,000, and 10 for each of 275 days


def test_earlier_revisions_cannot_read_a_stock_or_a_component():
    plain = sites(monthly("a")).state()
    states = plain, staggered().state(), stoves({}).state()
    assert [revisions.numbered(2).can_read(each) for each in states] == [True, False, False]
