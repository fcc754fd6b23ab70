"""One mistake at a time, in every series and value of every worked case."""

import pytest

from tests.ledger.checks.mistakes import Sweep
from tests.support import CASES

SEED = 1


def assert_few_pay(outcomes):
    """Only a fuel that is burned now and then can be left out without a trace."""
    paying = [each for each in outcomes if each.gain]
    traceable = (each for each in paying if not each.occasional)
    assert [each.what for each in traceable if each.kind == "omission"] == []
    assert [each.what for each in paying if each.kind == "double"] == []
    large = [each.what for each in paying if each.gain > 0.01]
    assert len(large) <= len(outcomes) / 100, large
    assert {each.kind for each in outcomes} == {"omission", "unsampled", "double", "slip"}


@pytest.mark.shared
def test_no_mistake_in_a_worked_case_pays_if_it_leaves_a_trace():
    cases = sorted(each for each in CASES.iterdir() if each.is_dir())
    assert_few_pay([each for case in cases for each in Sweep(case, SEED).outcomes()])
