import docx
import pytest
from pypdf import PdfReader

from ledger.api import render
from ledger.statements.blocks import HEADINGS, Facts, Table
from tests.ledger.statements.reports import blocks_of, renewed
from tests.libreoffice import converted


def test_it_has_the_reports_blocks_as_real_headings_and_tables():
    plant = renewed()
    blocks = blocks_of(plant, 2021)
    document = docx.Document(render(plant, 1, "s.docx"))
    assert [shape._inline.get("distL") for shape in document.inline_shapes] == ["0"]
    styled = [(p.style.name, p.text) for p in document.paragraphs]
    assert [pair for pair in styled if pair[0].startswith("Heading")] == [
        (f"Heading {HEADINGS.index(b.kind) + 1}", b.text) for b in blocks if b.kind in HEADINGS
    ]
    tables = [b for b in blocks if isinstance(b, Table | Facts)]
    for made, block in zip(document.tables, tables, strict=True):
        rows = [block.columns, *block.rows] if isinstance(block, Table) else block.rows
        assert [[cell.text for cell in row.cells] for row in made.rows] == list(map(list, rows))


def test_a_character_that_xml_forbids_becomes_its_code_point():
    plant = renewed()
    plant.note("<w:br/> & \uffff")
    plant.issue(2020)
    tables = docx.Document(render(plant, 1, "s.docx")).tables
    assert "<w:br/> & [U+FFFF]" in [row.cells[0].text for table in tables for row in table.rows]


@pytest.mark.libreoffice
def test_libreoffice_opens_it():
    plant = renewed()
    plant.issue(2021)
    pdf = converted(render(plant, 1, "s.docx"), "pdf")
    pages = [page.extract_text() for page in PdfReader(pdf).pages]
    assert "15,479 credits" in pages[0]  # 7,200 − 120.5, rounded down, and 8,400
    assert "A. Description of the project" in pages[1] and "tonnebook verify" in pages[-1]
