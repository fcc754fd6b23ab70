"""Select the capacity additions that a build margin is calculated from."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from calculators.figure import Figure, lift
from calculators.grid.data import GridData, Plant
from calculators.grid.plants import emissions, generation, own_generation

GROUPS = ("annex", "tool07")
Addition = list[Plant]
"""One unit's rows, of which it has one for each fuel."""


def _newest_first(grid: GridData, year: int, *, in_cdm: bool) -> list[Addition]:
    """List the additions, newest first. On the same day the cleanest comes first, so that a tie
    cannot raise the factor."""
    units = [plant for plant in grid.plants if plant.year == year and plant.unit]
    rows = units or [plant for plant in grid.stations(year) if not plant.imports]
    additions: dict[tuple[str, str], Addition] = defaultdict(list)
    for row in sorted(rows, key=lambda plant: plant.name):
        if row.commissioned and row.exclude_from_bm == in_cdm:
            additions[row.plant, row.unit].append(row)

    def order(addition: Addition) -> tuple[int, object]:
        rate = emissions(grid, addition) / generation(grid, addition)
        return -(addition[0].commissioned or date.min).toordinal(), rate.known and rate.value

    return sorted(additions.values(), key=order)


def _extended(
    grid: GridData, group: list[Plant], more: Iterable[Addition], to: Figure, at_least: int = 0
) -> list[Plant]:
    """Extend a group by `at_least` additions, and then by more until its generation reaches
    `to`."""
    group, reached = list(group), generation(grid, group)
    for count, addition in enumerate(more):
        if count >= at_least and reached >= to:
            break
        group += addition
        reached = lift((reached + generation(grid, addition)).value)
    return group


def _by_annex(grid: GridData, year: int) -> list[Plant]:
    """Select the newest additions that reach 20 % of generation, or the five newest if they
    generate more."""
    fifth = own_generation(grid, year) / 5
    group = _extended(grid, [], _newest_first(grid, year, in_cdm=False), fifth, at_least=5)
    return group if generation(grid, group) >= fifth else []


def is_old(plant: Plant) -> bool:
    """Whether it began to supply the grid more than ten years before its year of data ended."""
    return plant.commissioned is not None and plant.commissioned < date(plant.year - 10, 12, 31)


def _outside_cdm(grid: GridData, year: int) -> Figure:
    """Calculate AEG_total, the generation outside the CDM. If a whole station is marked as a CDM
    project, its units are not subtracted again."""
    marked = [p for p in grid.plants if p.year == year and p.exclude_from_bm and not p.imports]
    stations = {plant.plant for plant in marked if not plant.unit}
    in_cdm = (plant for plant in marked if not plant.unit or plant.plant not in stations)
    return own_generation(grid, year) - generation(grid, in_cdm)


def _by_tool07(grid: GridData, year: int) -> list[Plant]:
    """Select additions by TOOL07, paragraph 75: CDM units replace those over ten years old, as
    far as they can."""
    fifth, additions = _outside_cdm(grid, year) / 5, _newest_first(grid, year, in_cdm=False)
    group = _extended(grid, [], additions, fifth, at_least=5)  # (a) to (c)
    if not generation(grid, group) >= fifth:
        return []
    if any(map(is_old, group)):
        recent = [plant for plant in group if not is_old(plant)]
        group = _extended(grid, recent, _newest_first(grid, year, in_cdm=True), fifth)  # (d)
        group = _extended(
            grid, group, (each for each in additions if is_old(each[0])), fifth
        )  # (e)
    return group


def build_sample(grid: GridData, year: int, group: str = "annex") -> list[Plant]:
    """Select the build margin's plants. The list is empty if the additions that have a date do
    not reach 20 % of generation."""
    return _by_tool07(grid, year) if group == "tool07" else _by_annex(grid, year)
