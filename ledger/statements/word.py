"""Blocks as a Word document, with real headings and tables. Its whole look lies in named styles,
so that whoever finishes the report can change it in one place."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from ledger.statements.blocks import Block, Facts, Table, Text, code_point, reworded
from ledger.statements.typesetting import as_png

_WIDTH, _MARGIN = 174, 18
"""Of the text on an A4 page, in millimetres."""
_LETTER, _PADDING = 1.85, 5.6
"""The room that a letter takes in a table, and that a cell adds, in millimetres. It allows for bold
type, and for a wider font where the machine lacks Arial."""
_INK, _SOFT, _GREEN, _AMBER = "1C2733", "56626E", "1D7A4F", "8A5A00"
_STYLES = {
    # kind: the style's name, size, colour, whether it is bold, and the points before and after it
    "paragraph": ("Normal", 9.5, _INK, False, 0, 6),
    "title": ("Title", 19, _INK, True, 2, 4),
    "subtitle": ("Subtitle", 11, _SOFT, False, 0, 2),
    "headline": ("Headline", 15, _GREEN, True, 4, 8),
    "heading": ("Heading 1", 13, _INK, True, 16, 6),
    "subheading": ("Heading 2", 10.5, _INK, True, 10, 4),
    "topic": ("Heading 3", 9.5, _INK, True, 8, 3),
    "lead": ("Lead", 9.5, _INK, False, 0, 4),
    "remark": ("Remark", 8, _SOFT, False, 0, 6),
    "lacking": ("Lacking", 9.5, _AMBER, False, 0, 6),
    "code": ("Code", 8, _INK, False, 0, 6),
    "cell": ("Table Text", 8, _INK, False, 1.5, 1.5),
    "strong": ("Table Heading", 8, _INK, True, 1.5, 1.5),
    "gap": ("After Table", 3, _INK, False, 0, 2),
    "footer": ("Footer", 7.5, _SOFT, False, 0, 0),
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_KEPT_ON_ONE_PAGE = 14


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): v for name, v in attributes.items()})


def _widths(rows: Sequence[Sequence[str]], align: str) -> list[float]:
    """Short columns take what they need, up to a cap. Those that wrap share what is left."""
    needed = [
        max(len(line) for row in rows for line in row[at].split("\n")) * _LETTER + _PADDING
        for at in range(len(align))
    ]
    if "w" not in align:
        return [each * _WIDTH / sum(needed) for each in needed]
    short = {at: min(needed[at], _WIDTH / 4) for at, kind in enumerate(align) if kind != "w"}
    shares = [0 if at in short else min(max(n / _WIDTH, 0.3), 1) for at, n in enumerate(needed)]
    left = max(_WIDTH - sum(short.values()), 25 * align.count("w"))
    return [short.get(at) or left * share / sum(shares) for at, share in enumerate(shares)]


class _Writer:
    def __init__(self) -> None:
        self.document: Any = docx.Document()
        self.styles = {kind: self._style(*about) for kind, about in _STYLES.items()}
        self.styles["code"].font.name = "Courier New"
        self.styles["lead"].paragraph_format.keep_with_next = True
        self.styles["code"].paragraph_format.keep_together = True
        self.grid = self.document.styles["Table Grid"]
        for border in self.grid.element.xpath(".//w:tblBorders/*"):
            border.set(qn("w:color"), "C5CCD3")
        self.starts_page = False

    def _style(
        self, name: str, size: float, colour: str, bold: bool, before: float, after: float
    ) -> Any:
        styles = self.document.styles
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for preset in style.element.xpath("./w:rPr | ./w:pPr/w:pBdr | ./w:pPr/w:numPr"):
            preset.getparent().remove(preset)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Arial", Pt(size), bold
        font.color.rgb = RGBColor.from_string(colour)
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
        return style

    def _styled(self, paragraph: Any, kind: str, text: str = "") -> Any:
        # Setting `paragraph.style` searches all styles each time, which is slow in a long table.
        paragraph._p.style = self.styles[kind].style_id
        if text:
            paragraph.add_run(text)
        return paragraph

    def page(self, title: str) -> None:
        section = self.document.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm(_MARGIN)
        section.top_margin = section.bottom_margin = Mm(_MARGIN)
        section.footer_distance = Mm(_MARGIN / 2)
        stops = self.styles["footer"].paragraph_format.tab_stops
        stops.clear_all()
        stops.add_tab_stop(Mm(_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
        footer = self._styled(section.footer.paragraphs[0], "footer", f"{title}\t")
        number = _element("fldSimple", instr="PAGE")
        number.append(footer.add_run("1")._r)
        footer._p.append(number)

    def text(self, block: Text) -> None:
        if block.kind == "break":
            self.starts_page = True
            return
        paragraph = self.document.add_paragraph()
        if block.kind == "chart":
            run = paragraph.add_run()
            picture = run.add_picture(io.BytesIO(as_png(block.text)), width=Mm(_WIDTH))
            # Unless told otherwise, LibreOffice pads a picture, which pushes it into the margin.
            picture._inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
        else:
            self._styled(paragraph, block.kind, block.text)
        if self.starts_page:
            paragraph.paragraph_format.page_break_before, self.starts_page = True, False

    def table(self, block: Table | Facts) -> None:
        if isinstance(block, Table):
            rows, align = [block.columns, *block.rows], block.align
            widths, totals = _widths(rows, align), len(rows) - block.totals
        else:
            rows, align, widths, totals = list(block.rows), "ww", [42, _WIDTH - 42], len(block.rows)
        table = self.document.add_table(0, len(align), self.grid)
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        together = sum(1 + max(map(len, row)) // 90 for row in rows) <= _KEPT_ON_ONE_PAGE
        for y, texts in enumerate(rows):
            row, is_header = table.add_row(), y == 0 and isinstance(block, Table)
            if max(map(len, texts)) <= 1200:
                row._tr.get_or_add_trPr().append(_element("cantSplit"))
            if is_header:
                row._tr.get_or_add_trPr().append(_element("tblHeader"))
            for x, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                heads = is_header or (x == 0 and isinstance(block, Facts))
                kind = "strong" if heads or y >= totals else "cell"
                paragraph = self._styled(cell.paragraphs[0], kind, text)
                if align[x] == "r":
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                if is_header or (together and y + 1 < len(rows)):
                    paragraph.paragraph_format.keep_with_next = True
                if heads:
                    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill="EEF2F5"))
        self._styled(self.document.add_paragraph(), "gap")


def _undated(package: io.BytesIO) -> bytes:
    """A zip's members carry the time of writing, which would make each rendering differ."""
    out = io.BytesIO()
    with zipfile.ZipFile(package) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name)
            member.create_system = 0
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _in_xml(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: code_point(found[0]), text)


def as_docx(blocks: Sequence[Block], title: str, author: str, made: datetime) -> bytes:
    writer = _Writer()
    writer.page(_in_xml(title))
    for block in (reworded(each, _in_xml) for each in blocks):
        if isinstance(block, Text):
            writer.text(block)
        else:
            writer.table(block)
    about = writer.document.core_properties
    about.title, about.comments = _in_xml(title)[:255], ""
    about.author = about.last_modified_by = _in_xml(author)[:255]
    about.created = about.modified = made
    package = io.BytesIO()
    writer.document.save(package)
    return _undated(package)
