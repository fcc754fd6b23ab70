"""TOOL03, version 03.0: CO2 from burning fossil fuel.

A quantity may be a mass or a volume, and its properties are per the same unit.
"""

from calculators.figure import Figure


def emissions(FC: Figure, COEF: Figure) -> Figure:
    """Equation 1, for one fuel: tCO2 from a quantity and its tCO2 per unit."""
    return FC * COEF


def COEF_by_carbon(w_C: Figure) -> Figure:
    """Option A, equations 2 and 3: tCO2 per unit, from tonnes of carbon per unit."""
    return w_C * 44 / 12


def COEF_by_energy(NCV: Figure, EF_CO2: Figure) -> Figure:
    """Option B, equation 4: tCO2 per unit, from GJ per unit and tCO2/GJ."""
    return NCV * EF_CO2
