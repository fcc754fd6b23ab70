"""One contract, for both databases."""

import pytest
import sqlalchemy as sa

from ledger.api import InputError, Ledger, NewerRelease, init
from ledger.errors import HeadMoved
from ledger.store.contract import Head, Parcel
from ledger.store.location import open_store
from tests.support import CASES, members, open_case


def parcel(first, count, evidence=()):
    lines = [b"%d\n" % n for n in range(first, first + count)]
    return Parcel(first, [Head(first + count, f"note {first}")], lambda: lines, dict(evidence))


@pytest.fixture
def store(location):
    store = open_store(location)
    store.append(parcel(0, 5, {"a" * 64: lambda: [b"x" * 700_000] * 4, "b" * 64: list}))
    store.append(parcel(5, 40_000))
    yield store
    store.close()


def test_any_stretch_of_events_reads_back(store):
    assert store.heads() == [Head(5, "note 0"), Head(40_005, "note 5")]
    for start, stop in (
        (0, 40_005),
        (3, 7),
        (1023, 1025),
        (16_383, 33_000),
        (40_004, 40_005),
        (9, 9),
    ):
        assert list(store.lines(start, stop)) == [b"%d" % n for n in range(start, stop)]


def test_evidence_reads_back_even_if_empty(store):
    assert b"".join(store.evidence("a" * 64)) == b"x" * 2_800_000
    assert (store.evidence_hashes(), list(store.evidence("c" * 64))) == ({"a" * 64, "b" * 64}, [])


@pytest.mark.parametrize("first", [5, 40_004, 40_006])
def test_an_append_off_the_head_is_refused(store, first):
    with pytest.raises(HeadMoved):
        store.append(parcel(first, 2))


def test_an_append_that_fails_half_way_leaves_nothing(store):
    def failing():
        yield b"x" * 5_000_000
        raise InputError("The file changed")

    with pytest.raises(InputError):
        store.append(parcel(40_005, 30_000, {"c" * 64: failing}))
    assert (len(store.heads()), store.first_unsigned(), len(store.evidence_hashes())) == (
        2,
        None,
        2,
    )


@pytest.mark.parametrize("table", ["events", "commits", "evidence"])
def test_triggers_refuse_every_change(store, table):
    wholesale = (
        f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}"
        if store.engine.name == "sqlite"
        else f"TRUNCATE {table}"
    )
    for statement in (f"UPDATE {table} SET ledger = 'x'", f"DELETE FROM {table}", wholesale):
        with (
            pytest.raises(sa.exc.DBAPIError, match="append-only"),
            store.engine.begin() as connection,
        ):
            connection.exec_driver_sql(statement)


def test_a_ledger_from_a_newer_release_is_refused(store, location):
    with store.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(NewerRelease, match="newer release"):
        Ledger(location).calculate()


def test_the_first_schema_is_upgraded_on_opening_with_its_bytes_unchanged(location):
    ledger = open_case("carry-forward", location)
    before = list(ledger.store.lines(0, ledger.state().size))
    with ledger.store.engine.begin() as connection:
        connection.exec_driver_sql("DROP TABLE cache")
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '0001'")
    with Ledger(location) as again:
        again.rebuild_cache()
        assert (again.verify().events, list(again.store.lines(0, len(before)))) == (
            len(before),
            before,
        )


def test_a_bundle_moves_a_ledger_in_and_out_whole(location):
    source = open_case("rice-husk-power", "source.db")
    source.issue(2021)
    source.export("in.zip")
    with Ledger(location) as moved:
        moved.restore("in.zip")
        moved.export("out.zip")
        assert members("out.zip") == members("in.zip")
        assert moved.issue(2022).credits == 24_933
        with pytest.raises(InputError, match="never overwritten"):
            moved.restore("in.zip")


@pytest.mark.postgres
def test_one_database_holds_many_ledgers_and_hides_its_password(postgres):
    database = postgres.new_database()
    open_case("carry-forward", f"{database}?ledger=a").close()
    with Ledger(f"{database}?ledger=b") as other:
        init(other, CASES / "mill-effluent" / "project.toml")
        assert (other.store.ledgers(), other.verify().evidence, other.calculate()) == (
            ["a", "b"],
            0,
            [],
        )
    with pytest.raises(Exception, match="does not exist") as caught:
        Ledger(database.replace("tonnebook@", "tonnebook:s3cret@") + "absent").verify()
    assert "s3cret" not in str(caught.value)
