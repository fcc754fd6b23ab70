"""Write blocks as one self-contained HTML page. The template escapes their text."""

from collections.abc import Sequence
from functools import cache

import jinja2

from ledger.statements.blocks import Block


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
