"""The readings of an import, held in columns until they are known to be valid and new."""

import time
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from datetime import tzinfo
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, compress, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from calculators import units
from ledger.application.commits.draft import FilePath
from ledger.application.inputs import entries
from ledger.errors import InputError
from ledger.events import codec, number
from ledger.events.facts import Count, Reading, Working
from ledger.events.period import Period
from ledger.importing.problems import Problems
from ledger.importing.readings.pending.row_outcomes import Account, Reason
from ledger.importing.readings.values import yes_or_no
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables.cells import spelled
from ledger.importing.tables.table import BATCH, Table
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Key, Rows, Series
from ledger.projections.readings.stock_series import new_series
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

Progress = Callable[[str], None]
Value = tuple[int, Period, str, str]
"""A reading's line, period, value and ref."""


class PeriodColumns(NamedTuple):
    starts: "array[int]"
    ends: "array[int]"


class ReadColumn(NamedTuple):
    """Readings that share all but their period, value and ref, in the order of the file."""

    template: Reading
    lines: Sequence[int]
    starts: Sequence[int]
    values: Sequence[int]
    places: int


class UnusedColumns(NamedTuple):
    """The headings of columns that were not read, but may tell two rows apart."""

    table: Table
    titles: dict[int, str]
    first_line: int
    is_mapped: bool


