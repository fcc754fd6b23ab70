"""Calculate plants' generation and emissions. Emissions are given, or come from fuel (equation
2) or from efficiency."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from calculators.errors import InputError
from calculators.figure import Figure, Label, lift, total
from calculators.grid.data import GridData, Plant

UNITS = {
    "generation_MWh": "MWh",
    "emissions_tCO2": "tCO2",
    "quantity": "units of fuel",
    "COEF": "tCO2 per unit",
    "NCV": "GJ per unit",
    "EF_CO2": "tCO2/GJ",
    "OXID": "1",
    "efficiency": "1",
}
_RANGES = {"EF_CO2": "0.4", "OXID": "1", "efficiency": "1"}
_ROUTES = (
    ("emissions_tCO2",),
    ("quantity", "COEF"),
    ("quantity", "NCV", "EF_CO2"),
    ("efficiency", "EF_CO2"),
)


def check_values(values: Mapping[str, Decimal], imports: str) -> None:
    """Refuse a row whose emissions cannot be worked out, or whose numbers cannot be right."""
    for name, value in values.items():
        if name not in UNITS or value < 0 or (name == "efficiency" and not value):
            raise InputError(f"{name} cannot be {value}.")
        if name in _RANGES and value > Decimal(_RANGES[name]):
            raise InputError(f"{name} of {value} is impossible in {UNITS[name]}. Check its unit.")
    if "generation_MWh" not in values:
        raise InputError("generation_MWh is empty. Give 0 for a plant that stood still.")
    routed = any(all(name in values for name in route) for route in _ROUTES)
    if not routed and imports not in ("foreign", "zero"):
        ways = "; or ".join(", ".join(route) for route in _ROUTES)
        raise InputError(f"The plant's emissions cannot be worked out. Give {ways}.")


def _given(grid: GridData, plant: Plant, name: str) -> Figure:
    def leaf() -> Figure:
        label = Label(name, UNITS[name], plant.name, plant.year, "grid")
        return Figure(plant.values[name], "input", label=label, events=plant.events)

    return grid.once((name, plant.year, plant.name), leaf)


def _emissions(grid: GridData, plant: Plant) -> Figure:
    def given(name: str) -> Figure:
        return _given(grid, plant, name)

    if plant.imports in ("foreign", "zero"):
        return lift(0)
    if "emissions_tCO2" in plant.values:
        return given("emissions_tCO2")
    if "quantity" in plant.values and "COEF" in plant.values:
        return given("quantity") * given("COEF")
    if "quantity" in plant.values and "NCV" in plant.values:
        fuel_energy = given("quantity") * given("NCV")
    else:
        fuel_energy = given("generation_MWh") * "3.6" / given("efficiency")
    CO2 = fuel_energy * given("EF_CO2")
    return CO2 * given("OXID") if "OXID" in plant.values else CO2


def generation(grid: GridData, plants: Iterable[Plant]) -> Figure:
    return total(_given(grid, plant, "generation_MWh") for plant in plants)


def emissions(grid: GridData, plants: Iterable[Plant]) -> Figure:
    return total(_emissions(grid, plant) for plant in plants)


def own_generation(grid: GridData, year: int) -> Figure:
    """Add up what the system's own stations generated, without imports."""
    return generation(grid, (plant for plant in grid.stations(year) if not plant.imports))
