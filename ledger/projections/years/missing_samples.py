"""Substitute for a required sample that is missing, in a year that has other samples.

The substitute is the least favourable sample of that year and the year before.
"""

from __future__ import annotations

from array import array

from calculators.figure import Figure, Label, apply, symbol_of
from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.row_figures import Piece, Run, coverage
from ledger.projections.readings.series import Series, Tag
from ledger.projections.readings.time_windows import common, merged
from ledger.projections.years.recorded_days import RecordedDays
from ledger.projections.years.samples import SampleSet


class _StandIns(Piece, frozen=True, kw_only=True):
    """A piece of substitute samples, with one row for each period that has no sample."""

    figure: Figure

    def amount(self, first: int | None = None, stop: int | None = None) -> Figure:
        count = len(self.run) if first is None else (stop or first + 1) - first
        return self.figure * count if count > 1 else self.figure


def lacking(y: RecordedDays, name: str, of: str) -> list[Period]:
    """The periods that lack a required sample, and in which the level's totals are above 0."""
    parameter, samples = y.timeline.methodology.by_name[name], y.samples(name, of)
    if parameter.sampling is None or not samples.count:
        return []
    months, tz = parameter.sampling.months, y.timeline.tz
    if 12 % months or y.is_surveyed(name, of):
        return []
    sampled = merged(span for each in y.series(name, of) for span in coverage(each, [y.calendar]))
    found = []
    for first in range(1, 13, months):
        span = period.months(y.year, first, first + months - 1, tz)
        if common([span], y.window) and not common([span], sampled):
            inside = y.during([span])
            totals = y.described_by(parameter, of)
            amounts = [each for key in totals for each in inside.amounts(*key).values()]
            if any(amount > 0 for amount in amounts):
                found.append(span)
    return found


def least_favourable(y: RecordedDays, name: str, of: str) -> Figure:
    own, before = y.samples(name, of), y.history(y.year - 1).samples(name, of)
    comparable = before.count and before.label.unit == own.label.unit
    extremes = [*own.extremes(), *(before.extremes() if comparable else ())]
    lowest, highest = (pick(extremes, key=lambda each: each.value) for pick in (min, max))
    direction = y.direction(y.timeline.methodology.by_name[name], symbol_of(name, of))
    meaning = "Least favourable sample of this year and the last, in place of a missing one"
    label = Label("stand_in", own.label.unit, own.label.symbol, y.year, meaning=meaning)
    return apply("if>", direction, 0, highest, lowest).named(label)


def completed(y: RecordedDays, name: str, of: str) -> SampleSet:
    samples, spans = y.samples(name, of), lacking(y, name, of)
    if not spans:
        return samples
    rows = Series((name, of, ""), is_total=False)
    rows.starts, rows.ends = (array("q", edges) for edges in zip(*spans, strict=True))
    rows.kinds, rows.tags = array("i", [0] * len(spans)), [Tag("", "", "", "", True, True)]
    rows.longest, rows.settled = max(end - start for start, end in spans), len(spans)
    run, unit = Run(rows, 0, len(spans)), samples.pieces[0].conversion
    piece = _StandIns(run, unit, figure=least_favourable(y, name, of))
    return SampleSet([*samples.pieces, piece], samples.label, y.timeline.tz)
