"""Names that only the checks of revision 1 still import."""

from calculators.finding import Rule

GAP, CALIBRATION_LATE = (Rule(code, "blocks", "", "", "") for code in ("gap", "calibration-late"))
