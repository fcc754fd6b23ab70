"""The bundle: a ledger, or some of its commits, as one zip. It is read in place, not unpacked."""

import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, cast

from ledger import files
from ledger.errors import Refused, VerificationFailed
from ledger.store.contract import CHUNK_BYTES, Head, Parcel, Store, skipping, taking, whole_lines

MAX_UNPACKED = 32 << 30
MAX_MEMBERS = 200_000
MAX_RATIO = 300
"""How far a member of over 64 MiB may be compressed. Level 1, as written here, stays under it."""
_MAX_HEADS_RATIO = 20
"""The same for over 1 MiB of heads. Roots and signatures are random, so they hardly compress."""
_MAX_DIRECTORY_BYTES = 160 * MAX_MEMBERS
_MAX_PARCEL_DIRECTORY_BYTES = 4 << 20
_MAX_HEAD_BYTES = 16 << 10
_SHORTEST_EVENT = 25
_SHORTEST_NOTE = 140
"""A root and a signature take this much by themselves."""
_MEMBER = re.compile(r"events\.jsonl|commits\.jsonl|evidence/(?:[0-9a-f]{64})?")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)


def write_bundle(file: IO[bytes], parcel: Parcel) -> None:
    """Write commits as a bundle. The same parcel always gives the same bytes."""

    def add(name: str, stream: Iterable[bytes]) -> None:
        with archive.open(name, "w", force_zip64=True) as member:
            for data in stream:
                member.write(data)

    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        add("events.jsonl", parcel.events())
        heads = (json.dumps(head._asdict(), ensure_ascii=False) for head in parcel.heads)
        add("commits.jsonl", (f"{line}\n".encode() for line in heads))
        for sha256 in sorted(parcel.evidence):
            add(f"evidence/{sha256}", parcel.evidence[sha256]())


class _ReadLimited:
    """A file that refuses any one large read. `zipfile` reads a directory in one go, and builds
    an object for each entry before the entries can be counted."""

    def __init__(self, file: IO[bytes], most: int) -> None:
        self._file, self._most = file, most

    def read(self, size: int = -1) -> bytes:
        if size > self._most:
            raise ValueError("it lists too many members")
        return self._file.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)


class Bundle(Store):
    """A read-only store in a zip: a file on disk, or a posted parcel that starts at `first`.

    Opening one reads only its directory and its first head, since anyone may have made it.
    """

    def __init__(self, source: Path | IO[bytes], name: str, first: int = 0) -> None:
        self.name, self.first = name, first
        with ExitStack() as opened:
            if isinstance(source, Path):
                file, most = opened.enter_context(files.opened(source)), _MAX_DIRECTORY_BYTES
                files.hold(self, source, is_database=False)
                opened.callback(files.release, self)
            else:
                file, most = source, _MAX_PARCEL_DIRECTORY_BYTES
            with self._reading("its directory"):
                self._zip = zipfile.ZipFile(cast("IO[bytes]", _ReadLimited(file, most)))
            self._check_members(self._zip.infolist())
            if not self.heads(0, 1):
                raise self._refusal("commits.jsonl is empty, so no event is signed")
            self._opened = opened.pop_all()

    def _refusal(self, cause: str) -> VerificationFailed:
        return VerificationFailed(f"The bundle {self.name} is refused: {cause}.")

    @contextmanager
    def _reading(self, what: str) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, ValueError) as error:
            raise self._refusal(f"{what} is damaged ({str(error)[:100]})") from None

    def _check_members(self, members: list[zipfile.ZipInfo]) -> None:
        names = [member.orig_filename for member in members]
        if len(members) > MAX_MEMBERS or sum(m.file_size for m in members) > MAX_UNPACKED:
            limits = f"{MAX_UNPACKED >> 30} GiB unpacked and {MAX_MEMBERS:,} members"
            raise self._refusal(f"it is over the limits of {limits}")
        for member in members:
            if not _MEMBER.fullmatch(member.orig_filename):
                raise self._refusal(f"a bundle has no member named {member.orig_filename!r:.80}")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise self._refusal(f"{member.filename} is neither stored nor deflated")
            is_heads = member.filename == "commits.jsonl"
            free, ratio = (1 << 20, _MAX_HEADS_RATIO) if is_heads else (64 << 20, MAX_RATIO)
            if member.file_size > max(free, ratio * member.compress_size):
                raise self._refusal(f"{member.filename} unpacks to over {ratio} times its size")
        if len(set(names)) < len(names):
            raise self._refusal("two members have the same name")
        for needed in ("events.jsonl", "commits.jsonl"):
            if needed not in names:
                raise self._refusal(f"it has no {needed}")

    def _read_heads(self) -> Iterator[Head]:
        """Read the heads. Stop after one that is plainly wrong; the replay then reports it."""
        size = 0
        with self._reading("commits.jsonl"), self._zip.open("commits.jsonl") as file:
            for number, line in enumerate(iter(partial(file.readline, _MAX_HEAD_BYTES), b""), 1):
                try:
                    head = Head(**json.loads(line))
                except (ValueError, TypeError, RecursionError):
                    head = Head(0, "")
                if type(head.size) is not int or head.size < 1 or not isinstance(head.note, str):
                    raise self._refusal(f"line {number} of commits.jsonl is not a size and a note")
                yield head
                if head.size <= size or len(head.note) < _SHORTEST_NOTE:
                    return
                size = head.size

    @cached_property
    def _heads(self) -> list[Head]:
        return list(self._read_heads())

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        if limit and not since:
            return list(islice(self._read_heads(), limit))
        return [head for head in self._heads if head.size >= since][:limit]

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        size = self._zip.getinfo("events.jsonl").file_size
        if size > CHUNK_BYTES and (stop - self.first) * _SHORTEST_EVENT > size:
            raise self._refusal(f"events.jsonl is too short for the {stop} events of its heads")
        with self._reading("events.jsonl"), self._zip.open("events.jsonl") as file:
            chunks = skipping(start - self.first, whole_lines(file))
            yield from chunks if stop >= self._heads[-1].size else taking(stop - start, chunks)

    def evidence(self, sha256: str) -> Iterator[bytes]:
        name = f"evidence/{sha256}"
        if name in self._zip.NameToInfo:
            with self._reading(name), self._zip.open(name) as file:
                yield from iter(partial(file.read, files.BLOCK), b"")

    def evidence_hashes(self) -> set[str]:
        return {name[9:] for name in self._zip.namelist() if name.startswith("evidence/")} - {""}

    def append(self, parcel: Parcel) -> None:
        raise Refused(f"{self.name} is a bundle, which is read-only. `restore` makes it a ledger.")

    def close(self) -> None:
        self._opened.close()
