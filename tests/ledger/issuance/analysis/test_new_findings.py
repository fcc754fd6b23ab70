"""A slip is caught when it is made."""

from pathlib import Path

import pytest

from tests.ledger.checks.plants import husk, months
from tests.support import run, run_json

NOTICE = "no credits can be claimed until this is settled"


@pytest.fixture(autouse=True)
def through_november(own_folder):
    data = dict.fromkeys(("EG@2020-12", "BF:straw@2020-12")) | months("FC:coal", "100 t", 1, 11)
    husk(data, where={"store": "ledger.db"}).close()


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("record EG 1000000 MWh --period 2020-12", "over-capacity"),
        ("import slip.csv", "over-capacity"),
        ("value EF_grid 800 tCO2/MWh --source Typed --reason Corrected", "implausible-value"),
    ],
)
def test_a_write_says_what_it_has_caused_to_block(command, code):
    Path("slip.csv").write_text("parameter,period,value,unit\nEG,2020-12,1000000,MWh\n")
    assert code in {each["code"] for each in run_json(command)["findings"]}


def test_a_sound_write_says_nothing_of_an_older_slip():
    assert NOTICE in run("record EG 500 MWh --period 2020-03 --ref again").output
    assert NOTICE not in run("record BF 1500 t --of straw --period 2020-12").output


def test_check_leads_with_what_blocks_its_tonnes_and_a_command():
    run("record EG 500 MWh --period 2020-03 --ref again")
    heading, *lines = run("check", status=1).stdout.splitlines()
    assert heading.startswith("BLOCKING unmetered-overlap (2020): affects about 600 t")
    assert any(line.strip().startswith("tonnebook retract ") for line in lines[:6])
