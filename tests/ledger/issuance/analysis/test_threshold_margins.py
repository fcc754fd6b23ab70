"""Inputs that act through a test. The plants are invented."""

from decimal import Decimal

from ledger.api import Ledger, import_readings, init, ranked
from tests.ledger.equations.test_intervals import TESTED, flare
from tests.support import MemoryStore, near, power

SURVEYED = {
    "EG@2020": "2400 MWh",
    "BF:straw@2020": "3000 t",
    "B_L1:straw@2020": None,
    "B_L2:straw@2020": "3000 t",
    "B_grid_plants:straw@2020": "10000 t",
}
PENALTY = 3000 * 13 * Decimal("0.1")


def effects(ledger):
    return {each.parameter: each for each in ranked(ledger.calculate())}


def test_a_survey_figure_has_the_penalty_that_it_spares_and_its_distance_from_twice_the_demand():
    found = effects(power(SURVEYED | {"B_surplus:straw@2020": "25000 t"}))
    surplus, demand = found["B_surplus"], found["B_grid_plants"]
    assert (surplus.per_percent, surplus.tonnes, demand.tonnes) == (0, PENALTY, -PENALTY)
    assert surplus.deciding[0].distance == -20  # 20,000 ÷ 25,000
    assert demand.deciding[0].distance == 25  # 12,500 ÷ 10,000
    assert found["EG"].tonnes == 12 and not found["EG"].thresholds


def test_a_figure_that_lies_on_its_threshold_or_has_failed_it_is_ranked_too():
    on = effects(power(SURVEYED | {"B_surplus:straw@2020": "20000 t"}))["B_surplus"]
    assert (on.dependent, on.deciding[0].distance, on.deciding[0].change) == (PENALTY, 0, -PENALTY)
    under = effects(power(SURVEYED | {"B_surplus:straw@2020": "16000 t"}))["B_surplus"]
    assert (under.tonnes, under.deciding[0].distance) == (PENALTY, 25)
    assert under.deciding[0].change == PENALTY


def test_a_limit_puts_the_years_er_at_stake_and_a_formulas_test_its_jump(tmp_path):
    (tmp_path / "m.toml").write_text("""
        parameters = [
          { name = "EG", kind = "total", unit = "MWh" },
          { name = "EF", kind = "level", unit = "tCO2/MWh" },
          { name = "size", kind = "level", unit = "MW" },
          { name = "uptime", kind = "level", unit = "1" },
        ]
        equations = [
          { name = "BE", formula = "EG * EF * if(uptime > 0.6, 0.9, 0.5)" },
          { name = "PE", formula = "0" },
          { name = "LE", formula = "0" },
        ]
        limits = [{ name = "small", require = "size <= 15" }]
        methodology = { code = "OURS" }""")
    (tmp_path / "p.toml").write_text(
        '[project]\nname = "Invented"\nmethodology_file = "m.toml"\n'
        "crediting_start = 2023-01-01\ncrediting_end = 2023-12-31\n"
    )
    (tmp_path / "r.csv").write_text(
        "parameter,period,value,unit\nEG,2023,1000,MWh\nEF,2023,1,tCO2/MWh\nsize,2023,12,MW\n"
        "uptime,2023,0.8,1\n"
    )
    init(ledger := Ledger(MemoryStore()), "p.toml")
    import_readings(ledger, ["r.csv"])
    size, uptime = (effects(ledger)[name] for name in ("size", "uptime"))
    assert (size.dependent, size.deciding[0].distance) == (900, near(25, "0.01"))
    assert (uptime.dependent, uptime.deciding[0].distance) == (900 - 500, -25)


def test_a_temperature_that_is_tested_each_hour_has_the_hours_that_pass():
    T = effects(flare(TESTED, "hour", (1000, 625, 400), gas=(100, 100, 100)))["T"]
    assert (T.tonnes, T.deciding[0].distance) == (2 * 90, -20)  # 500 ÷ 625
    on_the_edge = effects(flare(TESTED, "hour", (1000, 502), gas=(100, 100)))["T"]
    assert (on_the_edge.per_percent, on_the_edge.dependent) == (90, 2 * 90)


def test_biomass_cleared_with_room_to_spare_has_the_leakage_that_it_spares():
    cleared = effects(power({"EG@2020": "800 MWh", "B_L1:straw@2020": "125 t"}))["B_L1"]
    assert cleared.tonnes == near(100 * 13 * Decimal("0.1"), "0.2")  # searched down to a thousandth
    assert cleared.deciding[0].distance == -20
