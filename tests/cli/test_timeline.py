"""Joining late, and dates inside a year, as they are typed. The plant is invented."""

from pathlib import Path

import pytest

from ledger.api import Ledger
from ledger.projections.readings.meters import Meters
from tests.support import CASES, run, run_json

PROJECT = """
[project]
name = "Invented"
methodology = "ACM0006"
crediting_start = {start}
crediting_end = {end}
[fuels]
husk = {{ kind = "biomass", baseline = "B1", moisture = "none" }}
[choices]
scenario = {{ option = 2, reason = "As registered" }}
heat = {{ option = "none", reason = "As registered" }}
methane = {{ option = "excluded", reason = "As registered" }}
transport = {{ option = "none", reason = "As registered" }}
grid_factor = {{ option = "published", reason = "As registered" }}
[[values]]
parameter = "EF_grid"
value = "0.8"
unit = "tCO2/MWh"
source = "Design document"
ex_ante = true
"""
SETTLED = "opening --through 2020-06-30 --credits 4800 --source Registry"


def plant(start="2020-01-01", end="2026-12-31", years=(2020, 2021), more=""):
    """1,000 MWh a month at 0.8 tCO2/MWh, so 800 t a month."""
    Path("project.toml").write_text(PROJECT.format(start=start, end=end) + more)
    rows = [
        f"{what},{year}-{month:02},{amount}"
        for year in years
        for month in range(1, 13)
        for what, amount in (("EG,", "1000,MWh"), ("BF,husk", "1500,t"), ("B_L1,husk", "1500,t"))
    ]
    Path("readings.csv").write_text("\n".join(["parameter,of,period,value,unit", *rows]))
    run("init project.toml")
    run("import readings.csv")


def issued(through):
    statement = run_json("issue --through", through)
    return statement["period"]["first_day"], statement["credits"]


def refusal(command, status=2):
    before = run("checkpoint").stdout
    said = run(command, status=status).stderr
    assert run("checkpoint").stdout == before
    return " ".join(said.split())


def test_an_issuance_that_ended_in_june_leaves_half_a_year_and_the_next():
    plant()
    assert "counts from 2020-07-01" in run(SETTLED).stderr
    assert "settles the time" in refusal("issue --through 2020-06-30", status=1)
    assert issued(2021) == ("2020-07-01", 4800 + 9600)
    assert run_json("verify")["verified"]


def test_settled_years_need_no_readings_and_a_deficit_is_made_good_first():
    opening = '[opening]\nthrough = 2020-12-31\ncredits = 1\ndeficit = "600"\nsource = "Registry"'
    plant("2018-01-01", "2024-12-31", years=[2021], more=opening)
    assert "settled elsewhere" in refusal("explain 2019")
    assert issued(2021) == ("2021-01-01", 9600 - 600)


def test_a_correction_of_the_opening_keeps_the_deficit_unless_it_gives_another():
    plant()
    run(SETTLED, "--deficit", "-300")
    run("opening --through 2020-06 --credits 4900 --source Registry --reason Miscounted")
    assert run_json("issue --through 2020 --dry-run")["credits"] == 4500
    run(SETTLED, "--deficit", 0, "--reason", "It had been made good")
    assert issued(2020) == ("2020-07-01", 4800)


def test_once_a_statement_follows_it_the_opening_day_stays():
    plant()
    event = run_json(SETTLED)["event"]
    issued("2020-09")
    refusal(f"retract {event} --reason Undo")
    refusal("opening --through 2020-03-31 --credits 1 --source Registry --reason Earlier")
    assert issued(2020) == ("2020-10-01", 2400)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("opening --through 2120-06-30 --credits 1 --source S", "future"),
        ("opening --through 2019 --credits 1 --source S", "Crediting starts on 2020-01-01"),
        ("opening --through 30/06/2020 --credits 1 --source S", "not a date"),
        ("opening --through 2020 --credits -5 --source S", "--deficit"),
        ("opening --through 2020 --credits 1 --deficit 1,200 --source S", "thousands"),
        ("forfeit 2019 --reason R", "no crediting period"),
        ("forfeit 2021-06/2021-04 --reason R", "does not end after"),
        ("forfeit 2021-04-01T10:00/2021-04-02T10:00 --reason R", "whole days"),
        ("particulars --registered 2120-01-01", "future"),
        ("particulars --registry CDM --reference ''", "empty"),
        ("value capacity 2 MW --source S --from 21", "not a date"),
        ("value capacity 2 MW --source S --from 2021-02-30", "not a date"),
    ],
)
def test_a_slip_is_named_and_records_nothing(command, cause):
    plant(years=[2020])
    assert cause in refusal(command)


