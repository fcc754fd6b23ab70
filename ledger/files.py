"""Writing a file whole or not at all, and where a user's own files live."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ledger.errors import InputError

BLOCK = 1 << 20
_SQLITE_MAGIC = b"SQLite format 3\0"


def home() -> Path:
    if folder := os.environ.get("TONNEBOOK_HOME"):
        return Path(folder)
    import platformdirs

    return platformdirs.user_config_path("tonnebook", appauthor=False)


def starts_with(path: Path, magic: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(magic)) == magic


def blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(BLOCK):
            yield block


def beside(path: Path) -> Path:
    """An unused hidden name in the same folder, from which a finished file is moved in place."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it first.")
    return path.with_name(f".{path.name}.{secrets.token_hex(6)}.part")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` only if all goes well."""
    if path.is_dir() or starts_with(path, _SQLITE_MAGIC):
        raise InputError(f"{path} is a folder or a database, and is not overwritten.")
    partial = beside(path)
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a new name in this folder survive a power cut."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
