"""Build a methodology from a file's tables, or apply a monitoring plan to a methodology."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache

from calculators.annual import Annual, Equation
from calculators.errors import InputError
from calculators.figure import Figure, total
from calculators.formulas import declarations
from calculators.formulas.applicability_limits import limits_of
from calculators.formulas.checks import checks_of, terms_of
from calculators.formulas.dimensions import Measure, measure
from calculators.formulas.evaluation import Evaluator
from calculators.formulas.file_tables import Tables
from calculators.formulas.program import HEADS, Program
from calculators.methodology import Choice, Condition, Methodology, Parameter, Term


def _signs(program: Program) -> dict[str, set[int]]:
    """For each name, whether its operators make more of it raise ER (1) or lower it (-1)."""
    if program.base:
        roots = [
            (e, {1} if e.derives.raises_er else {1, -1}) for e in program.equations if e.derives
        ]
    else:
        roots = [(e, {1 if e.name == "BE" else -1}) for e in program.equations if e.name in HEADS]
    roots += [(each, {-1}) for each in program.deductions]
    signs: dict[str, set[int]] = {}
    for root, outer in roots:
        for name, inner in root.analysis.signs.items():
            signs.setdefault(name, set()).update(a * b for a in outer for b in inner)
    return signs


def _weights(program: Program, level: Parameter) -> tuple[str, ...]:
    """Return the totals that weight a level.

    A figure that is calculated from the level cannot weight it, so the recorded totals that raise
    that figure are used instead.
    """
    known, weights = program.scope.parameters, []
    for name in level.weights:
        analyses = [each.analysis for each in program.equations if each.name == name]
        operand_signs = {n: signs for analysis in analyses for n, signs in analysis.signs.items()}
        levels = [known[n] for n in operand_signs if n in known and known[n].kind == "level"]
        calculated = {each.name for each in program.equations}
        if not any(calculated.intersection(each.weights) for each in levels):
            weights.append(name)
            continue
        totals = [
            known[n]
            for n in operand_signs
            if n in known and n not in calculated and operand_signs[n] == {1}
        ]
        totals = [each for each in totals if each.kind == "total" and each.of in ("", level.of)]
        weights += [each.name for each in totals if each.units == totals[0].units]
    return tuple(dict.fromkeys(weights))


def _measure_of(parameter: Parameter) -> Measure:
    return measure(parameter.units[0], parameter.unit_words)


def _linked_by_name(parameter: Parameter, known: Mapping[str, Parameter]) -> Parameter:
    """Link a total to `X_invoiced`, its invoices, and link EG or an output to `capacity`."""
    name, unit = parameter.name, _measure_of(parameter)
    invoices, capacity = known.get(f"{name}_invoiced"), known.get("capacity")
    if invoices and parameter.raises_er and _measure_of(invoices).same(unit):
        parameter = replace(parameter, part_of=parameter.part_of or invoices.name)
    is_power = capacity and _measure_of(capacity).same_kind(unit / measure("h"))
    if is_power and (name == "EG" or parameter.output):
        parameter = replace(parameter, capacity=parameter.capacity or "capacity")
    return parameter


def _parameters(program: Program) -> tuple[Parameter, ...]:
    """List the program's parameters, with the weights, directions and links that it implies."""
    known, signs = program.scope.parameters, _signs(program)
    inherited = program.base.by_name if program.base else {}
    parameters = []
    for each in known.values():
        parameter = replace(each, weights=_weights(program, each)) if each.weights else each
        if each.name not in inherited:
            own = signs.get(each.name, set())  # a stock that earns usually has leakage as well
            raises_er = 1 in own if each.kind == "stock" else own == {1}
            parameter = replace(parameter, raises_er=raises_er)
            parameter = _linked_by_name(parameter, known) if each.kind == "total" else parameter
        parameters.append(parameter)
    return tuple(parameters)


def _conditions(tables: Tables) -> tuple[Condition, ...]:
    return tuple(Condition(row.name, row.text, row.ref) for row in tables.conditions)


def _withheld(given: Term | None, deductions: Sequence[Term]) -> Term | None:
    """The term that adds the deductions to what the methodology itself withholds."""
    if not deductions:
        return given

    def withheld_in_all(y: Annual) -> Figure:
        """Deductions, and whatever a cap takes off."""
        return total(each(y) for each in (*filter(None, [given]), *deductions))

    return Equation(withheld_in_all, "", "tCO2e", declared=False)


