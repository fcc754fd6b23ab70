"""Keep track of the ledgers that a server offers, as its folders and databases change.

Other files in a folder must not disturb a ledger:

- a file that does not open as a ledger is not served, and the log says why;
- of two files with one name, a database is served and a bundle is not, since it is likely a backup;
- a copy of a ledger is read-only (see `copies`);
- a folder or database that fails affects only its own ledgers;
- clients know a ledger by its served name, so no message tells them where it is kept.
"""

import logging
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Literal, NamedTuple

from ledger.errors import InputError, Refused, StorageError, TonnebookError
from ledger.service import copies
from ledger.service.ledger_locations import Candidate, location_from
from ledger.service.served_ledger import OpenLedgers, Served
from ledger.store.postgres import LEDGER_NAME

log = logging.getLogger("uvicorn.error")
Kind = Literal["ledger", "copy", "fork", "undecided", "unopened"]


class NotFound(InputError):
    pass


class Status(NamedTuple):
    """Whether a served file is a ledger, a copy or a fork. `note` explains it, without a path."""

    name: str
    kind: Kind = "ledger"
    note: str = ""
    original: str = ""
    """For a copy or a fork, the name of the ledger that takes commits and decides who reads."""

    @property
    def is_problem(self) -> bool:
        return self.kind not in ("ledger", "copy")


def _unopened(candidate: Candidate, error: Exception) -> Status:
    cause = error.strerror if isinstance(error, OSError) else str(error)
    message = (cause or "").replace(candidate.where, candidate.name)
    return Status(candidate.name, "unopened", f"It does not open. {message}")


