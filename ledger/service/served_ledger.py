"""Open served ledgers on demand, and limit how many have their files open."""

import threading
import time
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ledger.application.ledger import Ledger
from ledger.errors import StorageError, TonnebookError
from ledger.events.control import Publication, Token
from ledger.service.ledger_locations import Candidate
from ledger.store.contract import Head, Store

MOST_OPEN = 32
"""An open SQLite ledger takes 3 to 11 file handles, and a process is usually allowed 1,024."""
_MOST_EVENTS_KEPT = 20_000
"""The state of a larger ledger is dropped from memory when its files are closed."""
_SECONDS_TO_REMEMBER_A_FAILURE = 10
PUBLIC = "public"


class Summary(NamedTuple):
    """What the server needs to know of a ledger on every request."""

    head: Head
    grants: dict[int, str]
    """Each event in force that lets someone read: the hash of its token, or PUBLIC."""
    file_version: Hashable
    """While `Candidate.stable_version` gives this, the file need not be opened again."""


class OpenLedgers:
    """Closes the files of the least recently used ledgers when too many are open."""

    def __init__(self) -> None:
        self._recent: OrderedDict[Served, None] = OrderedDict()
        self._lock = threading.Lock()

    def used(self, served: "Served") -> None:
        with self._lock:
            self._recent[served] = None
            self._recent.move_to_end(served)
            for old in list(self._recent)[:-MOST_OPEN]:
                if old.close_if_idle():
                    del self._recent[old]

    def close(self) -> None:
        with self._lock:
            self._recent = OrderedDict.fromkeys(s for s in self._recent if not s.close_if_idle())


class Served:
    """A ledger that is opened when it is needed. It is known to clients only by `name`."""

    def __init__(self, candidate: Candidate, open_ledgers: OpenLedgers) -> None:
        self.name, self.candidate, self._open_ledgers = candidate.name, candidate, open_ledgers
        self.origin = ""
        self.last_summary: Summary | None = None
        self._failure: tuple[TonnebookError, float] | None = None
        self._ledger: Ledger | None = None
        self._store: Store | None = None
        self._users = 0
        self._users_lock, self._state_lock = threading.Lock(), threading.RLock()

    @contextmanager
    def opened(self) -> Iterator[Store]:
        """The store, for reading raw bytes. Several threads may use it at once."""
        with self._users_lock:
            if self._store is None:
                self._store = self.candidate.open()
                self._store.name = self.name
            self._users += 1
            store = self._store
        try:
            self._open_ledgers.used(self)
            yield store
        finally:
            with self._users_lock:
                self._users -= 1

    @contextmanager
    def held(self) -> Iterator[Ledger]:
        """Lock the ledger for one thread, and yield it."""
        with self.opened() as store, self._state_lock:
            self._ledger = self._ledger or Ledger(store)
            yield self._ledger

    def close_if_idle(self) -> bool:
        """Close its files, unless a request is using them. Returns whether they are closed."""
        with self._users_lock:
            if self._store and not self._users:
                self._store.close()
                is_small = self.last_summary and self.last_summary.head.size <= _MOST_EVENTS_KEPT
                if self.candidate.is_bundle or (self._ledger and not is_small):
                    self._store = self._ledger = None
            return not self._users

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        with self.opened() as store:
            return store.heads(since, limit)

    def summary(self) -> Summary:
        """Return the summary as of the latest commit. Raise if the ledger does not open."""
        known, version = self.last_summary, self.candidate.stable_version()
        if known and version and version == known.file_version:
            return known
        if known and self.heads(known.head.size, 2) == [known.head]:
            self.last_summary = known._replace(file_version=version)
            return known
        with self.held() as ledger:
            state = ledger.state()
            grants = {number: token.sha256 for number, token in state.all(Token).items()}
            grants |= dict.fromkeys(state.all(Publication), PUBLIC)
            self.last_summary = Summary(Head(state.size, state.memory.note), grants, version)
            return self.last_summary

    def failure(self) -> TonnebookError | None:
        """The error that stops the ledger from opening, or None.

        A failed replay is remembered for ten seconds, so that it is not repeated for every request.
        """
        if self._failure and time.monotonic() < self._failure[1]:
            return self._failure[0]
        try:
            if self.origin:
                self.summary()
        except StorageError as error:
            return error
        except TonnebookError as error:
            self._failure = error, time.monotonic() + _SECONDS_TO_REMEMBER_A_FAILURE
            return error
        return None
