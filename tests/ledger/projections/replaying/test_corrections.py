import sqlite3
from pathlib import Path

import pytest
from freezegun import freeze_time
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.api import InputError, Ledger, import_readings
from ledger.application.commits import journal
from ledger.application.views import json_results
from ledger.projections.replaying import snapshot
from ledger.store.sqlite import SqliteStore
from tests.support import open_case, power


def test_a_revision_replaces_once_and_as_of_shows_what_was_known():
    with freeze_time("2021-03-01") as clock:
        plant = power()
        before, event = plant.state().size, plant.number("EG", "2020")
        clock.move_to("2021-04-01")
        revision = plant.revise(event, "100000", "kWh", reason="Misread")[-1]
    assert (plant.year().ER, plant.show(event)["replaced_by"]) == (50, revision)
    assert [
        plant.year(as_of=when).ER
        for when in (before, before + 1, "2021-03-31", "2021-04-01T00:00:00Z")
    ] == [100, 100, 100, 50]
    with pytest.raises(InputError, match=f"Event {revision} stands in its place"):
        plant.revise(event, "1", reason="Again")
    plant.retract(revision, reason="Not ours")
    assert plant.year().lacks == {"EG"}
    with pytest.raises(InputError, match="already retracted"):
        plant.retract(revision, reason="Again")


def test_a_choice_made_again_is_a_revision_and_a_revised_default_is_a_fixed_value():
    plant = power()
    assert plant.show(plant.choose("Transport", "TRIPS", "Logs are kept")[-1])["type"] == "revision"
    event = plant.default("NCV", "ipcc2006/wood/upper", "Not measured", of="straw")[-1]
    assert plant.show(event)["value"] == "31.0"
    plant.revise(event, "12", reason="Measured")
    found = json_results.parameters(plant.calculation().parameter_set(2020))["parameters"]
    assert [
        (p["value"], p["origin"]) for p in found if p["of"] == "straw" and p["parameter"] == "NCV"
    ] == [("12", "fixed")]


def test_retracting_an_import_takes_its_readings_revised_or_not():
    plant = power()
    Path("more.csv").write_text("parameter,period,value,unit\nEG,2021-01,5,MWh\nEG,2021-02,6,MWh\n")
    whole = import_readings(plant, ["more.csv"]).imports[0]
    plant.revise(plant.number("EG", "2021-01"), "7", reason="Misread")
    plant.retract(whole, reason="The wrong plant")
    assert (plant.parameter("EG", year=2021), plant.parameter("EG")) == (None, 200)
    assert import_readings(plant, ["more.csv"]).readings == 2
    assert plant.verify().evidence == 1


@pytest.mark.parametrize(
    "kind", ["project", "key_grant", "commit", "crediting_period", "fuel", "statement"]
)
def test_what_cannot_be_retracted(kind):
    plant = power()
    plant.issue(2020)
    with pytest.raises(InputError):
        plant.retract(next(plant.log(type=kind))["number"], reason="Try")


def figures(ledger):
    made = ledger.calculation()
    return json_results.calculation(made, made.years()), json_results.parameters(
        made.parameter_set(2020)
    )


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["record", "revise", "retract", "note"]),
            st.integers(1, 6),
            st.decimals(0, 10**12, places=9),
        ),
        max_size=12,
    )
)
def test_cached_results_equal_a_full_replay(monkeypatch, tmp_path_factory, steps):
    monkeypatch.setattr(journal, "SNAPSHOT_EVERY", 5)
    path = tmp_path_factory.mktemp("cached") / "ledger.db"
    power({"EG@2020": None, "EG@2020-12": "1 MWh"}, where={"store": SqliteStore(path)}).close()
    for action, month, value in steps:
        with Ledger(path) as ledger:
            live = [
                e["number"]
                for e in ledger.log(parameter="EG", period=f"2020-{month:02}")
                if "value" in e and "replaced_by" not in e
            ]
            if action == "note":
                ledger.note("Nothing")
            elif not live:
                ledger.record("EG", value, "MWh", f"2020-{month:02}")
            elif action == "retract":
                ledger.retract(live[0], reason="Out")
            else:
                ledger.revise(live[0], value, source=str(ledger.state().size), reason="Changed")
    with Ledger(path) as cached:
        cached.export(path.with_suffix(".zip"))
        assert cached.state().from_snapshot
        assert figures(cached) == figures(Ledger(path.with_suffix(".zip")))


def test_a_forged_cache_fools_calculate_but_never_issue_or_verify():
    with open_case("rice-husk-power", "ledger.db") as ledger:
        honest, state = ledger.issue(2019, dry_run=True).credits, ledger.state()
        state.series_to_change(("EG", "", "")).values[0] += 1000
        snapshot.save(ledger.store, state)
    with Ledger("ledger.db") as ledger:
        assert ledger.calculate(2019)[0].issuable > honest
        assert ledger.issue(2019).credits == honest == ledger.verify().statements[0].credits


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE cache SET data = x'00'",
        "DELETE FROM cache WHERE name NOT LIKE 'state%'",
        "UPDATE cache SET data = 'x' WHERE name NOT LIKE 'state%'",
        "DROP TABLE cache",
    ],
)
def test_a_damaged_cache_is_passed_over(damage):
    with open_case("rice-husk-power", "ledger.db") as ledger:
        due = figures(ledger)
    with sqlite3.connect("ledger.db") as database:
        assert database.execute("SELECT count(*) FROM cache").fetchone()[0] > 1
        database.execute(damage)
    with Ledger("ledger.db") as ledger:
        assert figures(ledger) == due
        assert ledger.note("Still writable")
