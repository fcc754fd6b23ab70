"""Record 0 for the times in which a total has no reading."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.checks.coverage import covered
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.events.period import Period
from ledger.projections.readings.time_windows import common, merged, uncovered
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.day_sets import Years
from ledger.projections.years.timeline import Timeline


def zeros(state: State, like: Reading) -> Iterator[Reading]:
    """Make a reading of 0 for each gap in the period of `like`, split at the ends of months."""
    if Decimal(like.value) or state.methodology.by_name[like.parameter].kind != "total":
        raise InputError(
            "--fill signs that there was none of a total, so its value is 0. For readings that "
            "were lost, record each gap with --substitute REASON."
        )
    timeline, wanted = Timeline(state), [Period(like.start, like.end)]
    years = Years(timeline, AnnualSet)
    own = state.series((like.parameter, like.of, like.meter))
    for year in range(timeline.day(like.start).year, timeline.day(like.end - 1).year + 1):
        y = years.whole(year)
        series = [own] if own else [] if like.meter else y.series(like.parameter, like.of)
        gaps = uncovered(wanted, merged(span for each in series for span in covered(y, each)))
        for start, end in common(gaps, list(y.month_spans.values())):
            yield like.model_copy(update={"start": start, "end": end})
