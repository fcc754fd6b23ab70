"""A plant's own file, read through its map."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice

from calculators import units
from calculators.arithmetic import EXACT
from ledger.application.draft import FilePath
from ledger.errors import InputError
from ledger.events import number, period
from ledger.events.facts import Reading, Working
from ledger.events.period import Period
from ledger.importing.readings import registers, spellings
from ledger.importing.readings.dates import Periods
from ledger.importing.readings.headings import first_cell, is_summing, is_total_word, loose
from ledger.importing.readings.layout import Layout, layout_of, turned
from ledger.importing.readings.maps import Column, Map
from ledger.importing.readings.numbers import Numbers, looks_numeric
from ledger.importing.readings.spellings import Calendar
from ledger.importing.readings.stage import Stage
from ledger.importing.tables.cells import DateCell, Line, NumberCell, Row, column_name, is_blank
from ledger.importing.tables.table import BATCH, Options, Table, check_size, open_table

Dated = tuple[int, Row, Period]


class _Mapped:
    """One entry of the map, bound to its columns in this file."""

    def __init__(self, reader: "_Reader", column: Column) -> None:
        self.reader, self.stage, self.column = reader, reader.stage, column
        layout = reader.layout
        self.at = layout.find(column.column)
        self.minus = layout.find(column.minus) if column.minus else None
        self.varying = {key: layout.find(each) for key, each in column.varying.items()}
        self.ref = self.varying.pop("ref", None)
        self.place = column_name(self.at, layout.title(self.at))
        self.unit = self._unit(layout.unit(self.at))
        self.numbers = Numbers(
            reader.options,
            layout.table.separator,
            partial(reader.cells, [self.at]),
            reader.value_cells,
        )
        self.likes: dict[tuple[str, ...], Reading] = {}
        self.counts: dict[Reading, list[registers.Count]] = defaultdict(list)
        if "of" not in self.varying:
            self._like(("",) * len(self.varying))

    def _unit(self, headed: str) -> str:
        given, settled = self.column.unit, self.stage.state.settled
        if not (given or headed):
            raise InputError(f"unit is needed, since the heading of {self.place} gives none.")
        if (
            given
            and headed
            and not self.column.multiplier
            and units.spelling(headed) not in ("mt", "ton", "tons")
        ):
            ours, theirs = units.parse(given, settled), units.parse(headed, settled)
            if ours.dimension == theirs.dimension and ours != theirs:
                raise InputError(
                    f"The map says {given}, but the heading of {self.place} says {headed}."
                )
        return given or headed

    def _like(self, cells: tuple[str, ...]) -> Reading:
        if cells not in self.likes:
            names = self.reader.map.names
            own = {
                key: names.get(cell.strip().casefold(), cell)
                for key, cell in zip(self.varying, cells, strict=True)
            }
            self.likes[cells] = self.stage.like(
                self.column.parameter, self.unit, **self.column.fixed | own
            )
            if (
                self.column.register
                and self.stage.state.methodology.by_name[self.likes[cells].parameter]
                .conversion(self.unit, self.stage.state.settled)
                .rate
            ):
                raise InputError(f"A counter counts an amount, and {self.unit} is a rate.")
        return self.likes[cells]

    def _worked(self, line: int, row: Row) -> str:
        """The cell less its tare, times the multiplier; empty if it has no value."""
        with self.stage.problems.at(self.reader.file, line, self.place):
            if (value := self.numbers.read(row[self.at])) is None:
                return ""
            amount = Decimal(value[0])
            if self.minus is not None:
                if (tare := self.numbers.read(row[self.minus])) is None:
                    raise InputError(f"There is nothing to subtract in column {self.minus + 1}.")
                amount = EXACT.subtract(amount, Decimal(tare[0]))
            scale = Decimal(1) if self.column.register else self.column.multiplier or Decimal(1)
            return NumberCell(f"{EXACT.multiply(amount, scale):f}{'%' * value[1]}")
        return ""

    def take(self, rows: Sequence[Dated]) -> None:
        groups: dict[tuple[str, ...], list[Dated]] = (
            {(): list(rows)} if not self.varying else defaultdict(list)
        )
        for each in rows if self.varying else ():
            groups[tuple(each[1][at] for at in self.varying.values())].append(each)
        for key, group in groups.items():
            lines = [self.reader.line_of(line, self.at) for line, _, _ in group]
            cells = [row[self.at] for _, row, _ in group]
            if self.column.register or self.column.multiplier or self.minus is not None:
                cells = [
                    self._worked(line, each[1]) for line, each in zip(lines, group, strict=True)
                ]
            if is_blank(cells):
                self.stage.missing += len(cells)
                continue
            with self.stage.problems.at(self.reader.file, lines[0], self.place, len(lines) - 1):
                like, periods = self._like(key), [when for _, _, when in group]
                self._note_working(like)
                if self.column.register:
                    self._count(like, lines, periods, cells)
                else:
                    refs = [row[self.ref].strip() for _, row, _ in group if self.ref is not None]
                    self.stage.take(like, lines, periods, cells, self.numbers, self.place, refs)

    def _note_working(self, like: Reading) -> None:
        def named(at: int) -> str:
            return self.reader.layout.title(at)[:200] or f"column {at + 1}"

        if self.column.multiplier or self.minus is not None:
            working = Working(
                parameter=like.parameter,
                of=like.of,
                meter=like.meter,
                column=named(self.at),
                minus_column="" if self.minus is None else named(self.minus),
                multiplier=number.stored(self.column.multiplier or 1),
            )
            self.stage.workings[len(self.stage.files) - 1, working] = None

    def _count(
        self, like: Reading, lines: list[int], periods: list[Period], cells: list[str]
    ) -> None:
        ending = self.reader.options.marks == "end"
        for line, when, cell in zip(lines, periods, cells, strict=True):
            if cell:
                instant = when.end if ending and when.end - when.start > 1 else when.start
                self.counts[like].append((instant, line, Decimal(cell.removesuffix("%"))))
        self.stage.missing += cells.count("")

    def finish(self) -> None:
        tz = self.reader.periods.tz
        for like, counts in self.counts.items():
            found = []
            for line, when, amount in registers.amounts(
                counts, self.column, lambda at: period.parse(at, tz).start
            ):
                with self.stage.problems.at(self.reader.file, line, self.place):
                    if isinstance(amount, InputError):
                        raise amount
                    value = number.stored(EXACT.multiply(amount, self.column.multiplier or 1))
                    found.append((line, when, value, ""))
            self.stage.add(like, found, self.place)


def dated(found: Map, cell: str) -> str:
    """A month or day that lacks its year, with the map's."""
    lacks = found.year and not isinstance(cell, DateCell) and not re.search("[0-9]{4}", cell)
    return f"{cell.strip()} {found.year}" if lacks and cell.strip() else cell


