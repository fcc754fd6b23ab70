"""Typeset a report as a PDF with Typst, in fonts that have its characters.

The packaged fonts are used alone if they have every character, so that every machine gives the same
bytes. Only for other characters are the machine's fonts searched. A character that no font has is
printed as its code point, and both the report and a warning say so.
"""

import json
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from functools import cache
from importlib import resources

import typst

from ledger.statements.blocks import Block, MissingGlyphs, Text, code_point, reworded, texts
from ledger.statements.long_tables import shortened
from ledger.statements.typst_process import typeset

_FILES = resources.files("ledger.statements")
_PROBE = b'#set text(font: "Noto Sans")\n#for letter in json(bytes(sys.inputs.of)) [#box(letter) ]'
_PICTURE = (
    b"#set page(width: auto, height: auto, margin: 4pt)\n"
    b'#image(bytes(sys.inputs.svg), format: "svg", width: 17cm)'
)
_NAMED = 5


@cache
def _packaged_fonts() -> typst.Fonts:
    return typst.Fonts(False, True, [str(_FILES / "fonts")])


def _all_fonts() -> typst.Fonts:
    return typst.Fonts(True, True, [str(_FILES / "fonts")])


def _lacking(letters: Sequence[str], fonts: typst.Fonts) -> list[str]:
    """Find the letters that no font has. Typst reports one only by refusing to make a PDF/A."""
    try:
        inputs = {"of": json.dumps(letters)}
        typst.compile(
            _PROBE, font_paths=fonts, sys_inputs=inputs, pdf_standards="a-2b", timestamp=0
        )
    except typst.TypstError:
        if len(letters) <= 1:
            return list(letters)
        half = len(letters) // 2
        return _lacking(letters[:half], fonts) + _lacking(letters[half:], fonts)
    return []


def _notice(missing: Sequence[str]) -> str:
    named = [f"{code_point(c)} {unicodedata.name(c, '').lower()}".strip() for c in missing]
    more = f" and {len(named) - _NAMED:,} more" if len(named) > _NAMED else ""
    return (
        f"No font on this machine has {', '.join(named[:_NAMED])}{more}, so the PDF shows the "
        "code point instead. Install a font for that script and render it again, or use the HTML "
        "or DOCX format."
    )


def as_pdf(blocks: Sequence[Block], title: str, made: datetime) -> bytes:
    blocks = shortened(blocks)
    letters = set(title).union(*(text for block in blocks for text in texts(block)))
    fonts = _packaged_fonts()
    if unpackaged := _lacking(sorted(letters), fonts):
        fonts = _all_fonts()
        if missing := _lacking(unpackaged, fonts):
            warnings.warn(_notice(missing), MissingGlyphs, stacklevel=2)
            spelled = {ord(letter): code_point(letter) for letter in missing}
            title = title.translate(spelled)
            blocks = [reworded(block, lambda text: text.translate(spelled)) for block in blocks]
            blocks = [Text("lacking", _notice(missing)), *blocks]
    data = json.dumps({"title": title, "blocks": list(map(asdict, blocks))}, ensure_ascii=False)
    layout = (_FILES / "templates" / "statement.typ").read_bytes()
    return typeset(layout.decode(), data, str(_FILES / "fonts"), bool(unpackaged), made)


def as_png(svg: str) -> bytes:
    picture = typst.compile(
        _PICTURE, font_paths=_packaged_fonts(), sys_inputs={"svg": svg}, format="png", ppi=200
    )
    assert isinstance(picture, bytes)
    return picture
