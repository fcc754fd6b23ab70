import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from calculators import registry
from ledger import api
from ledger.events.codec import TYPES
from tests.cli.test_commands import parse
from tests.docs import generated
from tests.docs.page_scripts import BLOCK, script_of
from tests.finding_rules import rules
from tests.support import ROOT, run
from tests.time_authority import Authority

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def is_printed(line, printed):
    pieces = " ".join(line.split()).split("…")
    return re.search(".{0,300}?".join(map(re.escape, pieces)), printed)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_commands_on_a_page_run(page, request, monkeypatch):
    """A titled block is a file. A console block runs, and prints what it shows, where … stands for
    any text. An sh block, which needs a server or a file of the reader's, must at least parse."""
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("COLUMNS", "100")
    if page != ROOT / "README.md":  # that page tests the installed program and its late imports
        request.getfixturevalue("quick_commands")
    script, shown = script_of(page)
    for kind, _, body in BLOCK.findall(page.read_text()):
        for line in body.splitlines() if kind == "sh" else ():
            if line.startswith("tonnebook "):
                parse(line.removeprefix("tonnebook ").partition("  #")[0])
    done = subprocess.run(
        ["bash", "-c", script],
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    assert done.returncode == 0, done.stdout
    printed = " ".join(done.stdout.split())
    assert [line for line in shown if not is_printed(line, printed)] == [], done.stdout


def test_generated_parts_are_current():
    assert [path.name for path, text in generated.files() if path.read_text() != text] == []


@pytest.mark.parametrize(
    ("code", "count"), [("ACM0006", 13), ("AM0036", 14), ("AMS-III.AS", 10), ("AM0013", 0)]
)
def test_a_methodologys_page_has_every_numbered_equation_and_names_its_version(code, count):
    m = registry.methodology(code)
    page = generated.page_of(m).read_text()
    numbered = {
        int(n)
        for row in re.findall(r"^\| eq\. ([^|]+)", page, re.M)
        for n in re.findall(r"\d+", row)
    }
    assert numbered == set(range(1, count + 1))
    assert m.version in page and {found[1] for found in generated.MARKED.findall(page)} == set(
        generated.tables(m)
    )


def test_every_finding_code_and_event_type_is_documented():
    listed, form = ((ROOT / "docs" / name).read_text() for name in ("findings.md", "format.md"))
    assert [rule.code for rule in rules() if listed.count(f"\n| `{rule.code}` |") != 1] == []
    assert {kind for kind in TYPES if f"`{kind}`" not in form} == set()


def anchors(page):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_a_page_and_to_its_heading():
    links = [
        (page.name, page.parent / target if target else page, anchor)
        for page in PAGES
        for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text())
    ]
    assert links
    assert [
        (name, target.name, anchor)
        for name, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []


def test_the_readme_lists_every_page():
    listed = (ROOT / "README.md").read_text().partition("## Docs")[2]
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"]({name})" not in listed] == []


def test_every_command_and_public_name_is_on_its_reference_page():
    commands, python = ((ROOT / "docs" / name).read_text() for name in ("commands.md", "python.md"))
    groups = re.findall(r"^  ([a-z]+)  ", run("--help").stdout, re.M)
    assert groups and [name for name in groups if not re.search(f"`{name}[` ]", commands)] == []
    assert [name for name in api.__all__ if not re.search(f"`{name}[`(]", python)] == []


@pytest.mark.skipif(not all(map(shutil.which, ("jq", "unzip"))), reason="it needs jq and unzip")
def test_a_stamp_checks_with_openssl_as_the_verifiers_page_says(opened, tmp_path):
    with Authority(tmp_path) as authority:
        run("stamp --authority", authority.url)
    run("export bundle.zip")
    blocks = BLOCK.findall((ROOT / "docs" / "verifying.md").read_text())
    (script,) = (body for kind, _, body in blocks if kind == "bash")
    done = subprocess.run(["bash", "-ec", script], text=True, capture_output=True, check=True)
    assert "Verification: OK" in done.stdout and "Time stamp: " in done.stdout
