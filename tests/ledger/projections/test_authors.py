"""Authors are shown with the role that they had then, and times in the project's zone."""

from freezegun import freeze_time

from tests.support import run, run_json
from tests.verification_round import monthly_plant, person


def line_of(event):
    return run("--ledger plant.zip log --limit 1 --start", event).stdout


def test_an_author_is_shown_with_the_role_under_which_they_signed():
    plant = monthly_plant(through=None)
    asha = person(plant, "asha", "recorder")
    key = plant.state().memory.holders["asha"].key
    as_recorder = asha.record("EG", "200", "MWh", period="2021-01")[-1]
    plant.grant_key(key, "owner")
    as_owner = asha.note("Promoted")[-1]
    stepping_down = asha.grant_key(key, "verifier")[-1]
    plant.export("plant.zip")
    assert "asha (recorder)" in line_of(as_recorder)
    assert "asha (owner)" in line_of(as_owner)
    assert "asha (owner)" in line_of(stepping_down)
    assert run_json("--ledger plant.zip show", as_owner)["author"] == "asha"


def test_a_time_is_shown_in_the_projects_zone_and_stored_in_utc():
    with freeze_time("2021-03-01T20:00:00Z"):
        plant = monthly_plant(where={"zone": "Asia/Kolkata"})
    plant.export("plant.zip")
    # 20:00 UTC and 5 h 30 min is 01:30 on the next day.
    assert "2021-03-02 01:30" in line_of(0)
    assert "2021-03-02 01:30:00+05:30" in run("--ledger plant.zip show 0").stdout
    assert "on 2021-03-02 01:30" in " ".join(run("--ledger plant.zip statement 1").stdout.split())
    assert run_json("--ledger plant.zip show 0")["recorded_at"].startswith("2021-03-01T20:00")
