import pytest
from openpyxl import Workbook

from ledger.api import InputError
from tests.ledger.importing.logs import DAILY, Log, map_text, read, refusal

MONTH_END = (
    "Date,E (MWh)|2023-01-28,1|2023-01-29,2|2023-01-30,4|2023-01-31,7|2023-02-01,3|2023-02-02,5"
)


def test_a_months_sum_under_its_last_date_is_asked_about():
    assert "line 5: This value is the sum of the others of its month" in refusal(MONTH_END)
    assert read(MONTH_END, top={"skip": [5]}).total == 15
    assert read(MONTH_END, top={"keep": [5]}).total == 22


def test_a_few_rows_may_add_up_by_chance():
    assert read(MONTH_END.replace("2023-01-28,1|2023-01-29,2", "2023-01-29,3")).total == 22


def test_a_sheet_of_the_others_sums_is_not_added_to_them():
    book = Workbook()
    for name, *rows in (
        ("Jan", ["2023-01-13", 1], ["2023-01-14", 2]),
        ("Feb", ["2023-02-13", 4], ["2023-02-14", 8]),
        ("Rekap", ["2023-01-31", 3], ["2023-02-28", 12]),
    ):
        sheet = book.create_sheet(name)
        for row in (["Date", "E (MWh)"], *rows):
            sheet.append(row)
    book.save("log.xlsx")
    with pytest.raises(InputError, match=r"sheet Rekap.*the sum of a month of the other sheets"):
        Log().take(["log.xlsx"], map_text(DAILY, {"sheets": "all"}))
    assert Log().take(["log.xlsx"], map_text(DAILY, {"sheets": ["Jan", "Feb"]})).total == 15
