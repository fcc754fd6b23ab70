"""Fill a user's Word form: replace each placeholder, such as {{ credits }}, with its field.

A placeholder is only a name to look up. There are no expressions, so a form can neither run code
nor read a file. A field's text is never searched for further placeholders.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from docx.opc.oxml import serialize_part_xml
from docx.oxml.ns import qn

from calculators.errors import nearest
from ledger.application.commits.draft import FilePath, readable
from ledger.errors import InputError
from ledger.statements.blocks import Block
from ledger.statements.word_blocks import (
    BlockWriter,
    element,
    mark_every_page,
    saved,
    xml_safe,
)
from ledger.statements.word_form_file import MAX_FORM_BYTES, NOTES, open_form
from ledger.statements.word_form_styles import FormStyles

_MOST_PLACEHOLDERS, _PROBLEMS_LISTED = 5000, 20
_PLACEHOLDER = re.compile(r"\{\{([^{}]*)\}\}")
_UNPAIRED = re.compile(r".{0,30}(\{\{|\}\}).{0,30}")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_CELL_MARGINS, _USUAL_WIDTH = 4, 160
"""In millimetres. The width is used where the form states none."""
_MARKERS = {qn(f"w:{tag}") for tag in ("bookmarkStart", "bookmarkEnd", "proofErr")}


@dataclass(frozen=True)
class Field:
    meaning: str
    content: str | Callable[[], Sequence[Block]]
    """Its text, or a function that makes its blocks, which is called only if a form uses it."""


class Filled(NamedTuple):
    content: bytes
    used: list[str]
    """The names of the fields that the form has, each once."""


class _Placeholder(NamedTuple):
    name: str
    paragraph: Any
    start: int
    end: int
    """Both are positions in the paragraph's text."""
    part: Any


def _key(name: str) -> str:
    """Spell a field's name so that letter case, spaces and hyphens make no difference."""
    return "_".join(re.findall(r"[^\s_-]+", name.translate(_INVISIBLE))).casefold()


def _own_texts(paragraph: Any) -> list[Any]:
    """List a paragraph's text elements, without those of any text box anchored in it."""
    return [t for t in paragraph.iter(qn("w:t")) if next(t.iterancestors(qn("w:p"))) is paragraph]


def _placeholders(path: Path, roots: Mapping[Any, Any], names: Sequence[str]) -> list[_Placeholder]:
    """Find every placeholder. Word splits edited text into runs, so each paragraph's is joined."""
    known, found = {_key(name): name for name in names}, []
    unknown: dict[str, None] = {}
    problems = []
    for part, root in roots.items():
        for paragraph in root.iter(qn("w:p")):
            text = "".join(t.text or "" for t in _own_texts(paragraph))
            for match in _PLACEHOLDER.finditer(text):
                if name := known.get(_key(match[1])):
                    found.append(_Placeholder(name, paragraph, *match.span(), part))
                else:
                    unknown[match[1].strip()[:60]] = None
            if unpaired := _UNPAIRED.search(_PLACEHOLDER.sub("…", text)):
                problems.append(f"The braces in '{unpaired[0]}' do not pair up as {{{{ name }}}}.")
    for name in list(unknown)[:_PROBLEMS_LISTED]:
        problems.append(f"There is no field '{name}'. {nearest(_key(name), names, likeness=0)}")
    if not (found or problems):
        problems.append(f"It has no placeholder. Type one, such as {{{{ {names[0]} }}}}, into it.")
    if len(found) > _MOST_PLACEHOLDERS:
        problems.append(f"It has more than {_MOST_PLACEHOLDERS:,} placeholders.")
    if problems:
        listed = list(dict.fromkeys(problems))[:_PROBLEMS_LISTED]
        raise InputError(
            "\n".join([f"{path} cannot be filled.", *listed, "--fields lists every field."])
        )
    return found


def _set_text(node: Any, text: str) -> None:
    node.text = text
    node.set(qn("xml:space"), "preserve")


def _cut_out(placeholder: _Placeholder) -> Any:
    """Remove a placeholder's text. Give an empty run in its place, formatted as its first brace."""
    at, made = 0, element("r")
    for node in _own_texts(placeholder.paragraph):
        text = node.text or ""
        start, end, at = placeholder.start - at, placeholder.end - at, at + len(text)
        if start < 0 < end:
            _set_text(node, text[end:])
        elif 0 <= start < len(text):
            run, rest, tail = node.getparent(), element("r"), element("t")
            if run.rPr is not None:
                made.append(deepcopy(run.rPr))
                rest.append(deepcopy(run.rPr))
            _set_text(tail, text[end:])
            rest.extend([tail, *node.itersiblings()])
            _set_text(node, text[:start])
            run.addnext(made)
            made.addnext(rest)
    # Word would put a content control's prompt, or its bound data, back over the field.
    for setting in made.xpath(
        "ancestor::w:sdt/w:sdtPr/*[self::w:showingPlcHdr|self::w:dataBinding]"
    ):
        setting.getparent().remove(setting)
    return made


