"""The blocks that a report is made of: text, tables and pictures.

Every string in a block is plain text and never markup. The one exception is a chart, which is SVG
that `chart` wrote.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

HEADINGS = ("heading", "subheading", "topic")
"""The kinds of text that head a section, from the highest level down."""


@dataclass(frozen=True)
class Text:
    kind: str
    """One of HEADINGS, or title, subtitle, headline, paragraph, lead (which stays with the next
    block), remark, lacking (what the ledger has no text for), code, chart, break, or mark (which
    comes first, and is repeated at the head of every page).
    One more kind, advice, is for whoever renders the report and is not printed in it."""
    text: str = ""


@dataclass(frozen=True)
class Facts:
    """A table of two columns, each row a name and its value."""

    rows: Sequence[tuple[str, str]]
    kind: str = "facts"


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    """A letter for each column: l for short text, w for text that wraps, r for figures."""
    totals: int = 0
    """How many of the last rows are totals."""
    kind: str = "table"


@dataclass(frozen=True)
class Picture:
    """A PNG or JPEG image."""

    text: str
    """What it shows, for a reader who cannot see it."""
    media_type: str
    base64: str
    width: int
    height: int
    """Both are in pixels."""
    kind: str = "picture"


Block = Text | Facts | Table | Picture
Notify = Callable[[str], None] | None
"""A function to call with each message about what a report lacks."""


def without_advice(blocks: Iterable[Block], on_lacking: Notify = None) -> list[Block]:
    """Keep the blocks that are printed, and pass each piece of advice to `on_lacking`."""
    printed = []
    for block in blocks:
        if not (isinstance(block, Text) and block.kind == "advice"):
            printed.append(block)
        elif on_lacking:
            on_lacking(block.text)
    return printed


def filled(*rows: tuple[str, str]) -> Facts:
    """Make a table of the rows that have a value."""
    return Facts([row for row in rows if row[1]])


def texts(block: Block) -> Iterator[str]:
    """Give every text in the block."""
    if isinstance(block, Text | Picture):
        yield block.text
        return
    yield from block.columns if isinstance(block, Table) else ()
    yield from (cell for row in block.rows for cell in row)


def reworded(block: Block, change: Callable[[str], str]) -> Block:
    """Copy the block, with `change` applied to every text in it."""
    if isinstance(block, Text | Picture):
        return replace(block, text=change(block.text))
    if isinstance(block, Facts):
        return replace(block, rows=[(change(name), change(value)) for name, value in block.rows])
    rows = [list(map(change, row)) for row in block.rows]
    return replace(block, columns=list(map(change, block.columns)), rows=rows)


def code_point(letter: str) -> str:
    """Spell a character that a format cannot show, as in [U+FFFF]."""
    return f"[U+{ord(letter):04X}]"


class MissingGlyphs(UserWarning):
    """A PDF was made with code points in place of some characters."""
