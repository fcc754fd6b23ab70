"""The pages in Chromium. The tests share one browser and one server, and all data is invented.

Unless a test says otherwise, a plant earns 0.5 t for each MWh.
"""

import json
import re
import shutil
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import httpx
import pytest
from freezegun import freeze_time

from benchmarks.servers import postgres_binaries
from ledger.api import Ledger
from ledger.log.notes import checkpoint_in, open_note
from tests import support, verification_round
from tests.forked_commands import serving
from tests.support import CASES, open_case, run, run_json
from tests.verification_round import person

pytestmark = pytest.mark.browser
sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
on_both_stores = pytest.mark.parametrize(
    "store", ["sqlite", pytest.param("postgres", marks=pytest.mark.postgres)]
)
_NUMBERS = count(1)
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def power(data=()):
    """Each plant has its own origin, or the server would take them for forks of one ledger."""
    return support.power(data, where={"origin": f"test/{next(_NUMBERS)}"})


def monthly_plant(data=(), through=2020, zone="UTC"):
    where = {"origin": f"test/{next(_NUMBERS)}", "zone": zone}
    return verification_round.monthly_plant(data, through, where=where)


class Site:
    """A running server, with a folder and a database in which tests put their ledgers."""

    def __init__(self, url, folder, database):
        self.url, self.folder, self.database = url, folder, database
        self.opened = ExitStack()

    def place(self, store="sqlite", name=""):
        """A vacant location that is served, and its name."""
        name = name or f"plant{next(_NUMBERS)}x"
        in_database = f"{self.database}?ledger={name}"
        return (in_database if store == "postgres" else str(self.folder / f"{name}.db")), name

    def serve(self, plant, store="sqlite"):
        """Serve a plant. Gives the served ledger, with its `name`, `location` and `url`."""
        plant.export("plant.zip")
        location, name = self.place(store)
        ledger = self.opened.enter_context(Ledger(location, key=plant.identity.name))
        ledger.restore("plant.zip")
        ledger.name, ledger.location, ledger.url = name, location, f"{self.url}/ledgers/{name}"
        return ledger


@pytest.fixture(scope="module")
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    database = request.getfixturevalue("postgres").new_database() if postgres_binaries() else ""
    with serving(folder, *filter(None, [database])) as server:
        site = Site(server.url, folder, database)
        with site.opened:
            yield site


@pytest.fixture(scope="module")
def tab():
    with sync_api.sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("google-chrome")
        yield playwright.chromium.launch(executable_path=program, args=_FLAGS).new_page()


@pytest.fixture
def page(tab):
    tab.set_viewport_size({"width": 1100, "height": 800})
    return tab


def click(page, *names):
    for name in names:
        page.get_by_role("link", name=name, exact=True).first.click()


def downloaded(page, name):
    with page.expect_download() as download:
        click(page, name)
    return Path(download.value.path())


def cells(page, row_text):
    """The cells of the first table row with this text, by their headings."""
    row = page.locator("tbody tr", has_text=row_text).first
    headings = row.locator("xpath=ancestor::table").locator("th").all_inner_texts()
    return dict(zip(headings, map(str.strip, row.locator("td").all_inner_texts()), strict=False))


def top_of(locator):
    return locator.first.bounding_box()["y"]


def lower(ledger, period, MWh):
    number = next(e["number"] for e in ledger.log(parameter="EG", period=period))
    ledger.revise(number, MWh, reason="Misread")


def blocked_plant():
    """2020 earns 100. 2021 lacks the straw that was burned, and 2022 is whole."""
    straw = {"BF:straw@2022": "100 t", "B_L1:straw@2022": "100 t"}
    return power({"EG@2021": "200 MWh", "EG@2022": "200 MWh"} | straw)


