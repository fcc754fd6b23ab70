"""Check a year against the limits in a project's own equations, and flag doubtful formulas."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import partial

from calculators import sources
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited
from calculators.figure import Figure, symbol_of, total
from calculators.finding import Finding, Rule
from calculators.formulas import shipped_errata
from calculators.formulas.applicability_limits import limits_of
from calculators.formulas.evaluation import Evaluator, OwnEquation
from calculators.formulas.program import HEADS
from calculators.methodology import AGE_GROUP, Check, Term

DERIVED_AND_RECORDED = Rule(
    "derived-recorded",
    "asks",
    "A parameter that the monitoring plan derives is also recorded, and that record is not used.",
    sources.MONITORING_PLAN,
    "Retract what is recorded, or say why the plan's figure is the right one.",
    "note TEXT --answers derived-recorded --year {year}",
)
NO_AMOUNT = Rule(
    "no-amount",
    "warns",
    "A `sum` takes 0 for a waste, or the like, that has values but no amount in this year.",
    sources.MONITORING_PLAN,
    "Record its amount, even if that is 0.",
    "record {name} VALUE UNIT --of {of} --period {year}",
)
NEGATIVE_EMISSIONS = Rule(
    "negative-emissions",
    "asks",
    "Under the project's own equations, PE, LE or a term of theirs is below zero, which raises ER.",
    sources.MONITORING_PLAN,
    "Look for a wrong sign with `explain`, or say why the design document allows it.",
    "note TEXT --answers negative-emissions --year {year}",
)
CALENDAR_YEARS = Rule(
    "decay-calendar-years",
    "asks",
    "Decay is counted in calendar years, which gives more than years from the start of crediting.",
    "TOOL04 eq. 1, where a year is twelve consecutive months of the crediting period",
    'Put year = "crediting" in [methodology], and amend the file.',
    "plan FILE --reason TEXT",
)
CORRECTED_SINCE = Rule(
    "shipped-file-corrected",
    "warns",
    "The project signed a file that shipped with an earlier release, and that has been corrected.",
    sources.MONITORING_PLAN,
    "The signed file still holds. To take up the corrections, write today's with `tonnebook "
    "template {code}`, and amend the project's equations.",
    "plan {name} --reason TEXT",
)
UNUSED_EMISSIONS = Rule(
    "equation-unused",
    "asks",
    "Nothing uses an equation whose name begins with `PE_` or `LE_`, or is nearly `withheld`.",
    sources.MONITORING_PLAN,
    "Add it to PE or LE, or name it `withheld` if it is a cap. Then amend the file.",
    "plan FILE --reason TEXT",
)
_NEGLIGIBLE = "0.001"
"""Tonnes."""


def _also_recorded(evaluator: Evaluator, y: Annual) -> Iterator[Finding]:
    """Flag a parameter that a plan derives and that is also recorded.

    A level only warns, since a plan often replaces a fixed value.
    """
    for name, of in evaluator.derived:
        if events := y.recorded(name, of):
            message = (
                f"{symbol_of(name, of)} is derived by the plan, so what is recorded is unused."
            )
            finding = DERIVED_AND_RECORDED.found(message, events, year=y.year)
            is_total = evaluator.scope.parameters[name].kind == "total"
            yield finding if is_total else finding.as_warning()


def _without_amounts(evaluator: Evaluator, y: Annual) -> Iterator[Finding]:
    """Flag a subject, such as a waste, that has values but no amount, and so adds 0 to a sum.

    Fuels are left to the ledger's checks, which allow for seasons and for switches of fuel.
    """
    own = {row.name for row in evaluator.program.tables.parameters if row.kind == "total"}
    for kind, parameters in evaluator.scope.kinds.items():
        totals = [p.name for p in parameters if p.name in own and y.subjects(p.name)]
        counted = (p for p in parameters if p.name in totals or p.kind == "stock")
        recorded = {p.split(of).get(kind) for p in counted for of in y.subjects(p.name)}
        is_judged_elsewhere = kind == "fuel" or (kind == AGE_GROUP and evaluator.scope.has_stock)
        for of in evaluator.subjects(y, kind) if totals and not is_judged_elsewhere else ():
            if of not in recorded:
                message = f"The {kind} {of} has no reading of {' or '.join(totals)}, so it adds 0."
                yield NO_AMOUNT.found(message, name=totals[0], of=of, year=y.year)


def terms_of(evaluator: Evaluator) -> list[OwnEquation]:
    """The equations that results list beside BE, PE and LE."""
    return [each for each in evaluator.named.values() if evaluator.program.is_term(each.formula)]


def _emissions(evaluator: Evaluator) -> list[Term]:
    """PE, LE, and the terms in tonnes that they add."""
    program = evaluator.program
    if program.base:
        return [program.base.PE, program.base.LE]
    heads = [evaluator.named["PE"], evaluator.named["LE"]]
    added = {
        n for head in heads for n, signs in head.formula.analysis.signs.items() if signs == {1}
    }
    in_BE = evaluator.named["BE"].formula.analysis.signs
    terms = terms_of(evaluator)
    return [*heads, *(e for e in terms if e.name in added and 1 not in in_BE.get(e.name, ()))]


def _below_zero(evaluator: Evaluator, y: Annual) -> Iterator[Finding]:
    """Flag project emissions, leakage or a term of theirs that is negative."""
    for term in _emissions(evaluator):
        if (figure := term(y)) < 0:
            message = f"{term.name} is {pretty(figure.value)} tCO2e in {y.year}, which raises ER."
            events = list(cited(figure))
            named = {term.name: max(events, default=0)}
            yield NEGATIVE_EMISSIONS.found(
                message, events, tonnes=figure.value.copy_abs(), named=named, year=y.year
            )


def _ER(evaluator: Evaluator, y: Annual) -> Figure:
    BE, *deducted = (evaluator.named[head](y) for head in HEADS if head in evaluator.named)
    return BE - total([*deducted, *(each(y) for each in evaluator.deductions)])


def _calendar_years(evaluator: Evaluator, y: Annual) -> Iterator[Finding]:
    """Flag decay by calendar years, where it gives more than years from the start of crediting.

    Calendar years give the months before the first 1 January a whole year's decay too early.
    """
    program = evaluator.program
    decays = any("age" in each.analysis.in_years for each in program.formulas)
    if program.base or evaluator.year == "crediting" or not decays:
        return
    if all(step.own.name == str(y.year) for step in y.decay_steps("crediting")):
        return
    by_crediting = evaluator.once("by crediting", lambda: Evaluator(program, "crediting"))
    if (excess := _ER(evaluator, y) - _ER(by_crediting, y)) > _NEGLIGIBLE:
        message = (
            f"Crediting did not start on 1 January, and `years` counts calendar years. In {y.year} "
            "that gives more than counting twelve months at a time from the start of crediting."
        )
        yield CALENDAR_YEARS.found(message, tonnes=excess.value, named={"calendar years": 0})


def _corrected_since(evaluator: Evaluator, y: Annual) -> Iterator[Finding]:
    """Warn if the equations are those of a shipped file that has since been corrected."""
    tables = evaluator.program.tables
    if file := evaluator.once("earlier file", lambda: shipped_errata.earlier_file(tables)):
        message = (
            f"The equations are those of {file.name} as release {file.release} shipped it. It has "
            f"been corrected since, and today's file {'; '.join(file.corrections)}."
        )
        yield CORRECTED_SINCE.found(message, code=file.code, name=file.name)


def _unused_emissions(evaluator: Evaluator, y: Annual) -> Iterator[Finding]:
    """Flag an unused equation whose name suggests a term of PE or LE, or a misspelt cap."""
    for each in evaluator.once("unused", evaluator.program.unused):
        is_a_cap = get_close_matches(each.name.lower(), ["withheld"], cutoff=0.8)
        if is_a_cap or (each.name.startswith(("PE_", "LE_")) and evaluator.program.is_term(each)):
            message = f"Nothing uses the equation {each.name}, so it takes nothing off ER."
            yield UNUSED_EMISSIONS.found(message, named={each.name: 0})


_OF_ANY_FILE = (
    _also_recorded,
    _without_amounts,
    _below_zero,
    _calendar_years,
    _corrected_since,
    _unused_emissions,
)


def checks_of(evaluator: Evaluator, given: Sequence[Check] = ()) -> tuple[Check, ...]:
    """List a file's checks: those `given` by a plan's methodology, its tools', and its own."""
    program = evaluator.program
    of_tools = (check for tool in program.tools for check in tool.checks)
    limits = (limit.findings for limit in limits_of(evaluator))
    own = (partial(check, evaluator) for check in _OF_ANY_FILE)
    return (*dict.fromkeys((*given, *of_tools)), *limits, *own)
