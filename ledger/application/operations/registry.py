"""Record what a registry issued for a statement."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

from calculators.arithmetic import reported
from ledger.application.commits.draft import Draft, FilePath
from ledger.application.commits.journal import AsOf, statement_in
from ledger.application.inputs import entries
from ledger.application.operations.base import Writing
from ledger.application.views.registry import VintageIssuance, issuance_table
from ledger.errors import InputError
from ledger.events import period
from ledger.events.claims import Statement
from ledger.events.registry import RefusedDays, RegistryIssuance
from ledger.issuance.credits import serial_numbers
from ledger.issuance.credits.statement import ER_when_signed
from ledger.projections.replaying import statement_rules
from ledger.projections.state import State


def check_day(day: date, statement: Statement, vintage: int) -> date:
    """Refuse a day of issuance that lies in the future, or before the vintage's days began."""
    if (day - datetime.now(UTC).date()).days > 1:
        raise InputError(f"The day of issuance cannot lie in the future, as {day} does.")
    if day < (first := statement.days_by_vintage[vintage][0]):
        raise InputError(f"The registry cannot have issued on {day} for days from {first}.")
    return day


def _whole_days(state: State, when: str) -> tuple[date, date]:
    span = period.parse(when, state.tz)
    first, last = (period.day_of(each, state.tz) for each in (span.start, span.end - 1))
    if span != period.days(first, last, state.tz):
        raise InputError("Refused days are whole days, as in 2023-06 or 2023-06-10/2023-06-30.")
    return first, last


def _serial_texts(serials: str | Sequence[str]) -> tuple[str, ...]:
    """Return one text for each block of serial numbers, splitting a text that lists several."""
    found: list[str] = []
    for text in [serials] if isinstance(serials, str) else serials:
        parts = [part.strip() for part in re.split(r"[;,\n]", text) if part.strip()]
        found += parts if all(map(serial_numbers.block_in, parts)) else [text.strip()]
    return tuple(dict.fromkeys(found))


def _check_serials_are_new(state: State, event: RegistryIssuance) -> None:
    blocks = serial_numbers.blocks_in(event.serials)
    for number, other in state.all(RegistryIssuance).items():
        left = serial_numbers.without(blocks, serial_numbers.blocks_in(other.serials))
        if serial_numbers.count(left) < serial_numbers.count(blocks):
            raise InputError(
                f"Event {number} already records some of these serial numbers, and a credit counts "
                f"once. If that record is wrong, run `tonnebook retract {number} --reason TEXT`."
            )


class RegistryRecords(Writing):
    def _refused_days(
        self, statement: Statement, vintage: int, spans: Sequence[tuple[date, date]]
    ) -> tuple[RefusedDays, ...]:
        """Give each span the ER that it had when the statement was signed."""
        if not spans:
            return ()
        found, signed = [], self.state(statement.as_of)
        for first, last in spans:
            ER = ER_when_signed(signed, statement, vintage, first, last)
            if not ER.known:
                raise InputError(
                    f"The record gives no ER for {first} to {last} alone. Name whole months, or "
                    "leave out --refused."
                )
            found.append(RefusedDays(first_day=first, last_day=last, ER=reported(ER.value)))
        return tuple(found)

    def record_issuance(
        self,
        statement: int,
        vintage: int,
        credits: int,
        source: str,
        *,
        serials: str | Sequence[str] = (),
        day: entries.Day | None = None,
        levy: int = 0,
        buffer: int = 0,
        refused: str | Sequence[str] = (),
        partial: bool = False,
        evidence: FilePath | None = None,
    ) -> range:
        """Record the credits that a registry issued for one vintage of a statement.

        `credits` includes the levy and the buffer, and several records add up. `partial` marks an
        instalment. `refused` names the periods that the registry left out. From now on, neither
        this statement nor an earlier one can be replaced.
        """
        if min(credits, levy, buffer) < 0:
            raise InputError(
                "Credits, a levy and a buffer cannot be negative. To take a record back, run "
                "`tonnebook retract EVENT --reason TEXT`."
            )

        def build(draft: Draft) -> None:
            state = draft.state
            issued_for = statement_in(state, statement)
            periods = [refused] if isinstance(refused, str) else refused
            spans = sorted({_whole_days(state, each) for each in periods})
            statement_rules.check_days(issued_for, vintage, spans)
            event = RegistryIssuance(
                statement=statement,
                vintage=vintage,
                credits=credits,
                source=entries.text(source, "source"),
                serials=_serial_texts(serials),
                day=check_day(period.parse_day(day), issued_for, vintage) if day else None,
                levy=levy,
                buffer=buffer,
                refused=self._refused_days(issued_for, vintage, spans),
                partial=partial,
                evidence=draft.attach(evidence),
            )
            if event.serials and event in state.issuances(statement).values():
                draft.discard()
            else:
                _check_serials_are_new(state, event)
                draft.add(event)

        return self.commit(f"Record the registry's issuance for statement {statement}", build)

    def issuances(self, *, as_of: AsOf = None) -> list[VintageIssuance]:
        """List what was claimed, verified and issued for each vintage of each statement."""
        return issuance_table(self.state(as_of))
