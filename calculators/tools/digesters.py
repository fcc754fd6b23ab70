"""TOOL14, version 03.0: emissions of an anaerobic digester.

Equation 1 adds `electricity`, `leaks`, fossil fuel (TOOL03) and flaring (TOOL06).
"""

from calculators.figure import Figure


def methane_produced(Q_biogas: Figure, f_CH4: Figure, rho_CH4: Figure) -> Figure:
    """Equation 2: tCH4. The volume and the density are at the same temperature and pressure."""
    return Q_biogas * f_CH4 * rho_CH4


def electricity(Q_CH4: Figure, F_EC: Figure, EF_EL: Figure) -> Figure:
    """Equation 3: tCO2 where consumption is not metered, from MWh per tCH4 and tCO2/MWh."""
    return Q_CH4 * F_EC * EF_EL


def leaks(Q_CH4: Figure, EF_CH4: Figure, GWP: Figure) -> Figure:
    """Equation 4: tCO2e from the share of the methane that escapes the digester."""
    return Q_CH4 * EF_CH4 * GWP


def stored_liquid(Q: Figure, COD: Figure, Bo: Figure, MCF: Figure, GWP: Figure) -> Figure:
    """Equation 6: tCO2e from m3 of liquid held without air, at COD in tonnes per m3."""
    return Q * COD * Bo * MCF * GWP


def stored_digestate(Q_CH4: Figure, F: Figure, GWP: Figure) -> Figure:
    """Equations 7 and 8: tCO2e from liquid or solid digestate that is not measured."""
    return F * Q_CH4 * GWP
