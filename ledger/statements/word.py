"""Write blocks as a new Word document, with real headings and tables.

All of its formatting is in named styles, so whoever finishes the report can change it in one place.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from ledger.statements.blocks import Block, Text
from ledger.statements.word_blocks import (
    BORDER_COLOUR,
    STYLES,
    BlockWriter,
    Style,
    element,
    mark_every_page,
    saved,
    xml_safe,
)

_WIDTH, _MARGIN = 174, 18
"""Of the text on an A4 page, in millimetres."""


def _define_style(styles: Any, wanted: Style) -> Any:
    name = wanted.name
    style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
    for preset in style.element.xpath("./w:rPr | ./w:pPr/w:pBdr | ./w:pPr/w:numPr"):
        preset.getparent().remove(preset)
    font, spacing = style.font, style.paragraph_format
    font.name, font.size, font.bold = "Arial", Pt(wanted.size), wanted.bold
    font.color.rgb = RGBColor.from_string(wanted.colour)
    spacing.space_before, spacing.space_after = Pt(wanted.before), Pt(wanted.after)
    spacing.line_spacing = 1
    return style


def _set_up_page(section: Any, footer_style: Any, title: str) -> None:
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm(_MARGIN)
    section.top_margin = section.bottom_margin = Mm(_MARGIN)
    section.footer_distance = Mm(_MARGIN / 2)
    stops = footer_style.paragraph_format.tab_stops
    stops.clear_all()
    stops.add_tab_stop(Mm(_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer = section.footer.paragraphs[0]
    footer.style = footer_style
    footer.add_run(f"{title}\t")
    number = element("fldSimple", instr="PAGE")
    number.append(footer.add_run("1")._r)
    footer._p.append(number)


def as_docx(blocks: Sequence[Block], title: str, author: str, made: datetime) -> bytes:
    document: Any = docx.Document()
    styles = {kind: _define_style(document.styles, style) for kind, style in STYLES.items()}
    styles["code"].font.name = "Courier New"
    styles["code"].paragraph_format.keep_together = True
    grid = document.styles["Table Grid"]
    for border in grid.element.xpath(".//w:tblBorders/*"):
        border.set(qn("w:color"), BORDER_COLOUR)
    _set_up_page(document.sections[0], styles["footer"], xml_safe(title))

    def style_paragraph(paragraph: Any, kind: str) -> None:
        # Setting `paragraph.style` searches all styles each time, which is slow in a long table.
        paragraph._p.style = styles[kind].style_id

    for mark in (block for block in blocks if isinstance(block, Text) and block.kind == "mark"):
        mark_every_page(document, mark.text)
    blocks = [block for block in blocks if block.kind != "mark"]
    end = document.element.body.sectPr
    BlockWriter(document.part, end, _WIDTH, style_paragraph, grid.style_id).write(blocks)
    about = document.core_properties
    about.title, about.comments = xml_safe(title)[:255], ""
    about.author = about.last_modified_by = xml_safe(author)[:255]
    about.created = about.modified = made
    return saved(document)
