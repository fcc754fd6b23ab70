"""Report credits that were issued, and that the record no longer supports."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, Decimal

from calculators.arithmetic import counted
from calculators.finding import Finding, Rule
from ledger.events.claims import Statement, Vintage
from ledger.events.registry import RegistryIssuance
from ledger.projections.state import State

OVER_ISSUED = Rule(
    "over-issued",
    "warns",
    "Corrections leave more credits issued than the record now supports.",
    "CDM project cycle procedure, excess issuance",
    "The next statement makes it good. If none will follow, record it in a statement of no "
    "credits.",
    "issue --restate",
)


def over_issued(state: State, excess: Decimal, taken: Decimal, is_stated: bool) -> Finding:
    """Report `excess` tonnes, of all that are `taken` as issued. `is_stated` says that the last
    statement records that deficit."""
    last = state.statements[-1]
    issued, credits = (
        int(each.to_integral_value(ROUND_CEILING)) for each in (taken, min(taken, excess))
    )
    message = (
        f"More was issued than the record now supports: {counted(credits, 'credit')} too many, "
        f"of {issued:,} through {last.last_day}."
    )
    if not is_stated:
        return OVER_ISSUED.found(message, [last.computed_from], tonnes=excess)
    advice = f"Statement {last.statement} records the deficit. Later credits make it good first."
    return OVER_ISSUED.advice(message, advice, [last.computed_from])


def registry_excess(
    statement: Statement, vintage: Vintage, records: Mapping[int, RegistryIssuance]
) -> Finding:
    """Report that the registry issued more for a vintage than the statement claimed."""
    issued, claimed = sum(each.credits for each in records.values()), vintage.issuable
    message = (
        f"The registry issued too much for {vintage.year} of statement {statement.name}: "
        f"{counted(issued, 'credit')}, which is {issued - claimed:,} more than the {claimed:,} "
        "claimed."
    )
    advice = (
        "The excess counts as issued, so later credits make it good. If the record is wrong, "
        "retract it."
    )
    return OVER_ISSUED.advice(message, advice, records)
