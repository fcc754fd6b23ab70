"""Where a project stands: its credits, what blocks it, and what else needs attention."""

from collections.abc import Sequence
from functools import cached_property

from ledger.application.operations.issuing import findings_of
from ledger.application.views.findings import ListedFinding, listed
from ledger.application.views.registry import (
    Credits,
    credits_in,
    issuance_table,
    latest_opinion,
)
from ledger.application.views.year_table import first_blocked
from ledger.checks.issued_credits import ISSUED_IN_BREACH, OVER_ISSUED
from ledger.issuance.credits import over_issuance
from ledger.issuance.years.calculation import Calculation, YearResult
from ledger.log.opinion import Opinion
from ledger.projections.requests import Register, Request
from ledger.projections.state import State


def over_issuance_warning(state: State, results: Sequence[YearResult]) -> str:
    """The warning of `check` that too much was claimed, for a command that shows these years.

    It takes a second calculation, so it is looked for only if one of the years ends in deficit.
    """
    has_deficit = any(each.balance.carried_out < 0 for each in results)
    found = over_issuance.over_issued(state) if has_deficit else None
    return f"{found.message} `tonnebook check` says what to do." if found else ""


class ProjectSummary:
    def __init__(self, calculation: Calculation) -> None:
        self.calculation, self.state = calculation, calculation.state
        self.results = calculation.years()

    @cached_property
    def findings(self) -> list[ListedFinding]:
        """What `check` lists, in its order."""
        return listed(findings_of(self.calculation))

    @property
    def blocking(self) -> list[ListedFinding]:
        return [each for each in self.findings if each.finding.blocks]

    @cached_property
    def blocked_from(self) -> int | None:
        return first_blocked(self.results)

    @property
    def over_issued(self) -> list[ListedFinding]:
        """The warnings that credits were claimed or issued which the record does not support."""
        codes = OVER_ISSUED.code, ISSUED_IN_BREACH.code
        return [each for each in self.findings if each.finding.code in codes]

    @property
    def issuable(self) -> int:
        return sum(result.issuable for result in self.results)

    @cached_property
    def credits(self) -> Credits:
        return credits_in(issuance_table(self.state))

    @cached_property
    def open_requests(self) -> list[Request]:
        """The verifier's requests that are not closed, whether or not they have an answer."""
        return Register(self.state).not_closed()

    @cached_property
    def adverse_opinions(self) -> list[tuple[str, Opinion]]:
        """The latest opinion of each current statement, where it is negative or qualified."""
        latest = (latest_opinion(self.state, each) for each in self.state.statements)
        return [each for each in latest if each and each[1].verdict != "positive"]

    @property
    def problems(self) -> list[str]:
        """What needs attention, each in a few words."""
        phrases = [f"Blocked from {self.blocked_from}"] if self.blocked_from else []
        phrases += ["Over-issued"] * bool(self.over_issued)
        return phrases + [
            f"{opinion.verdict.capitalize()} opinion of statement {opinion.statement}"
            for _, opinion in self.adverse_opinions
        ]
