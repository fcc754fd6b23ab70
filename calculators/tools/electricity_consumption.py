"""TOOL05, version 03.0: CO2 of electricity consumed."""

from calculators.figure import Figure


def emissions(EC: Figure, EF_EL: Figure, TDL: Figure) -> Figure:
    """Equations 1 to 3: tCO2 from MWh, tCO2/MWh and the share lost on the way."""
    return EC * EF_EL * (1 + TDL)


def captive_factor(CO2: Figure, EG: Figure) -> Figure:
    """Equation 4: tCO2/MWh of a captive plant, from its fuel's tCO2 and its MWh."""
    return CO2 / EG


def cogeneration_factor(
    fired: Figure, HG: Figure, eta_boiler: Figure, EF_CO2: Figure, EG: Figure
) -> Figure:
    """Equation 5: tCO2/MWh of a captive plant that also gives heat. The fuel that a boiler would
    need for that heat is taken off. Fuel and heat are in GJ."""
    return (fired - HG / eta_boiler) * EF_CO2 / EG


def by_capacity(PP: Figure) -> Figure:
    """Equations 7 and 8: tCO2 in a whole year, from a captive plant's rated MW alone."""
    return 11_400 * PP
