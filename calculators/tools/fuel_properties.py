"""Compare fuels' calorific values and CO2 factors with the IPCC's ranges and with earlier years."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from calculators import catalogue, sources, units
from calculators.annual import FOSSIL, Annual
from calculators.arithmetic import decimal_of, pretty
from calculators.derivation import cited
from calculators.figure import Figure, lift, symbol_of
from calculators.finding import REVISE_ANY, Finding, Rule
from calculators.tools.balances import drift

IPCC_RANGE = Rule(
    "ipcc-range",
    "warns",
    "A calorific value or CO2 factor lies outside the IPCC's range for that fuel, or its kind.",
    sources.QA_QC,
    "Confirm the value with further measurements, or revise it if its unit is wrong.",
    REVISE_ANY,
)
VALUE_DRIFT = Rule.explainable(
    "value-drift", "A measured level is over 15 % from its mean in the three years before."
)

_IPCC_UNITS = {"NCV": "GJ/t", "EF_CO2": "tCO2/GJ"}
_BIOMASS_ENTRIES = ("wood", "other-solid-biomass")
_COMMON_NAMES = {
    "diesel": "gas-diesel-oil",
    "gasoline": "motor-gasoline",
    "petrol": "motor-gasoline",
    "fuel-oil": "residual-fuel-oil",
    "furnace-oil": "residual-fuel-oil",
    "petcoke": "petroleum-coke",
}


def _extremes(y: Annual, name: str, of: str) -> tuple[Figure, Figure]:
    level = y.level(name, of)
    measured = level.label is not None and level.label.kind == "level"
    return y.samples(name, of).extremes() if measured else (level, level)


def _outside(y: Annual, name: str, of: str, low: Figure, high: Figure) -> Figure | None:
    lowest, highest = _extremes(y, name, of)
    return lowest if lowest < low else highest if highest > high else None


def _shown(value: Figure, unit: str) -> str:
    return f"{pretty((value * 100).value)} %" if unit == "1" else f"{pretty(value.value)} {unit}"


@cache
def _ipcc_range(name: str, fuel: str, kind: str) -> tuple[Figure, Figure] | None:
    """The IPCC's limits for this fuel if its name says which it is, else for all of its kind."""
    by_fuel: dict[str, list[Fraction]] = {}
    for entry in catalogue.entries():
        found = entry.parameter == name and units.conversion(entry.unit, (_IPCC_UNITS[name],))
        if found:
            values = by_fuel.setdefault(entry.entry.split("/")[1], [])
            values.append(Fraction(entry.value) * found.factor)
    fuel = _COMMON_NAMES.get(fuel.lower(), fuel.lower())
    of_kind = [key for key in by_fuel if (key in _BIOMASS_ENTRIES) != (kind in FOSSIL)]
    values = [value for key in ([fuel] if fuel in of_kind else of_kind) for value in by_fuel[key]]
    if not values or kind not in ("fossil", "biomass", "plantation"):
        return None
    return lift(decimal_of(min(values))), lift(decimal_of(max(values)))


def findings(y: Annual, ref: str) -> Iterator[Finding]:
    """Calorific values and CO2 factors against the IPCC's ranges and against earlier years."""
    for name, unit in _IPCC_UNITS.items():
        for fuel in y.subjects(name):
            limits = _ipcc_range(name, fuel, y.fuels[fuel].kind)
            comparable = limits and y.level(name, fuel).unit == unit
            if limits and comparable and (odd := _outside(y, name, fuel, *limits)):
                message = (
                    f"{name}[{fuel}] of {_shown(odd, unit)} lies outside the IPCC's "
                    f"{pretty(limits[0].value)} to {_shown(limits[1], unit)}."
                )
                yield IPCC_RANGE.found(message, cited(odd), basis=ref)
            yield from like_earlier_years(y, name, fuel, ref)


def like_earlier_years(y: Annual, name: str, of: str, ref: str) -> Iterator[Finding]:
    """Flag a measured level that has drifted from its mean in earlier years."""
    if y.samples(name, of).count:
        what = symbol_of(name, of)
        yield from drift(y, VALUE_DRIFT, what, lambda year: year.level(name, of), ref)