@on_both_stores
def test_each_row_of_the_portfolio_says_where_its_project_stands(site, page, store):
    clean, blocked = site.serve(power(), store), site.serve(blocked_plant(), store)
    lowered = monthly_plant()
    auditor = person(lowered, "auditor")
    for text in ("March looks high", "Send the invoices", "Name the meter"):
        auditor.raise_request(1, "CL", text)
    auditor.close_request("CL-3", "It is named in the plan")
    lower(lowered, "2020-03", 140)
    lowered = site.serve(lowered, store)
    location, backup = site.place(store, f"{clean.name}-monday")
    if store == "sqlite":
        clean.backup(location)
    else:
        clean.export("backup.zip")
        with Ledger(location) as restored:
            restored.restore("backup.zip")

    page.goto(site.url)
    wanted = ("Status", "Issuable", "Open requests", "Claimed")
    assert [
        [cells(page, f"{each.name} ·")[c] for c in wanted] for each in (clean, blocked, lowered)
    ] == [
        ["Nothing blocks", "100", "0", "0"],
        ["Blocked from 2021", "100", "0", "0"],
        ["Over-issued", "0", "2", "1,200"],
    ]
    copy = ["Copy", f"It is a read-only copy of {clean.name}."]
    assert list(cells(page, backup).values()) == [backup, *copy]
    click(page, backup)
    expect(page.locator(".banner")).to_contain_text(copy[1])

    lower(clean, "2020", 100)
    page.goto(site.url)
    assert cells(page, f"{clean.name} ·")["Issuable"] == "50"


