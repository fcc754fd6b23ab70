"""The ledgers that a server offers, found afresh in its folders and databases."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.store.contract import Store
from ledger.store.location import HTTP, POSTGRES, open_store
from ledger.store.postgres import LEDGER_NAME, PostgresStore

Opener = Callable[[], Store]


class NotFound(InputError):
    pass


class Served:
    """A ledger, and the lock under which its state is read or changed."""

    def __init__(self, name: str, store: Store) -> None:
        self.name, self.store = name, store
        self._ledger, self._lock = Ledger(store), threading.RLock()

    @contextmanager
    def held(self) -> Iterator[Ledger]:
        with self._lock:
            yield self._ledger


def _name_of(path: Path) -> str:
    return (
        "".join(c if c.isalnum() or c in "._-" else "-" for c in path.stem).strip(".-")[:100]
        or "ledger"
    )


class Portfolio:
    """Each location is a ledger or bundle, a folder of them, or a PostgreSQL database."""

    def __init__(self, locations: Sequence[str]) -> None:
        self._single: list[tuple[str, Opener]] = []
        self._many: list[Path | tuple[str, PostgresStore]] = []
        for location in locations:
            if location.startswith(HTTP):
                raise InputError("A server serves files and databases, not another server.")
            if location.startswith(POSTGRES):
                store = PostgresStore(location)
                if store.named:
                    self._single.append((store.ledger, partial(PostgresStore, location)))
                else:
                    self._many.append((location, store))
            elif Path(location).is_dir():
                self._many.append(Path(location))
            else:
                self._single.append((_name_of(Path(location)), partial(open_store, location)))
        self._open: dict[str, Served] = {}

    @staticmethod
    def _opener(place: Path | tuple[str, PostgresStore], name: str) -> Opener:
        if isinstance(place, Path):
            return partial(open_store, place / f"{name}.db")
        return partial(PostgresStore, place[0], name, place[1].engine)

    def _found(self) -> dict[str, Opener]:
        found = list(self._single)
        for place in self._many:
            if isinstance(place, Path):
                paths = sorted(
                    p for p in place.iterdir() if p.suffix in (".db", ".zip") and p.name[0] != "."
                )
                found += [(_name_of(path), partial(open_store, path)) for path in paths]
            else:
                found += [(name, self._opener(place, name)) for name in place[1].ledgers()]
        names = [name for name, _ in found]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"Two ledgers are both named '{twice[0]}'. Rename one.")
        return dict(found)

    def names(self) -> list[str]:
        return sorted(self._found())

    def get(self, name: str, *, to_create: bool = False) -> Served:
        """A new ledger goes to the first folder or database."""
        if name not in self._open:
            if opener := self._found().get(name):
                self._open.setdefault(name, Served(name, opener()))
            elif to_create and self._many and LEDGER_NAME.fullmatch(name):
                return Served(name, self._opener(self._many[0], name)())
            else:
                raise NotFound(f"This server has no ledger '{name[:100]}'.")
        return self._open[name]
