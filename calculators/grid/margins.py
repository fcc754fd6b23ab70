"""The operating, build and combined margins: equations 1 to 9 of annex I."""

from collections.abc import Sequence

from calculators.figure import Figure, Label, if_above, lift, minimum, total, unknown
from calculators.finding import Rule
from calculators.grid.additions import build_sample
from calculators.grid.data import GridData, Plant, Stack
from calculators.grid.plants import emissions, generation

MISSING_GRID_DATA = Rule(
    "missing-grid-data",
    "blocks",
    "The grid factor needs stations, hourly load or dispatch data that is not recorded.",
    "AM0013 annex I",
    "Import it.",
    "grid import {flag} FILE",
)


def _missing_data(message: str, flag: str = "") -> Figure:
    return unknown(MISSING_GRID_DATA.found(message, basis="", subject="grid", flag=flag))


def _named(figure: Figure, name: str, unit: str, of: str, meaning: str) -> Figure:
    """Label a step without citing a document. AM0013 and TOOL07 share these steps, so only the
    margin cites one."""
    return figure.named(Label(name, unit, of, None, meaning=meaning))


def _rate(grid: GridData, plants: Sequence[Plant], of: str) -> Figure:
    CO2 = _named(emissions(grid, plants), "E", "tCO2", of, f"CO2 of {len(plants)} rows")
    return CO2 / _named(generation(grid, plants), "GEN", "MWh", of, "Their generation")


def operating_plants(grid: GridData, method: str, years: Sequence[int]) -> list[Plant]:
    """List the operating margin's plants. The simple margin leaves out must-run stations, but
    never an import (footnote 9)."""
    stations = [plant for year in years for plant in grid.stations(year)]
    return [p for p in stations if method != "simple" or p.imports or not p.must_run]


def simple_or_average_OM(grid: GridData, method: str, years: Sequence[int]) -> Figure:
    """Equation 1. Over three years, pooling the rows weights each year by its generation."""
    span = str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"
    return _rate(grid, operating_plants(grid, method, years), f"{method} OM {span}")


def lambda_(grid: GridData, year: int) -> Figure:
    """Equation 4: the share of hours whose load lies under the line that must-run energy fills."""
    if year not in grid.loads:
        return _missing_data(f"The grid's hourly load for {year} is missing.", "--load")
    load = grid.loads[year]
    label = Label("load", "MW", "", year, "grid")
    hours = [Figure(MW, "input", label=label, events=load.events) for MW in sorted(load.MW)]
    must_run = generation(grid, (plant for plant in grid.stations(year) if plant.must_run))
    under, left = 0, lift(must_run.value)
    while under < len(hours) - 1 and hours[under] * (len(hours) - under) < left:
        left = lift((left - hours[under]).value)
        under += 1
    line = (must_run - total(hours[:under])) / (len(hours) - under)
    line = _named(line, "line", "MW", str(year), "Load that must-run sources fill")
    share = total(if_above(line, hour, 1, 0) for hour in hours) / len(hours)
    return _named(share, "lambda", "1", str(year), "Hours with must-run on the margin")


def adjusted_OM(grid: GridData, year: int) -> Figure:
    """Equation 3: the simple adjusted operating margin."""
    share, stations = lambda_(grid, year), grid.stations(year)
    others = _rate(grid, [p for p in stations if not p.must_run], f"others {year}")
    must_run = _rate(grid, [p for p in stations if p.must_run], f"must-run {year}")
    return (1 - share) * others + share * must_run


def operating_margin(grid: GridData, method: str, years: Sequence[int]) -> Figure:
    def work() -> Figure:
        if absent := [str(year) for year in years if not grid.stations(year)]:
            return _missing_data(f"The grid's stations for {', '.join(absent)} are missing.")
        if method != "adjusted":
            return simple_or_average_OM(grid, method, years)
        if len(years) == 1:
            return adjusted_OM(grid, years[0])
        weights = [generation(grid, grid.stations(year)) for year in years]
        yearly = (adjusted_OM(grid, year) * w for year, w in zip(years, weights, strict=True))
        return total(yearly) / total(weights)

    return grid.once(("OM", method, *years), work)


def EF_DD(stack: Stack, year: int) -> Figure:
    """Equation 7: the emission factor of the last 10 % of generation dispatched in an hour. The
    plant that crosses that limit counts in part."""

    def given(name: str, unit: str, plant: str, value: Figure) -> Figure:
        label = Label(name, unit, plant, year, "grid")
        return Figure(value.value, "input", label=label, events=stack.events)

    rows = [row for row in stack.plants if row[1]]
    MWh = [given("dispatched_MWh", "MWh", row[0], lift(row[1])) for row in rows]
    tenth = total(MWh) / 10
    left, parts = tenth, []
    for (plant, _, CO2), generated in zip(reversed(rows), reversed(MWh), strict=True):
        if not left > 0:
            break
        inside = minimum(generated, left)
        parts.append(given("dispatched_tCO2", "tCO2", plant, lift(CO2)) * inside / generated)
        left = left - generated
    return total(parts) / tenth


def dispatch_OM(grid: GridData, year: int, EG: Sequence[tuple[int, Figure]]) -> Figure:
    """Equations 5 and 6: the dispatch operating margin, weighted by the project's generation in
    each hour."""
    if not grid.dispatch or any(hour not in grid.dispatch for hour, _ in EG):
        return _missing_data("Dispatch data is missing for hours with generation.", "--dispatch")
    E_OM = total(MWh * EF_DD(grid.dispatch[hour], year) for hour, MWh in EG)
    E_OM = _named(E_OM, "E_OM", "tCO2", str(year), "CO2 displaced, hour by hour")
    generated = total(MWh for _, MWh in EG)
    return E_OM / _named(generated, "EG_h", "MWh", str(year), "Sum of those hours")


def build_margin(grid: GridData, year: int, group: str = "annex") -> Figure:
    """Equation 8: the build margin."""

    def work() -> Figure:
        if not grid.stations(year):
            return _missing_data(f"The grid's stations for {year} are missing.")
        if sample := build_sample(grid, year, group):
            return _rate(grid, sample, f"BM {year}")
        return _missing_data(
            f"Plants with a commissioning date give under 20 % of {year}'s generation."
        )

    return grid.once(("BM", year, group), work)


def combined_margin(OM: Figure, BM: Figure, w_OM: Figure) -> Figure:
    """Equation 9: the weighted mean of the operating and build margins."""
    return w_OM * OM + (1 - w_OM) * BM
