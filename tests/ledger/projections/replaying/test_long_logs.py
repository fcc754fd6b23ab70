"""The quick ways through a long log accept and refuse just what the plain way does."""

import json
from pathlib import Path

import pytest

from benchmarks import data
from ledger.api import Keyring
from ledger.errors import InputError
from ledger.events import codec
from ledger.events.control import Commit, KeyGrant, KeyRevocation
from ledger.events.facts import Reading
from ledger.integrity import signatures, workers
from ledger.log.keyring import new_signer
from ledger.log.merkle import Tree, leaf_hashes
from ledger.log.notes import checkpoint_text
from ledger.projections.readings.series import Rows
from ledger.projections.replaying.chunk_parsing import digest
from tests.support import members, run, run_json, zipped

HOUR, START = 3600, 1577836800


def reading(hour, **other):
    start = START + hour * HOUR
    fields = {"parameter": "EG", "start": start, "end": start + HOUR, "value": "5", "unit": "MWh"}
    return Reading(**fields | other)


@pytest.fixture(params=["forked", "in one process"])
def either_way(request, monkeypatch):
    threads = 1 if request.param == "forked" else 2
    monkeypatch.setattr(workers.threading, "active_count", lambda: threads)
    monkeypatch.setattr(signatures, "_BATCH", 4)


def test_a_large_import_verifies(opened, either_way):
    data.write_project(Path("p.toml"), 12)
    data.write_readings(Path("r.csv"), 12, 4200, shuffled=True)
    run("--ledger big.db init p.toml")
    run("--ledger big.db import r.csv")
    run("--ledger big.db export big.zip")
    report = run_json("verify big.zip")
    assert report["events"] > 50_400
    assert report["root"] == run("--ledger big.db checkpoint").stdout.splitlines()[2]


@pytest.mark.parametrize("text", ["0", "-0.50", "007", "1" * 30 + "." + "9" * 30])
@pytest.mark.parametrize("ref", ["", "INV 7"])
def test_one_reading_makes_the_same_rows_as_a_batch_of_one(text, ref):
    like, refs = reading(0), [ref] if ref else ()
    assert Rows.one(like, 5, 9, 3, text, ref) == Rows.of(like, [5], [9], [3], [text], refs)


def test_one_odd_reading_in_a_long_run_keeps_its_own_meter_and_number():
    lines = [codec.encode(reading(hour, meter="b" if hour == 777 else "a")) for hour in range(3000)]
    (segment,) = digest(10, b"\n".join([*lines, b""]))
    numbers = {rows.like.meter: list(rows.numbers) for rows in segment.content}
    assert numbers == {"a": [n for n in range(10, 3010) if n != 787], "b": [787]}


@pytest.mark.parametrize("count", [1, 3, 3000])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'"5"', b'"5e1"'),
        (b'"5"', b'"5\\n"'),
        (b'"v":1', b'"v":2'),
        (b',"parameter"', b',"meter":"","parameter"'),
        (b',"start"', b',"row":-1,"start"'),
        (b',"start"', b',"ref":"\\u0007","start"'),
        (b'"start":1', b'"start":9'),
        (b'"reading"', b'"note"'),
        (b"}", b"} "),
    ],
)
def test_a_bad_reading_is_found_at_its_place_in_a_run_of_any_length(count, old, new):
    lines, bad = [codec.encode(reading(hour)) for hour in range(count)], count // 3
    lines[bad] = lines[bad].replace(old, new)
    contents = [segment.content for segment in digest(0, b"\n".join([*lines, b""]))]
    assert sum(len(rows.numbers) for each in contents[:-1] for rows in each) == bad
    assert isinstance(contents[-1], Exception)


@pytest.mark.parametrize(("old", "new"), [(b",", b", "), (b',"v":1', b""), (b"R", b"\\u0052")])
def test_a_commit_event_must_be_canonical(old, new):
    line = codec.encode(Commit(author="a", at="2026-01-01T00:00:00.000000Z", message="Record"))
    assert codec.decode(line).message == "Record"
    with pytest.raises(InputError):
        codec.decode(line.replace(old, new))


class Daily:
    """A ledger that grows by commits of one event."""

    def __init__(self):
        run("export whole.zip")
        self.files, self.tree = members("whole.zip"), Tree()
        lines = self.files["events.jsonl"].splitlines()
        self.origin, self.owner = json.loads(lines[0])["origin"], Keyring().signer("owner")
        for leaf in leaf_hashes(lines):
            self.tree.append((1, leaf))
        self.commits = self.files["commits.jsonl"].count(b"\n")

    def commit(self, event, signer, author=None, spoil=lambda text: text):
        end = Commit(author=author or signer.name, at="2199-01-01T00:00:00.000000Z", message="")
        for line in map(codec.encode, (event, end)):
            self.files["events.jsonl"] += line + b"\n"
            self.tree.append((1, *leaf_hashes([line])))
        note = signer.sign(spoil(checkpoint_text(self.origin, self.tree.size, self.tree.root)))
        head = json.dumps({"size": self.tree.size, "note": note})
        self.files["commits.jsonl"] += head.encode() + b"\n"
        self.commits += 1

    def readings(self, count, signer, **how):
        for _ in range(count):
            self.commit(reading(self.commits), signer, **how)

    def verify(self, status):
        return run("verify", zipped("daily.zip", self.files), status=status).output


@pytest.mark.parametrize(
    "fault", ["", "another key", "another author", "another text", "revoked", "role"]
)
def test_one_wrong_commit_among_many_small_ones(opened, either_way, fault):
    log, clerk = Daily(), new_signer("clerk")
    log.readings(20, log.owner)
    log.commit(KeyGrant(key=str(clerk.public), role="recorder"), log.owner)
    log.readings(50, clerk)
    if fault == "revoked":
        log.commit(KeyRevocation(name="clerk"), log.owner)
    if fault == "role":
        log.commit(KeyGrant(key=str(clerk.public), role="verifier"), log.owner)
    log.readings(
        1,
        new_signer("clerk") if fault == "another key" else clerk,
        author="owner" if fault == "another author" else None,
        spoil=lambda text: "x" * (fault == "another text") + text,
    )
    wrong = log.commits
    log.readings(20, log.owner)
    said = log.verify(status=1 if fault else 0)
    assert f"at commit {wrong} " in said if fault else f"{log.commits} signed commits" in said
