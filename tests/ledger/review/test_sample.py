"""A statement's sample, and the same sheet filled in. ER is 0.5 t for each MWh of invented data."""

import csv
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from ledger.api import InputError, compare, sample_statement, write_sample
from ledger.review.comparison_blocks import result_facts
from tests.support import near
from tests.verification_round import MONTHS, monthly_plant

SURVEYED = {
    "B_L1:straw@2020": None,
    "B_L2:straw@2020": "3000 t",
    "B_surplus:straw@2020": "25000 t",
    "B_grid_plants:straw@2020": "10000 t",
}


def items(sample, *included):
    return [i.entry for i in sample.items if i.included in included]


def filled(plant, found, statement=1, size=100, name="sheet.csv", delimiter=","):
    """`found` gives a row's value found, or None to copy what is recorded."""
    write_sample(sample_statement(plant, statement, size, "seed"), "blank.csv")
    rows = list(csv.DictReader(Path("blank.csv").read_text("utf-8-sig").splitlines()))
    for row in rows:
        row["Value found"] = row["Value"] if found(row) is None else found(row)
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return rows


def only(parameter, period, value):
    return lambda row: value if (row["Parameter"], row["Period"]) == (parameter, period) else None


def test_a_sample_is_of_the_statements_own_days_and_always_has_what_er_rests_on():
    plant = monthly_plant(SURVEYED, through="2020-06")
    plant.issue("2020-09")
    everything = sample_statement(plant, 2, 100, "a")
    exports = [e["period"] for e in items(everything, "drawn") if e["parameter"] == "EG"]
    assert exports == ["2020-07", "2020-08", "2020-09"]
    for seed in "abc":
        one = sample_statement(plant, 2, 1, seed)
        assert len(items(one, "drawn")) == 1
        assert {"B_surplus", "B_grid_plants"} <= {e["parameter"] for e in items(one, "test")}
        assert "EF_grid" in {e["parameter"] for e in items(one, "fixed")}
        assert "EF_CO2" not in {e["parameter"] for e in items(one, "fixed")}  # no coal was fired


def test_a_sample_is_of_the_version_as_signed_and_a_seed_repeats_it():
    plant = monthly_plant()
    march = plant.number("EG", "2020-03")
    revision = plant.revise(march, 180, reason="Misread")[-1]
    assert march in [e["number"] for e in items(sample_statement(plant, 1, 100), "drawn")]
    plant.replace_statement(1, reason="Misread")
    assert revision in [e["number"] for e in items(sample_statement(plant, 1, 100), "drawn")]
    by_chance = sample_statement(plant, 1, 4, version=1)
    assert by_chance.items == sample_statement(plant, 1, 4, by_chance.seed, version=1).items


def test_the_workbook_has_evidence_keeps_text_as_text_and_is_read_back():
    plant = monthly_plant()
    Path("invoice.txt").write_text("Invented")
    plant.revise(plant.number("EG", "2020-03"), reason="x", source="=1+1", evidence="invoice.txt")
    plant.replace_statement(1, reason="Evidence")
    book = openpyxl.load_workbook(write_sample(sample_statement(plant, 1, 100, "s"), "s.xlsx"))
    head, *rows = book["Sample"].iter_rows()
    at = {cell.value: cell.column - 1 for cell in head}
    (march,) = (row for row in rows if row[at["Period"]].value == "2020-03")
    assert march[at["Evidence"]].value.startswith("invoice.txt (")
    assert {row[at["Value found"]].value for row in rows} == {None}
    assert "f" not in {cell.data_type for row in rows for cell in row}
    with pytest.raises(InputError, match="no value under Value found"):
        compare(plant, "s.xlsx", 1)
    march[at["Value found"]].value = 190
    book.save("s.xlsx")
    made = compare(plant, "s.xlsx", 1)
    assert (made.overstated, made.figures.unchecked, made.figures.seed) == (5, len(rows) - 1, "s")


