"""The ledgers that a server offers, found afresh in its folders and databases.

Nothing that lies beside a ledger may get in its way:

- a file in a folder that does not open as a ledger is passed over, and the log says why;
- of two with one name, a database is served and a bundle is not, since it is likely a backup;
- a folder or database that fails takes only its own ledgers with it;
- a ledger goes by its served name, so no message tells a client where it is kept.
"""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ledger.application.ledger import Ledger
from ledger.errors import InputError, StorageError, TonnebookError
from ledger.service.ledger_locations import Candidate, place_at
from ledger.store.contract import Store
from ledger.store.postgres import LEDGER_NAME

log = logging.getLogger("uvicorn.error")


class NotFound(InputError):
    pass


class Served:
    """A ledger, and the lock under which its state is read or changed."""

    def __init__(self, name: str, store: Store, origin: str = "") -> None:
        self.name = store.name = name
        self.store, self.origin = store, origin
        self._ledger, self._lock = Ledger(store), threading.RLock()

    @contextmanager
    def held(self) -> Iterator[Ledger]:
        with self._lock:
            yield self._ledger

    def size(self) -> int:
        """Its number of events, or 0 if it does not verify."""
        try:
            with self.held() as ledger:
                return ledger.state().size
        except TonnebookError:
            return 0


def _opened(candidate: Candidate) -> Served:
    store = candidate.open()
    try:
        heads = store.heads(0, 1)
    except BaseException:
        store.close()
        raise
    return Served(candidate.name, store, heads[0].note.partition("\n")[0] if heads else "")


class Portfolio:
    """Each location is a ledger or bundle, a folder of them, or a PostgreSQL database."""

    def __init__(self, locations: Sequence[str]) -> None:
        self._places = list(map(place_at, locations))
        self._served: dict[str, tuple[Candidate, Served]] = {}
        self._logged: set[str] = set()
        self._lock = threading.Lock()

    def _candidates(self, failures: list[str]) -> list[Candidate]:
        """In the order of their claim to a name. One that is being served keeps its own."""
        found: list[Candidate] = []
        for place in self._places:
            try:
                found += place.candidates()
            except TonnebookError as error:
                failures.append(str(error))
        serving = {candidate for candidate, _ in self._served.values()}
        return sorted(
            dict.fromkeys(found), key=lambda c: (c.is_bundle, c.is_found, c not in serving)
        )

    def _pass_over(self, candidate: Candidate, why: object) -> None:
        if (said := f"{candidate.where} is not served. {why}") not in self._logged:
            self._logged.add(said)
            log.warning(said)

    def _look(self) -> list[str]:
        """Find what there is to serve now. Gives why any location that was named has failed."""
        with self._lock:
            known, failures = dict(self._served.values()), list[str]()
            served: dict[str, tuple[Candidate, Served]] = {}
            for each in self._candidates(failures):
                if each.name in served:
                    self._pass_over(each, f"{served[each.name][0].where} has its name.")
                    continue
                try:
                    served[each.name] = each, known.get(each) or _opened(each)
                except (TonnebookError, OSError) as error:
                    if each.is_found:
                        self._pass_over(each, error)
                    else:
                        failures.append(str(error))
            self._served = served
            return failures

    def check_locations(self) -> None:
        """Before serving: each location that was named opens, and no two offer the same name."""
        live: dict[str, str] = {}
        for place in self._places:
            offered = {}
            for each in place.candidates():
                if not each.is_found:
                    _opened(each).store.close()
                if not (each.is_found and each.is_bundle):
                    offered[each.name] = each.where
            for name in offered.keys() & live.keys():
                if offered[name] != live[name]:
                    raise InputError(
                        f"Two ledgers are both named '{name}': {live[name]} and {offered[name]}. "
                        "Rename one."
                    )
            live |= offered

    def check_health(self) -> None:
        failures = self._look()
        for _, served in self._served.values():
            try:
                served.store.heads(0, 1)
            except TonnebookError as error:
                failures.append(str(error))
        if failures:
            raise StorageError(" ".join(failures))

    def all(self) -> list[Served]:
        if (failures := self._look()) and not self._served:
            raise StorageError(" ".join(failures))
        return [served for _, (_, served) in sorted(self._served.items())]

    def get(self, name: str, *, to_create: bool = False) -> Served:
        """A new ledger goes to the first folder or database."""
        known = self._served.get(name)
        failures = [] if known and known[0].is_current() else self._look()
        if known := self._served.get(name):
            return known[1]
        if failures:  # it may well be there
            raise StorageError(" ".join(failures))
        for place in self._places if to_create and LEDGER_NAME.fullmatch(name) else ():
            if store := place.vacancy(name):
                return Served(name, store)
        raise NotFound(f"This server has no ledger '{name[:100]}'.")

    def originals(self, name: str) -> list[Served]:
        """The live ledgers of which this one, found in a folder, is a backup.

        A bundle is a backup of any database with its origin. A database is one only if the other
        has gone on further, and then it is among the originals too, since it can still be written.
        """
        candidate, copy = self._served.get(name, (None, None))
        if not (candidate and copy and candidate.is_found):
            return []
        live = [
            served
            for each, served in self._served.values()
            if served.origin == copy.origin and not each.is_bundle
        ]
        if candidate.is_bundle or len(live) < 2:
            return live
        size = copy.size()
        return [copy, *(served for served in live if served.size() > size)]
