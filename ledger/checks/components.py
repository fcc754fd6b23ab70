"""Check each component of a programme against its own dates, output and estimate."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from calculators import sources
from calculators.figure import Figure, Label, missing_total, symbol_of
from calculators.finding import Finding, Rule
from calculators.methodology import COMPONENT
from ledger.checks import (
    coverage,
    estimate,
    missing_months,
    outliers,
    part_year_overpayment,
    yearly_outliers,
)
from ledger.checks.input_effects import InputEffects
from ledger.projections.readings.time_windows import Window
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.emission_reduction import by_component

UNDECLARED = Rule(
    "component-undeclared",
    "blocks",
    "The ledger declares components, and has readings or values of one that it does not declare.",
    sources.MONITORING_PLAN,
    "Declare it, or retract what is recorded of it.",
    "component {name} --from DAY",
)
DECAY_AFTER_STOP = Rule(
    "component-decay",
    "asks",
    "A component has ended or has forfeited days, and the equations hold a decay that cannot be "
    "cut to one component's days.",
    sources.MONITORING_PLAN,
    "In the baseline, write `sum(component, years(...))`. Otherwise check with `explain` that the "
    "component earns nothing for those days, and that all its emissions count.",
    "note TEXT --answers component-decay --year {year}",
)


def _has_uncut_decay(y: AnnualSet) -> bool:
    """Whether the equations have a decay that cannot be limited to one component's days.

    That is so if components' totals decay outside the baseline, or are added before they decay.
    """
    from calculators.formulas.evaluation import OwnEquation

    own = [each for each in y.methodology.own_equations.values() if isinstance(each, OwnEquation)]
    of_components = {p.name for p in y.methodology.parameters if COMPONENT in p.kinds}
    trees = {each.name: each.formula.tree for each in own}
    for equation in own:
        calls = [n for n in equation.formula.tree.walk() if n.function in ("years", "months")]
        inside = equation.formula.analysis.in_years
        if not (calls and "age" in inside and inside & of_components):
            continue
        bodies = (*calls, *(trees[name] for name in inside & trees.keys()))
        sums = (node for body in bodies for node in body.walk() if node.function == "sum")
        is_added_first = any(node.args[0].text == COMPONENT for node in sums)
        if is_added_first or equation.name not in equation.evaluator.baseline:
            return True
    return False


def _decay_after_stop(y: AnnualSet) -> Iterator[Finding]:
    """Flag components that ended or forfeited days, if the decay cannot leave those days out."""
    programme, end = y.timeline.programme, y.window[-1].end
    stopped = {
        name: max([programme.events[name], *programme.forfeits.get(name, ())])
        for name, dates in programme.dates.items()
        if any(span.end < end for span in dates)
        or any(span.start < end for span in programme.forfeited(name))
        or programme.ever_declared(name) != dates
    }
    if stopped and _has_uncut_decay(y):
        message = (
            f"Some days of {', '.join(list(stopped)[:5])} do not earn. The decay in the equations "
            f"may still credit them in {y.year}, or leave out what they emit."
        )
        yield DECAY_AFTER_STOP.found(message, stopped.values(), named=stopped, year=y.year)


def _undeclared(y: AnnualSet) -> Iterator[Finding]:
    programme = y.timeline.programme
    for name in programme.undeclared:
        if found := [symbol_of(*each) for each in programme.recorded[name] if y.has(*each)]:
            message = f"{found[0]} is recorded, but the component {name} is not declared."
            yield UNDECLARED.found(message, name=name)


def _component_days(y: AnnualSet, name: str, days: Window) -> AnnualSet:
    """Restrict a year to one component and to the given days."""
    return y.with_components({name: days}).during(days)


def _lowering_totals(y: AnnualSet, effects: InputEffects) -> list[str]:
    """The totals that are of a component, and of which more would lower ER."""
    known, found = y.timeline.methodology.by_name, list[str]()
    for name, of in coverage.totals(y):
        is_open = name not in found and y.timeline.programme.component_of(name, of)
        if is_open and not known[name].raises_er and effects.uses(y, name, of):
            found += [name] * bool(effects.time_lowering_er(y, name, of))
    return found


def _absent_totals(x: AnnualSet, name: str, wanted: list[str]) -> Iterator[Finding]:
    """Flag totals that a producing component has not recorded, which a sum would take as 0."""
    for total in wanted:
        if not x.subjects(total) and coverage.operating(x):
            of = x.timeline.methodology.by_name[total].kinds
            subject = "/".join(name if kind == COMPONENT else kind.upper() for kind in of)
            message = f"{symbol_of(total, name)} is missing for {x.year}, although it has output."
            found = missing_total(message, total, subject, x.year)
            yield replace(found, paragraph=sources.MISSING_DATA)


def _record_findings(x: AnnualSet) -> Iterator[Finding]:
    """Run the checks for gaps, missing deliveries and outliers on one component's days."""
    effects = InputEffects(x)
    for check in (coverage, missing_months, outliers):
        yield from check.findings(x, effects)
    yield from yearly_outliers.findings(x, effects, [])


def _baseline_is_additive(part: AnnualSet) -> bool:
    """Whether BE is a plain sum over time, which cannot pay a year's amount for a part of one."""
    from calculators.formulas.evaluation import OwnEquation

    BE = part.methodology.BE
    return isinstance(BE, OwnEquation) and BE.evaluator.forms.adds_up(BE.formula.tree)


def yearly_estimate(y: AnnualSet, name: str) -> Figure | None:
    """A component's own estimate, for those of these days that lie within its dates."""
    programme = y.timeline.programme
    if not (tonnes := programme.declared[name].estimate):
        return None
    label = Label("estimate", "tCO2e/yr", name, kind="input", meaning="As declared")
    given = Figure(Decimal(tonnes), "input", label=label, events=(programme.events[name],))
    return given * y.for_component(name).share


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    """Check each component's record, including the days that were once within its dates."""
    programme = y.timeline.programme
    yield from _undeclared(y)
    yield from _decay_after_stop(y)
    wanted = _lowering_totals(y, effects) if programme.declared else []
    may_be_yearly = programme.declared and not all(map(_baseline_is_additive, y.parts))
    for name, dates in programme.dates.items():
        if not (x := _component_days(y, name, programme.ever_declared(name))).window:
            continue
        if any(each in y.timeline.keys for each in programme.recorded[name]):
            yield from _record_findings(x)
        yield from _absent_totals(x, name, wanted)
        own = _component_days(y, name, programme.not_forfeited(name, dates))
        if may_be_yearly and own.window and own.extent.uncut_window != y.extent.uncut_window:
            yield from part_year_overpayment.findings(own)
        if (expected := yearly_estimate(y, name)) is not None:
            yield from estimate.exceeded(y, by_component(y)[name].ER, expected, name)
