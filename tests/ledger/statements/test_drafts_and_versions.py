"""The reports of a draft and of a replaced version. The project is invented."""

import csv
import json
import zipfile
from pathlib import Path

import docx
import pytest
from pypdf import PdfReader

from ledger.api import render, render_draft
from ledger.statements.rendering import FORMATS, write_example_form
from tests.ledger.issuance.credits.monthly import Monthly, months
from tests.ledger.issuance.credits.test_versions import sent_to_the_verifier
from tests.ledger.statements.published_schema import assert_fits_schema
from tests.ledger.statements.test_workbook import assert_workbook_agrees
from tests.support import run, run_json


def assert_marked(path, form, words, status):
    """Every page says the words. The formats for programs have a field instead."""
    if form == "pdf":
        assert all(words in page.extract_text() for page in PdfReader(path).pages)
    elif form == "docx":
        for section in docx.Document(path).sections:
            assert words in section.header.paragraphs[0].text
    elif form == "xlsx":
        with zipfile.ZipFile(path) as book:
            sheets = [name for name in book.namelist() if name.startswith("xl/worksheets/sheet")]
            assert all(words.encode() in book.read(name) for name in sheets)
    elif form == "csv":
        assert {row["status"] for row in csv.DictReader(path.read_text().splitlines())} == {status}
    elif form == "json":
        assert_fits_schema(document := json.loads(path.read_text()))
        assert (document["signed"], document["replaced"]) == (status == "replaced",) * 2
    else:
        assert words in path.read_text()


def test_a_replaced_version_is_marked_in_every_format():
    plant = sent_to_the_verifier()
    plant.replace(1)
    for form in FORMATS:
        assert_marked(
            render(plant, 1, form, form, version=1), form, "Replaced by version 2", "replaced"
        )
    filled = render(plant, 1, "filled.docx", version=1, template=write_example_form("form.docx"))
    assert_marked(filled, "docx", "Replaced by version 2", "replaced")


def test_a_report_lists_its_versions_and_what_changed():
    plant = sent_to_the_verifier()
    plant.replace(1, reason="Two meters were misread")
    text = " ".join(render(plant, 1, "report.txt").read_text().split())
    assert "Replaced by" not in text
    assert "1 2022-07-01 to 2023-06-30 2,000 The first version" in text
    assert "2 (this one) 2022-07-01 to 2023-06-30 2,090 Two meters were misread" in text
    assert "2022 1,000.000 1,270.000 270.000 1,000 1,270 +270" in text
    assert "2023 1,000.000 820.000 -180.000 1,000 820 -180" in text
    assert "Misread" in text.partition("Recorded between the two")[2].partition("A. Descr")[0]
    assert "version 2" in render(plant, 2, "report.txt").read_text().splitlines()[0]


@pytest.mark.libreoffice
def test_a_workbooks_formulas_follow_the_registrys_issuance():
    plant = Monthly(months(2023))
    plant.claim("2023-06")
    plant.record_issuance(1, 2023, 500, "Invented letter")
    plant.correct("2023-06", 30)
    assert_workbook_agrees(plant.answer(), 2023)
    assert plant.statement(2).credits == 600


def test_a_draft_is_marked_in_every_format_and_records_nothing():
    plant = Monthly(months(2023))
    size = plant.state().size
    for form in FORMATS:
        draft = render_draft(plant, form, form, through="2023-06")
        assert_marked(draft.path, form, "Unsigned draft", "unsigned")
    assert (draft.refusal, plant.state().size) == (None, size)
    assert draft.statements == [plant.issue("2023-06")]


def test_a_draft_of_a_new_version_needs_no_key(monkeypatch):
    plant = sent_to_the_verifier().answer()
    plant.export("bundle.zip")
    monkeypatch.setenv("TONNEBOOK_HOME", "no-keys")
    command = "--ledger bundle.zip issue --replace 1 --reason CAR-1 --dry-run --out draft.txt"
    assert run_json(command)["credits"] == 2090
    assert "What changed since version 1" in Path("draft.txt").read_text()
    assert "needs both" in run(command.replace("--dry-run", ""), status=2).stderr


def test_a_blocked_draft_lists_the_findings_on_its_first_page():
    ER = months(2023)
    del ER["2023-03"]
    plant = Monthly(ER, location="ledger.db")
    plant.add({"Q@2023-03": "1100 tCO2e"})
    [code] = {f.code for _, f in plant.check() if f.blocks}
    assert code in run("issue --through 2023 --dry-run --out draft.pdf", status=1).stderr
    pages = PdfReader("draft.pdf").pages
    assert code in pages[0].extract_text() and len(pages) > 1
    document = json.loads(render_draft(plant, "draft.json", through=2023).path.read_text())
    # 11 months of 100, and March's Q of 1,100 with no P
    assert (document["credits"], document["reconciliation"]["blocked"]) == (0, "-2200")


@pytest.mark.parametrize("form", FORMATS)
def test_a_draft_that_cannot_be_calculated_has_only_its_findings(form):
    draft = render_draft(Monthly(months(2023)), "draft", form, through=2024)
    assert draft.statements == [] and "Q is missing for 2024" in str(draft.refusal)
    if form in ("docx", "xlsx"):
        with zipfile.ZipFile(draft.path) as package:
            text = b"".join(map(package.read, package.namelist())).decode(errors="ignore")
    else:
        text = (
            PdfReader("draft").pages[0].extract_text()
            if form == "pdf"
            else Path("draft").read_text()
        )
    assert "missing-value" in text and "signed" in text
