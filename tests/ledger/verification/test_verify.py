"""Each way of tampering, in a database and in a bundle."""

import json
import shutil
import sqlite3
from datetime import date
from pathlib import Path

import pytest

from ledger.api import Keyring, Ledger
from ledger.events import codec
from ledger.events.control import KeyGrant
from ledger.events.facts import Forfeit, Note, Reading
from ledger.issuance.credits.statement import next_statement
from ledger.log.keyring import new_signer
from tests.prepared_files import files_made_once
from tests.support import members, open_carry_forward, run, signed_after, zipped

LATER = "2199-01-01T00:00:00.000000Z"
READING = Reading(parameter="EG", start=1577836800, end=1577923200, value="5", unit="MWh")


class Log:
    def __init__(self):
        self.files = members("whole.zip")
        self.lines = self.files.pop("events.jsonl").splitlines()
        self.heads = [json.loads(line) for line in self.files.pop("commits.jsonl").splitlines()]
        self.original, self.sizes = list(self.lines), [head["size"] for head in self.heads]
        self.reading = next(n for n, line in enumerate(self.lines) if b'"EG"' in line)

    def commit(self, *events, signer="owner", at=LATER):
        signer = Keyring().signer(signer) if isinstance(signer, str) else signer
        added, head = signed_after(
            self.lines, events, signer, json.loads(self.lines[0])["origin"], at
        )
        self.lines += added
        self.heads.append(head)

    def as_bundle(self):
        lines = {
            "events.jsonl": self.lines,
            "commits.jsonl": [json.dumps(head).encode() for head in self.heads],
        }
        return zipped(
            "forged.zip",
            self.files | {name: b"".join(x + b"\n" for x in each) for name, each in lines.items()},
        )

    def as_database(self):
        """Pages keep their checksums, as they would under an edit by hand."""
        with sqlite3.connect(shutil.copy("ledger.db", "forged.db")) as db:
            for (trigger,) in db.execute(
                "SELECT name FROM sqlite_master WHERE type = 'trigger'"
            ).fetchall():
                db.execute(f"DROP TRIGGER {trigger}")
            appended = self.lines[: len(self.original)] == self.original
            shift = 0 if appended else len(self.lines) - len(self.original)
            edges = [0, *(size + shift * (size > self.reading) for size in self.sizes)]
            if self.lines == self.original[: len(self.lines)]:
                edges = [0, *self.sizes]
            for first, start, stop in zip(
                [0, *self.sizes], edges, [*edges[1:], len(self.lines)], strict=True
            ):
                body = b"".join(line + b"\n" for line in self.lines[start:stop])
                if not body:
                    db.execute("DELETE FROM events WHERE first = ?", [first])
                elif not db.execute(
                    "UPDATE events SET body = ? WHERE first = ?", [body.decode(), first]
                ).rowcount:
                    db.execute("INSERT INTO events VALUES ('main', ?, x'', ?)", [first, body])
            db.execute("DELETE FROM commits")
            db.executemany(
                "INSERT INTO commits VALUES ('main', ?, ?, ?)",
                [(n, h["size"], h["note"]) for n, h in enumerate(self.heads)],
            )
            db.execute("DELETE FROM evidence")
            db.executemany(
                "INSERT INTO evidence VALUES ('main', ?, 0, ?)",
                [(name[9:], data) for name, data in self.files.items()],
            )
        db.close()
        return "forged.db"


@files_made_once
def issue_and_export():
    open_carry_forward()
    for name, role in (("clerk", "recorder"), ("gone", "recorder"), ("auditor", "verifier")):
        run("key grant", run("key new", name).stdout.strip(), "--role", role)
    run("key revoke gone")
    run("issue --through 2018")
    run("export whole.zip")


@pytest.fixture
def log():
    issue_and_export()
    return Log()


@pytest.fixture(params=["as_bundle", "as_database"])
def failure(request, log):
    def verify(*options, status=1):
        return run("verify --ledger", getattr(log, request.param)(), *options, status=status).output

    verify.in_database = request.param == "as_database"
    return verify


def test_the_untouched_log_verifies(log, failure):
    assert "1 statement recomputed" in failure(status=0)


@pytest.mark.parametrize("change", ["edit", "remove", "reorder", "add", "garble", "space"])
def test_a_changed_event_is_placed(log, failure, change):
    n, lines = log.reading, log.lines
    lines[n : n + 2] = {
        "edit": [lines[n].replace(b"200.0", b"900.0"), lines[n + 1]],
        "remove": [lines[n + 1]],
        "reorder": [lines[n + 1], lines[n]],
        "add": [codec.encode(READING), lines[n], lines[n + 1]],
        "garble": [lines[n][:30], lines[n + 1]],
        "space": [lines[n].replace(b",", b", "), lines[n + 1]],
    }[change]
    said = failure()
    assert f"commit 2 (events {log.sizes[0]} to {log.sizes[1] - 1})" in said
    assert (f"event {n}," in said) == failure.in_database


