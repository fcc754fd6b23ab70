"""Methane from burning biomass, from its decay in a disposal site, and from wastewater."""

from collections.abc import Sequence

from calculators.annual import Annual, equation
from calculators.figure import Figure, Label, maximum, total
from calculators.tools import digesters, landfill
from calculators.tools.conservativeness import lowered
from calculators.tools.fuel_energy import energy, quantity


def moisture_of(y: Annual, fuel: str) -> Figure | None:
    """A fuel's moisture this year, or else in its wettest earlier year. None if none has any."""
    if y.has("moisture", fuel) or y.fuels[fuel].moisture == "deduct":
        return y.level("moisture", fuel)
    before = [x.level("moisture", fuel) for x in y.earlier() if x.has("moisture", fuel)]
    return maximum(*before) if before else None


@equation("quantity × (1 − moisture)", "t")
def dry_tonnes(y: Annual, fuel: str) -> Figure:
    """Dry matter in the fuel."""
    weighed, moisture = quantity(y, "BF", fuel, "t"), moisture_of(y, fuel)
    return weighed * (1 - moisture) if moisture else weighed


def open_burning(y: Annual, fuel: str) -> Figure:
    """tCH4 had all of this fuel been burned in the open. The factor is per GJ or per dry tonne."""
    factor = y.level("EF_burning", fuel)
    amount = dry_tonnes(y, fuel) if factor.unit == "tCH4/t" else energy(y, "BF", fuel)
    return amount * lowered(factor)


def decayed_carbon(y: Annual, fuel: str, deposits: Sequence[tuple[int, Figure]]) -> Figure:
    """Tonnes of carbon that decay this year from (year, dry tonnes) deposits (TOOL04).

    What earlier deposits give is an annual quantity, so it shrinks in a part year.
    """
    DOC, k = y.level("DOC", fuel), y.level("k", fuel)

    def decay(x: int, W: Figure) -> Figure:
        carbon = landfill.decayed(W, DOC, k, y.year - x)
        label = Label("deposit", "tC", fuel, y.year, "step", "", f"Deposits of {x}", days=y.days)
        return (carbon if x == y.year else carbon * y.share).named(label)

    return total(decay(x, W) for x, W in deposits)


def disposal_site(y: Annual, carbon: Figure) -> Figure:
    """tCO2e that a solid waste disposal site gives off as that carbon decays (TOOL04)."""
    site = ("phi", "f_captured", "GWP_CH4", "OX", "F_CH4", "DOC_f", "MCF_SWDS")
    return landfill.methane(carbon, *map(y.level, site))


def wastewater(y: Annual, volume: str, COD: str, MCF: Figure) -> Figure:
    """tCO2e from treating wastewater anaerobically. COD is in mg/L, which is g/m3."""
    Bo, GWP = y.level("Bo"), y.level("GWP_CH4")
    return digesters.stored_liquid(y.total(volume), y.level(COD) / 1_000_000, Bo, MCF, GWP)
