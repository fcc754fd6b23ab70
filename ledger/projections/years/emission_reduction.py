"""Calculate a year's reduction, with the changes, forfeits and opening position inside it."""

from msgspec.structs import replace

from calculators import result
from calculators.figure import Figure, Label, apply, maximum, minimum, total
from calculators.result import Reduction
from ledger.projections.readings.time_windows import Window
from ledger.projections.years import components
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
    """Return what each part of these days adds to their ER, before any forfeit."""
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
    """Return the same reduction, with at least `least` withheld."""
    heads = made.BE, made.PE, made.LE, maximum(made.withheld.args[0], least)
    cited = (*made.withheld.events, *events)
    return result.assembled(y, y.methodology.reduction_ref, heads, made.terms, cited)


def _added(alone: Figure, without: Figure) -> Figure:
    """Return what a component adds: the figure with it alone, less the figure with no component."""
    return alone - without if without.known and without.value else alone


def _loss_of_component(y: AnnualSet, name: str, days: Window) -> Figure:
    alone, without = (with_changes(y.with_components(each)) for each in ({name: days}, {}))
    meaning = "A negative result on days that this component does not earn on"
    label = Label("loss", "tCO2e", name, y.year, meaning=meaning, days=y.spelled(days))
    return minimum(0, _added(_gross(alone), _gross(without))).named(label)


def _without_forfeited_days(y: AnnualSet) -> Reduction:
    """Calculate the reduction with forfeited days earning nothing. A loss in a forfeited span
    still counts."""
    made, of_components = with_changes(y), components.forfeits(y)
    if not y.forfeits and not of_components:
        return made
    given_up, earning = _gross(made), components.earning(y)
    if rest := earning.kept():
        spans = (with_changes(earning.during([span])) for span in y.forfeited)
        losses = [minimum(0, _gross(each)) for each in spans]
        losses += (_loss_of_component(y, name, [x]) for name, x in components.forfeited(y))
        given_up = given_up - with_changes(rest).ER - total(losses)
    return _withholding(y, made, given_up, *y.forfeits, *of_components)


def _with_forfeits(y: AnnualSet) -> Reduction:
    """Calculate the reduction after forfeits. A component's loss outside its dates is also
    deducted, as if those days were forfeited."""
    made, losses = _without_forfeited_days(y), []
    for name, span, was_declared in components.outside_dates(y):
        loss = _loss_of_component(y, name, [span])
        losses += [loss] * (loss < 0 or (was_declared and not loss.known))
    return _withholding(y, made, made.withheld.args[0] - total(losses)) if losses else made


def _share_after_opening(y: AnnualSet) -> Figure | None:
    """Return what the days after an opening position add to their year, with yearly rules
    applied."""
    if not y.follows_opening:
        return None
    if y.earlier_days_are_recorded:
        year, before = y.with_settled_days(), y.settled_days()
        if (added := _net(_with_forfeits(year)) - _net(_with_forfeits(before))).known:
            return added
    return _net(_with_forfeits(y.scaled_to_the_year())) / y.opening_scale


def reduction(y: AnnualSet) -> Reduction:
    """Calculate the reduction of these days. Days after an opening position earn no more than
    they add to their whole year."""
    made, most = _with_forfeits(y), _share_after_opening(y)
    if most is None or not apply("round", _net(made) - most) > 0:
        return made
    meaning = "What these days add to the whole year, with the days before the opening position"
    most = most.named(Label("share_of_year", "tCO2e", "", y.year, meaning=meaning, days=y.days))
    return _withholding(y, made, _gross(made) - most, y.opening_event)


def by_component(y: AnnualSet) -> dict[str, Reduction]:
    """Return what each declared component adds to these days' reduction, in order of name.

    That is the programme with this component alone, less the programme with none. A term of the
    whole programme is therefore in no component's figures, and nor is a cap on their sum.
    """

    def of(name: str, without: Reduction) -> Reduction:
        alone = reduction(y.with_components({name: y.timeline.components[name]}))
        BE, PE, LE, withheld, ER = (
            _added(getattr(alone, head), getattr(without, head)).named(
                Label(head, "tCO2e", name, y.year, meaning="One component's part", days=y.days)
            )
            for head in ("BE", "PE", "LE", "withheld", "ER")
        )
        return Reduction(BE, PE, LE, withheld, ER, {})

    def work() -> dict[str, Reduction]:
        without = reduction(y.with_components({}))
        return {name: of(name, without) for name in y.timeline.components}

    return y.once(("by component",), work) if y.timeline.components and y.window else {}
