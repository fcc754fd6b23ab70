"""TOOL08's eight options give one answer for one stream, however it is measured."""

from decimal import Decimal

import pytest
import seuif97

from calculators.figure import lift
from calculators.tools.mass_flow import saturation_pressure
from tests.ledger.equations.projects import file_of, level, total, under

# The stream is 1,000 kmol of dry gas, half methane and 40 % CO2, with 50 kmol of water. It is at
# 40 °C and 110 kPa, and holds 500 × 16 kg = 8 t of methane.
DRY_KG = 500 * 16 + 400 * 44 + 100 * 28
M3_A_KMOL = Decimal(8314) * Decimal("313.15") / 110_000
MG_A_NM3 = Decimal(50 * 18_000_000) / (1000 * Decimal(8314) * Decimal("273.15") / 101_325)
MM_DRY, MM_WET = "molecular_mass(0.5, 0.4, 0, 0)", "molecular_mass(10/21, 8/21, 0, 1/21)"
V, WATER = "normal_volume(x, T, p)", f"measured_humidity(C, {MM_DRY}), {MM_DRY}"


@pytest.mark.parametrize(
    ("formula", "flow", "unit"),
    [
        (f"mass_flow_A({V}, 0.5, 16)", 1000 * M3_A_KMOL, "m3"),
        (f"mass_flow_B({V}, 0.5, 16)", 1000 * M3_A_KMOL, "m3"),
        (f"mass_flow_C({V}, 0.5, 16, {WATER})", 1050 * M3_A_KMOL, "m3"),
        (f"mass_flow_D({V}, 10/21, 16)", 1050 * M3_A_KMOL, "m3"),
        (f"mass_flow_E(x, 0.5, 16, {MM_DRY})", DRY_KG, "kg"),
        (f"mass_flow_F(x, 0.5, 16, {MM_DRY})", DRY_KG, "kg"),
        (f"mass_flow_G(x, 0.5, 16, {WATER})", DRY_KG + 900, "kg"),
        (f"mass_flow_H(x, 10/21, 16, {MM_WET})", DRY_KG + 900, "kg"),
    ],
)
def test_each_option_finds_the_eight_tonnes(formula, flow, unit):
    levels = level("T", "K"), level("p", "bar"), level("C", "mg/Nm3")
    values = {"T": "40 °C", "p": "110 kPa", "C": f"{MG_A_NM3:.9f} mg/Nm3"}
    project = under(
        file_of(total("x", unit), *levels, BE=formula), {"x@2021": f"{flow:.9f} {unit}"}, values
    )
    assert float(project.year(2021).BE) == pytest.approx(8, rel=1e-10)


@pytest.mark.parametrize("celsius", [1, 20, 40, 60, 100, 180])
def test_the_saturation_pressure_is_that_of_the_steam_tables(celsius):
    found = float(saturation_pressure(lift(celsius)).value)
    assert found == pytest.approx(seuif97.tx2p(celsius, 0) * 1e6, rel=2e-4)


def test_gas_above_the_boiling_point_cannot_be_taken_as_saturated():
    levels = level("T", "°C"), level("p", "kPa")
    file = file_of(
        total("x", "Nm3"), *levels, BE="mass_flow_C(x, 0.5, 16, saturated_humidity(T, p, 28), 28)"
    )
    year = under(file, {"x@2021": "1000 Nm3"}, {"T": "105 °C", "p": "101 kPa"}).year(2021)
    assert year.blocking == {"zero-divisor"}
