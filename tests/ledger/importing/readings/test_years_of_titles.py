"""Months with no year of their own are not read in a year that the file contradicts."""

import pytest
from openpyxl import Workbook

from ledger.api import InputError, suggest_map
from tests.ledger.importing.logs import Log, by_draft, drafted, map_text, read, refusal

SPRING, WINTER = "Month,Export (MWh)|Apr,5|May,3|Jun,4", "Month,Export (MWh)|Jan,5|Feb,3|Mar,4"


@pytest.mark.parametrize(
    ("title", "rows", "keys"),
    [
        ("Export FY25", SPRING, {"fiscal_start": 4}),
        ("Export FY 24-25", SPRING, {"fiscal_start": 4}),
        ("Export FY 2023-24", WINTER, {}),
        ("Export up to March 2024", WINTER, {}),
        ("รายงาน ปี 2567", WINTER, {}),
    ],
)
def test_last_years_map_is_refused_however_the_title_spells_its_year(title, rows, keys):
    text, keys = f"{title}|{rows}", keys | {"column": 1}
    assert "The map has year = 2023" in refusal(text, keys | {"year": 2023})
    assert read(text, keys | {"year": 2024}).by_year == {2024: 12}


def test_a_year_may_be_given_as_its_title_writes_it():
    keys = {"column": 1, "year": "FY24", "fiscal_start": 4, "fiscal_named": "end"}
    assert read(f"FY24|{SPRING}", keys).by_year == {2023: 12}
    assert by_draft(f"FY24|{SPRING}", {"fiscal_start": 4, "fiscal_named": "end"}).by_year == {
        2023: 12
    }


@pytest.mark.parametrize(
    ("first", "later"), [("Export 2023", "Export from July 2024"), ("FY23", "FY24")]
)
def test_a_later_title_with_its_own_header_starts_another_year(first, later):
    text = f"{first}|{SPRING}|{later}|Month,Export (MWh)|Jul,6|Aug,2"
    assert "line 6: The map has year = 2023" in refusal(text, {"column": 1, "year": 2023})


@pytest.mark.parametrize("remark", ["Tested March 2022", "Note: overhaul deferred to 2024"])
def test_a_remark_starts_no_year(remark):
    text = f"Mill (commissioned 2021)|{SPRING}|{remark}|Jul,6"
    assert read(text, {"column": 1, "year": 2023}).by_year == {2023: 18}


@pytest.mark.parametrize("year", [2022, 2023, "FY2023"])
def test_a_column_is_read_in_the_fiscal_year_that_heads_it(year):
    keys = {"column": 1, "year": year, "fiscal_start": 4, "fiscal_named": "end"}
    log = read("Month,FY2022,FY2023|Dec,1,5|Jan,2,3", keys, column=3, unit="MWh")
    assert log.by_year == {2022: 5, 2023: 3}


def test_a_column_of_fiscal_years_needs_their_first_month():
    text, keys = "Month,Export (MWh),Fiscal year|Oct,5,2024|Nov,3,2024", {"column": 1, "year": 2023}
    assert "give fiscal_start" in refusal(text, keys)
    assert read(text, keys | {"fiscal_start": 10}).by_year == {2023: 8}


def test_thirteen_days_are_not_taken_for_thirteen_months():
    days = "|".join(f"{day},{5 + day % 2}" for day in range(1, 14))
    assert by_draft(f"March 2023|Day,Export (MWh)|{days}").total == 13 * 5 + 7
    keys = {"column": ["Day", "Month"], "year": 2023}
    assert read(f"Day,Export (MWh),Month|{days.replace('|', ',Mar|')},Mar", keys).total == 72


def test_a_short_remark_is_no_title_where_the_titles_name_two_fiscal_years():
    text = f"Export FY24|Against FY23|{SPRING}|Boiler cleaned|Jul,6"
    assert read(text, {"column": 1, "year": 2023}).by_year == {2023: 18}


def test_months_that_run_back_past_january_are_of_two_years():
    text = "Export 2024|Month,Export (MWh)|Feb,5|Jan,3|Dec,4|Nov,2"
    assert by_draft(text, {"year": 2023}).by_year == {2023: 6, 2024: 8}
    assert by_draft("Export 2024|Month,Export (MWh)|Dec,5|Nov,3|Oct,4").by_year == {2024: 12}


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name.strip("_"))
        for row in text.split("|"):
            sheet.append(row.split(","))
    book.save("log.xlsx")
    return "log.xlsx"


def test_a_sheet_for_each_year_is_not_read_in_one_year():
    file = workbook(_2023=SPRING, _2024=WINTER)
    with pytest.raises(InputError, match="Import each year's sheet with its own year"):
        Log().take([file], drafted(file))
    keys = map_text({"column": 1, "year": 2024}, {"sheet": "2024"})
    assert Log().take([file], keys).by_year == {2024: 12}


def test_the_draft_adds_up_sheets_unasked_only_if_they_are_named_for_periods():
    first, second = (f"Date,Export (MWh)|2023-0{n}-13,{n}" for n in (1, 2))
    assert 'sheets = "all"  #' in suggest_map(workbook(Jan=first, Feb=second))
    file = workbook(Main=first, Check=second)
    with pytest.raises(InputError, match="sheets: the draft left"):
        Log().take([file], drafted(file))
    for answer, total in (("Check", 2), ("all", 3)):
        assert Log().take([file], drafted(file, answers={"sheets": answer})).total == total
