"""Inputs that an equation lacks, or cannot use."""

from dataclasses import replace

from calculators.finding import Finding, Rule

_NEEDED = "The equation or condition that needs it"
REVISE = "revise EVENT VALUE UNIT --reason TEXT"

MISSING_VALUE = Rule(
    "missing-value",
    "blocks",
    "An equation or a condition needs a total or a level that the year does not have.",
    _NEEDED,
    "Import or record it, even if it is 0. A level may be fixed with `value` instead.",
    "record {name} VALUE UNIT --of {of} --period {year}",
)
MISSING_CHOICE = Rule(
    "missing-choice",
    "blocks",
    "An equation or a condition needs a choice that has not been made.",
    _NEEDED,
    "Make it as the design document does. The `methodology` command lists the options.",
    "choose {name} OPTION --of {of} --reason TEXT",
)
MISSING_UNCERTAINTY = Rule(
    "missing-uncertainty",
    "blocks",
    "A value takes a conservativeness factor, but its uncertainty is not stated.",
    "The methodology's table of conservativeness factors",
    "Give each of its values an uncertainty, in percent.",
    "revise {event} --uncertainty PCT --reason TEXT",
)
ZERO_DIVISOR = Rule(
    "zero-divisor",
    "blocks",
    "An equation divides by zero. Fuel that was fired for no product only warns, since it "
    "earns nothing.",
    _NEEDED,
    "Find the readings behind the zero with `explain`, and revise those that are wrong.",
    REVISE,
)
MIXED_BASIS = Rule(
    "mixed-basis",
    "blocks",
    "Figures that must be added or compared are in mass and in volume, or in two currencies.",
    _NEEDED,
    "Revise them to one basis.",
    REVISE,
)
STEAM_STATE = Rule(
    "steam-state",
    "blocks",
    "At the recorded pressure and temperature, the steam would be water, or the water steam.",
    "IAPWS-IF97",
    "Revise the one that is wrong. Pressure is absolute unless it is in barg.",
    REVISE,
)
HEAT_TWICE = Rule(
    "heat-twice",
    "blocks",
    "Heat is recorded both as `HG` and as steam for the same time.",
    "AM0036 parameter table 8",
    "Retract one. If they are of different boilers, record both in the same way.",
    "retract EVENT --reason TEXT",
)
FOSSIL_UNRECORDED = Rule(
    "fossil-unrecorded",
    "blocks",
    "A partial switch has a year with no fossil fuel recorded, not even 0.",
    "AMS-III.AS paragraphs 21 and 28",
    "Record the fossil fuel that was fired, even if it is 0.",
    "record FC VALUE UNIT --of {fuel} --period {year}",
)
ENERGY_BALANCE = Rule(
    "energy-balance",
    "blocks",
    "A year's useful energy is over 110 % of the energy fired. From 100 % to 110 % it warns.",
    "The methodology's cross-check of output against fuel",
    "Look for a wrong unit in the output, the fuel or its calorific value, and for fuel that is "
    "not recorded.",
    REVISE,
)
DEFAULT_MISAPPLIED = Rule(
    "default-misapplied",
    "blocks",
    "A default that is conservative on one side, baseline or project, is used on the other.",
    "The tool that gives the default",
    "Replace it with the project's own value, or with the default for this side.",
    "value {name} VALUE UNIT --of {of} --from {since} --source TEXT --reason TEXT",
)


def missing_level(message: str, name: str, of: str) -> Finding:
    """`missing-value` for a level, which is more often fixed than sampled."""
    remedy = "Record a sample, take a value that `defaults {name}` lists, or give your own."
    command = "value {name} VALUE UNIT --of {of} --source TEXT"
    rule = replace(MISSING_VALUE, remedy=remedy, command=command)
    return rule.found(message, basis="", subject=name, name=name, of=of)


def missing_total(message: str, name: str, of: str, year: int) -> Finding:
    rule = replace(MISSING_VALUE, remedy="Import or record it, even if it is 0.")
    return rule.found(message, basis="", subject=name, name=name, of=of, year=year)
