"""Takes a file through the stages by its map: sheet by sheet, and under one header at a time."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from ledger.errors import BadFile, InputError
from ledger.importing.problems import attempt
from ledger.importing.readings import nem12
from ledger.importing.readings.maps import Column, Map, Reference
from ledger.importing.readings.pending.readings import PendingReadings, ReadColumn
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.periods.date_columns import DateColumns
from ledger.importing.readings.periods.date_parts import is_date_of
from ledger.importing.readings.roles import classifier
from ledger.importing.readings.roles.mapped_rows import MappedRows
from ledger.importing.readings.shape.layout import Layout, find_layout, find_layout_across
from ledger.importing.readings.values import quality, selection, stated_units
from ledger.importing.readings.values.column_reader import (
    ColumnReader,
    Counters,
    Pool,
    TableContext,
    column_readers,
)
from ledger.importing.readings.values.selection import Filter
from ledger.importing.tables.cells import loose
from ledger.importing.tables.table import Options, Table


def _later_map(map_: Map, old: Layout, new: Layout) -> Map:
    """Fit a map to a later header, whose own units are believed."""

    def bare(name: Reference) -> Reference:
        is_gone = isinstance(name, str) and attempt(new.find, name) is None
        return stated_units.without_unit(str(name)) if is_gone else name

    def later(column: Column) -> Column:
        if column.count:
            return column
        was, at = old.find(column.column), new.find(name := bare(column.column))
        column = replace(column, column=name, minus_column=bare(column.minus_column))
        names = {loose(stated_units.without_unit(t)) for t in (old.title(was), new.title(at))}
        if isinstance(column.column, int) and len(names) > 1:
            raise InputError(f"Column {at + 1} is now '{new.title(at)[:60]}'.")
        if new.measure(at) == old.measure(was):
            return column
        if column.multiplier or column.register or not new.measure(at).unit:
            before = old.measure(was) or column.unit
            raise InputError(f"'{new.title(at)[:60]}' is no longer in {before}.")
        return replace(column, unit="", scale=None)

    try:
        for each in (*map_.column, *filter(None, [map_.time_column])):
            new.find(each)
        return replace(map_, entries=tuple(map(later, map_.entries)))
    except InputError as error:
        place = f"{new.table.name}, line {max(new.head_lines, default=new.first_line)}"
        cause = f"{place}: the header changes, and the map does not fit it. {error}"
        raise InputError(f"{cause} Give each part a map that skips the rest.") from None


class MapReader:
    """Reads all the files of one import through one map."""

    def __init__(self, pending: PendingReadings, map_: Map, options: Options) -> None:
        self._pending, self._map, self._options = pending, map_, options
        self._counters: Counters = {}
        self._filters: dict[str, list[Filter]] = defaultdict(list)
        """What each entry's `where` met under each header, by the entry's place in the map."""
        self._sheets: dict[Path, list[int]] = defaultdict(list)

    def _is_list(self, column: Column) -> bool:
        """Whether an entry's rows are things to count or answers, and so need no number."""
        known = attempt(self._pending.parameter, column.parameter)  # else it is reported later
        return column.count or bool(known and known.survey)

    def _layout(self, table: Table, after: int = 0) -> Layout:
        found, is_date = self._map, partial(is_date_of, self._map)
        if found.across:
            return find_layout_across(table, is_date, header=found.header)
        counted = all(map(self._is_list, found.entries))
        return find_layout(table, is_date, header=found.header, after=after, counted=counted)

    def fits(self, table: Table) -> bool:
        """Whether a sheet has the map's columns. Of several sheets, each needs only the dates."""
        values = [each.column for each in self._map.entries if each.column]
        wanted = self._map.column if self._options.sheets else values
        layout = attempt(self._layout, table)
        has_all = layout and all(attempt(layout.find, each) is not None for each in wanted)
        return has_all or nem12.is_nem12(table)

    def read(self, table: Table) -> None:
        pending, found, options = self._pending, self._map, self._options
        if nem12.is_nem12(table):
            return nem12.read_nem12(pending, table, found, options)
        if not (found.column or found.across):
            raise BadFile([f"{found.name}, [period]: column is needed."])
        parts: list[MappedRows] = []
        pools: dict[str, Pool] = defaultdict(dict)
        layout: Layout | None = self._layout(table)
        while layout:
            if parts:
                options = replace(options, dates=parts[-1].dates.periods.spellings.order)
                found = _later_map(found, parts[-1].layout, layout)
            pending.pass_over(Reason.HEAD, layout.head_lines)
            with pending.problems.at(found.name, 0, "[period]"):
                dates = DateColumns(layout, found, options, pending.tz)
            pending.problems.refuse()
            source = TableContext(pending, self._counters, found, options, layout, dates)
            parts.append(MappedRows(source, column_readers(source, pools)))
            layout = parts[-1].read(partial(self._layout, table))
        return self._finish_table(table, parts)

    def _finish_table(self, table: Table, parts: list[MappedRows]) -> None:
        """Judge the rows that were held back, and then check each column as a whole."""
        pending, entries = self._pending, [entry for part in parts for entry in part.entries]
        for part in parts:
            part.finish([each.layout.first_line for each in parts[1:]])
        for entry in entries:
            entry.finish()
            if entry.filter.columns:
                self._filters[entry.column.place].append(entry.filter)
        if table.sheet:
            self._sheets[pending.paths[pending.current]].append(pending.current)
        if lines := parts[0].layout.source_lines:
            used = {0, *(at for entry in entries for at in (*entry.declared, entry.ref))}
            unused = (line for at, line in enumerate(lines) if at not in used)
            pending.pass_over(Reason.NOT_CHOSEN, unused)
            return
        for entry in parts[0].entries:
            for column in pending.columns(entry.column.place):
                self._check_column(entry, column, parts[0].layout.title(entry.at))

    def _check_column(self, entry: ColumnReader, column: ReadColumn, heading: str) -> None:
        pending, has_ref = self._pending, entry.ref is not None
        is_one_a_period = entry.adds and not (entry.day or has_ref)
        if is_one_a_period:
            classifier.check_readings(pending, column)
        if not (entry.parameter.survey or (entry.column.count and has_ref)):
            quality.check_order(pending, column.lines, column.starts)
        if self._options.span == "day":
            quality.check_days_apart(pending, column)
        if entry.adds:
            quality.check_spike(pending, column)
        if is_one_a_period and entry.column.register is None:
            heading = "" if entry.column.minus_column else heading
            quality.check_rising(pending, column, entry.place, heading)

    def finish(self) -> None:
        """Do what needs all the files: check `where` and the sheets, and follow the counters."""
        pending, filters = self._pending, self._filters.values()
        unmet = [message for each in filters for message in selection.unmet(each)]
        for message in unmet:
            pending.notice(message)
        if filters and not any(any(each.seen.values()) for same in filters for each in same):
            message = " ".join(["It chooses no row.", *unmet])
            pending.problems.add(self._map.name, 0, "where", message)
        for sheets, column in product(self._sheets.values(), self._map.entries):
            if len(sheets) > 1 and pending.is_total(column.parameter):
                classifier.check_sheets(pending, sheets, column.place)
        for counter in self._counters.values():
            counter.finish()
