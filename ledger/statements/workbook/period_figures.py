"""Calculate a statement's own days as figures with a derivation, to be written as formulas.

The arithmetic is that of `ledger.issuance.credits.period_by_vintage`. What the statement before
this one said is signed and cannot change, so it enters as constants.
"""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from operator import sub

from calculators.figure import Figure, Label, lift, total
from ledger.application.views.year_parts import Part, parts_of
from ledger.events.claims import Statement
from ledger.issuance.credits.period_by_vintage import (
    OwnVintage,
    Tonnes,
    blocked_years,
    left_over,
    registry_difference,
)
from ledger.issuance.years.calculation import Calculation, YearResult
from ledger.statements.source import Source


@dataclass(frozen=True)
class LivePeriod:
    vintages: list[tuple[OwnVintage, list[Figure]]]
    """Each with its own BE, PE, LE, withheld and ER."""
    steps: dict[str, Figure]
    """The reconciliation, by the names of its fields."""
    parts: list[tuple[int, Part]]
    before: list[Figure]
    """Figures of the first year through the day before the statement's first."""
    before_remark: str

    @property
    def roots(self) -> list[Figure]:
        own = [figure for _, figures in self.vintages for figure in figures]
        return [*own, *self.steps.values(), *(part.ER for _, part in self.parts)]


def _stated(last: Statement, name: str, year: int, value: str | Decimal) -> Figure:
    label = Label(name, "tCO2e", f"statement {last.statement}", year, "input", meaning="As stated")
    return Figure(Decimal(value), "input", label=label, events=(last.computed_from,))


def _main_figures(calculation: Calculation, year: int) -> list[Figure]:
    return [getattr(calculation.worked(year).reduction, name) for name in Tonnes._fields]


def _before(source: Source, last: Statement, vintage: OwnVintage) -> list[Figure]:
    """Calculate the vintage's days before the period. If that fails, use the stated figures."""
    calculation = Calculation(source.state, last.last_day, source.statement.revision)
    if not calculation.timeline.days(vintage.year):
        return []
    figures = _main_figures(calculation, vintage.year)
    if all(figure.known for figure in figures):
        return figures
    return [_stated(last, name, vintage.year, t) for name, t in vintage.before._asdict().items()]


def _left_over(result: YearResult) -> Figure:
    """Calculate the tonnes of a year that are neither issued nor carried forward."""
    b = result.balance
    return b.carried_in + result.reduction.ER - b.carried_out - b.taken_as_issued - b.credits


def _steps(source: Source, last: Statement | None, ER: Figure) -> dict[str, Figure]:
    results, years = source.results, {vintage.year for vintage in source.own.vintages}
    earned = total([results[0].balance.carried_in, *(each.reduction.ER for each in results)])
    deficit_in = earned_then = results[0].balance.carried_in
    left_then: dict[int, Figure] = {}
    registry_then, blocked = lift(0), years & blocked_years(source.statement.years)
    if last:
        first, final = last.years[0], last.years[-1]
        deficit_in = _stated(last, "carried_out", final.year, final.carried_out)
        earned_then = _stated(last, "carried_in", first.year, first.carried_in) + total(
            _stated(last, "ER", each.year, each.ER) for each in last.years
        )
        left_then = {v.year: _stated(last, "left_over", v.year, left_over([v])) for v in last.years}
        registry_then = _stated(last, "registry", final.year, registry_difference(last.years))
    left_now = {each.year: _left_over(each) for each in results}
    others = {*left_then, *left_now} - years
    registry_now = total(each.balance.issued - each.balance.taken_as_issued for each in results)

    def of_years(left: dict[int, Figure], wanted: set[int]) -> Figure:
        return total(figure for year, figure in left.items() if year in wanted)

    steps = {
        "ER": ER,
        "restatements": earned - ER - earned_then,
        "unclaimed": of_years(left_then, others) - of_years(left_now, others),
        "deficit_in": deficit_in,
        "fraction_in": of_years(left_then, years),
        "fractions": -of_years(left_now, years - blocked),
        "registry": registry_now - registry_then,
        "blocked": -of_years(left_now, blocked),
        "deficit_out": -results[-1].balance.carried_out,
    }
    return {name: steps[name] for name in source.own.reconciliation.steps}


def live_period(source: Source) -> LivePeriod:
    statement = source.statement
    last = source.state.statements[-1] if source.state.statements else None
    vintages, before = [], []
    for vintage in source.own.vintages:
        figures = _main_figures(source.calculation, vintage.year)
        if last and last.last_day.year == vintage.year:
            before = _before(source, last, vintage)
            figures = list(map(sub, figures, before)) or figures
        vintages.append((vintage, figures))
    return LivePeriod(
        vintages,
        _steps(source, last, total(figures[-1] for _, figures in vintages)),
        [(result.year, part) for result in source.reported for part in parts_of(result)],
        before,
        f"through {statement.first_day - timedelta(days=1)}",
    )
