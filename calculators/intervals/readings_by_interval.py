"""Readings, shared out among intervals of time.

Intervals are given by their edges: n + 1 rising instants for n intervals.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import compress, count, pairwise, repeat
from math import lcm
from operator import mul, ne, not_, sub

from calculators.figure import Figure, Readings
from calculators.intervals.columns import Column, calculate, mask_of

Edges = Sequence[int]
SECONDS = {"minute": 60, "hour": 3600, "day": 86400}
"""The intervals that are calculated on columns, shortest first."""
MISSING = "missing"
_FINEST = 10**60


@dataclass(frozen=True)
class Log:
    """Readings in order of their starts, all in one unit and with the same adjustments."""

    starts: Sequence[int]
    ends: Sequence[int]
    units: Sequence[int]
    scale: Fraction
    """A value in the parameter's unit is one of `units` times this, plus the offset."""
    offset: Fraction = Fraction(0)
    is_rate: bool = False
    """Whether a total's values are per hour."""
    source: Readings | Figure | None = None
    """What the values are: readings of the ledger, or a figure and its intervals."""
    unit_factor: Fraction = Fraction(1)
    adjustments: tuple[Figure, ...] = ()
    """The scale includes the unit's factor and these. A workbook shows them apart."""

    @cached_property
    def durations(self) -> set[int]:
        """The seconds that its readings last."""
        return set(map(sub, self.ends, self.starts))

    @property
    def longest(self) -> int:
        return max(self.durations)

    def one_each(self, edges: Edges) -> tuple[Sequence[int], int] | None:
        """Match the readings to the intervals quickly, if no interval has more than one.

        Return the value in each interval, and the mask of the intervals that have none. Return None
        unless each reading starts with an interval and stays inside it, as in the usual log.
        """
        starts = edges[:-1]
        if self.starts == starts and self.ends == edges[1:]:
            return self.units, 0
        step = edges[1] - edges[0]
        if self.longest > step or edges != array("q", range(edges[0], edges[-1] + 1, step)):
            return None
        units, lacks = [0] * len(starts), bytearray(b"\x01" * len(starts))
        for first, stop in self._runs(step):
            at, off = divmod(self.starts[first] - edges[0], step)
            rows = slice(at, at + stop - first)
            if off or at < 0 or lacks[rows].count(1) < stop - first:
                return None
            units[rows], lacks[rows] = self.units[first:stop], bytes(stop - first)
        return units, int.from_bytes(lacks, "little")

    def _runs(self, step: int) -> Iterator[tuple[int, int]]:
        """The first and stop rows of each run of readings that start one step apart."""
        breaks = map(ne, map(sub, self.starts[1:], self.starts), repeat(step))
        return pairwise([0, *compress(count(1), breaks), len(self.starts)])

    def overlaps(self, edges: Edges) -> Iterator[tuple[int, int, int]]:
        """Yield (row, interval, seconds) wherever a reading and an interval share some time."""
        size = len(edges) - 1
        for row, (start, end) in enumerate(zip(self.starts, self.ends, strict=True)):
            at = bisect_right(edges, start) - 1
            if 0 <= at < size and end <= edges[at + 1]:
                yield row, at, end - start
                continue
            for each in range(max(at, 0), min(bisect_left(edges, end), size)):
                yield row, each, min(end, edges[each + 1]) - max(start, edges[each])


@dataclass(frozen=True)
class Logged:
    """What is recorded of one parameter for some days."""

    mean: Figure | None
    """For a level, the plain mean of its samples in those days, if there are any."""
    logs: Sequence[Log]
    bases: set[str]
    """The parameter's units that the readings are in, such as t and Nm3."""


def _denominator(divisors: set[int]) -> int:
    """Return a denominator with which dividing by any of these is exact, unless that would need
    over 60 digits."""
    common = 1
    for each in divisors:
        if (common := lcm(common, each)) > _FINEST:
            return _FINEST * max(divisors)
    return common


def _column(units: Sequence[int], scale: Fraction) -> Column:
    bits = max(max(units), -min(units)).bit_length()
    kept = array("q", units) if bits < 64 and isinstance(units, list) else units
    return Column(len(units), Fraction(1), kept, bits).times(scale)


def lengths(edges: Edges) -> list[int]:
    return list(map(sub, edges[1:], edges[:-1]))


def _amounts(log: Log, edges: Edges) -> Column:
    if (not log.is_rate or len(log.durations) == 1) and (found := log.one_each(edges)):
        return _column(found[0], log.scale * (Fraction(log.longest, 3600) if log.is_rate else 1))
    units, sums = log.units, [0] * (len(edges) - 1)
    if log.is_rate:
        parts, lasts = 1, [1] * len(units)
    else:
        parts, lasts = _denominator(log.durations), list(map(sub, log.ends, log.starts))
    if len(units) == 1 and log.starts[0] <= edges[0] and edges[-1] <= log.ends[0]:
        seconds_of_each = lengths(edges)  # one long reading, as when a figure is spread by time
        shares = {n: units[0] * n * parts // lasts[0] for n in set(seconds_of_each)}
        sums = list(map(shares.__getitem__, seconds_of_each))
    else:
        for row, at, seconds in log.overlaps(edges):
            sums[at] += units[row] * seconds * parts // lasts[row]
    return _column(sums, log.scale / (3600 if log.is_rate else parts))


def amounts(logs: Sequence[Log], edges: Edges) -> Column:
    """A total in each interval. A longer reading is split by time, and no reading is 0."""
    columns = [_amounts(log, edges) for log in logs]
    return calculate("+", columns) if columns else Column(len(edges) - 1, Fraction(0))


def means(logs: Sequence[Log], edges: Edges) -> Column:
    """A level in each interval: the mean of the samples that share some time with it."""
    size = len(edges) - 1
    if len(logs) == 1 and (found := logs[0].one_each(edges)):
        column, offset = _column(found[0], logs[0].scale), logs[0].offset
        column = calculate("+", [column, Column(size, offset)]) if offset else column
        return replace(column, gaps={MISSING: found[1]} if found[1] else {})
    counts, columns = [0] * size, [Column(size, Fraction(0))]
    for log in logs:
        units, sums, own = log.units, [0] * size, [0] * size
        for row, at, _ in log.overlaps(edges):
            sums[at] += units[row]
            own[at] += 1
        columns += [_column(sums, log.scale), *([_column(own, log.offset)] if log.offset else [])]
        counts = [a + b for a, b in zip(counts, own, strict=True)]
    added = calculate("+", columns[1:] or columns)
    parts = _denominator(set(counts) - {0})
    if parts > 1:
        shares = [n and parts // n for n in counts]
        units = list(map(mul, added.units or [1] * size, shares))
        added = _column(units, added.scale / parts)
    lacking = mask_of(map(not_, counts))
    return replace(added, gaps={MISSING: lacking} if lacking else {})
