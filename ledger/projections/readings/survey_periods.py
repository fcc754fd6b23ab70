"""Tell which survey a sample belongs to, from its period."""

from datetime import date, tzinfo
from functools import lru_cache

from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.series import Series

_LONGEST_DAY = 25 * 3600


@lru_cache(maxsize=4096)
def survey_period(tz: tzinfo, start: int, end: int) -> Period:
    """Return the period of a sample's survey. That is the calendar year for a sample of a day or
    less, and otherwise all the days that the sample touches."""
    first = period.day_of(start, tz)
    if end - start <= _LONGEST_DAY:
        return period.calendar_year(first.year, tz)
    return period.days(first, period.day_of(end - 1, tz), tz)


def survey_edges(series: Series, tz: tzinfo) -> set[date]:
    """The first day of each survey in a series, and the day after its last."""
    spans = {survey_period(tz, *each) for each in set(zip(series.starts, series.ends, strict=True))}
    return {period.day_of(edge, tz) for span in spans for edge in span}
