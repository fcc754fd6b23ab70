"""The interface that every store implements, and helpers for streams of event lines.

A store is not trusted: the application checks what it returns against the signed tree.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, NamedTuple

from ledger.errors import HeadMoved, InputError, VerificationFailed
from ledger.events.codec import MAX_EVENT_BYTES

CHUNK_BYTES = 2 << 20
_CHUNK_LINES = 1 << 15
"""The most lines in a chunk. Real events never reach it; it bounds memory on a bad file."""
LONGEST_TURN_SECONDS = 900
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
    turn: str = ""
    """The id of the turn that its writer holds, if any."""
    is_copy: bool = False
    """Whether the commits are being copied into a backup, rather than made for the first time."""


class Turn(NamedTuple):
    """A writer's reservation of the next commit. Other writers wait until it is used or expires."""

    id: str
    seconds: int
    """How long it lasts. 0 gives it up."""
    signed: str = ""
    """The writer's signed request for it, which a server requires."""


class TurnTaken(HeadMoved):
    def __init__(self) -> None:
        super().__init__("Another writer has reserved the next commit. Try again shortly.")


class Store(ABC):
    name: str
    """Its location as shown in messages, without any password."""
    caches_on_read = False
    """Whether the cache belongs to the reader, so that commands which only read may fill it."""

    @abstractmethod
    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        """The heads of at least this size, in order."""

    @abstractmethod
    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        """Yield chunks of whole lines, from event `start` to at least `stop`.

        They run on to the end of the page or, if `stop` is the last head, over anything added after
        it.
        """

    @abstractmethod
    def evidence(self, sha256: str) -> Iterator[bytes]:
        """The bytes of a file of evidence. Yields nothing if the store does not have it."""

    @abstractmethod
    def evidence_hashes(self) -> set[str]: ...

    @abstractmethod
    def append(self, parcel: Parcel) -> None:
        """Append the whole parcel durably, or none of it, and end its writer's turn.

        Raises HeadMoved unless the log has `first` events and no other writer holds a turn.
        """

    def take_turn(self, turn: Turn) -> None:  # noqa: B027
        """Begin, extend or give up a turn. Raises TurnTaken while another writer holds one."""

    def names_written_under(self) -> set[str]:
        """The names that this ledger had when commits were made in it. A copy keeps them."""
        return set()

    def first_unsigned(self) -> int | None:
        """The number of the first event that lies beyond every head."""
        return None

    def first_altered(self, start: int, stop: int) -> int | None:
        """The event in this range that no longer matches its stored checksum, if that is known."""
        return None

    def cached(self, name: str) -> bytes | None:
        return None

    def cache(self, parts: Iterable[tuple[str, bytes]], keep: Iterable[str]) -> None:  # noqa: B027
        """Store these named parts in the cache, and drop all others but those named in `keep`."""

    def verified(self, head: Head) -> None:  # noqa: B027
        """Called with each head up to which the application has checked the log."""

    def close(self) -> None:  # noqa: B027
        """Release its files and connections. A database reconnects if it is used again."""

    def lines(self, start: int, stop: int) -> Iterator[bytes]:
        """The bytes of each event from `start` up to `stop`. A ledger's own `store` checks them."""
        for chunk in taking(stop - start, self.chunks(start, stop)) if start < stop else ():
            yield from chunk.split(b"\n")[:-1]


def whole_lines(file: IO[bytes]) -> Iterator[bytes]:
    """Read a file in chunks that each end with a newline."""
    while chunk := file.read(CHUNK_BYTES):
        chunk += file.readline(MAX_EVENT_BYTES + 1) if not chunk.endswith(b"\n") else b""
        if not chunk.endswith(b"\n"):
            raise VerificationFailed(
                f"The last line of the events is cut short, or a line is longer than the "
                f"{MAX_EVENT_BYTES >> 20} MiB that an event may take."
            )
        yield from in_parts(chunk)


def in_parts(chunk: bytes) -> Iterator[bytes]:
    """Split a chunk that has too many lines to handle at once."""
    left, start = chunk.count(b"\n"), 0
    while left > _CHUNK_LINES:
        stop = start
        for _ in range(_CHUNK_LINES):
            stop = chunk.index(b"\n", stop) + 1
        yield chunk[start:stop]
        left, start = left - _CHUNK_LINES, stop
    yield chunk[start:]


def skipping(count: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the chunks without their first `count` lines."""
    for chunk in chunks:
        if count:
            lines = chunk.count(b"\n")
            chunk = b"" if lines <= count else chunk.split(b"\n", count)[-1]
            count -= min(count, lines)
        if chunk:
            yield chunk


def taking(count: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield only the first `count` lines of the chunks."""
    for chunk in chunks:
        lines = chunk.count(b"\n")
        if lines >= count:
            yield chunk[: len(chunk) - len(chunk.split(b"\n", count)[-1])]
            return
        count -= lines
        yield chunk


def already_there(name: str) -> InputError:
    return InputError(f"{name} already exists, and is never overwritten. Give another --ledger.")
