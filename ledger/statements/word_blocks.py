"""Write blocks as Word paragraphs, tables and pictures, for our own document or a user's form."""

import base64
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.table import CT_Tbl
from docx.shared import Mm, Pt, RGBColor
from docx.table import Table as WordTable
from docx.text.paragraph import Paragraph

from ledger.statements.blocks import Block, Facts, Picture, Table, Text, code_point, reworded
from ledger.statements.typesetting import as_png


class Style(NamedTuple):
    """A paragraph style. Its size and the space around it are in points."""

    name: str
    size: float
    colour: str
    bold: bool
    before: float
    after: float


_INK, _SOFT, _GREEN, _AMBER = "1C2733", "56626E", "1D7A4F", "8A5A00"
STYLES = {
    "paragraph": Style("Normal", 9.5, _INK, False, 0, 6),
    "title": Style("Title", 19, _INK, True, 2, 4),
    "subtitle": Style("Subtitle", 11, _SOFT, False, 0, 2),
    "headline": Style("Headline", 15, _GREEN, True, 4, 8),
    "heading": Style("Heading 1", 13, _INK, True, 16, 6),
    "subheading": Style("Heading 2", 10.5, _INK, True, 10, 4),
    "topic": Style("Heading 3", 9.5, _INK, True, 8, 3),
    "lead": Style("Lead", 9.5, _INK, False, 0, 4),
    "remark": Style("Remark", 8, _SOFT, False, 0, 6),
    "lacking": Style("Lacking", 9.5, _AMBER, False, 0, 6),
    "code": Style("Code", 8, _INK, False, 0, 6),
    "cell": Style("Table Text", 8, _INK, False, 1.5, 1.5),
    "strong": Style("Table Heading", 8, _INK, True, 1.5, 1.5),
    "gap": Style("After Table", 3, _INK, False, 0, 2),
    "footer": Style("Footer", 7.5, _SOFT, False, 0, 0),
}
"""The style of each kind of text, and of table cells, the gap under a table, and the footer."""
BORDER_COLOUR = "C5CCD3"

_LETTER, _PADDING = 1.85, 5.6
"""The room that a letter takes in a table, and that a cell adds, in millimetres. It allows for bold
type, and for a wider font where the machine lacks Arial."""
_LONGEST_WORD, _SMALLEST_TYPE = 18, 5
_TALLEST_PICTURE, _MM_PER_PIXEL = 180, 25.4 / 96
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LINES_KEPT_ON_ONE_PAGE = 14
_PLAIN_TEXT = re.compile(r"(?!\s)[^\t\n\r]+(?<!\s)")
"""Text that Word holds in one element, with no attribute to keep spaces at its ends."""


class _RowFormat(NamedTuple):
    """All that tells the rows of one table apart, other than their text."""

    is_header: bool
    has_heading: bool
    """Whether its first cell is a heading."""
    is_total: bool
    can_split: bool
    keeps_with_next: bool
    filled: tuple[bool, ...]
    """Whether each cell has any text."""


def element(tag: str, **attributes: str) -> Any:
    """Make a WordprocessingML element."""
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): v for name, v in attributes.items()})


def xml_safe(text: str) -> str:
    """Replace each character that XML forbids with its code point."""
    return _NOT_IN_XML.sub(lambda found: code_point(found[0]), text)


def saved(document: Any) -> bytes:
    """Give a document's bytes. The zip members get no date, so each rendering is the same."""
    package, out = io.BytesIO(), io.BytesIO()
    document.save(package)
    with zipfile.ZipFile(package) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name)
            member.create_system = 0
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _column_widths(rows: Sequence[Sequence[str]], align: str, room: float) -> list[float]:
    """Share the width among the columns.

    Short columns take what they need, up to a cap. Those that wrap share what is left.
    """
    needed = [
        max(len(line) for row in rows for line in row[at].split("\n")) * _LETTER + _PADDING
        for at in range(len(align))
    ]
    if "w" in align:
        short = {at: min(needed[at], room / 4) for at, kind in enumerate(align) if kind != "w"}
        shares = [0 if at in short else min(max(n / room, 0.3), 1) for at, n in enumerate(needed)]
        left = max(room - sum(short.values()), 25 * align.count("w"))
        needed = [short.get(at) or left * share / sum(shares) for at, share in enumerate(shares)]
    return [each * room / sum(needed) for each in needed]


def _least_widths(rows: Sequence[Sequence[str]]) -> list[float]:
    """Measure the width that each column needs so that no figure or word is split."""
    words = (
        [word for text in column for word in text.split()] for column in zip(*rows, strict=True)
    )
    longest = (min(max(map(len, each), default=0), _LONGEST_WORD) for each in words)
    return [letters * _LETTER + _PADDING for letters in longest]


def _widened(widths: Sequence[float], least: Sequence[float]) -> list[float]:
    """Give each column its least width, and take that from the columns that have some to spare."""
    spare = [max(width - needed, 0) for width, needed in zip(widths, least, strict=True)]
    kept = max(sum(widths) - sum(least), 0) / (sum(spare) or 1)
    return [needed + extra * kept for needed, extra in zip(least, spare, strict=True)]


