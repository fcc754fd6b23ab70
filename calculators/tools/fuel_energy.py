"""Fuel quantities, their energy, and their CO2 by the coefficient that `combustion` gives."""

from collections.abc import Iterable

from calculators.annual import Annual, equation
from calculators.figure import Figure, lift, missing_level, no_total, total, unknown
from calculators.tools import combustion


def tonnes_in(y: Annual, name: str, fuel: str, unit: str) -> Figure:
    """Tonnes in one `unit` of a fuel."""
    if unit == "t":
        return lift(1)
    density = y.level("density", fuel)
    if density.known and density.unit != f"t/{unit}":
        message = f"{name}[{fuel}] needs a density in t/{unit}, but it is in {density.unit}."
        return unknown(missing_level(message, "density", fuel))
    return density


def rebased(y: Annual, amount: Figure, fuel: str, unit: str) -> Figure:
    """A quantity of fuel in `unit`, through its density if it is on another basis."""
    given, name = amount.unit, amount.label.name if amount.label else ""
    if given == unit:
        return amount
    tonnes = amount if given == "t" else amount * tonnes_in(y, name, fuel, given)
    return tonnes if unit == "t" else tonnes / tonnes_in(y, name, fuel, unit)


def quantity(y: Annual, name: str, fuel: str, unit: str) -> Figure:
    """One of a fuel's totals in `unit`; 0 if it has no readings."""
    return total(rebased(y, amount, fuel, unit) for amount in y.amounts(name, fuel).values())


def basis(y: Annual, name: str, fuel: str, per: Figure) -> str:
    """The unit of fuel in a property's unit, such as t in GJ/t. If the property is missing, the
    unit that the total is recorded in."""
    if not per.known:
        return next(iter(y.amounts(name, fuel)), "t")
    return per.unit.partition("/")[2] or "t"


def dry(y: Annual, amount: Figure, fuel: str) -> Figure:
    """Take the moisture off an amount, if the fuel is declared so."""
    if y.fuels[fuel].moisture == "deduct":
        return amount * (1 - y.level("moisture", fuel))
    return amount


def used(y: Annual, name: str) -> list[str]:
    """The fuels for which this total is above zero."""
    return [f for f in y.subjects(name) if any(part > 0 for part in y.amounts(name, f).values())]


def fired_kind(y: Annual, kind: str) -> list[str]:
    """The biomass fuels of one kind that were fired."""
    return [fuel for fuel in used(y, "BF") if y.fuels[fuel].kind == kind]


def with_baseline(y: Annual, *baselines: str) -> list[str]:
    """The recorded biomass fuels that have one of these baselines."""
    return [fuel for fuel in y.subjects("BF") if y.fuels[fuel].baseline in baselines]


def no_readings(y: Annual, name: str, of: str = "FUEL") -> Figure:
    """An unknown figure, for a needed total that has no readings for any fuel or route."""
    return no_total(name, "", y.year, of)


@equation("quantity × NCV", "GJ")
def energy(y: Annual, name: str, fuel: str) -> Figure:
    """Energy in the fuel."""
    NCV = y.level("NCV", fuel)
    return dry(y, quantity(y, name, fuel, basis(y, name, fuel, NCV)), fuel) * NCV


def energy_of(y: Annual, name: str, fuels: Iterable[str] | None = None) -> Figure:
    """GJ in one total, over these fuels or over all that it has."""
    return total(energy(y, name, fuel) for fuel in (y.subjects(name) if fuels is None else fuels))


def energy_fired(y: Annual) -> Figure:
    """GJ in all the biomass and fossil fuel that was fired."""
    return energy_of(y, "BF") + energy_of(y, "FC")


def EF_CO2(y: Annual, fuel: str) -> Figure:
    """A fuel's tCO2/GJ, which may be recorded as carbon."""
    factor = y.level("EF_CO2", fuel)
    return combustion.COEF_by_carbon(factor) if factor.unit == "tC/GJ" else factor


def _coefficient(y: Annual, fuel: str) -> tuple[Figure, Figure] | None:
    """CO2 per unit of fuel, and the recorded property that gives it: COEF or w_C.

    None if neither is recorded, so that CO2 comes from the fuel's energy.
    """
    if y.has("COEF", fuel):
        return y.level("COEF", fuel), y.level("COEF", fuel)
    if y.has("w_C", fuel):
        return combustion.COEF_by_carbon(y.level("w_C", fuel)), y.level("w_C", fuel)
    return None


def CO2_per_GJ(y: Annual, fuel: str) -> Figure:
    """COEF ÷ NCV. Where COEF is itself NCV × EF_CO2, no calorific value is needed."""
    if found := _coefficient(y, fuel):
        NCV = y.level("NCV", fuel)
        per_CO2, per_energy = basis(y, "COEF", fuel, found[1]), basis(y, "NCV", fuel, NCV)
        if per_CO2 == per_energy or not NCV.known:
            return found[0] / NCV
        per_tonne = found[0] / tonnes_in(y, "COEF", fuel, per_CO2)
        return per_tonne * tonnes_in(y, "NCV", fuel, per_energy) / NCV
    factor = EF_CO2(y, fuel)
    return factor * y.level("OXID", fuel) if y.has("OXID", fuel) else factor


@equation("TOOL03")
def CO2(y: Annual, name: str, fuel: str) -> Figure:
    """CO2 from burning the fuel."""
    if found := _coefficient(y, fuel):
        FC = quantity(y, name, fuel, basis(y, name, fuel, found[1]))
        return combustion.emissions(FC, found[0])
    return energy(y, name, fuel) * CO2_per_GJ(y, fuel)


def CO2_of(y: Annual, *names: str) -> Figure:
    """CO2 from burning every fuel that these totals have."""
    return total(CO2(y, name, fuel) for name in names for fuel in y.subjects(name))
