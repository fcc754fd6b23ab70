"""Late starts, plans, restatements and stamps, against a real server. The plant is invented."""

from pathlib import Path

import pytest

from ledger.api import Ledger, Refused
from tests.cli.test_timeline import SETTLED, plant
from tests.forked_commands import serving
from tests.support import ROOT, run, run_json
from tests.time_authority import Authority

PLAN = ROOT / "calculators" / "formulas" / "shipped" / "plans" / "export-less-import.toml"


@pytest.fixture
def server(monkeypatch):
    plant()
    with serving("ledger.db") as running:
        monkeypatch.setenv("TONNEBOOK_LEDGER", running.url)
        yield running


def test_a_projects_whole_timeline_is_recorded_and_issued_over_http(server):
    for command in (
        SETTLED,
        "particulars --registry Invented",
        "forfeit 2020-07 --reason Coal",
        "value EF_leakage 0.1 tCO2/GJ --source Invented --from 2021-07-01",
        "record EG 0 MWh --period 2019 --fill",
        "meter m --parameter EG --from 2020-01-01 --until 2021-12-31",
        "meter m --parameter EG --from 2023-01-01",
    ):
        assert run_json(command)["event"]
    assert run_json("plan --from 2022-01-01 --reason Approved", PLAN)["event"]
    made = run_json("issue --through 2020")
    assert (made["credits"], made["period"]["first_day"]) == (5 * 800, "2020-07-01")

    august = run_json("log --parameter EG --period 2020-08")["events"][0]["number"]
    run("revise --reason Misread", august, 900)  # 100 MWh × 0.8 less
    assert run_json("check")["findings"][0]["tonnes"] == "80"
    assert run_json("issue --restate")["credits"] == 0
    run("statement 2 --format docx --out report.docx")
    assert Path("report.docx").read_bytes().startswith(b"PK")

    with Authority(Path("authority")) as authority:
        stamp = run_json("stamp --authority", authority.url)
    assert run_json("zone --record")["event"] is None
    run("checkpoint --out head.txt")
    run("receipt --out receipt.txt", stamp["event"])
    owner = run("key show").stdout.strip()
    assert run_json("receipt --check receipt.txt --trust", owner)["event"] == stamp["event"]
    verify = "verify --checkpoint head.txt --time-root authority/root.pem"
    report = run_json(verify)
    assert (report["stamps"], len(report["equations"])) == (1, 1)
    assert report == run_json(f"--ledger ledger.db {verify}")


def test_the_server_refuses_a_stamp_that_would_not_verify(server):
    with Authority(Path("authority")) as authority, Ledger(server.url) as ledger:
        number = ledger.stamp(authority.url)[-1]
        earlier = (
            ledger.state().facts[number].model_copy(update={"time": "2020-01-01T00:00:00.000000Z"})
        )
        with pytest.raises(Refused, match="but its event"):
            ledger.commit("Backdate", lambda draft: draft.add(earlier))
        assert ledger.verify().stamps == 1
