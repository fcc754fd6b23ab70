import zipfile
from pathlib import Path

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm
from lxml import etree

from ledger.errors import InputError
from ledger.statements.blocks import Table, Text
from ledger.statements.word_form import Field, fill_form

FIELDS = {
    "credits": Field("", "1,200"),
    "host_country": Field("", "India"),
    "awkward": Field("", "{{ credits }} <w:br/> & \uffff\nsecond line"),
    "meters": Field(
        "",
        lambda: [
            Text("topic", "EG"),
            Text("paragraph", "One meter."),
            Table(("Meter", "Error"), [["export", "0.5"]], "wr"),
        ],
    ),
    "nothing": Field("", list),
}


def form_of(*paragraphs):
    """Each paragraph is a text, or a list of its runs."""
    document = docx.Document()
    for runs in paragraphs:
        paragraph = document.add_paragraph()
        for text in [runs] if isinstance(runs, str) else runs:
            paragraph.add_run(text)
    return document


def filled(document):
    document.save("form.docx")
    Path("out.docx").write_bytes(fill_form("form.docx", FIELDS).content)
    return docx.Document("out.docx")


def repack(change):
    with zipfile.ZipFile("form.docx") as given:
        members = {name: given.read(name) for name in given.namelist()}
    change(members)
    with zipfile.ZipFile("form.docx", "w", zipfile.ZIP_DEFLATED) as out:
        for name, data in members.items():
            out.writestr(name, data)


def test_a_placeholder_is_filled_wherever_word_has_split_it():
    text = "A {{ credits }}{{Host country}} z"
    cuts = [(i, j) for i in range(len(text)) for j in range(i, len(text), 3)]
    form = form_of(*([text[:i], text[i:j], text[j:]] for i, j in cuts), list(text))
    assert {p.text for p in filled(form).paragraphs} == {"A 1,200India z"}


def test_a_value_takes_the_format_of_its_placeholder_and_the_rest_keeps_its_own():
    form = form_of(["Total: ", "{{ cre", "dits }} t\tnet"])
    form.paragraphs[0].runs[1].bold = form.paragraphs[0].runs[2].italic = True
    runs = [(r.text, r.bold, r.italic) for r in filled(form).paragraphs[0].runs if r.text]
    assert runs == [("Total: ", None, None), ("1,200", True, None), (" t\tnet", None, True)]


def test_headers_footers_cells_text_boxes_and_content_controls_are_filled():
    form = form_of("Outside {{ credits }}")
    form.sections[0].header.paragraphs[0].text = "{{ host_country }}"
    form.sections[0].footer.paragraphs[0].text = "{{ credits }}"
    form.add_table(1, 1).cell(0, 0).add_table(1, 1).cell(0, 0).text = "{{ credits }}"
    run = "<w:r><w:t>{{ host_country }}</w:t></w:r>"
    for xml in (
        f"<w:r {nsdecls('w')}><w:pict>"
        f"<w:txbxContent><w:p>{run}</w:p></w:txbxContent></w:pict></w:r>",
        f"<w:sdt {nsdecls('w')}><w:sdtPr><w:showingPlcHdr/></w:sdtPr>"
        f"<w:sdtContent>{run}</w:sdtContent></w:sdt>",
    ):
        form.paragraphs[0]._p.append(parse_xml(xml))
    out = filled(form)
    assert "".join(out.element.xpath("//w:t/text()")) == "Outside 1,200IndiaIndia1,200"
    assert not out.element.xpath("//w:showingPlcHdr")
    section = out.sections[0]
    assert [part.paragraphs[0].text for part in (section.header, section.footer)] == [
        "India",
        "1,200",
    ]


def test_a_fields_text_stays_text():
    [paragraph] = filled(form_of("{{ awkward }}")).paragraphs
    assert paragraph.text == "{{ credits }} <w:br/> & [U+FFFF]\nsecond line"


