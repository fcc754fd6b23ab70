"""Write blocks as plain text, for a terminal."""

import io
import textwrap
from collections.abc import Iterable

from ledger.statements.blocks import Block, Facts, Table


def table_text(table: Table, width: int) -> str:
    """Lay out a table. One that is too wide for `width` runs over, so that no figure is split."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        show_header=any(table.columns),
        collapse_padding=True,
    )
    needed = 0
    for at, (name, align) in enumerate(zip(table.columns, table.align, strict=True)):
        widest = max(
            cell_len(line) for row in (table.columns, *table.rows) for line in row[at].split("\n")
        )
        needed += 2 + (min(widest, 24) if align == "w" else widest)
        grid.add_column(
            Text(name),
            justify="right" if align == "r" else "left",
            no_wrap=align != "w",
            overflow="fold",
        )
    for at, row in enumerate(table.rows):
        grid.add_row(*map(Text, row), end_section=at + 1 == len(table.rows) - table.totals)
    out = io.StringIO()
    Console(file=out, width=max(width, needed), color_system=None, legacy_windows=False).print(grid)
    return "\n".join(line.rstrip() for line in out.getvalue().splitlines() if line.strip())


def block_text(block: Block, width: int) -> str:
    if isinstance(block, Table):
        return table_text(block, width)
    if isinstance(block, Facts):
        return table_text(Table(("", ""), block.rows, "lw"), width)
    if block.kind in ("chart", "break"):
        return ""
    if block.kind == "picture":
        return f"[Picture: {block.text}]"
    if block.kind == "mark":
        return f"*** {block.text} ***"
    if block.kind == "code":
        return textwrap.indent(block.text, "    ")
    if block.kind in ("title", "heading"):
        return (
            f"{block.text}\n{('=' if block.kind == 'title' else '-') * min(width, len(block.text))}"
        )
    return "\n".join(
        textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        for line in block.text.split("\n")
    )


def as_text(blocks: Iterable[Block], width: int = 100) -> str:
    return "\n\n".join(filter(None, (block_text(block, width) for block in blocks))) + "\n"
