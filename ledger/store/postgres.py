"""Many ledgers in one PostgreSQL database, told apart by `?ledger=NAME`.

Nothing outlives a transaction: no prepared statement, session lock or setting. So it works behind
a pooler such as PgBouncer, which may give each transaction another connection.
"""

import re
import zlib

import sqlalchemy as sa

from ledger.errors import InputError, StorageError
from ledger.store.contract import Head, Parcel
from ledger.store.sql import SqlStore

LEDGER_NAME = re.compile(r"\w[\w.-]{0,99}")
_DEFAULTS = {"connect_timeout": "15", "client_encoding": "utf8"}
_DURABLE = sa.text(
    "SELECT set_config('synchronous_commit', 'on', true) "
    "WHERE current_setting('synchronous_commit') = 'off'"
)
_NO_PRIVILEGE = "42501"


class PostgresStore(SqlStore):
    def __init__(self, location: str, ledger: str | None = None, engine: sa.Engine | None = None):
        try:
            url = sa.make_url(location).set(drivername="postgresql+psycopg")
        except (sa.exc.ArgumentError, ValueError):
            raise InputError("Write the database as postgresql://USER@HOST:PORT/NAME.") from None
        self._owns_engine = engine is None
        self.named = "ledger" in url.query
        ledger = ledger or str(url.query.get("ledger", "main"))
        if not LEDGER_NAME.fullmatch(ledger):
            raise InputError("A ledger's name may hold letters, digits, and . _ - only.")
        self._secrets = [str(s) for s in (url.password, url.query.get("password")) if s]
        url = url.difference_update_query(["ledger"])
        try:
            engine = engine or sa.create_engine(
                url.update_query_dict({**_DEFAULTS, **url.query}),
                # A writer must see what was committed while it waited for its lock.
                isolation_level="READ COMMITTED",
                connect_args={"prepare_threshold": None},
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
        connection.execute(_DURABLE)

    def _now(self, connection: sa.Connection) -> float:
        return float(connection.scalar(sa.text("SELECT extract(epoch FROM clock_timestamp())")))

    def _explain(self, error: sa.exc.SQLAlchemyError) -> Exception:
        cause = " ".join(str(getattr(error, "orig", type(error).__name__)).split())
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        if getattr(getattr(error, "orig", None), "sqlstate", "") == _NO_PRIVILEGE:
            return StorageError(
                f"The database {self.name} refused: {cause[:300]}. Nothing was recorded. A reader "
                "needs SELECT on the tables. A writer also needs INSERT on them, and DELETE on "
                "cache. The first ledger needs CREATE on the schema."
            )
        return StorageError(
            f"The database {self.name} failed: {cause[:300]}. If this was a write, look at "
            "`tonnebook log` once it is back: the commit is there whole or not at all."
        )

    def _check_encoding(self) -> None:
        encoding = self._value(sa.text("SHOW server_encoding"))
        if encoding != "UTF8":
            raise InputError(
                f"The database {self.name} has the encoding {encoding}, and a ledger needs UTF-8. "
                "Make another with `createdb --encoding=UTF8 --template=template0 NAME`."
            )

    def _exists(self, *, create: bool = False) -> bool:
        """Whether the tables exist. A database that already has them opens in any encoding."""
        if not (self._ready or self.prepare()):
            self._check_encoding()
            if not (create and self.prepare(create=True)):
                return False
        self._ready = True
        return True

    def ledgers(self) -> list[str]:
        return super().ledgers() if self._exists() else []

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        return super().heads(since, limit) if self._exists() else []

    def append(self, parcel: Parcel) -> None:
        self._exists(create=True)
        super().append(parcel)

    def close(self) -> None:
        if self._owns_engine:
            super().close()
