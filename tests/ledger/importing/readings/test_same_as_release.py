"""Every map and file that release 1.1.0 imported rightly gives the same readings today."""

import json
import os
import random
from datetime import UTC, datetime
from pathlib import Path

import pytest

from ledger.events import period
from tests.compatibility.releases import install
from tests.ledger.importing.readings import import_each
from tests.ledger.importing.readings.layouts import Layout
from tests.support import SHARED

pytestmark = pytest.mark.history
FILES = 600 if os.environ.get("HYPOTHESIS_PROFILE") == "fuzz" else 24
PROJECT = """
[project]
name = "Invented"
methodology = "ACM0006"
crediting_start = 2019-01-01
crediting_end = 2025-12-31

[fuels]
straw = { kind = "biomass", baseline = "B1", moisture = "none" }
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return install("1.1.0", tmp_path_factory.mktemp("release"))


def by_the_release(cases, release):
    Path("cases.json").write_text(json.dumps(cases))
    return json.loads(release.run(import_each.__file__, "cases.json", cwd=Path.cwd()))


def is_right(layout, readings):
    def times(label):
        return (
            datetime.fromtimestamp(t, UTC).replace(tzinfo=None) for t in period.parse(label, UTC)
        )

    return layout.is_right((*times(label), value, unit) for *_, label, value, unit in readings)


def test_generated_layouts(release):
    chance, cases = random.Random(110), []
    layouts = [Layout(chance) for _ in range(FILES)]
    Path("project.toml").write_text(PROJECT)
    for at, layout in enumerate(layouts):
        Path(f"{at}.toml").write_text(layout.map(), encoding="utf-8")
        cases.append(("project.toml", [layout.save(at)], f"{at}.toml"))
    old = zip(layouts, cases, by_the_release(cases, release), strict=True)
    right = [(case, found) for layout, case, found in old if found and is_right(layout, found)]
    assert len(right) > FILES // 2
    for case, found in right:
        assert import_each.readings(*case) == found, case


@pytest.mark.shared
def test_the_files_that_release_1_0_0_misread_and_a_real_log(release):
    folder, log = SHARED / "faults" / "files", SHARED / "data" / "wastewater"
    cases = [(log / "project.toml", [log / "daily-log.csv"], log / "map.toml")]
    for found in sorted(folder.glob("*/map.toml")):
        files = sorted(each for each in found.parent.iterdir() if each.stem not in ("map", "note"))
        cases.append((folder / "project.toml", files, found))
    cases = json.loads(json.dumps(cases, default=str))
    old = by_the_release(cases, release)
    assert sum(map(bool, old)) > 25
    for case, found in zip(cases, old, strict=True):
        assert found is None or import_each.readings(*case) == found, case
