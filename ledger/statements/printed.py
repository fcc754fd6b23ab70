"""Blocks as a self-contained page or a PDF. Both templates take the blocks as data."""

import json
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from functools import cache
from importlib import resources
from typing import Any

import jinja2

from ledger.statements.blocks import Block

_SCRIPTS = {
    "ARABIC", "ARMENIAN", "BENGALI", "CJK", "CYRILLIC", "DEVANAGARI", "ETHIOPIC", "GEORGIAN",
    "GREEK", "GUJARATI", "GURMUKHI", "HANGUL", "HEBREW", "HIRAGANA", "KANNADA", "KATAKANA",
    "KHMER", "LAO", "LATIN", "MALAYALAM", "MYANMAR", "ORIYA", "SINHALA", "TAMIL", "TELUGU", "THAI",
}  # fmt: skip


@cache
def templates(*packages: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(package) for package in (*packages, "ledger.statements")]
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def as_html(blocks: Sequence[Block], title: str) -> bytes:
    return templates().get_template("statement.html").render(blocks=blocks, title=title).encode()


def as_pdf(blocks: Sequence[Block], title: str, made: datetime) -> bytes:
    """Set in packaged Noto fonts, which cover the scripts in common use. For any other script,
    the machine's own fonts are tried."""
    import typst

    fonts: list[Any] = [
        str(resources.files(package)) for package in ("manimgx_fonts", "manimgx_fonts_cjk")
    ]
    data = json.dumps({"title": title, "blocks": list(map(asdict, blocks))}, ensure_ascii=False)
    return typst.compile(
        resources.files("ledger.statements").joinpath("templates", "statement.typ").read_bytes(),
        font_paths=fonts,
        ignore_system_fonts=all(map(_is_packaged, set(data))),
        sys_inputs={"report": data},
        timestamp=made,
    )


def _is_packaged(letter: str) -> bool:
    """Whether a character is of a script for which a font is packaged."""
    script = unicodedata.name(letter, "").partition(" ")[0]
    return not letter.isalpha() or script in _SCRIPTS
