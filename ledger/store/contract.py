"""What every store offers. A store is trusted with nothing: all that it gives is checked."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, NamedTuple

from ledger.errors import InputError, VerificationFailed
from ledger.events.codec import MAX_EVENT_BYTES

CHUNK_BYTES = 2 << 20
_CHUNK_LINES = 1 << 15
"""More than a chunk of true events has. Lines cost more than bytes to hash and to hold."""
Bytes = Callable[[], Iterable[bytes]]
"""Opens a stream of bytes, as often as it is called."""


class Head(NamedTuple):
    """The end of a commit: the size of the tree, and its signed checkpoint."""

    size: int
    note: str


@dataclass(frozen=True)
class Parcel:
    """Whole commits, to be appended after `first` events."""

    first: int
    heads: Sequence[Head]
    events: Bytes
    evidence: Mapping[str, Bytes]


class Store(ABC):
    name: str
    """Its place, fit for a message: without a password."""
    caches_on_read = False
    """Whether its cache is the reader's own, so that reading may fill it."""

    @abstractmethod
    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        """The heads of at least this size, in order."""

    @abstractmethod
    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        """Whole lines from event `start`. They run past `stop` to the end of its page, or, where
        `stop` is the last head, over anything that was added after it."""

    @abstractmethod
    def evidence(self, sha256: str) -> Iterator[bytes]:
        """Nothing, if it is absent."""

    @abstractmethod
    def evidence_hashes(self) -> set[str]: ...

    @abstractmethod
    def append(self, parcel: Parcel) -> None:
        """All of it, durably, or none. Raises HeadMoved unless the log has `first` events."""

    def first_unsigned(self) -> int | None:
        """The number of the first event that lies beyond every head."""
        return None

    def first_altered(self, start: int, stop: int) -> int | None:
        """A hint at which event of a failed commit differs from what was written."""
        return None

    def cached(self, name: str) -> bytes | None:
        return None

    def cache(self, parts: Iterable[tuple[str, bytes]], keep: Iterable[str]) -> None:  # noqa: B027
        """Keep these named parts, taken one at a time, and those in `keep`. Drop the rest."""

    def verified(self, head: Head) -> None:  # noqa: B027
        """Told of each head up to which the log has been checked."""

    def close(self) -> None:  # noqa: B027
        pass

    def lines(self, start: int, stop: int) -> Iterator[bytes]:
        """The bytes of each event from `start` up to `stop`. A ledger's own `store` checks them."""
        for chunk in taking(stop - start, self.chunks(start, stop)) if start < stop else ():
            yield from chunk.split(b"\n")[:-1]


def whole_lines(file: IO[bytes]) -> Iterator[bytes]:
    """A file in chunks that each end with a newline."""
    while chunk := file.read(CHUNK_BYTES):
        chunk += file.readline(MAX_EVENT_BYTES + 1) if not chunk.endswith(b"\n") else b""
        if not chunk.endswith(b"\n"):
            raise VerificationFailed(
                f"The last line of the events is cut short, or a line is longer than the "
                f"{MAX_EVENT_BYTES >> 20} MiB that an event may take."
            )
        yield from in_parts(chunk)


def in_parts(chunk: bytes) -> Iterator[bytes]:
    """A chunk as it is, unless it has too many lines to handle at once."""
    left, start = chunk.count(b"\n"), 0
    while left > _CHUNK_LINES:
        stop = start
        for _ in range(_CHUNK_LINES):
            stop = chunk.index(b"\n", stop) + 1
        yield chunk[start:stop]
        left, start = left - _CHUNK_LINES, stop
    yield chunk[start:]


def skipping(count: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Chunks without their first `count` lines."""
    for chunk in chunks:
        if count:
            lines = chunk.count(b"\n")
            chunk = b"" if lines <= count else chunk.split(b"\n", count)[-1]
            count -= min(count, lines)
        if chunk:
            yield chunk


def taking(count: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Chunks up to their first `count` lines."""
    for chunk in chunks:
        lines = chunk.count(b"\n")
        if lines >= count:
            yield chunk[: len(chunk) - len(chunk.split(b"\n", count)[-1])]
            return
        count -= lines
        yield chunk


def already_there(name: str) -> InputError:
    return InputError(f"{name} already exists, and is never overwritten. Give another --ledger.")
