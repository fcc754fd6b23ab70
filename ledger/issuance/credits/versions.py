"""Draw up new versions of statements, and tell the versions' serial numbers apart."""

from datetime import date

from ledger.errors import InputError, Refused
from ledger.events.claims import Statement, Vintage
from ledger.issuance.credits.statement import Blocked, next_statement
from ledger.issuance.years.calculation import YearCache
from ledger.projections.replaying.statement_rules import check_replaceable
from ledger.projections.state import State


def _last_days(replaced: list[Statement], through: date | None) -> dict[int, date]:
    """Return the last day of each new version. Each keeps the day that it had, except that
    `through` moves the end of the last statement that covers any days."""
    ends = {each.statement: each.last_day for each in replaced}
    if through is None:
        return ends
    last = next((each for each in reversed(replaced) if not each.restates), None)
    if last is None:
        raise InputError(
            f"Statement {replaced[0].statement} only restates, so it has no last day to move. "
            "Leave out --through."
        )
    if through < last.first_day:
        raise InputError(
            f"--through moves the end of the last statement. That is statement {last.statement}, "
            f"which starts on {last.first_day}, after {through}."
        )
    return ends | {last.statement: through}


def _has_no_day_left(before: State, end: date) -> bool:
    """Whether corrected dates leave no credited day between the statement before and `end`. The
    new version then only restates, so that the earlier ones can still be replaced."""
    return any(
        not any(
            first <= end and previous.last_day < min(last, end) for first, last in before.credited
        )
        for previous in before.statements[-1:]
    )


def next_versions(
    state: State, number: int, reason: str, through: date | None = None, *, draft: bool = False
) -> list[Statement]:
    """Calculate statement `number` and each later one again, as if none of them had been issued.

    As a `draft`, they are drawn up even if findings block.
    """
    check_replaceable(state, number)
    current, replaced = state.statements[: number - 1], state.statements[number - 1 :]
    ends, kept = _last_days(replaced, through), YearCache()
    for old in replaced:
        before, end = state.with_statements(current), ends[old.statement]
        try:
            new = next_statement(
                before,
                end,
                restates=old.restates or _has_no_day_left(before, end),
                kept=kept,
                reason=reason,
                draft=draft,
            )
        except Blocked:
            raise
        except Refused as refusal:
            raise Refused(
                f"Statement {old.statement} cannot get a new version. {refusal}"
            ) from None
        current.append(new)
    return current[number - 1 :]


def serial_range(state: State, statement: Statement, vintage: Vintage) -> str:
    """Format a vintage's serial numbers, or return "" if it has no credits.

    The numbers of a replaced version are used again. So from the first replacement on, a range also
    names its statement and version, as in S3V2.
    """
    if vintage.serials is None:
        return ""
    earlier = (each for each in state.all_versions if each.computed_from < statement.computed_from)
    is_named = any(each.version > 1 for each in (statement, *earlier))
    version = f"-S{statement.statement}V{statement.version}" * is_named
    ledger = state.project.origin.rpartition("/")[2][:8].upper()
    return f"TB-{ledger}{version}-{vintage.year}-{vintage.serials.first}-{vintage.serials.last}"
