"""A ledger behind `tonnebook serve`.

The client trusts the server no more than a file: it hashes and checks what it is sent. It also
remembers the last head that it checked, and refuses a server whose history lacks that head.
"""

import json
import os
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from ledger import files
from ledger.errors import HeadMoved, InputError, StorageError, VerificationFailed
from ledger.log.notes import checkpoint_in, open_note
from ledger.store.bundle import write_bundle
from ledger.store.contract import Head, Parcel, Store, Turn, TurnTaken
from ledger.store.http_connection import Absent, Connection, NoReply, address, without_secrets

HEADS_PER_PAGE = 1000
LINES_PER_PAGE = 16_384
_PAUSES = (0.1, 0.3, 1.0, 3.0, None)


class RemoteStore(Store):
    caches_on_read = True

    def __init__(self, location: str, token: str | None = None, home: Path | None = None) -> None:
        url = address(location)
        self.name = without_secrets(url).rstrip("/")
        self._server = Connection(url, token or url.password or os.environ.get("TONNEBOOK_TOKEN"))
        self._folder = (home or files.home()) / "servers"
        root, named, ledger = self.name.rpartition("/ledgers/")
        if not named:
            root, ledger = self.name, self._only_ledger()
            self.name = f"{root}/ledgers/{ledger}"
        self._api = f"{root.removesuffix('/api')}/api/ledgers/{ledger}"

    def _only_ledger(self) -> str:
        listing = self._json(f"{self.name}/api/ledgers")
        names = listing.get("ledgers", []) or listing.get("vacant", [])
        if len(names) != 1:
            known = f"It has: {', '.join(map(str, names))}." if names else "It shows you none."
            raise InputError(f"Name the ledger, as in {self.name}/ledgers/NAME. {known}")
        return str(names[0])

    def _get(self, url: str, **params: int) -> bytes:
        for pause in _PAUSES:
            try:
                with self._server.request("GET", url, params=params) as response:
                    return self._server.body(response)
            except NoReply:
                if pause is None:
                    raise
                time.sleep(pause)
        raise AssertionError

    def _json(self, url: str, **params: int) -> dict[str, Any]:
        with suppress(ValueError, TypeError, RecursionError):
            return dict(json.loads(self._get(url, **params)))
        raise StorageError(f"{self.name} is not a Tonnebook server.")

    def _page(self, since: int, limit: int) -> list[Head]:
        try:
            rows = self._json(f"{self._api}/commits", since=since, limit=limit)["commits"]
            return [Head(int(row["size"]), str(row["note"])) for row in rows]
        except Absent:
            return []
        except (KeyError, TypeError, ValueError, OverflowError):
            raise StorageError(f"{self.name} is not a Tonnebook server.") from None

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        heads: list[Head] = []
        while limit is None or len(heads) < limit:
            page = self._page(since, min(limit or HEADS_PER_PAGE, HEADS_PER_PAGE))
            heads += page
            if len(page) < HEADS_PER_PAGE or page[-1].size < since:
                break
            since = page[-1].size + 1
        self._check_against_remembered(heads)
        return heads[:limit]

    def _checkpoint_files(self, heads: list[Head]) -> list[Path]:
        """The files that keep the last head seen: at this address, and of this ledger anywhere."""
        keys = [self.name, *(head.note.partition("\n")[0] for head in heads[-1:])]
        return [
            self._folder / f"{sha256(key.encode()).hexdigest()[:24]}.checkpoint" for key in keys
        ]

    @staticmethod
    def _remembered(path: Path) -> Head | None:
        if not path.exists():
            return None
        try:
            note = path.read_bytes().decode()
            return Head(checkpoint_in(open_note(note)).size, note)
        except (InputError, UnicodeError):
            raise StorageError(f"The remembered checkpoint {path} is damaged. Delete it.") from None

    def _check_against_remembered(self, heads: list[Head]) -> None:
        paths = self._checkpoint_files(heads)
        for seen in {*map(self._remembered, paths)}:
            if seen and seen not in heads and (there := self._page(seen.size, 1)) != [seen]:
                raise VerificationFailed(
                    f"{self.name} has {'forked from' if there else 'rolled back past'} the "
                    f"checkpoint at {seen.size} events that you saw before. Keep that checkpoint "
                    "as proof and ask the owner. To accept the server as it is now, move away: "
                    + ", ".join(str(path) for path in paths if path.exists())
                )

    def verified(self, head: Head) -> None:
        for path in self._checkpoint_files([head]):
            if (seen := self._remembered(path)) is None or seen.size < head.size:
                with suppress(OSError):  # a full disk stops no reading, and undoes no commit
                    self._folder.mkdir(parents=True, exist_ok=True)
                    with files.replacing(path) as partial:
                        partial.write_bytes(head.note.encode())

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        while start < stop:
            limit = min(stop - start, LINES_PER_PAGE)
            chunk = self._get(f"{self._api}/leaves", start=start, limit=limit)
            if not chunk.endswith(b"\n"):
                return
            yield chunk
            start += chunk.count(b"\n")

    def evidence(self, sha256: str) -> Iterator[bytes]:
        with (
            suppress(Absent),
            self._server.request("GET", f"{self._api}/evidence/{sha256}") as response,
        ):
            yield from response.iter_bytes(files.BLOCK)

    def evidence_hashes(self) -> set[str]:
        return set(self._json(f"{self._api}/evidence").get("stored", ()))

    def append(self, parcel: Parcel) -> None:
        """Post the commit. If a repeated post is refused but our head is there, it succeeded."""
        last = parcel.heads[-1]
        with tempfile.SpooledTemporaryFile(8 << 20) as body:
            write_bundle(body, parcel)
            headers = {"Content-Type": "application/zip", "Content-Length": str(body.tell())}
            for pause in _PAUSES:
                body.seek(0)
                content = iter(lambda: body.read(files.BLOCK), b"")
                url = f"{self._api}/commits?first={parcel.first}&turn={parcel.turn}"
                try:
                    with self._server.request("POST", url, content=content, headers=headers):
                        return
                except HeadMoved:
                    if self._page(last.size, 1) == [last]:
                        return
                    raise
                except NoReply as error:
                    if pause is None:
                        raise StorageError(
                            f"{error} The commit is there whole or not at all; look at "
                            "`tonnebook log` before you repeat it."
                        ) from None
                    time.sleep(pause)

    def take_turn(self, turn: Turn) -> None:
        url, headers = f"{self._api}/turn", {"Content-Type": "text/plain"}
        try:
            with self._server.request("POST", url, content=turn.signed.encode(), headers=headers):
                pass
        except HeadMoved:
            raise TurnTaken from None
        except Absent:
            raise StorageError(f"{self.name} runs a release that gives no turns.") from None

    def _cache_folder(self) -> Path:
        return self._checkpoint_files([])[0].with_suffix(".cache")

    def cached(self, name: str) -> bytes | None:
        with suppress(OSError):
            return (self._cache_folder() / name).read_bytes()
        return None

    def cache(self, parts: Iterable[tuple[str, bytes]], keep: Iterable[str]) -> None:
        folder = self._cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        wanted = set(keep)
        for name, data in parts:
            wanted.add(name)
            with files.replacing(folder / name) as partial:
                partial.write_bytes(data)
        for path in folder.glob("[!.]*"):
            if path.name not in wanted:
                path.unlink(missing_ok=True)

    def close(self) -> None:
        self._server.close()
