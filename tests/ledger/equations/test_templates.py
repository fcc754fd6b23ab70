"""A project that starts from each template. The data is that of the worked cases."""

import json
import tomllib
from pathlib import Path

import pytest

from ledger.api import Ledger, import_readings, init, write_template
from ledger.importing.project.equations_file import find_methodology
from tests.ledger.equations.projects import entry
from tests.support import CASES, ROOT, MemoryStore

FILLED_FROM = {
    "ACM0006": CASES / "rice-husk-power",
    "AM0036": CASES / "boiler-case-a",
    "AMS-III.AS": CASES / "tile-kilns-option-1",
    "AM0013": CASES / "mill-effluent",
    "GRID-RENEWABLE": ROOT / "tests/formula_cases/reservoir-hydro",
    "AMS-III.D": ROOT / "tests/formula_cases/swine-manure",
}
FROM_PAPERS = ("each delivery", "each invoice", "yearly", "yearly, with its source")


def meters_of(code):
    project, *_ = write_template(code, "template")
    return tomllib.loads(project.read_text())["meters"]


@pytest.mark.parametrize("code", FILLED_FROM)
def test_it_declares_a_meter_for_every_total_that_does_not_come_from_papers(code):
    totals = (each for each in find_methodology(code).parameters if each.kind == "total")
    measured = {each.name for each in totals if each.frequency not in FROM_PAPERS}
    assert measured == {meter["parameter"] for meter in meters_of(code)}


@pytest.mark.parametrize(("code", "case"), FILLED_FROM.items(), ids=FILLED_FROM)
def test_its_meters_move_no_credit_of_a_whole_record_even_those_left_unused(code, case):
    text = (case / "project.toml").read_text()
    project = tomllib.loads(text)
    declared = {meter["parameter"] for meter in project.get("meters", ())}
    fuels = {each["kind"]: name for name, each in project.get("fuels", {}).items()}
    renamed = {"diesel": fuels.get("fossil"), "residue": fuels.get("biomass")}
    for meter in meters_of(code):
        of = renamed.get(meter.get("of"), meter.get("of", ""))
        if meter["parameter"] not in declared and of is not None:
            text += entry("meters", **meter | {"of": of})
    Path("project.toml").write_text(text)
    ledger = Ledger(MemoryStore())
    init(ledger, "project.toml")
    import_readings(ledger, [case / "readings.csv"])
    years = json.loads((case / "expected.json").read_text())["years"]
    assert ledger.issue(years[-1]["year"]).credits == sum(year["issuable"] for year in years)
