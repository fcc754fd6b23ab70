"""Follow a stock's readings, to find how many devices of each first day are in service, and when.

- An entry counts from the last day of its period, and a removal from the first.
- A ref's first day is that of its first entry, whatever it is then of.
- A removal with no ref takes the youngest devices.
- A removal may be dated before an entry that it undoes, if their periods overlap.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import compress, count
from math import lcm
from operator import attrgetter
from typing import NamedTuple

from ledger.events import period
from ledger.projections.readings.series import all_compared
from ledger.projections.readings.stock_series import StockSeries

Day = int
"""A local day, as its ordinal."""


class Row(NamedTuple):
    """One reading. Its count is negative for a removal."""

    series: StockSeries
    at: int
    first: Day
    last: Day
    size: int

    @property
    def of(self) -> str:
        return self.series.key[1]

    @property
    def day(self) -> Day:
        return self.first if self.size < 0 else self.last


class Move(NamedTuple):
    """A change, from a day on, in the number in service of devices that have one first day."""

    day: Day
    first_day: Day
    size: int


class Conflict(NamedTuple):
    """A removal of devices that are not in service or, if `earlier` is set, a second entry."""

    row: Row
    earlier: Row | None = None


@dataclass
class _UnmatchedRemoval:
    """The part of a removal for which no device in service has been found yet."""

    row: Row
    size: int


def _offset_removals(unmatched: Iterable[_UnmatchedRemoval], size: int, first: Day) -> int:
    """Offset an entry against the unmatched removals, and return what is left of the entry."""
    for each in (each for each in unmatched if first <= each.row.last):
        taken = min(size, each.size)
        size, each.size = size - taken, each.size - taken
    return size


class _ByAge:
    """The devices in service by their first day, from which the youngest can be taken."""

    def __init__(self) -> None:
        self._held: Counter[Day] = Counter()
        self._youngest: list[Day] = []

    def add(self, first_day: Day, size: int) -> None:
        self._held[first_day] += size
        heappush(self._youngest, -first_day)

    def take(self, size: int, first_day: Day | None = None) -> Iterator[tuple[Day, int]]:
        """Remove devices of one first day, and then the youngest if there are too few of those."""
        while size and (first_day or self._youngest):
            day, first_day = first_day or -self._youngest[0], None
            if taken := min(size, self._held[day]):
                self._held[day] -= taken
                size -= taken
                yield day, taken
            while self._youngest and not self._held[-self._youngest[0]]:
                heappop(self._youngest)


class History:
    """The entries and removals of one stock, by subject.

    Counts are integers, of which `denominator` make one of the parameter's unit.
    """

    def __init__(
        self, series: Sequence[StockSeries], factor: Callable[[str], Fraction], tz: tzinfo
    ) -> None:
        """`series` are all of one parameter, and `factor` converts a unit to the parameter's."""
        self.series = [each for each in series if each]
        self.day_of = cache(lambda instant: period.local(instant, tz).toordinal())
        scales = {s: [factor(tag.unit) / 10**s.places for tag in s.tags] for s in self.series}
        self.denominator = lcm(*(x.denominator for each in scales.values() for x in each))
        self._scales = {s: [int(x * self.denominator) for x in each] for s, each in scales.items()}
        self.first_entries: dict[str, Counter[Day]] = defaultdict(Counter)
        """For each subject, how many devices enter for the first time on each day."""
        self.moves: dict[str, list[Move]] = defaultdict(list)
        """For each subject, its removals and later entries."""
        self.conflicts: list[Conflict] = []
        self._causes: dict[tuple[str, Move], Row] = {}

    def row(self, series: StockSeries, at: int) -> Row:
        size = series.values[at] * self._scales[series][series.kinds[at]]
        days = self.day_of(series.starts[at]), self.day_of(series.ends[at] - 1)
        return Row(series, at, *days, size)

    def sizes(self) -> Counter[int]:
        """How many entries there are of each size."""
        found: Counter[int] = Counter()
        for series, scales in self._scales.items():
            for (value, kind), rows in Counter(
                zip(series.values, series.kinds, strict=True)
            ).items():
                found[value * scales[kind]] += rows
        return Counter({size: rows for size, rows in found.items() if size > 0})

    def _removals(self) -> Iterator[Row]:
        for series in (each for each in self.series if each.has_removals):
            for at in compress(count(), map((0).__gt__, series.values)):
                yield self.row(series, at)

    def _count_entries(self, series: StockSeries) -> None:
        entries, scales, day_of = (
            self.first_entries[series.key[1]],
            self._scales[series],
            self.day_of,
        )
        if len(scales) == 1 and series.values.count(size := series.values[0]) == len(series):
            for end, rows in Counter(series.ends).items() if size > 0 else ():
                entries[day_of(end - 1)] += rows * size * scales[0]
            return
        columns = zip(series.ends, series.values, series.kinds, strict=True)
        for (end, value, kind), rows in Counter(columns).items():
            if value > 0:
                entries[day_of(end - 1)] += rows * value * scales[kind]

    def rows_of(self, refs: set[str]) -> dict[str, list[Row]]:
        """The rows of each of these refs, which are in the form in which refs are compared."""
        found = defaultdict(list)
        for series in self.series if refs else ():
            own = all_compared(series.refs)
            for at in compress(count(), map(refs.__contains__, own)):
                found[own[at]].append(self.row(series, at))
        return found

    def follow(self, repeated: Iterable[str] = ()) -> "History":
        """Work out each subject's entries and moves, and find the conflicts.

        Only the refs that have a removal, or are listed in `repeated`, are followed one by one.
        """
        for series in self.series:
            self._count_entries(series)
        removals, unnamed = list(self._removals()), defaultdict(list)
        refs = all_compared([row.series.refs[row.at] for row in removals])
        for rows in self.rows_of({*refs, *repeated} - {""}).values():
            self._follow_ref(rows)
        for row in (row for row, ref in zip(removals, refs, strict=True) if not ref):
            unnamed[row.of].append(row)
        for of, rows in unnamed.items():
            self._take_youngest(of, rows)
        return self

    def _move(self, row: Row, first_day: Day, size: int) -> None:
        if size:
            self.moves[row.of].append(move := Move(row.day, first_day, size))
            self._causes[row.of, move] = row

    def _follow_ref(self, rows: list[Row]) -> None:
        """Turn one ref's rows into moves, and note any conflict among them.

        A batch that has partly left may enter again, up to the largest size that it has had.
        """
        held: Counter[str] = Counter()
        unmatched: dict[str, list[_UnmatchedRemoval]] = defaultdict(list)
        first_day, most, entered = 0, 0, None
        for row in sorted(rows, key=lambda row: (row.day, row.size > 0)):
            if row.size < 0:
                taken = min(-row.size, held[row.of])
                held[row.of] -= taken
                self._move(row, first_day, -taken)
                unmatched[row.of].append(_UnmatchedRemoval(row, -row.size - taken))
            elif row.size:
                size, first_day = (
                    _offset_removals(unmatched[row.of], row.size, row.first),
                    first_day or row.day,
                )
                if held.total() and held.total() + size > most:
                    self.conflicts.append(Conflict(row, entered))
                held[row.of] += size
                most, entered = max(most, held.total(), row.size), row
                self.first_entries[row.of][row.day] -= row.size
                self._move(row, first_day, size)
        self.conflicts += [Conflict(x.row) for each in unmatched.values() for x in each if x.size]

    def _earliest_starts(self, of: str) -> dict[Day, Day]:
        """For each day on which entries count, the first day of the longest of their periods."""
        found: dict[Day, Day] = {}
        for series in (each for each in self.series if each.key[1] == of):
            for start, end in set(zip(series.starts, series.ends, strict=True)):
                last = self.day_of(end - 1)
                found[last] = min(found.get(last, last), self.day_of(start))
        return found

    def _take_youngest(self, of: str, removals: list[Row]) -> None:
        """Apply a subject's removals that have no ref, taking the youngest devices first."""
        entries = (Move(day, day, size) for day, size in self.first_entries.pop(of).items())
        named = sorted([*entries, *self.moves[of]], key=lambda move: move.size < 0)
        steps: list[Move | Row] = [*named, *removals]
        held, starts, moves = _ByAge(), self._earliest_starts(of), list[Move]()
        unmatched: list[_UnmatchedRemoval] = []
        for step in sorted(steps, key=attrgetter("day")):
            if isinstance(step, Move) and step.size >= 0:
                size = _offset_removals(unmatched, step.size, starts[step.day])
                held.add(step.first_day, size)
                moves.append(step._replace(size=size))
                continue
            taken = list(held.take(-step.size, step.first_day if isinstance(step, Move) else None))
            moves += (Move(step.day, first_day, -size) for first_day, size in taken)
            if lacking := -step.size - sum(size for _, size in taken):
                cause = self._causes[of, step] if isinstance(step, Move) else step
                unmatched.append(_UnmatchedRemoval(cause, lacking))
        self.moves[of] = moves
        self.conflicts += [Conflict(each.row) for each in unmatched if each.size]
