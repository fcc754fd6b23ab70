"""Open the store that --ledger names. Only the driver that is needed is imported."""

import os
from pathlib import Path

from ledger import files
from ledger.errors import InputError
from ledger.store.contract import Store

Location = str | os.PathLike[str]
POSTGRES = ("postgresql://", "postgres://", "postgresql+psycopg://")
HTTP = ("http://", "https://")


def is_bundle(path: Path) -> bool:
    """Whether the file is a bundle, judged by its first bytes, and then by its name."""
    is_named_so = path.suffix.lower() == ".zip" and path.is_file() and not files.is_database(path)
    return is_named_so or files.starts_with(path, b"PK")


def open_store(location: Location, token: str | None = None, home: Path | None = None) -> Store:
    text = os.fspath(location)
    if text.startswith(POSTGRES):
        from ledger.store.postgres import PostgresStore

        return PostgresStore(text)
    if text.startswith(HTTP):
        from ledger.store.remote import RemoteStore

        return RemoteStore(text, token, home)
    if "://" in text:
        scheme = text.partition("://")[0][:20]
        raise InputError(f"A ledger is a path, or a postgresql or http(s) URL, not {scheme}://.")
    if files.is_companion(Path(text)):
        raise InputError(f"{text} is a working file of the ledger beside it. Name that ledger.")
    if is_bundle(Path(text)):
        from ledger.store.bundle import Bundle

        return Bundle(Path(text), text)
    from ledger.store.sqlite import SqliteStore

    return SqliteStore(Path(text))
