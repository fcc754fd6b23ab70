"""All that a rendering may draw on: the statement, and the state that it was computed from.

Nothing later enters, except verifiers' opinions, so a statement renders the same years on.
"""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ledger.application.ledger import Ledger
from ledger.events.claims import Statement, Vintage
from ledger.issuance.calculation import Calculation, YearResult
from ledger.issuance.own_period import OwnPeriod, own_period
from ledger.issuance.statement import check_statement
from ledger.issuance.verification import opinions
from ledger.log.opinion import Opinion
from ledger.projections.state import CommitRecord, State


@dataclass(frozen=True)
class Source:
    statement: Statement
    state: State
    calculation: Calculation
    results: list[YearResult]
    commit: CommitRecord
    note: str
    """The signed head of the statement's own commit."""
    opinions: list[tuple[str, Opinion]]

    @cached_property
    def own(self) -> OwnPeriod:
        return own_period(self.state, self.statement)

    @property
    def issued_at(self) -> datetime:
        return self.commit.time.replace(microsecond=0)

    @property
    def reported(self) -> list[YearResult]:
        """The years that the statement's period touches, or that it restates."""
        first = self.statement.first_day.year
        years = {each.year for each in self.statement.years if each.year >= first or each.restated}
        return [result for result in self.results if result.year in years]

    def serial_range(self, vintage: Vintage) -> str:
        if vintage.serials is None:
            return ""
        ledger = self.state.project.origin.rpartition("/")[2][:8].upper()
        return f"TB-{ledger}-{vintage.year}-{vintage.serials.first}-{vintage.serials.last}"


def source_of(ledger: Ledger, number: int) -> Source:
    """A statement that does not follow from its events is refused, not rendered."""
    statement, now = ledger.statement(number), ledger.state()
    commit = now.commit_of(statement.computed_from)
    about = [pair for pair in opinions(now) if pair[1].statement == number]
    state = ledger.state(statement.computed_from)
    check_statement(state, statement)
    calculation = Calculation(state, statement.last_day, statement.revision)
    results = calculation.years(statement.last_day.year)
    note = ledger.store.heads(commit.size, 1)[0].note
    return Source(statement, state, calculation, results, commit, note, about)


def period_of(ledger: Ledger, statement: Statement) -> OwnPeriod:
    """The figures of a statement's own days. It may be one that a dry run drew up."""
    state, size = ledger.state(), statement.computed_from
    is_latest = state.size == size or state.commit_of(size).size == state.size
    return own_period(state if is_latest else ledger.state(size), statement)
