"""Count the credits of one statement that the record no longer supports."""

from dataclasses import replace

from calculators.figure import minimum
from ledger.events.claims import Statement
from ledger.issuance.credits.carry_forward import Account, carry_forward
from ledger.issuance.years.calculation import Calculation
from ledger.projections.state import State


def _account(calculation: Calculation, year: int) -> Account:
    """Return a year's account, with no positive ER if the year fails applicability. Other
    findings do not change its figures."""
    account = replace(calculation.account(year), blocked=False)
    if any(finding.outcome == "breach" for finding in calculation.worked(year).findings):
        return replace(account, ER=minimum(0, account.ER))
    return account


def unsupported_by_vintage(state: State, statement: Statement) -> dict[int, int]:
    """Return the credits that each vintage would lose if the statement were drawn up again from
    `state`.

    Credits belong to a vintage, so a rise in one does not make up for a fall in another. From a
    year that can no longer be calculated onwards, none is supported.
    """
    before = state.with_statements(state.statements[: statement.statement - 1])
    calculation = Calculation(before, statement.last_day)
    accounts = (_account(calculation, vintage.year) for vintage in statement.years)
    balances = carry_forward(accounts, calculation.opening_deficit)
    return {
        vintage.year: max(0, vintage.issuable - balance.issuable)
        for vintage, balance in zip(statement.years, balances, strict=True)
    }


def unsupported_credits(state: State, statement: Statement) -> int:
    return sum(unsupported_by_vintage(state, statement).values())