class PendingReadings:
    """Each reading has an index, which its series holds in place of an event number."""

    def __init__(self, state: State, progress: Progress | None = None) -> None:
        self.state, self.problems, self.account = state, Problems(), Account()
        self.tz, self.settled = self._zone_and_units()
        self.progress = progress or (lambda message: None)
        self.series: dict[Key, Series] = {}
        self.files: list[str] = []
        """The name of each table, of which a workbook may have several."""
        self.paths: list[Path] = []
        self.current = -1
        """The table that is being read, which notices and problems refer to."""
        self.workings: dict[tuple[int, Working], None] = {}
        """The arithmetic that a map did on each table's values, in the order met."""
        self.counts: dict[tuple[int, Count], None] = {}
        self.unused: dict[int, list[UnusedColumns]] = defaultdict(list)
        self.inferred_refs: set[int] = set()
        """The tables whose refs are from a column that no map named."""
        self._remarks: list[str] = []
        self._notices: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._runs: dict[tuple[int, str], dict[Reading, list[range]]] = defaultdict(dict)
        self._lines, self._template_of, self._file_of = array("I"), array("I"), array("I")
        self._texts, self._offsets = bytearray(), array("I", [0])
        self._templates: dict[Reading, int] = {}
        self._now = time.time()

    def __len__(self) -> int:
        return len(self._lines)

    # What the stages ask of the project. A draft's trial, which has no parameters, overrides these.

    def _zone_and_units(self) -> tuple[tzinfo, units.Settled]:
        return self.state.tz, self.state.settled

    @cached_property
    def names(self) -> entries.Names:
        return entries.Names(self.state)

    def is_total(self, parameter: str) -> bool:
        """Whether its rows add up, as those of a total or a stock do."""
        return self.state.methodology.parameter(parameter.strip()).kind != "level"

    def is_stock(self, parameter: str) -> bool:
        return self.state.methodology.parameter(parameter.strip()).kind == "stock"

    def new_series(self, key: Key) -> Series:
        return new_series(key, self.state.methodology.by_name[key[0]].kind)

    def meaning(self, parameter: str) -> str:
        return f"{parameter}: {self.state.methodology.by_name[parameter].meaning}"

    def is_surveyed(self, parameter: str) -> bool:
        with suppress(InputError):  # an unknown name is reported with its place in the map
            return self.state.methodology.parameter(parameter.strip()).survey is not None
        return False

    def is_rate(self, template: Reading) -> bool:
        parameter = self.state.methodology.by_name[template.parameter]
        return parameter.conversion(template.unit, self.settled).rate

    def refs_in_ledger(self, parameter: str) -> set[str]:
        name = self.state.methodology.parameter(parameter.strip()).name
        found = (self.state.series(key) for key in self.state.series_keys() if key[0] == name)
        return {tag.ref for series in found if series for tag in series.tags}

    def template(self, parameter: str, unit: str, **more: Any) -> Reading:
        """Check the fields that many readings share, and return a reading that has only those."""
        made = entries.reading(self.names, parameter, 0, unit, Period(0, 1), **more)
        event_rules.subject(self.state, made.parameter, made.of).conversion(made.unit, self.settled)
        return made

    def check(self, rows: Rows) -> None:
        is_total = event_rules.rows(self.state, rows).kind == "total"
        if rows.latest_time(is_total) > self._now:
            raise InputError(f"The period {'ends' if is_total else 'starts'} in the future.")

    def describe(self, series: Series, row: int) -> str:
        return self.state.reading_label(*series.key[:2], series.starts[row], series.ends[row])

    def are_equal(self, series: Series, row: int, other: Series, other_row: int) -> bool:
        """Whether two readings have the same value, in whatever units."""
        tag = series.tag(row)
        if tag == other.tag(other_row) and series.places == other.places:
            return series.values[row] == other.values[other_row]
        value = series.value(row)
        return entries.says_the_same(self.state, other, other_row, value, tag.unit, tag.uncertainty)

    # What the stages report about the table that is being read.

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

    def problem(self, line: int, column: str, message: object, alike: int = 0) -> None:
        self.problems.add(self.file, line, column, message, alike)

    def at(self, line: int, column: str = "", alike: int = 0) -> AbstractContextManager[None]:
        """Collect an input error that is raised inside, as a problem of this line."""
        return self.problems.at(self.file, line, column, alike)

    def notice(self, message: str, lines: Iterable[int] | None = None, file: str = "") -> None:
        """Tell the user something about the table, or about these lines if there are any.
        `file` is needed only for a file other than the one being read."""
        if (found := list(lines or ())) or lines is None:
            self._notices[file or self.file, message] += found

    @property
    def remarks(self) -> list[str]:
        return self._remarks + [
            f"{file}{f', {spelled(lines)}' if lines else ''}: {message}"
            for (file, message), lines in self._notices.items()
        ]

    def add_working(self, template: Reading, column: str, factor: Decimal, minus: str = "") -> None:
        if factor != 1 or minus:
            subject = template.model_dump(include={"parameter", "of", "meter"})
            multiplier = number.stored(factor)
            working = Working(**subject, column=column, minus_column=minus, multiplier=multiplier)
            self.workings[self.current, working] = None

    # The readings themselves.

    def add_cells(
        self,
        template: Reading,
        lines: Sequence[int],
        periods: Sequence[Period | None],
        cells: Sequence[str],
        numbers: Numbers,
        column: str,
        refs: Sequence[str] = (),
        entry: str = "",
    ) -> None:
        """Add a column of cells, under the name `entry`. Rows whose period is None are left out."""
        if template.unit == "1" and self.is_surveyed(template.parameter):
            cells = list(map(yes_or_no.as_number, cells))
        if all(periods) and numbers.all_plain(cells):
            self._add(template, lines, periods, cells, refs, column, entry)  # type: ignore[arg-type]
            return
        plain: list[Value] = []
        percent: list[Value] = []
        empty = []
        rows = zip(lines, periods, cells, refs or [""] * len(lines), strict=True)
        for line, when, cell, ref in compress(rows, periods):
            try:
                if (value := numbers.read(cell)) is None:
                    empty.append(line)
                elif when:
                    (percent if value[1] else plain).append((line, when, value[0], ref))
            except InputError as error:
                self.problem(line, column, error)
        self.pass_over(Reason.EMPTY, empty)
        self.add(template, plain, column, entry)
        if percent and units.parse(template.unit, self.settled) not in map(units.parse, "%1"):
            message = f"A percentage cannot be in {template.unit}."
            self.problem(percent[0][0], column, message, len(percent) - 1)
        elif percent:
            self.add(template.model_copy(update={"unit": "%"}), percent, column, entry)

    def add_log(
        self,
        template: Reading,
        lines: Sequence[int],
        periods: PeriodColumns,
        cells: Sequence[str],
        numbers: Numbers,
        column: str,
        entry: str,
        refs: Sequence[str] = (),
    ) -> None:
        """Do what `add_cells` does, for periods that are already in columns."""
        indexes, rows = range(len(self), len(self) + len(lines)), None
        if numbers.all_plain(cells):
            with suppress(InputError):
                self.check(checked := Rows.of(template, *periods, indexes, cells, refs))
                rows = checked
        if rows:
            self._keep(rows, lines, cells, entry)
        else:
            each = list(map(Period, *periods))
            self.add_cells(template, lines, each, cells, numbers, column, refs, entry)

    def add(self, template: Reading, rows: Sequence[Value], column: str, entry: str = "") -> None:
        if rows:
            lines, periods, values, refs = zip(*rows, strict=True)
            self._add(template, lines, periods, values, refs, column, entry)

    def _add(
        self,
        template: Reading,
        lines: Sequence[int],
        periods: Sequence[Period],
        values: Sequence[str],
        refs: Sequence[str],
        column: str,
        entry: str,
    ) -> None:
        indexes, refs = range(len(self), len(self) + len(lines)), refs if any(refs) else ()
        starts, ends = (list(map(itemgetter(side), periods)) for side in (0, 1))
        try:
            self.check(rows := Rows.of(template, starts, ends, indexes, values, refs))
        except InputError:
            # The valid rows are added all the same, so that their overlaps are reported too.
            valid = []
            for row in zip(lines, periods, values, refs or [""] * len(lines), strict=True):
                line, (start, end), value, ref = row
                with self.at(line, column):
                    self.check(Rows.of(template, [start], [end], [0], [value], [ref]))
                    valid.append(row)
            if len(valid) == len(lines):
                raise
            self.add(template, valid, column, entry)
            return
        self._keep(rows, lines, values, entry)

    def _keep(self, rows: Rows, lines: Sequence[int], values: Sequence[str], entry: str) -> None:
        """Store rows that have been checked, with their lines and their values as written."""
        template = rows.like
        if rows.key not in self.series:
            self.series[rows.key] = self.new_series(rows.key)
        series = self.series[rows.key]
        run = range(len(series), len(series) + len(lines))
        self._runs[self.current, entry].setdefault(template, []).append(run)
        series.add(rows)
        self._file_of += array("I", [self.current]) * len(lines)
        self._lines.extend(lines)
        numbered = self._templates.setdefault(template, len(self._templates))
        self._template_of += array("I", [numbered]) * len(lines)
        offsets = accumulate(map(len, values), initial=len(self._texts))
        self._offsets.extend(islice(offsets, 1, None))
        self._texts += "".join(values).encode()

    def file_of(self, index: int) -> int:
        return self._file_of[index]

    def place(self, index: int) -> tuple[str, int]:
        return self.files[self.file_of(index)], self._lines[index]

    def columns(self, entry: str, table: int | None = None) -> Iterator[ReadColumn]:
        """What was added under a name from one table. Call it before the series are sorted."""
        for template, runs in self._runs[self.current if table is None else table, entry].items():
            series = self.series[template.parameter, template.of, template.meter]
            lines, starts, values = array("I"), array("q"), series.values[:0]
            for run in runs:
                first = series.numbers[run.start]
                lines += self._lines[first : first + len(run)]
                starts += series.starts[run.start : run.stop]
                values.extend(series.values[run.start : run.stop])
            if numpy_columns.are_in_sequence(lines, lines):
                yield ReadColumn(template, lines, starts, values, series.places)
            else:
                order = sorted(range(len(lines)), key=lines.__getitem__)
                a, b, c = ([each[at] for at in order] for each in (lines, starts, values))
                yield ReadColumn(template, a, b, c, series.places)

    def readings(self, rows: Sequence[tuple[Series, int]]) -> Iterator[Reading]:
        templates = list(self._templates)
        for series, row in rows:
            index = series.numbers[row]
            value = Decimal(self._texts[self._offsets[index] : self._offsets[index + 1]].decode())
            own = {"start": series.starts[row], "end": series.ends[row], "row": self._lines[index]}
            yield templates[self._template_of[index]].model_copy(
                update=own | {"value": f"{value:f}", "ref": series.tag(row).ref_as_given}
            )

    def lines(self, file: int) -> Iterator[bytes]:
        """The events for one table's readings: series by series, each in order of time."""
        forms = list(map(codec.reading_template, self._templates))
        with_refs = list(map(codec.template_with_ref, forms))
        by_index = self._template_of, self._lines, self._offsets, self._offsets[1:]
        texts, picked = self._texts, numpy_columns.picked
        for _, series in sorted(self.series.items()):
            for first in range(0, len(series), BATCH):
                columns: list[Sequence[Any]] = [
                    each[first : first + BATCH]
                    for each in (series.numbers, series.starts, series.ends)
                ]
                columns.append(series.refs_in(first, first + BATCH))
                if len(self.files) > 1:
                    ours = [self._file_of[index] == file for index in columns[0]]
                    columns = [list(compress(each, ours)) for each in columns]
                at, starts, ends, refs = columns
                kinds, rows, lows, highs = (picked(each, at) for each in by_index)
                fields = zip(kinds, ends, rows, starts, lows, highs, strict=True)
                if any(refs):
                    made = [
                        with_refs[kind] % (end, ref, row, start, texts[low:high])
                        if ref
                        else forms[kind] % (end, row, start, texts[low:high])
                        for ref, (kind, end, row, start, low, high) in zip(
                            codec.escaped(refs), fields, strict=True
                        )
                    ]
                else:
                    made = [
                        forms[kind] % (end, row, start, texts[low:high])
                        for kind, end, row, start, low, high in fields
                    ]
                yield b"".join(made)
