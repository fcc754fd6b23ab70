"""Read a year's parameters and choices as figures for a formula."""

from collections.abc import Sequence

from calculators import sources
from calculators.annual import Annual
from calculators.derivation import cited
from calculators.figure import Figure, Label, lift, missing, no_total, symbol_of, total, unknown
from calculators.finding import CannotCalculate, Rule
from calculators.methodology import AGE_GROUP, COMPONENT, Choice, Parameter

OTHER_BASIS = Rule(
    "formula-basis",
    "blocks",
    "A formula takes a parameter by mass and it is recorded by volume, or the other way round.",
    sources.MONITORING_PLAN,
    "Revise it to {unit}.",
    "revise EVENT VALUE {unit} --reason TEXT",
)
OPTION_WITHDRAWN = Rule(
    "option-withdrawn",
    "blocks",
    "A choice has an option that the equations in force do not offer.",
    sources.MONITORING_PLAN,
    "Choose one of those that they offer.",
    "choose {name} OPTION --from DAY --reason TEXT",
)


def subjects(y: Annual, kind: str, parameters: Sequence[Parameter], *, earlier: bool) -> list[str]:
    """The wastes, fuels or other subjects for which the year has one of these parameters.

    With `earlier`, the subjects for which an earlier year has one of the totals are included.
    """

    def named(years: Sequence[Annual], among: Sequence[Parameter]) -> set[str]:
        return {p.split(of)[kind] for x in years for p in among for of in x.subjects(p.name)}

    if kind == COMPONENT and (declared := y.components()) is not None:
        return declared
    totals = [each for each in parameters if each.kind == "total"]
    past = named(y.earlier() if earlier else (), totals)
    stocks = [each for each in parameters if each.kind == "stock"]
    if kind == AGE_GROUP and stocks:
        ages = {str(age) for each in stocks for age in y.age_groups(each.name)}
        return sorted(ages | past | named([y], totals), key=int)
    return sorted(past | named([y], parameters))


def empty_sum(y: Annual, kind: str, parameters: Sequence[Parameter]) -> Figure:
    """The result of a `sum` with no subjects.

    It is unknown, unless the record shows that there are none: no fuel is declared, no component
    has begun, or no device is in service.
    """
    if (kind == "fuel" and not y.fuels) or (kind == COMPONENT and y.components() is not None):
        return lift(0)
    if any(each.kind == "stock" and y.is_recorded(each.name) for each in parameters):
        return lift(0)  # no device is in service in these days
    first = min(parameters, key=lambda each: each.kind == "level")
    command, of = "value" if first.kind == "level" else "record", first.of and " --of NAME"
    remedy = f"Give it with `tonnebook {command} {first.name} VALUE UNIT{of}`, even if it is 0."
    return missing(first.name, "", y.year, remedy)


def _normalised(name: str) -> list[str]:
    return name.casefold().replace("_", " ").replace("-", " ").split()


def spelled(y: Annual, parameter: Parameter, of: str) -> str:
    """A subject that a formula names, as the ledger spells it."""
    known = y.subjects(parameter.name) if of else ()
    return next((each for each in known if _normalised(each) == _normalised(of)), of)


def other_basis(figure: Figure, parameter: Parameter, of: str, basis: str) -> Figure:
    """An unknown figure, for a parameter that is not recorded in the unit that formulas take."""
    unit = parameter.units[0]
    message = f"{symbol_of(parameter.name, of)} is in {basis}, and a formula needs {unit}."
    return unknown(OTHER_BASIS.found(message, cited(figure), basis="", unit=unit))


def amount(y: Annual, parameter: Parameter, of: str, *, in_sum: bool) -> Figure:
    """A total in its first unit.

    Inside a sum, a subject with no readings counts as 0 if other subjects have some. A subject that
    a formula names must have readings, so that a misspelled one is not taken for 0.
    """
    name, unit = parameter.name, parameter.units[0]
    amounts = y.amounts(name, of)
    if not amounts:
        return lift(0) if in_sum and y.is_recorded(name) else y.total(name, of)

    def rebased(basis: str, figure: Figure) -> Figure:
        if basis == unit or len(parameter.units) == 1:
            return figure
        if parameter.rebase and unit in ("t", "Nm3"):
            per_unit = parameter.rebase(y, name, of, unit)
            if not per_unit.label and per_unit.value == 1:  # its factors lead to this very unit
                return figure * parameter.rebase(y, name, of, basis)
        return other_basis(figure, parameter, of, basis)

    return total(rebased(*each) for each in amounts.items())


def level(y: Annual, parameter: Parameter, of: str) -> Figure:
    """A level in its first unit."""
    figure = y.level(parameter.name, of)
    fits = not figure.known or figure.unit not in parameter.units[1:]
    return figure if fits else other_basis(figure, parameter, of, figure.unit)


def stock(y: Annual, parameter: Parameter, of: str, age: int | None, *, in_sum: bool) -> Figure:
    """The mean number in service. In a sum, it is 0 for a subject that has had no device."""
    name = parameter.name
    if y.has(name, of):
        return y.stock(name, of, age)
    return lift(0) if in_sum and y.is_recorded(name) else no_total(name, of, y.year)


def is_missing(y: Annual, parameter: Parameter, of: str, *, in_own_days: bool) -> bool:
    """Whether a parameter has no value in the year or, with `in_own_days`, no reading in `y`."""
    logged = y.logged(parameter.name, of) if in_own_days else None
    return not (logged.logs if logged else y.has(parameter.name, of))


def chosen(y: Annual, choice: Choice) -> str:
    """The option in force. Raise `CannotCalculate` if the equations no longer offer it."""
    option = y.choice(choice.name)
    if option not in choice.options and not choice.also:
        message = f"{choice.name} is '{option}', and the equations offer only {choice.described}."
        events = y.choice_events(choice.name)
        raise CannotCalculate(OPTION_WITHDRAWN.found(message, events, name=choice.name))
    return option


def time(name: str, y: Annual) -> Figure:
    """The length of these days, as `hours`, `days`, `year_share` or `due_share`."""
    if name in ("year_share", "due_share"):
        return y.share if name == "year_share" else y.due_share
    hours, unit = y.hours, "h" if name == "hours" else "day"
    label = Label(name, unit, "", y.year, meaning="The time that counts", days=y.days)
    return (hours if name == "hours" else hours / 24).named(label)
