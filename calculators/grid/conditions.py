"""Check that the chosen operating-margin method and the factors for imports may be used."""

from collections.abc import Iterator, Sequence

from calculators.arithmetic import counted, pretty
from calculators.figure import Figure, total
from calculators.finding import Finding, Rule, choose_command
from calculators.grid.additions import build_sample, is_old
from calculators.grid.data import GridData
from calculators.grid.plants import emissions, generation, own_generation

_IMPORT_AGAIN = "grid import FILE --reason TEXT"
OM_METHOD = Rule(
    "om-method",
    "blocks",
    "The must-run share, or the hourly data at hand, rules out the chosen operating margin.",
    "AM0013 annex I, step 1",
    "Choose another method: simple, adjusted, dispatch or average.",
    choose_command("om_method"),
)
OM_HISTORY = Rule(
    "om-history",
    "warns",
    "The must-run share rests on fewer than five years.",
    "AM0013 annex I, step 1",
    "Import the plants of the other years.",
    "grid import FILE",
)
GRID_IMPORTS = Rule(
    "grid-imports",
    "blocks",
    "Imports take a kind of factor that their share of generation does not allow.",
    "AM0013 annex I, project boundary",
    "Give them the exporting grid's other factor, the known plants' own, or zero.",
    _IMPORT_AGAIN,
)
BM_OLD_UNITS = Rule(
    "bm-old-units",
    "blocks",
    "TOOL07's build margin takes a unit over ten years old at its own emissions.",
    "TOOL07 paragraph 79",
    "Give each such unit only EF_CO2 and TOOL09's default efficiency.",
    _IMPORT_AGAIN,
)


def must_run_share(grid: GridData, years: Sequence[int]) -> Figure:
    def share(year: int) -> Figure:
        plants = (p for p in grid.stations(year) if p.must_run and not p.imports)
        return generation(grid, plants) / own_generation(grid, year)

    return grid.once(("must-run", *years), lambda: total(map(share, years)) / len(years))


def method(
    grid: GridData, name: str, year: int, normal: Figure | None = None, since: str = ""
) -> Iterator[Finding]:
    """Check that an operating-margin method may be used in a year.

    `normal` is the must-run share under long-term hydro normals, if one is recorded. `since` is the
    day from which the method was chosen, for the remedy.
    """
    years = [each for each in range(year - 4, year + 1) if grid.stations(each)]
    if name not in ("simple", "average") or not years:
        return
    share = normal or must_run_share(grid, years)
    share_text = f"Must-run sources give {pretty((share * 100).value)} % of generation"
    if name == "simple" and share >= "0.5":
        yield OM_METHOD.found(f"{share_text}; the simple OM needs under 50 %.", since=since)
    if name == "average" and share <= "0.5":
        yield OM_METHOD.found(f"{share_text}; the average OM needs over 50 %.", since=since)
    if name == "average" and (year in grid.loads or grid.dispatch):
        message = "Hourly grid data is recorded, so the average OM may not be used."
        yield OM_METHOD.found(message, since=since)
    if len(years) < 5 and normal is None:
        message = f"The must-run share rests on {len(years)} of the five years to {year}."
        yield OM_HISTORY.found(message)


def imports(grid: GridData, years: Sequence[int]) -> Iterator[Finding]:
    for year in years:
        rows = [plant for plant in grid.stations(year) if plant.imports]
        if not rows:
            continue
        large = generation(grid, rows) > own_generation(grid, year) / 5
        wrong, right = ("average", "margin") if large else ("margin", "average")
        if misused := [plant for plant in rows if plant.imports == wrong]:
            yield GRID_IMPORTS.found(
                f"Imports in {year} are {'above' if large else 'at most'} 20 % of generation, so "
                f"the exporting grid's {wrong} factor may not be used for {misused[0].name}. "
                f"Its {right} factor may.",
                (event for plant in misused for event in plant.events),
            )


def old_units(grid: GridData, year: int, group: str) -> Iterator[Finding]:
    """Report units over ten years old that use their own emissions. TOOL07 requires a default
    efficiency for them."""
    sample = build_sample(grid, year, group) if group == "tool07" else []
    old = [p for p in sample if is_old(p) and not p.exclude_from_bm and emissions(grid, [p]) > 0]
    if own := [p for p in old if "emissions_tCO2" in p.values or "quantity" in p.values]:
        yield BM_OLD_UNITS.found(
            f"The build margin of {year} takes {counted(len(own), 'unit')} over ten years old "
            f"at their own emissions, such as {own[0].name}.",
            (event for plant in own for event in plant.events),
        )
