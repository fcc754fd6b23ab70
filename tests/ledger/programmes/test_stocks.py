"""Stocks: what they count, what is refused, and how lists of devices are imported."""

from datetime import date
from pathlib import Path

import pytest

from ledger.api import Ledger, import_readings
from ledger.errors import InputError
from ledger.importing.readings import read_files
from ledger.projections.readings.series import all_compared, compared
from ledger.projections.stocks.in_service import refs_in_service
from tests.ledger.equations.projects import equation, file_of, level, months, total, under
from tests.ledger.programmes.projects import BY_AGE, running_count, stock, stoves
from tests.support import F, near, run, run_json

USAGE = level("usage", "1", of="age_group")
HALF_WHEN_OLDER = {"usage:0": "1 1", "usage:1": "0.5 1", "usage:2": "0.5 1"}
DAY = F(2) / 365
"""What a stove saves in a day."""


def by_age(readings, **keys):
    return stoves(readings, BY_AGE, USAGE, values=HALF_WHEN_OLDER, **keys)


def imported(plant, text, mapping=None):
    Path("list.csv").write_text(text)
    Path("map.toml").write_text(mapping or "")
    return import_readings(plant, ["list.csv"], map_file=mapping and "map.toml")


def test_a_thousand_stoves_that_start_on_31_december_earn_one_day():
    plant = stoves({"stoves@2021-12-31": "1000 1"})
    assert near(1000 * DAY) == plant.year(2021).ER
    assert (plant.year(2021).credits, plant.year(2022).ER) == (5, 2000)


def test_a_device_moves_up_on_its_anniversary_and_stops_at_its_lifetime():
    plant = by_age({"stoves@2021-07-01": "10 1"}, lifetime=2)
    due = [184, 181 + F(184) / 2, F(181) / 2, 0]
    assert [plant.year(2021 + n).ER for n in range(4)] == [near(10 * DAY * x) for x in due]


def test_a_lifetime_may_end_inside_a_year_of_service():
    plant = stoves({"stoves@2021-01-01": "1 1"}, lifetime=1.5)
    assert near(182 * DAY) == plant.year(2022).ER  # half of 365 days, rounded down


def test_entering_again_does_not_make_a_device_new():
    readings = {"2021-01-01#S1": "1 1", "2021-03-01#s1": "-1 1", "2022-07-01#S1": "1 1"}
    plant = by_age({f"stoves@{when}": said for when, said in readings.items()}, lifetime=2)
    assert [plant.year(year).ER for year in (2022, 2023)] == [near(184 * DAY / 2), 0]


def test_a_removal_with_no_ref_takes_the_youngest():
    readings = {"2021-01-01": "10 1", "2021-12-31": "4 1", "2022-01-01": "-5 1"}
    plant = by_age({f"stoves@{when}": said for when, said in readings.items()})
    assert plant.year(2022).ER == 9  # nine older stoves, at half of 2 t


def test_a_months_entries_count_from_its_last_day_and_its_removals_from_the_first():
    plant = stoves({"stoves@2021-01-01": "10 1", "stoves@2021-12": "100 1"})
    plant.record("stoves", -4, "1", "2021-12")
    assert near((10 * 365 + 100 - 4 * 31) * DAY) == plant.year(2021).ER


@pytest.mark.parametrize("ref", ["", "B7"])
def test_devices_sold_and_returned_within_one_month_never_count(ref):
    plant = stoves({f"stoves@2021-12#{ref}": "100 1"})
    plant.record("stoves", -30, "1", "2021-12-10", ref=ref)
    assert near(70 * DAY) == plant.year(2021).ER


def test_a_stock_converts_its_units_and_age_group_is_a_number():
    file = file_of(
        stock("panels", "MW"),
        level("rate", "tCO2e/MW"),
        BE="sum(age_group, panels * 0.5 ^ age_group) * rate * year_share",
    )
    readings = {"panels@2021-01-01": "500 kW", "panels@2022-01-01": "2 MW"}
    assert under(file, readings, {"rate": "100 tCO2e/MW"}).year(2022).ER == 100 * (0.25 + 2)


def test_a_stock_with_no_reading_is_missing_and_one_that_begins_later_is_zero():
    assert "stoves" in by_age({}).year(2021).lacks
    assert by_age({"stoves@2022-01-01": "1 1"}).year(2021).ER == 0


