"""Files and maps that would give more than was measured. All data is invented."""

import pytest

from ledger.api import InputError
from tests.ledger.importing.logs import (
    STRAW,
    Log,
    by_draft,
    drafted,
    map_text,
    read,
    refusal,
    write,
)

MONTHS, DATES = {"column": 1}, {"column": "Date"}
LOADS = "Date,Net (t),Ticket,Truck|2023-01-13,7,101,A1|2023-01-13,6,102,B2|2023-01-14,9,103,A1"


def tickets(ref="Ticket"):
    return map_text(DATES, ref_column=ref, **STRAW)


@pytest.mark.parametrize(
    "heading", ["Export YTD", "Export year to date", "Stand akhir", "上网电表底数", "Zählerstand"]
)
def test_two_rising_values_under_a_counters_heading_are_not_added(heading):
    text = f"Month,{heading} (MWh)|2023-05,528|2023-06,658"
    assert "register = true" in refusal(text, MONTHS)
    assert read(text, MONTHS, register=True).total == 658 - 528


def test_a_count_that_starts_again_is_still_a_count():
    text = "Month,YTD (MWh)|2022-10,90|2022-11,101|2022-12,113|2023-01,9|2023-02,20"
    assert "register = true" in refusal(text, MONTHS)
    assert by_draft(text).by_year == {2022: 113 - 90, 2023: 20}


def test_a_count_for_the_year_starts_again_with_the_fiscal_year():
    text = "Month,YTD (MWh)|2022-04,10|2022-12,95|2023-01,104|2023-03,125|2023-04,8"
    log = read(text, MONTHS | {"fiscal_start": 4}, register=True, resets="year")
    assert log.by_year == {2022: 95, 2023: 125 - 95 + 8}


def test_the_count_of_a_year_that_began_earlier_is_not_one_months_amount():
    text = "2022-23|Month,YTD (MWh)|Nov,80|Dec,91|Jan,100|Feb,112"
    with pytest.raises(InputError, match="began earlier"):
        by_draft(text)
    keys = MONTHS | {"year": 2022, "fiscal_start": 4}
    assert read(text, keys, register=True, resets="year").by_year == {2022: 11, 2023: 21}


def test_another_meters_counts_do_not_carry_on_from_the_ledgers():
    log = read("Date,Count (MWh)|2023-01-13,5000|2023-01-14,5050", register=True)
    other = write("Date,Count (MWh)|2023-01-15,9160|2023-01-16,9210")
    with pytest.raises(InputError, match="jumps between 5050 and 9160"):
        log.take([other], map_text(register=True))
    assert log.take([other], map_text(register=True, meter="M2")).total == 50


@pytest.mark.parametrize(
    "heading",
    ["Hours run", "Hrs", "Betriebsstunden", "Horas de operación", "Jam operasi", "Stoppage (h)"],
)
def test_a_rate_is_refused_beside_any_column_of_running_time(heading):
    assert "running hours" in refusal(f"Date,Load (MW),{heading}|2023-01-13,2,20")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("Operator", "Night crew"), ("Operating pressure", 20), ("Megawatt hours (MWh)", 20)),
        *(("Days", 1), ("HRT (days)", 20), ("Man hours", 80), ("Hours run", 24), ("Stoppage", 0)),
    ],
)
def test_a_column_that_shows_no_standstill_does_not_stop_a_rate(heading, cell):
    assert read(f"Date,Load (MW),{heading}|2023-01-13,2,{cell}").total == 48


def test_running_time_is_no_time_of_day():
    text = "Date,Load (MW),Run time|2023-01-13,2,20:00|2023-01-14,1,10:00"
    assert "time_column" not in drafted(write(text))
    assert "running hours" in refusal(text)


def test_loads_are_not_counted_again_under_other_refs():
    log = Log().take([write(LOADS)], tickets())
    with pytest.raises(InputError, match=r"line 2: The date and the amount are those of event"):
        log.take(["log.csv"], tickets("Truck"))
    corrected = write(LOADS.replace("103", "130"))
    with pytest.raises(InputError, match="give --keep 4"):
        log.take([corrected], tickets())
    assert log.take([corrected], tickets(), keep=[4]).total == 9


def test_a_further_load_of_the_same_weight_is_counted():
    log = Log().take([write(LOADS)], tickets())
    assert log.take([write(f"{LOADS}|2023-01-14,9,104,B2")], tickets()).total == 9
    late = "Date,Net (t),Ticket|2023-01-13,7,105|2023-01-13,8,106|2023-01-13,5,107"
    assert log.take([write(late)], tickets()).total == 20


