"""Choose the styles for the blocks that are put into a user's Word form."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Pt, RGBColor

from ledger.statements.blocks import HEADINGS
from ledger.statements.word_blocks import (
    BORDER_COLOUR,
    STYLES,
    element,
)


class FormStyles:
    """Finds the form's own style for each kind of text. Where it has none, one is added that
    takes the form's font. No style of the form is changed."""

    def __init__(self, document: Any) -> None:
        self._styles, self._ids = document.styles, dict[str, str]()
        self._named = {(each.type, (each.name or "").casefold()): each for each in self._styles}

    def _add(self, name: str, kind: WD_STYLE_TYPE) -> Any:
        taken = {each.style_id for each in self._styles}
        if name in self._styles or name.replace(" ", "") in taken:
            name = f"Tonnebook {name}"
        style = self._styles.add_style(name, kind)
        style.base_style = self._styles.default(kind)
        return style

    def table(self) -> str:
        if "table" not in self._ids:
            style = self._named.get((WD_STYLE_TYPE.TABLE, "table grid"))
            if style is None:
                style = self._add("Table Grid", WD_STYLE_TYPE.TABLE)
                settings, borders = element("tblPr"), element("tblBorders")
                for side in ("top", "left", "bottom", "right", "insideH", "insideV"):
                    borders.append(element(side, val="single", sz="4", color=BORDER_COLOUR))
                settings.append(borders)
                style.element.append(settings)
            self._ids["table"] = style.style_id
        return self._ids["table"]

    def _paragraph(self, kind: str) -> Any:
        wanted = STYLES[kind]
        if (own := self._named.get((WD_STYLE_TYPE.PARAGRAPH, wanted.name.casefold()))) is not None:
            return own
        style = self._add(wanted.name, WD_STYLE_TYPE.PARAGRAPH)
        font, spacing = style.font, style.paragraph_format
        font.size, font.bold = Pt(wanted.size), wanted.bold
        spacing.space_before, spacing.space_after = Pt(wanted.before), Pt(wanted.after)
        spacing.line_spacing, spacing.first_line_indent, spacing.alignment = 1, 0, 0
        spacing.keep_with_next = kind in HEADINGS
        if kind == "lacking":
            font.color.rgb = RGBColor.from_string(wanted.colour)
        if kind == "code":
            font.name = "Courier New"
        return style

    def like(self, paragraph: Any, run: Any) -> Callable[[Any, str], None]:
        """Make a formatter that gives running text the format of a placeholder."""

        def style_paragraph(made: Any, kind: str) -> None:
            if kind in ("paragraph", "lead"):
                if paragraph.pPr is not None:
                    made._p.insert(0, deepcopy(paragraph.pPr))
                    made.paragraph_format.page_break_before = None
                for each in made.runs if run.rPr is not None else ():
                    each._r.insert(0, deepcopy(run.rPr))
                return
            if kind not in self._ids:
                self._ids[kind] = self._paragraph(kind).style_id
            made._p.style = self._ids[kind]
            if kind in HEADINGS:  # our headings bring their numbers, and must not shift the form's
                made._p.pPr.get_or_add_numPr().get_or_add_numId().val = 0

        return style_paragraph