@on_both_stores
def test_a_truncated_ledger_has_a_row_that_says_it_does_not_open(site, page, store):
    location, name = site.place(store)
    power().export("whole.zip")
    with Ledger("whole.db" if store == "sqlite" else location) as whole:
        whole.restore("whole.zip")
    if store == "sqlite":
        data = Path("whole.db").read_bytes()
        Path(location).write_bytes(data[: len(data) // 2])
    else:
        import psycopg

        with psycopg.connect(site.database) as database:
            database.execute("SET LOCAL session_replication_role = replica")  # no triggers
            for table in ("events", "cache"):
                database.execute(f"DELETE FROM {table} WHERE ledger = %s", [name])
    page.goto(site.url)
    assert cells(page, name)["Status"] == "Does not open"
    assert httpx.get(f"{site.url}/health", trust_env=False).json()["status"] == "degraded"


def test_a_blocked_project_first_says_what_blocks(site, page):
    ledger = site.serve(blocked_plant())
    first = run_json("--ledger", ledger.location, "check", status=1)["findings"]
    page.goto(ledger.url)
    alert = page.get_by_role("alert")
    expect(alert).to_contain_text("Blocked: nothing is issuable from 2021 on")
    assert top_of(alert) < min(top_of(page.locator(each)) for each in ("dl", "svg", "table"))
    later = cells(page, "2022")
    assert (later["ER"], later["Carried in"], later["Issuable"]) == ("100.0", "0.0", "0")
    assert later["Findings"].startswith("blocked by 2021")
    printed = run("--ledger", ledger.location, "calculate", 2022).stdout
    assert printed.splitlines()[-1].split() == " ".join(later.values()).split()

    alert.get_by_role("link").first.click()
    message = next(each["message"] for each in first if each["severity"] == "blocking")
    expect(page.locator(".finding:target")).to_contain_text(message)
    click(page, "Project", "2022")
    expect(page.get_by_role("alert")).to_contain_text("from 2021 on")
    click(page, "Project", "2020")
    expect(page.locator("h1")).to_have_text("2020: 0 credits claimed, 100 issuable")
    expect(page.get_by_role("alert")).to_have_count(0)


@on_both_stores
def test_opening_a_term_does_not_freeze_the_site(site, page, store):
    ledger = site.serve(power(), store)
    then = ledger.state().size
    page.goto(ledger.url)
    click(page, "2020", "BE_electricity")
    term = page.url
    lower(ledger, "2020", 140)
    click(page, "Project")
    assert cells(page, "2020")["Issuable"] == "70"
    expect(page.locator(".banner")).to_have_count(0)

    page.goto(f"{term}&as_of={then}")
    expect(page.locator("summary").first).to_contain_text("BE_electricity = 100")
    click(page, "Go to today")
    assert page.url == term
    expect(page.locator("summary").first).to_contain_text("BE_electricity = 70")


@on_both_stores
def test_downloads_on_a_page_of_an_earlier_moment_are_of_that_moment(site, page, store):
    plant = monthly_plant()
    then = plant.state().size
    plant.add_opinion(person(plant, "auditor").opinion(1, "negative"))
    lower(plant, "2020-03", 140)
    plant.replace_statement(1, reason="Misread")
    ledger = site.serve(plant, store)

    page.goto(f"{ledger.url}?as_of={then}")
    with Ledger(shutil.copy(downloaded(page, "download the bundle"), "then.zip")) as bundle:
        assert bundle.verify().events == then
    click(page, "Statements")
    statement = json.loads(downloaded(page, "JSON").read_text())
    assert [statement[key] for key in ("version", "credits", "replaced", "attestations")] == [
        1,
        1200,
        False,
        [],
    ]
    assert statement == run_json("--ledger", ledger.location, "statement", 1, "--as-of", then)
    click(page, "History", "3", "Its signed receipt")
    note = page.locator("body").inner_text().split("\n\n", 1)[1]
    assert checkpoint_in(open_note(note)).size == then


def test_a_lowered_year_and_its_statement_warn_of_over_issuance(site, page):
    ledger = site.serve(monthly_plant())
    page.goto(f"{ledger.url}/statements/1")
    expect(page.get_by_role("alert")).to_have_count(0)
    lower(ledger, "2020-03", 140)  # 60 MWh × 0.5 less
    for path in ("/statements/1", "/years/2020", "/years/2020?statement=1", ""):
        page.goto(ledger.url + path)
        alert = page.get_by_role("alert").first
        expect(alert).to_contain_text("30 credits too many, of 1,200")
        assert top_of(alert) < top_of(page.locator(".credits, .account"))
    for command in ("calculate", "explain 2020"):
        said = run(f"--ledger {ledger.location} {command}").stderr
        assert "30 credits too many, of 1,200" in " ".join(said.split())


def test_a_negative_opinion_comes_first_and_verifies_nothing(site, page):
    plant = monthly_plant()
    plant.add_opinion(person(plant, "ravi").opinion(1, "negative", "The meter was bypassed"))
    ledger = site.serve(plant)
    for path in ("/years/2020", "/statements", "", "/statements/1"):
        page.goto(ledger.url + path)
        alert = page.get_by_role("alert")
        expect(alert).to_contain_text("Statement 1 has a negative opinion")
        expect(alert).to_contain_text("ravi (verifier)")
        assert top_of(alert) < top_of(page.locator(".credits, .account, h2"))
    assert page.locator(".credits dd").all_inner_texts() == ["1,200 credits", "0", "0"]
    page.goto(site.url)
    assert cells(page, ledger.name)["Status"] == "Negative opinion of statement 1"


def test_findings_are_listed_as_check_lists_them(site, page):
    location, name = site.place()
    with open_case("rice-husk-power", location) as ledger:
        slip = next(ledger.log(parameter="EG", period="2022-03"))
        assert slip["unit"] == "kWh"
        event = ledger.revise(slip["number"], slip["value"], "MWh", reason="Wrong unit")[-1]
    printed = run("--ledger", location, "check", status=1).stdout
    heading = r"(?m)^(?:BLOCKING|warning) (\S+) \((.*?)\)(?:: (affects about \S+ t))?"
    in_check = re.findall(heading, printed)

    page.goto(f"{site.url}/ledgers/{name}/findings")
    shown = [each.split(" · ") for each in page.locator(".finding p:first-child").all_inner_texts()]
    assert [(code, years, "".join(tonnes)) for code, years, _, *tonnes in shown] == in_check
    assert any(tonnes for _, _, tonnes in in_check)
    expect(page.locator("main")).to_contain_text(printed.splitlines()[-1])
    cause = page.locator(".finding").first
    expect(cause.get_by_role("link", name=str(event), exact=True)).to_be_visible()


def test_a_filter_that_cannot_be_read_gives_the_form_again_with_a_hint(site, page):
    page.goto(f"{site.serve(power()).url}/history")

    def search(**typed):
        for name in ("parameter", "of", "period"):
            page.locator(f"input[name={name}]").fill(typed.get(name, ""))
        with page.expect_navigation():
            page.get_by_role("button", name="Show").click()
        for name, text in typed.items():
            expect(page.locator(f"input[name={name}]")).to_have_value(text)
        return page.get_by_role("alert")

    expect(search(period="March")).to_contain_text("'March' is not a period. Write one like 2023")
    expect(search(parameter="BF[straw]")).to_contain_text("Give BF as parameter, and straw as of")
    expect(search(of="March")).to_contain_text("This ledger has coal, straw")
    expect(search(parameter="BF", of="straw")).to_have_count(0)
    assert cells(page, "reading")["What"] == "BF[straw] 2020 = 100 t"


def test_a_statements_credits_lead_to_how_they_came_about(site, page):
    plant = monthly_plant({"EG@2020-12": "201 MWh"}, through="2020-04-30")
    plant.answer().issue(2020)
    page.goto(f"{site.serve(plant).url}/statements/2")
    click(page, "800 credits")
    expect(page.locator("h2:target")).to_have_text("From reductions to credits")
    click(page, "800")
    expect(page.locator("h1")).to_have_text("2020: 800 credits in statement 2")
    expect(page.locator(".account")).to_have_text(
        re.compile(
            r"is 1,200\.5 tCO2e\. Less 400 claimed in statement 1 \(event \d+\), that leaves "
            r"800\.5\. Rounded down, that gives the 800 credits of statement 2\."
        )
    )
    click(page, "BE_electricity")
    expect(page.locator(".banner")).to_contain_text("This is how statement 2 was calculated")
    click(page, "Project")
    assert cells(page, "2020")["Claimed"] == "1,200"


_CUT_OR_SMALL = """() => {
  const found = [], width = document.documentElement.clientWidth;
  for (const cell of document.querySelectorAll("td.r")) {
    const text = document.createRange();
    text.selectNodeContents(cell);
    const box = text.getBoundingClientRect();
    if (box.right > Math.min(width, cell.getBoundingClientRect().right + 1))
      found.push("cut: " + cell.innerText);
  }
  for (const link of document.querySelectorAll("nav a, .cards a")) {
    const box = link.getBoundingClientRect();
    if (box.width < 44 || box.height < 44) found.push("small: " + link.innerText);
  }
  return document.documentElement.scrollWidth > width ? ["too wide"] : found;
}"""


def test_on_a_phone_no_number_is_cut_and_links_are_large_enough_to_tap(site, page):
    data = {"EG@2020": "24691357 MWh", "EG@2021": "-2469135 MWh"}
    for year in (2020, 2021):
        data |= {f"BF:straw@{year}": "30000000 t", f"B_L1:straw@{year}": "30000000 t"}
    plant = power(data)
    plant.answer().issue(2020)
    ledger = site.serve(plant)
    page.set_viewport_size({"width": 390, "height": 800})
    paths = ("/statements", "/statements/1", "/years/2021", "")
    for url in (site.url, *(ledger.url + path for path in paths)):
        page.goto(url)
        assert page.evaluate(_CUT_OR_SMALL) == [], url
    for figure in ("12,345,678.5", "12,345,678", "-1,234,567.5"):
        expect(page.get_by_role("cell", name=figure).last).to_be_visible()


def test_the_history_gives_local_times_and_roles(site, page):
    with freeze_time("2021-03-01T20:00:00Z"):
        plant = monthly_plant(zone="Asia/Kolkata")
        person(plant, "asha", "recorder").record("EG", "200", "MWh", period="2021-01")
    page.goto(f"{site.serve(plant).url}/history?author=asha")
    row = cells(page, "EG 2021-01")
    assert (row["By"], row["Recorded"]) == ("asha (recorder)", "2021-03-02 01:30")


def test_clicking_from_a_statements_credits_to_a_readings_evidence(site, page, monkeypatch):
    markup = "<img src=x onerror=alert(1)><b>bold</b>"
    project = (CASES / "carry-forward" / "project.toml").read_text()
    Path("project.toml").write_text(project.replace("Deficit and recovery", markup))
    Path("invoice.txt").write_text("Invented invoice")
    monkeypatch.setenv("TONNEBOOK_LEDGER", site.place()[0])
    run("init project.toml")
    run("import", CASES / "carry-forward" / "readings.csv")
    event = run_json(
        "record EG 20 MWh --period 2019-05 --ref extra --evidence invoice.txt --source", markup
    )["event"]
    run("note --answers unmetered-overlap", "A second buyer, invoiced apart")
    run("issue --through 2019")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(site.url)
    click(page, markup, "Statements", "80", "BE_electricity")
    page.locator("summary", has_text="EG_increase = 220").first.click()
    page.locator("div.term, summary", has_text="EG = 220").first.click()
    click(page, "Show the readings of EG", str(event))
    expect(page.locator("dl")).to_contain_text(markup)
    assert page.locator("main img, main b").count() == 0
    assert downloaded(page, "Download invoice.txt").read_text() == "Invented invoice"
    assert all(url.startswith(site.url) for url in requests)
