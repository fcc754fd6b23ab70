"""TOOL04, version 06.0.1: methane from a solid waste disposal site.

The yearly model, equation 1, is `methane` of the sum of `decayed` over each kind of waste and each
year in which it was deposited. The monthly model, equation 2, adds `decayed_monthly` by month.
"""

from calculators.figure import Figure, Operand, apply, exp, maximum, total


def decayed(W: Figure, DOC: Figure, k: Figure, age: Operand) -> Figure:
    """Tonnes of carbon that decay in a year from W tonnes deposited `age` years before it.

    W and DOC are both of wet waste, or both of dry matter. k is per year.
    """
    return W * DOC * (1 - exp(-k)) * exp(-k * age)


def decayed_monthly(W: Figure, DOC: Figure, k: Figure, age: Operand) -> Figure:
    """The same for one month of equation 2, where `age` counts months. k is still per year."""
    return decayed(W, DOC, k / 12, age)


def methane(
    carbon: Figure,
    phi: Figure,
    f: Figure,
    GWP: Figure,
    OX: Figure,
    F: Figure,
    DOC_f: Figure,
    MCF: Figure,
) -> Figure:
    """Equation 1: tCO2e that the site gives off as those tonnes of carbon decay."""
    return phi * (1 - f) * GWP * (1 - OX) * 16 / 12 * F * DOC_f * MCF * carbon


def model_correction(a: Figure, b: Figure, c: Figure, d: Figure, e: Figure, g: Figure) -> Figure:
    """Equations 3 and 4: φ, from the six uncertainties of table 2 as fractions."""
    return 1 / (1 + apply("sqrt", total(each * each for each in (a, b, c, d, e, g))))


def decomposing_share(BMP: Figure, F: Figure, DOC: Figure) -> Figure:
    """Equations 9 and 11: DOC_f, from the tCH4 that a tonne of the waste gave in a test."""
    return BMP * "0.7" * 12 / 16 / (F * DOC)


def MCF_under_water(depth: Figure, water_table: Figure) -> Figure:
    """Equation 12: MCF of a site whose water table lies above its base. Both are in metres."""
    return maximum(1 - 2 / depth, water_table / depth)
