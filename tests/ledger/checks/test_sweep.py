"""One mistake at a time, in every series and value of every worked case."""

import os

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


FUZZ = os.environ.get("HYPOTHESIS_PROFILE") == "fuzz"
WITHOUT_SHARED_DATA = [
    path.parent
    for path in sorted(ROOT.glob("tests/*cases/*/readings.csv"))
    if not path.parent.name.startswith("bagasse")
]


@pytest.mark.parametrize("seed", range(4 if FUZZ else 1))
@pytest.mark.parametrize("case", WITHOUT_SHARED_DATA, ids=lambda case: case.name)
def test_no_omission_or_double_entry_pays_on_a_ledger_with_a_timeline(case, seed):
    """Nothing is promised for a reading left out of the days before an opening position, since
    those need not be recorded at all."""
    sweep = Sweep(case, seed, timeline=True)
    outcomes = list(sweep.outcomes(kinds=("omission", "double"), most_totals=None if FUZZ else 1))
    assert outcomes
    excused = [e for e in outcomes if e.kind == "omission" and (e.occasional or e.settled)]
    assert [(e.kind, e.what, float(e.gain)) for e in outcomes if e.gain and e not in excused] == []
