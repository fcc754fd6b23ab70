"""The readings of an import, held in columns until they are known to be valid and new."""

import time
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import UTC
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, compress, islice
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from calculators import units
from calculators.methodology import Parameter
from ledger.application.commits.draft import FilePath
from ledger.application.inputs import entries
from ledger.errors import InputError
from ledger.events import codec, number
from ledger.events.facts import Count, Reading, Working
from ledger.events.period import Period
from ledger.importing.problems import Problems
from ledger.importing.readings.pending.row_outcomes import Reason, Role, RowOutcomes
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables.cells import Row, spelled
from ledger.importing.tables.table import Table
from ledger.importing.words.vocabulary import answer
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Key, Rows, Series
from ledger.projections.readings.stock_series import new_series
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

Progress = Callable[[str], None]
Dated = tuple[int, Row, Period]
"""A row, with its line and its period."""
Value = tuple[int, Period, str, str]
"""A row's line, its period, its value as text, and its ref."""
_WRITTEN_AT_ONCE = 4096
key_of = attrgetter("parameter", "of", "meter")


class Columns(NamedTuple):
    """Many values, with a sequence for each of their parts. `refs` is empty if none has one."""

    lines: Sequence[int]
    starts: Sequence[int]
    ends: Sequence[int]
    texts: Sequence[str]
    refs: Sequence[str]


class ReadColumn(NamedTuple):
    """Readings that share all but their period, value and ref, in the order of the file."""

    template: Reading
    places: int
    """The decimal places by which the values are scaled."""
    lines: Sequence[int]
    starts: Sequence[int]
    values: Sequence[int]


class UnusedColumns(NamedTuple):
    """The headings of columns that were not read, but may tell two rows apart."""

    table: Table
    titles: dict[int, str]
    first_line: int
    is_mapped: bool


