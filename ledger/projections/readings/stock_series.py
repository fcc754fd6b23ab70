"""Store a stock's readings. Nearly every row has its own ref, so refs are a column instead of
tags."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, MutableSequence, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Key, Rows, Series, Tag, all_compared, compared


def hashes_of(refs: Sequence[str]) -> "array[int]":
    return array("q", list(map(hash, filter(None, all_compared(refs)))))


class StockSeries(Series):
    """Entries into service and removals from it. As with a total, rows with one ref may not
    overlap, except that an entry and a removal may share a period."""

    def __init__(self, key: Key, is_total: bool = True) -> None:
        super().__init__(key, is_total)
        self.refs: list[str] = []
        """Each row's ref, as it was given."""

    def _columns(self) -> tuple[MutableSequence[Any], ...]:
        return *super()._columns(), self.refs

    def tag(self, row: int) -> Tag:
        ref = self.refs[row]
        return super().tag(row)._replace(ref=compared(ref), ref_as_given=ref)

    @property
    def ref_uses(self) -> set[bool]:
        return set(map(bool, self.refs))

    def refs_in(self, first: int, stop: int) -> Sequence[str]:
        return self.refs[first:stop]

    @staticmethod
    def _without_refs(rows: Rows) -> Rows:
        like = rows.like.model_copy(update={"ref": ""}) if rows.like.ref else rows.like
        return replace(rows, like=like, refs=())

    def add(self, rows: Rows) -> None:
        super().add(self._without_refs(rows))
        self.refs += rows.refs or [rows.like.ref] * len(rows.starts)

    def overwrite(self, row: int, rows: Rows) -> None:
        super().overwrite(row, self._without_refs(rows))
        self.refs[row] = rows.refs[0] if rows.refs else rows.like.ref

    def _pick(self, order: Sequence[int]) -> None:
        self.refs = list(map(self.refs.__getitem__, order))
        super()._pick(order)

    def _rows_by_ref(self, rows: range) -> dict[str, list[int]]:
        """Group these rows by ref. Only the last range is cached, since readings are compared in
        order of time."""
        if self._known.get("refs of") != rows:
            found = defaultdict(list)
            for row, ref in zip(rows, all_compared(self.refs[rows.start : rows.stop]), strict=True):
                found[ref].append(row)
            self._known |= {"refs of": rows, "rows by ref": found}
        by_ref: dict[str, list[int]] = self._known["rows by ref"]
        return by_ref

    def duplicated_rows(
        self, start: int, end: int, ref: str, *, is_negative: bool = False
    ) -> list[int]:
        rows = self._rows_by_ref(self.near(start, end)).get(compared(ref), ())
        return [r for r in rows if self.ends[r] > start and (self.values[r] < 0) == is_negative]

    def _slot(self, row: int) -> Hashable:
        return compared(self.refs[row]), self.values[row] < 0

    @property
    def ref_hashes(self) -> "array[int]":
        """A hash for each row that has a ref. They hold only within this process."""
        return self.once("ref hashes", 0, len(self), lambda: hashes_of(self.refs))

    def _clashes(self, rows: Iterable[int]) -> Iterator[tuple[int, int]]:
        if len(self.ref_hashes) == len(self) and numpy_columns.are_distinct(self.ref_hashes):
            return iter(())
        refs = all_compared(self.refs)
        repeated = {ref for ref, count in Counter(refs).items() if count > 1}
        return super()._clashes(compress(rows, map(repeated.__contains__, refs)))

    @property
    def has_removals(self) -> bool:
        return bool(self) and numpy_columns.fold("min", self.values) < 0


def new_series(key: Key, kind: str) -> Series:
    """An empty series for a parameter of this kind."""
    return StockSeries(key) if kind == "stock" else Series(key, kind == "total")


def kind_of(series: Series) -> str:
    return "stock" if isinstance(series, StockSeries) else "total" if series.is_total else "level"