def _is_blank(paragraph: Any) -> bool:
    others = (
        "w:pPr/w:sectPr | .//w:r/*[not(self::w:rPr or self::w:t or self::w:lastRenderedPageBreak)]"
    )
    return not (paragraph.xpath(others) or "".join(paragraph.xpath(".//w:t/text()")).strip())


def _remove(paragraph: Any) -> None:
    """Remove a paragraph, but keep its bookmarks, to which cross-references may point."""
    for marker in [each for each in paragraph if each.tag in _MARKERS]:
        paragraph.addprevious(marker)
    paragraph.getparent().remove(paragraph)


def _split_after(paragraph: Any, run: Any) -> Any:
    """Move all that follows a run into a new paragraph of the same format, and give that."""
    second = element("p")
    if paragraph.pPr is not None:
        second.append(deepcopy(paragraph.pPr))
        for setting in paragraph.xpath("w:pPr/w:sectPr") + second.xpath("w:pPr/w:pageBreakBefore"):
            setting.getparent().remove(setting)
    holder = next(each for each in (run, *run.iterancestors()) if each.getparent() is paragraph)
    second.extend(list(holder.itersiblings()))
    paragraph.addnext(second)
    return second


def _room(document: Any, paragraph: Any) -> float:
    """Measure the width in millimetres of the cell or the column that a paragraph is in."""
    for cell in paragraph.xpath("ancestor::w:tc[1]"):
        columns = cell.xpath("ancestor::w:tbl[1]/w:tblGrid/w:gridCol")
        before = cell.xpath("preceding-sibling::w:tc")
        first = sum(each.grid_span for each in before)
        if width := sum(each.w.mm for each in columns[first : first + cell.grid_span] if each.w):
            return float(max(width - _CELL_MARGINS, 10))
    sections = paragraph.xpath("w:pPr/w:sectPr | following::w:sectPr[1]")
    for section in sections or document.element.xpath("w:body/w:sectPr"):
        if section.page_width and None not in (section.left_margin, section.right_margin):
            width = section.page_width.mm - section.left_margin.mm - section.right_margin.mm
            return float(width / max([1, *map(int, section.xpath("w:cols/@w:num"))]))
    return _USUAL_WIDTH


def _insert_blocks(
    document: Any, styles: FormStyles, at: _Placeholder, run: Any, blocks: Sequence[Block]
) -> None:
    """Put blocks where a run is. Text before and after it stays, in paragraphs of its own."""
    first, width = at.paragraph, _room(document, at.paragraph)
    second = _split_after(first, run)
    BlockWriter(at.part, second, width, styles.like(first, run), styles.table()).write(blocks)
    if blocks and _is_blank(first) and not first.xpath("w:pPr/w:pageBreakBefore"):
        _remove(first)
    if _is_blank(second):
        _remove(second)


def _renumber_pictures(roots: Mapping[Any, Any]) -> None:
    """Give each picture an id that is unique in the whole document, as Word requires."""
    pictures: Iterator[Any] = (p for root in roots.values() for p in root.iter(qn("wp:docPr")))
    for number, picture in enumerate(pictures, 1):
        picture.set("id", str(number))


def fill_form(form: FilePath, fields: Mapping[str, Field], mark: str = "") -> Filled:
    """Fill the placeholders in a form's body, tables, text boxes, headers, footers and notes.

    A `mark` is added at the top of every page.
    """
    path = readable(form, MAX_FORM_BYTES)
    document, roots = open_form(path)
    placeholders, styles = _placeholders(path, roots, list(fields)), FormStyles(document)
    used = {each.name: fields[each.name].content for each in placeholders}
    made = {name: text if isinstance(text, str) else text() for name, text in used.items()}
    for each in reversed(placeholders):  # from the end, so that earlier positions stay true
        content, run = made[each.name], _cut_out(each)
        if isinstance(content, str):
            run.text = xml_safe(content)
        elif each.part.content_type in NOTES:
            raise InputError(
                f"{path} has the block '{each.name}' in a footnote or endnote, where only text "
                "fits. Move it into the body."
            )
        else:
            _insert_blocks(document, styles, each, run, content)
    if mark:
        mark_every_page(document, mark)
    _renumber_pictures(roots)
    for part, root in roots.items():
        if part.content_type in NOTES:
            part._blob = serialize_part_xml(root)
    return Filled(saved(document), list(used))


def field_list(fields: Mapping[str, Field]) -> list[dict[str, str | None]]:
    """Describe each field, for `--fields`. A block's value is None."""
    return [
        {"name": name, "kind": "text", "meaning": field.meaning, "value": field.content}
        if isinstance(field.content, str)
        else {"name": name, "kind": "block", "meaning": field.meaning, "value": None}
        for name, field in fields.items()
    ]