def test_a_renewal_on_1_july_gives_each_half_its_own_factor():
    plant("2020-07-01", "2021-06-30", years=[2021, 2020])
    issued(2020)
    run("period 2021-07-01 2028-06-30")
    run("value EF_grid 0.6 tCO2/MWh --source Renewed --ex-ante --from 2021-07-01")
    assert "fixed, 2021-07-01/2021-12-31" in run("parameters 2021").stdout
    statement = run_json("issue --through 2021")
    assert [(v["year"], v["ER"]) for v in statement["vintages"]] == [(2021, "8400")]
    assert statement["credits"] == 6000 * 8 // 10 + 6000 * 6 // 10


def test_a_renewed_factor_does_not_reach_back_over_what_was_issued():
    case = CASES / "rice-husk-power"
    project = (case / "project.toml").read_text()
    end = next(line for line in project.splitlines() if line.startswith("crediting_end"))
    Path("project.toml").write_text(project.replace(end, "crediting_end = 2020-06-30"))
    run("init project.toml")
    run("import", case / "readings.csv")
    issued("2020-06-30")
    run("period 2020-07-01 2027-06-30")
    run("value EF_grid 1.05 tCO2/MWh --from 2020-07-01 --ex-ante --source Renewed")
    statement = run_json("issue --through 2020")
    assert (statement["credits"], statement["reconciliation"]["restatements"]) == (36541, "0")


def test_forfeits_may_overlap_and_cross_a_years_end_and_each_day_is_withheld_once():
    plant()
    assert "2,400 tCO2e withheld" in run("forfeit 2021-04/2021-06 --reason Scrapped").stderr
    assert "already gives up" in refusal("forfeit 2021-04/2021-06 --reason Untested")
    run("forfeit 2021-06-01/2021-07-31 --reason Flooded")
    event = run_json("forfeit 2020-12/2021-01 --reason Coal")["event"]
    years = run_json("calculate")["years"]
    assert [(y["withheld"], y["issuable"]) for y in years] == [("800", 8800), ("4000", 5600)]
    run("retract", event, "--reason", "No coal was fired")
    assert issued(2021)[1] == (24 - 4) * 800


def test_a_forfeit_of_issued_days_is_made_good_by_the_next_statement():
    plant()
    issued(2020)
    run("forfeit 2020-03 --reason Coal")
    assert issued(2021)[1] == 9600 - 800


def test_particulars_are_added_and_changed_and_move_no_figure():
    plant(years=[2020])
    years = run_json("calculate")["years"]
    run("particulars --registry CDM --participants One --participants Another")
    run("particulars --registry VCS --registered 2019-11-30")
    assert run_json("particulars --registry VCS")["event"] is None
    assert run_json("particulars")["particulars"] == {
        "registry": "VCS",
        "participants": "One\nAnother",
        "registered": "2019-11-30",
    }
    assert "Host country: (not recorded)" in run("particulars").stdout
    assert run_json("calculate")["years"] == years


def test_declaring_a_meter_again_erases_no_spell_and_no_term():
    def record():
        with Ledger("ledger.db") as ledger:
            state = ledger.state()
            meters, meter = Meters(state), state.meter("m")
            spells = [state.label(*span) for span in meters.service(meter)]
            return spells, [plan.terms[:2] for _, plan in meters.plans(meter)]

    plant(years=[2020])
    m = "meter m --parameter EG"
    run(f"{m} --from 2020-01-01 --max-error 1 --calibrate-every-months 12")
    run(f"{m} --until 2020-06-30 --reason 'Sent for repair'")
    run(f"{m} --from 2021-01-01")
    assert "--reason" in refusal(f"{m} --from 2021-06-01 --max-error 2")
    run(f"{m} --from 2021-06-01 --max-error 2 --reason 'A new class'")
    run(f"{m} --until 2021-12-31 --reason Scrapped")
    assert record() == (["2020-01-01/2020-06-30", "2021"], [("1", 12), ("2", 12)])
    assert "--from" in refusal(f"{m} --until 2021-11-30 --max-error 3 --reason Unclear")


def test_verify_says_that_the_opening_position_is_declared_and_not_recomputed():
    plant()
    run(f"{SETTLED} --deficit 120")
    (remark,) = run_json("verify")["remarks"]
    assert "declared, not recomputed: 4,800 credits settled elsewhere through 2020-06-30" in remark
    assert "deficit of 120 tCO2e" in remark
    assert remark in " ".join(run("verify").stdout.split())
