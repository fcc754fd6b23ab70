"""The time that a commit claims."""

from datetime import UTC, datetime

from ledger.application.draft import Draft
from ledger.errors import Refused
from ledger.events.base import Event
from ledger.events.control import Commit
from ledger.issuance.verification import CLOCK_TOLERANCE
from ledger.log.notes import Signer
from ledger.projections.state import State


def _commit_time(state: State) -> str:
    now = datetime.now(UTC)
    last = state.memory.commits[-1].time if state.memory.commits else now
    if last > now + CLOCK_TOLERANCE:
        raise Refused(
            f"This machine's clock says {now:%Y-%m-%d %H:%M} UTC, but the last commit was made at "
            f"{last:%Y-%m-%d %H:%M}. Set the clock right, and try again."
        )
    return f"{max(now, last):%Y-%m-%dT%H:%M:%S.%f}Z"


def closing_events(draft: Draft, signer: Signer) -> list[Event]:
    """The events that end a commit."""
    return [Commit(author=signer.name, at=_commit_time(draft.state), message=draft.message[:1000])]


def check_arrival(state: State) -> None:
    """Refuse the commit that a state has just taken in, if it is dated ahead of this clock."""
    if state.memory.commits[-1].time > datetime.now(UTC) + CLOCK_TOLERANCE:
        at = state.memory.commits[-1].at
        raise Refused(f"The commit is dated {at}, far ahead of this clock. Set the clock right.")
