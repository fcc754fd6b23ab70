"""The rows under one header. Each is read, passed over for a reason, or refused."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from statistics import median_low

from ledger.errors import InputError
from ledger.events.period import Period
from ledger.importing.readings.mapped.across import across
from ledger.importing.readings.mapped.day_sums import DaySums
from ledger.importing.readings.mapped.sources import Dated, Source
from ledger.importing.readings.maps import Column, Map, Reference
from ledger.importing.readings.pending.account import Reason
from ledger.importing.readings.pending.readings import Described, PendingReadings
from ledger.importing.readings.periods import intervals
from ledger.importing.readings.periods.date_columns import Stamps, as_above, is_stamp
from ledger.importing.readings.periods.months import is_yearless
from ledger.importing.readings.periods.spellings import InDoubt
from ledger.importing.readings.roles.classifier import Amount, Held, Marks, Totals
from ledger.importing.readings.shape.layout import NO_YEAR, Layout, changed_title, layout_of
from ledger.importing.readings.values import stated
from ledger.importing.readings.values.counters import Counters
from ledger.importing.readings.values.entry import Bound
from ledger.importing.readings.values.numbers import NO_VALUE
from ledger.importing.readings.vocabulary import Kind, Label, label
from ledger.importing.tables.cells import ErrorCell, Line, Row, column_name, is_blank
from ledger.importing.tables.header import first_cell, is_summing, loose, split_unit
from ledger.importing.tables.table import BATCH, Options, Table, check_size

_SAMPLE = 200


def mapped_layout(table: Table, found: Map, after: int = 0) -> Layout:
    def is_date(cell: str) -> bool:
        return is_stamp(found, cell)

    def laid_out(table: Table) -> Layout:
        return layout_of(
            table, header=found.header, form=found.format, is_date=is_date, after=after
        )

    return across(table, is_date, laid_out) if found.across else laid_out(table)


def _shape(text: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub("[0-9]+", "9", text.strip()))


class _NewHeader(Exception):
    """The rows from this line on are under another header."""

    def __init__(self, line: int) -> None:
        self.line = line


class Block:
    """The rows under one header."""

    def __init__(
        self,
        stage: PendingReadings,
        counters: Counters,
        layout: Layout,
        found: Map,
        options: Options,
    ) -> None:
        self._stage, self._map, self._options, self.layout = stage, found, options, layout
        with stage.problems.at(found.name, 0, "[period]"):
            self._stamps = Stamps(layout, found, options, stage.tz)
        stage.problems.refuse()
        self._width = max(layout.width, *(at + 1 for at in self._stamps.columns))
        first = [row for _, row in islice(layout.body(self._width), _SAMPLE)]
        sample = [row[: self._width] for row in first if self._may_be_dated(row)]
        source = Source(stage, counters, found, options, layout, self._stamps, sample, self._cells)
        self.columns: list[Bound] = []
        for column in intervals.joined(layout, found.columns):
            with stage.problems.at(found.name, 0, column.place):
                self.columns.append(Bound(source, column, self._value_cells))
        stage.problems.refuse()
        self._used = {*self._stamps.columns, *(at for c in self.columns for at in c.used)}
        if max(self._used) >= layout.width:
            raise InputError(
                f"{found.name} names column {max(self._used) + 1}, but {stage.file} has "
                f"{layout.width}."
            )
        for each in self.columns:
            each.settle_refs(self._filled_rows, self._used)
        self._is_filtered = any(each.filter.columns for each in self.columns)
        self._named = [*self._stamps.columns, *(at for c in self.columns for at in c.numeric)]
        self._texts = [at for at in range(self._width) if at not in self._named]
        self._telling = sorted(
            {at for c in self.columns for at in (*c.varying.values(), *c.filter.columns)}
        )
        chosen_by = {at for each in self.columns for at in each.filter.columns}
        texts = [at for at in self._texts if at not in chosen_by]
        days = list(islice(self._filled_rows(), _SAMPLE)) if texts else []
        self._marks = Marks(
            [row for row in sample if any(each.filter.chooses(row) for each in self.columns)],
            texts,
            self._ticket(),
            [at for at in texts if Kind.PARTY.heads(layout.title(at))],
            {mark for each in self.columns for mark in each.summing(days, texts)},
        )
        self._day_sums = self._sums_of_days()
        self._remarks: list[tuple[int, str]] = []
        self._shape = _shape(sample[0][self._stamps.at]) if sample else ""
        self._timed = sum(":" in self._written(row) for row in sample) * 2 > len(sample)
        self._longest = 0
        self._borrowed: set[int] = set()
        self._previous: Dated | None = None
        self._undated_since = 0
        self._is_last = bool(layout.old_lines)
        self.totals = Totals(stage, self._amounts, lambda line: self._line(line)[0])

    @property
    def date_order(self) -> str:
        return self._stamps.periods.order

    def _amounts(self, held: Held) -> list[Amount]:
        return [a for each in self._choosing(held.row) for a in each.amounts(held.row)]

    def _sums_of_days(self) -> DaySums | None:
        column = next((each for each in self.columns if each.ref is not None and each.adds), None)
        if column is None or (at := self._ticket()) is None:
            return None

        def amount(row: Row) -> Decimal:
            found = column.amounts(row) if column.filter.chooses(row) else []
            return sum((each.value for each in found), Decimal(0))

        of_shifts = Kind.SHIFT.heads(self.layout.title(at))
        return DaySums(self._stage, at, amount, self._options.keep, of_shifts=of_shifts)

    def _ticket(self) -> int | None:
        """The column that tells each row from the others of its day."""
        refs = [each.ref for each in self.columns if each.ref is not None]
        tickets = [at for at in self._texts if Kind.TICKET.heads(self.layout.title(at))]
        return next(iter([at for at in refs if at in tickets] or tickets or refs), None)

    def _written(self, row: Row) -> str:
        return " ".join(row[at] for at in self._stamps.columns)

    def _may_be_dated(self, row: Row) -> bool:
        cell = row[self._stamps.at]
        if as_above(cell):
            return self._map.fill_down
        return not label(cell) and (bool(re.search("[0-9]", cell)) or is_stamp(self._map, cell))

    def _cells(self, columns: Sequence[int]) -> Iterator[str]:
        return (row[at] for _, row in self.layout.body(self._width) for at in columns)

    def _value_cells(self) -> Iterator[str]:
        return self._cells([at for column in self.columns for at in column.values])

    def _filled_rows(self) -> Iterator[Row]:
        above = [""] * self._width
        for _, row in self.layout.body(self._width):
            for at in self._stamps.dates if self._map.fill_down else ():
                row = [
                    *row[:at],
                    above[at] if as_above(row[at]) else row[at].strip(),
                    *row[at + 1 :],
                ]
            if not any(label(row[at]) >= Label.WHOLE for at in range(self._width)):
                yield (above := row)

    def _choosing(self, row: Row) -> list[Bound]:
        """A total may leave empty the cell by which rows are chosen."""
        return [
            each
            for each in self.columns
            if each.filter.chooses(row) or not any(row[at].strip() for at in each.filter.columns)
        ]

    def _line(self, line: int) -> list[int]:
        return [self.layout.line_of(line, 0)]

    def _is_heading(self, line: int, row: Row) -> bool:
        """A row of words that names its date, or that stands apart and fills every column."""
        cells = [row[at] for at in self._used]
        if not all(re.search(r"[^\W\d]", cell) for cell in cells) or label(first_cell(row)):
            return False
        no_value = {*NO_VALUE, *map(str.casefold, (*self._options.missing, *self._options.zero))}
        if any(cell.strip().casefold() in no_value for cell in cells) or len(set(cells)) < 2:
            return False
        is_apart = self._previous is not None and line > self._previous[0] + 1
        when = row[self._stamps.at]
        return not re.search("[0-9:]", when) and (Kind.DATE.heads(when) or is_apart)

    def _header_says(self, line: int, row: Row) -> bool | None:
        """Whether a row with no values repeats the header. None if it is no header at all."""
        headings = self.layout.headings or [[] for _ in row]
        own = [{loose(part) for part in parts} for parts in headings]
        names = {loose(split_unit(part)[0]) for parts in headings for part in parts} - {""}
        cells = {at: row[at] for at in self._used if row[at].strip() and at < len(own)}
        values = [row[each.at] for each in self.columns]
        is_prose = len({cell.strip() for cell in row} - {""}) == 1 and row[0].strip()
        if is_prose or not (
            any(loose(split_unit(cell)[0]) in names for cell in cells.values())
            or (self.layout.headings and self._is_heading(line, row))
            or any(stated.in_heading([cell]) for cell in values if cell.strip())
        ):
            return None
        if not self.layout.headings:
            for each in self.columns:
                each.check_prose(f"in {stated.in_heading([row[each.at]])}")
            return True
        return all(loose(cell) in own[at] for at, cell in cells.items())

    def _without_values(self, line: int, row: Row) -> None:
        stage, repeats = self._stage, self._header_says(line, row)
        self._undated_since = self._undated_since or line
        if repeats is False and not self._is_last:
            raise _NewHeader(self._undated_since)
        if repeats is None:
            text = " ".join(dict.fromkeys(filter(None, map(str.strip, row))))
            self._stamps.note(text)
            self._remarks += [(line, text)] * (text not in self.layout.titles)
            for each in self.columns:
                each.check_prose(text)
        else:
            self.totals.breaks.append(line)
        stage.pass_over(Reason.REMARK if repeats is None else Reason.HEADER_AGAIN, self._line(line))

    def _undated(self, line: int, row: Row, error: InputError) -> None:
        cell = row[self._stamps.at]
        if isinstance(cell, ErrorCell) and any(row[each.at].strip() for each in self.columns):
            self._refuse(Held(line, row, error=error))
            return
        if not any(each.has_value(row) for each in self.columns) or self._is_header_again(row):
            with self._stage.problems.at(self._stage.file, self._line(line)[0]):
                self._without_values(line, row)
            return
        if not self._choosing(row):
            self._stage.pass_over(Reason.NOT_CHOSEN, self._line(line))
            return
        held, self._undated_since = self._marks.held(line, row, None), 0
        held.error = error
        in_date = max(label(row[at]) for at in self._stamps.columns)
        if not in_date and is_summing(cell):
            in_date = Label.WHOLE if re.search("(?i)tota|sum|gesamt", cell) else Label.STATISTIC
        is_a_date = isinstance(error, InDoubt) or (
            _shape(cell) == self._shape and "9" in self._shape
        )
        if not in_date and (held.has_ticket or (is_a_date and held.label < Label.WHOLE)):
            self._refuse(held)
            return
        leads = label(first_cell(row)) or is_summing(first_cell(row))
        held.label = in_date or (held.label if leads or held.label >= Label.WHOLE else Label.NONE)
        self.totals.held.append(held)

    def _is_header_again(self, row: Row) -> bool:
        """Though its headings are numbers, as those of intervals may be."""
        headings = self.layout.headings
        return bool(headings) and all(
            " ".join(row[at].split()) in headings[at] for at in self._used if at < len(headings)
        )

    def _refuse(self, held: Held) -> None:
        said, at = str(held.error), self._stamps.at
        if as_above(held.row[at]) and not self.layout.old_lines:
            said = (
                f"The date is empty. If the row is a total, give --skip {held.line} (in a map: "
                "skip). If a date is written only once for its rows, give fill_down = true."
            )
        elif not self._map.year and is_yearless(held.row[at]):
            said += NO_YEAR
        elif not re.search("[0-9]", held.row[at]) and not self.layout.old_lines:
            said += f" If the row is no reading, give --skip {held.line} (in a map: skip)."
        column = column_name(held.line - 1 if self.layout.old_lines else at)
        self._stage.problems.add(self._stage.file, self._line(held.line)[0], column, said)

    def _is_too_wide(self, line: int, row: Row) -> bool:
        layout = self.layout
        if is_blank(row[layout.width :]) or not layout.table.separator or layout.old_lines:
            return False
        check_size(layout.table, line, row)
        is_total = label(first_cell(row)) or is_summing(row[self._stamps.at])
        if is_total or not any(c.has_value(row) and not c.day for c in self.columns):
            return False
        self._stage.problems.add(
            self._stage.file,
            line,
            "",
            "It has more cells than the header. Put quotes round any value that holds the "
            "separator.",
        )
        return True

    def _dated(self, batch: Sequence[Line], found: list[Dated], odd: dict[int, bool]) -> None:
        """`odd` gets the places of rows whose stamp is unlike the rest, and whether it is empty."""
        stamps, known, width = self._stamps, self._stamps.periods.known, self.layout.width
        fill_down, previous = self._map.fill_down, self._previous
        for line, row in batch:
            if len(row) > width and self._is_too_wide(line, row):
                continue
            borrowed = False
            if fill_down and any(each.has_value(row) for each in self.columns):
                borrowed = stamps.fill(row := list(row))
            try:
                stamp = stamps.of(row)
                when = known.get(stamp) or stamps.periods.read(
                    stamp,
                    tuple(row[at] for at in self._telling) if self._telling else None,
                    line,
                    previous[2] if previous else None,
                )
            except InputError as error:
                self._previous = previous
                self._undated(line, row, error)
                continue
            if fill_down:
                stamps.remember(row)
            if (self._timed and ":" not in stamp) or (
                previous and when == previous[2] and self._adds_nothing(row, previous[1])
            ):
                odd[len(found)] = borrowed
            elif borrowed:
                self._borrowed.add(line)
            found.append(previous := (line, row, when))
            self._undated_since = 0
        self._previous = previous

    def _adds_nothing(self, row: Row, above: Row) -> bool:
        """Whether no name tells a row from the one above, which has the same stamp."""
        return all(
            row[at] == above[at] or not (row[at].strip() and above[at].strip())
            for at in self._texts
        )

    def _hold(self, rows: list[Dated], odd: dict[int, bool]) -> list[Dated]:
        lengths = [when.end - when.start for _, _, when in rows]
        self._longest = self._longest or 2 * median_low(lengths) + 86_400
        places = {*odd, *self._marks.odd([row for _, row, _ in rows])}
        if max(lengths) > self._longest:
            places.update(at for at, length in enumerate(lengths) if length > self._longest)
        held = set()
        for at in places:
            each = self._marks.held(*rows[at])
            each.borrowed_date = odd.get(at, False) or each.line in self._borrowed
            if each.borrowed_date and at in odd:
                each.lacks_ticket = each.lacks_ticket or self._timed
            is_long = lengths[at] > self._longest
            if (each.has_ticket and not is_long) or each.line in self._options.keep:
                continue
            if any(c.has_value(each.row) for c in self._choosing(each.row)):
                self.totals.held.append(each)
                held.add(at)
                if self._day_sums:
                    self._day_sums.learn(each)
        rows = [each for at, each in enumerate(rows) if at not in held] if held else rows
        sums = {each.line: each for each in self._day_sums.held(rows)} if self._day_sums else {}
        self.totals.held += sums.values()
        return [each for each in rows if each[0] not in sums] if sums else rows

    def _take(self, rows: Sequence[Dated]) -> None:
        if not self._is_filtered:
            for column in self.columns:
                column.take(rows)
            return
        left = {line for line, _, _ in rows}
        for column in self.columns:
            chosen = [each for each in rows if column.filter.chooses(each[1])]
            left.difference_update(line for line, _, _ in chosen)
            column.take(chosen)
        self._stage.pass_over(Reason.NOT_CHOSEN, sorted(left))

    def _batch(self, batch: list[Line]) -> None:
        rows: list[Dated] = []
        odd: dict[int, bool] = {}
        self._borrowed.clear()
        try:
            self._dated(batch, rows, odd)
        finally:
            if rows:
                self._take(self._hold(rows, odd))

    def read(self) -> Layout | None:
        """Gives the layout of the next block, if the header changes."""
        table, after = self.layout.table, self.layout.first_line
        while True:
            body = replace(self.layout, first_line=after).body(self._width)
            try:
                while batch := list(islice(body, BATCH)):
                    self._batch(batch)
                    self._stage.progress(f"{table.name}: {batch[-1][0]:,} lines read")
                return None
            except _NewHeader as new:
                self._stage.forget(new.line)
                with suppress(InputError):
                    return mapped_layout(table, self._map, new.line)
                after, self._is_last = new.line, True  # no dated row follows

    def finish(self) -> None:
        stage, stamps = self._stage, self._stamps
        self.totals.settle(
            lambda held: self._take([(h.line, h.row, h.when or Period(0, 1)) for h in held]),
            self._refuse,
        )
        for line, text in self._remarks:
            for each in self.columns if self._previous and line < self._previous[0] else ():
                with stage.problems.at(stage.file, self._line(line)[0]):
                    each.check_prose(text, is_among_rows=True)
            is_followed = self._previous and line < self._previous[0]
            if is_followed and (title := changed_title(self.layout.titles, text)):
                stage.notice(
                    f"The title was '{title[:60]}', and is now '{text[:60]}'. The rows under both "
                    "were read. If they are of two things, give --skip LINES (in a map: skip).",
                    self._line(line),
                )
        for line, doubt in stamps.periods.unsettled():
            stage.problems.add(stage.file, line, column_name(stamps.at), doubt)
        for said in stamps.notices():
            stage.notice(said)
        if stamps.zone != self._options.timezone:
            stage.notice(f"Times were read in {stamps.zone}, as the file says.")
        layout = self.layout
        free = [] if layout.old_lines else [at for at in self._texts if at not in self._used]
        stage.described[stage.current].append(
            Described(layout.table, free, layout.title, layout.first_line, True)
        )

    def later_map(self, layout: Layout) -> Map:
        """For a later header, whose own units are believed. A number must name the same column."""

        def bare(name: Reference) -> Reference:
            with suppress(InputError):
                layout.find(name)
                return name
            return stated.without_unit(str(name))

        def later(column: Column) -> Column:
            old = self.layout.find(column.column)
            column = replace(
                column, column=bare(column.column), minus=column.minus and bare(column.minus)
            )
            new = layout.find(column.column)
            names = {
                loose(stated.without_unit(each.title(at)))
                for each, at in ((self.layout, old), (layout, new))
            }
            if not isinstance(column.column, str) and len(names) > 1:
                raise InputError(f"Column {new + 1} is now '{layout.title(new)[:60]}'.")
            said, before = layout.measure(new), self.layout.measure(old)
            if said != before and (column.multiplier or column.register or not said.unit):
                raise InputError(
                    f"'{layout.title(new)[:60]}' is no longer in {before or column.unit}."
                )
            return column if said == before else replace(column, unit="", scale=None)

        for each in (*self._map.period, *filter(None, [self._map.time])):
            layout.find(each)
        return replace(self._map, columns=tuple(map(later, self._map.columns)))
