"""A meter's factor, a cell's number format and a lone point are believed, told of or refused."""

import openpyxl
import pytest

from ledger.api import InputError
from ledger.importing.tables.cells import Shown, cell
from ledger.importing.tables.opendocument import _format_of
from tests.ledger.importing.logs import Log, drafted, map_text, read, refusal, write
from tests.support import F

COUNTS = "|2023-01-13,1000|2023-01-14,1500|2023-01-15,2000"
HEAD = "Date,Meter reading (kWh)"


@pytest.mark.parametrize(
    "head",
    [
        f"{HEAD} x 40",
        f"{HEAD} MF 40",
        f"Meter 4471  Multiplying factor: 40|{HEAD}",
        f"M.F. = 40|{HEAD}",
        f"CT ratio 200/5 A|{HEAD}",
        f"Meter constant,40|{HEAD}",
    ],
)
def test_a_stated_factor_needs_its_multiplier(head):
    text = head + COUNTS
    assert "multiplier = 40" in refusal(text, register=True)
    assert read(text, register=True, multiplier=40).total == 40
    assert read(text, register=True, multiplier=1).total == 1
    assert Log().take([write(text)], drafted("log.csv", answers={"multiplier": 40})).total == 40


@pytest.mark.parametrize("title", ["MF: 1", "Meter constant 1600 imp/kWh", "Tractor MF-240"])
def test_what_is_no_factor(title):
    assert read(f"{title}|{HEAD}{COUNTS}", register=True).total == 1


def test_the_map_must_say_whether_a_factor_in_a_title_applies():
    text = "CT ratio 200/5|Date,Export (MWh)|2023-01-13,4|2023-01-14,2"
    assert "multiplier = 40" in refusal(text)
    assert (read(text, multiplier=1).total, read(text, multiplier=40).total) == (6, 240)
    text, counter = f"CT ratio 200/5|{HEAD}{COUNTS}", {"register": True, "multiplier": 4000}
    assert "add scale = 1" in refusal(text, **counter)
    assert read(text, scale=1, **counter).total == 4000
    assert "Correct the multiplier" in refusal(f"{HEAD} x 40{COUNTS}", register=True, multiplier=80)


def test_a_column_that_includes_the_factor_is_read_as_it_is():
    text = "MF: 40|Date,Used (kWh),Old,New|2023-01-13,4000,100,200|2023-01-14,2000,200,250"
    assert read(text).total == 6


def book(heading, *cells, plain=False):
    made = openpyxl.Workbook()
    made.active.append(["period", heading, *["parameter"] * plain])
    for day, (value, form) in enumerate(cells, 13):
        made.active.append([f"2023-01-{day}", value, *["EG"] * plain])
        made.active.cell(day - 11, 2).number_format = form
    made.save("log.xlsx")
    return ["log.xlsx"]


def test_a_unit_in_a_number_format_is_believed():
    cells = (4000, '0 "kWh"'), (1000, "#,##0"), (4.5, '0.0 "MWh"'), (500, '0.0,\\ "MWh"')
    assert Log().take(book("Export (kWh)", *cells), map_text()).total == 10
    with pytest.raises(InputError, match="format says MWh"):
        Log().take(book("value (kWh)", *cells, plain=True))
    assert Log().take(book("value (kWh)", *cells[:2], plain=True)).total == 5


def test_a_format_in_thousands_needs_a_scale():
    files = book("Export (MWh)", (60_000, "#,##0.0,"), (61_000, "#,##0.0,"))
    with pytest.raises(InputError, match=r"scale = 0\.001"):
        Log().take(files, map_text())
    assert Log().take(files, map_text(scale="0.001")).total == 121
    assert Log().take(book("Export (kWh)", (60_000, '0.0,"k"')), map_text()).total == 60


@pytest.mark.parametrize(
    "form", ["General", "0.00E+00", r"_(* #,##0_);_(* \(#,##0\)", r"[>=100000]##\,##\,##0;0", "@"]
)
def test_ordinary_formats_say_nothing(form):
    assert not hasattr(cell(1234, form), "shown")


def test_an_ods_format_is_told_from_the_text_shown():
    assert _format_of("4,2 t", 4.2) == Shown("t", 0)
    assert _format_of("60.0", 60_001) == Shown("", 1)
    for shown in ("60.001", "60,001.00", "60 001", "6.00E+04"):
        assert _format_of(shown, 60_001) is None


def test_a_point_before_three_digits():
    rows = "|2023-01-13,61.200|2023-01-14,58.100"
    assert "61.200 or 61200" in refusal(f"Ngày,Điện (kWh){rows}")
    assert read(f"Ngày,Điện (kWh){rows}", top={"decimal": ","}).total == F("119.3")
    assert read(f"Ngày,Điện (MWh){rows}|2023-01-15,0.7").total == 120
    log = read(f"Date,Export (MWh){rows}")
    assert log.total == F("119.3")
    assert "decimal point" in log.notices
