import csv
import json
from datetime import timedelta
from pathlib import Path

import pytest

from ledger.api import import_readings, render
from ledger.checks.registered import CHANGED
from ledger.statements.report.assembly import report
from ledger.statements.source import source_of
from tests.ledger.equations.projects import (
    equation,
    example,
    file_of,
    husk_plant,
    months,
    total,
    under,
)
from tests.ledger.equations.test_plans import SHARED
from tests.ledger.statements.published_schema import assert_fits_schema
from tests.ledger.statements.reports import blocks_of, renewed, rows_of, said, section
from tests.support import ALL_CASES, MemoryStore, open_case, power, yielding
from tests.time_authority import Authority


def document_of(plant, number=1):
    document = json.loads(render(plant, number, "s.json").read_text())
    assert_fits_schema(document)
    return document


def test_the_first_page_leads_from_the_periods_own_tonnes_to_its_credits():
    plant = renewed()
    plant.issue("2020-09-30")  # 4,800 t less the deficit of 120.5 leaves half a tonne
    plant.revise(plant.number("EG", "2020-05"), "900", reason="Misread")
    rows = rows_of(section(blocks_of(plant, 2021)))
    assert [(row[1], row[2], row[-2], row[-1]) for row in rows[:3]] == [
        ("01 Oct to 31 Dec", "2,400.000", "2,400.000", "2,320"),
        ("01 Jan to 31 Dec", "8,400.000", "8,400.000", "8,400"),
        ("", "10,800.000", "10,800.000", "10,720"),
    ]
    steps = ["10,800.000", "-80.000", "0.000", "0.500", "-0.500", "0.000", "10,720"]
    assert [amount for _, amount in rows[3:10]] == steps


def test_the_csv_gives_each_vintage_both_to_date_and_for_the_period():
    plant = renewed()
    plant.issue("2021-05-31")
    plant.issue(2021)
    with render(plant, 2, "s.csv").open(newline="") as file:
        rows = [(r["ER"], r["period_first_day"], r["period_ER"]) for r in csv.DictReader(file)]
    assert rows == [("7200", "", "0"), ("8400", "2021-06-01", "4400")]


def test_the_sections_follow_the_form_and_say_what_is_lacking():
    plant = renewed()
    plant.particulars(registry="CDM", description="A steam plant.\n\nIt fires straw.")
    blocks = blocks_of(plant, 2021)
    assert [b.text[:2] for b in blocks if b.kind == "heading"] == [
        "A.",
        "B.",
        "C.",
        "D.",
        "E.",
        "An",
    ]
    cover = dict(rows_of(section(blocks)[-1:]))
    assert cover["Registry"] == "CDM" and cover["Host country"] == "Not recorded"
    assert "A steam plant.\nIt fires straw." in said(section(blocks, "General description"))
    assert "No description of the monitoring" in said(section(blocks, "monitoring system"))


def test_particulars_fill_a_gap_in_a_signed_statement_but_never_change_it():
    plant = renewed()
    plant.particulars(registry="CDM")
    plant.issue(2020)
    plant.particulars(registry="Another", host_country="India")
    cover = dict(rows_of(section(report(source_of(plant, 1)))[-1:]))
    assert (cover["Registry"], cover["Host country"]) == ("CDM", "India (recorded after signing)")


def test_an_opening_position_is_shown_as_declared():
    plant = renewed()
    rows = dict(row for row in rows_of(section(blocks_of(plant, 2020))) if len(row) == 2)
    assert rows["Deficit brought in"] == "-120.500"
    assert rows["Opening position"] == (
        "41,200 credits and a deficit of 120.500 tCO2e through 2020-03-31: declared, not recomputed"
    )
    opening = document_of(plant)["opening"]
    assert [opening[k] for k in ("through", "credits", "deficit")] == ["2020-03-31", 41200, "120.5"]


