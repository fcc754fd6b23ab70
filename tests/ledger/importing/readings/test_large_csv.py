"""A file that is read as columns gives just what it gives when read row by row."""

import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from ledger.api import InputError, Options, import_readings
from ledger.importing.readings import large_csv, read_files
from ledger.importing.tables import text_blocks
from tests.support import power

METERS = ("EG,,{},{},kWh,east", "EG,,{},{},kWh,a-longer-name-é", "BF,straw,{},{},kg,")


def log(zone="UTC", first=datetime(2021, 10, 20, tzinfo=UTC)):
    """Three invented meters for 20 days, in which Berlin's clocks go back."""
    chance = random.Random(1)
    hours = [(first + timedelta(hours=n)).astimezone(ZoneInfo(zone)) for n in range(481)]
    return [
        meter.format(f"{start:%Y-%m-%dT%H:%M}/{end:%Y-%m-%dT%H:%M}", chance.randrange(9000) / 20)
        for start, end in pairwise(hours)
        for meter in METERS
    ]


def outcome(zone, options):
    plant = power(where={"zone": zone})
    try:
        made = import_readings(plant, ["log.csv"], options=options)
    except InputError as error:
        return sorted(str(error).splitlines())
    events = list(plant.store.lines(made.events.start, made.events.stop))
    return events, made.missing, made.skipped, made.tallies, sorted(made.remarks)


@pytest.fixture
def both_ways(monkeypatch):
    """Gives the outcome, and how many rows were taken as columns."""
    taken, add = [], large_csv._add_columns

    def counting(table, template, columns):
        is_taken = add(table, template, columns)
        taken.extend(columns.lines if is_taken else ())
        return is_taken

    monkeypatch.setattr(large_csv, "_add_columns", counting)
    monkeypatch.setattr(text_blocks, "_BYTES", 40_000)
    monkeypatch.setattr(large_csv, "_FEWEST_ROWS", 2)

    def compare(rows, zone="UTC", ending="\n", start="", **options):
        text = ending.join([f"{start}parameter,of,period,value,unit,meter", *rows])
        Path("log.csv").write_bytes(text.encode())
        by_rows = outcome(zone, Options(**options))
        monkeypatch.setattr(read_files, "_LARGE_BYTES", 0)
        assert outcome(zone, Options(**options)) == by_rows
        return by_rows, len(taken)

    return compare


@pytest.mark.parametrize(
    "order", [list, reversed, sorted, lambda rows: random.Random(1).sample(rows, len(rows))]
)
def test_a_log_in_any_order_is_read_as_columns(both_ways, order):
    (events, *_), taken = both_ways(list(order(log())))
    assert len(events) == 2 + 3 * 480 and taken > 400


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kathmandu"])
@pytest.mark.parametrize("order", [list, reversed])
def test_local_times_are_read_alike_also_where_the_clocks_change(both_ways, zone, order):
    rows = list(order(log(zone, datetime(2021, 10, 12, tzinfo=UTC))))
    assert both_ways(rows, zone, "\r\n", "\ufeffExport of the plant\r\n\r\n")[1] > 400


def test_the_zone_of_the_file_and_skipped_lines_are_kept_to(both_ways):
    assert both_ways(log(), timezone="Asia/Kolkata")[1] > 400
    both_ways(log(), skip=frozenset([900]))


WHEN = "2021-12-01T00:00/2021-12-01T01:00"


@pytest.mark.parametrize(
    "row",
    [
        *(METERS[0].format(WHEN, value) for value in ("", "-5", "n/a", " 7", "-9999", "1e3", "5%")),
        *(
            METERS[0].format(when, "5")
            for when in (
                "",
                "Total",
                "2021-12",
                f" {WHEN}",
                WHEN.replace("T01", "T00"),
                WHEN.replace("T01", "T24"),
                WHEN.replace(":00/", ":60/"),
                WHEN.replace("12-01", "02-30"),
                WHEN.replace("2021", "2091"),
                "2021-10-20T00:00/2021-10-20T01:00",
            )
        ),
        "",
        "Checked by the shift leader",
        "parameter,of,period,value,unit,meter",
        f"EG,,{WHEN},5,kWh, east",
        f"EG,,{WHEN},5,kWh,total",
        f"EG,,{WHEN},5,kWh,east,more",
        f'EG,,{WHEN},"5",kWh,east',
        f"EG,,{WHEN},5,kWh,east\r",
        f"EG,,{WHEN},5,kg,east",
        pytest.param(f"EG,,{WHEN},5,kWh,{'x' * 200_000}", id="a long cell"),
    ],
)
def test_an_odd_row_far_into_a_log_is_treated_alike(both_ways, row):
    rows = log()[:400]
    both_ways([*rows[:300], row, *rows[300:]])