def test_differences_are_netted_and_a_whole_population_leaves_nothing_to_project():
    plant, found = monthly_plant(), {"2020-03": "160", "2020-04": "210000 kWh"}
    filled(plant, lambda row: found.get(row["Period"]))
    size, made = plant.state().size, compare(plant, "sheet.csv", 1)
    assert [each.overstated for each in made.differences] == [20, -5]
    assert (made.overstated, made.projected, made.threshold, made.material) == (15, 15, 24, False)
    assert compare(plant, "sheet.csv", 1, materiality="1.25").material  # 15 of 1,200
    assert plant.state().size == size


def test_the_samples_error_is_projected_to_the_readings_that_were_not_drawn():
    plant = monthly_plant()
    rows = filled(plant, lambda row: "194" if row["Parameter"] == "EG" else None, size=5)
    drawn = sum(row["Parameter"] == "EG" for row in rows)
    made = compare(plant, "sheet.csv", 1)
    assert 0 < drawn < 8 and made.overstated == 3 * drawn < made.threshold
    assert made.projected == 12 * 3 and made.material


def test_a_fixed_value_and_a_test_count_whole_and_only_for_the_statements_own_days():
    plant = monthly_plant(SURVEYED, through="2020-06")
    plant.issue(2020)
    filled(plant, only("EF_grid", "all years", "0.45"), statement=2)
    made = compare(plant, "sheet.csv", 2)
    assert made.overstated == made.projected == 6 * 200 * Fraction("0.05")
    filled(plant, only("B_surplus", "2020", "19000"), statement=2)
    penalty = 3000 * 13 * Fraction("0.1") * Fraction(184, 366)  # July to December's straw
    assert compare(plant, "sheet.csv", 2).overstated == near(penalty, "1e-6")


def test_a_figure_that_fails_applicability_loses_the_years_er():
    plant = monthly_plant({"FC:coal@2020": "100 t"})  # 260 t of PE, so ER is 940
    filled(plant, only("FC", "2020", "200"))
    assert compare(plant, "sheet.csv", 1).overstated == 260
    filled(plant, lambda row: "0.5" if (row["Parameter"], row["Of"]) == ("NCV", "straw") else None)
    (difference,) = compare(plant, "sheet.csv", 1).differences  # 1,500 GJ against 2,600 of coal
    assert (difference.overstated, difference.fails) == (940, ["fossil-share"])


def test_a_sheet_drawn_from_version_1_is_held_against_the_corrections_in_version_2():
    plant = monthly_plant()
    filled(plant, only("EG", "2020-03", "180"))
    revision = plant.revise(plant.number("EG", "2020-03"), 185000, "kWh", reason="Misread")[-1]
    (before,) = compare(plant, "sheet.csv", 1).differences
    assert (before.overstated, before.corrected_by) == (10, revision)
    plant.replace_statement(1, reason="Misread")
    assert compare(plant, "sheet.csv", 1).overstated == Fraction("2.5")
    assert compare(plant, "sheet.csv", 1, version=1).overstated == 10


def test_a_decimal_comma_is_read_between_semicolons():
    plant = monthly_plant()
    filled(plant, lambda r: "199,5" if r["Period"] == MONTHS[0] else "", delimiter=";")
    assert compare(plant, "sheet.csv", 1).overstated == Fraction("0.25")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (",MWh,180", ",MWh,ok", r"line \d+, column .*'ok' is not a number"),
        (",0.5,tCO2/MWh,0.5", ",0.5,tCO2/MWh,-1", "impossible"),
        (",MWh,180", ",MWh,180 kg", "cannot be in 'kg'"),
        ("200,MWh,180", "180,MWh,", "Leave those cells as they were"),
        ("200,MWh,180", "200,kWh,180", "Leave those cells as they were"),
        ("Value found", "Actual", "no column named value found"),
        (",EG,", ",BF,", "is not a value of BF"),
    ],
)
def test_a_cell_that_cannot_be_right_is_named(old, new, said):
    plant = monthly_plant()
    filled(plant, only("EG", "2020-03", "180"))
    Path("sheet.csv").write_text(Path("sheet.csv").read_text().replace(old, new))
    with pytest.raises(InputError, match=said):
        compare(plant, "sheet.csv", 1)