def test_a_year_in_two_parts_shows_each_parts_values_and_is_one_vintage():
    plant = renewed()
    plant.issue(2020)
    blocks = blocks_of(plant, 2021)
    factor = dict(rows_of(section(blocks, "Fixed parameters", "EF_grid")))
    assert factor["Value"] == "0.8 tCO2/MWh\n0.6 tCO2/MWh from 2021-07-01"
    assert dict(rows_of(section(blocks, "Monitored parameters", "EG")))["Value"].split("\n") == [
        "6,000 for 2021-01-01 to 2021-06-30",
        "6,000 for 2021-07-01 to 2021-12-31",
        "12,000 in all",
    ]
    baseline = rows_of(section(blocks, "Baseline emissions"))
    assert [r[-1] for r in baseline if r[0] == "BE"] == ["8,400 tCO2e"]
    assert "= 6,000 × 0.8 + 6,000 × 0.6" in said(section(blocks, "Baseline emissions"))


def test_a_period_from_june_has_only_its_own_months_and_estimate():
    plant = renewed()
    plant.issue("2021-05-31")
    blocks = blocks_of(plant, "2021-08-31")
    months = [row[0] for row in rows_of(section(blocks, "Values by month, and samples"))]
    assert months == ["Jun", "Jul", "Aug", "Total"]
    compared = rows_of(section(blocks, "registered estimate"))[-1]
    assert compared == ["Total", "1,840.000", "2,000.000", "8.7 %"]  # 92 days of 20 t
    assert "Earlier values" not in said(blocks)


def test_earlier_years_are_annexed_only_where_a_figure_rests_on_them():
    plant = yielding(100, 100, 100)
    plant.issue(2021)
    plant.revise(plant.number("EG", "2020"), "160", reason="Misread")
    annex = section(blocks_of(plant, 2022), "Earlier values on which a figure rests")
    assert [block.text for block in annex if block.kind == "topic"] == ["2020"]


def with_a_surplus():
    """Approach L2 takes the calendar year's biomass, whichever of its days the period has."""
    cleared = {f"B_L1:straw@2020-{month:02}": None for month in range(4, 13)}
    survey = {"B_surplus:straw@2020": "90000 t", "B_grid_plants:straw@2020": "9000 t"}
    before = {"EG@2020-03": "700 MWh", "BF:straw@2020-03": "900 t"}
    return renewed(cleared | survey | before | {"B_L2:straw@2020-04/2020-12": "10800 t"}).answer()


def test_a_yearly_test_annexes_only_what_it_takes_and_names_what_lies_after_the_period():
    plant = with_a_surplus()
    blocks = blocks_of(plant, "2020-09-30")
    annex = section(blocks, "Earlier values on which a figure rests")
    assert rows_of(annex) == [["Mar", "900.000"], ["Total", "900.000"]]
    assert "BF[straw] is 11,700 t" in said(section(blocks, "Baseline emissions"))  # 900 + 9 × 1,200
    assert "after this period" not in said(blocks_of(plant, 2020))


def test_a_yearly_clearance_is_shown_once_in_a_year_with_parts():
    uneven = {"B_L1:straw@2021-01": "1100 t", "B_L1:straw@2021-12": "1300 t"}
    blocks = blocks_of(renewed(uneven), 2021)
    assert "is applied once, to the sum of the parts" in said(section(blocks, "Baseline emissions"))
    assert said(section(blocks, "Leakage")).count("max(0, 14,400 − 14,400") == 1


def test_a_value_that_a_renewal_set_is_not_denied():
    plant = renewed()
    before, after = (
        said(section(blocks_of(plant, through), "Changes after registration"))
        for through in ("2021-06-30", 2021)
    )
    assert "renewal" not in before and "apart from what a renewal set" in after


