"""A grid factor that lacks data, or uses a method where it is not allowed."""

from calculators.finding import Rule
from calculators.findings.choices import choose

_STEP_1 = "AM0013 annex I, step 1"
_IMPORT_AGAIN = "grid import FILE --reason TEXT"

MISSING_GRID_DATA = Rule(
    "missing-grid-data",
    "blocks",
    "The grid factor needs stations, hourly load or dispatch data that is not recorded.",
    "AM0013 annex I",
    "Import it.",
    "grid import {flag} FILE",
)
AVERAGE_FACTOR = Rule(
    "average-factor",
    "blocks",
    "A plant above 15 MW uses the grid's average factor.",
    "ACM0006 under equation 9",
    "Use the combined margin.",
    choose("grid_factor", "combined"),
)
OM_METHOD = Rule(
    "om-method",
    "blocks",
    "The must-run share, or the hourly data at hand, rules out the chosen operating margin.",
    _STEP_1,
    "Choose another method: simple, adjusted, dispatch or average.",
    choose("om_method"),
)
GRID_IMPORTS = Rule(
    "grid-imports",
    "blocks",
    "Imports take a kind of factor that their share of generation does not allow.",
    "AM0013 annex I, project boundary",
    "Give them the exporting grid's other factor, the known plants' own, or zero.",
    _IMPORT_AGAIN,
)
GRID_WEIGHTS = Rule(
    "grid-weights",
    "blocks",
    "`w_OM` changes inside a crediting period.",
    "AM0013 annex I, step 3",
    "Revise the value that was in force at the start, or retract the later one.",
    "retract {event} --reason TEXT",
)
HOURLY_GENERATION = Rule(
    "hourly-generation",
    "blocks",
    "The dispatch method needs generation by the hour, and a reading is longer.",
    _STEP_1,
    "Replace those readings with hourly ones, or choose another method.",
    choose("om_method"),
)
BM_OLD_UNITS = Rule(
    "bm-old-units",
    "blocks",
    "TOOL07's build margin takes a unit over ten years old at its own emissions.",
    "TOOL07 paragraph 79",
    "Give each such unit only EF_CO2 and TOOL09's default efficiency.",
    _IMPORT_AGAIN,
)
OM_HISTORY = Rule(
    "om-history",
    "warns",
    "The must-run share rests on fewer than five years.",
    _STEP_1,
    "Import the plants of the other years.",
    "grid import FILE",
)
