"""A ledger's days stay where they were, whatever zone data is installed. The laws are invented."""

import io
from datetime import UTC, date, datetime
from importlib import resources
from zoneinfo import ZoneInfo

import pytest

from ledger.api import InputError, Keyring, Ledger, NotAllowed, VerificationFailed, render
from ledger.application.commits import commit_time
from ledger.events import period
from ledger.events.base import EARLIEST
from ledger.events.control import ZoneOffsets
from ledger.log.keyring import new_signer
from ledger.projections import timezones
from tests.support import power, run, run_json

NAME, HOUR = "Africa/Casablanca", 3600
PACKAGED = period.zone


def utc(*parts):
    return int(datetime(*parts, tzinfo=UTC).timestamp())


OLD = ("2020a", ((EARLIEST, HOUR),))
NEW = ("2021a", ((EARLIEST, HOUR), (utc(2020, 9, 20, 1), 0)))
"""The clocks go back for good on 20 September 2020."""


@pytest.fixture
def install(monkeypatch):
    def use(release, offsets):
        tz = timezones.as_tzinfo(NAME, offsets)
        monkeypatch.setattr(period, "zone", lambda name: tz if name == NAME else PACKAGED(name))
        monkeypatch.setattr(timezones, "installed_release", lambda: release)

    use(*OLD)
    return use


def plant(**data):
    """One reading of 8,784 MWh, which is one for each hour of 2020 under the old law."""
    return power(
        {"EG@2020": "8784 MWh", "BF:straw@2020": "9000 t", "B_L1:straw@2020": "9000 t"} | data,
        where={"zone": NAME},
    )


@pytest.fixture
def legacy(install, monkeypatch):
    """As release 1.0.0 wrote it: no offsets, and a statement through October."""
    with monkeypatch.context() as patch:
        closing = commit_time.closing_events
        patch.setattr(commit_time, "closing_events", lambda *both: closing(*both)[-1:])
        patch.setattr(commit_time, "commit_before", lambda *both: None)
        made = plant()
        assert made.issue("2020-10-31").credits == 305 * 24 // 2
        made.grant_key(str(key("clerk")), "recorder")
    assert offsets(made) == []
    return made


def key(name):
    Keyring().save(signer := new_signer(name))
    return signer.public


def reopened(ledger, key=None):
    return Ledger(ledger.store, key=key)


def offsets(ledger):
    return list(reopened(ledger).state().all(ZoneOffsets).values())


def remarks(ledger):
    return " ".join(reopened(ledger).verify().remarks)


@pytest.mark.parametrize(
    "name", ["Europe/Berlin", NAME, "Australia/Lord_Howe", "Pacific/Apia", "America/Sao_Paulo"]
)
def test_recorded_offsets_read_every_wall_clock_time_as_the_database_does(name):
    data = resources.files("tzdata").joinpath("zoneinfo", *name.split("/")).read_bytes()
    theirs, table = ZoneInfo.from_file(io.BytesIO(data)), timezones.installed(name)
    ours = timezones.as_tzinfo(name, table)
    assert isinstance(ours, ZoneInfo) and str(ours) == name
    for change, _ in table[1:]:
        for instant in (change - 1, change, change + 1800, change + 40 * 86_400):
            wall = period.local(instant, theirs).replace(tzinfo=None)
            assert (
                period.local(instant, ours).isoformat() == period.local(instant, theirs).isoformat()
            )
            assert period.passes(wall, ours) == period.passes(wall, theirs)


@pytest.mark.parametrize("zone", ["UTC", "+05:30", "Etc/GMT+5"])
def test_a_fixed_offset_needs_no_event(zone):
    assert offsets(power(where={"zone": zone})) == []


def test_a_statement_verifies_under_later_zone_data(install):
    made = plant()
    made.issue("2020-10-31")
    install(*NEW)
    assert "on 2020-09-20: +1 hours against +0" in remarks(made)
    assert reopened(made).calculate(2020)[0].reduction.ER.value == 4392


