"""Find credits that were issued, and that the record no longer supports."""

from collections import defaultdict
from dataclasses import replace

from calculators.figure import lift, total
from calculators.finding import Finding
from ledger.checks import issued_credits
from ledger.issuance.credits.already_issued import claims_of
from ledger.issuance.credits.carry_forward import carry_forward
from ledger.issuance.years.calculation import Calculation, YearCache
from ledger.projections.state import State


def over_issued(state: State, kept: YearCache | None = None) -> Finding | None:
    """Report the deficit at the end of the last statement, beyond what there would be had nothing
    been issued. So a year that merely ends below zero is not counted."""
    if not any(each.claimed or each.issued for each in claims_of(state)):
        return None
    last = state.statements[-1]
    calculation = Calculation(state, last.last_day, kept=kept, findings={})
    accounts = [calculation.account(v.year) for v in last.years]
    now = list(carry_forward(accounts, calculation.opening_deficit))
    unissued = (replace(each, issued=lift(0), taken_as_issued=None) for each in accounts)
    *_, otherwise = carry_forward(unissued, calculation.opening_deficit)
    excess = otherwise.carried_out - now[-1].carried_out
    if not excess > 0:
        return None
    issued = total(each.taken_as_issued for each in now).value
    is_stated = not now[-1].carried_out < lift(last.years[-1].carried_out) - "1e-6"
    return issued_credits.over_issued(state, excess.value, issued, is_stated)


def issued_beyond_claims(state: State) -> list[tuple[int, Finding]]:
    """Report each vintage for which the registry issued more than its statement claimed."""
    return [
        (c.vintage.year, issued_credits.registry_excess(c.statement, c.vintage, c.records))
        for c in claims_of(state)
        if c.issued > c.claimed
    ]


def credits_in_breach(calculation: Calculation) -> list[tuple[int, Finding]]:
    """Report the credits issued for each year that now fails applicability."""
    by_year: dict[int, dict[str, int]] = defaultdict(dict)
    for claim in claims_of(calculation.state):
        if credits := claim.issued if claim.is_cut else max(claim.claimed, claim.issued):
            by_year[claim.vintage.year][claim.statement.name] = credits
    return [
        (year, finding)
        for year, credits in sorted(by_year.items())
        for finding in issued_credits.in_breach(year, credits, calculation.findings(year))
    ]
