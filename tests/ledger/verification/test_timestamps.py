"""Time stamps, from a local authority made with `openssl ts`."""

import base64
import shutil
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from ledger.api import Ledger, VerificationFailed
from ledger.events.control import Stamp, moment
from ledger.log import timestamp
from ledger.verification.timestamp_delays import stamp_lags
from tests.ledger.log import test_timestamp as invented
from tests.support import power, run, run_json
from tests.time_authority import Authority

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL is not installed")


@pytest.fixture
def authority(tmp_path, opened):
    with Authority(tmp_path / "authority") as made:
        yield made


@pytest.mark.parametrize(("key", "sends_root"), [("ec", False), ("ec", True), ("rsa", True)])
def test_a_stamp_checks_under_its_root_and_with_openssl_alone(tmp_path, opened, key, sends_root):
    with Authority(tmp_path / "authority", key, sends_root=sends_root) as authority:
        made = run_json("stamp --authority", authority.url.replace("//", "//me:secret@") + "?k=1")
    event = run_json("show", made["event"])
    assert event["authority"] == authority.url
    run("checkpoint --out authority/head.txt --as-of", made["size"])
    assert sha256(Path("authority/head.txt").read_bytes()).digest() in authority.queries[0]
    Path("authority/stamp.tsr").write_bytes(base64.b64decode(event["reply"]))
    assert b"OK" in authority.openssl("ts -verify -data head.txt -in stamp.tsr -CAfile root.pem")
    run("export bundle.zip")
    report = run_json("verify bundle.zip --time-root", authority.root)
    assert f"first {made['size']} events existed by {made['time'][:19]}" in report["proven"][0]
    first = report["lags"][0]
    waited = datetime.fromisoformat(made["time"]) - datetime(first["year"] + 1, 1, 1, tzinfo=UTC)
    assert (first["stamped"], first["longest_days"]) == (first["count"], waited.days + 1)
    unchecked = run_json("verify")
    assert unchecked["lags"] == [] and "--time-root" in " ".join(unchecked["not_proven"])


def test_another_root_fails_until_it_is_given_too_or_the_stamp_is_retracted(authority, tmp_path):
    run("stamp --authority", authority.url)
    with Authority(tmp_path / "other") as other:
        run("stamp --authority", other.url, "--time-root", authority.root, status=1)
        event = run_json("stamp --authority", other.url)["event"]
    assert f"event {event}" in run("verify --time-root", authority.root, status=1).stderr
    run("verify --time-root", authority.root, "--time-root", other.root)
    run("retract --reason Unknown", event)
    assert run_json("verify --time-root", authority.root)["stamps"] == 1
    assert "no certificate" in run("verify --time-root", other.folder / "ts.cnf", status=2).stderr


def test_a_recorder_stamps_but_cannot_take_a_stamp_away(authority):
    for name, role in (("clerk", "recorder"), ("auditor", "verifier")):
        run(f"key grant --role {role}", run("key new", name).stdout.strip())
    run("--key auditor stamp --authority", authority.url, status=1)
    assert authority.queries == []
    event = run_json("--key clerk stamp --authority", authority.url)["event"]
    run("--key clerk retract --reason Hide", event, status=1)


def test_a_bad_or_absent_reply_records_nothing(authority):
    before, head = run("checkpoint").stdout, run("checkpoint").stdout_bytes

    def answer(query):
        return lambda reply: authority.reply(query)

    sha512 = timestamp.rfc3161.TimestampRequestBuilder().data(head).build()
    for spoil, cause in [
        (lambda reply: b"", "not an RFC 3161"),
        (lambda reply: b"<html>Sign in</html>", "not an RFC 3161"),
        (lambda reply: reply[:-20], "not an RFC 3161"),
        (lambda reply: reply[:-1] + bytes([reply[-1] ^ 1]), "signature does not hold"),
        (lambda reply: reply * 200, "longer than"),
        (answer(timestamp.query_for(b"other").as_bytes()), "something other"),
        (answer(timestamp.query_for(head).as_bytes()), "nonce"),
        (answer(sha512.as_bytes()), "did not grant"),
    ]:
        authority.spoil = spoil
        assert cause in run("stamp --authority", authority.url, status=1).stderr
    authority.spoil, authority.status = bytes, 503
    assert "503" in run("stamp --authority", authority.url, status=1).stderr
    for address in ("", "file:///etc", "tsa.example", "http://"):
        run("stamp --authority", address, status=2)
    assert run("checkpoint").stdout == before


