"""Turn a file's tables into the parameters and choices that a methodology declares."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from calculators import shared_parameters, units
from calculators.errors import InputError, nearest
from calculators.formulas.dimensions import measure
from calculators.formulas.file_tables import ChoiceRow, ParameterRow, Tables, errors_in_entry
from calculators.formulas.functions import YearTool
from calculators.methodology import AGE_GROUP, Choice, Parameter, Sampling
from calculators.surveys.design import Design, check_targets

N = TypeVar("N", Parameter, Choice)
_SHARED_PARAMETERS = {
    each.name: each
    for each in (
        *shared_parameters.GENERAL,
        shared_parameters.CAPACITY,
        shared_parameters.NCV,
        shared_parameters.EF_CO2,
    )
}
"""A level with the name and the unit of one of these takes its plausible ranges."""
_FREQUENCY_WORDS = {1: "monthly", 3: "quarterly", 6: "every six months", 12: "yearly"}
_OF_TOTALS = ("output", "capacity", "part_of", "clears", "declared")
_OF_LEVELS = ("weights", "registered", "prescribed", "impossible", "sample_every_months", "survey")
_NOT_TAKEN_BY = {
    "total": (*_OF_LEVELS, "lifetime"),
    "level": (*_OF_TOTALS, "lifetime"),
    "stock": (*_OF_TOTALS, *_OF_LEVELS, "low", "plausible"),
}
_LONGEST_LIFETIME = 100


def check_name(name: str) -> None:
    """Refuse a name that a formula could not use, and the name ER."""
    if not re.fullmatch(r"[^\W\d]\w*", name) or name.lower() in ("and", "or", "not"):
        raise InputError(
            "A formula could not use this name. Use letters, digits and _, and no digit first."
        )
    if name == "ER":
        raise InputError("ER is always BE − PE − LE − withheld, so it is not declared.")


def basis_of(unit: str, parameter: Parameter, words: units.Settled) -> str | None:
    """The one of a parameter's units that equals `unit`, however that is spelled, or None."""
    wanted, its_words = units.parse(unit, words), parameter.unit_words
    return next((each for each in parameter.units if units.parse(each, its_words) == wanted), None)


def _bounds(row: ParameterRow) -> tuple[str | None, str | None]:
    """The lowest and highest value accepted.

    The lowest is 0, unless the row gives another or has a plausible range that goes below 0.
    """
    below_zero = row.plausible and Decimal(row.plausible[0]) < 0
    low = row.low or ("none" if below_zero else "0")
    bounds = (None if low == "none" else low), (None if row.high in ("", "none") else row.high)
    for name, (least, most) in (("low and high", bounds), ("plausible", row.plausible or ("", ""))):
        if least and most and Decimal(least) > Decimal(most):
            raise InputError(f"In {name}, {least} lies above {most}.")
    return bounds


def _check_unit(unit: str, words: units.Settled) -> None:
    try:
        units.parse(unit, words)
    except InputError as error:
        hint = ' List a word for a counted thing in [methodology], as in units = ["stove"].'
        raise InputError(f"{error}".rstrip() + hint * ("not known" in str(error))) from None


def _subject_kinds(row: ParameterRow) -> tuple[str, ...]:
    """The kinds of subject that readings name. A stock's age groups are calculated, not named."""
    kinds = (row.of,) if isinstance(row.of, str) else row.of
    return tuple(each for each in kinds if each and (row.kind, each) != ("stock", AGE_GROUP))


def _lifetime(row: ParameterRow) -> str:
    if row.lifetime and not 0 < Decimal(row.lifetime) <= _LONGEST_LIFETIME:
        raise InputError(f"lifetime is in years, above 0 and up to {_LONGEST_LIFETIME}.")
    return row.lifetime or ""


def _design(row: ParameterRow) -> Design | None:
    if row.survey is None:
        return None
    check_targets(Decimal(row.survey.confidence), Decimal(row.survey.precision))
    if row.weights:
        raise InputError("A survey takes no weights, since every household's answer counts alike.")
    if row.survey.stratified and not (row.of and row.survey.population):
        raise InputError(
            "A stratified survey needs of, which names its strata, and a population that weights "
            "them."
        )
    return Design(**row.survey.model_dump())


