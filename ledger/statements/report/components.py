"""Section E's table of a programme's components, with one row for each."""

from collections.abc import Iterator

from calculators.arithmetic import rounded
from calculators.figure import total
from ledger.checks.components import yearly_estimate
from ledger.issuance.credits.period_by_vintage import Tonnes
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.components import parts_of_year
from ledger.statements.report.wording import tonnes
from ledger.statements.source import Source


def _estimate(source: Source, name: str) -> str:
    found = [yearly_estimate(each.days, name) for each in source.vintages]
    return tonnes(total(filter(None, found)).value) if any(found) else ""


def table(source: Source) -> Iterator[Block]:
    declared = source.calculation.timeline.programme.declared
    if not declared:
        return
    years = [parts_of_year(source, each.year) for each in source.vintages]
    own = {x: Tonnes.added(year[x].own for year in years if x in year) for x in declared}
    rows = [
        [
            name,
            f"{each.first_day} to {each.last_day}" if each.last_day else f"from {each.first_day}",
            *map(tonnes, own[name]),
            _estimate(source, name),
        ]
        for name, each in declared.items()
    ]
    rest = source.own.tonnes.less(Tonnes.added(own.values()))
    has_rest = any(rounded(each, 3) for each in rest)
    rows += [["The programme as a whole", "", *map(tonnes, rest), ""]] * has_rest
    rows.append(["Total", "", *map(tonnes, source.own.tonnes), ""])
    columns = ["Component", "Dates", "BE", "PE", "LE", "Withheld", "ER", "Estimate"]
    width = len(columns) - (not any(row[-1] for row in rows))
    yield Text("lead", "Each component's part of this period, in tCO2e.")
    yield Table(columns[:width], [row[:width] for row in rows], "wlrrrrrr"[:width], 1)
    if has_rest:
        yield Text(
            "remark",
            "A term that is of no component, and a rule that applies to their sum, belong to the "
            "programme as a whole.",
        )
