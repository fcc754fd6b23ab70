"""Calculate a year's reduction, with the changes, forfeits and opening position inside it."""

from dataclasses import replace

from calculators import result
from calculators.figure import Figure, Label, apply, maximum, minimum, total
from calculators.result import Reduction
from ledger.projections.years.annual import AnnualSet


def with_changes(y: AnnualSet) -> Reduction:
    """Calculate these days as `calculators.time_model` describes, whether forfeited or not."""

    def work() -> Reduction:
        if not y.has_changes:
            return result.reduction(y.methodology, y)
        merger, versions = y.merger(), y.versions
        heads = merger.merged([dict(enumerate(result.heads(x.methodology, x))) for x in versions])
        terms = merger.merged([result.terms(x.methodology, x) for x in versions])
        return result.assembled(y, y.methodology.reduction_ref, list(heads.values()), terms)

    return y.once(("reduction",), work)


def shares_of_parts(y: AnnualSet) -> list[Figure]:
    """What each part of these days adds to their ER, before any forfeit."""
    heads = (result.heads(x.methodology, x) for x in y.versions)
    merger, roots = y.merger(), [{"ER": BE - PE - LE - withheld} for BE, PE, LE, withheld in heads]
    label = Label("ER", "tCO2e", "", y.year, meaning="These days' share of the year's reductions")
    return [
        merger.merged(roots, (at,))["ER"].named(replace(label, days=part.days))
        for at, part in enumerate(y.parts)
    ]


def _gross(made: Reduction) -> Figure:
    return made.BE - made.PE - made.LE


def _net(made: Reduction) -> Figure:
    return _gross(made) - made.withheld


def _withholding(y: AnnualSet, made: Reduction, least: Figure, *events: int) -> Reduction:
    """The same reduction, with at least this much withheld."""
    heads = made.BE, made.PE, made.LE, maximum(made.withheld.args[0], least)
    cited = (*made.withheld.events, *events)
    return result.assembled(y, y.methodology.reduction_ref, heads, made.terms, cited)


def _with_forfeits(y: AnnualSet) -> Reduction:
    """Forfeited days earn nothing, but what each span of them loses still counts."""
    made = with_changes(y)
    if not y.forfeits:
        return made
    given_up = _gross(made)
    if rest := y.kept():
        losses = total(minimum(0, _gross(with_changes(y.during([span])))) for span in y.forfeited)
        given_up = given_up - with_changes(rest).ER - losses
    return _withholding(y, made, given_up, *y.forfeits)


def _share_after_opening(y: AnnualSet) -> Figure | None:
    """What the days after an opening position add to their year, yearly rules and all."""
    if not y.follows_opening:
        return None
    if y.earlier_days_are_recorded:
        year, before = y.with_settled_days(), y.settled_days()
        if (added := _net(_with_forfeits(year)) - _net(_with_forfeits(before))).known:
            return added
    return _net(_with_forfeits(y.scaled_to_the_year())) / y.opening_scale


def reduction(y: AnnualSet) -> Reduction:
    """The days after an opening position earn no more than they add to their whole year."""
    made, most = _with_forfeits(y), _share_after_opening(y)
    if most is None or not apply("round", _net(made) - most) > 0:
        return made
    meaning = "What these days add to the whole year, with the days before the opening position"
    most = most.named(Label("share_of_year", "tCO2e", "", y.year, meaning=meaning, days=y.days))
    return _withholding(y, made, _gross(made) - most, y.opening_event)