def test_another_statements_sheet_is_refused_and_a_restatement_has_no_sample():
    plant = monthly_plant(through="2020-06")
    plant.issue(2020)
    filled(plant, lambda row: None)
    with pytest.raises(InputError, match="outside statement 2"):
        compare(plant, "sheet.csv", 2)
    plant.revise(plant.number("EG", "2020-03"), 180, reason="Misread")
    plant.issue(restate=True)
    with pytest.raises(InputError, match="only restates"):
        sample_statement(plant, 3)


def test_a_sheet_is_drawn_again_only_until_it_has_been_filled_in():
    plant = monthly_plant()
    filled(plant, only("EG", "2020-03", "180"), delimiter=";")
    sample = sample_statement(plant, 1, 5, "another")
    for name in ("blank.csv", "sheet.xlsx", "sheet.xlsx"):
        write_sample(sample, name)
    book = openpyxl.load_workbook("sheet.xlsx")
    book["Sample"].cell(2, book["Sample"].max_column, 0)
    book.save("sheet.xlsx")
    for path in (Path("sheet.csv"), Path("sheet.xlsx")):
        kept = path.read_bytes()
        with pytest.raises(InputError, match="has been filled in"):
            write_sample(sample, path)
        assert path.read_bytes() == kept


def test_the_verdict_says_when_only_the_projection_is_material():
    plant = monthly_plant()

    def only_march(row):
        return "180" if (row["Parameter"], row["Period"]) == ("EG", "2020-03") else ""

    filled(plant, only_march)  # 10 t found, and 120 t projected
    for percent, words in (("0.5", "Yes. The overstatement"), (2, "Yes. The projected")):
        facts = result_facts(compare(plant, "sheet.csv", 1, materiality=percent))
        assert dict(facts.rows)["Material"].startswith(words)


def test_a_finding_outlasts_the_retraction_of_its_reading_if_that_is_recorded_again():
    plant = monthly_plant()
    filled(plant, only("EG", "2020-03", "180"))
    plant.retract(plant.number("EG", "2020-03"), reason="To enter it again")
    plant.record("EG", "190000", "kWh", period="2020-03")
    [factor] = [
        e for e in items(sample_statement(plant, 1), "fixed") if e["parameter"] == "EF_grid"
    ]
    plant.retract(factor["number"], reason="To enter it again")
    plant.value("EF_grid", "0.6", "tCO2/MWh", source="S")
    plant.answer().replace_statement(1, reason="CAR-1")
    made = compare(plant, "sheet.csv", 1)
    assert made.overstated == 2390 * Fraction("0.6") - 2380 * Fraction("0.5")
    assert made.figures.remarks == []


def test_what_an_old_sheet_cannot_check_in_a_new_version_is_named():
    plant = monthly_plant()
    filled(plant, only("EG", "2020-03", "180"))
    plant.retract(march := plant.number("EG", "2020-03"), reason="To split it")
    for days in ("2020-03-01/2020-03-15", "2020-03-16/2020-03-31"):
        plant.record("EG", "100", "MWh", period=days)
    [new] = plant.value("EF_grid", "0.6", "tCO2/MWh", source="S", from_year="2020-07-01")
    plant.answer().replace_statement(1, reason="CAR-1")
    gone, added = compare(plant, "sheet.csv", 1).document()["remarks"]
    assert f"Event {march} " in gone and "not compared" in gone and f"event {new}." in added


def test_a_word_for_agreement_is_refused_with_what_to_write():
    plant = monthly_plant()
    filled(plant, only("EG", "2020-03", "OK"))
    with pytest.raises(InputError, match="Write the figure that you found"):
        compare(plant, "sheet.csv", 1)