class BlockWriter:
    """Inserts blocks before one element of a document's body, header or footer."""

    def __init__(
        self,
        part: Any,
        before: Any,
        width: float,
        style_paragraph: Callable[[Any, str], None],
        table_style: str,
    ) -> None:
        """`width` is in millimetres. `style_paragraph` formats a paragraph as a kind in STYLES,
        and `table_style` is a style's id."""
        self.part, self._before, self._width = part, before, width
        self._style_paragraph, self._table_style = style_paragraph, table_style
        self._starts_page = False

    def write(self, blocks: Iterable[Block]) -> None:
        for block in (reworded(each, xml_safe) for each in blocks):
            if isinstance(block, Text):
                self._text(block)
            elif isinstance(block, Picture):
                tallest = _TALLEST_PICTURE * block.width / block.height
                width = min(self._width, tallest, block.width * _MM_PER_PIXEL)
                self._picture(base64.b64decode(block.base64), width, block.text)
            else:
                self._table(block)

    def _paragraph(self, kind: str, text: str = "") -> Any:
        made: Any = Paragraph(element("p"), self)
        self._before.addprevious(made._p)
        self._fill(made, kind, text)
        if kind == "lead":
            made.paragraph_format.keep_with_next = True
        if self._starts_page:
            made.paragraph_format.page_break_before, self._starts_page = True, False
        return made

    def _fill(self, paragraph: Any, kind: str, text: str) -> None:
        if text:
            paragraph.add_run(text)
        self._style_paragraph(paragraph, kind)

    def _text(self, block: Text) -> None:
        if block.kind == "break":
            self._starts_page = True
        elif block.kind == "chart":
            self._picture(as_png(block.text), self._width, "ER, deficit and credits by year")
        else:
            self._paragraph(block.kind, block.text)

    def _picture(self, image: bytes, width: float, description: str) -> None:
        paragraph = self._paragraph("paragraph")
        paragraph.paragraph_format.line_spacing = 1  # an exact line height would crop the picture
        inline = paragraph.add_run().add_picture(io.BytesIO(image), width=Mm(width))._inline
        inline.docPr.set("descr", description)
        # Unless told otherwise, LibreOffice pads a picture, which pushes it into the margin.
        inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})

    def _table(self, block: Table | Facts) -> None:
        if isinstance(block, Table):
            rows, align, totals = [block.columns, *block.rows], block.align, block.totals
            widths = _column_widths(rows, align, self._width)
        else:
            rows, align, totals = list(block.rows), "ww", 0
            widths = [self._width * 0.24, self._width * 0.76]
        if not rows:
            return
        least = _least_widths(rows)
        scale = min(self._width / sum(least), 1)
        widths = _widened(widths, [each * scale for each in least])
        # Where the figures cannot fit otherwise, the type is made smaller.
        padding = _PADDING * len(align)
        shrunk = STYLES["cell"].size * (self._width - padding) / max(sum(least) - padding, 1)
        size = Pt(max(int(shrunk * 2) / 2, _SMALLEST_TYPE)) if scale < 1 else None
        table: Any = WordTable(CT_Tbl.new_tbl(0, len(align), Mm(self._width)), self)
        self._before.addprevious(table._tbl)
        table._tbl.tblStyle_val, table.autofit = self._table_style, False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        together = sum(1 + max(map(len, row)) // 90 for row in rows) <= _LINES_KEPT_ON_ONE_PAGE
        made: dict[_RowFormat, Any] = {}
        for y, texts in enumerate(rows):
            is_header = y == 0 and isinstance(block, Table)
            form = _RowFormat(
                is_header,
                has_heading=isinstance(block, Facts),
                is_total=y >= len(rows) - totals,
                can_split=max(map(len, texts)) > 1200,
                keeps_with_next=is_header or (together and y + 1 < len(rows)),
                filled=tuple(map(bool, texts)),
            )
            if not all(map(_PLAIN_TEXT.fullmatch, filter(None, texts))):
                self._row(table, texts, form, align, size)
            elif form not in made:
                made[form] = self._row(table, texts, form, align, size)
            else:  # copying a row is many times quicker than formatting one
                table._tbl.append(row := deepcopy(made[form]))
                for place, text in zip(row.iter(qn("w:t")), filter(None, texts), strict=True):
                    place.text = text
        self._paragraph("gap")

    def _row(
        self, table: Any, texts: Sequence[str], form: _RowFormat, align: str, size: Pt | None
    ) -> Any:
        """Add a row to a table, and return its element."""
        row = table.add_row()
        if not form.can_split:
            row._tr.get_or_add_trPr().append(element("cantSplit"))
        if form.is_header:
            row._tr.get_or_add_trPr().append(element("tblHeader"))
        for x, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            heads = form.is_header or (x == 0 and form.has_heading)
            paragraph = cell.paragraphs[0]
            self._fill(paragraph, "strong" if heads or form.is_total else "cell", text)
            for run in paragraph.runs if size else ():
                run.font.size = size
            if align[x] == "r":
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if form.keeps_with_next:
                paragraph.paragraph_format.keep_with_next = True
            if heads:
                cell._tc.get_or_add_tcPr().append(element("shd", val="clear", fill="EEF2F5"))
        return row._tr


def mark_every_page(document: Any, text: str) -> None:
    """Put a line of red text at the top of every header that the document shows."""
    for at, section in enumerate(document.sections):
        headers = [section.header]
        if any(each.different_first_page_header_footer for each in document.sections):
            headers.append(section.first_page_header)
        if document.settings.odd_and_even_pages_header_footer:
            headers.append(section.even_page_header)
        for header in (each for each in headers if at == 0 or not each.is_linked_to_previous):
            paragraph = header.add_paragraph()
            header._element.insert(0, paragraph._p)
            font = paragraph.add_run(xml_safe(text)).font
            font.name, font.size, font.bold = "Arial", Pt(9), True
            font.color.rgb = RGBColor.from_string("B3261E")
