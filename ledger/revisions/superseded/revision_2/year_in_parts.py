"""A year's reduction, where it holds a renewal, a change or a forfeit.

Each part is calculated under its own values, choices and equations, and the parts are added. Some
equations are not sums over time: a yearly clearance of leakage, a maximum, a cap. So the year is
also calculated whole and in the same parts under one set of values, and the difference is added.
Of the first part's values and the last's, those that give less are taken. Cutting a year therefore
moves nothing by itself.
"""

from msgspec.structs import replace

from calculators import result
from calculators.figure import Figure, Label, maximum, minimum, total
from calculators.result import Reduction
from ledger.projections.years.annual import AnnualSet

_HEADS = ("BE", "PE", "LE", "withheld")
_NOT_ADDED = ("1", "currency")
"""Units of terms that describe the project, and are the same for any part of a year."""
_NEGLIGIBLE = -20
"""The power of ten under which a difference is only that of a division's last digits."""
Figures = dict[str, Figure]


def _figures(y: AnnualSet) -> Figures:
    made = result.reduction(y.methodology, y)
    return made.terms | {name: getattr(made, name) for name in _HEADS}


def _net(figures: Figures) -> Figure:
    BE, PE, LE, withheld = (figures[name] for name in _HEADS)
    return BE - PE - LE - withheld


def _uncut(y: AnnualSet) -> Figures:
    """What each figure gains when the year is taken whole, and not in its parts."""
    candidates = []
    for day in (y.parts[0].day, y.parts[-1].day):
        parts = [_figures(y.as_on(day).during(part.extent.uncut_window)) for part in y.parts]
        whole = _figures(y.as_on(day))
        gains = {name: whole[name] - total(part[name] for part in parts) for name in whole}
        if _net(gains).known:
            candidates.append(gains)
    least = min(candidates, key=lambda gains: _net(gains).value, default={})
    meaning = "What taking the year whole changes, under one set of values"
    return {
        name: gain.named(Label("uncut", "tCO2e", name, y.year, meaning=meaning))
        for name, gain in least.items()
        if gain.known and gain.value and gain.value.adjusted() > _NEGLIGIBLE
    }


def _added(y: AnnualSet) -> Reduction:
    if len(y.parts) == 1:
        return result.reduction(y.methodology, y)
    parts, uncut, m = [_figures(part) for part in y.parts], _uncut(y), y.methodology
    added: Figures = {}
    for name, last in {name: figure for part in parts for name, figure in part.items()}.items():
        assert last.label
        figures = [each[name] for each in (*parts, uncut) if name in each]
        figure = last if last.unit in _NOT_ADDED else total(figures)
        label = replace(last.label, days=y.days)
        added[name] = figure if name == "withheld" else figure.named(label)
    # A cap or a lower-of rule is on the year's sums, so its equation is given those.
    y.memo |= {(term,): added[term.name] for term in (m.BE, m.PE, m.LE, *m.terms)}
    if m.withheld and m.withheld(y) > added["withheld"]:
        added["withheld"] = maximum(added["withheld"], m.withheld(y))
    heads = [added.pop(name) for name in _HEADS]
    return result.assembled(y, m.reduction_ref, heads, added)


def reduction(y: AnnualSet) -> Reduction:
    """Calculate a year's reduction. Forfeited days earn nothing, but their losses still count."""
    made = _added(y)
    if not y.forfeits:
        return made
    given_up = made.BE - made.PE - made.LE
    if rest := y.kept():
        spans = (_added(y.during([span])) for span in y.forfeited)
        losses = total(minimum(0, each.BE - each.PE - each.LE) for each in spans)
        given_up = given_up - _added(rest).ER - losses
    heads = made.BE, made.PE, made.LE, maximum(made.withheld.args[0], given_up)
    return result.assembled(y, y.methodology.reduction_ref, heads, made.terms, y.forfeits)
