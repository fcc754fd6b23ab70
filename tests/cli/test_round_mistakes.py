"""Slips that people make in a round of verification."""

from pathlib import Path

import pytest

from tests.support import run, run_json

RAISE = "--key auditor review raise 1 --kind CAR --text 'Too high' --file review.txt"


@pytest.fixture
def issued(opened):
    run("issue --through 2019")
    Path("auditor.txt").write_text(run("key new auditor").stdout, "utf-16")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_no_output_replaces_a_review_file(issued, encoding):
    run(RAISE)
    path = Path("review.txt")
    path.write_text("\n" + path.read_text("utf-8"), encoding)
    kept = path.read_bytes()
    for command in ("--key auditor attest 1", "review report 1", "checkpoint"):
        assert "review file, and is not" in run(f"{command} --out review.txt", status=2).stderr
    assert path.read_bytes() == kept
    run("--key auditor review close CAR-1 --text Withdrawn --file review.txt")


def test_a_request_raised_twice_is_pointed_out(issued):
    assert "Warning" not in run(RAISE).stderr
    assert "CAR-2 says the same as CAR-1" in run(RAISE).stderr
    assert "Warning" not in run(RAISE.replace("high", "low")).stderr


def test_an_issuance_recorded_twice_is_pointed_out(issued):
    record = "registry record 1 --vintage 2019 --source Letter --credits"
    assert "Warning" not in run(record, 10).stderr + run(record, 11).stderr
    again = run(record, 10)
    assert f"retract {again.stdout.split()[-1].rstrip('.')} " in again.stderr


def test_credits_may_be_typed_as_they_are_printed(issued):
    record = "registry record 1 --vintage 2019 --source Letter --credits"
    for typed in ("4.634", "46,34", "0,634", "4,634.0", ""):
        assert "not a whole number" in run(record, typed, status=2).stderr
    assert "cannot be negative" in run(record, "-1", status=2).stderr
    for typed in ("4,634", "1,00,000", "2 000"):
        run(record, typed)
    assert run_json("registry show")["issuances"][-1]["issued"] == 4634 + 100_000 + 2000


def test_an_issuance_may_name_its_statement_with_the_current_version(issued):
    run("issue --replace 1 --reason Again")
    record = "registry record --vintage 2019 --source Letter --credits 1"
    assert "which is 1.2" in run(record, "1.1", status=2).stderr
    assert "statement's number" in run(record, "first", status=2).stderr
    assert "Statement 1.2 claimed" in run(record, "1.2").stderr


def test_a_public_key_is_granted_from_its_file(issued):
    run("key grant auditor.txt --role verifier")
    run(RAISE)
    run("review add review.txt")
    assert "not a public key" in run("key grant review.txt --role verifier", status=2).stderr


def test_a_value_with_no_day_says_that_it_revises_the_claimed_days_too(issued):
    change = "value EF_grid {} tCO2/MWh --source Bulletin --reason Update"
    assert "for all of its days" in run(change.format("0.6")).stderr
    run(change.format("0.5"))
    assert "for all of its days" not in run(change.format("0.6") + " --from 2021").stderr
