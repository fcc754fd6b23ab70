"""Wrong clocks, receipts and saved checkpoints."""

import json
from pathlib import Path

import pytest
from freezegun import freeze_time

from ledger.api import Keyring, Ledger, VerificationFailed, check_receipt
from ledger.events.control import ClockReset, KeyGrant
from ledger.events.facts import Forfeit
from ledger.log import proofs
from ledger.log.merkle import leaf_hashes, root_of
from ledger.log.notes import to_base64
from ledger.log.receipt import EarlierHead, Grant, KeyPath, write_receipt
from tests.support import run, run_json, signed_after

pytestmark = pytest.mark.usefixtures("opened")
RECORD = "record EG 1 MWh --period 2010-01"


def granted(name, role, by="owner"):
    key = run("key new", name).stdout.strip()
    run(f"--key {by} key grant --role {role}", key)
    return key


def public(name):
    return run("key show", name).stdout.strip()


def test_an_owner_goes_on_after_a_recorders_clock_ten_years_ahead():
    granted("clerk", "recorder"), granted("other", "recorder")
    with freeze_time("2190-01-01"):
        late = run_json(f"--key clerk {RECORD}")["event"]
    refusal = run("--key other record EG 1 MWh --period 2010-02", status=1).stderr
    assert "'clerk' dated the last commit 2190-01-01" in refusal and "tonnebook clock" in refusal
    run("--key other clock --reason Mine", status=1)
    run("export stuck.zip"), run("--ledger stuck.db restore stuck.zip")
    assert run_json("note Onward")["events"] == [late + 2]
    run("--key other record EG 1 MWh --period 2010-02")
    (remark,) = run_json("verify")["remarks"]
    assert f"1 commit by clerk (events {late} to {late + 1}) claimed times up to 2190" in remark
    assert run_json("checkpoint --as-of 2189-01-01")["size"] == run_json("checkpoint")["size"]


def test_a_statement_may_be_the_owners_first_write_after_it():
    granted("clerk", "recorder")
    with freeze_time("2190-01-01"):
        run(f"--key clerk {RECORD}")
    assert run_json("issue --through 2019")["statement"] == 1
    assert "set the time back" in run("verify").stdout


def test_an_owners_own_wrong_clock_needs_a_reason():
    assert "not ahead" in run("clock --reason None", status=2).stderr
    with freeze_time("2190-01-01"):
        run("note Late")
    run("note Now", status=1)
    event = run_json("clock --reason", "The battery ran out")["event"]
    run("note Now"), run("retract --reason Hide", event, status=2)
    assert "The battery ran out" in run_json("verify")["remarks"][0]


def test_a_recorder_cannot_set_the_time_back():
    granted("clerk", "recorder")
    with Ledger("ledger.db", key="clerk") as ledger, pytest.raises(Exception, match="a clock"):
        ledger.commit("Backdate", lambda draft: draft.add(ClockReset(reason="Mine")))


def test_a_receipt_leads_from_any_owner_to_a_recorder():
    granted("deputy", "owner"), granted("clerk", "recorder", by="deputy")
    event = run_json(f"--key clerk {RECORD}")["event"]
    run("receipt 3 --out old.txt"), run("receipt --out new.txt", event)
    for trusted in ("owner", "deputy"):
        old = run_json("receipt --check old.txt --trust", public(trusted))
        assert (old["signer"], old["role"], old["vouched_by"]) == ("clerk", "recorder", trusted)
        new = run("receipt --check new.txt --trust", public(trusted)).stdout
        assert "No owner has signed" in " ".join(new.split())
    assert run_json("receipt --check new.txt --trust", public("clerk"))["vouched_by"] == "clerk"
    stranger = run("key new stranger").stdout.strip()
    assert "from clerk" in run("receipt --check old.txt --trust", stranger, status=1).stderr


def test_a_sole_owners_receipt_ends_with_the_plain_checkpoint():
    assert run("receipt 3").stdout.endswith("\n\n" + run("checkpoint").stdout)


def forged_receipt(event, signer, *, rewrite=False, own_grant=False):
    """A commit signed with no check after the owner's last, with the best path that it can have."""
    with Ledger("ledger.db") as ledger:
        state = ledger.state()
        lines, size = list(ledger.store.lines(0, state.size)), state.size
    lines[3] = b"{}" if rewrite else lines[3]
    signer = Keyring().signer(signer)
    events = [event, KeyGrant(key=str(signer.public), role="owner")]
    added, head = signed_after(lines, events, signer, json.loads(lines[0])["origin"])
    lines += added

    def root(start, stop):
        return root_of(leaf_hashes(lines[start:stop]))

    def proof(index):
        return proofs.inclusion_proof(index, len(lines), root)

    at = size + 1 if own_grant else state.memory.holders[signer.name].granted
    link = EarlierHead(state.memory.note, proofs.consistency_proof(size, len(lines), root))
    path = KeyPath([link], [Grant(lines[at].decode(), at, proof(at))])
    return write_receipt(lines[size], size, proof(size), head["note"], path)


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({}, "Only an owner records"),
        ({"rewrite": True}, "does not extend"),
        ({"own_grant": True}, "No trusted key"),
    ],
)
def test_a_recorder_cannot_borrow_the_owners_trust(how, cause):
    granted("clerk", "recorder")
    forged = forged_receipt(Forfeit(year=2021, reason="Forged"), "clerk", **how)
    with pytest.raises(VerificationFailed, match=cause):
        check_receipt(forged, [Keyring().public("owner")])


def test_a_damaged_path_is_named():
    granted("clerk", "recorder"), run(f"--key clerk {RECORD}")
    whole = run("receipt 3").stdout.rpartition(" ")[0]
    with pytest.raises(VerificationFailed, match="damaged"):
        check_receipt(f"{whole} {to_base64(b'path{')}\n", [Keyring().public("owner")])


@pytest.mark.parametrize("command", ["checkpoint", "receipt 3"])
def test_out_writes_the_exact_bytes_and_never_over_the_ledger(command):
    assert run(command, "--out", "saved.txt").stdout == ""
    assert Path("saved.txt").read_bytes() == run(command).stdout_bytes
    run(command, "--out", "ledger.db", status=2)
    (
        run("export bundle.zip"),
        run(command, "--ledger", "bundle.zip", "--out", "bundle.zip", status=2),
    )
    run("verify"), run("verify bundle.zip")
