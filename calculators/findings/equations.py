"""Findings about a project's own equations, and about the days that it credits."""

from calculators.finding import Rule

_OWN = "CDM project standard, the registered monitoring plan"

YEARLY_AMOUNT = Rule(
    "yearly-amount",
    "blocks",
    "The project's own equations would pay a whole year's amount for a part of the year.",
    _OWN,
    "Multiply each yearly amount by `year_share`, which changes no whole year, and amend the file.",
    "plan FILE --reason TEXT",
)
