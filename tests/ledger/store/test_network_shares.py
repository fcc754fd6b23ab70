"""Network shares, Windows paths and macOS, as far as they can be tried on any system."""

from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from ledger.api import Ledger
from ledger.store import network_shares
from ledger.store.sqlite import uri
from tests.support import run

LINUX = "/dev/sda1 / ext4 rw 0 0\n//nas/plant /mnt/plant\\040office cifs rw 0 0\n"
MACOS = "/dev/disk1 on / (apfs, local)\n//me@nas/plant on /mnt/plant office (smbfs, nodev)\n"


@pytest.mark.parametrize(
    ("table", "kinds"), [(LINUX, ["cifs", "ext4"]), (MACOS, ["smbfs", "apfs"])]
)
def test_a_file_lies_on_the_innermost_mount(table, kinds):
    paths = ("/mnt/plant office/2024/ledger.db", "/mnt/plant/ledger.db")
    assert [network_shares.file_system(PurePosixPath(each), table) for each in paths] == kinds


def test_windows_paths():
    assert network_shares.is_shared(Path(r"\\nas\plant\ledger.db"))
    assert network_shares.is_shared(Path(r"\\?\UNC\nas\plant\ledger.db"))
    assert not network_shares.is_shared(Path(r"\\?\C:\plant\ledger.db"))
    assert uri(PureWindowsPath(r"\\nas\plant\a b.db")) == "file:////nas/plant/a%20b.db"
    assert uri(PureWindowsPath(r"C:\plant\ledger.db")) == "file:///C:/plant/ledger.db"


def test_on_a_share_a_ledger_is_read_but_written_only_by_its_one_machine(opened, monkeypatch):
    monkeypatch.setattr(network_shares, "_mount_table", lambda: "//nas/plant / cifs rw 0 0")
    run("verify")
    run("export bundle.zip")
    assert "network share" in run("note Visited", status=1).stderr
    monkeypatch.setenv("TONNEBOOK_ONE_MACHINE", "1")
    run("note Visited")


def test_a_commit_is_synced_past_the_drives_cache(opened):
    with Ledger("ledger.db") as ledger, ledger.store.engine.connect() as connection:
        names = ("fullfsync", "checkpoint_fullfsync", "synchronous")
        assert [connection.exec_driver_sql(f"PRAGMA {n}").scalar() for n in names] == [1, 1, 2]
