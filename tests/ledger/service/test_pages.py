import html
import re
from pathlib import Path

from ledger.api import demo
from tests.cli.test_explain import assert_in_order, joined_late
from tests.ledger.service.test_reading import client
from tests.support import power, run_json
from tests.time_authority import Authority


def served(ledger):
    ledger.export("plant.zip")
    return client("plant.zip")


def text_of(pages, path=""):
    reply = pages.get(f"/ledgers/plant{path}")
    assert reply.status_code == 200, reply.text
    return html.unescape(re.sub("<[^>]*>", " ", reply.text.partition("<main>")[2]))


def eventful():
    plant = joined_late()
    plant.particulars(registry="An <i>invented</i> registry", participants=["One", "Another"])
    plant.issue("2020-02-29")
    plant.issue(2020)
    plant.revise(plant.number("EG", "2020-01"), "900", reason="January was misread")
    plant.issue(restate=True)
    with Authority(Path("authority")) as authority:
        plant.stamp(authority.url)
    return plant


def test_a_years_page_is_in_the_order_of_explain():
    with demo("demo") as ledger:
        text = text_of(served(ledger), "/years/2023")
    assert_in_order(
        text,
        "2023: 1,981 credits claimed, 0 issuable",
        "ER 16,681.291",
        "20,409 × 0.82",
        "EG 20,409 MWh +167.354",
        "Earlier years",
        "-14,565.066",
        "The whole derivation",
    )
    assert "BE_heat" not in text


def test_the_pages_show_a_late_start_parts_forfeits_restatements_and_stamps():
    pages = served(eventful())
    assert_in_order(
        text_of(pages),
        "5,000 credits were settled elsewhere through 2019-12-31, leaving a deficit of 100.000",
        "Registry An <i>invented</i> registry",
        "2020-04-01 Forfeit 2020-04-01 to 2020-04-30 is given up Coal was fired",
        "2020-07-01 Renewal",
        "2020-07-01 Change EF_grid = 0.6",
        "1 time stamp",
        "2020, 36 readings: first stamped",
    )
    assert_in_order(
        text_of(pages, "/years/2020"),
        "2020-01-01/2020-06-30 4,720.000",  # 5,900 MWh × 0.8
        "2020-07-01/2020-12-31 3,600.000 crediting is renewed",
        "Coal was fired",
    )
    assert_in_order(text_of(pages, "/statements"), "It restates", "DOCX", "Before this ledger")
    assert_in_order(
        text_of(pages, "/statements/2"), "2020-03-01 to 2020-12-31 6,800.000", "Credits 6,000"
    )
    assert_in_order(text_of(pages, "/statements/3"), "periods -80.000", "January was misread")
    assert pages.get("/ledgers/plant/statements/3?as_of=statement:2").status_code == 404


def test_every_link_of_the_main_pages_leads_somewhere():
    pages, links = served(eventful()), set()
    for path in ("", "/years/2020", "/statements/3", "/findings", "/series"):
        links.update(re.findall(r'href="(/ledgers[^"]*)', pages.get(f"/ledgers/plant{path}").text))
    assert len(links) > 30
    assert [link for link in links if pages.get(html.unescape(link)).status_code != 200] == []


def test_a_finding_says_what_clears_it():
    plant = power({"EF_grid": None})
    plant.note("The yard is empty", answers="stock-balance")
    assert_in_order(
        text_of(served(plant), "/findings"),
        "missing-value · 2020 · Blocks until the record is completed",
        "stock-balance · 2020 · Answered",
        "The yard is empty",
        "· A warning",
    )


def test_the_pages_and_the_api_say_when_more_was_issued_than_is_supported():
    plant = power()
    plant.issue(2020)
    issued = plant.state().size
    plant.revise(plant.number("EG", "2020"), "140", reason="Misread")  # 60 MWh × 0.5 less
    pages = served(plant)
    for path in ("", "/statements", "/findings"):
        assert "30 credits too many, of 100" in text_of(pages, path)
        assert "too many" not in text_of(pages, f"{path}?as_of={issued}")
    found = pages.get("/api/ledgers/plant/findings").json()
    assert found == run_json("--ledger plant.zip check")
    first = [found["findings"][0][key] for key in ("year", "outcome", "tonnes", "command")]
    assert first == [2020, "warns", "30", "tonnebook issue --restate"]
