"""Make a new release's folder of stored files, with today's code.

python -m tests.compatibility.store_release 1.2.0
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ledger import revisions
from ledger.api import Ledger
from tests.compatibility.interface import interface
from tests.docs.page_scripts import script_of
from tests.support import ROOT

HERE = Path(__file__).parent
KINDS = (
    *("power", "boiler", "kiln", "digester", "margins", "greenfield"),
    *("renewable", "manure", "plan", "formulas"),
)
PAGES = (
    "methodologies/cookstoves",
    "methodologies/landfill-gas",
    "personal-data",
    "programmes",
    "registry",
    "surveys",
)
DEMO = """
set -e
tonnebook demo . && export TONNEBOOK_KEY=demo
tonnebook key grant "$(tonnebook key show owner)" --role owner
tonnebook particulars --design-version 3 --sectoral-scope 1 --location "An invented town"
tonnebook particulars --parameter EG --qa-qc "Held against the invoices" --comment "Net export"
"""


def _run(script, folder, home):
    keys = {"TONNEBOOK_HOME": str(home), "TONNEBOOK_KEY": "owner"}
    subprocess.run(["bash", "-c", script], cwd=folder, env=os.environ | keys, check=True)


def store_examples(release, scratch):
    """Keep the ledgers that the demo and the manual's examples make."""
    scripts = {Path(page).name: script_of(ROOT / "docs" / f"{page}.md")[0] for page in PAGES}
    (release / "examples").mkdir(parents=True)
    _run("tonnebook key new owner", scratch, scratch / "home")
    for name, script in (scripts | {"demo": DEMO}).items():
        (scratch / name).mkdir()
        _run(script, scratch / name, scratch / "home")
        with Ledger(scratch / name / "ledger.db") as ledger:
            ledger.export(release / "examples" / f"{name}.zip")
            if name in ("demo", "cookstoves"):
                ledger.backup(release / "examples" / f"{name}.db")
    (release / "keys").mkdir()
    shutil.copy(scratch / "home" / "keys" / "owner.key", release / "keys")


def store_generated(release, scratch):
    """Keep a project of each kind. A seed whose record today's checks block is passed over."""
    (release / "generated").mkdir()
    command = [sys.executable, HERE / "generator" / "issue.py", str(revisions.LATEST.number)]
    for kind in KINDS:
        names = (f"{kind}-{seed}" for seed in range(2, 12))
        name = next(n for n in names if not subprocess.run([*command, n], cwd=scratch).returncode)
        with Ledger(scratch / f"{name}.db") as ledger:
            ledger.export(release / "generated" / f"{name}.zip")


if __name__ == "__main__":
    folder = HERE / sys.argv[1]
    with tempfile.TemporaryDirectory() as temporary:
        store_examples(folder, Path(temporary))
        store_generated(folder, Path(temporary))
    (folder / "interface.txt").write_text("".join(f"{line}\n" for line in sorted(interface())))
