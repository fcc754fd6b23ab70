"""The base class of the operations that write to a ledger."""

from collections.abc import Callable

from ledger.application.commits.checked_store import CheckedStore
from ledger.application.commits.draft import Draft
from ledger.application.commits.journal import AsOf, Journal
from ledger.application.identity import Identity
from ledger.events.base import Event
from ledger.projections.state import State


class Writing:
    """Makes each operation one commit, which returns the numbers of its new events. An operation
    that would change nothing commits nothing, and returns an empty range."""

    store: CheckedStore
    journal: Journal
    identity: Identity

    def state(self, as_of: AsOf = None) -> State:
        return self.journal.state(as_of)

    def commit(self, message: str, build: Callable[[Draft], None]) -> range:
        def described(draft: Draft) -> None:
            draft.message = message
            build(draft)

        return self.journal.commit(described, self.identity.for_ledger)

    def _settle(self, message: str, make: Callable[[Draft], Event], reason: str = "") -> range:
        return self.commit(message, lambda draft: draft.settle(make(draft), reason))
