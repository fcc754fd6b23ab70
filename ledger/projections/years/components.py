"""Find the days on which each component earns credits, is forfeited, or is outside its dates."""

from collections.abc import Iterator

from ledger.events.period import Period
from ledger.projections.readings.row_figures import coverage
from ledger.projections.readings.time_windows import common, uncovered
from ledger.projections.years.annual import AnnualSet


def _with_forfeits(y: AnnualSet) -> list[str]:
    return [name for name in y.timeline.programme.forfeits if name in y.timeline.components]


def forfeits(y: AnnualSet) -> dict[int, tuple[str, list[Period]]]:
    """Map each event that forfeits one component to that component and the days of `y` that it
    covers."""
    programme = y.timeline.programme
    return {
        number: (name, days)
        for name in _with_forfeits(y)
        for number, span in programme.forfeits[name].items()
        if (days := common([span], y.window))
    }


def forfeited(y: AnnualSet) -> Iterator[tuple[str, Period]]:
    """Yield each span of `y` that a component forfeits within its dates, with the component's
    name."""
    for name in _with_forfeits(y):
        own = common(y.timeline.components[name], y.window)
        yield from ((name, span) for span in common(y.timeline.programme.forfeited(name), own))


def earning(y: AnnualSet) -> AnnualSet:
    """Return the same days, with each component counting only where it is not forfeited."""
    if not forfeits(y):
        return y
    programme, dates = y.timeline.programme, y.timeline.components
    return y.with_components({x: programme.not_forfeited(x, days) for x, days in dates.items()})


def _has_totals(y: AnnualSet, name: str, span: Period) -> bool:
    every = (series for each in y.timeline.programme.recorded[name] for series in y.series(*each))
    return any(series.is_total and coverage(series, [span]) for series in every)


def outside_dates(y: AnnualSet) -> Iterator[tuple[str, Period, bool]]:
    """The spans of these days outside a component's dates in which it could have a loss.

    Those are days that were within its dates before a revision, for which the flag is true, and
    other days for which it has totals.
    """
    for name, dates in y.timeline.components.items():
        if outside := uncovered(y.window, dates):
            ever = y.timeline.programme.ever_declared(name)
            yield from ((name, span, True) for span in common(outside, ever))
            never = uncovered(outside, ever)
            yield from ((name, span, False) for span in never if _has_totals(y, name, span))
