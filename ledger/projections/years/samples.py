"""Match a level's samples in one calendar year to the readings of a total, and average them.

A reading takes the plain mean of the first of these sets that is not empty: the samples with its
ref; those that overlap its period; those that share the latest start before it; those that share
the earliest start after it.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from decimal import Decimal
from functools import cached_property
from operator import mul

from calculators.arithmetic import EXACT
from calculators.figure import Figure, Label, apply, total
from ledger.events import period
from ledger.events.base import LATEST
from ledger.events.period import Period
from ledger.projections.readings.row_figures import Piece, Run, summed, times
from ledger.projections.readings.series import unscaled

Selection = tuple[tuple[int, int, int], ...]
"""Runs of samples, each as (piece, first row, stop row)."""
_WORTH_PAIRING = 16


def _runs(rows: Sequence[tuple[int, int]]) -> Selection:
    runs: list[tuple[int, int, int]] = []
    for piece, row in rows:
        if runs and runs[-1][0] == piece and runs[-1][2] == row:
            runs[-1] = (piece, runs[-1][1], row + 1)
        else:
            runs.append((piece, row, row + 1))
    return tuple(runs)


class SquaredDeviations(Figure):
    """The sum of the squared distances of a run's values from their mean."""

    __slots__ = ("run",)

    def __init__(self, run: Run, of: Label) -> None:
        squares = sum(map(mul, run.values, run.values))
        spread = unscaled(len(run) * squares - run.total**2, 2 * run.series.places)
        meaning = f"Sum of the squared distances of {len(run):,} samples from their mean"
        label = Label("squared_deviations", "", of.symbol, of.year, meaning=meaning)
        super().__init__(EXACT.divide(spread, len(run)), label=label)
        self.run = run


