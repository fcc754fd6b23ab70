"""PostgreSQL as it is deployed: behind a pooler, under other defaults, and with few grants."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest

from ledger.api import Ledger
from tests.support import CASES, open_case, run

pytestmark = pytest.mark.postgres


def execute(database, *statements):
    with psycopg.connect(database, autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def assert_racing_writers_all_land(location):
    open_case("carry-forward", location).close()

    def write(client):
        with Ledger(location) as ledger:
            return [ledger.note(f"Client {client}, note {n}")[0] for n in range(8)]

    with ThreadPoolExecutor(4) as pool:
        acknowledged = {event for events in pool.map(write, range(4)) for event in events}
    with Ledger(location) as ledger:
        assert (len(acknowledged), ledger.verify().commits) == (32, 2 + 32)
        ledger.rebuild_cache()
        assert ledger.export("bundle.zip") == ledger.state().size


@pytest.mark.pgbouncer
def test_behind_pgbouncer_in_transaction_mode(postgres):
    database = postgres.new_database()
    with postgres.pooled() as port:
        assert_racing_writers_all_land(database.replace(f":{postgres.port}/", f":{port}/"))


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_under_a_stricter_default_isolation(postgres, level):
    database = postgres.new_database()
    name = database.rpartition("/")[2]
    execute(database, f"ALTER DATABASE {name} SET default_transaction_isolation = '{level}'")
    assert_racing_writers_all_land(database)


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf_8_is_named(postgres, encoding):
    database = postgres.new_database("-E", encoding, "-T", "template0", "--locale=C")
    refused = run("--ledger", database, "init", CASES / "carry-forward" / "project.toml", status=2)
    assert encoding in refused.stderr and "UTF-8" in refused.stderr


def test_the_documented_grants_are_enough_and_a_reader_cannot_write(postgres):
    database = postgres.new_database()
    open_case("carry-forward", database).close()
    execute(
        database,
        "CREATE ROLE reader LOGIN",
        "CREATE ROLE writer LOGIN",
        "GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader, writer",
        "GRANT INSERT ON events, commits, evidence, cache TO writer",
        "GRANT DELETE ON cache TO writer",
    )
    reader, writer = (database.replace("tonnebook@", f"{role}@") for role in ("reader", "writer"))
    Path("letter.txt").write_text("Invented")
    for command in ("note Visited --evidence letter.txt", "rebuild", "rebuild"):
        run(f"{command} --ledger", writer)
    for command in ("verify", "calculate", "export bundle.zip"):
        run(f"{command} --ledger", reader)
    assert "INSERT" in run("note Again --ledger", reader, status=1).stderr
