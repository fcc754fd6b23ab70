"""Bundles that the releases made, kept so that a clone with no git history is protected too."""

from pathlib import Path

import pytest

from ledger.api import Ledger
from tests.support import run_json

HERE = Path(__file__).parent


def stored(pattern):
    bundles = sorted(HERE.glob(pattern))
    return pytest.mark.parametrize(
        "bundle", bundles, ids=[f"{path.parents[1].name}/{path.stem}" for path in bundles]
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