def test_downtime_and_deviations_are_those_of_the_period():
    idle = {"EG@2021-09": "0 MWh", "BF:straw@2021-09": "0 t", "B_L1:straw@2021-09": "0 t"}
    plant = renewed(idle)
    plant.forfeit("2021-02", reason="The seal was broken")
    first, second = blocks_of(plant, "2021-03-31"), blocks_of(plant, 2021)
    assert rows_of(section(first, "Downtime")) == []
    assert rows_of(section(second, "Downtime")) == [["2021-09", "30.0"], ["Total", "30.0"]]
    assert [row[1] for row in rows_of(section(first, "monitoring plan"))] == ["2021-02"]
    assert rows_of(section(second, "monitoring plan")) == []


def test_a_parameters_table_has_its_meter_and_calibrations():
    plant = power({"EG@2020": "200 MWh on export"})
    plant.meter("export", "EG", max_error="0.5", calibrate_every_months=12)
    for day in ("2018-01-01", "2020-01-01", "2021-01-01"):
        plant.calibration("export", day, "0.2")
    table = dict(rows_of(section(blocks_of(plant, 2020), "Monitored parameters", "EG")))
    assert (table["Unit"], table["Value"]) == ("MWh", "200 for 2020")
    assert table["Equipment"] == "export: permitted error 0.5 %, calibrated every 12 months"
    assert table["Calibration"].startswith("2020-01-01: error of 0.2 % found")
    assert "\n" not in table["Calibration"] and "continuously" in table["Frequency"]


def test_a_maps_arithmetic_is_shown_while_its_readings_count():
    plant = power({"EG@2020": None})
    Path("log.csv").write_text("Year,Out,In\n2020,51,1\n")
    Path("map.toml").write_text(
        '[period]\ncolumn = "Year"\n[[columns]]\ncolumn = "Out"\nminus_column = "In"\n'
        'multiplier = 4\nparameter = "EG"\nunit = "MWh"\n'
    )
    import_readings(plant, ["log.csv"], map_file="map.toml")
    blocks = blocks_of(plant, 2020)
    assert rows_of(section(blocks, "Arithmetic on import"))[0][:2] == ["EG", "('Out' − 'In') × 4"]
    assert "('Out' − 'In') × 4" in said(section(blocks, "Monitored parameters", "EG"))
    [working] = document_of(plant)["arithmetic"]
    assert (working["minus_column"], working["multiplier"]) == ("In", "4")
    plant.add({"EG@2021": "200 MWh", "BF:straw@2021": "100 t", "B_L1:straw@2021": "100 t"})
    assert "× 4" not in said(blocks_of(plant, 2021))


def test_a_stamp_made_after_issuing_shows_how_long_the_readings_waited(tmp_path):
    plant = yielding(100, 100)
    assert "No time stamp" in said(section(blocks_of(plant, 2020), "were stamped"))
    with Authority(tmp_path / "authority") as authority:
        plant.stamp(authority.url)
    [lag] = document_of(plant)["lags"]
    waited = plant.state().memory.commits[-1].time.date() - plant.statement(1).last_day
    assert (lag["year"], lag["stamped"]) == (2020, 3)
    assert abs(timedelta(lag["longest_days"]) - waited) <= timedelta(1)
    shown = said(section(report(source_of(plant, 1)), "were stamped"))
    assert f"2020, 3 readings: first stamped within {lag['longest_days']:,} days" in shown


def test_a_statement_that_only_restates_has_no_monitoring_period():
    plant = yielding(100)
    plant.issue(2020)
    plant.revise(plant.number("EG", "2020"), "160", reason="Misread")
    blocks = blocks_of(plant, restate=True)
    rows = dict(rows_of(section(blocks)))
    assert rows["Restatements of earlier periods"] == "-20.000"
    assert rows["Deficit carried on"] == "20.000 tCO2e" and "Monitoring period" not in rows
    assert rows_of(section(blocks, "Restatements and deficits"))[0][2:4] == ["100.000", "80.000"]
    assert document_of(plant, 2)["vintages"] == []


