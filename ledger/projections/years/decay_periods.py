"""Cut the credited days into the years or months over which decay is counted."""

from __future__ import annotations

from datetime import date
from itertools import count, pairwise

from calculators.deposits import Counting, DecayStep, Deposits
from calculators.figure import Figure, Label, lift
from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.time_windows import common, seconds_in
from ledger.projections.years.day_sets import DaySet


def _periods(y: DaySet, counting: Counting, end: int) -> list[Period]:
    """Every period from the start of crediting that begins before `end`."""
    start, months = y.state.periods[0].first_day, 1 if counting == "month" else 12
    if counting == "calendar" or y.year < start.year:
        start = date(min(start.year, y.year), 1, 1)
    elif counting == "month":
        start = start.replace(day=1)
    while period.midnight(start, y.timeline.tz) > y.window[0].start:
        start = period.add_months(start, -months)
    edges: list[int] = []
    for n in count(0, months):
        edges.append(period.midnight(period.add_months(start, n), y.timeline.tz))
        if edges[-1] >= end:
            break
    return [Period(*pair) for pair in pairwise(edges)]


def _deposits(y: DaySet, span: Period, age: int, until: int) -> Deposits:
    """The credited days of a period up to an instant, with those that were settled elsewhere."""
    timeline, stretches = y.timeline, []
    days = [Period(span.start, min(span.end, until))]
    for year in range(timeline.day(span.start).year, timeline.day(span.end - 1).year + 1):
        window = timeline.window(year, cut=False, settled=True)
        if inside := tuple(common(window, days)):
            stretches.append(y if inside == y.window else y.years.over(year, window).during(days))
    return Deposits(y.state.label(*span), tuple(stretches), age)


def _share(y: DaySet, span: Period) -> Figure:
    if span == y.calendar:
        return y.share
    meaning = f"Hours that count ÷ hours in {y.state.label(*span)}"
    label = Label("period_share", "1", "", y.year, meaning=meaning, days=y.spelled(y.window))
    hours = (lift(seconds_in(each)) / 3600 for each in (y.window, [span]))
    return (lift(next(hours).value) / next(hours).value).named(label)


def decay_steps(y: DaySet, counting: Counting) -> list[DecayStep]:
    spans, steps = _periods(y, counting, y.window[-1].end), []
    for at, span in enumerate(spans):
        if common([span], y.window):
            own = y.during([span]) if common([span], y.window) != list(y.window) else y
            earlier = [_deposits(y, x, at - n, x.end) for n, x in enumerate(spans[:at])]
            before = _deposits(y, span, 0, own.window[0].start)
            deposits = Deposits(before.name, (own,), 0)
            steps.append(DecayStep(deposits, _share(own, span), before, earlier))
    return steps


def to_date(y: DaySet, counting: Counting, *, monthly: bool) -> list[Deposits]:
    """Return the deposits of every period so far. They run to the end of the days being
    calculated, or of the month, even if a value changes before then."""
    months = [span for span in y.month_spans.values() if common([span], y.window)]
    end = y.whole.window[-1].end
    end = min(end, months[0].end) if monthly and len(months) == 1 else end
    spans = _periods(y, counting, end)
    found = [_deposits(y, span, len(spans) - 1 - at, end) for at, span in enumerate(spans)]
    return found if y.year in y.timeline.crediting_years else [Deposits(str(y.year), (y,), 0)]
