"""The files that release 1.0.0 misread, each with the result that its note gives."""

from pathlib import Path

import pytest

from ledger.api import InputError, Ledger, import_readings, init
from tests.ledger.importing.logs import drafted
from tests.support import SHARED, F, MemoryStore

pytestmark = pytest.mark.shared
FOLDER = SHARED / "faults" / "files"
AS_GIVEN = {
    "0.03": "jitter",
    "0.02": "utc-heading",
    "0.06": "day-by-intervals",
    "0.1005": "sentinel-missing-decimal",
    "0.2": "buddhist buddhist-2digit date-serial end-column-crash quality-flag "
    "unlabelled-total-row year-month-day-columns",
    "0.3": "counter-two-files day-number-sheet months-down-draft shifts subtotal-named",
    "0.4": "counter-dropout-rollover",
    "1.2": "fiscal-across",
    "1.3": "units-in-cells",
    "2.101": "sentinel-32767",
    "3.25": "unit-column-ignored",
    "6": "stacked-blocks-unit",
    "9.2": "hidden-rows",
    "15": "ticket-day-total",
    "20": "ticket-no-number",
    "21": "supplier-total",
    "26": "subtotal-dated-tickets",
    "30": "chinese",
    "300": "lakh",
}
WITH_A_KEY = {
    "counter-reset": ("[[columns]]", 'resets = "month"', "0.3"),
    "fiscal-label": ("[period]", "fiscal_start = 4", "400"),
    "fiscal-label-later": ("[period]", "fiscal_start = 4", "200"),
    "sheet-per-month": ("", 'sheets = "all"', "0.6"),
    "sheet-repeated-option": ("", 'sheets = ["Jan", "Feb", "Mar"]', "0.6"),
    "tag-rows": ("", 'where = { VarName = "Export_kWh" }', "0.2385"),
    "ticket-blank-date": ("[period]", "fill_down = true", "26"),
}


def files(case):
    return sorted(each for each in (FOLDER / case).iterdir() if each.stem not in ("map", "note"))


def total(case, text=None):
    init(ledger := Ledger(MemoryStore()), FOLDER / "project.toml")
    Path("map.toml").write_text(text or (FOLDER / case / "map.toml").read_text())
    result = import_readings(ledger, files(case), map_file="map.toml")
    return round(sum(F(each.value) for each in result.tallies), 9)


@pytest.mark.parametrize(
    ("case", "right"), [(case, right) for right, each in AS_GIVEN.items() for case in each.split()]
)
def test_with_its_own_map(case, right):
    assert total(case) == F(right)


@pytest.mark.parametrize("case", WITH_A_KEY)
def test_refused_until_the_map_has_the_key_that_the_error_names(case):
    table, key, right = WITH_A_KEY[case]
    with pytest.raises(InputError, match=key.split()[0]):
        total(case)
    text = (FOLDER / case / "map.toml").read_text().replace(table, f"{table}\n{key}\n", 1)
    assert total(case, text) == F(right)


@pytest.mark.parametrize(
    ("case", "right"),
    [("draft-across-toa5", "7.5"), ("draft-title-in-names", "0.4"), ("stamp-2400-start", "0.111")],
)
def test_with_a_draft(case, right):
    assert total(case, drafted(files(case)[-1])) == F(right)


def test_dates_that_a_spreadsheet_swapped_are_refused():
    with pytest.raises(InputError, match="mixes date cells with text"):
        total("swapped-dates-xlsx")
