"""Each release issues statements for seeded, invented projects, and today's code verifies them.

`generator/issue.py` runs under the release's own code. What it makes is kept in pytest's cache
until the generator changes. `HYPOTHESIS_PROFILE=fuzz` takes many more seeds.
"""

import hashlib
import json
import os
import re
import shutil
import tempfile
import tomllib
from pathlib import Path

import pytest

from ledger.api import Ledger
from tests.compatibility.releases import COMMITS, install

pytestmark = pytest.mark.history

GENERATOR = Path(__file__).with_name("generator")
REVISION = {"1.0.0": 1, "1.1.0": 2}
BUILT_IN = {"power": (0, 1, 2), "boiler": (0, 2, 3), "kiln": (0, 1, 4), "digester": (0, 5)}
SEEDS = {
    "1.0.0": BUILT_IN | {"margins": (1,)},
    "1.1.0": BUILT_IN
    | {"boiler": (0, 1, 2), "renewable": (0, 1), "manure": (0, 1, 2)}
    | {"plan": (0, 1, 2, 3), "formulas": (0, 1, 2), "margins": (0,), "greenfield": (2,)},
}
"""The fewest projects that between them use every equation. A test below holds them to that.
`margins` and `greenfield` take branches that lie inside an equation, which that test cannot see."""
if os.environ.get("HYPOTHESIS_PROFILE") == "fuzz":
    SEEDS = {version: dict.fromkeys(kinds, range(12)) for version, kinds in SEEDS.items()}
PROJECTS = {
    version: [f"{kind}-{seed}" for kind, seeds in kinds.items() for seed in seeds]
    for version, kinds in SEEDS.items()
}
EQUATIONS_IN = {
    "power": "acm0006/*.py",
    "boiler": "am0036/*.py",
    "kiln": "ams_iii_as/*.py",
    "digester": "am0013/*.py",
    "renewable": "formulas/shipped/grid-renewable.toml",
    "manure": "formulas/shipped/ams-iii-d.toml",
}


class Issued:
    """The ledgers that one release has made."""

    def __init__(self, release, folder):
        self.release, self.folder = release, folder

    def ensure(self, names):
        """Have the release make those that are missing. Other workers see only whole files."""
        if missing := [name for name in names if not (self.folder / f"{name}.json").exists()]:
            work = Path(tempfile.mkdtemp(dir=self.folder))
            revision = REVISION[self.release.version]
            self.release.run(GENERATOR / "issue.py", revision, *missing, cwd=work)
            for file in (*work.glob("*.db"), *work.glob("*.json")):
                file.replace(self.folder / file.name)
            shutil.rmtree(work)

    def summary(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())

    def all_of(self, key, kind=""):
        names = [name for name in PROJECTS[self.release.version] if name.startswith(kind)]
        return {each for name in names for each in self.summary(name)[key]}

    def equations(self, pattern):
        """The names of the equations in some of the release's own source files."""
        found = set()
        for file in (self.release.source / "calculators").glob(pattern):
            text = file.read_text(encoding="utf-8")
            if file.suffix == ".toml":
                found |= {each["name"] for each in tomllib.loads(text)["equations"]}
            else:
                found |= set(re.findall(r"@equation\(.*\)\ndef (\w+)", text))
        assert found
        return found


@pytest.fixture(scope="module")
def issued(request, tmp_path_factory):
    cache = getattr(request.config, "cache", None)
    script = b"".join(file.read_bytes() for file in sorted(GENERATOR.glob("*.py")))
    made = {}

    def by_release(version):
        if version not in made:
            name = "issued-" + hashlib.sha256(COMMITS[version].encode() + script).hexdigest()[:12]
            folder = cache.mkdir(name) if cache else tmp_path_factory.mktemp(name)
            made[version] = Issued(install(version, tmp_path_factory.mktemp("release")), folder)
            made[version].ensure(PROJECTS[version])
        return made[version]

    return by_release


@pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in PROJECTS for name in PROJECTS[version]]
)
def test_what_a_release_issues_verifies_today(issued, version, name):
    summary = issued(version).summary(name)
    assert summary["credits"], summary["refusals"]
    with Ledger(shutil.copy(issued(version).folder / f"{name}.db", "ledger.db")) as ledger:
        statements = ledger.verify().statements
    assert [each.credits for each in statements] == summary["credits"]
    assert {each.revision for each in statements} == {REVISION[version]}


@pytest.mark.parametrize("version", PROJECTS)
def test_every_equation_is_other_than_zero_in_some_statement(issued, version):
    made = issued(version)
    unused = {
        kind: made.equations(pattern) - made.all_of("nonzero", kind)
        for kind, pattern in EQUATIONS_IN.items()
        if kind in SEEDS[version]
    }
    always_zero = {"digester": {"LE"}, "renewable": {"LE"}}  # their texts have no leakage
    assert unused == {kind: always_zero.get(kind, set()) for kind in unused}
    assert made.equations("tools/*.py") <= made.all_of("nonzero")


@pytest.mark.parametrize("version", PROJECTS)
def test_the_projects_hold_every_kind_of_change_that_a_release_knew(issued, version):
    made = issued(version)
    due = {"changed value", "changed choice", "late calibration", "renewal", "forfeit"}
    due.add("restated year")
    if REVISION[version] > 1:
        due |= {"amendment", "opening", "restatement"}
        due |= {plan.stem for plan in made.release.source.glob("**/shipped/plans/*.toml")}
    assert made.all_of("done") == due


def test_a_script_that_loads_todays_code_under_a_release_fails(tmp_path):
    today = Path(__file__).parents[2]
    Path("script.py").write_text(f"import sys; sys.path.insert(0, {str(today)!r}); import ledger")
    with pytest.raises(RuntimeError, match="not part of the release"):
        install("1.1.0", tmp_path).run("script.py")