def test_an_authority_that_has_gone_records_nothing(tmp_path, opened):
    with Authority(tmp_path / "authority") as authority:
        pass
    assert "No answer" in run("stamp --authority", authority.url, status=1).stderr
    assert run_json("verify")["stamps"] == 0


def test_no_flipped_bit_changes_the_time_or_escapes_as_another_error(authority):
    reply = authority.reply(timestamp.query_for(b"head").as_bytes())
    time = timestamp.time_of_new_stamp(reply, b"head")
    for at in range(len(reply)):
        try:
            spoilt = reply[:at] + bytes([reply[at] ^ 1 << at % 8]) + reply[at + 1 :]
            assert timestamp.time_of_new_stamp(spoilt, b"head") == time
        except VerificationFailed:
            pass


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"time": "2020-01-01T00:00:00.000000Z"}, "but its event"), ({}, "something other")],
)
def test_a_stamp_cannot_be_backdated_or_stretched_over_later_events(authority, change, cause):
    with Ledger("ledger.db") as ledger:
        number = ledger.stamp(authority.url)[-1]
        true = ledger.state().facts[number]
        forged = true.model_copy(update=change or {"size": ledger.state().size})
        ledger.commit("Forge", lambda draft: draft.add(forged))
        with pytest.raises(VerificationFailed, match=cause):
            ledger.verify()


def test_lags_run_from_the_end_of_a_period_to_the_first_stamp_that_covers_it():
    plant = power(dict.fromkeys(["EG@2020", "BF:straw@2020", "B_L1:straw@2020"]))

    def stamp(*day):
        time = moment(datetime(*day, tzinfo=UTC))
        event = Stamp(size=plant.state().size, time=time, authority="Invented", reply="AA==")
        plant.commit("Stamp", lambda draft: draft.add(event))

    assert stamp_lags(plant.state()) == []
    plant.add({"EG@2020-01": "1 MWh", "EG@2020-02": "1 MWh"})
    stamp(2020, 3, 3)  # January ended 29 + 2 days before, and February 2
    plant.add({"EG@2020-03": "1 MWh"})
    plant.revise(plant.number("EG", "2020-01"), "2", reason="Misread")
    stamp(2020, 4, 5, 12)  # March ended 4½ days before, and January 29 + 31 + 4½
    plant.add({"EG@2020-04": "1 MWh", "EG@2021-01": "1 MWh"})
    assert [lag.text for lag in stamp_lags(plant.state())] == [
        "2020, 4 readings: first stamped within 31 days of the period's end, half within 5; "
        "1 not stamped",
        "2020, 1 correction: first stamped within 65 days of the period's end",
        "2021, 1 reading: not stamped",
    ]


def test_a_recorded_stamp_with_no_signing_certificate_attribute_gets_a_remark(opened):
    Path("root.pem").write_bytes(invented.root().public_bytes(Encoding.PEM))
    with Ledger("ledger.db") as ledger:
        reply = base64.b64encode(invented.reply(ledger.checkpoint().encode(), v2=None)).decode()
        size, time = ledger.state().size, moment(invented.NOW)
        event = Stamp(size=size, time=time, authority="Invented", reply=reply)
        ledger.commit("As release 1.1.0 would", lambda draft: draft.add(event))
        assert {lag.stamped for lag in stamp_lags(ledger.state())} == {0}
    report = run_json("verify --time-root root.pem")
    assert f"event {size} counts as unproven" in " ".join(report["remarks"])
    assert (report["proven"], {lag["stamped"] for lag in report["lags"]}) == ([], {0})
    assert "no time stamp that counts" in " ".join(report["not_proven"])
