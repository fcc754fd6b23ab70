import csv
import json
import re
from pathlib import Path

import openpyxl
import pytest
from freezegun import freeze_time
from pypdf import PdfReader

from ledger.api import Ledger, render
from ledger.statements.rendering import FORMATS
from tests.ledger.statements.published_schema import assert_fits_schema
from tests.support import ALL_CASES, CASES, MemoryStore, open_case, run

AWKWARD = [
    "=1+1",
    "<script>alert(1)</script>",
    '#read("x") $a$ *b*',
    "<r><t>x</t></r>",
    "稻壳发电厂 Электро",
]


@pytest.fixture
def awkward():
    toml = (CASES / "carry-forward" / "project.toml").read_text()
    Path("project.toml").write_text(toml.replace("Deficit and recovery", "=1+1 <script>"))
    run("init project.toml")
    run("import", CASES / "carry-forward" / "readings.csv")
    with Ledger("ledger.db") as ledger:
        for text in AWKWARD:
            ledger.note(text)
        ledger.issue(2019)
        yield ledger


def test_users_text_stays_text_in_every_format(awkward):
    page = render(awkward, 1, "s.html").read_text()
    assert (
        "<script" not in page
        and "&lt;script&gt;alert(1)" in page
        and not re.search(r"(src|href)=", page)
    )
    printed = " ".join(page.extract_text() for page in PdfReader(render(awkward, 1, "s.pdf")).pages)
    assert all(text in printed for text in AWKWARD)
    cells = {
        c.value.strip(): c.data_type
        for sheet in openpyxl.load_workbook(render(awkward, 1, "s.xlsx"))
        for row in sheet
        for c in row
        if isinstance(c.value, str)
    }
    assert {cells[text] for text in (*AWKWARD, "=1+1 <script>")} == {"s"}
    with render(awkward, 1, "s.csv").open(newline="") as file:
        assert [
            (row["project"], row["credits"], row["serial_last"]) for row in csv.DictReader(file)
        ][1] == ("'=1+1 <script>", "70", "70")


@pytest.mark.parametrize("form", FORMATS)
def test_a_statement_renders_the_same_years_later_and_from_a_bundle(awkward, form):
    first = render(awkward, 1, "first", form).read_bytes()
    with freeze_time("2035-06-01"):
        awkward.revise(next(awkward.log(parameter="EG"))["number"], "1", reason="Later")
        awkward.export("later.zip")
        assert render(Ledger("later.zip"), 1, "later", form).read_bytes() == first


@pytest.mark.parametrize("case", ALL_CASES)
def test_json_fits_the_published_schema_and_the_pdf_has_no_long_numbers(case):
    ledger = open_case(case, MemoryStore())
    statement = ledger.issue(ledger.calculate()[-1].year)
    document = json.loads(render(ledger, 1, "s.json").read_text())
    assert_fits_schema(document)
    for year in document["years"]:
        assert document["derivation"][year["nodes"]["credits"]]["value"] == str(year["issuable"])
    pages = [page.extract_text() for page in PdfReader(render(ledger, 1, "s.pdf")).pages]
    assert f"{statement.credits:,} credits" in pages[0] and "TB-" in pages[0]
    assert not re.search(r"\.[0-9]{13}", " ".join(pages))
