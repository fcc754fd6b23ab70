import json
from pathlib import Path

import pytest

from tests.calculators.superseded.projects import NAMES, results

RELEASED = dict(map(json.loads, Path(__file__).with_name("results.jsonl").read_text().splitlines()))


@pytest.mark.parametrize("name", NAMES)
def test_revision_1_gives_the_figures_and_the_blocks_of_release_1_0_0(name):
    assert results(name) == RELEASED[name]
