"""TOOL06, version 04.0: methane that a flare lets through.

The tool gives no efficiency to a minute with no flame, or outside the maker's limits. Methane sent
in such minutes is `unlit`. An equation by the minute can give 0 for it, and test each minute.
"""

from calculators.figure import Figure, Operand, lift, maximum, minimum

_O2_IN_AIR = "0.21"
_MOLAR_VOLUME = "22.4"


def emissions(CH4: Figure, unlit: Operand, eta: Figure, GWP: Figure) -> Figure:
    """Equation 15: tCO2e from all the tCH4 sent to the flare, of which `unlit` did not burn."""
    return GWP * (CH4 - destroyed(CH4, unlit, eta))


def destroyed(CH4: Figure, unlit: Operand, eta: Figure) -> Figure:
    """The tCH4 that the flare burned."""
    return (CH4 - minimum(CH4, unlit)) * eta


def tested_efficiency(unburned_share: Figure) -> Figure:
    """Equation 1: from the mean, over two tests or more, of methane out ÷ methane in."""
    return maximum(0, 1 - unburned_share - "0.05")


def low_height(eta: Figure) -> Figure:
    """Paragraphs 23 and 38: an enclosure two to ten diameters high loses ten points."""
    return maximum(0, eta - "0.1")


def measured_efficiency(v_CH4: Figure, v_O2: Figure, fc_CH4: Figure) -> Figure:
    """Equations 2 to 14, with all of the residual gas that is not methane taken as nitrogen.

    v_CH4 is methane's share of the residual gas, and v_O2 oxygen's share of the exhaust, by dry
    volume. fc_CH4 is methane in the exhaust, in mg/Nm3. The flow cancels out, so the amounts here
    are for one kmol of residual gas.
    """
    air = (1 - lift(_O2_IN_AIR)) / _O2_IN_AIR
    n_CO2, n_N2, F_O2 = v_CH4, 1 - v_CH4, 2 * v_CH4
    n_O2 = v_O2 / (1 - v_O2 / _O2_IN_AIR) * (n_CO2 + n_N2 + air * F_O2)
    V_EG = (n_CO2 + n_O2 + n_N2 + air * (F_O2 + n_O2)) * _MOLAR_VOLUME
    return maximum(0, 1 - V_EG * fc_CH4 / 1_000_000 / (v_CH4 * "16.04"))
