"""Supply a parameter's readings to equations that are evaluated by the minute, hour or day."""

from __future__ import annotations

from array import array
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from math import prod

from calculators.figure import Label, total
from calculators.intervals.readings_by_interval import SECONDS, Edges, Log, Logged
from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.row_figures import Piece
from ledger.projections.years.recorded_days import RecordedDays


def edges(y: RecordedDays, span: Period, by: str) -> Edges:
    """Return the boundaries of the minutes, hours or days in a span. Minutes and hours are
    counted from each local midnight, so a day can have 23 or 25 hours."""
    tz, first, last = y.timeline.tz, y.timeline.day(span.start), y.timeline.day(span.end - 1)
    later = (first + timedelta(days=n + 1) for n in range((last - first).days))
    days = [span.start, *(period.midnight(day, tz) for day in later), span.end]
    found = array("q")
    for start, end in pairwise(days):
        found.extend([start] if by == "day" else range(start, end, SECONDS[by]))
    found.append(span.end)
    return found


def _log(piece: Piece) -> Log:
    """Convert a piece to a log. Its time share is left out, because a log is split by time when
    it is used."""
    run, series, unit = piece.run, piece.run.series, piece.conversion
    adjustments = tuple(f for f in piece.factors if f.label and f.label.name != "time_share")
    scale = prod((Fraction(f.value) for f in adjustments), start=unit.factor / 10**series.places)
    starts, ends = series.starts[run.first : run.stop], series.ends[run.first : run.stop]
    return Log(
        starts, ends, run.values, scale, unit.offset, unit.rate, run, unit.factor, adjustments
    )


def logged(y: RecordedDays, name: str, of: str) -> Logged:
    parameter = y.timeline.methodology.by_name[name]
    pieces = [piece for series in y.series(name, of) for piece in y.split(series, y.window)]
    logs, bases = list(map(_log, pieces)), {piece.conversion.unit for piece in pieces}
    if parameter.kind == "total" or not pieces:
        return Logged(None, logs, bases)
    count = sum(len(piece.run) for piece in pieces)
    label = Label(name, min(bases), of, y.year, "level", "", parameter.meaning, days=y.days)
    return Logged((total(piece.amount() for piece in pieces) / count).named(label), logs, bases)
