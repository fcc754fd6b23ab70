from pathlib import Path

import pytest

from tests.support import F, Plant, near

SMALL_MCF = {"MCF": "1 1 ±5", "Bo": "0.25 tCH4/tCOD"}


def digester(data=(), answered=True, **choices):
    """Each 1,000 Nm3 of biogas holds 10 tCO2e of methane. Such round figures raise questions."""
    usual = {
        "GWP_CH4": "25 tCO2e/tCH4",
        "Bo": "0.21 kgCH4/kgCOD",
        "MCF": "0.9 1 ±75",
        "leakage_rate": "15 %",
        "rho_CH4": "0.8 kgCH4/Nm3",
        "COD_in": "10 kgCOD/m3",
        "COD_out": "1000 mg/L",
        "w_CH4": "50 %",
        "w_CH4_engine": "50 %",
        "capacity": "1 MW",
        "EF_grid": "1 tCO2/MWh",
        "V_in@2020": "100000 m3",
        "V_out@2020": "100000 m3",
        "BG_outlet@2020": "100000 Nm3",
        "BG_engine@2020": "100000 Nm3",
        "BG_flare@2020": "0 Nm3",
        "SG_engine@2020": "0 Nm3",
        "EG@2020": "0 MWh",
        "EC@2020": "0 MWh",
    }
    chosen = {"electricity": "exported", "heat_fuel": "none", "grid_factor": "published"}
    plant = Plant("AM0013", {"oil": "fossil"}, chosen | choices, usual | dict(data))
    return plant.answer() if answered else plant


@pytest.mark.parametrize(
    ("entry", "MCF"), [("africa-asia-latin-america", "0.738"), ("north-america-oceania", "0.574")]
)
def test_the_texts_own_factors_serve_both_lagoons(entry, MCF):
    plant = digester()
    plant.default("MCF", f"am0013/mcf-{entry}", "By region")
    year = plant.year()
    assert (year.BE_lagoon, year.PE_lagoon) == (
        1000 * F("0.21") * F(MCF) * 25,
        100 * F("0.21") * F(MCF) * 25,
    )


def test_the_lower_estimate_counts_and_flared_gas_earns_nothing():
    year = digester(
        {"BG_engine@2020": "60000 Nm3", "BG_flare@2020": "40000 Nm3", "EG@2020": "50 MWh"}
    ).year()
    assert (year.PE_digester, year.ER_CH4_ex_post, year.ER) == (150, 600, 650)
    assert year.withheld == year.ER_CH4_ex_ante - 600


def test_heat_takes_a_carbon_content():
    data = {
        "BG_engine@2020": None,
        "SG_engine@2020": None,
        "BG_heater@2020": "100000 Nm3",
        "SG_heater@2020": "0 Nm3",
        "NCV_biogas": "20 MJ/Nm3",
        "EF_CO2:oil": "21 tC/TJ",
    }
    year = digester(data, electricity="none", heat_fuel="oil").year()
    assert (year.BE_heat, year.blocking) == (near(2 * 21 * F(44) / 12), set())


@pytest.mark.parametrize(("tonnes", "counted"), [("9.99", False), ("10", False), ("10.01", True)])
def test_a_minor_source_counts_above_one_percent(tonnes, counted):
    year = digester({"FC_site:oil@2020": f"{tonnes} t", "COEF:oil": "1 tCO2/t"}).year()
    assert (year.ER, year.PE_fossil, "minor-source" in year.warnings) == (
        1000,
        F(tonnes) * counted,
        not counted,
    )


def test_stack_and_fugitive_methane():
    year = digester({"SG_engine@2020": "5000 Nm3", "BG_engine@2020": "90000 Nm3"}).year()
    assert (year.PE_stack, year.PE_fugitive, year.ER) == (50, 100, 850)
    assert digester({"BG_engine@2020": "110000 Nm3"}).year().PE_fugitive == 0


