"""Define `Ledger`, which offers every operation on one project's ledger."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Self

from ledger import files
from ledger.application.commits.draft import FilePath, fingerprint, readable
from ledger.application.commits.journal import (
    AsOf,
    Journal,
)
from ledger.application.identity import Identity
from ledger.application.operations.attesting import Attesting
from ledger.application.operations.granting import Granting
from ledger.application.operations.issuing import Issuing
from ledger.application.operations.own_equations import Planning
from ledger.application.operations.recording import Recording
from ledger.application.operations.registry import RegistryRecords
from ledger.application.operations.reviewing import Reviewing
from ledger.application.operations.surveying import Surveying
from ledger.application.views import history
from ledger.application.views.history_search import Filter, search
from ledger.errors import HeadMoved, InputError, VerificationFailed
from ledger.events.facts import Evidence
from ledger.log.keyring import Keyring
from ledger.store.contract import Parcel, Store, already_there
from ledger.store.location import Location, open_store
from ledger.verification import verify


class Ledger(
    Recording, Planning, Granting, Issuing, RegistryRecords, Reviewing, Attesting, Surveying
):
    """One project's ledger, at a path, in a bundle, or at a postgresql:// or http(s):// URL.
    Reading needs no key.

    `as_of` is a tree size, a time, or "statement:N" for the state that statement N came from.
    An instance is not safe to share between threads.
    """

    def __init__(
        self,
        location: Location | Store,
        *,
        key: str | None = None,
        home: FilePath | None = None,
        token: str | None = None,
        passphrase: Callable[[str], str] | None = None,
    ) -> None:
        folder = Path(home) if home else None
        self.journal = Journal(
            location if isinstance(location, Store) else open_store(location, token, folder)
        )
        self.store = self.journal.store
        self.identity = Identity(Keyring(folder, passphrase), key)

    def close(self) -> None:
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def log(self, *, as_of: AsOf = None, start: int = 0, **wanted: str) -> Iterator[history.Entry]:
        """Yield the ledger's events. They can be filtered by parameter, of, period, type, author
        and meter."""
        return search(self.state(as_of), self.store, Filter(**wanted), start)

    def show(self, event: int, *, as_of: AsOf = None) -> history.Entry:
        state = self.state(as_of)
        history.check_number(state, event)
        return next(history.fetch(state, self.store, [event]))

    def evidence(self, *, as_of: AsOf = None) -> list[history.Entry]:
        state = self.state(as_of)
        return list(history.fetch(state, self.store, state.all(Evidence)))

    def find_evidence(self, which: str | int) -> Evidence:
        """Find a file of evidence by its event, by an event that names it, or by the start of
        its hash."""
        state, text = self.state(), str(which).strip().lower()
        if re.fullmatch(r"[0-9]{1,11}", text) and int(text) < state.size:
            entry = self.show(int(text))
            text = next(
                (entry[k] for k in ("sha256", "evidence", "file_sha256", "file") if k in entry),
                "none",
            )
        found = [each for each in state.all(Evidence).values() if each.sha256.startswith(text)]
        if len(found) != 1:
            raise InputError(f"'{which}' names no one file. `tonnebook evidence list` shows them.")
        return found[0]

    def check_evidence(self, path: FilePath) -> history.Entry | None:
        """Return the event that names this file's SHA-256, or None if the ledger has none."""
        state = self.state()
        number = state.holding(fingerprint(readable(path)).slot)
        return None if number is None else self.show(number)

    def extract(self, which: str | int, out: FilePath) -> Evidence:
        found = self.find_evidence(which)
        if found.hash_only:
            raise InputError(
                f"The ledger has only the hash of {found.name}. Ask its owner for the file, and "
                "test it with `tonnebook evidence check FILE`."
            )
        with files.replacing(Path(out)) as unfinished, unfinished.open("wb") as file:
            file.writelines(self.store.file(found))
        return found

    def export(self, out: FilePath, *, as_of: AsOf = None) -> int:
        """Write the bundle for verifiers. Gives its number of events.

        It is read back and verified before it takes the place of any older file.
        """
        from ledger.store.bundle import Bundle, write_bundle

        state, store = self.state(as_of), self.store
        kept = (each for each in state.all(Evidence).values() if not each.hash_only)
        named = {each.sha256: partial(store.file, each) for each in kept}
        parcel = Parcel(0, store.heads_to(state.size), partial(store.chunks, 0, state.size), named)
        with files.replacing(Path(out)) as unfinished:
            try:
                with unfinished.open("wb") as file:
                    write_bundle(file, parcel)
                with closing(Bundle(unfinished, Path(out).name)) as written:
                    verify.verify(written)
            except VerificationFailed as failure:
                raise VerificationFailed(
                    f"{failure} Nothing was exported, and any older file is as it was."
                ) from None
        return state.size

    def backup(self, out: FilePath) -> int:
        """Copy the ledger to a SQLite file, even while it is in use. Returns its number of events.

        An earlier backup in that file is brought up to date. A name that ends in .zip gets a
        bundle, as from `export`.
        """
        if Path(out).suffix.lower() == ".zip":
            return self.export(out)
        from ledger.application.commits.backup import back_up

        return back_up(self.store, Path(out))

    def restore(self, bundle: FilePath) -> int:
        """Verify a bundle and make this location, which must be vacant, its ledger."""
        from ledger.store.bundle import MAX_UNPACKED, Bundle

        self.check_vacant()
        source = Bundle(readable(bundle, MAX_UNPACKED), str(bundle))
        try:
            return self.journal.receive(source).size
        except HeadMoved:
            raise already_there(self.store.name) from None
        finally:
            source.close()

    def check_vacant(self) -> None:
        if Path(self.store.name).exists() or self.store.heads(0, 1):
            raise already_there(self.store.name)

    def rebuild_cache(self) -> None:
        """Make the cache again from the signed events, and discard any saved findings."""
        self.journal.rebuild_cache()
        self._saved_findings(self.state()).discard()
