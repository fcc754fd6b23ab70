"""Keep each year's findings between commands, so that only years with new events are checked.

This is done only for large ledgers. The file is in the user's own folder, and may be deleted at any
time. Figures are never taken from it, and `issue` and `verify` do not read it.
"""

import os
from contextlib import suppress
from datetime import date, tzinfo
from functools import cache
from hashlib import sha256
from pathlib import Path

import msgspec

from calculators.finding import Finding
from ledger import checks
from ledger.events.facts import Import
from ledger.events.registry import RegistryIssuance
from ledger.issuance.years.calculation import Calculation
from ledger.issuance.years.fingerprint import YearFingerprints
from ledger.projections.state import State
from ledger.store.contract import Head, Store

FEWEST_EVENTS = 50_000
"""A smaller ledger is checked in less time than the program takes to start."""


class _Saved(msgspec.Struct):
    head: Head
    """The latest commit that any of the years was checked at."""
    years: dict[int, dict[bytes, list[Finding]]]
    """Each year's last few sets of findings, by a hash of all that they were made from."""


@cache
def _version_of_checks() -> list[tuple[str, int]]:
    """A value that changes when another release is installed."""
    files = os.scandir(checks.__path__[0])
    return sorted((each.name, each.stat().st_mtime_ns) for each in files if each.is_file())


class SavedFindings:
    """The saved findings of one ledger. They are ignored unless they come from the history of
    `state`."""

    def __init__(self, folder: Path, store: Store, state: State) -> None:
        self._path = folder / f"{sha256(state.project.origin.encode()).hexdigest()[:24]}.findings"
        self._saved = _Saved(Head(state.size, state.memory.note), {})
        with suppress(OSError, msgspec.DecodeError):
            data = self._path.read_bytes()
            if sha256(data[32:]).digest() == data[:32]:
                found = msgspec.msgpack.decode(data[32:], type=_Saved)
                if found.head.size <= state.size and store.heads(found.head.size, 1) == [
                    found.head
                ]:
                    self._saved.years = found.years

    def get(self, year: int, key: bytes) -> list[Finding] | None:
        return self._saved.years.get(year, {}).get(key)

    def discard(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def put(self, year: int, key: bytes, findings: list[Finding]) -> None:
        """Save a year's findings. If two commands write at once, or one is killed, the checksum
        fails and the file is ignored."""
        recent = list(self._saved.years.get(year, {}).items())[-2:]
        self._saved.years[year] = dict([*recent, (key, findings)])
        data = msgspec.msgpack.encode(self._saved)
        with suppress(OSError):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._path.write_bytes(sha256(data).digest() + data)


class CalculationWithSavedFindings(Calculation):
    def __init__(self, state: State, through: date | None, saved: SavedFindings) -> None:
        super().__init__(state, through)
        self._saved, self._year_fingerprints = saved, YearFingerprints(self.timeline)
        self._found: dict[int, list[Finding]] = {}

    def _key(self, year: int) -> bytes:
        state, through = self.state, self.through
        imports = state.all(Import).items()
        made_from = (
            _version_of_checks(),
            # A zone object has no stable repr. Its offsets are elsewhere in the fingerprint.
            [part for part in self._year_fingerprints.of(year) if not isinstance(part, tzinfo)],
            through if through and through.year <= year + 1 else None,
            [statement.computed_from for statement in state.all_versions],
            list(state.all(RegistryIssuance)),
            [number for number, each in imports if each.counts or each.workings],
        )
        return sha256(repr(made_from).encode()).digest()

    def _given_findings(self, year: int) -> list[Finding]:
        if year not in self._found:
            found = self._saved.get(year, key := self._key(year))
            if found is None:
                self._saved.put(year, key, found := self.worked(year).findings)
            self._found[year] = found
        return self._found[year]
