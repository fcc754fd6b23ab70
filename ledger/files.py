"""The one guard on the files that a user names, and writing a file whole or not at all.

On POSIX, closing any descriptor of a file cancels every lock that the process holds on it. If
that file is an open SQLite ledger, two writers can then take the same place in it. So a store
says here which file it has open, and nothing else in the process opens that file, by any name:

- a path to read passes through `check_input`, or is read with `opened`, `blocks` or `starts_with`;
- a path to write passes through `replacing`.
"""

import errno
import gc
import os
import secrets
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple
from weakref import WeakKeyDictionary

from ledger.errors import InputError

BLOCK = 1 << 20
COMPANIONS = ("-wal", "-shm", "-journal")
"""The endings of the files that SQLite keeps beside a database."""
_SQLITE_MAGIC = b"SQLite format 3\0"
_REVIEW_FILE = b"tonnebook review v"
_BLANK = b"\xef\xbb\xbf\xff\xfe \t\r\n"
"""The bytes of byte-order marks and of white space."""
Inode = tuple[int, int]


class _Held(NamedTuple):
    path: Path
    inode: Inode | None
    is_database: bool

    def includes(self, other: Inode) -> bool:
        endings = ("", *COMPANIONS) if self.is_database else ("",)
        return other == self.inode or any(other == inode(f"{self.path}{each}") for each in endings)


_held: WeakKeyDictionary[object, _Held] = WeakKeyDictionary()
_left_open: list[IO[bytes]] = []
_guard = threading.RLock()


def home() -> Path:
    if folder := os.environ.get("TONNEBOOK_HOME"):
        return Path(folder)
    import platformdirs

    return platformdirs.user_config_path("tonnebook", appauthor=False)


def inode(file: Path | str | int) -> Inode | None:
    """Return an identity that all the names of one file share, or None if there is no such file."""
    try:
        found = os.stat(file)  # noqa: PTH116
    except OSError:
        return None
    return found.st_dev, found.st_ino


def real(path: Path) -> Path:
    """Follow every link in a path. Unlike `Path.resolve`, it leaves a loop to be reported when
    the file is opened."""
    return Path(os.path.realpath(path))


def hold(owner: object, path: Path, *, is_database: bool) -> None:
    """Guard a ledger's file until its owner is released, or is no longer referred to."""
    with _guard:
        _held[owner] = _Held(real(path), inode(path), is_database)


def release(owner: object) -> None:
    with _guard:
        _held.pop(owner, None)
        for file in [each for each in _left_open if not _is_held(each.fileno())]:
            _left_open.remove(file)
            file.close()


def _is_held(file: Path | int, *, bundles_too: bool = False) -> bool:
    with _guard:
        found, held = inode(file), set(_held.values())
    return found is not None and any(
        each.includes(found) for each in held if each.is_database or bundles_too
    )


def _is_in_use(path: Path, *, bundles_too: bool = False) -> bool:
    if not _is_held(path, bundles_too=bundles_too):
        return False
    gc.collect()  # a ledger that was dropped without being closed is in nobody's way
    return _is_held(path, bundles_too=bundles_too)


def check_input(path: Path) -> None:
    if _is_in_use(path):
        raise InputError(
            f"{path} belongs to a ledger that is open, and reading it as a file could lose a "
            "commit. Name another file; `tonnebook export` makes a copy of a ledger."
        )


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """Open a file to read. If another thread opens it as a ledger meanwhile, it is closed only
    after that ledger is."""
    check_input(path)
    file = path.open("rb")
    try:
        yield file
    finally:
        with _guard:
            if not file.closed and _is_held(file.fileno()):
                _left_open.append(file)
            else:
                file.close()


def _beginning(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with _guard:
        if _is_held(path):
            return _SQLITE_MAGIC
        with opened(path) as file:
            return file.read(512)


def starts_with(path: Path, magic: bytes) -> bool:
    return _beginning(path).startswith(magic)


def is_database(path: Path) -> bool:
    return starts_with(path, _SQLITE_MAGIC)


def is_companion(path: Path) -> bool:
    """Whether it is one of the files that SQLite keeps, or would keep, beside a database."""
    name = str(real(path))
    return any(
        name.lower().endswith(ending) and is_database(Path(name[: -len(ending)]))
        for ending in COMPANIONS
    )


def blocks(path: Path) -> Iterator[bytes]:
    with opened(path) as file:
        while block := file.read(BLOCK):
            yield block


def beside(path: Path) -> Path:
    """Return an unused hidden name in the same folder, from which a finished file can be moved
    into place."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it first.")
    return path.with_name(f".{path.name[:50]}.{secrets.token_hex(6)}.part")


def _not_to_replace(path: Path, is_review_file: bool) -> str | None:
    """Describe the file if no output may overwrite it, as in "a database". Otherwise None."""
    if path.exists() and not path.is_file():
        return "a folder" if path.is_dir() else "a pipe or a device"
    if is_companion(path):
        return "part of a database"
    if is_database(path):
        return "a database"
    if _is_in_use(path, bundles_too=True):
        return "the bundle that is being read"
    beginning = _beginning(path).replace(b"\0", b"")  # an editor may have saved it as UTF-16
    if beginning.lstrip(_BLANK).startswith(_REVIEW_FILE) and not is_review_file:
        return "a verifier's review file"
    return "a private key" if b"PRIVATE KEY-----" in beginning else None


@contextmanager
def replacing(path: Path, *, is_review_file: bool = False) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` only if writing succeeds.

    A review file holds signed entries that may exist nowhere else, so only its own continuation,
    written with `is_review_file`, replaces it.
    """
    target = real(path) if path.is_symlink() else path
    if what := _not_to_replace(path, is_review_file) or _not_to_replace(target, is_review_file):
        raise InputError(f"{path} is {what}, and is not overwritten. Name another file.")
    partial = beside(target)
    try:
        yield partial
        with partial.open("r+b") as file:
            sync(file.fileno())
        with suppress(OSError):  # a backup that was private stays so
            shutil.copymode(target, partial)
        partial.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        if error.filename and Path(error.filename) == partial:
            error.filename = str(path)
        raise
    finally:
        if partial.exists():
            partial.unlink()


def sync(descriptor: int) -> None:
    """Make a file survive a power cut. On macOS, `fsync` alone stops at the drive's cache."""
    os.fsync(descriptor)
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def sync_folder(folder: Path) -> None:
    """Make a new name in this folder survive a power cut, where the system can."""
    if os.name == "posix" and os.access(folder, os.R_OK):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # some shared folders cannot be synced
                raise
        finally:
            os.close(descriptor)