def _parameter(row: ParameterRow, words: units.Settled) -> Parameter:
    check_name(row.name)
    _check_unit(row.unit, words)
    is_total = row.kind == "total"
    for key in _NOT_TAKEN_BY[row.kind]:
        if getattr(row, key):
            raise InputError(f"A {row.kind} takes no {key}.")
    low, high = _bounds(row)
    ref, months = row.ref or "the project's own equations", row.sample_every_months
    usual = "each invoice" if row.name.endswith("_invoiced") else "continuously"
    if row.kind == "stock":
        low, usual = None, "as each enters or leaves service"
    elif row.kind == "level":
        usual = (
            _FREQUENCY_WORDS.get(int(months), f"every {months} months")
            if months
            else "yearly, or fixed"
        )
        usual = f"by survey, {usual}" if row.survey else usual
    kinds = _subject_kinds(row)
    parameter = Parameter(
        row.name,
        row.kind,
        (row.unit,),
        row.meaning or row.name,
        row.frequency or usual,
        of="/".join(kinds),
        of_each=kinds if len(kinds) > 1 else (),
        lifetime=_lifetime(row),
        weights=row.weights,
        low=low,
        high=high,
        plausible=row.plausible,
        impossible=row.impossible,
        prescribed=(row.prescribed, ref) if row.prescribed else None,
        registered=row.registered or (row.name, row.kind) == ("capacity", "level"),
        sampling=Sampling(int(months), 1, ref) if months else None,
        survey=_design(row),
        declared=row.declared,
        output=row.output if is_total else False,
        capacity=row.capacity,
        part_of=row.part_of,
        clears=row.clears,
        unit_words=words,
    )
    shared = _SHARED_PARAMETERS.get(row.name)
    unit = shared and basis_of(row.unit, shared, words)
    if shared and unit and (shared.kind, shared.of) == (row.kind, row.of):
        fitting = (each for each in shared.ranges if each.unit in ("", unit))
        return replace(parameter, ranges=tuple(replace(each, unit="") for each in fitting))
    return parameter


def check_alike(new: Parameter, old: Parameter, declared_by: str) -> None:
    """Refuse to change a parameter's kind, subject or unit, since its readings cannot change.

    `declared_by` says, for the message, where the old one is declared.
    """
    is_alike = (new.kind, new.kinds) == (old.kind, old.kinds)
    if not is_alike or not basis_of(new.units[0], old, new.unit_words):
        of = old.of and f" of a {old.of}"
        raise InputError(
            f"{declared_by} has {old.name} as a {old.kind}{of} in {old.units[0]}. "
            "Declare it so, or give this one another name."
        )


def _choice(row: ChoiceRow) -> Choice:
    check_name(row.name)
    if len({"".join(each.casefold().split()) for each in row.options}) < len(row.options):
        raise InputError("Two of its options are the same.")
    return choice_among(row.name, row.meaning or row.name, row.options)


def choice_among(name: str, meaning: str, options: tuple[str, ...]) -> Choice:
    """Declare a choice whose options are matched in any letter case and spacing."""
    spelled = {" ".join(each.casefold().split()): each for each in options}
    return Choice(
        name,
        meaning,
        options,
        accepts=lambda text, _: spelled.get(" ".join(text.casefold().split())),
    )


def _by_name(*groups: Iterable[N]) -> dict[str, N]:
    return {each.name: each for group in groups for each in group}