def test_a_change_of_law_is_an_event_that_leaves_recorded_time_whole(install):
    made = plant()
    made.issue(2020)
    install(*NEW)
    owner = reopened(made)
    (event,) = owner.record("EG", "2", "MWh", period="2021")
    reading = owner.show(event)
    # 2021 starts where 2020 ended under the old law, and ends at midnight under the new one.
    assert (reading["start"], reading["end"]) == (utc(2020, 12, 31, 23), utc(2022, 1, 1))
    assert [each.release for each in offsets(made)] == ["2020a", "2021a"]
    assert "changed the offsets of Africa/Casablanca from 2021-01-01" in remarks(made)
    install(*OLD)
    reopened(made).note("Older data changes nothing")
    assert len(offsets(made)) == 2 and len(reopened(made).verify().statements) == 1


def test_a_law_known_in_time_holds_from_its_own_day(install):
    made = power(
        dict.fromkeys(["EG@2020", "BF:straw@2020", "B_L1:straw@2020"]) | {"EG@2020-08": "1 MWh"},
        where={"zone": NAME},
    )
    install(*NEW)
    owner = reopened(made)
    reading = owner.show(owner.record("EG", "2", "MWh", period="2020-09")[-1])
    assert reading["end"] - reading["start"] == (30 * 24 + 1) * HOUR


@pytest.mark.parametrize("writer", [None, "clerk"])
def test_an_old_ledger_gains_offsets_at_its_next_write_and_then_verifies_anywhere(
    legacy, install, writer
):
    assert "does not yet record" in remarks(legacy)
    size, ledger = legacy.state().size, reopened(legacy, writer)
    assert ledger.record("EG", "1", "MWh", period="2021") == range(size, size + 1)
    assert ledger.show(size + 1)["type"] == "zone"
    install(*NEW)
    assert len(reopened(legacy).verify().statements) == 1
    assert render(reopened(legacy), 1, "old.html").stat().st_size
    ledger.export("bundle.zip")
    run("restore bundle.zip")
    assert run_json("calculate --as-of statement:1")["years"][0]["ER"] == "3660"


def test_a_statement_as_the_next_write_stays_alone_after_the_offsets(legacy):
    size = legacy.state().size
    assert reopened(legacy).issue(2020, dry_run=True) and reopened(legacy).state().size == size
    assert reopened(legacy).issue(2020).computed_from == size + 2
    assert reopened(legacy).show(size)["type"] == "zone"
    assert len(reopened(legacy).verify().statements) == 2


def test_a_mismatch_that_zone_data_could_explain_says_so_and_can_be_settled(legacy, install):
    install(*NEW)
    with pytest.raises(VerificationFailed, match=r"Time-zone data could explain this.*2021a"):
        reopened(legacy).verify()
    reopened(legacy).note("This records offsets that the statement was not made under")
    install(*OLD)
    reopened(legacy).verify()
    assert reopened(legacy).record_zone(from_start=True)
    install(*NEW)
    assert "for all time" in remarks(legacy)


def test_a_recorders_invented_offsets_reach_no_statement(legacy, install):
    install("9999z", ((EARLIEST, HOUR), (utc(2020, 11, 15), -12 * HOUR)))
    clerk = reopened(legacy, "clerk")
    clerk.record("EG", "1", "MWh", period="2022")
    install(*OLD)
    with pytest.raises(NotAllowed, match="zone"):
        clerk.record_zone()
    assert reopened(legacy).issue(date(2020, 11, 30)).credits == 30 * 24 // 2
    assert offsets(legacy)[-1].offsets == OLD[1]
    assert len(reopened(legacy).verify().statements) == 2


def test_offsets_are_in_order_and_stay(install):
    made = plant()
    with pytest.raises(InputError, match="cannot be retracted"):
        made.retract(max(made.state().all(ZoneOffsets)), reason="No")
    backwards = ZoneOffsets(release="x", offsets=((5, 0), (4, HOUR)))
    with pytest.raises(InputError, match="in order of time"):
        made.commit("Forge", lambda draft: draft.add(backwards))
