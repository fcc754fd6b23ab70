"""The data that a report is made from: a statement, and the state that it was computed from.

Five things enter from later: newer versions, verifiers' opinions, their forward action requests,
time stamps, and particulars that the ledger lacked at the time. Nothing else does, so a statement
renders the same years on.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from typing import TypeVar

from calculators.derivation import nodes
from ledger.application.commits.checked_store import CheckedStore
from ledger.application.commits.journal import AsOf, statement_in
from ledger.application.ledger import Ledger
from ledger.application.views import history
from ledger.events import facts, period
from ledger.events.claims import StatedFinding, Statement, Vintage
from ledger.issuance.credits.period_by_vintage import OwnPeriod, own_period
from ledger.issuance.credits.statement import signed_findings
from ledger.issuance.credits.versions import serial_range
from ledger.issuance.years.calculation import Calculation, YearResult
from ledger.log.opinion import Opinion
from ledger.projections.project_methodology import OwnEquations, own_equations
from ledger.projections.readings.row_figures import Run
from ledger.projections.state import CommitRecord, State
from ledger.projections.years.annual import AnnualSet
from ledger.statements.vintages import WorkedVintage, worked_vintage
from ledger.verification.figures import check_figures
from ledger.verification.timestamp_delays import Lag, stamp_lags
from ledger.verification.verify import opinions

D = TypeVar("D", facts.Choice, facts.Declaration)
_READINGS_OPENED = 2000
DRAFT_MARK = "Unsigned draft. It is not in the ledger, and claims no credits."


@dataclass(frozen=True)
class Source:
    statement: Statement
    state: State
    calculation: Calculation
    results: list[YearResult]
    """Every year to date, as the statement records them."""
    commit: CommitRecord
    """The statement's own commit. For a draft it has no author, and the last commit's time."""
    note: str
    """The signed head of that commit, or empty for a draft."""
    opinions: list[tuple[str, Opinion]]
    latest: State
    store: CheckedStore
    blocking: Sequence[tuple[int, StatedFinding]] = ()
    """What would stop a draft from being signed, each after its year."""

    @property
    def is_signed(self) -> bool:
        return bool(self.note)

    @property
    def is_replaced(self) -> bool:
        return self.is_signed and self.latest.is_replaced(self.statement)

    @property
    def mark(self) -> str:
        """What every page says, unless this is the current version of a signed statement."""
        if not self.is_signed:
            return DRAFT_MARK
        current = len(self.latest.versions(self.statement.statement))
        return f"Replaced by version {current}. This version claims no credits." * self.is_replaced

    @property
    def title(self) -> str:
        s = self.statement
        version = f", version {s.version}" * (s.version > 1 or self.is_replaced)
        suffix = " (replaced)" * self.is_replaced if self.is_signed else " (unsigned draft)"
        return f"{self.state.project.name}: statement {s.statement}{version}{suffix}"

    @property
    def issued_at(self) -> datetime:
        return self.commit.time.replace(microsecond=0)

    @cached_property
    def span(self) -> period.Period:
        """The monitoring period. It is empty if the statement only restates."""
        return period.days(self.statement.first_day, self.statement.last_day, self.state.tz)

    @cached_property
    def own(self) -> OwnPeriod:
        return own_period(self.state, self.statement)

    @cached_property
    def vintages(self) -> list[WorkedVintage]:
        return [worked_vintage(self.calculation, each) for each in self.own.vintages]

    @property
    def stretches(self) -> list[AnnualSet]:
        """The period, cut at each year's end, renewal and change."""
        return [part for each in self.vintages for part in each.days.parts]

    @property
    def restated(self) -> list[int]:
        return [each.year for each in self.statement.years if each.restated]

    @property
    def years(self) -> set[int]:
        """The years that the period touches, or that the statement restates."""
        return {*self.restated, *(each.year for each in self.own.vintages)}

    @property
    def reported(self) -> list[YearResult]:
        return [result for result in self.results if result.year in self.years]

    @property
    def findings(self) -> list[tuple[int, StatedFinding]]:
        """The findings of the reported years, each as (year, finding)."""
        years = self.years
        return [(v.year, f) for v in self.statement.years if v.year in years for f in v.findings]

    @property
    def answers(self) -> list[int]:
        """The notes without which a finding would have blocked the statement."""
        return sorted({f.answer_event for _, f in self.findings if f.asked and f.answer_event})

    @property
    def particulars(self) -> dict[str, str]:
        return self.latest.particulars | self.state.particulars

    @cached_property
    def lags(self) -> list[Lag]:
        """How long its years' readings and corrections waited for a time stamp."""
        found = stamp_lags(self.latest)
        return [lag for lag in found if lag.year in self.years]

    @cached_property
    def own_equations(self) -> list[OwnEquations]:
        return own_equations(self.state)

    def in_force(self, kind: type[D]) -> dict[int, D]:
        """The choices or declarations that hold on any day of the period."""
        first, last = self.statement.first_day, self.statement.last_day
        begun = {n: each for n, each in self.state.all(kind).items() if each.since <= last}

        def replaced(event: D) -> bool:
            return any(
                (later.name, getattr(later, "of", "")) == (event.name, getattr(event, "of", ""))
                and event.since < later.since <= first
                for later in begun.values()
            )

        return {number: each for number, each in begun.items() if not replaced(each)}

    @cached_property
    def runs(self) -> list[Run]:
        """The readings that the figures of the reported years use."""
        figures = nodes(*(result.reduction.ER for result in self.reported))
        return [run for figure in figures for run in figure.readings if isinstance(run, Run)]

    def arithmetic(self, runs: Iterable[Run]) -> list[tuple[int, facts.Working]]:
        """List the arithmetic done on these readings at import, with each import's event."""
        worked, found = cache(self.state.workings), set()
        for run in runs:
            numbers = sorted(run.numbers) if worked(run.key) else []
            for first, working in worked(run.key):
                stop = self.state.memory.imports[first]
                if bisect_right(numbers, first) < bisect_left(numbers, stop):
                    found.add((first, working))
        return sorted(found, key=lambda pair: (pair[0], str(pair[1])))

    def texts(self, readings: Sequence[int], field: str) -> list[str]:
        """List the distinct texts in a field of these readings, which only the log keeps.

        Of very many readings, only an evenly spaced sample is read.
        """
        spread = readings[:: 1 + len(readings) // _READINGS_OPENED]
        entries = history.fetch(self.state, self.store, spread)
        return list(dict.fromkeys(each[field] for each in entries if each.get(field)))

    def serial_range(self, vintage: Vintage) -> str:
        return serial_range(self.latest, self.statement, vintage) if self.is_signed else ""


def recalculated(state: State, statement: Statement) -> tuple[Calculation, list[YearResult]]:
    """Calculate a statement's years again, with their derivations and the findings it lists."""
    calculation = Calculation(
        state, statement.last_day, statement.revision, findings=signed_findings(statement)
    )
    return calculation, calculation.years(statement.last_day.year, closed=statement.restates)


def source_of(
    ledger: Ledger, number: int, version: int | None = None, as_of: AsOf = None
) -> Source:
    """Gather a statement's data. One that does not follow from its events is refused.

    With `as_of`, nothing enters from after that moment: no later version, opinion or stamp.
    """
    now = ledger.state(as_of)
    statement = statement_in(now, number, version)
    commit = now.commit_of(statement.computed_from)
    about = [
        (by, o)
        for by, o in opinions(now)
        if (o.statement, o.version) == (number, statement.version)
    ]
    state = ledger.state(statement.as_of)
    check_figures(state, statement)
    calculation, results = recalculated(state, statement)
    note = ledger.store.note(commit.size)
    return Source(statement, state, calculation, results, commit, note, about, now, ledger.store)


def period_of(ledger: Ledger, statement: Statement) -> OwnPeriod:
    """Calculate the figures of a statement's own days. It may come from a dry run."""
    state, size = ledger.state(), statement.computed_from
    is_latest = state.size == size or state.commit_of(size).size == state.size
    return own_period(state if is_latest else ledger.state(statement.as_of), statement)
