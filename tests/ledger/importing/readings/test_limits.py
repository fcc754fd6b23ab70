import zipfile

import openpyxl
import pytest

from ledger.api import InputError
from tests.ledger.importing.logs import Log, map_text, refusal, write

DAY = "Date,E (MWh)|2023-01-13,1"


def with_rows(xml):
    book = openpyxl.Workbook()
    book.active.append(["parameter", "period", "value", "unit"])
    book.active.append(["EG", "2024-01", 15, "MWh"])
    book.save("a.xlsx")
    with zipfile.ZipFile("a.xlsx") as a, zipfile.ZipFile("b.xlsx", "w", zipfile.ZIP_DEFLATED) as b:
        for name in a.namelist():
            b.writestr(name, a.read(name).replace(b"</sheetData>", xml + b"</sheetData>"))
    return ["b.xlsx"]


@pytest.mark.parametrize(("rows", "cells"), [(1, 1_000_000), (400, 15_000)])
def test_a_sheet_of_millions_of_empty_cells_is_refused(rows, cells):
    with pytest.raises(InputError, match="past the limit"):
        Log().take(with_rows((b"<row>" + b"<c/>" * cells + b"</row>") * rows))


def test_a_row_that_is_formatted_to_its_last_column_is_not():
    assert Log().take(with_rows(b"<row>" + b"<c/>" * 16_384 + b"</row>")).total == 15


def test_a_maps_column_numbers_and_entries_have_limits():
    assert "limit of 4,096" in refusal(DAY, column=20_000_000)
    assert "names column 4000" in refusal(DAY, column=4000)
    assert "6 columns, no more" in refusal(DAY, {"column": [1] * 7})
    with pytest.raises(InputError, match="limit of 1,000"):
        Log().take([write(DAY)], map_text() + '[[columns]]\ncolumn = 2\nparameter = "EG"\n' * 1000)
