"""Average a level by time, where it describes no total and its samples hold for whole periods.

A count of 1,000 stoves for nine months then counts for nine months. Where samples overlap, the time
takes their plain mean. Time that no sample covers takes the fixed value, or else the mean of the
time that is covered, and `ledger.checks.unsampled_time` then asks about it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise

from calculators.arithmetic import decimal_of
from calculators.derivation import inputs
from calculators.figure import Figure, Label, lift, total
from calculators.methodology import Parameter
from ledger.projections.readings.row_figures import coverage
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in, uncovered
from ledger.projections.years.recorded_days import RecordedDays
from ledger.projections.years.samples import SampleSet

BY_TIME = "The time over which a level is averaged"
STAND_IN = "Mean of the time that has samples, in place of that which has none"
_LONGEST_DAY = 25 * 3600


def is_by_time(parameter: Parameter, samples: SampleSet) -> bool:
    runs = (piece.run for piece in samples.pieces if piece.run.series.longest > _LONGEST_DAY)
    return not parameter.weights and any(max(run.seconds) > _LONGEST_DAY for run in runs)


def _sampled(y: RecordedDays, name: str, of: str, window: Window) -> Window:
    if y.is_surveyed(name, of):
        return common(merged(y.survey_answers(name, of)), window)
    return merged(span for series in y.series(name, of) for span in coverage(series, window))


def unsampled(y: RecordedDays, name: str, of: str) -> Window:
    """The time of `y` for which the level has neither a sample nor a fixed value."""
    unfixed = merged(span for part in y.parts if not part.setting(name, of) for span in part.window)
    return uncovered(unfixed, _sampled(y, name, of, y.window))


def _seconds_by_instant(samples: SampleSet, window: Window) -> dict[int, Fraction]:
    """Map each start and end of a sample to the cumulative seconds that one sample counts for."""
    changes: Counter[int] = Counter()
    for run in (piece.run for piece in samples.pieces):
        changes.update(run.series.starts[run.first : run.stop])
        changes.subtract(run.series.ends[run.first : run.stop])
    instants = sorted(changes)
    so_far, covering = {instants[0]: Fraction(0)}, 0
    for start, end in pairwise(instants):
        covering += changes[start]
        inside = sum(max(0, min(end, span.end) - max(start, span.start)) for span in window)
        so_far[end] = so_far[start] + (Fraction(inside, covering) if covering else 0)
    return so_far


def _hours(seconds: Fraction | int) -> Decimal:
    return decimal_of(Fraction(seconds, 3600))


def _sample_hours(samples: SampleSet, window: Window) -> Iterator[Figure]:
    """Yield each sample multiplied by its hours. Neighbours with equal hours are added first."""
    so_far = _seconds_by_instant(samples, window)
    for piece in samples.pieces:
        series, row = piece.run.series, piece.run.first
        rows = range(row, piece.run.stop)
        held = (so_far[series.ends[each]] - so_far[series.starts[each]] for each in rows)
        for seconds, group in groupby(held):
            first, row = row, row + sum(1 for _ in group)
            if seconds:
                yield piece.amount(first, row) * _hours(seconds)


def _mean_while_sampled(y: RecordedDays, name: str, of: str, samples: SampleSet) -> Figure:
    """Average the samples over the year's sampled time, so that cutting the year into parts
    changes nothing."""
    window = _sampled(y, name, of, y.whole.window) or _sampled(y, name, of, [y.calendar])
    mean = total(_sample_hours(samples, window)) / _hours(seconds_in(window))
    return mean.named(
        Label("stand_in", samples.label.unit, samples.label.symbol, y.year, meaning=STAND_IN)
    )


def uncertainty(mean: Figure, samples: SampleSet) -> Decimal | None:
    """Return the largest uncertainty of the samples and fixed values in a mean, or None if any
    states none."""
    labels = (each.label for each in inputs(mean) if each.label)
    own = (x for x in labels if x.name == samples.label.name and x.kind in ("fixed", "default"))
    stated = [samples.uncertainty, *(each.uncertainty for each in own)]
    return None if None in stated else max(each or Decimal(0) for each in stated)


def mean_by_time(y: RecordedDays, parameter: Parameter, of: str, samples: SampleSet) -> Figure:
    name, terms = parameter.name, list(_sample_hours(samples, y.window))
    gaps = uncovered(y.window, _sampled(y, name, of, y.window))
    for part in y.parts:
        if seconds := seconds_in(common(gaps, part.window)):
            fixed = part.fixed_level(name, of)
            if fixed is None or fixed.unit != samples.label.unit:
                fixed = _mean_while_sampled(y, name, of, samples)
            terms.append(fixed * _hours(seconds))
    hours = Label("hours", "h", "", y.year, "step", "", BY_TIME, days=y.days)
    return total(terms) / lift(_hours(seconds_in(y.window))).named(hours)