def test_blocks_take_the_forms_styles_and_change_none_of_them():
    form = form_of("{{ meters }}", "Before {{ meters }} after {{ credits }}")
    form.paragraphs[0].style = "Quote"
    before = {each.name: etree.tostring(each.element) for each in form.styles}
    out = filled(form)
    assert [(p.style.name, p.text) for p in out.paragraphs if p.text] == [
        ("Heading 3", "EG"),
        ("Quote", "One meter."),
        ("Normal", "Before "),
        ("Heading 3", "EG"),
        ("Normal", "One meter."),
        ("Normal", " after 1,200"),
    ]
    assert [cell.text for cell in out.tables[0].rows[1].cells] == ["export", "0.5"]
    assert before.items() <= {e.name: etree.tostring(e.element) for e in out.styles}.items()


def test_a_block_in_a_cell_fits_it_and_the_cell_still_ends_with_a_paragraph():
    form = docx.Document()
    table = form.add_table(1, 2)
    table.columns[1].width = Mm(84)
    table.cell(0, 0).text, table.cell(0, 1).text = "{{ nothing }}", "{{ meters }}"
    cells = filled(form).tables[0].rows[0].cells
    assert [cell._tc[-1].tag.rpartition("}")[2] for cell in cells] == ["p", "p"]
    assert sum(c.width.mm for c in cells[1].tables[0].columns) == pytest.approx(80, abs=0.1)


def test_a_section_that_ends_at_a_block_still_ends_once():
    form = form_of("{{ meters }}")
    form.add_section()
    form.paragraphs[0]._p.get_or_add_pPr().append(form.paragraphs[1]._p.pPr.sectPr)
    out = filled(form)
    assert len(out.sections) == 2 and out.paragraphs[-2]._p.pPr.sectPr is not None


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("{{ credit }} {{ country }}", "'credit'. Did you mean 'credits'.*\n.*'host_country'"),
        ("{{ credits.__class__ }}", "no field 'credits.__class__'"),
        ("{{ 7 * 7 }}", "no field '7 . 7'"),
        ("Total {{ credits } t", "'Total {{ credits } t' do not pair up"),
        ("Only prose", "no placeholder"),
    ],
)
def test_a_wrong_placeholder_is_named(text, said):
    with pytest.raises(InputError, match=said):
        filled(form_of(text))


def retyped(members, new):
    types = members["[Content_Types].xml"]
    members["[Content_Types].xml"] = types.replace(b"wordprocessingml.document.main", new)


def test_a_word_template_is_a_form_too():
    form_of("{{ credits }}").save("form.docx")
    repack(lambda members: retyped(members, b"wordprocessingml.template.main"))
    assert fill_form("form.docx", FIELDS).used == ["credits"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda m: retyped(m, b"macroEnabled.main"), "macros"),
        (lambda m: m.update({"word/big.xml": b" " * (21 << 20)}), "over 20 MiB"),
        (lambda m: m.update({"word/document.xml": b"<w:document"}), "cannot be read"),
        (lambda m: m.update({"word/a.xml": b"<!DOCTYPE a []><a/>"}), "cannot be read"),
        (lambda m: m.clear(), "cannot be read"),
    ],
)
def test_a_file_that_is_no_plain_word_form_is_refused(change, said):
    form_of("{{ credits }}").save("form.docx")
    repack(change)
    with pytest.raises(InputError, match=said):
        fill_form("form.docx", FIELDS)


def test_in_a_narrow_cell_text_wraps_before_a_figure_is_split():
    form = docx.Document()
    table = form.add_table(1, 1)
    table.columns[0].width, table.cell(0, 0).text = Mm(64), "{{ steps }}"
    form.save("form.docx")
    steps = Table(("Step", "tCO2e"), [["Restatements of earlier periods", "-117,438.122"]], "wr")
    Path("out.docx").write_bytes(
        fill_form("form.docx", {"steps": Field("", lambda: [steps])}).content
    )
    text, figures = docx.Document("out.docx").tables[0].cell(0, 0).tables[0].columns
    assert figures.width.mm > 12 * 2 and text.width.mm + figures.width.mm < 60.1  # 2 mm a digit