def test_plain_cubic_metres_need_their_temperature_and_pressure():
    metered = {
        "BG_engine@2020": None,
        "BG_engine@2020-01": "30000 m3",
        "BG_engine@2020-02": "30000 m3",
        "BG_engine@2020-03": "1000 Nm3",
    }
    assert digester(metered).year().lacks == {"T_gas", "p_gas"}
    states = {
        "p_gas:BG_engine": "2 atm",
        "T_gas:BG_engine@2020-01": "0 °C",
        "T_gas:BG_engine@2020-02": "546.3 K",
    }
    assert digester(metered | states).year().ER_CH4_ex_post == near(600 + 300 + 10)


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("capacity", {"14.9 MW": False, "15 MW": True, "15.1 MW": True}, "capacity-limit"),
        ("lagoon_depth", {"0.99 m": True, "1 m": False, "1.01 m": False}, "lagoon"),
        (
            "residence_time",
            {"364 d": True, "365 d": False, "366 d": False, "0.9 yr": True, "1 yr": False},
            "lagoon",
        ),
        ("lagoon_temperature", {"14.9 °C": True, "15 °C": True, "15.1 °C": False}, "lagoon"),
        ("leakage_rate", {"14.9 %": True, "15 %": False, "15.1 %": False}, "evidence-required"),
    ],
)
def test_thresholds(name, values, code):
    for value, blocked in values.items():
        assert digester({name: value}).year().blocking == ({code} if blocked else set()), value


def test_one_cold_sample_fails_the_lagoon():
    assert digester(
        {"lagoon_temperature@2020-01": "14 °C", "lagoon_temperature@2020-07": "30 °C"}
    ).year().blocking == {"lagoon"}


def test_a_lower_leakage_rate_stands_once_it_has_evidence():
    plant = digester({"leakage_rate": "5 %"})
    plant.declare("leakage-measured", "Measured")
    assert plant.year().blocking == {"evidence-required"}
    Path("test.txt").write_text("Invented leak test")
    plant.declare("leakage-measured", "Measured", evidence="test.txt")
    assert (plant.year().blocking, plant.year().PE_digester) == (set(), 50)


@pytest.mark.parametrize(("EG", "warned"), [("200", False), ("150", True), ("250", True)])
def test_the_engines_gas_is_checked_against_its_output(EG, warned):
    # 40 t of methane at 50 GJ/t and 36 % give 200 MWh.
    assert (
        "back-calculation"
        in digester({"EG@2020": f"{EG} MWh", "eta_engine": "36 %"}).year().warnings
    ) == warned


@pytest.mark.parametrize(
    ("engine", "due"),
    [
        ("97999", {"gas-unaccounted"}),
        ("98000", set()),
        ("102000", set()),
        ("102001", {"gas-balance"}),
    ],
)
def test_gas_produced_must_match_gas_burned(engine, due):
    year = digester({"BG_engine@2020": f"{engine} Nm3"}, answered=False).year()
    assert {code for code in year.asks | year.warnings if code.startswith("gas-")} == due


@pytest.mark.parametrize(
    ("samples", "warned"), [((60, 61, 59, 60), False), ((60, 50, 70, 60), True), ((60,), True)]
)
def test_methane_content_needs_95_percent_confidence(samples, warned):
    # The second has s = 8.16, so t × s ÷ √4 ÷ 60 = 22 %.
    data = {f"w_CH4@2020-{3 * at + 1:02}-10": f"{value} %" for at, value in enumerate(samples)}
    assert ("sampling-confidence" in digester(data).year().warnings) == warned


@pytest.mark.parametrize(("benchmark", "blocked"), [("9.9", True), ("10", True), ("10.1", False)])
def test_a_project_that_meets_its_benchmark_is_not_additional(benchmark, blocked):
    flow = {
        "cost_construction:2019": "1000 USD",
        "revenue:2021": "1300 USD",
        "cost_labour:2021": "90 USD",
        "benchmark": f"{benchmark} %",
    }
    year = digester(flow).year()
    assert near("0.1") == year.IRR
    assert near(1210 / (1 + F(benchmark) / 100) ** 2 - 1000) == year.NPV
    assert (("investment-test" in year.blocking), "investment-items" in year.warnings) == (
        blocked,
        True,
    )


def test_a_flow_that_never_turns_has_no_irr_and_currencies_do_not_mix():
    year = digester(
        {"cash_flow:2019": "-5 EUR", "cash_flow:2020": "-5 EUR", "benchmark": "25 %"}
    ).year()
    assert (year.IRR, year.NPV, year.blocking) == (None, -9, set())
    assert digester(
        {"cash_flow:2019": "-5 EUR", "cash_flow:2020": "9 USD", "benchmark": "25 %"}
    ).year().blocking == {"mixed-basis"}
