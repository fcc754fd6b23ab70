"""Versions and the registry's issuance through a server and on its pages. The data is invented."""

from datetime import date

import pytest

from ledger.api import Ledger, Refused
from ledger.events.registry import RefusedDays, RegistryIssuance
from tests.forked_commands import serving
from tests.ledger.importing.test_registry_exports import export, row
from tests.ledger.issuance.credits.test_versions import sent_to_the_verifier
from tests.ledger.service.test_pages import served, text_of
from tests.support import run, run_json


def the_round():
    run("issue --replace 1 --reason CAR-1 --dry-run --out draft.html")
    assert run_json("issue --replace 1 --reason CAR-1")["credits"] == 2090
    run("registry record 1 --vintage 2022 --credits 1200 --source Letter --refused 2022-12")
    run("particulars --reference 77")
    run("registry import", export(row(1, 820, total=820)))
    assert [each["issued"] for each in run_json("registry show")["issuances"]] == [1200, 820, None]
    run("issue --replace 1 --reason CAR-2", status=1)
    assert run_json("statement 1 --version 1")["replaced"]
    assert len(run_json("verify")["replacements"]) == 2


@pytest.mark.postgres
def test_the_round_on_postgresql(postgres, monkeypatch):
    location = postgres.new_database() + "?ledger=main"
    sent_to_the_verifier(location=location).answer().close()
    monkeypatch.setenv("TONNEBOOK_LEDGER", location)
    the_round()


def test_the_round_through_a_server_which_recomputes_what_it_is_sent(monkeypatch):
    sent_to_the_verifier(location="ledger.db").answer().close()
    with serving("ledger.db") as server, Ledger(server.url) as ledger:
        monkeypatch.setenv("TONNEBOOK_LEDGER", server.url)
        the_round()
        [new] = ledger.replace_statement(2, reason="CAR-2", dry_run=True)
        days = RefusedDays(first_day=date(2023, 7, 1), last_day=date(2023, 12, 31), ER="9000")
        for forged, words in (
            (new.model_copy(update={"credits": 9000}), "does not follow"),
            (
                RegistryIssuance(statement=2, vintage=2023, credits=0, source="X", refused=(days,)),
                "as 9000",
            ),
        ):
            with pytest.raises(Refused, match=words):
                ledger.commit("Forged", lambda draft, event=forged: draft.add(event))


def test_the_pages_show_versions_and_the_registrys_issuance():
    plant = sent_to_the_verifier()
    plant.replace(1, reason="Two <b>meters</b>")
    plant.record_issuance(1, 2022, 1200, "An <i>invented</i> letter", serials="A-1 to A-1200")
    pages = served(plant)

    def text(path):
        return " ".join(text_of(pages, path).split())

    assert "Statement 1 , version 2: 2,090 credits" in text("/statements")
    assert "1.2 2022 1,270 1,200 70 fewer than claimed" in text("/statements")
    current, replaced = text("/statements/1"), text("/statements/1?version=1")
    assert "Two <b>meters</b>" in current and "An <i>invented</i> letter" in current
    assert "A-1 to A-1200" in current and "Replaced by" not in current
    assert "Replaced by version 2 . This version claims no credits. 2,000 credits" in replaced
    for path in ("", "/statements", "/statements/1", "/years/2023", "/findings", "/history"):
        text(f"{path}?as_of=statement:2.2")
    assert pages.get("/ledgers/plant/statements/1?version=3").status_code == 404
    api = "/api/ledgers/plant"
    assert pages.get(f"{api}/statements/1?version=1").json()["credits"] == 2000
    assert pages.get(f"{api}/issuances").json() == run_json("--ledger plant.zip registry show")