def test_a_cap_by_the_day_takes_each_days_own_number():
    capped = equation("capped", "min(stoves, 100) * saving * year_share", by="day")
    plant = stoves({"stoves@2021-12-01": "50 1", "stoves@2021-12-31": "950 1"}, "capped", capped)
    assert near((30 * 50 + 100) * DAY) == plant.year(2021).ER


def test_emissions_must_be_recorded_for_all_the_time_that_devices_are_in_service():
    file = file_of(
        stock(), level("saving", "tCO2e"), total("fuel", "tCO2e"),
        BE="stoves * saving * year_share", PE="fuel",
    )  # fmt: skip
    readings = {"stoves@2021-03-01": "100 1"} | months("fuel", "1 tCO2e", 3, 11)
    plant = under(file, readings, {"saving": "2 tCO2e"})
    assert plant.year(2021).blocking == {"gap"}
    plant.record("fuel", 1, "tCO2e", "2021-12")
    assert not plant.year(2021).blocking


def test_a_ref_that_enters_twice_is_refused_with_both_lines():
    plant = stoves({})
    rows = "".join(
        f"stoves,2021-0{m}-02,1,1,{ref}\n" for m, ref in enumerate(("S1", "S2", "s1"), 1)
    )
    with pytest.raises(InputError, match=r"twice.* line 2 \(2021-01-02\) and in line 4 \(2021-03"):
        imported(plant, "parameter,period,value,unit,ref\n" + rows)
    with pytest.raises(InputError, match=r"twice.* line 2 .* line 3"):
        imported(plant, "parameter,period,value,unit,ref\n" + "stoves,2021-01-02,1,1,S1\n" * 2)
    assert plant.state().series_keys() == []


def test_a_ref_is_remembered_over_many_commits():
    plant = stoves({})
    for day in range(1, 5):
        plant.record("stoves", 1, "1", f"2021-01-0{day}", ref=f"S{day}")
    for ref in ("S1", "S4"):
        with pytest.raises(InputError, match="twice"):
            plant.record("stoves", 1, "1", "2021-02-01", ref=ref)


def test_a_ref_is_one_device_in_every_component_and_may_move_between_them():
    BE = "sum(component, stoves) * saving * year_share"
    plant = stoves({"stoves:a@2021-01-01#0042": "1 1"}, BE, of="component")
    with pytest.raises(InputError, match=r"twice.* event \d+ \(2021-01-01, a\) and in event"):
        plant.record("stoves", 1, "1", "2021-06-01", of="b", ref="42")
    plant.add({"stoves:b@2021-06-01#42": "1 1", "stoves:a@2021-06-01#42": "-1 1"})
    assert plant.year(2021).ER == 2
    assert refs_in_service(plant.state(), "stoves", date(2022, 1, 1)) == [("b", "42", 1)]


@pytest.mark.parametrize(
    ("value", "when", "ref"),
    [
        (-1, "2021-06-01", "S9"),
        (-1, "2021-02-01", "S1"),
        (-2, "2021-06-01", "S1"),
        (-2, "2021", ""),
    ],
)
def test_taking_out_what_is_not_in_service_is_refused(value, when, ref):
    plant = stoves({"stoves@2021-03-01#S1": "1 1"})
    with pytest.raises(InputError, match="more than is in service"):
        plant.record("stoves", value, "1", when, ref=ref)


def test_a_correction_may_not_leave_a_stock_impossible():
    readings = {"2021-01-01#S1": "1 1", "2021-03-01#S1": "-1 1", "2021-05-01#S1": "1 1"}
    plant = stoves({f"stoves@{when}": said for when, said in readings.items()})
    with pytest.raises(InputError, match="more than is in service"):
        plant.retract(plant.number("stoves", "2021-01-01"), reason="Mistyped")
    with pytest.raises(InputError, match="twice"):
        plant.revise(plant.number("stoves", "2021-03-01"), 0, reason="Mistyped")
    plant.revise(plant.number("stoves", "2021-05-01"), 0, reason="Never came back")
    assert near(59 * DAY) == plant.year(2021).ER


def test_a_stock_has_no_fixed_value_and_an_age_group_is_whole_years():
    plant = by_age({})
    with pytest.raises(InputError, match="is a stock"):
        plant.value("stoves", 5, "1", "Invented")
    with pytest.raises(InputError, match="whole years"):
        plant.value("usage", 1, "1", "Invented", of="old")
    plant.record("usage", 1, "1", "2021-06-01", of="01")
    assert plant.state().series_keys() == [("usage", "1", "")]


