"""Calculate a grid's operating, build and combined margins for one year, with no project or
ledger."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculators.derivation import problems
from calculators.figure import Figure, Operand, lift
from calculators.finding import Finding
from calculators.grid import additions, conditions, margins
from calculators.grid.data import GridData, Plant


@dataclass(frozen=True)
class GridFactor:
    OM: Figure
    BM: Figure
    CM: Figure
    operating_plants: list[Plant]
    build_plants: list[Plant]
    findings: list[Finding]


def grid_factor(
    grid: GridData,
    year: int,
    method: str = "simple",
    *,
    three_years: bool = False,
    w_OM: Operand = "0.5",
    EG: Sequence[tuple[int, Figure]] = (),
    bm_group: str = "annex",
) -> GridFactor:
    """Calculate the three margins and their findings. `EG` is the project's generation by hour,
    which only the dispatch method needs."""
    years = list(range(year - 2 * three_years, year + 1))
    if method == "dispatch":
        OM = margins.dispatch_OM(grid, year, EG)
    else:
        OM = margins.operating_margin(grid, method, years)
    BM = margins.build_margin(grid, year, bm_group)
    findings = [
        *problems(OM, BM, paragraph="AM0013 annex I"),
        *conditions.imports(grid, years),
        *conditions.method(grid, method, year),
        *conditions.old_units(grid, year, bm_group),
    ]
    return GridFactor(
        OM,
        BM,
        margins.combined_margin(OM, BM, lift(w_OM)),
        [] if method == "dispatch" else margins.operating_plants(grid, method, years),
        additions.build_sample(grid, year, bm_group),
        list(dict.fromkeys(findings)),
    )
