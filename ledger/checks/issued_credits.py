"""Report credits that were claimed or issued, and that the record no longer supports."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import ROUND_CEILING, Decimal

from calculators.arithmetic import counted
from calculators.finding import Finding, Rule
from ledger.events.claims import Statement, Vintage
from ledger.events.registry import RegistryIssuance
from ledger.projections.state import State

OVER_ISSUED = Rule(
    "over-issued",
    "warns",
    "Corrections leave more credits claimed or issued than the record now supports.",
    "CDM project cycle procedure, excess issuance",
    "The next statement makes it good. If none will follow, record it in a statement of no "
    "credits.",
    "issue --restate",
)
ISSUED_IN_BREACH = Rule(
    "issued-in-breach",
    "warns",
    "Credits were claimed for a year that now fails a condition of applicability, or for which one "
    "is declared not to hold.",
    "CDM project cycle procedure, excess issuance",
    "Correct the record if it is wrong. Otherwise give up the days that fail with `forfeit`, and "
    "later credits make good those that were claimed for them.",
)


def in_breach(
    year: int, credits: Mapping[str, int], findings: Iterable[Finding]
) -> Iterator[Finding]:
    """Report a year's claimed `credits`, by statement, if any of its findings is a breach."""
    breaches = [each for each in findings if each.outcome == "breach"]
    if breaches:
        codes, count = ", ".join(sorted({each.code for each in breaches})), sum(credits.values())
        statements = f"statement{'s' * (len(credits) > 1)} {', '.join(credits)}"
        message = (
            f"{year} now fails applicability ({codes}), which puts at stake "
            f"{counted(count, 'credit')} claimed for it by {statements}."
        )
        events = (number for each in breaches for number in each.events)
        yield ISSUED_IN_BREACH.found(message, events, tonnes=Decimal(count))


def over_issued(
    state: State, excess: Decimal, taken_as_issued: Decimal, is_stated: bool
) -> Finding:
    """Report that `excess` of the tonnes `taken_as_issued` are no longer supported.

    `is_stated` says whether the last statement already records that deficit.
    """
    last = state.statements[-1]
    issued, credits = (
        int(each.to_integral_value(ROUND_CEILING))
        for each in (taken_as_issued, min(taken_as_issued, excess))
    )
    verb = "claimed or issued" if state.all(RegistryIssuance) else "claimed"
    message = (
        f"More was {verb} than the record now supports: {counted(credits, 'credit')} too many, "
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