class Portfolio:
    """The ledgers in some locations: files, bundles, folders of them, or PostgreSQL databases."""

    def __init__(self, locations: Sequence[str]) -> None:
        self._locations = list(map(location_from, locations))
        self._served: dict[str, Served] = {}
        self._by_origin: dict[str, list[Served]] = {}
        self._unopened: dict[Candidate, Status] = {}
        self._open_ledgers = OpenLedgers()
        self._logged: set[str] = set()
        self._lock = threading.Lock()

    def _candidates(self, failures: list[str]) -> list[Candidate]:
        """List the candidates, sorted so that the first of each name is the one to serve."""
        found: list[Candidate] = []
        for location in self._locations:
            try:
                found += location.candidates()
            except TonnebookError as error:
                failures.append(str(error))
        serving = {served.candidate for served in self._served.values()}
        first_of_each: dict[str, Candidate] = {}
        for each in sorted(found, key=lambda c: (c.is_bundle, c.is_found, c not in serving)):
            first_of_each.setdefault(each.where, each)
        return list(first_of_each.values())

    def _log_once(self, message: str) -> None:
        if message not in self._logged:
            self._logged.add(message)
            log.warning(message)

    def _opened(self, candidate: Candidate) -> Served:
        served = Served(candidate, self._open_ledgers)
        try:
            served.origin = next((head.note.partition("\n")[0] for head in served.heads(0, 1)), "")
        except BaseException:
            served.close_if_idle()
            raise
        return served

    def _rescan(self) -> list[str]:
        """Update the served ledgers from the locations. Return the errors of those that fail."""
        with self._lock:
            known = {served.candidate: served for served in self._served.values() if served.origin}
            served: dict[str, Served] = {}
            failures, unopened, by_origin = list[str](), {}, defaultdict(list)
            for each in self._candidates(failures):
                if each.name in served:
                    other = served[each.name].candidate.where
                    self._log_once(f"{each.where} is not served. {other} has its name.")
                    continue
                try:
                    served[each.name] = found = known.get(each) or self._opened(each)
                    by_origin[found.origin].append(found)
                except (TonnebookError, OSError) as error:
                    unopened[each] = _unopened(each, error)
                    if each.is_found and not each.is_in_database:
                        self._log_once(f"{each.where} is not served. {error}")
                    else:
                        failures.append(str(error))
            for gone in set(self._served.values()).difference(served.values()):
                gone.close_if_idle()
            self._served, self._unopened, self._by_origin = served, unopened, dict(by_origin)
            return failures

    def check_locations(self) -> None:
        """Check that each named location opens, and that no two offer a ledger of one name."""
        live: dict[str, str] = {}
        for location in self._locations:
            offered = {}
            for each in location.candidates():
                if not each.is_found:
                    with closing(each.open()) as store:
                        store.heads(0, 1)
                if not (each.is_found and each.is_bundle):
                    offered[each.name] = each.where
            for name in offered.keys() & live.keys():
                if offered[name] != live[name]:
                    raise InputError(
                        f"Two ledgers are both named '{name}': {live[name]} and {offered[name]}. "
                        "Rename one."
                    )
            live |= offered

    def all(self) -> list[Served]:
        if (failures := self._rescan()) and not self._served:
            raise StorageError(" ".join(failures))
        return [served for _, served in sorted(self._served.items())]

    def get(self, name: str, *, to_write: bool = False, to_create: bool = False) -> Served:
        """Return the ledger of this name. A new one goes in the first folder or database."""
        known = self._served.get(name)
        is_current = known and known.origin and known.candidate.is_current()
        failures = [] if is_current and not to_write else self._rescan()
        if known := self._served.get(name):
            return known
        if failures:  # it may be in the location that failed
            raise StorageError(" ".join(failures))
        for location in self._locations if to_create and LEDGER_NAME.fullmatch(name) else ():
            if new_candidate := location.new_candidate(name):
                return Served(new_candidate, self._open_ledgers)
        raise NotFound(f"This server has no ledger '{name[:100]}'.")

    def others_of(self, served: Served) -> list[Served]:
        """The other served files that hold the same ledger."""
        group = self._by_origin.get(served.origin, []) if served.origin else []
        return [each for each in group if each.name != served.name]

    def has_lost_its_original(self, served: Served) -> bool:
        """Whether a ledger is a backup of a file that is still there, but no longer opens."""
        unopened = [each for each in self._unopened if not each.is_bundle]
        if served.candidate.is_bundle:
            return any(each.name == served.name for each in unopened)
        return copies.is_copy_of_one_of(served, {each.short_name for each in unopened})

    def original_of(self, served: Served) -> Served | None:
        """The file that takes this ledger's commits: usually itself. None if there is none."""
        original = copies.original_among([served, *self.others_of(served)])
        return None if original and self.has_lost_its_original(original) else original

    def _status_among_copies(self, served: Served) -> Status:
        name, original = served.name, self.original_of(served)
        others = [each for each in self.others_of(served) if not each.failure()]
        if original is served:
            return Status(name)
        if original and (original.failure() or copies.has_all_commits_of(original, served)):
            return Status(
                name, "copy", f"It is a read-only copy of {original.name}.", original.name
            )
        if original:
            note = (
                f"It is a fork of {original.name}: a copy with commits that {original.name} lacks. "
                "It is read-only. Keep the right one in the served folder, and move the other out."
            )
            return Status(name, "fork", note, original.name)
        if self.has_lost_its_original(served):
            note = "It is a copy of a ledger that does not open. Repair or remove that ledger."
            return Status(name, "undecided", note)
        for other in others:
            if not any(copies.has_all_commits_of(*p) for p in ((served, other), (other, served))):
                note = (
                    f"It and {other.name} are forks of one ledger: each has commits that the other "
                    "lacks. Both are read-only. Keep the right one, and move the other out."
                )
                return Status(name, "fork", note)
        if served.candidate.is_bundle:
            return Status(name)
        note = (
            f"It holds the same ledger as {', '.join(s.name for s in self.others_of(served))}, and "
            "the server cannot tell which is the original, so none takes commits. Move the copies "
            "out of the served folder, or give `serve` the original by name as well."
        )
        return Status(name, "undecided", note)

    def status(self, served: Served) -> Status:
        """Find whether a file is a ledger of its own, a copy or a fork, or does not open."""
        try:
            failure = served.failure()
            status = (
                _unopened(served.candidate, failure)
                if failure
                else self._status_among_copies(served)
            )
        except TonnebookError as error:
            status = _unopened(served.candidate, error)
        if status.note:
            self._log_once(f"{served.candidate.where}: {status.note}")
        return status

    def unopened(self) -> list[Status]:
        """The files that the last scan found, and that are not served because they do not open."""
        return [status for status in self._unopened.values() if status.name not in self._served]

    def check_writable(self, served: Served) -> None:
        """Refuse a write to a copy or a bundle."""
        if served.candidate.is_bundle:
            raise Refused(f"{served.name} takes no commits. It is a bundle, which is read-only.")
        if served.origin and self.original_of(served) is not served:
            raise Refused(f"{served.name} takes no commits. {self.status(served).note}")

    def problems(self) -> list[Status]:
        """The forks, and the files that do not open. Raises if a location that was named fails."""
        failures = self._rescan()
        for served in self._served.values():
            if not served.candidate.is_found or served.candidate.is_in_database:
                try:
                    served.heads(0, 1)
                except TonnebookError as error:
                    failures.append(str(error))
        if failures:
            raise StorageError(" ".join(failures))
        statuses = [*map(self.status, self._served.values()), *self._unopened.values()]
        return [status for status in statuses if status.is_problem]

    def log_copies(self) -> None:
        """Say in the log which files are copies or forks."""
        with suppress(TonnebookError):
            for served in filter(self.others_of, self.all()):
                self.status(served)

    def close(self) -> None:
        """Close every ledger. SQLite then moves each write-ahead log into its ledger's file."""
        self._open_ledgers.close()
        for location in self._locations:
            location.close()
