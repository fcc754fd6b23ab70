"""An invented plant that joins late and is renewed in mid-year, and ways to read its reports."""

from itertools import takewhile

from ledger.statements.blocks import HEADINGS, Facts, Table, Text, texts
from ledger.statements.report.assembly import report
from ledger.statements.source import source_of
from tests.support import power


def renewed(data=()):
    """1,000 MWh a month from April 2020, at 0.8 tCO2/MWh and from July 2021 at 0.6."""
    months = [f"{year}-{month:02}" for year in (2020, 2021) for month in range(1, 13)][3:]
    readings = {"EG@2020": None, "BF:straw@2020": None, "B_L1:straw@2020": None}
    for month in months:
        readings |= {
            f"EG@{month}": "1000 MWh",
            f"BF:straw@{month}": "1200 t",
            f"B_L1:straw@{month}": "1200 t",
        }
    fixed = {"EF_grid": "0.8 tCO2/MWh", "ER_estimate": "7300 tCO2e/yr"}
    plant = power(readings | fixed | dict(data), where={"start": "2014-07-01", "end": "2021-06-30"})
    plant.opening("2020-03-31", 41200, "The registry's record", deficit="120.5")
    plant.crediting_period("2021-07-01", "2028-06-30")
    plant.value("EF_grid", "0.6", "tCO2/MWh", "Renewed design", from_year="2021-07-01")
    return plant


def blocks_of(plant, through=None, **how):
    """Issues the next statement."""
    return report(source_of(plant, plant.issue(through, **how).statement))


def _level(block):
    return HEADINGS.index(block.kind) if block.kind in HEADINGS else len(HEADINGS)


def section(blocks, *titles):
    """The blocks under a heading that ends with the title. With no title, the first page."""
    if not titles:
        return blocks[: blocks.index(Text("break"))]
    for title in titles:
        at = next(
            at for at, b in enumerate(blocks) if b.kind in HEADINGS and b.text.endswith(title)
        )
        level = _level(blocks[at])
        blocks = list(takewhile(lambda b, level=level: _level(b) > level, blocks[at + 1 :]))
    return blocks


def rows_of(blocks):
    return [list(row) for b in blocks if isinstance(b, Table | Facts) for row in b.rows]


def said(blocks):
    return "\n".join(text for block in blocks for text in texts(block))
