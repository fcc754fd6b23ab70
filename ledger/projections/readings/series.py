"""Store one meter's readings as columns, in order of time, in about 36 bytes a reading.

Values are integers, scaled by a power of ten, so sums are exact and run at the speed of C.
"""

import re
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterable, Iterator, MutableSequence, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import compress, repeat
from operator import gt, itemgetter, mul, sub
from typing import Any, NamedTuple, Self, TypeVar

import msgspec

from ledger.errors import InputError
from ledger.events.base import DIGITS, EARLIEST, LATEST, NUMBER, check_refs
from ledger.events.facts import Reading
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.block_sums import FOLDS, SIZE, Blocks, Fold, folded

Key = tuple[str, str, str]
"""Parameter, what it is of, and meter."""
Column = MutableSequence[int]
_NUMBER = re.compile(NUMBER)
_NOT_A_NUMBER = "A value is not a plain decimal number."
_BAD_PERIOD = "A period does not end after it starts, or lies outside 1900 to 2199."
_NUMBERS = re.compile(f"(?:{NUMBER} )*+")
_NUMERIC_REF = re.compile(r"0*([0-9]+)(?:\.0)?")
_NUMERIC_LINE = re.compile(f"^{_NUMERIC_REF.pattern}$", re.MULTILINE)
_SPARE_SPACES = ("  ", "\n ", " \n")
_INSERTED_ONE_BY_ONE = 32
_FEWEST_ROWS_TO_CACHE = 100
T = TypeVar("T")


class Tag(NamedTuple):
    """A reading's attributes other than its time and value. Most series have just one."""

    unit: str
    ref: str
    """The ref in the form in which refs are compared."""
    ref_as_given: str
    uncertainty: str
    substitute: bool
    sourced: bool


def compared(ref: str) -> str:
    """Normalise a ref, so that one delivery counts once however it was retyped.

    Letter case, spacing, and a number's leading zeros and ".0" are ignored.
    """
    if not ref:
        return ref
    text = " ".join(ref.casefold().split())
    return match[1] if (match := _NUMERIC_REF.fullmatch(text)) else text


def all_compared(refs: Sequence[str]) -> list[str]:
    """Normalise many refs as `compared` does, but more quickly."""
    text = "\n".join(refs).casefold()
    has_spare_spaces = " " in text and any(each in f"\n{text}\n" for each in _SPARE_SPACES)
    if not refs or not text.isascii() or has_spare_spaces:
        return list(map(compared, refs))
    if text[:1] == "0" or "\n0" in text or "." in text:
        text = _NUMERIC_LINE.sub(itemgetter(1), text)
    return text.split("\n")


def column(values: Sequence[int]) -> Column:
    try:
        return array("q", values)
    except OverflowError:
        return list(values)


def _integers(joined: str) -> list[int]:
    """Parse integers that each end in a space. JSON is quicker, but refuses a leading zero."""
    try:
        return msgspec.json.decode(f"[{joined[:-1].replace(' ', ',')}]", type=list[int])
    except msgspec.DecodeError:
        return list(map(int, joined.split()))


def scaled(texts: Sequence[str]) -> tuple[Column, int]:
    """Convert decimal strings to integers. Also return the decimal places by which they are
    scaled."""
    joined = " ".join(texts) + " "
    places = len(texts[0].partition(".")[2])
    fraction = rf"\.[0-9]{{{places}}}" if 0 < places <= DIGITS else ""
    if joined.count(" ") == len(texts):
        if re.fullmatch(f"(?:-?[0-9]{{1,{DIGITS}}}+{fraction} )*+", joined):
            return column(_integers(joined.replace(".", ""))), places
        if _NUMBERS.fullmatch(joined):
            parts = [text.partition(".") for text in texts]
            places = max(map(len, map(itemgetter(2), parts)))
            return column([int(a + b.ljust(places, "0")) for a, _, b in parts]), places
    raise InputError(_NOT_A_NUMBER)


def unscaled(value: int, places: int) -> Decimal:
    return Decimal(f"{value}E-{places}")


def _check_periods(shortest: int, first_start: int, last_end: int) -> None:
    if shortest < 1 or first_start < EARLIEST or last_end > LATEST:
        raise InputError(_BAD_PERIOD)