@pytest.mark.parametrize("case", ALL_CASES)
def test_under_each_methodology_cut_periods_add_up_to_the_years(case):
    ledger = open_case(case, MemoryStore())
    years = ledger.calculate()
    for through in (f"{years[-1].year}-08-20", years[-1].year):
        assert "?" not in said(section(blocks_of(ledger, through), "emission reductions"))
    periods = [document_of(ledger, number)["period"] for number in (1, 2)]
    for name in ("BE", "PE", "LE", "withheld", "ER"):
        whole = sum(getattr(year.reduction, name).value for year in years)
        assert sum(float(each[name]) for each in periods) == pytest.approx(float(whole), abs=1e-6)


def test_a_change_after_registration_is_listed_with_its_answer_and_counted_on_the_first_page():
    plant = renewed({"capacity": "10 MW"})
    plant.value("capacity", "12", "MW", "A second turbine", from_year="2021-03-01")
    plant.value("EF_grid", "0.9", "tCO2/MWh", "Later", from_year="2022-03-01", ex_ante=True)
    assert "no change" in said(section(blocks_of(plant, 2020), "Changes after registration"))
    plant.note("Approved on 2021-02-01", answers=CHANGED.code)
    blocks = blocks_of(plant, 2021)
    ((what, since, reason, _),) = rows_of(section(blocks, "Changes after registration"))
    assert (what.startswith("capacity"), what.endswith("12 MW"), since) == (
        True,
        True,
        "2021-03-01",
    )
    assert reason == "A second turbine\nThe owner's answer: Approved on 2021-02-01"
    assert "It rests on 1 answer by the owner, to 1 finding" in said(section(blocks))
    assert len(document_of(plant, 2)["answers"]) == 1


def test_a_month_with_imports_and_no_export_is_downtime():
    readings = months("exported", "1000 MWh") | months("imported", "10 MWh")
    plant = husk_plant(example("export-less-import"), readings | {"exported@2021-05": "0 MWh"})
    rows = rows_of(section(blocks_of(plant, 2021), "Downtime"))
    assert rows == [["2021-05", "31.0"], ["Total", "31.0"]]


def test_a_correction_gives_the_value_before_and_after():
    plant = renewed()
    plant.revise(plant.number("EG", "2020-05"), "900", reason="Misread")
    corrections = said(section(blocks_of(plant, 2020), "Corrections to the record"))
    assert "which was 1000 MWh and is now 900 MWh" in corrections


def test_an_equation_that_is_worked_by_month_shows_each_month():
    plan = equation("our_share", "ours / (ours + neighbours)", "1")
    plan += example("shared-substation").replace("ours / (ours + neighbours)", "our_share")
    plant = husk_plant(plan, SHARED | {"substation@2021-02": "3800 MWh"})
    rows = {
        row[0]: row[1:] for row in rows_of(section(blocks_of(plant, 2021), "Baseline emissions"))
    }
    working, value = rows["EG"]
    assert "the sum over the months of substation × our_share − imported" in working
    assert "2021-02: 3,800 × 0.25 − 0 = 950" in working and working.count("= 970") == 11
    assert value == "11,620 MWh" and "1,000 ÷ (1,000 + 3,000)" in rows["our_share (2021-01)"][0]


def test_a_long_sum_is_cut_short_and_says_where_the_rest_is():
    readings = {f"{name}:{name}-number-{n}@2021": "1 t" for name in "WS" for n in range(6)}
    tables = total("W", "t", of="waste") + total("S", "t", of="site")
    plant = under(file_of(tables, BE="sum(waste, sum(site, W * 2 + S))"), readings)
    ((_, working, value),) = rows_of(section(blocks_of(plant, 2021), "Baseline emissions"))
    assert len(working) < 2000 and "the workbook has the rest" in working and value == "108 tCO2e"


def test_a_methodology_file_takes_an_estimate_without_declaring_it():
    plant = under(file_of(total("W", "t"), BE="W"), {"W@2021": "110 t"})
    plant.value("ER_estimate", "100", "tCO2e", "Design document")
    compared = rows_of(section(blocks_of(plant, 2021), "registered estimate"))
    assert compared[-1] == ["Total", "100.000", "110.000", "10.0 %"]