def test_an_event_added_after_the_last_commit(log, failure):
    log.lines.append(codec.encode(READING))
    assert f"event {len(log.original)}" in failure()


@pytest.mark.parametrize("which", [1, -1])
def test_a_missing_signature(log, failure, which):
    del log.heads[which]
    said = failure()
    assert "commit 2" in said if which == 1 else f"event {log.sizes[-2]}" in said


def test_a_wrong_signature(log, failure):
    text = log.heads[1]["note"].partition("\n\n")[0] + "\n"
    for note in (new_signer("owner").sign(text), Keyring().signer("clerk").sign(text), text):
        log.heads[1]["note"] = note
        assert "commit 2" in failure()


@pytest.mark.parametrize(
    ("signer", "event", "cause"),
    [
        ("gone", READING, "was revoked"),
        (new_signer("stranger"), READING, "unknown to this ledger"),
        ("auditor", READING, "role verifier"),
        ("clerk", Forfeit(year=2019, reason="x"), "role recorder"),
        ("clerk", KeyGrant(key=str(new_signer("friend").public), role="owner"), "role recorder"),
        ("owner", READING.model_copy(update={"start": 1546300800}), "count it twice"),
        ("owner", READING.model_copy(update={"parameter": "BF", "of": "oak"}), "not declared"),
        ("owner", codec.encode(READING).replace(b'"v":1', b'"v":1,"v":1'), "canonical"),
        ("owner", codec.encode(READING).replace(b'"5"', b'"5 5"'), "value"),
    ],
    ids=range(9),
)
def test_a_properly_signed_commit_that_breaks_a_rule(log, failure, signer, event, cause):
    log.commit(event, signer=signer)
    said = failure()
    assert cause in said and f"commit {len(log.heads)}" in said


def test_time_never_runs_backwards(log, failure):
    log.commit(Note(text="Backdated"), at="2001-01-01T00:00:00.000000Z")
    assert "before that of the commit before" in failure()


@pytest.mark.parametrize("forgery", [{"issuable": 100}, {"ER": "130"}, {"serials": None}, {}])
def test_a_signed_statement_that_does_not_follow_from_the_events(log, failure, forgery):
    true = next_statement(Ledger("whole.zip").state(), date(2019, 12, 31))
    years = (true.years[0], true.years[1].model_copy(update=forgery))
    log.commit(true.model_copy(update={"years": years}))
    said = failure(status=1 if forgery else 0)
    assert not forgery or (
        "Statement 2 does not follow" in said and f"{next(iter(forgery))} of 2019" in said
    )


def test_other_warnings_than_todays_are_reported_and_fail_nothing(log, failure):
    true = next_statement(Ledger("whole.zip").state(), date(2019, 12, 31))
    gone = true.years[1].findings[0].model_copy(update={"code": "old-advice"})
    years = (true.years[0], true.years[1].model_copy(update={"findings": (gone,)}))
    log.commit(true.model_copy(update={"years": years}))
    said = " ".join(failure(status=0).split())
    assert "They add declaration-missing (2019); stock-balance (2019)." in said
    assert "They no longer warn of old-advice (2019)." in said


def test_altered_missing_or_stray_evidence(log, failure):
    ((name, data),) = log.files.items()
    for files, cause in (
        ({name: data[:-1] + b"!"}, "altered"),
        ({}, "missing"),
        ({name: data, "evidence/" + "0" * 64: b"x"}, "no event names"),
    ):
        log.files = files
        assert cause in failure()


def test_a_cut_tail_or_a_fork_shows_only_against_a_checkpoint(log, failure):
    Path("saved.txt").write_bytes(run("checkpoint").stdout.replace("\n", "\r\n").encode("utf-16"))
    assert "those of the saved checkpoint" in failure("--checkpoint", "saved.txt", status=0)
    del log.heads[-1], log.lines[-2:]
    assert "tail was not cut" in failure(status=0)
    assert "tail was cut" in failure("--checkpoint", "saved.txt")
    log.commit(Note(text="Another history"))
    assert "fork" in failure("--checkpoint", "saved.txt")


def test_a_pinned_key_must_have_signed(log, failure):
    assert "trusted key owner signed" in failure("--trust", run("key show owner").stdout, status=0)
    for key in (new_signer("owner").public, Keyring().public("auditor")):
        assert "signed no commit" in failure("--trust", key)


def test_an_event_from_a_later_release_is_not_called_tampering(log, failure):
    log.commit(b'{"type":"novelty","v":1}')
    assert "newer release" in failure()