def test_loads_of_one_size_may_come_in_several_files():
    first, second = (f"Date,Net (t),Ticket|2023-01-13,10,{n}1|2023-01-13,10,{n}2" for n in "12")
    assert Log().take([write(first)], tickets()).take([write(second)], tickets()).total == 20


def test_a_ticket_on_two_dates_with_two_amounts_gets_a_notice():
    log = Log().take([write(f"{LOADS}|2023-01-16,8,103,A1")], tickets())
    assert log.total == 30 and "line 5: The ref is that of line 4" in log.notices


@pytest.mark.parametrize(
    ("heading", "ours", "other"),
    [("Sorte", "Stroh", "Gülle"), ("Nama Barang", "Sekam", "Abu"), ("In/Out", "IN", "OUT")],
)
def test_loads_of_other_goods_are_not_added(heading, ours, other):
    text = f"Date,Net (t),{heading}|2023-01-13,7,{ours}|2023-01-14,6,{other}"
    assert "has both" in refusal(text, **STRAW)
    assert read(text, where={heading: ours}, **STRAW).total == 7


def test_suppliers_and_a_days_fuel_do_not_divide_a_total():
    loads = "Date,Net (t),Fuel supplier|2023-01-13,7,North farm|2023-01-14,6,Depot"
    assert read(loads, **STRAW).total == 13
    assert read(loads.replace("Fuel supplier", "Material condition"), **STRAW).total == 13
    assert read("Date,Export (MWh),Fuel|2023-01-13,7,Straw|2023-01-14,6,Wood").total == 13


def test_a_factor_that_changes_is_not_covered_by_one_multiplier():
    text = "Date,Export (MWh),MF|2023-01-13,3,400|2023-01-14,2,200"
    assert "differs from row to row" in refusal(text, multiplier=400)
    assert read(text, multiplier=400, where={"MF": 400}).total == 1200


def test_a_meters_constant_in_portuguese_is_not_ignored():
    assert "meter factor of 120" in refusal("Constante: 120|Data,Energia (MWh)|2023-01-13,3")


def test_the_remedy_for_mixed_goods_keeps_the_rows_that_name_none():
    text = "Date,Net (t),Material|2023-01-13,7,|2023-01-14,6,Straw|2023-01-15,5,Bales"
    assert '"Material" = ["", "Straw", "Bales"]' in refusal(text, **STRAW)
    assert read(text, where={"Material": ["", "Straw", "Bales"]}, **STRAW).total == 18


@pytest.mark.parametrize("name", ["Opening stock as on 1.1.", "Op. Stock", "Anfangsbestand"])
def test_a_stock_among_deliveries_is_in_doubt_if_it_is_far_larger(name):
    text = f"Date,Net (t),Particulars|2023-01-13,{{}},{name}|2023-01-14,7,Farm|2023-01-15,6,Depot"
    assert "--skip 2" in refusal(text.format(120), **STRAW)
    assert read(text.format(8), **STRAW).total == 21


def test_a_plan_is_no_reading_but_fuel_for_a_planned_outage_is():
    assert read("Month,Export (MWh),Type|2023-01,5,Actual|2023-02,7,Plan", MONTHS).total == 5
    outages = "Date,Net (t),Outage|2023-01-13,4,Planned|2023-01-14,1,Forced|2023-01-15,3,Budget"
    assert read(outages, **STRAW).total == 8


def test_a_counter_is_joined_to_a_month_in_which_the_plant_stood():
    log = read("Date,Count (MWh)|2023-01-01,5000|2023-02-01,6500", DATES, register=True)
    idle = write("Date,Count (MWh)|2023-03-01,7900|2023-04-01,7905")
    assert log.take([idle], map_text(DATES, register=True)).total == 1405


def test_numbered_shifts_with_the_same_amounts_may_come_in_two_files():
    log = Log()
    for shift in (1, 2):
        rows = "|".join(f"2023-01-1{day},{day + 4},{shift}" for day in (3, 4, 5))
        assert log.take([write(f"Date,Net (t),Shift|{rows}")], tickets("Shift")).total == 24


def test_a_late_ticket_may_weigh_the_same_as_a_load_of_its_day():
    log = Log().take([write(LOADS)], tickets())
    assert log.take([write("Date,Net (t),Ticket|2023-01-14,9,104")], tickets()).total == 9


def test_an_hour_with_am_or_pm_needs_no_minutes():
    text = "Date,Time,Export (MWh)|2023-01-13,11 AM,5|2023-01-13,12 PM,3|2023-01-13,1 PM,4"
    assert by_draft(text, {"marks": "start"}).periods[2] == "2023-01-13T13:00/2023-01-13T14:00"
