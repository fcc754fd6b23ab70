"""Following a finding's remedy, on the command line, clears it."""

import shlex

import pytest

from ledger.api import Ledger
from ledger.events.facts import FixedValue
from tests.finding_rules import rules
from tests.ledger.checks.faults import FAULTS, given_files
from tests.support import Plant, run, run_json, yielding

RULES = {rule.code: rule for rule in rules()}
NEED_NOTHING = {code for code, rule in RULES.items() if rule.remedy.startswith("None is needed.")}
ANYONES = {"TEXT": "Invented", "FILE": "paper.txt"}


def open_findings(plant, code, year):
    """Not those that are answered, or that blocked and now only tell what was done."""
    return [
        each
        for each in plant.year(year).findings
        if each.code == code and not each.answer and (each.blocks or RULES[code].outcome == "warns")
    ]


def event(plant, named):
    what, _, when = named.partition("@")
    name, _, of = what.partition(":")
    if when:
        return plant.number(name, when)
    values = plant.state().all(FixedValue).items()
    return next(number for number, each in values if (each.parameter, each.of) == (name, of))


def on_file(plant):
    plant.export("bundle.zip")
    run("restore bundle.zip")
    Ledger.__init__(plant := Plant.__new__(Plant), "ledger.db")
    return plant


def test_every_code_has_one_definition_and_is_tried_here():
    assert len(RULES) == len(rules())
    assert set(RULES) == {*FAULTS, "over-issued", "issued-in-breach"}


@pytest.mark.parametrize("code", FAULTS)
def test_following_the_remedy_clears_the_finding(code):
    fault = FAULTS[code]
    plant = on_file(fault.plant())
    given_files()
    found = open_findings(plant, code, fault.year)
    assert found, [each.code for each in plant.year(fault.year).findings]
    if code in NEED_NOTHING:
        assert not any(each.blocks or each.command for each in found)
        return
    typed = ANYONES | dict(pair.split("=") for pair in fault.typed.split())
    if "EVENT" in typed:
        typed["EVENT"] = str(event(plant, typed["EVENT"]))
    for turn in range(12):  # one command may settle one of several things that a finding names
        if fault.by_hand:
            fault.by_hand(plant)
        else:
            words = shlex.split(found[0].command)[1:]
            run("", *((typed | {"SAMPLE": f"s{turn}"}).get(word, word) for word in words))
        if not (found := open_findings(plant, code, fault.year)):
            break
    assert found == []


def test_a_statement_of_no_credits_clears_over_issued():
    plant = on_file(yielding(100))
    plant.issue(2020)
    plant.revise(plant.number("EG", "2020"), "150", reason="Misread")  # 100 t falls to 75
    excess = plant.over_issued()
    assert (excess.code, excess.tonnes) == ("over-issued", 25)
    assert excess.message in " ".join(run("check").stdout.split())
    assert any(excess.message in each for each in run_json("verify")["remarks"])
    run(excess.command.removeprefix("tonnebook "))
    assert (plant.over_issued().command, plant.statement(2).credits) == ("", 0)
    assert plant.over_issued().remedy.startswith("Statement 2 records the deficit.")
