"""Report credits that were issued, and that the record no longer supports."""

from decimal import ROUND_CEILING, Decimal

from calculators.arithmetic import counted
from calculators.finding import Finding, Rule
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


def over_issued(state: State, excess: Decimal, is_stated: bool) -> Finding:
    """Report `excess` tonnes. `is_stated` says that the last statement records that deficit."""
    issued, last = sum(each.credits for each in state.statements), state.statements[-1]
    credits = min(issued, int(excess.to_integral_value(ROUND_CEILING)))
    message = (
        f"More was issued than the record now supports: {counted(credits, 'credit')} too many, "
        f"of {issued:,} through {last.last_day}."
    )
    if not is_stated:
        return OVER_ISSUED.found(message, [last.computed_from], tonnes=excess)
    advice = f"Statement {last.statement} records the deficit. Later credits make it good first."
    return OVER_ISSUED.advice(message, advice, [last.computed_from])
