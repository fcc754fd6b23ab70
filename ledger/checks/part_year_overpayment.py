"""Check that a project's own equations do not pay a whole year's amount for part of a year.

`stoves * saving` is made of levels alone, so it is the same for a day as for a year. Only a whole
year may earn it, and only once.
"""

from collections.abc import Iterator
from decimal import Decimal

from calculators import result, sources
from calculators.arithmetic import pretty
from calculators.derivation import Trial
from calculators.figure import Figure, symbol_of
from calculators.finding import Finding, Rule
from calculators.time_model.classify_expressions import Forms
from calculators.time_model.yearly_quantities import yearly_quantity
from ledger.events.equations import Equations
from ledger.projections.years.annual import AnnualSet

YEARLY_AMOUNT = Rule(
    "yearly-amount",
    "blocks",
    "The project's own equations would pay a whole year's amount for a part of the year.",
    sources.MONITORING_PLAN,
    "Multiply each yearly amount by `year_share`, which changes no whole year, and amend the file.",
    "plan FILE --reason TEXT",
)
_NEGLIGIBLE = Decimal("1e-6")


def _earning_figures(y: AnnualSet) -> dict[str, Figure]:
    """The figures to check: ER under a methodology file, or else derived totals that raise it."""
    methodology = y.methodology
    if y.state.project.own_methodology:
        BE, PE, LE, withheld = result.heads(methodology, y)
        return {"ER": BE - PE - LE - withheld}
    derived = ((methodology.by_name.get(name), of) for name, of in methodology.derived)
    return {
        symbol_of(each.name, of): y.total(each.name, of)
        for each, of in derived
        if each and each.kind == "total" and each.raises_er
    }


def _yearly_amount_added_monthly(y: AnnualSet, root: Figure) -> Decimal:
    """The part of `root` that comes from equations by the month that hold a yearly amount."""
    from calculators.formulas.classify_formulas import FormulaForms
    from calculators.formulas.evaluation import OwnEquation

    names = {
        each.name
        for each in y.methodology.own_equations.values()
        if isinstance(each, OwnEquation) and each.formula.by == "month"
        if FormulaForms(each.evaluator.program).has_yearly_quantity(each.formula)
    }
    if not names or len(y.by_month()) < 2:
        return Decimal(0)
    trial = Trial(root)
    labelled = ((each, each.label) for each in trial.nodes if each.label)
    sums = (each for each, label in labelled if label.name in names and label.days == y.days)
    return trial.effect_of(sums).scaleb(2)


def _unearned(y: AnnualSet, root: Figure) -> Iterator[tuple[Decimal, str]]:
    """Yield each yearly amount that these days would wrongly earn, with the reason."""
    forms, days = Forms(y.inputs), y.spelled(y.window)
    if y.extent.uncut_window != (y.calendar,):
        # The rest of the year is never credited, so a cap must shrink too.
        yield yearly_quantity(root, forms, caps_bind=True), f"only {days} counts"
    if y.window != y.extent.uncut_window:
        either = (
            yearly_quantity(root, forms, caps_bind=caps_bind, whole=[y.due_share])
            for caps_bind in (False, True)
        )
        yield min(either), f"only {days} is calculated"
    yield _yearly_amount_added_monthly(y, root), "it is added once for each month"


def findings(y: AnnualSet) -> Iterator[Finding]:
    """Flag a yearly amount paid for part of a year, in the days that are not forfeited."""
    if not y.state.all(Equations) or not (kept := y.kept() if y.forfeits else y):
        return
    for version in kept.versions if kept.has_changes else [kept]:
        for name, root in _earning_figures(version).items():
            for amount, reason in _unearned(version, root) if root.known else ():
                if amount > _NEGLIGIBLE:
                    why = reason + f" for the component {y.timeline.alone}" * bool(y.timeline.alone)
                    message = (
                        f"{name} holds {pretty(amount)} {root.unit or 'tCO2e'} that the equations "
                        "give in full for any part of a year, as they do for a whole one. "
                        f"In {y.year}, {why}."
                    )
                    yield YEARLY_AMOUNT.found(message, y.state.all(Equations))
                    return
