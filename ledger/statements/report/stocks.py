"""Section D's tables of stocks: the numbers in service, and never a list of devices."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from calculators.arithmetic import EXACT, ZERO, counted, fixed, pretty
from calculators.methodology import Parameter
from ledger.checks import reading_rates
from ledger.events.base import EARLIEST
from ledger.events.period import Period
from ledger.projections.stocks.rules import series_of
from ledger.projections.years import stocks
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Facts, Table, Text
from ledger.statements.report import particulars
from ledger.statements.report.wording import days
from ledger.statements.source import Source

_MOST_AGES = 8
"""Older devices share the last column."""


def _facts(source: Source, stock: Parameter) -> Facts:
    every = series_of(source.state, stock.name)
    to_date, own = (
        sum(reading_rates.count_in(each, [span]) for each in every)
        for span in (Period(EARLIEST, source.span.end), source.span)
    )
    found = [
        ("Description", stock.meaning),
        ("Unit", stock.units[0] * (stock.units[0] != "1")),
        ("Lifetime", f"{stock.lifetime} years" if stock.lifetime else "No limit"),
        ("Method", "The mean number in service, by whole years since each first entered service"),
        ("Recorded", f"{counted(to_date, 'reading')} to date, of which {own:,} in this period"),
        ("QA/QC procedures", particulars.text(source, "qa_qc", stock.name, "")),
    ]
    return Facts([each for each in found if each[1]])


def _table(y: AnnualSet, stock: Parameter) -> Table:
    ages = y.age_groups(stock.name)
    columns = sorted({min(age, _MOST_AGES) for age in ages})
    grid: dict[str, dict[int | None, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    subjects = y.subjects(stock.name)
    for of in subjects:
        for age in ages:
            mean = stocks.group(y, stock.name, of, age).mean
            for row in {of, ""}:
                for column in (min(age, _MOST_AGES), None):
                    grid[row][column] = EXACT.add(grid[row][column], mean)
    shown = [
        [of or "All", *(fixed(grid[of].get(column, ZERO), 1) for column in (*columns, None))]
        for of in (*filter(None, subjects), "")
    ]
    heads = [f"Age {age}" + " or more" * (age == _MOST_AGES) for age in columns]
    first = stock.of.capitalize() or "Devices"
    return Table(
        (first, *heads, "All ages"), shown, "l" + "r" * (len(heads) + 1), int(len(shown) > 1)
    )


def in_service(source: Source) -> Iterator[Block]:
    for stock in source.calculation.methodology.stocks:
        yield Text("topic", stock.name)
        yield _facts(source, stock)
        for y in (each.days for each in source.vintages):
            most = pretty(stocks.most_in_service(y, stock.name))
            when = days(source.state, y.window)
            yield Text(
                "lead", f"The mean number in service for {when}. The most on a day is {most}."
            )
            yield _table(y, stock)
