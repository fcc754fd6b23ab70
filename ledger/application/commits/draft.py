"""A commit that is being built: its events, and the files that they name."""

from collections.abc import Iterable, Iterator
from functools import partial
from hashlib import sha256
from os import PathLike
from pathlib import Path

from ledger import files
from ledger.errors import InputError
from ledger.events import codec
from ledger.events.base import Event
from ledger.events.control import Revision
from ledger.events.facts import Choice, Evidence, Setting
from ledger.projections.state import State
from ledger.store.contract import Bytes

MAX_FILE_BYTES = 2 << 30
FilePath = str | PathLike[str]


def readable(path: FilePath, limit: int = MAX_FILE_BYTES) -> Path:
    """Check that a file that a user names may be read, and is within the limit on its size."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} is {'not a plain file' if path.exists() else 'not there'}.")
    files.check_input(path)
    if path.stat().st_size > limit:
        raise InputError(f"{path} is larger than the limit of {limit >> 20:,} MiB. Split it.")
    return path


def _unchanged(path: Path, expected: str) -> Iterator[bytes]:
    """Read a file, and raise at its end if it no longer has the expected hash."""
    digest = sha256()
    for block in files.blocks(path):
        digest.update(block)
        yield block
    if digest.hexdigest() != expected:
        raise InputError(f"{path} changed while it was being read. Close it, and try again.")


def fingerprint(path: Path, description: str = "") -> Evidence:
    digest, size = sha256(), 0
    for block in files.blocks(path):
        digest.update(block)
        size += len(block)
    name = "".join(c if c.isprintable() else "?" for c in path.name)[-200:]
    return Evidence(sha256=digest.hexdigest(), name=name, size=size, description=description)


class Draft:
    def __init__(self, state: State) -> None:
        self.state = state
        self.message = ""
        self.parts: list[Iterable[bytes]] = []
        self.files: dict[str, Bytes] = {}
        self.named_files: set[str] = set()
        """The hashes of those files, and of any that it names without keeping them."""

    def add(self, *events: Event) -> None:
        if events:
            self.parts.append([b"".join(codec.encode(event) + b"\n" for event in events)])

    def add_lines(self, chunks: Iterable[bytes]) -> None:
        self.parts.append(chunks)

    def discard(self) -> None:
        """Empty the draft, so that nothing is committed."""
        self.parts, self.files, self.named_files = [], {}, set()

    def keep(self, path: Path, evidence: Evidence, *, hash_only: bool = False) -> str:
        """Keep a file as evidence, or only its hash, unless the ledger names it already."""
        if self.state.holding(evidence.slot) is None and evidence.sha256 not in self.named_files:
            self.named_files.add(evidence.sha256)
            if not hash_only:
                self.files[evidence.sha256] = partial(_unchanged, path, evidence.sha256)
            self.add(evidence.model_copy(update={"hash_only": hash_only}))
        return evidence.sha256

    def attach(self, path: FilePath | None, description: str = "") -> str:
        return self.keep(readable(path), fingerprint(readable(path), description)) if path else ""

    def settle(self, event: Event, reason: str = "") -> None:
        """Add a fact. If the ledger already has one for the same thing, revise it for `reason`."""
        number = self.state.holding(event.slot)
        if number is None:
            self.add(event)
        elif self.state.facts[number] == event:
            self.discard()
        elif getattr(self.state.facts[number], "ex_ante", False):
            raise InputError(
                f"Event {number} fixes this ex ante, so it can only be revised: "
                f"`tonnebook revise {number} VALUE --reason TEXT`."
            )
        elif reason.strip():
            self.add(Revision.checked(replaces=number, reason=reason, replacement=event))
        elif isinstance(event, Setting | Choice):
            raise InputError(
                f"Event {number} already settles this. If it changes on a later day, give that day "
                "with --from. If it was wrong, give --reason to revise it for all of its days."
            )
        else:
            raise InputError(f"Event {number} already settles this. Give --reason to revise it.")
