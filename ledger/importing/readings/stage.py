"""Readings from files, held in columns until they are known to be sound and new."""

import time
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, compress, islice
from operator import itemgetter
from typing import Any

from calculators import units
from ledger.application import entries
from ledger.errors import InputError
from ledger.events import codec
from ledger.events.facts import Reading, Working
from ledger.events.period import Period
from ledger.importing.problems import Problems
from ledger.importing.readings.numbers import Numbers
from ledger.importing.tables.table import BATCH
from ledger.projections import rules
from ledger.projections.series import Key, Rows, Series
from ledger.projections.state import State

Progress = Callable[[str], None]
Staged = tuple[int, Period, str, str]
"""A reading's line, period, value and ref."""


class Stage:
    """Each staged reading has an index, which its series holds in place of an event number."""

    def __init__(self, state: State, progress: Progress | None = None) -> None:
        self.state, self.names, self.problems = state, entries.Names(state), Problems()
        self.progress = progress or (lambda said: None)
        self.series: dict[Key, Series] = {}
        self.files: list[str] = []
        self.missing = self.skipped = 0
        self.remarks: list[str] = []
        self.workings: dict[tuple[int, Working], None] = {}
        """What a map did to each file's values, in the order met."""
        self._file_starts: list[int] = []
        self._lines, self._like_of, self._offsets = array("I"), array("I"), array("I", [0])
        self._texts = bytearray()
        self._likes: dict[Reading, int] = {}
        self._refs: dict[int, str] = {}
        self._now = time.time()

    def __len__(self) -> int:
        return len(self._lines)

    def begin(self, file: str, remarks: Sequence[str] = ()) -> None:
        self.files.append(file)
        self._file_starts.append(len(self))
        self.remarks += remarks

    def file_of(self, index: int) -> int:
        return bisect_right(self._file_starts, index) - 1

    def place(self, index: int) -> tuple[str, int]:
        return self.files[self.file_of(index)], self._lines[index]

    def like(self, parameter: str, unit: str, **more: Any) -> Reading:
        """A reading that stands for all with these fields, checked here, and with any ref."""
        like = entries.reading(self.names, parameter, 0, unit, Period(0, 1), **more)
        rules.subject(self.state, like.parameter, like.of).conversion(like.unit, self.state.settled)
        return like

    def take(
        self,
        like: Reading,
        lines: Sequence[int],
        periods: Sequence[Period | None],
        cells: Sequence[str],
        numbers: Numbers,
        column: str,
        refs: Sequence[str] = (),
    ) -> None:
        """Stage a column of cells. A row whose period is None has been dealt with already."""
        if all(periods) and numbers.all_plain(cells):
            self._add(like, lines, periods, cells, refs, column)  # type: ignore[arg-type]
            return
        kept: dict[bool, list[Staged]] = {False: [], True: []}
        rows = zip(lines, periods, cells, refs or [""] * len(lines), strict=True)
        for line, when, cell, ref in compress(rows, periods):
            try:
                value = numbers.read(cell)
            except InputError as error:
                self.problems.add(self.files[-1], line, column, error)
                continue
            if value is None:
                self.missing += 1
            elif when:
                kept[value[1]].append((line, when, value[0], ref))
        if kept[True] and units.parse(like.unit, self.state.settled) not in map(
            units.parse, ("%", "1")
        ):
            self.problems.add(
                self.files[-1],
                kept[True][0][0],
                column,
                f"A percentage cannot be in {like.unit}.",
                len(kept[True]) - 1,
            )
            del kept[True]
        for percent, same in kept.items():
            self.add(like.model_copy(update={"unit": "%"}) if percent else like, same, column)

    def add(self, like: Reading, rows: list[Staged], column: str) -> None:
        if rows:
            lines, periods, values, refs = zip(*rows, strict=True)
            self._add(like, lines, periods, values, refs, column)

    def _check(self, rows: Rows) -> None:
        is_total = rules.rows(self.state, rows).kind == "total"
        if rows.reach(is_total) > self._now:
            raise InputError(f"The period {'ends' if is_total else 'starts'} in the future.")

    def _add(
        self,
        like: Reading,
        lines: Sequence[int],
        periods: Sequence[Period],
        values: Sequence[str],
        refs: Sequence[str],
        column: str,
    ) -> None:
        indexes, own = range(len(self), len(self) + len(lines)), refs if any(refs) else ()
        starts, ends = (list(map(itemgetter(side), periods)) for side in (0, 1))
        try:
            self._check(rows := Rows.of(like, starts, ends, indexes, values, own))
        except InputError:
            # The sound rows are staged all the same, so that their overlaps are reported too.
            sound = []
            for row in zip(lines, periods, values, own or [""] * len(lines), strict=True):
                line, (start, end), value, ref = row
                with self.problems.at(self.files[-1], line, column):
                    self._check(Rows.of(like, [start], [end], [0], [value], [ref]))
                    sound.append(row)
            if len(sound) == len(lines):
                raise
            self.add(like, sound, column)
            return
        self._refs.update(zip(indexes, own, strict=False))
        if rows.key not in self.series:
            self.series[rows.key] = Series(
                rows.key, self.state.methodology.by_name[like.parameter].kind == "total"
            )
        self.series[rows.key].add(rows)
        self._lines.extend(lines)
        self._like_of += array("I", [self._likes.setdefault(like, len(self._likes))]) * len(lines)
        self._offsets.extend(
            islice(accumulate(map(len, values), initial=len(self._texts)), 1, None)
        )
        self._texts += "".join(values).encode()

    def value(self, index: int) -> Decimal:
        return Decimal(self._texts[self._offsets[index] : self._offsets[index + 1]].decode())

    def readings(self, rows: Sequence[tuple[Series, int]]) -> Iterator[Reading]:
        likes = list(self._likes)
        for series, row in rows:
            index = series.numbers[row]
            own = {"start": series.starts[row], "end": series.ends[row], "row": self._lines[index]}
            yield likes[self._like_of[index]].model_copy(
                update=own | {"value": f"{self.value(index):f}", "ref": self._refs.get(index, "")}
            )

    def lines(self, file: int) -> Iterator[bytes]:
        """The events for one file's readings: series by series, each in order of time."""
        templates = list(map(codec.reading_template, self._likes))
        low, high = [*self._file_starts, len(self)][file : file + 2]
        like_of, lines, offsets, texts = self._like_of, self._lines, self._offsets, self._texts
        for _, series in sorted(self.series.items()):
            for first in range(0, len(series), BATCH):
                columns = [
                    each[first : first + BATCH]
                    for each in (series.numbers, series.starts, series.ends)
                ]
                made = [
                    templates[like_of[at]]
                    % (end, lines[at], start, texts[offsets[at] : offsets[at + 1]])
                    for at, start, end in zip(*columns, strict=True)
                    if low <= at < high
                ]
                if self._refs:
                    refs = (self._refs.get(at, "") for at in columns[0] if low <= at < high)
                    made = list(map(codec.with_ref, made, refs))
                yield b"".join(made)
