"""Format results as text for people."""

import textwrap
from collections.abc import Sequence

from cli.session import width
from ledger.statements.blocks import Table
from ledger.statements.text import table_text


def table(columns: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> str:
    return table_text(Table(columns, rows, align), width())


def wrapped(text: str, first: str = "", rest: str = "", columns: int = 0) -> str:
    """Wrap text to the terminal. A command between backticks stays on one line, so that it can
    be copied."""
    parts = text.split("`")
    parts[1::2] = [part.replace(" ", "\0") for part in parts[1::2]]
    limit = max(columns or width(), len(rest) + 30)
    return textwrap.fill(
        "`".join(parts),
        limit,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\0", " ")
