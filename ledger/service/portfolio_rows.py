"""Prepare the rows of the portfolio page, each of which summarises one served ledger."""

from datetime import date
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ledger.application.views.project_status import ProjectSummary
from ledger.application.views.registry import Credits
from ledger.errors import StorageError, TonnebookError
from ledger.projections.authors import local_day
from ledger.service.portfolio import Status
from ledger.service.served_ledger import Served
from ledger.store.contract import Head


class Figures(NamedTuple):
    """What a row shows of a project's summary. It holds no state, so it is cheap to keep."""

    project: str
    methodology: str
    problems: list[str]
    has_totals: bool
    issuable: int
    open_requests: int
    credits: Credits
    last_commit: str


class Row(NamedTuple):
    status: Status
    has_pages: bool
    figures: Figures | None = None
    """None for a copy, a fork or a file that does not open, so that no credit is listed twice."""
    is_bundle: bool = False


_cache: WeakKeyDictionary[Served, tuple[tuple[Head, date], Figures]] = WeakKeyDictionary()
"""Each ledger's figures, so that a commit to one ledger does not recalculate the others. They are
kept for one day only, since some checks look at today's date."""


def _calculated(served: Served) -> Figures:
    with served.held() as ledger:
        summary = ProjectSummary(ledger.calculation())
        state = summary.state
        return Figures(
            state.project.name,
            summary.calculation.methodology.code,
            summary.problems,
            bool(summary.results),
            summary.issuable,
            len(summary.open_requests),
            summary.credits,
            local_day(state, state.memory.commits[-1].at),
        )


def _figures(served: Served) -> Figures:
    version = served.summary().head, date.today()
    if served not in _cache or _cache[served][0] != version:
        _cache[served] = version, _calculated(served)
    return _cache[served][1]


def row_of(status: Status, served: Served | None) -> Row:
    if served is None or not served.origin or status.kind == "unopened":
        return Row(status, has_pages=False)
    if status.kind != "ledger":
        return Row(status, has_pages=True)
    try:
        return Row(status, True, _figures(served), served.candidate.is_bundle)
    except TonnebookError as error:  # one ledger's failure must not fail the whole page
        cause = "Its storage cannot be read." if isinstance(error, StorageError) else error
        return Row(Status(status.name, "unopened", f"It does not open. {cause}"), has_pages=False)
