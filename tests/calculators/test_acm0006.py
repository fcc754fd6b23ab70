import pytest

from tests.support import F, near, power

B2, B3 = {"straw": "biomass B2 none"}, {"straw": "biomass B3 none"}
METHANE = {
    "GWP_CH4": "25 tCO2e/tCH4",
    "EF_CH4": "15 kgCH4/TJ ±150",
    "EF_burning:straw": "300 kgCH4/TJ ±150",
}


@pytest.mark.parametrize(("scenario", "fuels"), [(1, B3), (3, B2), (4, B3), (5, B2)])
def test_diverted_biomass_earns_only_the_increase_and_has_no_leakage(scenario, fuels):
    year = power({"eta_other": "10 %", "B_L1:straw@2020": None}, fuels, scenario=scenario).year()
    increase = 200 - F("0.1") * 1300 / F("3.6")
    assert (year.EG_increase, year.ER, year.LE, year.blocking) == (
        near(increase),
        near(increase / 2),
        0,
        set(),
    )


def test_the_increase_may_be_negative():
    assert power({"eta_other": "200 MWh/TJ"}, B2, scenario=5).year().ER == (200 - 260) / 2


def test_scenarios_1_and_2_mix_and_only_the_diverted_fuel_is_deducted():
    data = {"BF:husk@2020": "50 t", "NCV:husk": "10 GJ/t", "eta_other": "100 MWh/TJ"}
    year = power(data, {"husk": "biomass B3 none"}).year()
    assert (year.EG_increase, year.blocking) == (200 - 50, set())


@pytest.mark.parametrize(
    ("scenario", "baseline"),
    [(2, "B2"), (2, "B4"), (2, "B3"), (1, "B1"), (3, "B1"), (4, "B1"), (5, "B3")],
)
def test_a_baseline_must_fit_the_scenario(scenario, baseline):
    plant = power({"eta_other": "10 %"}, {"straw": f"biomass {baseline} none"}, scenario=scenario)
    assert plant.year().blocking == {"scenario-baseline"}


def test_only_residues_may_be_fired():
    plant = power({"BF:trees@2020": "1 t"}, {"trees": "plantation none"})
    assert plant.year().blocking == {"residues-only"}


@pytest.mark.parametrize(
    ("scenario", "heat", "blocked"),
    [(3, "H3", False), (3, "H5", True), (5, "H3", True), (5, "H7", False), (5, "H8", False)],
)
def test_only_h6_earns_for_heat_and_h3_belongs_to_scenario_3(scenario, heat, blocked):
    year = power({"eta_other": "1 %", "Q@2020": "500 GJ"}, B2, scenario=scenario, heat=heat).year()
    assert (year.BE_heat, "scenario-heat" in year.blocking) == (0, blocked)


@pytest.mark.parametrize(
    ("efficiency", "more", "due"),
    [
        ("100%", {}, F(50)),
        ("measured", {}, 500 / F("0.8") / 10),
        ("100%", {"COEF:coal": "2.08 tCO2/t"}, 500 * F("2.08") / 26),
        ("100%", {"COEF:coal": "1.04 tCO2/m3", "density:coal": "0.5 t/m3"}, 500 * F("2.08") / 26),
    ],
)
def test_heat_uses_the_higher_efficiency(efficiency, more, due):
    data = {"Q@2020": "500 GJ", "eta_boiler_measured": "80 %", "eta_boiler_manufacturer": "75 %"}
    assert power(
        data | more, heat="H6", heat_fuel="coal", boiler_efficiency=efficiency
    ).year().BE_heat == near(due)


def test_the_texts_own_factors_219_and_20_55():
    year = power(METHANE, methane="included").year()
    assert year.BE_biomass == 25 * F("1.3") * 219 / 1000
    assert year.PE_methane == 25 * F("1.3") * F("20.55") / 1000


@pytest.mark.parametrize(
    ("uncertainty", "up", "down"),
    [
        ("9.9", "1.02", "0.98"),
        ("10", "1.02", "0.98"),
        ("10.1", "1.06", "0.94"),
        ("29.9", "1.06", "0.94"),
        ("30", "1.06", "0.94"),
        ("30.1", "1.12", "0.89"),
        ("49.9", "1.12", "0.89"),
        ("50", "1.12", "0.89"),
        ("50.1", "1.21", "0.82"),
        ("99.9", "1.21", "0.82"),
        ("100", "1.21", "0.82"),
        ("100.1", "1.37", "0.73"),
    ],
)
def test_conservativeness_bands(uncertainty, up, down):
    factors = dict.fromkeys(("EF_CH4", "EF_burning:straw"), f"1 tCH4/TJ ±{uncertainty}")
    year = power(METHANE | factors, methane="included").year()
    assert (year.PE_methane, year.BE_biomass) == (F("32.5") * F(up), F("32.5") * F(down))


