"""Bundles that the releases made, kept so that a clone with no git history is protected too."""

import json
import shutil
from pathlib import Path

import pytest

from ledger.api import Ledger
from tests.support import members, run_json

HERE = Path(__file__).parent


def stored(pattern):
    bundles = sorted(HERE.glob(pattern))
    return pytest.mark.parametrize(
        "bundle", bundles, ids=[f"{path.parents[1].name}/{path.name}" for path in bundles]
    )


@stored("*/generated/*.zip")
def test_a_generated_bundle_verifies_today(bundle):
    with Ledger(bundle) as ledger:
        assert len(ledger.verify().statements) >= 2


@stored("*/honest/*.zip")
def test_an_honest_record_verifies_and_todays_checks_block_nothing_in_it(bundle):
    """A check that is made stricter fails here, though it no longer fails a plain `verify`."""
    [review] = run_json("verify --strict", bundle)["today"]
    assert review["credits"] > 0 and review["blocking"] == []


@stored("*/examples/*")
def test_a_stored_example_opens_verifies_and_takes_a_new_event(bundle):
    with Ledger("ledger.db", home=bundle.parents[1], key="owner") as ledger:
        if bundle.suffix == ".zip":
            ledger.restore(bundle)
        else:
            shutil.copy(bundle, "ledger.db")
        before, saved = ledger.verify(), ledger.checkpoint()
        ledger.note("Written by a later release")
        assert ledger.verify(checkpoint=saved).statements == before.statements


def test_the_bundles_of_1_2_0_hold_every_methodology_and_every_new_kind_of_event():
    events = [
        json.loads(line)
        for bundle in HERE.glob("1.2.0/*/*.zip")
        for line in members(bundle)["events.jsonl"].splitlines()
    ]
    statements = [each for each in events if each["type"] == "statement"]
    assert {each["methodology"] for each in statements} >= {
        *("ACM0006", "AM0013", "AM0036", "AMS-III.AS"),
        *("AMS-III.D", "GRID-RENEWABLE", "COOKSTOVES", "LANDFILL-GAS"),
    }
    new_types = {"review", "answer", "registry_issuance", "component", "survey_draw"}
    assert new_types <= {each["type"] for each in events}
    assert any(each.get("version") == 2 for each in statements)
