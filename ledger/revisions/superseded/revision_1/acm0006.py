"""The equation of ACM0006 that revision 2 replaced."""

from calculators.annual import Annual, equation
from calculators.figure import Figure, if_above
from calculators.tools.fuel_energy import rebased


@equation("approach L2", "1")
def surplus_shown(y: Annual, fuel: str) -> Figure:
    """1 if the regional surplus is at least twice what grid plants fire, else 0."""
    surplus, fired = y.level("B_surplus", fuel), y.level("B_grid_plants", fuel)
    if surplus.known and fired.known:
        fired = rebased(y, fired, fuel, surplus.unit)
    return if_above(2 * fired, surplus, 0, 1)
