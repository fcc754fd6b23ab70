import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.api import Ledger, VerificationFailed
from ledger.store import bundle
from tests.support import members, run, zipped


@pytest.fixture
def good(opened):
    run("issue --through 2019")
    run("export good.zip")
    return members("good.zip")


def refused(path, cause):
    before = set(Path().rglob("*"))
    for command in (f"verify {path}", f"--ledger new.db restore {path}"):
        assert cause in run(command, status=1).stderr
    assert set(Path().rglob("*")) == before


@pytest.mark.parametrize(
    "name", ["../up", "/abs", "evidence/../../up", "evidence/readme", "EVENTS.JSONL", "a\\b"]
)
def test_an_odd_member_name_is_refused_and_nothing_is_written(good, name):
    refused(zipped("bad.zip", good | {name: b"x"}), "no member named")


def test_a_damaged_bundle_is_refused(good):
    Path("cut.zip").write_bytes(Path("good.zip").read_bytes()[:-30])
    refused("cut.zip", "damaged")
    refused(zipped("a.zip", {"events.jsonl": good["events.jsonl"]}), "no commits.jsonl")
    refused(zipped("b.zip", good | {"commits.jsonl": b'{"size":"3"}\n'}), "line 1")
    refused(zipped("c.zip", good | {"events.jsonl": good["events.jsonl"][:-1]}), "cut short")
    with zipfile.ZipFile(zipped("d.zip", good), "a") as archive, pytest.warns(UserWarning):
        archive.writestr("events.jsonl", b"")
    refused("d.zip", "same name")


def test_an_oversized_bundle_is_refused(good, monkeypatch):
    refused(zipped("bomb.zip", good | {"events.jsonl": b"\n" * (70 << 20)}), "times its size")
    refused(zipped("lines.zip", good | {"events.jsonl": b"\n" * (20 << 20)}), "commit 1")
    monkeypatch.setattr(bundle, "MAX_MEMBERS", 2)
    refused("good.zip", "over the limits")


def test_evidence_that_compresses_to_nothing_still_travels(good):
    Path("zeros.bin").write_bytes(bytes(70 << 20))
    run("evidence add zeros.bin")
    run("export big.zip")
    assert Ledger("big.zip").verify().evidence == 2


def test_fuzzed_bundles_verify_only_if_their_content_is_intact(good):
    whole = Path("good.zip").read_bytes()

    @given(st.sampled_from([None, *good]), st.integers(0, 10**6), st.binary(min_size=1, max_size=3))
    def fuzz(member, at, noise):
        data = good[member] if member else whole
        data = data[: at % len(data)] + noise + data[at % len(data) + 1 :]
        if member:
            zipped("fuzzed.zip", good | {member: data})
        else:
            Path("fuzzed.zip").write_bytes(data)
        try:
            with Ledger("fuzzed.zip") as ledger:
                report = ledger.verify()
        except VerificationFailed:
            return
        assert report.root == root
        assert member in (None, "commits.jsonl") or data == good[member]

    root = Ledger("good.zip").verify().root
    fuzz()
