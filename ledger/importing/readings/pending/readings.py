"""Readings from files, held in columns until they are known to be sound and new."""

import time
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import tzinfo
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, compress, islice
from operator import itemgetter, le
from pathlib import Path
from typing import Any, NamedTuple

from calculators import units
from ledger.application.commits.draft import FilePath
from ledger.application.inputs import entries
from ledger.errors import InputError
from ledger.events import codec
from ledger.events.facts import Count, Reading, Working
from ledger.events.period import Period
from ledger.importing.problems import Problems
from ledger.importing.readings.pending.account import Account, Reason
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables.cells import spelled
from ledger.importing.tables.table import BATCH, Table
from ledger.projections.readings.series import Key, Rows, Series
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

Progress = Callable[[str], None]
Staged = tuple[int, Period, str, str]
"""A reading's line, period, value and ref."""


class Strand(NamedTuple):
    """Staged readings that share all but their period, value and ref, in the order of the file."""

    like: Reading
    lines: Sequence[int]
    starts: Sequence[int]
    values: Sequence[int]
    places: int


class Described(NamedTuple):
    """The columns of a file that were not read, but may tell two rows apart."""

    table: Table
    columns: Sequence[int]
    title: Callable[[int], str]
    first_line: int
    mapped: bool


class PendingReadings:
    """Each staged reading has an index, which its series holds in place of an event number."""

    def __init__(self, state: State, progress: Progress | None = None) -> None:
        self.state, self.problems, self.account = state, Problems(), Account()
        self.progress = progress or (lambda said: None)
        self.series: dict[Key, Series] = {}
        self.files: list[str] = []
        """The name of each table, of which a workbook may have several."""
        self.paths: list[Path] = []
        self.current, self.entry = -1, ""
        """The table, and the entry of its map, that readings are now staged from."""
        self.workings: dict[tuple[int, Working], None] = {}
        """What a map did to each file's values, in the order met."""
        self.counts: dict[tuple[int, Count], None] = {}
        self.described: dict[int, list[Described]] = defaultdict(list)
        self.inferred_refs: set[int] = set()
        """The tables whose refs are from a column that no map named."""
        self.chose: dict[str, bool] = {}
        """For each entry that has a `where`, whether any row met it."""
        self._remarks: list[str] = []
        self._notices: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._runs: dict[tuple[int, str], dict[Reading, list[range]]] = defaultdict(dict)
        self._lines, self._like_of, self._offsets = array("I"), array("I"), array("I", [0])
        self._file_of = array("I")
        self._texts = bytearray()
        self._likes: dict[Reading, int] = {}
        self._refs: dict[int, str] = {}
        self._now = time.time()

    def __len__(self) -> int:
        return len(self._lines)

    @cached_property
    def names(self) -> entries.Names:
        return entries.Names(self.state)

    @cached_property
    def tz(self) -> tzinfo:
        return self.state.tz

    @cached_property
    def settled(self) -> units.Settled:
        return self.state.settled

    def is_total(self, parameter: str) -> bool:
        return self.state.methodology.parameter(parameter.strip()).kind == "total"

    def is_rate(self, like: Reading) -> bool:
        parameter = self.state.methodology.by_name[like.parameter]
        return parameter.conversion(like.unit, self.settled).rate

    def refs_in_ledger(self, parameter: str) -> set[str]:
        name = self.state.methodology.parameter(parameter.strip()).name
        found = (self.state.series(key) for key in self.state.series_keys() if key[0] == name)
        return {tag.ref for series in found if series for tag in series.tags}

    @property
    def file(self) -> str:
        return self.files[self.current]

    def begin(self, table: Table, path: FilePath) -> None:
        self.current = len(self.files)
        self.files.append(table.name)
        self.paths.append(Path(path))
        self._remarks += table.remarks

    def end(self, table: Table) -> None:
        self.pass_over(Reason.SKIPPED, sorted(table.skipped_lines))
        self.notice(
            "Rows are hidden in the spreadsheet, and were read like the others. To leave one out, "
            "give --skip LINE (in a map: skip).",
            table.hidden_lines - table.skipped_lines,
        )

    def pass_over(self, reason: Reason, lines: Iterable[int]) -> None:
        self.account.add(self.file, reason, lines)

    def forget(self, line: int) -> None:
        """The rows from this line on will be looked at again."""
        for (file, _), lines in self.account.passed.items():
            while file == self.file and lines and lines[-1] >= line:
                lines.pop()

    def notice(self, said: str, lines: Iterable[int] | None = None) -> None:
        """Something that the user should know of the file, or of these lines if there are any."""
        if (found := list(lines or ())) or lines is None:
            self._notices[self.file, said] += found

    @property
    def remarks(self) -> list[str]:
        return self._remarks + [
            f"{file}{f', {spelled(lines)}' if lines else ''}: {said}"
            for (file, said), lines in self._notices.items()
        ]

    def file_of(self, index: int) -> int:
        return self._file_of[index]

    def place(self, index: int) -> tuple[str, int]:
        return self.files[self.file_of(index)], self._lines[index]

    def strands(self, entry: str, table: int | None = None) -> Iterator[Strand]:
        """Of the current table, or another. They last only until the series are put in order."""
        for like, runs in self._runs[self.current if table is None else table, entry].items():
            series = self.series[like.parameter, like.of, like.meter]
            lines, starts, values = array("I"), array("q"), series.values[:0]
            for run in runs:
                first = series.numbers[run.start]
                lines += self._lines[first : first + len(run)]
                starts += series.starts[run.start : run.stop]
                values.extend(series.values[run.start : run.stop])
            if all(map(le, lines, lines[1:])):
                yield Strand(like, lines, starts, values, series.places)
            else:
                order = sorted(range(len(lines)), key=lines.__getitem__)
                a, b, c = ([each[at] for at in order] for each in (lines, starts, values))
                yield Strand(like, a, b, c, series.places)

    def like(self, parameter: str, unit: str, **more: Any) -> Reading:
        """A reading that stands for all with these fields, checked here, and with any ref."""
        like = entries.reading(self.names, parameter, 0, unit, Period(0, 1), **more)
        event_rules.subject(self.state, like.parameter, like.of).conversion(
            like.unit, self.state.settled
        )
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
        empty = []
        rows = zip(lines, periods, cells, refs or [""] * len(lines), strict=True)
        for line, when, cell, ref in compress(rows, periods):
            try:
                value = numbers.read(cell)
            except InputError as error:
                self.problems.add(self.file, line, column, error)
                continue
            if value is None:
                empty.append(line)
            elif when:
                kept[value[1]].append((line, when, value[0], ref))
        self.pass_over(Reason.EMPTY, empty)
        if kept[True] and units.parse(like.unit, self.state.settled) not in map(
            units.parse, ("%", "1")
        ):
            self.problems.add(
                self.file,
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

    def check(self, rows: Rows) -> None:
        is_total = event_rules.rows(self.state, rows).kind == "total"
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
            self.check(rows := Rows.of(like, starts, ends, indexes, values, own))
        except InputError:
            # The sound rows are staged all the same, so that their overlaps are reported too.
            sound = []
            for row in zip(lines, periods, values, own or [""] * len(lines), strict=True):
                line, (start, end), value, ref = row
                with self.problems.at(self.file, line, column):
                    self.check(Rows.of(like, [start], [end], [0], [value], [ref]))
                    sound.append(row)
            if len(sound) == len(lines):
                raise
            self.add(like, sound, column)
            return
        self._refs.update(zip(indexes, own, strict=False))
        if rows.key not in self.series:
            self.series[rows.key] = Series(rows.key, self.is_total(like.parameter))
        series = self.series[rows.key]
        run = range(len(series), len(series) + len(lines))
        self._runs[self.current, self.entry].setdefault(like, []).append(run)
        series.add(rows)
        self._file_of += array("I", [self.current]) * len(lines)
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
        like_of, lines, offsets, texts = self._like_of, self._lines, self._offsets, self._texts
        for _, series in sorted(self.series.items()):
            for first in range(0, len(series), BATCH):
                columns: list[Sequence[int]] = [
                    each[first : first + BATCH]
                    for each in (series.numbers, series.starts, series.ends)
                ]
                if len(self.files) > 1:
                    ours = [self._file_of[at] == file for at in columns[0]]
                    columns = [list(compress(each, ours)) for each in columns]
                made = [
                    templates[like_of[at]]
                    % (end, lines[at], start, texts[offsets[at] : offsets[at + 1]])
                    for at, start, end in zip(*columns, strict=True)
                ]
                if self._refs:
                    refs = (self._refs.get(at, "") for at in columns[0])
                    made = list(map(codec.with_ref, made, refs))
                yield b"".join(made)
