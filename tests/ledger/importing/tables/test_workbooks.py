import tracemalloc
from datetime import date

import pytest
from openpyxl import Workbook

from ledger.api import InputError
from tests.ledger.importing.logs import Log, map_text
from tests.libreoffice import converted

HEADER = ["Date", "Export (MWh)"]
CONVERTED = [pytest.param(each, marks=pytest.mark.libreoffice) for each in ("ods", "xls")]


def book(**cells):
    found = Workbook()
    for row in (HEADER, ["2023-01-13", 1], ["2023-01-14", 2], ["2023-01-15", 4]):
        found.active.append(row)
    for place, value in cells.items():
        found.active[place] = value
    return found


def imported(found, ending="xlsx", **options):
    found.save("log.xlsx")
    if ending != "xlsx":
        converted("log.xlsx", ending)
    return Log().take([f"log.{ending}"], map_text(), **options)


@pytest.mark.parametrize(
    "cells",
    [{"B3": "=B2*2"}, {"A4": "=A3+1"}, {"A5": "=A4+1", "B5": "=B4"}, {"A2": "=A4+1", "B2": "=B4"}],
)
def test_a_formula_that_was_never_calculated_is_neither_zero_nor_empty(cells):
    with pytest.raises(InputError, match=f"line {min(cells)[1]}.*never calculated"):
        imported(book(**cells))


@pytest.mark.parametrize("ending", CONVERTED)
def test_an_error_cell_is_an_error(ending):
    with pytest.raises(InputError, match=r"line 3.*#DIV/0!"):
        imported(book(B3="=1/0"), ending)


@pytest.mark.parametrize("ending", ["xlsx", *CONVERTED])
def test_a_hidden_row_is_read_a_hidden_sheet_is_not_and_both_are_told(ending):
    found = book()
    found.copy_worksheet(found.active).sheet_state = "hidden"
    found.active.row_dimensions[3].hidden = True
    log = imported(found, ending)
    assert log.total == 7
    assert "line 3: Rows are hidden" in log.notices
    assert "hidden sheet Sheet Copy was not read" in log.notices


def test_a_sheet_for_each_month_may_number_its_days():
    found = Workbook()
    for month in ("Jan 2023", "Feb 2023"):
        sheet = found.create_sheet(month)
        for row in (["Day", "Export (MWh)"], [1, 5], [2, 6], ["Total", 11]):
            sheet.append(row)
    with pytest.raises(InputError, match="--sheet"):
        imported(found)
    periods = imported(found, sheets=("all",)).periods
    assert periods == ["2023-01-01", "2023-01-02", "2023-02-01", "2023-02-02"]


def test_date_cells_among_day_first_text_were_swapped():
    cells = {"A2": date(2023, 11, 1), "A3": date(2023, 12, 1), "A4": "13/01/2023"}
    with pytest.raises(InputError, match="swapped day and month"):
        imported(book(**cells))


def test_a_far_off_cell_costs_no_memory():
    imported(book())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="line 1048576: a cell in column 16,384"):
            imported(book(XFD1048576="x"))
        assert imported(book(FAN1048576="x")).passed("REMARK") == [1_048_576]
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()
