"""Run a Python script under the code of an earlier release, taken from git history.

    release = install("1.1.0", folder)
    printed = release.run("script.py", "argument")

The release uses the libraries of the present environment.
"""

import io
import os
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

COMMITS = {
    "1.0.0": "daec85f6b44b11d2d1963d4ef4fadf81ddc68c69",
    "1.1.0": "bedf6094b66adda3abb554b308cc333e90d43656",
}
_ROOT = Path(__file__).parents[2]
_PACKAGES = ("calculators", "cli", "ledger", "migrations")
_RUNNER = f"""
import gc, runpy, sys
gc.set_threshold(1_000_000, 20, 20)  # both lines are for speed, as in today's `cli.main`
runpy.run_path.__code__ = runpy.run_path.__code__.replace(co_stacksize=1 << 16)
source, script = sys.argv[1:3]
del sys.argv[:2]
sys.path.insert(0, source)
try:
    runpy.run_path(script, run_name="__main__")
finally:
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None) or source
        if name.partition(".")[0] in {_PACKAGES} and not file.startswith(source):
            sys.exit(f"{{name}} was loaded from {{file}}, which is not part of the release.")
"""


class NoHistory(Exception):
    """This copy of the project does not hold the release's commit."""


@dataclass(frozen=True)
class Release:
    version: str
    source: Path

    def command(self, script: str | Path, *arguments: object) -> list[str]:
        """The command line that runs a script. It fails if any of today's code gets loaded."""
        words = (self.source, Path(script).resolve(), *arguments)
        return [sys.executable, "-P", "-c", _RUNNER, *map(str, words)]

    def run(self, script: str | Path, *arguments: object, cwd: Path | None = None) -> str:
        """Run a script and return what it prints. Raise `RuntimeError` if it fails."""
        done = subprocess.run(
            self.command(script, *arguments),
            cwd=cwd,
            env=os.environ | {"PYTHONPATH": str(self.source)},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{script} failed under release {self.version}:\n{done.stderr}")
        return done.stdout


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=_ROOT, capture_output=True, check=True).stdout


@cache
def have_history() -> bool:
    """Whether git can supply every release. It cannot in a shallow clone or a source archive."""
    try:
        _git("rev-list", "--no-walk", *COMMITS.values())
    except (OSError, subprocess.CalledProcessError):
        return False
    return True


def install(version: str, folder: Path) -> Release:
    """Unpack a release's packages into a new subfolder of `folder`."""
    if not have_history():
        raise NoHistory(f"Release {version} is not in this clone. Try `git fetch --unshallow`.")
    source = folder.resolve() / f"tonnebook-{version}"
    archive = _git("archive", "--format=zip", "-0", COMMITS[version], *_PACKAGES)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(source)
    return Release(version, source)
