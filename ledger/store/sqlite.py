"""A ledger in one SQLite file: write-ahead log, and every commit synced to disk.

To use SQLite's locks, even a reader must create files beside the ledger. A process that cannot
(no permission, a full disk) or must not (a network share) reads without locks instead. It connects
afresh for each query, and repeats the query if the file changed meanwhile.
"""

import errno
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa
from sqlalchemy.util import LRUCache

from ledger import files
from ledger.errors import InputError, StorageError, VerificationFailed
from ledger.store import network_shares
from ledger.store.contract import Head, Parcel, already_there
from ledger.store.sql import SqlStore, T

BUSY_SECONDS = 30.0
_CAUSES = {
    "locked": "is locked by another program. Close that, or wait for it, and try again.",
    "readonly": "is read-only. Make it and its folder writable, or work on a copy.",
    "full": "cannot grow: the disk is full. Free some space and try again.",
    "disk i/o": "could not be read or written. Check that the disk is sound and not full.",
    "unable to open": "cannot be opened. Check that you may read and write it and its folder.",
}
_NO_ROOM = (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN)
_ON_A_SHARE = (
    "is on a network share, where SQLite cannot keep the writes of two machines apart. Keep the "
    "ledger on a local disk, and let others reach it with `tonnebook serve`. If only this machine "
    "ever opens it, set TONNEBOOK_ONE_MACHINE=1."
)
_UNLOCKED = (
    "lost its write-ahead log while it was open. That happens when a program that has a ledger "
    "open also reads it as a plain file, to copy it for example. Use `backup` for a copy."
)
_TOO_MANY_FILES = (
    "cannot be opened, because this process has as many files open as the system allows. Close "
    "some ledgers, or raise the limit with `ulimit -n`."
)
_stores: "WeakSet[SqliteStore]" = WeakSet()
"""Those that have a connection open."""
_stores_lock = threading.Lock()
_URL = sa.make_url("sqlite://")
_DIALECT = sa.create_engine(_URL).dialect
_COMPILED: LRUCache[Any, Any] = LRUCache(500)


def _engine(pool: sa.Pool) -> sa.Engine:
    """Make an engine that shares one dialect, and so its compiled queries, with all the others."""
    return sa.Engine(pool, _DIALECT, _URL, execution_options={"compiled_cache": _COMPILED})


def uri(path: PurePath) -> str:
    """The file's URI. SQLite allows no host in one, so a Windows server goes in the path."""
    rest = path.as_uri().removeprefix("file://")
    return f"file://{rest}" if rest.startswith("/") else f"file:////{rest}"


class _Connection(sqlite3.Connection):
    """A connection whose file `ledger.files` refuses to open for as long as it is connected."""

    log: files.Inode | None = None
    """The write-ahead log that it has open."""

    def close(self) -> None:
        super().close()
        self.log = None
        files.release(self)


def _connect(path: Path, mode: str, patience: float | None = None) -> _Connection:
    connection = sqlite3.connect(
        f"{uri(path)}?mode={mode}",
        uri=True,
        timeout=BUSY_SECONDS if patience is None else patience,
        isolation_level=None,
        check_same_thread=False,
        factory=_Connection,
    )
    files.hold(connection, path, is_database=True)
    connection.text_factory = lambda data: data.decode(errors="replace")
    return connection


def _is_open_by_another_name(path: Path) -> bool:
    """Whether a hard link to the file is open. Each name would get its own write-ahead log."""
    index = Path(f"{path}-shm")
    if not path.exists() or path.stat().st_nlink < 2 or index.exists():
        return False
    with closing(_connect(path, "rw", patience=1)) as alone:
        try:
            alone.execute("PRAGMA locking_mode = EXCLUSIVE")
            alone.execute("PRAGMA schema_version")
        except sqlite3.OperationalError as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY and not index.exists()
    return False


def _file_version(path: Path) -> tuple[int, ...]:
    """A value that changes whenever the file does. It is empty for an empty or absent file."""
    with suppress(OSError):
        if (found := path.stat()).st_size:
            return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return ()


