"""Findings about a project's own equations, and about the days that it credits."""

from calculators.finding import Rule

_OWN = "CDM project standard, the registered monitoring plan"

UNDEFINED = Rule(
    "formula-undefined",
    "blocks",
    "A formula has no result, as with the root of a negative number, or one of 1e30 or more.",
    _OWN,
    "Look at what goes into it with `explain`, and revise what is wrong.",
    "revise EVENT VALUE --reason TEXT",
)
OTHER_BASIS = Rule(
    "formula-basis",
    "blocks",
    "A formula takes a parameter by mass and it is recorded by volume, or the other way round.",
    _OWN,
    "Revise it to {unit}.",
    "revise EVENT VALUE {unit} --reason TEXT",
)
TOO_MUCH_WORK = Rule(
    "formula-work",
    "blocks",
    "With their sums, the project's own equations take too many operations for one year.",
    _OWN,
    "Amend them so that fewer sums lie inside one another.",
    "plan FILE --reason TEXT",
)
OPTION_WITHDRAWN = Rule(
    "option-withdrawn",
    "blocks",
    "A choice has an option that the equations in force do not offer.",
    _OWN,
    "Choose one of those that they offer.",
    "choose {name} OPTION --from DAY --reason TEXT",
)
YEARLY_AMOUNT = Rule(
    "yearly-amount",
    "blocks",
    "The project's own equations would pay a whole year's amount for a part of the year.",
    _OWN,
    "Multiply each yearly amount by `year_share`, which changes no whole year, and amend the file.",
    "plan FILE --reason TEXT",
)
