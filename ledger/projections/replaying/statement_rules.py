"""What statements, their versions and the registry's issuances must satisfy to enter the log.

- Version 1 of a statement has the next number, and is alone in its commit.
- A later version has the next version number and a reason. Its commit holds the next version of
  every later statement too, in order, and nothing else.
- A statement is never replaced once an issuance has been recorded for it or for a later one, even
  if that record has since been retracted.
- An issuance is of a vintage in which its statement covers days, and refuses only such days.

Like `event_rules`, these are part of the stored format: they may be loosened, but not tightened.
"""

from collections.abc import Iterable
from datetime import date
from itertools import pairwise

from ledger.errors import InputError, Refused
from ledger.events.claims import Statement
from ledger.events.registry import RegistryIssuance
from ledger.projections.state import State

ALONE = "A statement must be alone in its commit."


def check_replaceable(state: State, number: int) -> None:
    """Refuse if the registry has issued for this statement, or for a later one."""
    issued = state.memory.last_registry_statement
    if number <= issued:
        which = "it" if issued == number else f"the later statement {issued}"
        later = (
            f" Statement {issued + 1} can still be replaced."
            if len(state.statements) > issued
            else ""
        )
        raise Refused(
            f"Statement {number} cannot be replaced: the registry's issuance has been recorded for "
            f"{which}. A correction now is a restatement, which the next statement or "
            f"`tonnebook issue --restate` records.{later}"
        )


def make_room(state: State, event: Statement, *, opens_commit: bool) -> None:
    """Check a statement's number and version, and set aside the versions that it replaces."""
    number, version = event.statement, len(state.versions(event.statement)) + 1
    if event.version > 1 and opens_commit and 0 < number <= len(state.statements):
        check_replaceable(state, number)
        state.set_aside(number)
    if event.version == 1 and not opens_commit:
        raise Refused(ALONE)
    if number != len(state.statements) + 1 or event.version < version:
        raise Refused(f"Statement {event.name} is not the next one.")
    if event.version > version:
        raise Refused(f"The next version of statement {number} is {version}, not {event.version}.")
    if (event.version > 1) != bool(event.reason.strip()):
        raise Refused("Every version of a statement but the first gives the reason for it.")
    if event.version > 1 and event.computed_from != state.size:
        raise Refused(f"Statement {event.name} is not computed from the events just before it.")


def check_all_replaced(state: State) -> None:
    """Refuse a commit that leaves any statement without a current version."""
    if state.versions(missing := len(state.statements) + 1):
        raise Refused(
            f"The commit replaces statement {missing - 1}, so it must also hold the next version "
            f"of statement {missing}."
        )


def check_days(statement: Statement, vintage: int, refused: Iterable[tuple[date, date]]) -> None:
    """Check that the statement covers days in this vintage, and that the refused days are among
    them."""
    days = statement.days_by_vintage
    if vintage not in days:
        covers = f"It covers days in {', '.join(map(str, days))}." if days else "It only restates."
        raise InputError(f"Statement {statement.statement} has no vintage {vintage}. {covers}")
    first, last = days[vintage]
    for start, end in refused:
        if not first <= start <= end <= last:
            raise InputError(
                f"The refused days {start} to {end} are not all among those of statement "
                f"{statement.statement} in {vintage}, which are {first} to {last}."
            )


def check_issuance(state: State, event: RegistryIssuance) -> None:
    if not 0 < event.statement <= len(state.statements):
        raise InputError(f"There is no statement {event.statement}.")
    refused = [(each.first_day, each.last_day) for each in event.refused]
    check_days(state.statements[event.statement - 1], event.vintage, refused)
    if event.levy + event.buffer > event.credits:
        raise InputError(
            f"The levy and the buffer come to {event.levy + event.buffer:,}, which is more than "
            f"the {event.credits:,} credits issued. The credits include them."
        )
    records = (*state.issuances(event.statement, event.vintage).values(), event)
    spans = sorted({(r.first_day, r.last_day) for record in records for r in record.refused})
    for (a, b), (c, d) in pairwise(spans):
        if c <= b:
            raise InputError(f"The refused days {a} to {b} and {c} to {d} overlap. Name each once.")
    state.memory.last_registry_statement = max(
        state.memory.last_registry_statement, event.statement
    )
