from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter

from ledger.api import InputError, import_readings, suggest_map
from tests.ledger.importing.logs import chosen
from tests.support import F, power

EMPTY = dict.fromkeys(("EG@2020", "BF:straw@2020", "B_L1:straw@2020"))


def column(reference, parameter="EG", **more):
    fields = {"column": reference, "parameter": parameter} | more
    return "[[columns]]\n" + "".join(
        f"{key} = {value!r}\n".replace("True", "true") for key, value in fields.items()
    )


def mapped(data, period, *columns, top="", plant=None, file="log.csv"):
    plant = plant or power(EMPTY)
    if data:
        Path(file).write_text(data)
    Path("map.toml").write_text(f"{top}\n[period]\n{period}\n{''.join(columns)}")
    plant.imported = import_readings(plant, [file], map_file="map.toml")
    return plant


def read(plant, parameter="EG"):
    return [(e["period"], F(e["value"]), e["unit"]) for e in plant.log(parameter=parameter)]


TWO_ROWS = """Invented mill,,,,
Capacity:,10,,,

Month,Export,,Straw,
,Main (kWh),Spare (kWh),Fired (t),Moisture (%)
Jan-20,"1,200.5",100,10,12
Feb-20,900,,20,n/a
Total,"2,100.5",100,30,
Signed by the shift engineer,,,,
"""


def test_a_column_per_meter_under_a_two_row_header():
    columns = (
        column("export main", meter="a"),
        column("Spare", meter="b"),
        column("Straw Fired (t)", "BF", of="straw"),
        column(5, "moisture", of="straw"),
    )
    plant = mapped(TWO_ROWS, 'column = "Month"', *columns)
    assert (
        plant.parameter("EG"),
        plant.parameter("BF", "straw"),
        plant.parameter("moisture", "straw"),
    ) == (F("2.2005"), 30, F("0.12"))
    assert (plant.imported.missing, plant.imported.skipped, plant.verify().evidence) == (2, 2, 2)


def test_merged_headings_dates_times_and_percent_cells_in_a_workbook():
    with xlsxwriter.Workbook("log.xlsx") as book:
        sheet, (day, clock, percent) = (
            book.add_worksheet(),
            (book.add_format({"num_format": f}) for f in ("dd/mm/yyyy", "hh:mm", "0%")),
        )
        sheet.merge_range("A1:A2", "Date")
        sheet.merge_range("B1:B2", "Time")
        sheet.merge_range("C1:D1", "Straw")
        sheet.write_row("C2", ["t", "Moisture"])
        sheet.merge_range("A3:A4", "", day)
        sheet.write("A3", datetime(2020, 4, 3), day)
        for row, hour in ((2, 10), (3, 11)):
            sheet.write(row, 1, hour / 24, clock)
            sheet.write(row, 2, 0.1 + 0.2)
            sheet.write(row, 3, hour / 100, percent)
    period = 'column = "Date"\ntime_column = "Time"\nspan = "hour"'
    plant = mapped(
        "",
        period,
        column("Straw t", "BF", of="straw"),
        column("Moisture", "moisture", of="straw", unit="%"),
        file="log.xlsx",
    )
    assert read(plant, "BF")[1] == ("2020-04-03T11:00/2020-04-03T12:00", F("0.3"), "t")
    assert plant.parameter("moisture", "straw") == F("0.105")


def test_months_across():
    data = "Invented mill\nItem,Unit,Jan,Feb,Total\nExport,MWh,5,6,11\nStraw,t,7,,7\n"
    plant = mapped(
        data,
        "year = 2020",
        column("Export"),
        column("Straw", "BF", of="straw"),
        top="across = true",
    )
    assert (read(plant), read(plant, "BF")) == (
        [("2020-01", 5, "MWh"), ("2020-02", 6, "MWh")],
        [("2020-01", 7, "t")],
    )


@pytest.mark.parametrize("midnight", ["31/12/2020 24:00", "01/01/2021 00:00"])
def test_a_time_that_ends_its_interval(midnight):
    data = f"31/12/2020 23:45,4\n{midnight},8\n01/01/2021 00:15,400\n"
    plant = mapped(
        data,
        'column = 1\nformat = "%d/%m/%Y %H:%M"\nspan = "15min"\nmarks = "end"',
        column(2, unit="MW"),
        top="header = false",
    )
    assert (plant.parameter("EG"), plant.parameter("EG", year=2021)) == (3, 100)


