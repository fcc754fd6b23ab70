from pathlib import Path

import pytest

from cli.display.overview import screen
from ledger.api import demo
from ledger.application.views.year_overview import Overview
from tests.support import CASES, open_case, power, run, run_json, yielding


def joined_late(store=None):
    """1,000 MWh a month in 2020. Crediting is renewed on 1 July, from 0.8 to 0.6 tCO2/MWh."""
    data = {"EF_grid": "0.8 tCO2/MWh", "EG@2020": None, "BF:straw@2020": None}
    data |= {"B_L1:straw@2020": None}
    for name, value in (("EG", "1000 MWh"), ("BF:straw", "1500 t"), ("B_L1:straw", "1500 t")):
        data |= {f"{name}@2020-{month:02}": value for month in range(1, 13)}
    plant = power(data, where={"start": "2013-07-01", "end": "2020-06-30", "store": store})
    plant.opening("2019-12-31", 5000, "The registry's page", deficit="100")
    plant.crediting_period("2020-07-01", "2027-06-30")
    plant.value("EF_grid", "0.6", "tCO2/MWh", "The renewed document", from_year="2020-07-01")
    plant.forfeit("2020-04", reason="Coal was fired")
    return plant


def shown(plant, year=2020, width=110):
    return screen(Overview(plant.calculation(), year), width)


def assert_in_order(text, *wanted):
    text, position = " ".join(text.split()), 0
    for each in wanted:
        assert each in text[position:], each
        position = text.index(each, position)


def test_the_demo_is_well_kept_and_its_year_leads_with_what_was_claimed():
    demo(".").close()
    assert all(finding["answer"] for finding in run_json("check")["findings"])
    text = run("explain 2023").stdout
    assert text.startswith("2023: 1,981 credits claimed, 0 issuable\n")
    assert len(text.splitlines()) <= 50
    EG = [each["number"] for each in run_json("log --parameter EG --period 2023")["events"]]
    assert_in_order(
        text,
        "statement 2",
        "ER 16,681.291",
        "20,409 × 0.82",
        f"EG +167.354 20,409 MWh: events {EG[0]}–{EG[-1]}",
        "2022 -14,565.066 0 claimed",
        "2021 16,559.607 16,694 claimed",
    )
    assert not {"BE_heat", "PE_transport", "withheld"} & set(text.split())
    assert run_json("explain 2023") == run_json("explain 2023 credits")


def test_the_whole_tree_leads_from_credits_through_the_deficit_to_events():
    run("--key owner init", CASES / "rice-husk-power" / "project.toml")
    run("import", CASES / "rice-husk-power" / "readings.csv")
    text = run("explain 2022 --all").stdout
    assert_in_order(
        text,
        "24,933 issuable",
        "credits = 24,933",
        "carried_out@2021 = -37,709.452",
        "[eq. 12]",
        "B_surplus",
        "[eq. 8]",
        "12 readings by owner",
        "Second commitment period",
    )
    assert "2022-03" not in text
    assert "BE@2021" in text and "BE@2021" not in run("explain 2022 credits").stdout
    assert "EG 2022-03 = " in run("explain 2022 EG").stdout
    assert "weight 6,999.9" in run("explain 2022 moisture").stdout


def test_parts_forfeits_and_the_opening_position_are_shown():
    plant = joined_late()
    assert_in_order(
        "\n".join(shown(plant)),
        "0 credits claimed, 7,500 issuable",  # 4,800 + 3,600 − April's 800 − the deficit of 100
        "6,000 × 0.8 + 6,000 × 0.6",
        "withheld 800.000",
        "2020-01-01/2020-06-30 4,800.000",
        "2020-07-01/2020-12-31 3,600.000 crediting is renewed",
        "the year whole -800.000",
        "2020-04-01 to 2020-04-30 is given up: Coal was fired",
        "0.8, 0.6 tCO2/MWh",
        "5,000 credits were settled elsewhere through 2019-12-31",
    )
    plant.export("late.zip")

    def roots(term):
        found = run_json("--ledger late.zip explain 2020", term)
        nodes = [found["derivation"][at] for at in found["roots"]]
        return [(node["value"], node.get("days")) for node in nodes]

    assert roots("BE") == [("8400", None)]
    assert roots("EF_grid") == [("0.8", "2020-01-01/2020-06-30"), ("0.6", "2020-07-01/2020-12-31")]
    assert roots("BE (2020-04)") == [("800", "2020-04")]


def test_a_maps_arithmetic_shows_only_for_the_readings_that_it_made():
    with open_case("carry-forward", "ledger.db") as ledger:
        ledger.retract(next(ledger.log(parameter="EG", period="2019"))["number"], reason="Redone")
    Path("log.csv").write_text("Day,Export,Import\n2019-03-01,520,20\n")
    Path("map.toml").write_text(
        '[period]\ncolumn = "Day"\nformat = "%Y-%m-%d"\nspan = "day"\n[[columns]]\n'
        'column = "Export"\nminus_column = "Import"\nmultiplier = 400\nparameter = "EG"\n'
        'unit = "kWh"\n'
    )
    run("import log.csv --map map.toml")
    working = "('Export' − 'Import') × 400"
    assert working in run("explain 2019").stdout and working in run("explain 2019 EG").stdout
    assert working not in run("explain 2018 EG").stdout


def test_a_year_that_cannot_be_calculated_says_what_stops_it():
    lines = shown(power({"EF_grid": None}))
    assert_in_order("\n".join(lines), "ER is unknown", "findings of 2020", "missing-value")


@pytest.mark.parametrize("width", [40, 80, 160])
def test_a_long_life_with_many_changes_still_fits_one_screen(width):
    plant = yielding(*[100] * 6, start="2000-01-01", end="2025-12-31")
    for month in range(2, 13):
        plant.value("EF_grid", f"0.{month}", "tCO2/MWh", "x" * 300, from_year=f"2025-{month:02}-02")
        plant.forfeit(f"2025-{month:02}-09", reason="A long\nreason " * 30)
    lines = "\n".join(shown(plant, 2025, width)).splitlines()
    assert len(lines) <= 50 and max(map(len, lines)) <= max(width, 60)
    assert_in_order("\n".join(lines), "BE_electricity", "EG", "2024 100.000", "more:")