def _evaluator(tables: Tables, base: Methodology | None) -> Evaluator:
    program = Program(tables, base)
    program.check_whole()
    return Evaluator(program)


def _by_identity(evaluator: Evaluator) -> dict[Hashable, Equation[...]]:
    equations = (*evaluator.named.values(), *evaluator.derived.values(), *evaluator.deductions)
    return {each.identity: each for each in (*equations, *limits_of(evaluator))}


def _weight_equations(evaluator: Evaluator) -> dict[tuple[str, str], Term]:
    weights = {name for each in evaluator.scope.parameters.values() for name in each.weights}
    return {(name, ""): each for name, each in evaluator.named.items() if name in weights}


@lru_cache(maxsize=64)
def methodology_from(tables: Tables) -> Methodology:
    """Check a methodology file's tables, and build the methodology that they define."""
    heading = tables.methodology
    if heading is None:
        raise InputError("A methodology file has a [methodology] table, with its code.")
    evaluator = _evaluator(tables, None)
    named = evaluator.named
    return Methodology(
        code=heading.code,
        title=heading.title or heading.code,
        version=heading.version or "no version",
        parameters=_parameters(evaluator.program),
        choices=tuple(evaluator.scope.choices.values()),
        conditions=_conditions(tables),
        BE=named["BE"],
        PE=named["PE"],
        LE=named["LE"],
        withheld=_withheld(named.get("withheld"), evaluator.deductions),
        reduction_ref="the project's own equations",
        terms=(*terms_of(evaluator), *evaluator.deductions),
        checks=checks_of(evaluator),
        own_equations=_by_identity(evaluator),
        derived={**_weight_equations(evaluator), **evaluator.derived},
    )


def planned(base: Methodology, tables: Tables) -> Methodology:
    """Check a monitoring plan's tables, and return `base` with the plan applied."""
    evaluator = _evaluator(tables, base)
    return replace(
        base,
        parameters=_parameters(evaluator.program),
        choices=tuple(evaluator.scope.choices.values()),
        conditions=(*base.conditions, *_conditions(tables)),
        withheld=_withheld(base.withheld, evaluator.deductions),
        terms=(*base.terms, *evaluator.deductions),
        checks=checks_of(evaluator, base.checks),
        own_equations={**base.own_equations, **_by_identity(evaluator)},
        derived={**base.derived, **_weight_equations(evaluator), **evaluator.derived},
    )


def _with_widest_bounds(parameters: Sequence[Parameter]) -> Parameter:
    """A parameter's last version, with the widest bounds of any and the latest survey design."""
    lows, highs = [each.low for each in parameters], [each.high for each in parameters]
    return replace(
        parameters[-1],
        survey=next((each.survey for each in reversed(parameters) if each.survey), None),
        low=None if None in lows else min(filter(None, lows), key=Decimal),
        high=None if None in highs else max(filter(None, highs), key=Decimal),
    )


def _with_all_options(choices: Sequence[Choice]) -> Choice:
    options, last = tuple(dict.fromkeys(o for each in choices for o in each.options)), choices[-1]
    same = set(options) == set(last.options)
    return last if same else declarations.choice_among(last.name, last.meaning, options)


def together(versions: Sequence[Methodology]) -> Methodology:
    """Return the last version, with every parameter, choice and condition of any version."""
    if len(versions) == 1:
        return versions[0]
    parameters: dict[str, list[Parameter]] = {}
    choices: dict[str, list[Choice]] = {}
    for version in versions:
        for parameter in version.parameters:
            earlier = parameters.setdefault(parameter.name, [parameter])
            declarations.check_alike(parameter, earlier[0], "Another version of the equations")
            earlier.append(replace(parameter, units=earlier[0].units))
        for choice in version.choices:
            choices.setdefault(choice.name, []).append(choice)
    conditions = {each.name: each for version in versions for each in version.conditions}
    return replace(
        versions[-1],
        parameters=tuple(map(_with_widest_bounds, parameters.values())),
        choices=tuple(map(_with_all_options, choices.values())),
        conditions=tuple(conditions.values()),
    )
