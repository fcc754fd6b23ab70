"""TOOL08, version 01: the mass of one gas in a stream.

Volumes are in Nm3, masses in t, temperatures in °C and absolute pressures in Pa. `v` is the gas's
share by volume, and `MM` its molecular mass in kg/kmol. Equations 1 and 2 work at the stream's own
temperature and pressure. `normal_volume` followed by equations 11 and 12 is the same arithmetic,
and also serves a meter that gives normal volumes itself.
"""

from decimal import Decimal, localcontext
from functools import lru_cache

from calculators.arithmetic import EXACT, UNKNOWN
from calculators.figure import OPERATIONS, Figure, apply, maximum

_R_U, _P_N, _T_N = 8314, 101_325, "273.15"
_MM_CH4, _MM_CO2, _MM_O2, _MM_N2, _MM_H2O = 16, 44, 32, 28, 18

# The saturation line of water, from the IAPWS supplementary release of 1992, equation 1.
_CRITICAL_K, _CRITICAL_PA = "647.096", 22_064_000
_SATURATION_TERMS = (
    ("-7.85951783", "1"),
    ("1.84408259", "1.5"),
    ("-11.7866497", "3"),
    ("22.6807411", "3.5"),
    ("-15.9618719", "4"),
    ("1.80122502", "7.5"),
)


@lru_cache(maxsize=4096)
def _saturation_pressure(T: Decimal) -> Decimal:
    with localcontext(EXACT):
        reduced = (T + Decimal(_T_N)) / Decimal(_CRITICAL_K)
        if not 0 < reduced <= 1:
            return UNKNOWN
        root = (1 - reduced).sqrt()
        added = sum(Decimal(a) * root ** int(2 * Decimal(n)) for a, n in _SATURATION_TERMS)
        return (added / reduced).exp() * _CRITICAL_PA


OPERATIONS["p_sat"] = _saturation_pressure
_REDUCED = f"(({{0}})+{_T_N})/{_CRITICAL_K}"
_TERMS = "+".join(f"{a}*(1-{_REDUCED})^{n}" for a, n in _SATURATION_TERMS)
P_SAT_IN_A_SPREADSHEET = f"({_CRITICAL_PA}*EXP(({_TERMS})/({_REDUCED})))"
"""The same operation as a spreadsheet's formula, with {0} for the temperature."""


def saturation_pressure(T: Figure) -> Figure:
    return apply("p_sat", T)


def normal_volume(V: Figure, T: Figure, p: Figure) -> Figure:
    """Equations 9 and 13: m3 as metered, at 0 °C and one atmosphere."""
    return V * _T_N / (T + _T_N) * p / _P_N


def _normal_density(MM: Figure) -> Figure:
    """Equations 8, 12 and 18, in kg/Nm3."""
    return MM * _P_N / _R_U / _T_N


def molecular_mass(v_CH4: Figure, v_CO2: Figure, v_O2: Figure, v_H2O: Figure) -> Figure:
    """Equations 5 and 19, with the rest of the stream taken as nitrogen."""
    v_N2 = maximum(0, 1 - v_CH4 - v_CO2 - v_O2 - v_H2O)
    return v_CH4 * _MM_CH4 + v_CO2 * _MM_CO2 + v_O2 * _MM_O2 + v_H2O * _MM_H2O + v_N2 * _MM_N2


def measured_humidity(C_H2O: Figure, MM_dry: Figure) -> Figure:
    """Equation 6: kg of water for each kg of dry gas, from a moisture content in mg/Nm3."""
    return C_H2O / 1_000_000 / _normal_density(MM_dry)


def saturated_humidity(T: Figure, p: Figure, MM_dry: Figure) -> Figure:
    """Equation 10. At or above the boiling point it divides by zero, and so has no result."""
    p_sat = saturation_pressure(T)
    return p_sat * _MM_H2O / (maximum(0, p - p_sat) * MM_dry)


def by_volume(V: Figure, v: Figure, MM: Figure) -> Figure:
    """Options A, B and D, equations 1 and 11: the flow and the share are on one basis."""
    return V * v * _normal_density(MM) / 1000


def by_wet_volume(V: Figure, v: Figure, MM: Figure, humidity: Figure, MM_dry: Figure) -> Figure:
    """Option C, equations 3 and 4: the flow is wet, and the share is of the dry gas.

    Equation 3 is printed for shares. The words around it ask for the dry volume, which this takes.
    """
    v_H2O = humidity * MM_dry / _MM_H2O
    return by_volume(V / (1 + v_H2O), v, MM)


def by_mass(M: Figure, v: Figure, MM: Figure, MM_stream: Figure) -> Figure:
    """Options E, F and H, equations 14 and 16 to 18. Temperature and pressure cancel out."""
    return M * v * MM / MM_stream


def by_wet_mass(M: Figure, v: Figure, MM: Figure, humidity: Figure, MM_dry: Figure) -> Figure:
    """Option G, equation 15: the flow is wet, and the share is of the dry gas."""
    return by_mass(M / (1 + humidity), v, MM, MM_dry)
