"""Find the part of a year's ER that falls after a day, where ER is a plain sum over days.

That is so if every term is a total times fixed values, with no yearly rule, sample, late meter,
component, forfeit or opening position. A value dated from some day then changes only the days
after it, so `change_by_commit` need not calculate the days before it again.
"""

from datetime import date
from decimal import Decimal

from calculators import result
from calculators.derivation import nodes
from calculators.figure import Figure
from calculators.time_model.classify_expressions import AMOUNT, COMPARISONS, SUMS, Forms, operation
from ledger.events import period
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.day_sets import Years
from ledger.projections.years.emission_reduction import with_changes

_PLAIN_INPUTS = ("total", "fixed", "default")


def _adds_up(forms: Forms, figure: Figure) -> bool:
    """Whether this step gives the same result when it is done for parts of its days and added
    up."""
    form, (op, operands) = forms[figure], operation(figure)
    if figure in forms.inputs:
        is_adjusted = form.has_samples or any(each.op == "direction" for each in nodes(figure))
        return bool(figure.label and figure.label.kind in _PLAIN_INPUTS) and not is_adjusted
    if form.power and (op in SUMS or op in COMPARISONS):
        terms = operands[2:] if op == "if>" else operands
        return not form.is_yearly and all(_is_amount(forms, each) for each in terms)
    return not form.is_yearly and op != "direction"


def _is_amount(forms: Forms, figure: Figure) -> bool:
    form = forms[figure]
    return form.power == AMOUNT or (not form.has_inputs and figure.value.is_zero())


def _is_additive(y: AnnualSet) -> bool:
    for version in y.versions:
        forms, heads = Forms(version.inputs), result.heads(version.methodology, version)
        if not all(_adds_up(forms, figure) for figure in list(forms.add(*heads))):
            return False
        if not all(_is_amount(forms, head) for head in heads):
            return False
    return True


def ER_from(years: Years[AnnualSet], year: int, day: date) -> Decimal | None:
    """Return a year's unrounded ER from `day` on, or None if ER is not a sum over days."""
    y = years.crediting(year)
    days = y.during([period.days(max(day, date(year, 1, 1)), date(year, 12, 31), y.timeline.tz)])
    if y.forfeits or y.follows_opening or y.timeline.components or not days.window:
        return None
    made = with_changes(days)
    ER = made.BE - made.PE - made.LE - made.withheld
    return ER.value if ER.known and _is_additive(days) else None
