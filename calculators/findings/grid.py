"""Names that only the checks of revision 1 still import."""

from calculators.tools.electricity import GRID_WEIGHTS as GRID_WEIGHTS
