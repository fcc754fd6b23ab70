"""Nothing that lies in a served folder gets in a ledger's way, or tells where it is kept."""

import gc
import shutil
import sqlite3
import weakref
from contextlib import closing
from pathlib import Path

import pytest

from ledger.api import InputError, Ledger
from ledger.service.portfolio import Portfolio
from tests.ledger.application.test_outputs import DAMAGE, edit
from tests.ledger.service.test_reading import client
from tests.support import open_case, zipped

PATHS = ["/health", "/", "/api/ledgers", "/api/ledgers/mill", "/api/ledgers/odd", "/ledgers/odd"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "hidden-place").mkdir()
    return tmp_path / "hidden-place"


@pytest.fixture
def bearer(folder):
    """The headers of a reader of the ledger named mill."""
    with open_case("carry-forward", folder / "mill.db") as ledger:
        return {"Authorization": f"Bearer {ledger.grant_token('reader')}"}


def foreign_database(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE cats (name)")


def copy_with(change):
    def make(path):
        shutil.copy(path.with_name("mill.db"), path)
        change(path)

    return make


def backup(path):
    with Ledger(path.with_name("mill.db")) as ledger:
        ledger.export("export.zip")
    Path("export.zip").replace(path)  # as another process would, which the server's guard allows


STRAYS = {
    "invoices": ("odd.zip", lambda path: zipped(path, {"invoice.txt": "x"})),
    "empty zip": ("odd.zip", Path.touch),
    "empty database": ("odd.db", Path.touch),
    "thumbnails": ("odd.db", lambda path: path.write_bytes(b"\xd0\xcf\x11\xe0" * 500)),
    "foreign database": ("odd.db", foreign_database),
    "folder": ("odd.db", Path.mkdir),
    "loop": ("odd.db", lambda path: path.symlink_to(path)),
    "half a copy": ("odd.db", copy_with(lambda path: path.write_bytes(path.read_bytes()[:20000]))),
    "altered copy": ("odd.db", copy_with(lambda path: edit(DAMAGE["an event"], path))),
    "newer": (
        "odd.db",
        copy_with(lambda path: edit("UPDATE alembic_version SET version_num = '9'", path)),
    ),
    "backup of its name": ("mill.zip", backup),
    "stray of its name": ("mill.zip", Path.touch),
}


@pytest.mark.parametrize("stray", STRAYS)
@pytest.mark.parametrize("is_early", [True, False], ids=["before serving", "while serving"])
def test_a_stray_file_harms_no_ledger_and_shows_no_path(folder, bearer, stray, is_early):
    name, make = STRAYS[stray]
    if is_early:
        make(folder / name)
    Portfolio([str(folder)]).check_locations()
    api, local = client(str(folder), require_token=True), client(str(folder))
    if not is_early:
        make(folder / name)
    replies = {
        who: [by.get(path, headers=headers) for path in PATHS]
        for who, by, headers in (("none", api, {}), ("reader", api, bearer), ("local", local, {}))
    }
    statuses = {who: [reply.status_code for reply in each] for who, each in replies.items()}
    assert statuses["none"] == [200, 401, 401, 401, 401, 401]
    assert statuses["reader"] == [200, 200, 200, 200, 401, 401]
    assert statuses["local"][:4] == [200] * 4
    assert replies["reader"][2].json()["ledgers"] == ["mill"]
    assert not [r.text for each in replies.values() for r in each if "hidden-place" in r.text]


def test_an_application_that_is_dropped_keeps_no_ledger_open(folder, bearer):
    api = client(str(folder))
    assert api.get("/health").json() == {"status": "ok"}
    portfolio = weakref.ref(api.app.state.gate.portfolio)
    del api
    gc.collect()
    assert portfolio() is None


def test_the_ledger_is_served_and_not_its_backup(folder, bearer):
    backup(folder / "mill.zip")
    with Ledger(folder / "mill.db") as ledger:
        ledger.note("After the backup")
        assert client(str(folder)).get("/api/ledgers/mill").json()["size"] == ledger.state().size


@pytest.mark.parametrize("name", ["monday.zip", "monday.db"])
def test_a_backup_does_not_open_to_a_token_that_was_since_withdrawn(folder, bearer, name):
    (backup if name.endswith("zip") else copy_with(lambda path: None))(folder / name)
    api = client(str(folder), require_token=True)
    assert api.get("/api/ledgers/monday", headers=bearer).status_code == 200
    with Ledger(folder / "mill.db") as ledger:
        ledger.revoke_token("reader")
    assert api.get("/api/ledgers/monday", headers=bearer).status_code == 401


def test_ledgers_come_and_go_while_serving(folder, bearer):
    api = client(str(folder))
    backup(folder / "copy.zip")
    size = api.get("/api/ledgers/copy").json()["size"]
    with Ledger(folder / "mill.db") as ledger:
        ledger.note("Later")
    backup(folder / "copy.zip")
    assert api.get("/api/ledgers/copy").json()["size"] == size + 2
    (folder / "copy.zip").unlink()
    assert api.get("/api/ledgers/copy").status_code == 404
    assert api.get("/api/ledgers").json()["ledgers"] == ["mill"]


def test_two_locations_with_one_name_are_refused_at_the_start(folder, bearer):
    open_case("carry-forward", "mill.db").close()
    with pytest.raises(InputError, match="both named 'mill'"):
        Portfolio([str(folder), "mill.db"]).check_locations()
