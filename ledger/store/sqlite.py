"""A ledger in one SQLite file: write-ahead log, and every commit synced to disk."""

import os
import sqlite3
from pathlib import Path

import sqlalchemy as sa

from ledger import files
from ledger.errors import InputError, StorageError, VerificationFailed
from ledger.store.contract import Head, Parcel, already_there
from ledger.store.sql import SqlStore

BUSY_SECONDS = 30.0
_CAUSES = {
    "locked": "is locked by another program. Close that, or wait for it, and try again.",
    "readonly": "is read-only. Make it and its folder writable, or work on a copy.",
    "full": "cannot grow: the disk is full. Free some space and try again.",
    "disk i/o": "could not be read or written. Check that the disk is sound and not full.",
    "unable to open": "cannot be opened. Check that you may read and write it and its folder.",
}


def _engine(path: Path, *, new: bool = False) -> sa.Engine:
    def connect() -> sqlite3.Connection:
        mode = "rwc" if new else "rw"
        if not new and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
            # SQLite cannot make its WAL index here, and needs none unless a WAL is left over.
            mode = "ro" if Path(f"{path}-wal").exists() else "ro&immutable=1"
        connection = sqlite3.connect(
            f"{path.absolute().as_uri()}?mode={mode}",
            uri=True,
            timeout=BUSY_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        connection.text_factory = lambda data: data.decode(errors="replace")
        if new:
            connection.execute("PRAGMA page_size = 16384")
            connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA secure_delete = OFF")
        return connection

    return sa.create_engine("sqlite://", creator=connect, poolclass=sa.QueuePool, max_overflow=-1)


class SqliteStore(SqlStore):
    """The file is made by the first append, and appears only once that is complete."""

    def __init__(self, path: Path, *, new: bool = False) -> None:
        super().__init__(_engine(path, new=new), str(path), "main")
        self.path = path
        self._ready = new

    def _lock(self, connection: sa.Connection, what: str) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def _explain(self, error: sa.exc.SQLAlchemyError) -> Exception:
        said = str(getattr(error, "orig", error)).lower()
        if "not a database" in said:
            return InputError(f"{self.name} is not a Tonnebook ledger, or its header is damaged.")
        for word, cause in _CAUSES.items():
            if word in said:
                return StorageError(f"{self.name} {cause} Nothing was recorded.")
        return StorageError(
            f"{self.name} is damaged or cut short ({said[:200]}). Restore it from a backup, or "
            "from a bundle with `tonnebook restore`."
        )

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        if not self._ready:
            if not self.path.exists():
                return []
            if self.path.is_dir() or not self.prepare():
                raise InputError(f"{self.name} is not a Tonnebook ledger.")
            if not super().heads(0, 1):
                raise VerificationFailed(f"{self.name} holds no signed commit, from event 0 on.")
            self._ready = True
        return super().heads(since, limit)

    def append(self, parcel: Parcel) -> None:
        if parcel.first or self._ready:
            return super().append(parcel)
        partial = files.beside(self.path)
        draft = SqliteStore(partial, new=True)
        draft.name = self.name
        try:
            draft.prepare(create=True)
            draft.append(parcel)
            with draft._connection() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
            draft.close()
            return self._publish(partial)
        finally:
            draft.close()
            for suffix in ("", "-wal", "-shm"):
                Path(f"{partial}{suffix}").unlink(missing_ok=True)

    def _publish(self, partial: Path) -> None:
        if Path(f"{self.path}-wal").exists():  # SQLite would replay it into the new file
            raise already_there(f"{self.name}-wal")
        try:
            os.link(partial, self.path)
        except OSError:  # either it exists, or this file system has no hard links
            if self.path.exists():
                raise already_there(self.name) from None
            partial.rename(self.path)
        files.sync_folder(self.path.parent)
