"""The whole round from the command line: on each database, and through the server."""

from contextlib import nullcontext
from pathlib import Path

import httpx
import pytest

from tests.cli.test_explain import assert_in_order
from tests.forked_commands import serving
from tests.ledger.service.test_pages import served, text_of
from tests.support import CASES, run, run_json
from tests.verification_round import monthly_plant, person


def the_round():
    """The carry-forward case's first statement, with one CAR by file and one CL written live."""
    run("--key owner issue --through 2019")
    run("--key owner key grant --role verifier", run("key new auditor").stdout.strip())
    run("export bundle.zip")
    asking = "--key auditor review raise 1 --text 'Is it <b>so</b>?' --kind"
    assert run_json(f"--ledger bundle.zip {asking} CAR --file review.txt")["id"] == "CAR-1"
    run("verify --review review.txt", status=1)
    assert "review add" in run("attest review.txt", status=2).stderr
    assert run_json("review add review.txt")["added"] == 1
    assert run_json(f"{asking} CL")["status"] == "open"
    run("--key owner review close CL-1 --text No", status=1)
    run("--key auditor review answer CL-1 --text No", status=1)
    assert run_json("review answer CAR-1 --text Yes")["tonnes"] == "0"
    assert [(r["id"], r["status"]) for r in run_json("check")["requests"]] == [
        ("CAR-1", "answered"),
        ("CL-1", "open"),
    ]
    assert "CAR-1 is answered, CL-1 is open" in run("attest 1", status=1).stderr
    for request in ("CAR-1", "CL-1"):
        run("review close --text Agreed", request)
    assert run_json("attest 1 --materiality 5")["materiality"] == "5"
    assert run_json("verify --review review.txt")["opinions"][0]["open_requests"] == []
    run("sample --statement 1 --out sheet.csv")
    run("review report 1 --out report.txt")
    assert "CL-1, closed" in Path("report.txt").read_text()


@pytest.mark.parametrize(
    ("location", "through_server"),
    [
        ("sqlite", False),
        ("sqlite", True),
        pytest.param("postgres", False, marks=pytest.mark.postgres),
    ],
    indirect=["location"],
)
def test_a_round_of_requests_goes_the_same_way_wherever_the_ledger_is(
    location, through_server, monkeypatch
):
    monkeypatch.setenv("TONNEBOOK_LEDGER", location)
    run("--key owner init", CASES / "carry-forward" / "project.toml")
    run("import", CASES / "carry-forward" / "readings.csv")
    with serving(location) if through_server else nullcontext() as server:
        if server:
            monkeypatch.setenv("TONNEBOOK_LEDGER", server.url)
        the_round()
        if server:
            reply = httpx.get(f"{server.url}/api/ledgers/main/requests", trust_env=False)
            assert reply.json() == run_json("review list")


def test_the_pages_show_the_register_and_a_verifiers_text_as_text():
    plant = monthly_plant()
    auditor = person(plant, "auditor")
    auditor.raise_request(1, "CAR", "March is <b>too</b> high")
    auditor.raise_request(1, "CL", "Show the invoice")
    before = plant.state().size
    plant.answer_request("CL-1", "It is in the bundle")
    auditor.close_request("CL-1", "Seen")
    pages = served(plant)
    assert "<b>too" not in pages.get("/ledgers/plant/requests").text
    assert_in_order(
        text_of(pages, "/requests"), "CAR-1: open", "<b>too</b>", "CL-1: closed", "Seen"
    )
    assert "CL-1: open" in text_of(pages, f"/requests?as_of={before}")
    assert_in_order(text_of(pages, "/statements/1"), "CAR-1", "open", "CL-1", "closed")
    assert "CAR-1" in text_of(pages, "/findings") and "CL-1" not in text_of(pages, "/findings")
