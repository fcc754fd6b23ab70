"""What project.toml can say, and what a template starts a project with. All data is invented."""

import csv
import tomllib
from datetime import date
from pathlib import Path

import pytest

from ledger.api import Ledger, init
from ledger.errors import InputError
from ledger.events import facts
from tests.support import run, run_json

HEAD = """[project]
name = "Invented"
methodology = "ACM0006"
crediting_start = 2020-01-01
crediting_end = 2026-12-31
"""
OPENING = '[opening]\nthrough = 2021-06-30\ncredits = 900\nsource = "Registry"\n'


def opened(text):
    Path("plant").mkdir(exist_ok=True)
    Path("plant/project.toml").write_text(HEAD + text)
    ledger = Ledger("ledger.db")
    init(ledger, "plant/project.toml")
    return ledger


@pytest.mark.parametrize("said", ["2022", '"2022-01-01"', "2022-04-15"])
def test_a_value_holds_from_a_year_or_a_day(said):
    value = 'parameter = "EF_grid"\nvalue = 0.8\nunit = "tCO2/MWh"\nsource = "Published"'
    (fixed,) = opened(f"[[values]]\n{value}\nfrom = {said}").state().all(facts.FixedValue).values()
    assert fixed.since == (date(2022, 4, 15) if "04" in said else date(2022, 1, 1))


def test_participants_may_be_a_list():
    state = opened('participants = ["Mill", "Buyer"]\nregistered = 2019-11-05').state()
    assert state.particulars == {"participants": "Mill\nBuyer", "registered": "2019-11-05"}


def test_an_openings_evidence_is_found_beside_the_file():
    Path("plant").mkdir()
    Path("plant/issued.txt").write_text("900 credits")
    ledger = opened(OPENING + 'evidence = "issued.txt"')
    assert (ledger.state().opening.through, ledger.state().opening.credits) == (
        date(2021, 6, 30),
        900,
    )
    ledger.extract(ledger.state().opening.evidence, "out.txt")
    assert Path("out.txt").read_text() == "900 credits"


def test_absent_evidence_opens_no_ledger():
    with pytest.raises(InputError, match=r"\[opening\].*issued.txt is not there"):
        opened(OPENING + 'evidence = "issued.txt"')
    assert not Path("ledger.db").exists()


def test_a_template_with_its_meters_issues_once_it_is_filled_in():
    run("template ACM0006")
    text = Path("project.toml").read_text()
    assert {"EG", "BF", "FC"} <= {meter["parameter"] for meter in tomllib.loads(text)["meters"]}
    choices = {"scenario": 2, "heat": "none", "methane": "excluded", "transport": "none"}
    run("init project.toml")
    for name, option in (choices | {"grid_factor": "published"}).items():
        run(f"choose {name} {option} --reason Registered")
    for said in ("EF_grid 0.5 tCO2/MWh", "NCV 13 GJ/t --of residue", "EF_leakage 0.1 tCO2/GJ"):
        run(f"value {said} --source Invented")
    rows = list(csv.DictReader(Path("readings.csv").read_text().splitlines()))
    given = {"EG": 200, "BF": 300, "B_L1": 300, "moisture": 0.2}
    with Path("readings.csv").open("w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"value": given.get(row["parameter"], "")} for row in rows)
    run("import readings.csv")
    assert run_json("issue --through 2024-01-31")["credits"] == 200 * 0.5