def test_the_largest_uncertainty_among_samples_counts_and_a_lacking_one_blocks():
    plant = power(
        METHANE | {"EF_CH4@2020-02-03": "1 tCH4/TJ ±5", "EF_CH4@2020-08-03": "1 tCH4/TJ ±40"},
        methane="included",
    )
    assert plant.year().PE_methane == F("32.5") * F("1.12")
    plant.add({"EF_CH4@2020-09-03": "1 tCH4/TJ"})
    assert plant.year().blocking == {"missing-uncertainty"}


def test_a_fixed_value_that_fills_the_time_between_samples_brings_its_uncertainty():
    data = {"EF_CH4": "1 tCH4/TJ ±300", "EF_CH4@2020-02": "1 tCH4/TJ ±5"}
    assert power(METHANE | data, methane="included").year().PE_methane == F("32.5") * F("1.37")


def test_methane_needs_a_b1_fuel():
    assert (
        "methane-baseline"
        in power(METHANE | {"eta_other": "1 %"}, B2, scenario=5, methane="included").year().blocking
    )


@pytest.mark.parametrize(
    ("form", "due"),
    [
        ("trips", 12 * 80 * F("0.001")),
        ("load", F(100) / 5 * 80 * F("0.001")),
        ("fuel", 2 * 26 * F("0.1")),
    ],
)
def test_three_forms_of_transport(form, due):
    data = {
        "N@2020": "12 1",
        "AVD": "80 km",
        "EF_km": "1 kgCO2/km",
        "TL": "5 t",
        "FC_transport:coal@2020": "2 t",
        "moisture:straw": "50 %",
    }
    assert power(data, {"straw": "biomass B1 deduct"}, transport=form).year().PE_transport == due


def test_a_load_of_zero_and_absent_truck_fuel_are_findings():
    assert power(
        {"AVD": "80 km", "EF_km": "1 kgCO2/km", "TL": "0 t"}, transport="load"
    ).year().blocking == {"zero-divisor", "implausible-value"}
    assert power(transport="fuel").year().lacks == {"FC_transport"}


@pytest.mark.parametrize(
    ("more", "per_tonne"),
    [
        ({}, F("2.6")),
        ({"OXID:coal": "98 %"}, F("2.6") * F("0.98")),
        ({"w_C:coal": "60 %"}, F("2.2")),
        ({"w_C:coal": "0.6 tC/t", "COEF:coal": "2 tCO2/t"}, 2),
    ],
)
def test_fossil_co2_takes_coef_then_carbon_then_energy(more, per_tonne):
    assert power(
        {"FC:coal@2020": "3 t", "FC_site:coal@2020": "2 t"} | more
    ).year().PE_fossil == near(5 * per_tonne)


def test_a_volume_needs_a_density():
    assert power({"FC_site:coal@2020": "2 m3"}).year().lacks == {"density"}


@pytest.mark.parametrize(
    ("cleared", "penalised"),
    [
        ({}, 100),
        ({"B_L1:straw@2020": "30 t", "B_L3:straw@2020": "20 t"}, 50),
        ({"B_L1:straw@2020": "150 t"}, 0),
    ],
)
def test_biomass_not_cleared_is_penalised(cleared, penalised):
    assert penalised * F("1.3") == power({"B_L1:straw@2020": None} | cleared).year().LE


@pytest.mark.parametrize(("surplus", "LE"), [("1999", 130), ("2000", 0), ("2001", 0)])
def test_l2_needs_a_surplus_of_twice_the_need(surplus, LE):
    data = {
        "B_L1:straw@2020": None,
        "B_L2:straw@2020": "100 t",
        "B_surplus:straw": f"{surplus} t",
        "B_grid_plants:straw": "1000 t",
    }
    year = power(data).year()
    assert (year.LE, "leakage-surplus" in year.warnings) == (LE, bool(LE))


@pytest.mark.parametrize(("coal", "blocked"), [("49.99", False), ("50", True), ("50.01", True)])
def test_fossil_fuel_must_be_under_half_of_the_energy(coal, blocked):
    assert ("fossil-share" in power({"FC:coal@2020": f"{coal} t"}).year().blocking) == blocked


def test_generation_with_no_biomass_recorded_is_not_free_of_leakage():
    assert power({"BF:straw@2020": None}).year().lacks == {"BF"}


def test_an_idle_year_needs_no_levels():
    idle = {"EG@2020": "0 MWh", "BF:straw@2020": "0 t", "B_L1:straw@2020": None}
    year = power(
        idle | dict.fromkeys(("EF_grid", "EF_leakage", "NCV:straw")), methane="included"
    ).year()
    assert (year.ER, year.blocking) == (0, set())


def test_everything_lacking_is_named_at_once():
    year = power(
        {"EF_grid": None, "EG@2020": None, "B_L1:straw@2020": None, "EF_leakage": None},
        transport=None,
    ).year()
    assert (year.ER, year.lacks) == (None, {"EG", "EF_grid", "EF_leakage", "transport"})
    assert {f.paragraph for f in year.findings if f.subject == "EF_leakage"} == {"ACM0006 eq. 12"}