def parameters(
    tables: Tables, given: Iterable[Parameter], tools: Iterable[YearTool], words: units.Settled
) -> dict[str, Parameter]:
    """All the parameters: the methodology's under a plan, the tables' own, and the tools'."""
    found, of_tools = _by_name(given), _by_name(*(tool.parameters for tool in tools))
    for index, row in enumerate(tables.parameters):
        with errors_in_entry("parameters", index, row.name):
            declared = _parameter(row, words)
            if declared.survey and (row.name in found or row.name in of_tools):
                raise InputError(
                    "The methodology, or a function that it calls, declares this level without a "
                    "survey. Give the surveyed level another name."
                )
            if row.name in found:
                check_alike(declared, found[row.name], "The methodology")
            elif row.name in of_tools:
                check_alike(declared, of_tools[row.name], "A function that the formulas call")
                unit = basis_of(row.unit, of_tools[row.name], words) or row.unit
                others = (each for each in of_tools[row.name].units if each != unit)
                found[row.name] = replace(
                    of_tools[row.name], units=(unit, *others), plausible=row.plausible
                )
            else:
                found[row.name] = declared
    for name, each in of_tools.items():
        check_alike(found.setdefault(name, each), each, "A function that the formulas call")
    # Every report compares ER with the estimate.
    found.setdefault("ER_estimate", _SHARED_PARAMETERS["ER_estimate"])
    return {name: replace(each, unit_words=words) for name, each in found.items()}


def choices(
    tables: Tables, given: Iterable[Choice], tools: Iterable[YearTool]
) -> dict[str, Choice]:
    """All the choices: the methodology's under a plan, the tables' own, and the tools'."""
    found = _by_name(*(tool.choices for tool in tools), given)
    for index, row in enumerate(tables.choices):
        with errors_in_entry("choices", index, row.name):
            if row.name in found:
                raise InputError("The methodology, or a function that it calls, has this choice.")
            found[row.name] = _choice(row)
    return found


def _check_link(key: str, name: str, parameter: Parameter, known: Mapping[str, Parameter]) -> None:
    kind = "level" if key == "capacity" else "total"
    other = known.get(name)
    if other is None or other.kind != kind or other is parameter:
        hint = nearest(name, (each.name for each in known.values() if each.kind == kind))
        raise InputError(f"{key} must name another {kind}, and '{name}' is not one. {hint}")
    is_narrower = key == "weights" and set(parameter.kinds) <= set(other.kinds)
    if other.of and other.of != parameter.of and not is_narrower:
        raise InputError(f"{key} names {name}, which is of a {other.of}, unlike this.")
    other_unit, own_unit = (measure(each.units[0], each.unit_words) for each in (other, parameter))
    if key == "capacity" and not (
        other_unit.same_kind(own_unit / measure("h")) or other_unit.same_kind(own_unit)
    ):
        raise InputError(
            f"The capacity {name} is in {other_unit}, which is not a rate of {own_unit}."
        )
    if key in ("part_of", "clears") and not other_unit.same(own_unit):
        raise InputError(
            f"{key} names {name}, which is in {other_unit}, and this is in {own_unit}."
        )


def _check_population(design: Design, parameter: Parameter, known: Mapping[str, Parameter]) -> None:
    counts = [each.name for each in known.values() if each.kind != "total" and not each.survey]
    if design.population not in counts:
        raise InputError(
            f"population must name a stock, or a level with no survey, and '{design.population}' "
            f"is not one. {nearest(design.population, counts)}"
        )
    other = known[design.population]
    if not measure(other.units[0], other.unit_words).same(measure("1")):
        raise InputError(f"The population {other.name} is in {other.units[0]}, not a count.")
    kinds = (*other.kinds, *[AGE_GROUP] * (other.kind == "stock"))
    if design.stratified and (lacking := [each for each in parameter.kinds if each not in kinds]):
        raise InputError(
            f"The strata are weighted by {other.name}, so it too must be of a {lacking[0]}."
        )


def check_links(tables: Tables, known: Mapping[str, Parameter], equations: Iterable[str]) -> None:
    """Check that the parameters which a row refers to exist, and have the right kind and unit.

    A row refers to others in `weights`, `capacity`, `part_of`, `clears` and `survey`. `equations`
    are the names of those that may serve as weights.
    """
    weight_equations = set(equations)
    for index, row in enumerate(tables.parameters):
        with errors_in_entry("parameters", index, row.name):
            links = [("weights", name) for name in row.weights if name not in weight_equations]
            links += [(key, getattr(row, key)) for key in ("capacity", "part_of", "clears")]
            for key, name in links:
                if name:
                    _check_link(key, name, known[row.name], known)
            if (design := known[row.name].survey) and design.population:
                _check_population(design, known[row.name], known)
