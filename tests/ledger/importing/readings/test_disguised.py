import random
from datetime import date, timedelta

import pytest
from openpyxl import Workbook

from ledger.api import InputError
from tests.ledger.importing.logs import DAILY, STRAW, Log, map_text, read, refusal, write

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


def loads(heading, *days):
    rows = (f"2023-01-{13 + n},{row}" for n, day in enumerate(days) for row in day.split("|"))
    return "|".join((f"Date,{heading},Net (t)", *rows))


@pytest.mark.parametrize(
    ("text", "total"),
    [
        (loads("Ticket", "1001,7|1002,8|1003,9|3,24"), 24),
        (
            loads(
                "Truck",
                "KA 12,7|KB 7,8|2 trucks,15",
                "KA 12,1|KB 7,3|2 trucks,4",
                "KB 7,6|1 truck,6",
            ),
            25,
        ),
        (loads("Ticket", "95,7|96,8|97,9|3,24"), 24),
        (loads("Shift", "I,1|II,2|III,4|I+II+III,7"), 7),
        (loads("Shift", "Whole day,7|Morning,1|Evening,2|Night,4"), 7),
        (loads("Shift", "A,1|B,2|C,3", "A,2|B,3|C,5"), 16),
        (loads("Ticket", "98,1|99,2|100,4|101,7"), 14),
    ],
)
def test_a_days_sum_is_known_by_a_ticket_unlike_the_others(text, total):
    assert read(text, column=3, ref_column=2, **STRAW).total == total


@pytest.mark.parametrize(
    "text",
    [loads("Ticket", "1001,7|1002,8|0,15"), loads("Supplier", "Ravi,7|Om,8|Ali,9|Hamısı,24")],
)
def test_one_that_may_be_chance_is_asked_about(text):
    assert "may be a total" in refusal(text, column=3, **STRAW)


def test_a_name_that_equals_two_others_is_read_and_told():
    log = read(loads("Supplier", "Ravi,7|Om,8|Ali,15"), column=3, **STRAW)
    assert log.total == 30
    assert "line 4: This row is the sum of the other two" in log.notices


def test_one_total_that_does_not_add_up_does_not_hide_the_others():
    text = loads("Ticket", "1001,1|1002,2|2,3", "1003,4|1004,8|2,12", "1005,5|1006,6|2,19")
    assert "line 10: This row may be a total" in refusal(text, column=3, **STRAW)
    assert read(text, top={"skip": [10]}, column=3, **STRAW).total == 26


@pytest.mark.parametrize("seed", range(3))
def test_round_weights_under_two_series_of_tickets_are_all_loads(seed):
    chance, rows, total = random.Random(seed), ["Date,Slip,Net (t)"], 0
    for day in range(150):
        for _ in range(chance.randint(1, 5)):
            total += (weight := chance.choice([5, 5, 10, 10, 15, 20]))
            slip = f"{chance.choice(['A/', 'B-2023-'])}{len(rows)}"
            rows.append(f"{date(2023, 1, 1) + timedelta(day)},{slip},{weight}")
    assert read("|".join(rows), column=3, ref_column=2, **STRAW).total == total


@pytest.mark.parametrize("others", ["", "|EG,2023-01,1,MWh,M1|EG,2023-01,2,MWh,M2"])
def test_a_meter_named_total_is_read_unless_it_sums_the_others(others):
    text = f"parameter,period,value,unit,meter{others}|EG,2023-01,3,MWh,Total"
    assert Log().take([write(text)]).total == 3