class PendingReadings:
    """What the stages have made of the files so far: readings, problems and notices.

    Each reading has an index, which its series holds in place of an event number. A *template* is
    a reading with only what many share: parameter, of, meter, unit, uncertainty and source."""

    def __init__(
        self, state: State | None, keep: Iterable[int] = (), progress: Progress | None = None
    ) -> None:
        """A draft may be tried with no project, and so no `state`."""
        self.state, self.problems, self.account = state or State(), Problems(), RowOutcomes()
        self.tz, self.settled = (state.tz, state.settled) if state else (UTC, ())
        self.keep = frozenset(keep)
        """The lines that the user says are readings, whatever they look like."""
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

    # What the stages ask of the project. A draft's trial, which has no parameters, overrides some.

    @cached_property
    def names(self) -> entries.Names:
        return entries.Names(self.state)

    def parameter(self, name: str) -> Parameter:
        return self.state.methodology.parameter(name.strip())

    def is_total(self, parameter: str) -> bool:
        """Whether its rows add up, as those of a total or a stock do."""
        return self.parameter(parameter).kind != "level"

    def template(self, parameter: str, unit: str, **more: Any) -> Reading:
        """Check the fields that many readings share, and return a reading that has only those."""
        made = entries.reading(self.names, parameter, 0, unit, Period(0, 1), **more)
        event_rules.subject(self.state, made.parameter, made.of).conversion(made.unit, self.settled)
        return made

    def check(self, rows: Rows) -> None:
        is_total = event_rules.rows(self.state, rows).kind == "total"
        if rows.latest_time(is_total) > self._now:
            raise InputError(
                f"The period {'ends' if is_total else 'starts'} in the future. Check its date, or "
                "if the row only holds a place, give --skip LINE (in a map: skip)."
            )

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
        table.kept = None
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

    def doubt(self, lines: Sequence[int], why: str, remedy: str) -> None:
        """Stop the import at rows that may or may not be readings."""
        self.account.judged |= {(self.file, line): (Role.DOUBTFUL, why) for line in lines}
        self.problem(lines[0], "", f"{why}. {remedy}")

    def collecting_errors(
        self, line: int, column: str = "", alike: int = 0
    ) -> AbstractContextManager[None]:
        """Collect an input error that is raised inside, as a problem of this line."""
        return self.problems.at(self.file, line, column, alike)

    def notice(self, message: str, lines: Iterable[int] | None = None) -> None:
        """Tell the user something about the table, or about these lines if there are any."""
        if (found := list(lines or ())) or lines is None:
            self._notices[self.file, message] += found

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

    def add(
        self, template: Reading, values: Sequence[Value], numbers: Numbers, place: str, entry: str
    ) -> None:
        """Read each value's number and store it. `place` names the column in any problem.

        `entry` is the name under which `columns` will find these readings."""
        if template.unit == "1" and self.parameter(template.parameter).survey:
            values = [(line, when, answer(text) or text, ref) for line, when, text, ref in values]
        if numbers.all_plain([text for _, _, text, _ in values]):
            self.add_numbers(template, values, place, entry)
            return
        plain: list[Value] = []
        percent: list[Value] = []
        for line, when, text, ref in values:
            try:
                if number := numbers.read(text):
                    (percent if number[1] else plain).append((line, when, number[0], ref))
                else:
                    self.pass_over(Reason.EMPTY, [line])
            except InputError as error:
                self.problem(line, place, error)
        self.add_numbers(template, plain, place, entry)
        if percent and units.parse(template.unit, self.settled) not in map(units.parse, "%1"):
            message = f"A percentage cannot be in {template.unit}."
            self.problem(percent[0][0], place, message, len(percent) - 1)
        elif percent:
            self.add_numbers(template.model_copy(update={"unit": "%"}), percent, place, entry)

    def add_numbers(
        self, template: Reading, values: Sequence[Value], place: str, entry: str = ""
    ) -> None:
        """Store the valid values, so that their overlaps are found too, and report the others."""
        if not values:
            return
        lines, periods, texts, refs = zip(*values, strict=True)
        starts, ends = zip(*periods, strict=True)
        try:
            self.add_columns(template, Columns(lines, starts, ends, texts, refs), entry)
        except InputError as error:
            if not (half := len(values) // 2):
                self.problem(lines[0], place, error)
            for part in (values[:half], values[half:]) if half else ():
                self.add_numbers(template, part, place, entry)

    def add_columns(self, template: Reading, columns: Columns, entry: str) -> None:
        """Store plain decimal numbers. If any is not valid, raise an error and store none."""
        lines, starts, ends, texts, refs = columns
        indexes = range(len(self), len(self) + len(lines))
        rows = Rows.of(template, starts, ends, indexes, texts, refs if any(refs) else ())
        self.check(rows)
        if rows.key not in self.series:
            self.series[rows.key] = new_series(rows.key, self.parameter(template.parameter).kind)
        series = self.series[rows.key]
        run = range(len(series), len(series) + len(lines))
        self._runs[self.current, entry].setdefault(template, []).append(run)
        series.add(rows)
        self._file_of += array("I", [self.current]) * len(lines)
        self._lines.extend(lines)
        numbered = self._templates.setdefault(template, len(self._templates))
        self._template_of += array("I", [numbered]) * len(lines)
        offsets = accumulate(map(len, texts), initial=len(self._texts))
        self._offsets.extend(islice(offsets, 1, None))
        self._texts += "".join(texts).encode()

    def file_of(self, index: int) -> int:
        return self._file_of[index]

    def place(self, index: int) -> tuple[str, int]:
        return self.files[self.file_of(index)], self._lines[index]

    def owns(self, series: Series) -> bool:
        """Whether a series is of this import, and not the ledger's."""
        return self.series.get(series.key) is series

    def origin(self, series: Series, row: int) -> str:
        """Name a reading for a message: by its event, or if it is new, by its line."""
        if not self.owns(series):
            return f"event {series.numbers[row]}"
        file, line = self.place(series.numbers[row])
        return f"line {line}" + f" of {file}" * (len(self.files) > 1)

    def problem_of(self, index: int, message: str) -> None:
        """Report a problem with a reading that has been stored."""
        self.problems.add(*self.place(index), "", message)

    def notice_of(self, index: int, message: str) -> None:
        file, line = self.place(index)
        self._notices[file, message].append(line)

    def columns(self, entry: str, table: int | None = None) -> Iterator[ReadColumn]:
        """What was added under a name from one table. Call it before the series are sorted."""
        for template, runs in self._runs[self.current if table is None else table, entry].items():
            series = self.series[key_of(template)]
            lines, starts, values = array("I"), array("q"), series.values[:0]
            for run in runs:
                first = series.numbers[run.start]
                lines += self._lines[first : first + len(run)]
                starts += series.starts[run.start : run.stop]
                values.extend(series.values[run.start : run.stop])
            found: list[Sequence[int]] = [lines, starts, values]
            if not numpy_columns.are_in_sequence(lines, lines):
                order = numpy_columns.sorting_order(lines)
                found = [numpy_columns.picked(each, order) for each in found]
            yield ReadColumn(template, series.places, *found)

    def reading(self, series: Series, row: int) -> Reading:
        index = series.numbers[row]
        value = Decimal(self._texts[self._offsets[index] : self._offsets[index + 1]].decode())
        own = {"start": series.starts[row], "end": series.ends[row], "row": self._lines[index]}
        return list(self._templates)[self._template_of[index]].model_copy(
            update=own | {"value": f"{value:f}", "ref": series.tag(row).ref_as_given}
        )

    def events(self, file: int) -> Iterator[bytes]:
        """Write one table's readings as events: series by series, each in order of time."""
        forms = list(map(codec.reading_template, self._templates))
        with_refs = list(map(codec.template_with_ref, forms))
        by_index = self._template_of, self._lines, self._offsets, self._offsets[1:]
        texts = self._texts
        for _, series in sorted(self.series.items()):
            for first in range(0, len(series), _WRITTEN_AT_ONCE):
                stop = first + _WRITTEN_AT_ONCE
                at = series.numbers[first:stop]
                refs = codec.escaped(series.refs_in(first, stop) or [""] * len(at))
                periods = series.starts[first:stop], series.ends[first:stop]
                picked = (numpy_columns.picked(each, at) for each in by_index)
                rows: Iterable[tuple[Any, ...]] = zip(*periods, refs, *picked, strict=True)
                if len(self.files) > 1:
                    rows = compress(rows, (self._file_of[index] == file for index in at))
                yield b"".join(
                    with_refs[form] % (end, ref, line, start, texts[low:high])
                    if ref
                    else forms[form] % (end, line, start, texts[low:high])
                    for start, end, ref, form, line, low, high in rows
                )
