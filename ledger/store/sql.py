"""The store on any SQL database, through SQLAlchemy Core.

Events are kept as pages of the same lines that a bundle holds. A page never crosses a commit or
a multiple of PAGE, so any event is found with one look-up, and a million take a thousand rows.

Besides snapshots, the cache table has two kinds of unsigned row that are about this copy of the
ledger: the current writer's turn, and the names that the ledger was written under.
"""

import struct
import time
import zlib
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import sqlalchemy as sa

import migrations
from ledger.errors import HeadMoved, InputError, NewerRelease, StorageError, VerificationFailed
from ledger.files import BLOCK
from ledger.store.contract import (
    LONGEST_TURN_SECONDS,
    Head,
    Parcel,
    Store,
    Turn,
    TurnTaken,
    in_parts,
    skipping,
)

T = TypeVar("T")
PAGE = 1024
_PAGES_PER_READ = 16
_EVENTS = sa.table("events", *map(sa.column, ("ledger", "first", "checksums", "body")))
_COMMITS = sa.table("commits", *map(sa.column, ("ledger", "first", "size", "note")))
_EVIDENCE = sa.table("evidence", *map(sa.column, ("ledger", "sha256", "part", "data")))
_CACHE = sa.table("cache", *map(sa.column, ("ledger", "name", "data")))
_TURN, _WRITTEN_UNDER = "turn", "written-under:"


def _binary(column: sa.ColumnClause[bytes]) -> sa.Cast[bytes]:
    """Read a column as bytes. In SQLite, an edit by hand often leaves text in it."""
    return sa.cast(column, sa.LargeBinary)


# The common queries are built once, since building one takes longer than running it.
_THIS, _NAME = (sa.bindparam(each, type_=sa.Text) for each in ("this", "named"))
_LOW, _HIGH, _MOST = (sa.bindparam(each, type_=sa.BigInteger) for each in ("low", "high", "most"))
_HEADS = (
    sa.select(_COMMITS.c.size, _COMMITS.c.note)
    .where(_COMMITS.c.ledger == _THIS, _COMMITS.c.size >= _LOW)
    .order_by(_COMMITS.c.size)
    .limit(_MOST)
)
_SIZE = (
    sa.select(sa.func.coalesce(sa.func.max(_COMMITS.c.size), 0))
    .where(_COMMITS.c.ledger == _THIS)
    .scalar_subquery()
)
_FIRST_PAGE = sa.select(sa.func.min(_EVENTS.c.first)).where(_EVENTS.c.ledger == _THIS)
_FIRST_UNSIGNED = _FIRST_PAGE.where(_EVENTS.c.first >= _SIZE)
_SIZE_AND_UNSIGNED = sa.select(_SIZE, _FIRST_UNSIGNED.scalar_subquery())
_PAGE_FROM = _FIRST_PAGE.where(_EVENTS.c.first >= _LOW)
_PAGE_UP_TO = sa.select(sa.func.max(_EVENTS.c.first)).where(
    _EVENTS.c.ledger == _THIS, _EVENTS.c.first <= _HIGH
)
_PAGES = (
    sa.select(_EVENTS.c.first, _binary(_EVENTS.c.body), _binary(_EVENTS.c.checksums))
    .where(_EVENTS.c.ledger == _THIS, _EVENTS.c.first >= _LOW, _EVENTS.c.first < _HIGH)
    .order_by(_EVENTS.c.first)
)
_CACHE_ROW = (_CACHE.c.ledger == _THIS) & (_CACHE.c.name == _NAME)
_CACHED = sa.select(_binary(_CACHE.c.data)).where(_CACHE_ROW)
_UNCACHE = _CACHE.delete().where(_CACHE_ROW)
_NAMES_WRITTEN_UNDER = sa.select(_CACHE.c.name).where(
    _CACHE.c.ledger == _THIS, _CACHE.c.name.startswith(_WRITTEN_UNDER)
)


def _checksums(lines: list[bytes]) -> bytes:
    return struct.pack(f">{len(lines)}I", *map(zlib.crc32, lines))


def _pages(parcel: Parcel) -> Iterator[tuple[int, list[bytes]]]:
    """Each page's first event number and lines. No page crosses the end of a commit."""
    sizes = iter(head.size for head in parcel.heads)
    first = commit_end = parcel.first
    waiting: list[bytes] = []
    for chunk in parcel.events():
        waiting += chunk.split(b"\n")[:-1]
        used = 0
        while used < len(waiting):
            commit_end = next(sizes) if first == commit_end else commit_end
            count = min(commit_end - first, PAGE - first % PAGE)
            if used + count > len(waiting):
                break
            yield first, waiting[used : used + count]
            first, used = first + count, used + count
        del waiting[:used]