def test_without_a_stock_age_group_is_a_word_like_any_other():
    file = file_of(total("saved", "tCO2e", of="age_group"), BE="sum(age_group, saved)")
    readings = {"saved:young@2021": "3 tCO2e", "saved:old/worn@2021": "4 tCO2e"}
    assert under(file, readings).year(2021).ER == 7


SALES = "Sold,Serial,District,Model\n2021-12-30,S1,North,Rocket\n2021-12-31,S2,south,rocket\n"
COUNTING = (
    '[period]\ncolumn = "Sold"\nspan = "day"\n[[columns]]\nparameter = "stoves"\ncount = true\n'
)


def test_a_sales_list_gives_its_component_and_model_and_a_list_of_returns_removes():
    BE = "sum(component, sum(model, stoves)) * saving * year_share"
    plant = stoves({}, BE, of=["component", "model"])
    imported(plant, SALES, COUNTING + 'ref_column = "Serial"\nof_column = ["District", "Model"]')
    assert [key[1] for key in plant.state().series_keys()] == ["North/Rocket", "south/Rocket"]
    returns = 'ref_column = "Serial"\nof_column = "District"\nof = "*/rocket"\nremoves = true'
    imported(plant, "Sold,Serial,District\n2021-12-31,S1,north\n", COUNTING + returns)
    assert near(2 * DAY) == plant.year(2021).ER
    with pytest.raises(InputError, match="COMPONENT/MODEL"):
        plant.record("stoves", 1, "1", "2021-01-01", of="north")


def test_a_long_list_is_the_same_read_by_columns_or_by_rows_and_from_the_cache(monkeypatch):
    rows = [f"stoves,2021-{1 + n // 300:02}-{1 + n % 28:02},1,1,S\\{n}é" for n in range(1500)]
    rows += [f"stoves,2021-{6 + n // 300:02}-{1 + n % 28:02},1,1,{n:05}" for n in range(1500)]
    text, recorded = "\n".join(["parameter,period,value,unit,ref", *rows, ""]), []
    for large in (0, 1 << 30):
        monkeypatch.setattr(read_files, "_LARGE_BYTES", large)
        done = imported(plant := stoves({}), text)
        recorded.append(list(plant.store.lines(done.imports[0] + 1, done.events.stop)))
    assert recorded[0] == recorded[1] and len(recorded[0]) == 3000
    assert imported(plant, text).comparison.already == 3000
    plant.export("bundle.zip")
    run("restore bundle.zip")
    assert run_json("calculate")["years"][0]["ER"] == near(plant.year(2021).ER)
    with Ledger("ledger.db") as cached, pytest.raises(InputError, match="twice"):
        cached.record("stoves", 1, "1", "2021-12-01", ref="7")


def test_refs_are_compared_alike_singly_and_together():
    for refs in (["007", "7.0", "0", "A 1", "", "0x", "10.00"], ["a  b", " c"], ["É", "00"]):
        assert all_compared(refs) == list(map(compared, refs))


def test_a_batch_that_sums_a_list_of_serials_asks_and_equal_round_batches_do_not():
    serials = {f"stoves@2021-03-{day:02}#S{day}": "1 1" for day in range(1, 21)}
    assert stoves(serials | {"stoves@2021-03": "20 1"}).year(2021).asks == {"stock-repeated"}
    assert not stoves({f"stoves@2021-03-01#{ref}": "500 1" for ref in "AB"}).year(2021).asks


def test_a_running_count_asks_when_it_pays_a_late_device_for_the_whole_year():
    year = running_count({"installed@2021-12-31": "1000 1"}).year(2021)
    found = year.finding("counted-before-service")
    assert found.outcome == "asks" and "stock" in found.remedy
    assert found.tonnes == near(2000 - 1000 * DAY)


def test_a_running_count_of_devices_that_served_all_the_time_does_not_ask():
    plant = running_count({"installed@2021-01-01": "1000 1", "installed@2022": "0 1"})
    assert not plant.year(2021).asks and not plant.year(2022).asks


def test_a_running_count_by_the_month_asks_about_the_part_of_a_month():
    monthly = equation("monthly", "years(installed) * saving * year_share", by="month")
    year = running_count({"installed@2021-12-31": "1000 1"}, "monthly", monthly).year(2021)
    assert year.finding("counted-before-service").tonnes == near(30 * 1000 * DAY)
