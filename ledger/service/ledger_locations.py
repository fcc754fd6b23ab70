"""Find the ledgers to serve: one file, those in a folder, or those in a database."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path

from ledger import files
from ledger.errors import InputError, StorageError
from ledger.store.contract import Store
from ledger.store.location import HTTP, POSTGRES, is_bundle, open_store
from ledger.store.postgres import PostgresStore

_SECONDS_UNCHANGED = 3


@dataclass(frozen=True)
class Candidate:
    """A file or database entry that may be a ledger. Replacing the file makes a new candidate."""

    name: str
    where: str
    short_name: str
    """As in `SqlStore.short_name`."""
    open: Callable[[], Store] = field(compare=False)
    is_found: bool = False
    """Whether it was found in a folder or database, rather than given to `serve` by name."""
    is_in_database: bool = False
    is_bundle: bool = False
    version: Hashable = None
    """Changes when another file takes its place."""

    def is_current(self) -> bool:
        """Whether the candidate can be served without listing its location again.

        A bundle never can, since a database may have taken its name. A file can if it has not been
        removed or replaced.
        """
        return self.is_in_database or (
            not self.is_bundle and files.inode(self.where) == self.version
        )

    def stable_version(self) -> Hashable:
        """A value that changes whenever the file does, or None if no such value can be trusted.

        It is None for a file that is in use or was just written, since a commit could then leave
        its time and size as they are.
        """
        with suppress(OSError):
            if not self.is_in_database:
                found, log = Path(self.where).stat(), Path(f"{files.real(Path(self.where))}-wal")
                is_old = time.time() - found.st_ctime > _SECONDS_UNCHANGED
                if is_old and not (log.exists() and log.stat().st_size):
                    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        return None


class Location(ABC):
    """Something that `serve` was given, which holds one ledger or several."""

    @abstractmethod
    def candidates(self) -> Iterator[Candidate]: ...

    def new_candidate(self, name: str) -> Candidate | None:
        """Where a new ledger of this name would go. None if this location takes no new ones."""
        return None

    def close(self) -> None:  # noqa: B027
        """Close the connections that its ledgers share."""


@lru_cache(maxsize=8192)
def _is_bundle(path: Path, version: Hashable) -> bool:
    return is_bundle(path)


def _candidate(path: Path, *, is_found: bool) -> Candidate:
    name = "".join(c if c.isalnum() or c in "._-" else "-" for c in path.stem).strip(".-")[:100]
    version: Hashable = files.inode(path)
    bundle = False
    with suppress(OSError):
        found = path.stat()
        contents = (found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
        if bundle := _is_bundle(path, contents):
            version = contents
    return Candidate(
        name or "ledger",
        str(path),
        path.name,
        partial(open_store, path),
        is_found=is_found,
        is_bundle=bundle,
        version=version,
    )


@dataclass(frozen=True)
class File(Location):
    path: Path

    def candidates(self) -> Iterator[Candidate]:
        yield _candidate(self.path, is_found=False)


@dataclass(frozen=True)
class Folder(Location):
    path: Path

    def candidates(self) -> Iterator[Candidate]:
        """List the .db and .zip files, starting with those whose names are valid in a URL."""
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

    def new_candidate(self, name: str) -> Candidate:
        return _candidate(self.path / f"{name}.db", is_found=True)


class Database(Location):
    """A PostgreSQL database: the ledger that its URL names, or else all its ledgers."""

    def __init__(self, location: str) -> None:
        self._location, self._store = location, PostgresStore(location)

    def _candidate(self, name: str) -> Candidate:
        where = f"{self._store.name.rpartition('=')[0]}={name}"
        opener = partial(PostgresStore, self._location, name, self._store.engine)
        is_found = not self._store.named
        return Candidate(name, where, name, opener, is_found=is_found, is_in_database=True)

    def candidates(self) -> Iterator[Candidate]:
        names = [self._store.ledger] if self._store.named else self._store.ledgers()
        return map(self._candidate, names)

    def new_candidate(self, name: str) -> Candidate | None:
        return None if self._store.named else self._candidate(name)

    def close(self) -> None:
        self._store.close()


def location_from(location: str) -> Location:
    if location.startswith(HTTP):
        raise InputError("A server serves files and databases, not another server.")
    if location.startswith(POSTGRES):
        return Database(location)
    if "://" in location:
        raise InputError("A location is a file, a folder, or a postgresql:// URL.")
    return Folder(Path(location)) if Path(location).is_dir() else File(Path(location))
