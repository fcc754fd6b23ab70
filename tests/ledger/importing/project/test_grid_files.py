"""A grid's files as spreadsheets save them. All data is invented."""

import openpyxl
import pytest

from ledger.api import InputError, Options, factor_from_files, import_grid
from ledger.events import facts
from tests.calculators.test_grid import HEAD, MIX, factor, file
from tests.support import F, near, power


@pytest.mark.parametrize("name", ["Total thermal", "Thermal sub-total", "All stations"])
@pytest.mark.parametrize("at", [0, 2])
def test_a_subtotal_is_not_counted_as_a_plant(name, at):
    rows = [*MIX[:at], f"2020,{name},,,,,700,640,", *MIX[at:]]
    with pytest.raises(InputError, match=f"line {at + 2}: '{name}' is the sum"):
        factor(rows)


def test_subtotals_and_their_rounded_total_are_named_together():
    rows = [*MIX[:2], "2020,Total thermal,,,,,700,640,", MIX[2], "2020,Total hydro,,,,,300,0,"]
    with pytest.raises(InputError, match=r"(?s)line 4: .*line 6: .*line 7: "):
        factor([*rows, "2020,Total 2020,,,,,1001,640,"])


def test_a_plant_may_be_named_like_a_total():
    assert factor([*MIX, "2020,Total Energies,,,no,,100,60,"]).OM.value == near(F(700) / 800)


def test_a_table_that_was_saved_again_adds_no_plant():
    plant = power()
    import_grid(plant, file([*MIX, "2020,Río,2,2018-01-01,no,,50,20,"]))
    saved_again = [*(row.upper() for row in MIX), "2020,Ri\u0301o,2.0,2018-01-01,no,,50,20,"]
    assert not import_grid(plant, file(saved_again))
    import_grid(plant, file(["2020,COAL,,2001-01-01,no,,600,660"]), reason="Corrected")
    recorded = plant.state().all(facts.GridPlant).values()
    emissions = {each.plant: each.values["emissions_tCO2"] for each in recorded}
    assert emissions == {"coal": "660", "gas": "40", "hydro": "0", "Río": "20"}


def test_a_plant_in_two_letter_cases_is_listed_twice():
    with pytest.raises(InputError, match="line 5: COAL is listed twice"):
        factor([*MIX, MIX[0].upper()])


def test_one_workbook_may_hold_the_plants_and_the_load():
    book = openpyxl.Workbook()
    hours = [f"2020-01-01T0{hour}:00,{MW}" for hour, MW in enumerate((400, 300, 250, 50))]
    for name, rows in {"Plants": [HEAD, *MIX], "Load": ["hour,load_MW", *hours]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(","))
    book.save("grid.xlsx")
    made = factor_from_files("grid.xlsx", 2020, "adjusted", load="grid.xlsx")
    # Hydro is on the margin in one hour of the four.
    assert made.OM.value == near(F(3) / 4 * (600 + 40) / (600 + 100))


def test_a_plant_keeps_its_day_of_commissioning_in_a_zone_ahead_of_utc():
    plant = power()
    import_grid(plant, file(MIX), options=Options(timezone="Asia/Kolkata"))
    recorded = plant.state().all(facts.GridPlant).values()
    assert [str(each.commissioned) for each in recorded] == [row.split(",")[3] for row in MIX]