class SampleSet:
    def __init__(self, pieces: list[Piece], label: Label, tz: tzinfo) -> None:
        self.pieces, self.label, self._tz = pieces, label, tz
        self.count = sum(len(piece.run) for piece in pieces) if pieces else 0
        self._means: dict[Selection, Figure] = {}

    @property
    def everything(self) -> Selection:
        return tuple((at, p.run.first, p.run.stop) for at, p in enumerate(self.pieces))

    @property
    def uncertainty(self) -> Decimal | None:
        """The largest uncertainty that a sample states, or None if any sample states none."""
        runs = (piece.run for piece in self.pieces)
        stated = {tag.uncertainty for r in runs for tag in r.series.tags_in(r.first, r.stop)}
        return max(map(Decimal, stated)) if all(stated) else None

    def mean(self, selection: Selection) -> Figure:
        if selection not in self._means:
            added = total(self.pieces[at].amount(first, stop) for at, first, stop in selection)
            count = sum(stop - first for _, first, stop in selection)
            mean = added / count if count > 1 else added
            name, unit, of, year = self.label.name, self.label.unit, self.label.of, self.label.year
            meaning = f"Mean of {count} samples" if count > 1 else "One sample"
            self._means[selection] = mean.named(Label(name, unit, of, year, "step", "", meaning))
        return self._means[selection]

    @cached_property
    def _extremes(self) -> tuple[Figure, Figure]:
        found = []
        for piece in self.pieces:
            values = piece.run.values
            found += [piece.amount(piece.run.first + values.index(f(values))) for f in (min, max)]
        return min(found, key=lambda f: f.value), max(found, key=lambda f: f.value)

    def extremes(self) -> tuple[Figure, Figure]:
        return self._extremes

    def plain_mean(self) -> Figure:
        return self.mean(self.everything).args[0]

    def deviation(self) -> Figure:
        """The sample standard deviation: the spread inside each piece, and that between them."""
        mean, squares = self.plain_mean(), []
        for piece in self.pieces:
            scaled: Figure = SquaredDeviations(piece.run, self.label)
            for _ in range(2):
                scaled = times(piece.adjusted(scaled), piece.conversion.factor)
            squares.append(scaled)
            if len(self.pieces) > 1:
                apart = piece.amount() / len(piece.run) - mean
                squares.append(apart * apart * len(piece.run))
        return apply("sqrt", total(squares) / (self.count - 1))

    def count_in(self, first_month: int, last_month: int) -> int:
        """Count the samples that start in these months. One that began last year counts in
        January."""
        start, end = period.months(self.label.year or 0, first_month, last_month, self._tz)
        count = 0
        for run in (piece.run for piece in self.pieces):
            starts = run.series.starts
            first = (
                bisect_left(starts, start, run.first, run.stop) if first_month > 1 else run.first
            )
            count += bisect_left(starts, end, run.first, run.stop) - first
        return count

    @cached_property
    def by_ref(self) -> dict[str, Selection]:
        rows = defaultdict(list)
        for at, run in enumerate(piece.run for piece in self.pieces):
            if any(tag.ref for tag in run.series.tags_in(run.first, run.stop)):
                for row in range(run.first, run.stop):
                    rows[run.series.tag(row).ref].append((at, row))
        return {ref: _runs(found) for ref, found in rows.items() if ref}

    def select(self, start: int, end: int) -> tuple[Selection, int]:
        """Return the samples that describe a period, and the time until which later periods get
        the same ones."""
        overlapping: list[tuple[int, int]] = []
        before: dict[int, list[tuple[int, int]]] = defaultdict(list)
        after: dict[int, list[tuple[int, int]]] = defaultdict(list)
        until = LATEST
        for at, piece in enumerate(self.pieces):
            series, low, high = piece.run.series, piece.run.first, piece.run.stop
            starts, ends = series.starts, series.ends
            stop = bisect_left(starts, end, low, high)
            near = range(bisect_right(starts, start - series.longest, low, stop), stop)
            found = [row for row in near if ends[row] > start]
            overlapping += [(at, row) for row in found]
            later = bisect_right(starts, start, low, high)
            until = min(
                until, starts[later] if later < high else LATEST, *(ends[r] for r in found), LATEST
            )
            if not overlapping:
                for side, row in ((before, stop - 1), (after, stop)):
                    if low <= row < high:
                        first = bisect_left(starts, starts[row], low, high)
                        same = range(first, bisect_right(starts, starts[row], low, high))
                        side[starts[row]] += [(at, each) for each in same]
        chosen = overlapping or (before[max(before)] if before else after[min(after)])
        return _runs(chosen), until

    def aligned(self, run: Run, row: int, selection: Selection) -> tuple[Piece, Run] | None:
        """Find samples that match the readings from `row` on one to one, as in an hourly log."""
        if len(selection) != 1 or selection[0][2] - selection[0][1] != 1:
            return None
        piece, sample = self.pieces[selection[0][0]], selection[0][1]
        sample_series, total_series = piece.run.series, run.series
        if piece.conversion.offset or any(p.run.series is not sample_series for p in self.pieces):
            return None
        if (
            sample_series.starts[sample] != total_series.starts[row]
            or len(sample_series.tags) > 1
            or len(total_series.tags) > 1
        ):
            return None

        def match(count: int) -> bool:
            a, b = slice(sample, sample + count), slice(row, row + count)
            same_end = sample_series.longest == 1 or sample_series.ends[a] == total_series.ends[b]
            return sample_series.starts[a] == total_series.starts[b] and same_end

        most, count = min(piece.run.stop - sample, run.stop - row), _WORTH_PAIRING
        if most < count or not match(count):
            return None
        while count < most and match(min(2 * count, most)):
            count = min(2 * count, most)
        count += bisect_left(
            range(count + 1, min(2 * count, most) + 1), True, key=lambda n: not match(n)
        )
        # The last reading may overlap a sample that follows, so it is left to the general rule.
        return piece, Run(sample_series, sample, sample + count - 1)