def _is_out_of_file_handles() -> bool:
    """Whether the process could not open the three files that a connection needs."""
    try:
        with ExitStack() as opened:
            for _ in range(3):
                opened.callback(os.close, os.open(os.devnull, os.O_RDONLY))
    except OSError as error:
        return error.errno in (errno.EMFILE, errno.ENFILE)
    return False


class SqliteStore(SqlStore):
    """A store in one SQLite file. The first append creates the file, which appears only once it
    is complete."""

    def __init__(self, path: Path, *, new: bool = False) -> None:
        self.path, self._file = path, files.real(path)
        self._log = Path(f"{self._file}-wal")
        self._new = self._ready = new
        self._inode: files.Inode | None = None
        self._shared = not os.environ.get("TONNEBOOK_ONE_MACHINE") and network_shares.is_shared(
            path
        )
        self._lock_free = _engine(sa.NullPool(self._connect_without_locks, dialect=_DIALECT))
        pool = sa.QueuePool(self._connect_with_locks, max_overflow=-1, dialect=_DIALECT)
        super().__init__(_engine(pool), str(path), "main")
        self.short_name = os.fsencode(path.name).decode(errors="replace")
        files.hold(self, path, is_database=True)
        self._connections: WeakSet[_Connection] = WeakSet()

    def _stores_with_stale_log(self) -> list["SqliteStore"]:
        """The stores of this process that have open a log which is no longer this file's.

        A program that uses our API may cancel SQLite's locks by opening the file itself. The next
        process to close the ledger then believes that it is the last one, and deletes the log.
        """
        with _stores_lock:
            joined = [
                (s, c, c.log) for s in _stores if s._file == self._file for c in s._connections
            ]
        current = files.inode(self._log)
        return [store for store, each, log in joined if log not in (None, current) and each.log]

    def _reconnect_if_log_replaced(self) -> None:
        """Close every connection to a stale log. Those of one process share one index of it."""
        if behind := self._stores_with_stale_log():
            for store in behind:
                store.engine.dispose()
            if self._stores_with_stale_log():
                raise self._refusal(_UNLOCKED)

    def _why_not_writable(self) -> str | None:
        """Why this process may not write the file, if it may not."""
        if self._shared:
            return _ON_A_SHARE
        may = self._new or all(os.access(each, os.W_OK) for each in (self._file, self._file.parent))
        return None if may else _CAUSES["readonly"]

    def _refusal(self, cause: str) -> StorageError:
        return StorageError(f"{self.name} {cause} Nothing was recorded.")

    def _connect_with_locks(self) -> Any:
        if cause := self._why_not_writable():
            raise self._refusal(cause)
        if _is_open_by_another_name(self._file):
            raise self._refusal("is a hard link to a ledger that is open. Use its other name.")
        connection = _connect(self._file, "rwc" if self._new else "rw")
        self._inode = self._inode or files.inode(self._file)
        try:
            connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync alone stops at the cache
            connection.execute("PRAGMA checkpoint_fullfsync = ON")
            if self._new:
                connection.execute("PRAGMA page_size = 16384")
                connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA secure_delete = OFF")
        except sqlite3.Error:
            connection.close()
            raise
        connection.log = files.inode(self._log)
        with _stores_lock:
            self._connections.add(connection)
            _stores.add(self)
        return connection

    def _connect_without_locks(self) -> Any:
        """Open the file alone if it has no log, or else read through the writer's log index."""
        if not _file_version(self._log):
            return _connect(self._file, "ro&immutable=1")
        if self._shared:
            raise self._refusal(f"is in use, and {_ON_A_SHARE}")
        return _connect(self._file, "ro&readonly_shm=1")

    def _reading(self, read: Callable[[sa.Connection], T]) -> T:
        if not self._why_not_writable():
            self._reconnect_if_log_replaced()
            try:
                with self.engine.connect() as connection:
                    return read(connection)
            except sa.exc.SQLAlchemyError as error:
                code = getattr(getattr(error, "orig", None), "sqlite_errorcode", 0)
                if code & 0xFF not in _NO_ROOM:
                    raise self._explain(error) from None
        return self._read_without_locks(read)

    def _read_without_locks(self, read: Callable[[sa.Connection], T]) -> T:
        deadline, failures = time.monotonic() + BUSY_SECONDS, 0
        while time.monotonic() < deadline:
            before = _file_version(self._file), _file_version(self._log)
            try:
                with self._lock_free.connect() as connection:
                    found = read(connection)
                    is_locked = connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
                if is_locked or before == (_file_version(self._file), _file_version(self._log)):
                    return found
            except sa.exc.SQLAlchemyError as error:
                # A writer that is closing has a log and no index for a moment.
                failures += before == (_file_version(self._file), _file_version(self._log))
                self._delete_accidental_log()
                if failures > 20:
                    raise self._explain(error) from None
            time.sleep(0.01)
        raise self._refusal("kept changing while it was read. Try again.")

    def _delete_accidental_log(self) -> None:
        """Delete an empty log that a read-only user created, which would lock writers out."""
        with suppress(OSError):
            log = self._log.stat()
            is_own = os.name == "posix" and log.st_uid == os.geteuid() != self._file.stat().st_uid
            if is_own and not log.st_size and not os.access(self._file, os.W_OK):
                self._log.unlink()

    @contextmanager
    def _writing(self, what: str) -> Iterator[sa.Connection]:
        self._reconnect_if_log_replaced()
        with super()._writing(what) as connection:
            yield connection
            if self._stores_with_stale_log():
                raise self._refusal(_UNLOCKED)

    def _lock(self, connection: sa.Connection, what: str) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        if files.inode(self._file) != self._inode:
            raise self._refusal("was moved, replaced or deleted while it was open. Open it again.")

    def _explain(self, error: sa.exc.SQLAlchemyError) -> Exception:
        message = str(getattr(error, "orig", error)).lower()
        if "not a database" in message:
            return InputError(f"{self.name} is not a Tonnebook ledger, or its header is damaged.")
        if "unable to open" in message and _is_out_of_file_handles():
            return self._refusal(_TOO_MANY_FILES)
        for word, cause in _CAUSES.items():
            if word in message:
                return self._refusal(cause)
        return StorageError(
            f"{self.name} is damaged or cut short ({message[:200]}). Restore it from a backup, or "
            "from a bundle with `tonnebook restore`."
        )

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        if not self._ready:
            if not self._file.exists():
                return []
            if not self._file.is_file() or not self.prepare():
                raise InputError(f"{self.name} is not a Tonnebook ledger.")
            if not super().heads(0, 1):
                raise VerificationFailed(f"{self.name} holds no signed commit, from event 0 on.")
            self._ready = True
        return super().heads(since, limit)

    def _stored_turn(self, connection: sa.Connection) -> bytes | None:
        """Read the stored turn. A missing cache table counts as no turn, so that the ledger can
        still be written."""
        try:
            return super()._stored_turn(connection)
        except sa.exc.OperationalError as error:
            if "no such table" not in str(error.orig):
                raise
            return None

    def append(self, parcel: Parcel) -> None:
        if parcel.first or self._ready:
            return super().append(parcel)
        if self._shared:
            raise self._refusal(_ON_A_SHARE)
        partial = files.beside(self._file if self.path.is_symlink() else self.path)
        draft = SqliteStore(partial, new=True)
        draft.name, draft.short_name = self.name, self.short_name
        try:
            draft.prepare(create=True)
            draft.append(parcel)
            draft._value(sa.text("PRAGMA wal_checkpoint(TRUNCATE)"))
            draft.close()
            if _file_version(draft._log):
                raise self._refusal(_CAUSES["disk i/o"])
            return self._publish(partial)
        finally:
            draft.close()
            for ending in ("", *files.COMPANIONS):
                Path(f"{partial}{ending}").unlink(missing_ok=True)

    def _publish(self, partial: Path) -> None:
        if self._log.exists():  # SQLite would replay it into the new file
            raise already_there(f"{self.name}-wal")
        try:
            os.link(partial, self._file)
        except OSError:  # either it exists, or this file system has no hard links
            if self._file.exists():
                raise already_there(self.name) from None
            partial.rename(self._file)
        files.sync_folder(self._file.parent)

    def close(self) -> None:
        super().close()
        with _stores_lock:
            if not any(each.log for each in self._connections):
                _stores.discard(self)
        self._inode = None
        files.release(self)