def _layout(table: Table, found: Map, calendar: Calendar) -> tuple[Layout, list[int]]:
    def is_date(cell: str) -> bool:
        first_word = cell.split()[0] if found.time and cell.strip() else ""
        return spellings.is_date(dated(found, cell), calendar) or bool(
            first_word and re.search(r"[0-9][-/.]\w", first_word)
        )

    table, lines = turned(table, is_date) if found.across else (table, [])
    return layout_of(table, header=found.header, form=found.format, is_date=is_date), lines


class _Reader:
    def __init__(self, stage: Stage, table: Table, found: Map, options: Options) -> None:
        self.stage, self.map, self.options, self.file = stage, found, options, table.name
        form = (
            f"{found.format} %Y"
            if found.year and found.format and not re.search("%[Yy]", found.format)
            else found.format
        )
        self.periods = Periods(
            options,
            stage.state.tz,
            lambda: (self.stamp(row) for _, row in self.layout.body(self.width)),
            Calendar(form, serials=True),
            whole_column=True,
        )
        self.layout, self._lines = _layout(table, found, Calendar(form))
        self.columns: list[_Mapped] = []
        with stage.problems.at(found.name, 0, "[period]"):
            self.at = 0 if found.across else self.layout.find(found.period)
            self.time, self.end = (
                self.layout.find(each) if each else None for each in (found.time, found.end)
            )
        for column in found.columns:
            with stage.problems.at(found.name, 0, column.place):
                self.columns.append(_Mapped(self, column))
        stage.problems.refuse()
        used = [
            self.at,
            self.time or 0,
            self.end or 0,
            *(
                at
                for c in self.columns
                for at in (c.at, c.minus or 0, c.ref or 0, *c.varying.values())
            ),
        ]
        self.width = max(used) + 1
        self.usual = max(
            len(self.layout.headings),
            *(len(row) for _, row in islice(self.layout.body(), 1 if self.layout.headings else 50)),
        )
        if self.width > self.usual:
            raise InputError(
                f"{found.name} names column {self.width}, but {self.file} has {self.usual}."
            )

    def line_of(self, line: int, column: int) -> int:
        return self._lines[column] if self._lines else line

    def cells(self, columns: Sequence[int]) -> Iterator[str]:
        return (row[at] for _, row in self.layout.body(self.width) for at in columns)

    def value_cells(self) -> Iterator[str]:
        return self.cells([column.at for column in self.columns])

    def stamp(self, row: Row) -> str:
        cell = dated(self.map, row[self.at])
        if self.time is not None:
            clock = row[self.time].strip()
            clock = f"{clock}:00" if clock.isdigit() and not self.map.format else clock
            typed = isinstance(cell, DateCell)
            cell = DateCell(f"{cell[:10]} {clock}") if typed else f"{cell.strip()} {clock}"
        if self.end is not None:
            return DateCell(
                f"{self.periods.iso(cell)} / {self.periods.iso(dated(self.map, row[self.end]))}"
            )
        return cell

    def _is_not_data(self, row: Row) -> bool:
        """A total, a remark, or the header once more: but never a row of values with a bad date."""
        labels = (row[self.at], first_cell(row))
        if any(map(is_summing, labels)) or any(
            loose(row[self.at]) == loose(part) for part in self._period_heading
        ):
            return True
        return not any(looks_numeric(row[column.at]) for column in self.columns)

    @property
    def _period_heading(self) -> list[str]:
        return self.layout.headings[self.at] if self.at < len(self.layout.headings) else []

    def dated_rows(self, batch: Sequence[Line]) -> list[Dated]:
        found: list[Dated] = []
        for line, row in batch:
            if (
                len(row) > self.usual
                and not is_blank(row[self.usual :])
                and self.layout.table.separator
                and not self._lines
            ):
                check_size(self.layout.table, line, row)
                if not self._is_not_data(row):
                    self.stage.problems.add(
                        self.file,
                        line,
                        "",
                        "It has more cells than the header. Put quotes round any value that "
                        "holds the separator.",
                    )
                    continue
            try:
                found.append(
                    (
                        line,
                        row,
                        self.periods.read(
                            self.stamp(row), None, line, found[-1][2] if found else None
                        ),
                    )
                )
            except InputError as error:
                if self._is_not_data(row):
                    self.stage.skipped += 1
                else:
                    self.stage.problems.add(
                        self.file,
                        self.line_of(line, 0),
                        column_name(line - 1 if self._lines else self.at),
                        error,
                    )
        data = [each for each in found if not (self.at and is_total_word(first_cell(each[1])))]
        self.stage.skipped += len(found) - len(data)
        return data


def stage_mapped(stage: Stage, path: FilePath, found: Map, options: Options) -> None:
    options = options.over(found.options)

    def fits(table: Table) -> bool:
        try:
            layout = _layout(table, found, Calendar(found.format))[0]
            return all(layout.find(column.column) >= 0 for column in found.columns)
        except InputError:
            return False

    table = open_table(
        path, options, fits, [*stage.names.known, *(str(c.column) for c in found.columns)]
    )
    stage.begin(table.name, table.remarks)
    reader = _Reader(stage, table, found, options)
    body = reader.layout.body(reader.width)
    while batch := list(islice(body, BATCH)):
        if rows := reader.dated_rows(batch):
            for column in reader.columns:
                column.take(rows)
        stage.progress(f"{table.name}: {batch[-1][0]:,} lines read")
    for column in reader.columns:
        column.finish()
    for line, doubt in reader.periods.unsettled():
        stage.problems.add(table.name, line, column_name(reader.at), doubt)
