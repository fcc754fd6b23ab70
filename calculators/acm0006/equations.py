"""Equations 1 to 13 of ACM0006, in the text's order."""

from calculators.annual import Annual, equation
from calculators.figure import Figure, Operand, if_above, maximum, total
from calculators.tools import freight
from calculators.tools.applicability import calendar_years
from calculators.tools.biomass_methane import open_burning
from calculators.tools.conservativeness import raised
from calculators.tools.electricity import EF_electricity
from calculators.tools.fuel_energy import (
    CO2_of,
    CO2_per_GJ,
    basis,
    dry,
    energy_of,
    quantity,
    rebased,
    with_baseline,
)


@equation("eq. 1")
def BE(y: Annual) -> Figure:
    """Baseline emissions."""
    return BE_heat(y) + BE_electricity(y) + BE_biomass(y)


@equation("eq. 1")
def LE(y: Annual) -> Figure:
    """Leakage."""
    return LE_biomass(y)


@equation("eq. 2")
def PE(y: Annual) -> Figure:
    """Project emissions."""
    return PE_transport(y) + PE_fossil(y) + PE_methane(y)


@equation("eq. 2")
def PE_transport(y: Annual) -> Operand:
    """CO2 from carrying biomass to the plant."""
    forms = {"trips": PET_trips, "load": PET_load, "fuel": PET_fuel}
    form = y.choice("transport")
    return 0 if form == "none" else forms[form](y)


@equation("eq. 3")
def PET_trips(y: Annual) -> Figure:
    """Transport, from the number of trips."""
    return y.total("N") * y.level("AVD") * y.level("EF_km")


@equation("eq. 4")
def PET_load(y: Annual) -> Figure:
    """Transport, from biomass as weighed and the average load."""
    TL = y.level("TL")
    BF = total(quantity(y, "BF", fuel, TL.unit) for fuel in y.subjects("BF"))
    return BF / TL * y.level("AVD") * y.level("EF_km")


@equation("eq. 5")
def PET_fuel(y: Annual) -> Figure:
    """Transport, from the trucks' fuel."""
    return freight.by_fuel(y)


@equation("eq. 6")
def PE_fossil(y: Annual) -> Figure:
    """CO2 from fossil fuel co-fired or used on site."""
    return CO2_of(y, "FC", "FC_site")


@equation("eq. 7")
def PE_methane(y: Annual) -> Operand:
    """Methane from burning biomass in the plant."""
    if y.choice("methane") == "excluded":
        return 0
    return y.level("GWP_CH4") * raised(y.level("EF_CH4")) * energy_of(y, "BF")


@equation("eq. 8")
def BE_electricity(y: Annual) -> Figure:
    """CO2 of the grid electricity displaced."""
    return EG_increase(y) * EF_electricity(y)


@equation("eq. 9", "MWh")
def EG_increase(y: Annual) -> Figure:
    """Net generation beyond what the same biomass would have given elsewhere."""
    y.choice("scenario")
    diverted = with_baseline(y, "B2", "B3")
    if not diverted:
        return y.total("EG")
    return y.total("EG") - y.level("eta_other") * energy_of(y, "BF", diverted) / 1000


@equation("eq. 10")
def BE_heat(y: Annual) -> Operand:
    """CO2 of the fossil heat displaced."""
    if y.choice("heat") != "H6":
        return 0
    return y.total("Q") / eta_boiler(y) * CO2_per_GJ(y, y.choice("heat_fuel"))


@equation("eq. 10", "1")
def eta_boiler(y: Annual) -> Operand:
    """Efficiency of the displaced boiler."""
    if y.choice("boiler_efficiency") == "100%":
        return 1
    return maximum(y.level("eta_boiler_measured"), y.level("eta_boiler_manufacturer"))


@equation("eq. 11")
def BE_biomass(y: Annual) -> Operand:
    """Methane from the open burning or decay avoided."""
    if y.choice("methane") == "excluded":
        return 0
    return y.level("GWP_CH4") * total(open_burning(y, fuel) for fuel in with_baseline(y, "B1"))


@equation("eq. 12")
def LE_biomass(y: Annual) -> Figure:
    """CO2 of the fuel that others may burn for want of this biomass."""
    return y.level("EF_leakage") * total(BN_energy(y, fuel) for fuel in with_baseline(y, "B1"))


@equation("eq. 13", "GJ")
def BN_energy(y: Annual, fuel: str) -> Figure:
    """Energy of the biomass not cleared of leakage, BN × NCV."""
    NCV = y.level("NCV", fuel)
    unit = basis(y, "BF", fuel, NCV)
    BF, B_1, B_2, B_3 = (quantity(y, name, fuel, unit) for name in ("BF", "B_L1", "B_L2", "B_L3"))
    if y.has("B_L2", fuel):
        B_2 = B_2 * surplus_shown(y, fuel)
    return dry(y, maximum(0, BF - B_1 - B_2 - B_3), fuel) * NCV


@equation("approach L2", "1")
def surplus_shown(y: Annual, fuel: str) -> Figure:
    """1 if the region's surplus is twice what grid plants fire, this one included, else 0."""
    surplus, fired = y.level("B_surplus", fuel), y.level("B_grid_plants", fuel)
    if surplus.known and fired.known:
        own = (quantity(x, "BF", fuel, surplus.unit) for x in calendar_years(y))
        fired = maximum(rebased(y, fired, fuel, surplus.unit), *own)
    return if_above(2 * fired, surplus, 0, 1)
