"""Many ledgers in one PostgreSQL database, told apart by `?ledger=NAME`."""

import re
import zlib

import sqlalchemy as sa

from ledger.errors import InputError, StorageError
from ledger.store.contract import Head, Parcel
from ledger.store.sql import SqlStore

LEDGER_NAME = re.compile(r"\w[\w.-]{0,99}")


class PostgresStore(SqlStore):
    def __init__(self, location: str, ledger: str | None = None, engine: sa.Engine | None = None):
        try:
            url = sa.make_url(location).set(drivername="postgresql+psycopg")
        except (sa.exc.ArgumentError, ValueError):
            raise InputError("Write the database as postgresql://USER@HOST:PORT/NAME.") from None
        self.named = "ledger" in url.query
        ledger = ledger or str(url.query.get("ledger", "main"))
        if not LEDGER_NAME.fullmatch(ledger):
            raise InputError("A ledger's name may hold letters, digits, and . _ - only.")
        self._secrets = [str(s) for s in (url.password, url.query.get("password")) if s]
        url = url.difference_update_query(["ledger"])
        try:
            engine = engine or sa.create_engine(
                url.update_query_dict({"connect_timeout": "15", **url.query}),
                pool_pre_ping=True,
                hide_parameters=True,
            )
        except ImportError:
            raise InputError(
                "PostgreSQL needs the psycopg driver. Install Tonnebook with its postgres extra."
            ) from None
        place = f"{url.host or ''}{f':{url.port}' if url.port else ''}".rpartition("@")[2]
        super().__init__(engine, f"postgresql://{place}/{url.database}?ledger={ledger}", ledger)
        self._ready = False

    def _lock(self, connection: sa.Connection, what: str) -> None:
        key = sa.cast(zlib.crc32(what.encode()), sa.BigInteger)
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(key)))

    def _explain(self, error: sa.exc.SQLAlchemyError) -> Exception:
        said = " ".join(str(getattr(error, "orig", type(error).__name__)).split())
        for secret in self._secrets:
            said = said.replace(secret, "***")
        return StorageError(
            f"The database {self.name} failed: {said[:300]}. If this was a write, look at "
            "`tonnebook log` once it is back: the commit is there whole or not at all."
        )

    def _exists(self, *, create: bool = False) -> bool:
        self._ready = self._ready or self.prepare(create=create)
        return self._ready

    def ledgers(self) -> list[str]:
        return super().ledgers() if self._exists() else []

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        return super().heads(since, limit) if self._exists() else []

    def append(self, parcel: Parcel) -> None:
        self._exists(create=True)
        super().append(parcel)
