"""Credits that were issued, and that the record no longer supports."""

from dataclasses import replace

from calculators.figure import lift
from calculators.finding import Finding
from ledger.checks import issued_credits
from ledger.issuance.credits.carry_forward import Account, carry_forward
from ledger.issuance.years.calculation import Calculation, Kept
from ledger.projections.state import State


def over_issued(state: State, kept: Kept | None = None) -> Finding | None:
    """The deficit at the end of the last statement, beyond what there would be had nothing been
    issued. So a year that merely ends below zero is not counted."""
    issued = sum(each.credits for each in state.statements)
    if not issued:
        return None
    last = state.statements[-1]
    calculation = Calculation(state, last.last_day, kept=kept)
    accounts = [
        Account(v.year, calculation.worked(v.year).reduction.ER, lift(v.issued + v.issuable))
        for v in last.years
    ]
    *_, now = carry_forward(accounts, calculation.opening_deficit)
    unissued = (replace(each, issued=lift(0)) for each in accounts)
    *_, otherwise = carry_forward(unissued, calculation.opening_deficit)
    excess = otherwise.carried_out - now.carried_out
    if not excess > 0:
        return None
    is_stated = not now.carried_out < lift(last.years[-1].carried_out) - "1e-6"
    return issued_credits.over_issued(state, excess.value, is_stated)
