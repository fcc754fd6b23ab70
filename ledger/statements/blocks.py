"""The parts that a report is made of. Every string in them is text, never markup, but a chart's."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Text:
    kind: str
    """title, subtitle, headline, (sub)heading, paragraph, lead, remark, code, chart or break."""
    text: str = ""


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str]]
    kind: str = "facts"


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    """A letter a column: l for short text, w for text that wraps, r for figures."""
    totals: int = 0
    """How many of the last rows are totals."""
    kind: str = "table"


Block = Text | Facts | Table