@dataclass(slots=True)
class Rows:
    """Readings that differ only in period, value and ref. `like` has what they share."""

    like: Reading
    starts: "array[int]"
    ends: "array[int]"
    numbers: "array[int]"
    values: Column
    places: int
    lowest: Decimal
    highest: Decimal
    shortest: int
    longest: int
    last_start: int
    last_end: int
    refs: Sequence[str]
    """Each row's own, or empty if all have that of `like`."""

    @classmethod
    def of(
        cls,
        like: Reading,
        starts: Sequence[int],
        ends: Sequence[int],
        numbers: Sequence[int],
        texts: Sequence[str],
        refs: Sequence[str] = (),
    ) -> Self:
        """Check a batch of readings whose values are decimal strings."""
        if refs:
            check_refs(refs)
        values, places = scaled(texts)
        try:
            columns = array("q", starts), array("q", ends), array("q", numbers)
        except OverflowError:
            raise InputError(_BAD_PERIOD) from None
        return cls.of_columns(like, *columns, values, places, refs)

    @classmethod
    def of_columns(
        cls,
        like: Reading,
        starts: "array[int]",
        ends: "array[int]",
        numbers: "array[int]",
        values: Column,
        places: int,
        refs: Sequence[str] = (),
    ) -> Self:
        """Check the periods of a batch whose values are already scaled integers."""
        fold, (shortest, longest) = numpy_columns.fold, numpy_columns.length_range(starts, ends)
        last_end = fold("max", ends)
        last_start = last_end - longest if shortest == longest else fold("max", starts)
        _check_periods(shortest, fold("min", starts), last_end)
        low, high = unscaled(fold("min", values), places), unscaled(fold("max", values), places)
        extremes = low, high, shortest, longest, last_start, last_end
        return cls(like, starts, ends, numbers, values, places, *extremes, refs or ())

    @classmethod
    def one(cls, like: Reading, start: int, end: int, number: int, text: str, ref: str) -> Self:
        """Do what `of` does for a single reading, but quicker. Many commits have just one."""
        if ref:
            check_refs([ref])
        if not _NUMBER.fullmatch(text):
            raise InputError(_NOT_A_NUMBER)
        _check_periods(length := end - start, start, end)
        whole, _, fraction = text.partition(".")
        columns = array("q", [start]), array("q", [end]), array("q", [number])
        values, places, value = column([int(whole + fraction)]), len(fraction), Decimal(text)
        refs = [ref] if ref else ()
        return cls(like, *columns, values, places, value, value, length, length, start, end, refs)

    @classmethod
    def single(cls, reading: Reading, number: int) -> Self:
        return cls.one(reading, reading.start, reading.end, number, reading.value, reading.ref)

    @property
    def key(self) -> Key:
        return self.like.parameter, self.like.of, self.like.meter

    def latest_time(self, is_total: bool) -> int:
        """Return the latest time that must not be in the future: a total's end, or a sample's
        start."""
        return self.last_end - (self.longest == 1) if is_total else self.last_start

    @property
    def tags(self) -> list[Tag]:
        """The tag of each row, or a single tag if all rows have the same."""
        r = self.like
        rest = r.uncertainty, bool(r.substitute), bool(r.source)
        return [Tag(r.unit, compared(ref), ref, *rest) for ref in self.refs or [r.ref]]


