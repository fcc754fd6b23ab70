import json
from pathlib import Path

import pytest

from tests.ledger.revisions.revision_1_projects import NAMES, results

RELEASED = dict(
    map(json.loads, Path(__file__).with_name("revision_1_results.jsonl").read_text().splitlines())
)


@pytest.mark.parametrize("name", NAMES)
def test_revision_1_gives_the_figures_of_release_1_0_0(name):
    released = {
        year: {term: value for term, value in figures.items() if term != "blocks"}
        for year, figures in RELEASED[name].items()
    }
    assert results(name) == released