@pytest.mark.parametrize(
    ("cell", "marks", "due"),
    [
        ("2020-03-31", "", "2020-03"),
        ("2020-03-31", "end", "2020-03"),
        ("2020-04-01", "end", "2020-03"),
        ("2020-03-17", "start", "2020-03-17/2020-04-16"),
        ("2020-04-16", "end", "2020-03-17/2020-04-16"),
    ],
)
def test_a_date_that_stands_for_a_month(cell, marks, due):
    assert (
        read(
            mapped(
                f"Date,MWh\n{cell},1\n", f'column = 1\nspan = "month"\nmarks = "{marks}"', column(2)
            )
        )[0][0]
        == due
    )


def test_weighbridge_tickets():
    data = (
        "Ticket,Date,Material,Gross (kg),Tare (kg)\nT1,2020-01-05,Paddy "
        "straw,9000,4000\nT2,2020-01-05,STRAW,9000,4000\n"
    )
    entry = column("Gross", "BF", of_column="Material", ref_column="Ticket", minus_column="Tare")
    plant = mapped(data, 'column = "Date"', entry, top='names = { "Paddy straw" = "straw" }')
    assert (plant.parameter("BF", "straw"), [e["ref"] for e in plant.log(parameter="BF")]) == (
        10,
        ["T1", "T2"],
    )


def counter(counts, more=""):
    data = "Date,Count\n" + "".join(
        f"2020-{month:02}-01,{count}\n" for month, count in enumerate(counts, 1)
    )
    return [
        (when, value)
        for when, value, _ in read(
            mapped(data, "column = 1", column(2, unit="kWh", register=True, multiplier=40) + more)
        )
    ]


def test_a_counter_with_a_multiplier_a_rollover_a_hole_and_a_replacement():
    swap = 'rollover = 10000\nreplacements = [{ at = "2020-04-20", final = 350, initial = 5 }]'
    assert counter([9900, 100, "", 300, 25], swap) == [
        ("2020-01", 8000),
        ("2020-02-01/2020-03-31", 8000),
        ("2020-04", 2800),
    ]


@pytest.mark.parametrize("more", ["", "rollover = 10000"])
def test_a_counter_that_falls_a_little_is_not_taken_for_a_rollover(more):
    with pytest.raises(InputError, match=r"line 3.*falls from 500 to 490"):
        counter([500, 490], more)


@pytest.mark.parametrize(
    ("data", "entry", "cause"),
    [
        (TWO_ROWS, column("Export"), "ambiguous"),
        (TWO_ROWS, column("Sapre"), "no column 'Sapre'"),
        (TWO_ROWS, column(9, unit="MWh"), "names column 9"),
        (TWO_ROWS, column("Main", unit="MWh"), "heading .* says kWh"),
        (TWO_ROWS, column("Main", multiplyer=2), "Did you mean 'multiplier'"),
        ("Month,MWh\nJan-20,1\nFbe-20,2\n", column(2), "line 3"),
        ("Month,MWh\nJna-20,1\nFeb-20,2\n", column(2), "line 2"),
        ("Month,MWh\nJan-20,1\n,2\n", column(2), "line 3"),
        ("Month,MWh\nJan-20,1\nFeb-20,2,500\n", column(2), "more cells"),
    ],
    ids=range(9),
)
def test_a_map_that_does_not_fit_is_refused(data, entry, cause):
    with pytest.raises(InputError, match=cause):
        mapped(data, "column = 1", entry)


@pytest.mark.parametrize(
    "data",
    [
        "Time;EG (kWh);BF straw (t);Other\n13.01.2020 00:00;1000;2,5;7\n13.01.2020 "
        "01:00;2000;?;7\n",
        "Item,Jan 2020,Feb 2020,Mar 2020\nEG (MWh),1,1,1\nBF straw [t],1,1,0.5\n",
    ],
)
def test_a_suggested_map_imports_the_columns_that_name_their_parameter(data):
    plant = power(EMPTY)
    Path("log.csv").write_text(data)
    Path("map.toml").write_text(chosen(suggest_map("log.csv", state=plant.state())))
    import_readings(plant, ["log.csv"], map_file="map.toml")
    assert (plant.parameter("EG"), plant.parameter("BF", "straw")) == (3, F("2.5"))
