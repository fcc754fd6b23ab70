"""Equations 1 to 9 of AMS-III.AS, in the text's order. Equation 10 is ER = BE − PE − LE."""

from collections.abc import Sequence

from calculators.annual import Annual, equation
from calculators.derivation import cited
from calculators.figure import (
    MIXED_BASIS,
    Figure,
    Operand,
    if_above,
    maximum,
    minimum,
    total,
    unknown,
)
from calculators.tools import electricity, electricity_consumption, freight
from calculators.tools.external_terms import declared
from calculators.tools.fuel_energy import (
    EF_CO2,
    CO2_of,
    energy,
    energy_of,
    fired_kind,
    no_readings,
    quantity,
    used,
)
from calculators.tools.history import history


def P_prod(y: Annual, x: Annual) -> Figure:
    """Production in year x, or input as its proxy (paragraph 23), on year y's basis."""
    name = "P" if y.choice("output") == "product" else "I"
    now, then = y.total(name), x.total(name)
    if now.known and then.known and now.unit != then.unit:
        message = f"{name} is in {then.unit} for {x.year} but in {now.unit} for {y.year}."
        return unknown(MIXED_BASIS.found(message, cited(now, then), basis=""))
    return then


def _fossil_energy(years: Sequence[Annual]) -> Figure:
    return total(energy_of(x, "FC") if x.subjects("FC") else no_readings(x, "FC") for x in years)


def _fossil_CO2(years: Sequence[Annual]) -> Figure:
    return total(energy(x, "FC", i) * EF_CO2(x, i) for x in years for i in x.subjects("FC"))


@equation("paragraph 13")
def BE(y: Annual) -> Figure:
    """Baseline emissions."""
    return BE_fuel(y)


@equation("paragraph 14")
def BE_fuel(y: Annual) -> Figure:
    """CO2 of the fossil fuel displaced."""
    return BE_option_1(y) if y.choice("option") == "1" else BE_option_2(y)


@equation("eq. 1")
def BE_option_1(y: Annual) -> Figure:
    """From production."""
    return P_prod(y, y) * EF_BL_product(y)


@equation("eq. 2", "tCO2 per unit")
def EF_BL_product(y: Annual) -> Figure:
    """CO2 per unit of product in the history."""
    return _fossil_CO2(history(y)) / total(P_prod(y, x) for x in history(y))


@equation("eq. 3")
def BE_option_2(y: Annual) -> Figure:
    """From the energy of the biomass."""
    return (energy_of(y, "BF") - FP(y)) * EF_BL_energy(y)


@equation("eq. 4", "GJ")
def FP(y: Annual) -> Operand:
    """Fuel penalty, or bonus if negative.

    With no production it is all the energy fired, which is the equation's limit.
    """
    if y.choice("option") == "1":
        return 0
    P = P_prod(y, y)
    return if_above(P, 0, P * (SEC_PJ(y) - SEC_BL(y)), energy_of(y, "FC") + energy_of(y, "BF"))


@equation("eq. 5", "GJ per unit")
def SEC_PJ(y: Annual) -> Figure:
    """Energy per unit of product this year."""
    return (energy_of(y, "FC") + energy_of(y, "BF")) / P_prod(y, y)


@equation("eq. 6", "GJ per unit")
def SEC_BL(y: Annual) -> Figure:
    """Lowest yearly energy per unit of product in the history."""
    return minimum(*(_fossil_energy([x]) / P_prod(y, x) for x in history(y)))


@equation("paragraph 21", "tCO2/GJ")
def EF_BL_energy(y: Annual) -> Figure:
    """CO2 per unit of the energy displaced."""
    if y.choice("switch") == "partial" and used(y, "FC"):
        return minimum(EF_ex_ante(y), EF_ex_post(y))
    return EF_ex_ante(y)


@equation("eq. 7", "tCO2/GJ")
def EF_ex_ante(y: Annual) -> Figure:
    """Of the fossil fuels in the history."""
    return _fossil_CO2(history(y)) / _fossil_energy(history(y))


@equation("eq. 8", "tCO2/GJ")
def EF_ex_post(y: Annual) -> Figure:
    """Of the fossil fuels fired this year."""
    return _fossil_CO2([y]) / _fossil_energy([y])


@equation("eq. 9")
def PE(y: Annual) -> Figure:
    """Project emissions."""
    return PE_electricity(y) + PE_fossil(y) + PE_transport(y) + PE_cultivation(y) + PE_methane(y)


@equation("paragraph 27")
def PE_electricity(y: Annual) -> Figure:
    """CO2 of the electricity consumed, with grid losses."""
    return electricity_consumption.emissions(
        y.total("EC"), electricity.EF_electricity(y), y.level("TDL")
    )


def nets_cofired_fuel(y: Annual) -> bool:
    partial = y.choice("option") == "2" and y.choice("switch") == "partial"
    return partial and y.choice("cofired_fuel") == "netted"


@equation("paragraph 28")
def PE_fossil(y: Annual) -> Figure:
    """CO2 from fossil fuel."""
    return CO2_of(y, "FC_site") if nets_cofired_fuel(y) else CO2_of(y, "FC", "FC_site")


@equation("paragraph 29")
def PE_transport(y: Annual) -> Figure:
    """CO2 from carrying biomass to the plant."""
    return freight.transport(y)


@equation("paragraph 30", declared=True)
def PE_cultivation(y: Annual) -> Figure:
    """Emissions from growing plantation biomass."""
    return declared(y, "PE_cultivation", required=bool(fired_kind(y, "plantation")))


@equation("paragraph 31")
def PE_methane(y: Annual) -> Figure:
    """Methane from making charcoal."""
    charcoal = fired_kind(y, "charcoal")
    CH4 = total(quantity(y, "BF", k, "t") * y.level("EF_charcoal", k) for k in charcoal)
    return CH4 * y.level("GWP_CH4")


@equation("paragraphs 24, 25 and 37")
def LE(y: Annual) -> Figure:
    """Leakage."""
    return LE_other(y) + LE_upstream(y)


@equation("paragraphs 24 and 25", declared=True)
def LE_other(y: Annual) -> Figure:
    """Leakage from competing uses, shifted activities and transferred equipment."""
    return declared(y, "LE_other", required=False)


@equation("paragraph 37", declared=True)
def LE_upstream(y: Annual) -> Operand:
    """Upstream emissions of fossil fuel, under a programme."""
    if y.choice("programme") == "no":
        return 0
    return maximum(0, y.total("LE_upstream_project") - y.total("LE_upstream_baseline"))


@equation("paragraph 11")
def above_cap(y: Annual) -> Figure:
    """Reductions beyond 60,000 t a year."""
    return maximum(0, BE(y) - PE(y) - LE(y) - 60_000 * y.share)
