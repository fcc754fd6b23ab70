"""Where a server looks for ledgers: at one location, in a folder, or in a whole database."""

import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Protocol

from ledger.errors import InputError, StorageError
from ledger.store.contract import Store
from ledger.store.location import HTTP, POSTGRES, is_bundle, open_store
from ledger.store.postgres import PostgresStore


@dataclass(frozen=True)
class Candidate:
    """What may be a ledger. It stays equal for as long as one open store will serve for it."""

    name: str
    where: str
    open: Callable[[], Store] = field(compare=False)
    is_found: bool = False
    """It lies in a folder, and nobody said that it is a ledger."""
    is_bundle: bool = False
    version: Hashable = None
    """Of a bundle, which the next export replaces."""

    def is_current(self) -> bool:
        """False if the file may have gone, been replaced, or lost its name to a database."""
        return not self.is_bundle and (not self.is_found or Path(self.where).exists())


class Place(Protocol):
    def candidates(self) -> Iterator[Candidate]: ...

    def vacancy(self, name: str) -> Store | None:
        """Where a new ledger of this name would go, if this place takes new ones."""


def _candidate(path: Path, *, is_found: bool) -> Candidate:
    name = "".join(c if c.isalnum() or c in "._-" else "-" for c in path.stem).strip(".-")[:100]
    version = None
    with suppress(OSError):
        if is_bundle(path):
            found = path.stat()
            version = (found.st_ino, found.st_size, found.st_mtime_ns)
    opener = partial(open_store, path)
    return Candidate(name or "ledger", str(path), opener, is_found, bool(version), version)


@dataclass(frozen=True)
class File:
    path: Path

    def candidates(self) -> Iterator[Candidate]:
        yield _candidate(self.path, is_found=False)

    def vacancy(self, name: str) -> None:
        return None


@dataclass(frozen=True)
class Folder:
    path: Path

    def candidates(self) -> Iterator[Candidate]:
        """A file that has its ledger's very name comes before one whose name was respelled."""
        try:
            paths = [p for p in self.path.iterdir() if p.suffix in (".db", ".zip")]
        except OSError as error:
            raise StorageError(f"{self.path} cannot be listed: {error.strerror}.") from None
        found = [
            _candidate(path, is_found=True)
            for path in sorted(paths)
            if path.name[0] != "." and os.path.isfile(path)  # noqa: PTH113 (it never raises)
        ]
        yield from sorted(found, key=lambda each: each.name != Path(each.where).stem)

    def vacancy(self, name: str) -> Store:
        return open_store(self.path / f"{name}.db")


class Database:
    """The ledger that its URL names, or else all that it holds. They share its connections."""

    def __init__(self, location: str) -> None:
        self._location, self._store = location, PostgresStore(location)

    def _open(self, name: str) -> Store:
        return PostgresStore(self._location, name, self._store.engine)

    def candidates(self) -> Iterator[Candidate]:
        for name in [self._store.ledger] if self._store.named else self._store.ledgers():
            yield Candidate(name, self._open(name).name, partial(self._open, name))

    def vacancy(self, name: str) -> Store | None:
        return None if self._store.named else self._open(name)


def place_at(location: str) -> Place:
    if location.startswith(HTTP):
        raise InputError("A server serves files and databases, not another server.")
    if location.startswith(POSTGRES):
        return Database(location)
    if "://" in location:
        raise InputError("A location is a file, a folder, or a postgresql:// URL.")
    return Folder(Path(location)) if Path(location).is_dir() else File(Path(location))
