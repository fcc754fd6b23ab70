"""CO2 from carrying biomass to the plant (TOOL12)."""

from calculators.annual import Annual, equation
from calculators.figure import Figure, lift, total
from calculators.tools.fuel_energy import CO2_of, no_readings, used


def by_fuel(y: Annual) -> Figure:
    """Option A: the fuel that the trucks burned."""
    if used(y, "BF") and not y.subjects("FC_transport"):
        return no_readings(y, "FC_transport")
    return CO2_of(y, "FC_transport")


@equation("TOOL12 option B")
def freight(y: Annual, route: str) -> Figure:
    """CO2 of the freight on one route."""
    return y.level("D", route) * y.total("FR", route) * y.level("EF_freight", route)


def transport(y: Annual) -> Figure:
    """CO2 of all transport, by the option that the choice `transport` names."""
    form = y.choice("transport")
    if form == "none":
        return lift(0)
    if form == "fuel":
        return by_fuel(y)
    if used(y, "BF") and not y.subjects("FR"):
        return no_readings(y, "FR", "ROUTE")
    return total(freight(y, route) for route in y.subjects("FR"))