class SqlStore(Store):
    def __init__(self, engine: sa.Engine, name: str, ledger: str) -> None:
        self.engine, self.name, self.ledger = engine, name, ledger
        self.short_name = ledger
        """What tells it from the ledgers beside it: its file's name, or its name in a database."""
        self._has_recorded_name = False

    @abstractmethod
    def _explain(self, error: sa.exc.SQLAlchemyError) -> Exception:
        """The driver's error as one of ours, with its cause and remedy."""

    def _now(self, connection: sa.Connection) -> float:
        """The time on a clock that all writers of this database share."""
        return time.time()

    @abstractmethod
    def _lock(self, connection: sa.Connection, what: str) -> None:
        """Begin a transaction that no other writer of `what` shares."""

    @contextmanager
    def _writing(self, what: str) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                self._lock(connection, what)
                yield connection
                connection.commit()
        except sa.exc.SQLAlchemyError as error:
            raise self._explain(error) from None

    def _reading(self, read: Callable[[sa.Connection], T]) -> T:
        """Run a query function on a connection. It may be called more than once."""
        try:
            with self.engine.connect() as connection:
                return read(connection)
        except sa.exc.SQLAlchemyError as error:
            raise self._explain(error) from None

    def _run(self, connection: sa.Connection, query: sa.Executable, **values: object) -> Any:
        """Run a query in which the parameter `this` stands for this ledger's name."""
        return connection.execute(query, {"this": self.ledger, **values})

    def _rows(self, query: sa.Executable, **values: object) -> list[Any]:
        return self._reading(lambda connection: list(self._run(connection, query, **values)))

    def _value(self, query: sa.Executable, **values: object) -> Any:
        return self._reading(lambda connection: self._run(connection, query, **values).scalar())

    def _revision(self, connection: sa.Connection) -> str | None:
        """The database's migration revision, or None if it is empty."""
        tables = set(sa.inspect(connection).get_table_names())
        if not tables & {"alembic_version", "events", "commits"}:
            return None
        if not tables >= {"alembic_version", "events", "commits"}:
            raise InputError(f"{self.name} is another program's database, not a Tonnebook ledger.")
        revision = str(connection.scalar(sa.text("SELECT version_num FROM alembic_version")))
        if revision not in migrations.REVISIONS:
            raise NewerRelease(
                f"{self.name} is from a newer release (format {revision[:40]}; this one knows up "
                f"to {migrations.REVISIONS[-1]}). Upgrade Tonnebook to open it."
            )
        return revision

    def prepare(self, *, create: bool = False, target: str = migrations.REVISIONS[-1]) -> bool:
        """Bring the tables up to date, in one transaction. False if there are none."""
        revision = self._reading(self._revision)
        if revision == target or (revision is None and not create):
            return revision is not None
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", migrations.__path__[0].replace("%", "%%"))
        with self._writing("migration") as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, target)
        return True

    def ledgers(self) -> list[str]:
        query = sa.select(_COMMITS.c.ledger).where(_COMMITS.c.first == 0).order_by("ledger")
        return [name for (name,) in self._rows(query)]

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        rows = self._rows(_HEADS, low=since, most=2**62 if limit is None else limit)
        if not all(isinstance(size, int) for size, _ in rows):
            raise VerificationFailed("A commit's size in the database is not a number.")
        return [Head(size, str(note)) for size, note in rows]

    def _read(self, start: int, stop: int) -> Iterator[list[sa.Row[int, bytes, bytes]]]:
        """The pages that hold these events, a few at a time."""
        low = (start and self._value(_PAGE_UP_TO, high=start)) or -(2**62)
        while low < stop:
            high = min(stop, max(low, 0) + PAGE * _PAGES_PER_READ)
            if rows := self._rows(_PAGES, low=low, high=high):
                yield rows
            else:
                high = self._value(_PAGE_FROM, low=high) or stop
            low = high

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        for position, rows in enumerate(self._read(start, stop)):
            chunk = b"".join(body if body.endswith(b"\n") else body + b"\n" for _, body, _ in rows)
            before = 0 if position else max(0, start - max(0, rows[0][0]))
            yield from skipping(before, in_parts(chunk))

    def first_altered(self, start: int, stop: int) -> int | None:
        number = start
        for rows in self._read(start, stop):
            for first, body, checksums in rows:
                if first != number:
                    return number
                found = _checksums(body.split(b"\n")[:-1])
                for at in range(0, max(len(found), len(checksums)), 4):
                    if found[at : at + 4] != checksums[at : at + 4]:
                        return number + at // 4
                number += len(checksums) // 4
        return number if number < stop else None

    def first_unsigned(self) -> int | None:
        first: int | None = self._value(_FIRST_UNSIGNED)
        return first

    def evidence(self, sha256: str) -> Iterator[bytes]:
        c, part = _EVIDENCE.c, 0
        query = sa.select(_binary(c.data)).where(c.ledger == self.ledger, c.sha256 == sha256)
        while (data := self._value(query.where(c.part == part))) is not None:
            yield data
            part += 1

    def evidence_hashes(self) -> set[str]:
        c = _EVIDENCE.c
        query = sa.select(c.sha256).where(c.ledger == self.ledger, c.part == 0)
        return {sha256 for (sha256,) in self._rows(query)}

    def append(self, parcel: Parcel) -> None:
        with self._writing(f"ledger {self.ledger}") as connection:
            size, unsigned = self._run(connection, _SIZE_AND_UNSIGNED).one()
            if size != parcel.first:
                raise HeadMoved(f"The ledger has {size} events, not {parcel.first}.")
            if unsigned is not None:
                raise VerificationFailed(f"Event {unsigned} and on belong to no signed commit.")
            self._end_turn(connection, parcel.turn)
            self._insert(connection, parcel)
        if len(parcel.heads) == 1 and not (parcel.is_copy or self._has_recorded_name):
            with suppress(StorageError):  # the commit is recorded, and must not seem to have failed
                self.add_names_written_under({self.short_name})
                self._has_recorded_name = True

    def _stored_turn(self, connection: sa.Connection) -> bytes | None:
        stored: bytes | None = self._run(connection, _CACHED, named=_TURN).scalar()
        return stored

    def _end_turn(self, connection: sa.Connection, own_id: str) -> None:
        """Delete the stored turn if it is the caller's. Raise if it is another's and still runs."""
        if (stored := self._stored_turn(connection)) is None:
            return
        holder, _, ends = stored.decode(errors="replace").partition(" ")
        if holder == own_id:
            self._run(connection, _UNCACHE, named=_TURN)
        elif ends.isdecimal() and 0 < int(ends) - self._now(connection) <= LONGEST_TURN_SECONDS + 1:
            raise TurnTaken

    def take_turn(self, turn: Turn) -> None:
        with self._writing(f"ledger {self.ledger}") as connection:
            self._end_turn(connection, turn.id)
            if turn.seconds:
                ends = int(self._now(connection)) + 1 + min(turn.seconds, LONGEST_TURN_SECONDS)
                self._put(connection, _TURN, f"{turn.id} {ends}".encode())

    def names_written_under(self) -> set[str]:
        return {name.removeprefix(_WRITTEN_UNDER) for (name,) in self._rows(_NAMES_WRITTEN_UNDER)}

    def add_names_written_under(self, names: set[str]) -> None:
        if new := names - self.names_written_under():
            with self._writing(f"cache {self.ledger}") as connection:
                for name in new:
                    self._put(connection, _WRITTEN_UNDER + name, b"")

    def _insert(self, connection: sa.Connection, parcel: Parcel) -> None:
        def insert(table: sa.TableClause, rows: Iterable[tuple[object, ...]], batch: int) -> None:
            names, waiting = table.c.keys(), []
            for row in rows:
                waiting.append(dict(zip(names, (self.ledger, *row), strict=True)))
                if len(waiting) == batch:
                    connection.execute(table.insert(), waiting)
                    waiting = []
            if waiting:
                connection.execute(table.insert(), waiting)

        firsts = [parcel.first, *(head.size for head in parcel.heads)]
        insert(_COMMITS, ((n, *head) for n, head in zip(firsts, parcel.heads, strict=False)), 1000)
        pages = ((n, _checksums(page), b"\n".join(page) + b"\n") for n, page in _pages(parcel))
        insert(_EVENTS, pages, _PAGES_PER_READ)
        for sha256, stream in parcel.evidence.items():
            parts = enumerate(_reblocked(stream()))
            insert(_EVIDENCE, ((sha256, part, data) for part, data in parts), 4)

    def cached(self, name: str) -> bytes | None:
        with suppress(StorageError):
            data: bytes | None = self._value(_CACHED, named=name)
            return data
        return None

    def cache(self, parts: Iterable[tuple[str, bytes]], keep: Iterable[str]) -> None:
        c = _CACHE.c
        with self._writing(f"cache {self.ledger}") as connection:
            present = connection.scalars(sa.select(c.name).where(c.ledger == self.ledger))
            for name in set(present).difference(keep, [_TURN]):
                if not name.startswith(_WRITTEN_UNDER):
                    self._run(connection, _UNCACHE, named=name)
            for name, data in parts:
                self._put(connection, name, data)

    def _put(self, connection: sa.Connection, name: str, data: bytes) -> None:
        self._run(connection, _UNCACHE, named=name)
        connection.execute(_CACHE.insert().values(ledger=self.ledger, name=name, data=data))

    def close(self) -> None:
        self.engine.dispose()


def _reblocked(stream: Iterable[bytes]) -> Iterator[bytes]:
    """Regroup a stream into blocks of at least BLOCK bytes. An empty file gives one block."""
    waiting, any_yet = b"", False
    for data in stream:
        waiting += data
        if len(waiting) >= BLOCK:
            yield waiting
            waiting, any_yet = b"", True
    if waiting or not any_yet:
        yield waiting
