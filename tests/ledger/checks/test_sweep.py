"""One mistake at a time, in every series and value of every worked case."""

import pytest

from tests.ledger.checks.mistakes import Sweep
from tests.support import CASES, ROOT


def swept(folder):
    cases = sorted(path.parent for path in folder.glob("*/readings.csv"))
    outcomes = [each for case in cases for each in Sweep(case, seed=1).outcomes()]
    assert {each.kind for each in outcomes} == {"omission", "unsampled", "double", "slip"}
    return outcomes


@pytest.mark.parametrize(
    ("folder", "least"),
    [pytest.param(CASES, 500, marks=pytest.mark.shared), (ROOT / "tests" / "formula_cases", 100)],
    ids=["worked cases", "shipped files"],
)
def test_a_mistake_that_leaves_a_trace_never_pays(folder, least):
    outcomes = swept(folder)
    paying = [each for each in outcomes if each.gain]
    omitted = {each.what for each in paying if each.kind == "omission" and not each.occasional}
    assert omitted == set()
    assert [each.what for each in paying if each.kind == "double"] == []
    large = [each.what for each in paying if each.gain > 0.01]
    assert len(large) <= len(outcomes) / 100 and len(outcomes) > least, (len(outcomes), large)
