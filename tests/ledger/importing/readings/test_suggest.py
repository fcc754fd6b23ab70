import pytest
from openpyxl import Workbook

from ledger.api import suggest_map
from tests.ledger.importing.logs import STRAW, Log, drafted, write
from tests.support import SHARED, F

FILES = {
    "title": ("Site,Mill A,|From,2023-01-01,||Meter,Date,Export (MWh)|M1,2023-01-01,3", 3),
    "long title": ("".join(f"Setting {n},x|" for n in range(80)) + "Date,E (MWh)|2023-01-13,3", 3),
    "parts": ("Gün,Ay,Yıl,Üretim (MWh)|13,Ocak,2023,1|14,Şubat,2023,2", 3),
    "short Buddhist years": ("Date,Export (MWh)|15/01/66,1|16/01/66,2", 3),
    "end time": ("Start,End,E (MWh)|13/01/2023 22:00,06:00,1|14/01/2023 06:00,14:00,2", 3),
    "tags": ("Tag,Date,Value|Out_MWh,13/01/2023,3|Steam_t,13/01/2023,8", 3),
    "fiscal years": ("Year,Export (MWh)|2021-22,1|2022-23,2", 3),
    "opening and closing": ("Date,Opening (MWh),Closing (MWh)|2023-01-13,100,103", 3),
    "hours with an h": ("Date;Heure;E (MWh)|13/01/2023;10h00;1|13/01/2023;11h00;2", 3),
    "Unix time": ("timestamp,E (MWh)|1673604000,1|1673607600,2", 3),
    "Vietnamese months": ("Tháng,Sản lượng (MWh)|Tháng 1/2023,1|Tháng 2/2023,2", 3),
    "Arabic digits": ("Date,E (MWh)|2023-01-13,\u0661\u066b\u0665|2023-01-14,\u0662", 3.5),
    "numbered rows": ("Lfd,Date,E (MWh)|71,2023-01-13,1|72,2023-01-13,1|73,2023-01-14,1", 3),
    "month and day": ("Month,Day,E (MWh)|Jan 2023,13,1|,14,2|Feb 2023,1,4", 7),
    "rollover": ("Date,E (MWh)|2023-01-13,99800|2023-01-14,99900|2023-01-15,50", 250),
    "a day's yield": (
        "Time,Yield today (MWh)|2023-01-13 06:00,1|2023-01-13 12:00,5|2023-01-13 18:00,9|"
        "2023-01-14 00:00,9|2023-01-14 06:00,1|2023-01-14 12:00,4|2023-01-14 18:00,7",
        9 + 7,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_draft_reads_its_file(name):
    text, total = FILES[name]
    assert Log().take([write(text)], drafted("log.csv", answers={})).total == total


def test_numbered_loads_of_one_day_are_drafted_as_tickets():
    file = write("No,Date,Net (t)|1,13/01/2023,3|2,13/01/2023,4|3,13/01/2023,3")
    assert Log().take([file], drafted(file, **STRAW)).total == 10


def test_a_draft_keeps_the_title_out_of_its_names_and_says_what_it_read():
    draft = suggest_map(write(FILES["title"][0]))
    assert 'column = "Date"' in draft
    assert 'column = "Export (MWh)"' in draft
    assert "Tried: 1 reading, in all 3 MWh." in draft


def test_a_draft_reads_sheets_in_other_units_and_names_those_it_leaves():
    book = Workbook()
    for name, *rows in (
        ("Jan", ["Date", "Export (kWh)"], ["2023-01-13", 1000]),
        ("Feb", ["Date", "Export (MWh)"], ["2023-02-13", 2]),
        ("Fuel", ["Date", "Husk (t)"], ["2023-02-13", 4]),
    ):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("log.xlsx")
    assert Log().take(["log.xlsx"], drafted("log.xlsx")).total == 3
    assert "which this map does not read: Fuel" in suggest_map("log.xlsx")


def test_a_draft_that_is_refused_says_so():
    assert "Tried, and refused" in suggest_map(write("Date,E (MWh)|2023-01-13,1|2023-01-13,2"))


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "zone", "entry", "readings", "kWh", "empty"),
    [
        ("day-by-quarter-hours", "Europe/Rome", 0, 2880, "269.281", 0),
        ("registers-as-rows", "Europe/Brussels", 0, 818, "18.192", 1106),
        ("registers-as-rows", "Europe/Brussels", 1, 464, "0", 1460),
        ("nem12", "Australia/Brisbane", 0, 8928, "589.172", 0),
        ("nem12", "Australia/Brisbane", 1, 8928, "270.738", 0),
    ],
)
def test_real_exports_give_their_totals_from_a_draft(name, zone, entry, readings, kWh, empty):
    file, log = SHARED / "data" / "meters" / f"{name}.csv", Log(zone)
    draft = drafted(file, log.plant.state(), entry)
    log.take([file], draft.replace('unit = ""', 'unit = "kWh"'))  # one file names no unit
    assert (log.result.readings, log.total * 1000, log.result.missing) == (readings, F(kWh), empty)
