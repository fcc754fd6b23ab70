"""Each component's part of a statement: its year to date, and the statement's own days."""

from datetime import timedelta
from typing import NamedTuple

from calculators.arithmetic import rounded
from ledger.issuance.credits.period_by_vintage import Tonnes
from ledger.issuance.years.calculation import Calculation
from ledger.projections.years.emission_reduction import by_component
from ledger.statements.source import Source


class Part(NamedTuple):
    to_date: Tonnes
    own: Tonnes
    """The year to date, less the days of earlier statements."""


def _to_date(calculation: Calculation, year: int) -> dict[str, Tonnes]:
    """Calculate each component's year to date, leaving out any whose figures are unknown."""
    found = by_component(calculation.worked(year).parameters)
    return {
        name: Tonnes(*(rounded(getattr(each, head).value) for head in Tonnes._fields))
        for name, each in found.items()
        if each.ER.known
    }


def parts_of_year(source: Source, year: int) -> dict[str, Part]:
    """Return each component's part of a year. It is empty unless the ledger declares components."""
    statement, now = source.statement, _to_date(source.calculation, year)
    if not now or all(each.year != year for each in source.own.vintages):
        return {name: Part(tonnes, Tonnes()) for name, tonnes in now.items()}
    before = Calculation(source.state, statement.first_day - timedelta(days=1), statement.revision)
    then = _to_date(before, year)
    return {name: Part(each, each.less(then.get(name, Tonnes()))) for name, each in now.items()}