class Series:
    """One meter's readings. Rows added since the last `settle` are at the end, unsorted."""

    def __init__(self, key: Key, is_total: bool) -> None:
        self.key, self.is_total = key, is_total
        self.starts, self.ends, self.numbers = array("q"), array("q"), array("q")
        self.kinds = array("i")
        """Each row's index in `tags`."""
        self.values: Column = array("q")
        self.tags: list[Tag] = []
        self.places = self.longest = self.settled = 0
        self.blocks: Blocks = {}
        """Sums of blocks of rows. Any change but adding rows at the end discards them."""
        self._tag_index: dict[Tag, int] = {}
        self._known: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.starts)

    def _columns(self) -> tuple[MutableSequence[Any], ...]:
        return self.starts, self.ends, self.numbers, self.kinds, self.values

    def once(self, what: Hashable, first: int, stop: int, work: Callable[[], T]) -> T:
        """The result of `work` on these rows. For many rows, it is cached until a row changes."""
        if stop - first < _FEWEST_ROWS_TO_CACHE:
            return work()
        if (key := (what, first, stop)) not in self._known:
            self._known[key] = work()
        found: T = self._known[key]
        return found

    def fold(self, name: Fold, first: int, stop: int) -> int:
        rows = self.numbers if name == "last" else self.values
        if stop - first < SIZE:
            return numpy_columns.FOLDS[FOLDS[name]](rows[first:stop])
        return self.once(name, first, stop, lambda: folded(name, rows, self.blocks, first, stop))

    def _changed(self) -> None:
        self._known.clear()
        self.blocks = {}

    @property
    def newest(self) -> int:
        """The highest event number, or 0."""
        return self.fold("last", 0, len(self)) if self else 0

    def tag(self, row: int) -> Tag:
        return self.tags[self.kinds[row]]

    @property
    def ref_uses(self) -> set[bool]:
        """A set that contains True if any row has a ref, and False if any row has none."""
        return {bool(tag.ref) for tag in self.tags}

    def refs_in(self, first: int, stop: int) -> Sequence[str]:
        """These rows' refs as they were given, or nothing if no row of the series has one."""
        if len(self.tags) == 1 and not self.tags[0].ref_as_given:
            return ()
        return [self.tags[kind].ref_as_given for kind in self.kinds[first:stop]]

    def tags_in(self, first: int, stop: int) -> list[Tag]:
        if len(self.tags) == 1:
            return self.tags
        kinds = self.once("kinds", first, stop, lambda: set(self.kinds[first:stop]))
        return [self.tags[kind] for kind in kinds]

    def value(self, row: int) -> Decimal:
        return unscaled(self.values[row], self.places)

    def _kind(self, tag: Tag) -> int:
        if len(self._tag_index) != len(self.tags):
            self._tag_index = {each: kind for kind, each in enumerate(self.tags)}
        kind = self._tag_index.setdefault(tag, len(self.tags))
        if kind == len(self.tags):
            self.tags.append(tag)
        return kind

    def _to_common_scale(self, rows: Rows) -> Column:
        """Bring the rows' values and the series' to one scale. Returns the rows' values."""
        values = rows.values
        self._known.clear()
        if rows.places > self.places:
            self.values = _times(self.values, 10 ** (rows.places - self.places))
            self.places = rows.places
            self._changed()
        elif rows.places < self.places:
            values = _times(values, 10 ** (self.places - rows.places))
        if isinstance(values, list) and not isinstance(self.values, list):
            self.values = list(self.values)
        return values

    def add(self, rows: Rows) -> None:
        values, kinds = self._to_common_scale(rows), array("i", map(self._kind, rows.tags))
        self.starts += rows.starts
        self.ends += rows.ends
        self.numbers += rows.numbers
        self.kinds += kinds if rows.refs else kinds * len(values)
        self.values.extend(values)
        self.longest = max(self.longest, rows.longest)

    def overwrite(self, row: int, rows: Rows) -> None:
        """Put a revision, which has the same period, in a reading's place."""
        self.kinds[row], values = self._kind(rows.tags[0]), self._to_common_scale(rows)
        self.values[row], self.numbers[row] = values[0], rows.numbers[0]
        self._changed()

    def remove(self, gone: Callable[[int], bool]) -> list[tuple[int, int]]:
        """Drop the rows for whose event number `gone` is true, and return their periods."""
        dropped = list(map(gone, self.numbers))
        periods = list(compress(zip(self.starts, self.ends, strict=True), dropped))
        if periods:
            self._pick([row for row, drop in enumerate(dropped) if not drop])
        return periods

    def before(self, first: int) -> "Series":
        """A copy with only the rows whose event numbers are below `first`."""
        cut, other = bisect_left(self.numbers, first), type(self)(self.key, self.is_total)
        other.values = self.values[:0]
        kept: Iterable[Iterable[Any]]
        if 0 < cut < len(self) and self.fold("last", 0, cut) < first <= min(self.numbers[cut:]):
            kept = (each[:cut] for each in self._columns())  # the newer rows are all at the end
        else:
            is_older = bytes(map(gt, repeat(first), self.numbers))
            kept = (compress(each, is_older) for each in self._columns())
        for other_column, rows in zip(other._columns(), kept, strict=True):
            other_column.extend(rows)
        other.tags, other.places, other.settled = self.tags, self.places, len(other)
        other.longest = max(map(sub, other.ends, other.starts), default=0)
        return other

    def _pick(self, order: Sequence[int]) -> None:
        """Keep these rows, in this order."""
        picked = partial(numpy_columns.picked, rows=order)
        self.starts, self.ends, self.numbers = (
            array("q", picked(each)) for each in (self.starts, self.ends, self.numbers)
        )
        self.kinds = (
            array("i", picked(self.kinds)) if len(self.tags) > 1 else self.kinds[: len(order)]
        )
        self.values = column(picked(self.values))
        self.settled = len(order)
        self._changed()

    def near(self, start: int, end: int) -> range:
        """Return a range of sorted rows that includes every row that overlaps this time."""
        first = bisect_right(self.starts, start - self.longest, 0, self.settled)
        return range(first, bisect_left(self.starts, end, first, self.settled))

    def duplicated_rows(
        self, start: int, end: int, ref: str, *, is_negative: bool = False
    ) -> list[int]:
        """Return the sorted rows that a new reading would duplicate.

        Totals with one ref may not overlap. Samples may, unless their period is the very same.
        The reading's sign matters only in a stock.
        """
        if self.is_total:
            rows = [row for row in self.near(start, end) if self.ends[row] > start]
        else:
            first = bisect_left(self.starts, start, 0, self.settled)
            same = range(first, bisect_right(self.starts, start, first, self.settled))
            rows = [row for row in same if self.ends[row] == end]
        ref = compared(ref)
        return [row for row in rows if self.tag(row).ref == ref]

    def _is_in_sequence(self, first: int) -> bool:
        """Whether each row from `first` on ends before the next starts."""
        return numpy_columns.are_in_sequence(self.starts[first:], self.ends[first:])

    def settle(self) -> list[tuple[int, int]]:
        """Sort new rows into place. Returns the (earlier, later) rows that would count twice."""
        done, count = self.settled, len(self)
        if done == count:
            return []
        start = self.starts[done]
        reaching = bisect_right(self.starts, start - self.longest, 0, done)
        clear = not done or max(self.ends[min(reaching, done - 1) : done]) <= start
        if clear and (count == done + 1 or self._is_in_sequence(done)):
            self.settled = count
            return []
        if done and count - done <= _INSERTED_ONE_BY_ONE and self._insert_each():
            return []
        if numpy_columns.are_in_sequence(self.starts, self.starts):
            self.settled = count
        else:
            self._pick(numpy_columns.sorting_order(self.starts))
        return [] if self._is_in_sequence(0) else list(self._clashes(range(count)))

    def _insert_each(self) -> bool:
        while (row := self.settled) < len(self):
            span, is_negative = (self.starts[row], self.ends[row]), self.values[row] < 0
            if self.duplicated_rows(*span, self.tag(row).ref, is_negative=is_negative):
                return False
            place = bisect_right(self.starts, self.starts[row], 0, row)
            for each in self._columns():
                each.insert(place, each.pop(row))
            self._changed()
            self.settled += 1
        return True

    def _slot(self, row: int) -> Hashable:
        """Return a key that is equal for two rows if they are not allowed to overlap."""
        ref = self.tag(row).ref
        return ref if self.is_total else (ref, self.starts[row], self.ends[row])

    def _clashes(self, rows: Iterable[int]) -> Iterator[tuple[int, int]]:
        """Yield the pairs of these rows that give the same reading twice, the earlier first."""
        reaching: dict[Hashable, int] = {}
        for row in rows:
            slot, start, end = self._slot(row), self.starts[row], self.ends[row]
            before = reaching.get(slot)
            if before is not None and self.ends[before] > start:
                yield before, row
            if before is None or self.ends[before] < end:
                reaching[slot] = row


def _times(values: Column, factor: int) -> Column:
    return column(list(map(mul, values, repeat(factor))))