def stretches(
    piece: Piece, levels: Sequence[SampleSet], *, pair: bool = False
) -> Iterator[tuple[int, int, tuple[Selection, ...] | tuple[Piece, Run]]]:
    """Split a total's rows into runs that the same samples describe, as (first, stop, samples of
    each level). With `pair`, a run may instead be matched row by row with the first level's
    samples."""
    run, series = piece.run, piece.run.series
    refs = {tag.ref for tag in series.tags_in(run.first, run.stop)}
    by_ref = any(not refs.isdisjoint(level.by_ref) for level in levels)
    row = run.first
    while row < run.stop:
        start, end, ref = series.starts[row], series.ends[row], series.tag(row).ref
        found = [
            (level.by_ref[ref], start) if ref in level.by_ref else level.select(start, end)
            for level in levels
        ]
        chosen = tuple(selection for selection, _ in found)
        paired = pair and not by_ref and levels[0].aligned(run, row, chosen[0])
        stop, until = row + 1, min((until for _, until in found), default=LATEST)
        if paired:
            stop = row + len(paired[1])
        elif end <= until and not by_ref:
            stop = max(stop, bisect_right(series.starts, until - series.longest, row, run.stop))
        yield row, stop, paired or chosen
        row = stop


def _joined(spans: list[tuple[Piece, int, int]]) -> Iterator[Figure]:
    """Yield the amounts of these rows, adding adjacent rows together."""
    piece, first, stop = spans[0]
    for other, start, end in spans[1:]:
        if other is not piece or start != stop:
            yield piece.amount(first, stop)
            piece, first = other, start
        stop = end
    yield piece.amount(first, stop)


def grouped(
    pieces: Sequence[Piece], levels: Sequence[SampleSet], *, pair: bool = False
) -> tuple[dict[tuple[Selection, ...], Figure], list[tuple[Figure, Figure]]]:
    """Group a total's readings by the samples that describe them. Return the amount of each
    group, and (amount, product) for each run that is paired row by row."""
    spans: dict[tuple[Selection, ...], list[tuple[Piece, int, int]]] = defaultdict(list)
    pairs = []
    for piece in pieces:
        for first, stop, chosen in stretches(piece, levels, pair=pair):
            if chosen and isinstance(chosen[0], Piece):
                other, samples = chosen
                own_run = Run(piece.run.series, first, stop)
                product = summed(own_run, samples, timed=piece.conversion.rate)
                factor = piece.conversion.factor * other.conversion.factor
                product = times(other.adjusted(piece.adjusted(product)), factor)
                pairs.append((piece.amount(first, stop), product))
            else:
                spans[chosen].append((piece, first, stop))
    return {chosen: total(_joined(found)) for chosen, found in spans.items()}, pairs


def weighted_mean(
    samples: SampleSet,
    weights: Sequence[tuple[Sequence[Piece], Figure | None]],
    derived: Sequence[tuple[Period, Figure]] = (),
) -> Figure:
    """Average a level's samples, weighted by the totals that they describe.

    `weights` are a total's pieces on each basis, with the factor to a common basis if one is
    needed.

    A total that a plan has `derived` has no pieces, and weighs by its amount in each month.
    """
    amounts = [amount for _, amount in derived]
    products = [amount * samples.mean(samples.select(*span)[0]) for span, amount in derived]
    meaning = "What these samples describe"
    label = Label("weight", "", samples.label.symbol, samples.label.year, "step", "", meaning)
    for pieces, factor in weights:
        groups, pairs = grouped(pieces, [samples], pair=True)
        for (selection,), amount in groups.items():
            weight = (amount * factor if factor else amount).named(label)
            amounts.append(weight)
            products.append(weight * samples.mean(selection))
        for amount, product in pairs:
            amounts.append((amount * factor if factor else amount).named(label))
            products.append(product * factor if factor else product)
    whole = total(amounts)
    if not whole.known:
        return whole
    if EXACT.is_zero(whole.value):
        return samples.plain_mean()
    return total(products) / whole
