"""Reads one [[columns]] entry of a map from the dated rows of one table."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

from calculators.arithmetic import EXACT
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.events.period import Period
from ledger.importing.problems import attempt
from ledger.importing.readings.maps import OF_COLUMNS, Column, Map
from ledger.importing.readings.pending.readings import Dated, PendingReadings, Value
from ledger.importing.readings.pending.row_outcomes import Reason, Role
from ledger.importing.readings.periods import interval_columns, named_years
from ledger.importing.readings.periods.date_columns import DateColumns
from ledger.importing.readings.periods.interval_columns import Day
from ledger.importing.readings.roles.sums import Amount
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.shape.metadata_columns import MetadataColumns
from ledger.importing.readings.values import counters, quality, refs, selection, stated_units
from ledger.importing.readings.values.column_unit import ColumnUnit
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.readings.values.row_values import RowValues
from ledger.importing.readings.values.stated_units import Measure
from ledger.importing.tables.cells import NumberCell, Row, column_name, is_blank
from ledger.importing.tables.table import Options
from ledger.importing.words.months import is_yearless
from ledger.importing.words.vocabulary import Kind, answer, is_statistic
from ledger.projections.readings.series import compared

Subject = tuple[str, ...]
"""A row's cells in the columns that give its `of` and its meter."""
Pool = dict[tuple[Reading, Period, str, bool], list[tuple[int, Decimal, str]]]
"""The line, value and ref of rows that make one reading, by its period, ref and % sign."""
Counters = dict[tuple[Reading, str], counters.Counter]
"""By their template without its unit, and their entry's place in the map."""
_AVERAGE = re.compile(r"(?i)\b(average|avg|mean|daily|per day)\b")
_EXACT = Numbers(Options(decimal="."))


class TableContext(NamedTuple):
    """What the entries of a map share under one header."""

    pending: PendingReadings
    counters: Counters
    map: Map
    options: Options
    layout: Layout
    dates: DateColumns


def _filled(of: str, parts: Sequence[str]) -> str:
    """Join a row's subjects. If the map's own `of` is such as "*/rocket", they replace each *."""
    if (own := of.split("/")).count("*") != len(parts):
        return "/".join(parts)
    cells = iter(parts)
    return "/".join(next(cells) if each == "*" else each for each in own)


class ColumnReader:
    """One entry of a map, with its columns found under one header.

    `read` takes dated rows. It passes over those that are flagged or hold a fault code, works out
    each amount and its unit, and stores them as pending readings."""

    def __init__(
        self, source: TableContext, column: Column, pool: Pool, others: Sequence[int]
    ) -> None:
        """`others` are the map's columns of values, which may show the decimal mark."""
        pending, _, map_, options, layout, dates = source
        self._source, self._pending, self._layout = source, pending, layout
        self.column, self._pool = column, pool
        self.at = dates.at if column.count else layout.find(column.column)
        """The column of its values, counted from 0, as all columns are here."""
        self.place = "" if column.count else column_name(self.at, layout.title(self.at))
        self._varying = {key: layout.find(each) for key, each in column.varying.items()}
        self.ref = self._varying.pop("ref", None)
        self.filter = selection.Filter(layout, (*map_.where, *column.where))
        self.day = Day(layout, self.at, column, options, map_) if column.intervals else None
        self.values = list(self.day.columns) if self.day else [self.at] * (not column.count)
        self.parameter = pending.parameter(column.parameter)
        self.is_total = self.parameter.kind != "level"
        self.adds = self.is_total and not column.register and not column.count
        """Whether its cells are amounts, which a row of totals would sum."""
        if column.removes and self.parameter.kind != "stock":
            raise InputError(f"removes = true is for a stock, and {column.parameter} is none.")
        if column.replicates and self.is_total:
            raise InputError(f"Replicates are averaged, but {column.parameter} is added up.")
        self._sample = list(filter(self.filter.chooses, dates.sample))
        cells = partial(layout.column, *self.values), lambda: layout.column(*others)
        self._numbers = Numbers(options, layout.table, *cells, pending.notice)
        side = MetadataColumns(layout, self._sample, self.at, self.filter.columns)
        if not layout.source_lines and (own := side.own_dates(dates.at)) is not None:
            raise InputError(
                f"The values of {self.place} have their own dates, in column {own + 1}. Read "
                f"them with a second map, whose [period] has column = {own + 1}."
            )
        where = f"the heading of {self.place}"
        self._unit = ColumnUnit(pending, column, self._headed(), where, options.span)
        plain = MetadataColumns(layout, [], self.at) if column.count else side
        self.row_values = RowValues(self._unit, self._numbers, plain)
        self._templates: dict[tuple[Subject, str], Reading] = {}
        if not column.count:
            self.row_values.check_column()
        self._years = self._years_after()
        flagging = ((at, layout.title(at)) for at in side.quality())
        self._quality = [quality.Quality(pending, *each, self._sample, True) for each in flagging]
        beside = [n for n in (self.row_values.minus_at, self.row_values.unit_at) if n is not None]
        self.numeric = self.values + beside
        """The columns of its numbers and their units."""
        self.naming = [*self._varying.values(), *self.filter.columns]
        """The columns that name what a row is of: a fuel, a meter or a tag."""
        self.declared = [self.at, *self.naming, *beside, *([] if self.ref is None else [self.ref])]
        named = (*self._varying.values(), self.ref, *dates.columns)
        self._tags = {at: Counter[str]() for at in side.tags() if at not in named}
        """The texts met in each column that may say what a row is of, though the map ignores it."""
        self._loads: refs.Loads | None = None
        if "of" not in self._varying and self._unit.measure.unit:
            self._template(("",) * len(self._varying), self._unit.measure.unit)

    def _headed(self) -> Measure:
        """Return the unit and scale that the heading states, or else the one chosen tag does."""
        if self.column.count:
            return Measure()
        found = self._layout.measure(self.at)
        chosen = (text for _, texts in self.filter.texts for text in texts)
        tags = set(map(stated_units.in_tag, chosen)) - {""}
        return Measure(tags.pop(), found.scale) if len(tags) == 1 and not found.unit else found

    def _years_after(self) -> int:
        """In a table with a column for each year, count from the map's year to this one's."""
        layout, year = self._layout, self._source.map.year
        if not (year and self._sample and is_yearless(self._sample[0][self._source.dates.at])):
            return 0
        years = [named_years.year_in(layout.title(at)) for at in range(layout.width)]
        if count := self._source.dates.parts.years_after(years, self.at):
            self._pending.notice(f"The values of {self.place} were read in its own year.")
        return count

    def _is_rate(self, template: Reading) -> bool:
        return self.parameter.conversion(template.unit, self._pending.settled).rate

    def infer_ref(self, used: set[int]) -> None:
        """If the map gives no ref, take a column of tickets or shifts for it, so that they add."""
        pending, layout, dates = self._pending, self._layout, self._source.dates
        is_rate = any(map(self._is_rate, self._templates.values()))
        if not self.is_total or self.column.register or self.day or is_rate:
            return
        found = refs.candidates(layout, used, self._unit, dates.are_long)
        for at in found if self.ref is None and self.adds else ():
            rows = dates.ordinary_rows(row for _, row in layout.body())
            rows = (row for row in rows if self.filter.chooses(row) and self.has_value(row))
            same = [*dates.columns, *self._varying.values()]
            if refs.tells_apart(at, rows, same, pending.state, self.parameter.name):
                self.ref = at
                pending.inferred_refs.add(pending.current)
                differ = f"Rows of one period differ in '{layout.title(at)}'"
                pending.notice(f"{differ}, so each was counted, with that as its ref.")
                break
        tickets = set(layout.headed(Kind.TICKET)) - (used - {self.ref})
        if self.ref in layout.headed(Kind.VEHICLE) and not tickets:
            self._loads = refs.Loads(pending)

    def has_value(self, row: Row) -> bool:
        if self.column.count:  # any row with more than a date or a remark is one to count
            texts = {cell.strip() for cell in row} - {""}
            return len(texts) > 1 or (not is_blank(row[1:]) and not row[self.at].strip())
        if self.parameter.survey and answer(row[self.at]):
            return True
        return any(stated_units.is_value(row[at]) for at in self.values)

    def amounts(self, row: Row) -> list[Amount]:
        """Return what a row that may be a total holds, as it would be recorded."""
        with suppress(InputError):
            found = [self.row_values.read(row, row[at]) for at in self.values] if self.adds else []
            if values := [Decimal(cell) for cell, _ in found if cell and cell[-1] != "%"]:
                total, measure = sum(values[1:], values[0]), found[0][1]
                size = len(self.values), self.row_values.factor(measure)
                return [Amount(self.column.place, self.place, total, measure.unit, *size)]
        return []

    def _template(self, subject: Subject, unit: str) -> Reading:
        """Return what the readings of one fuel or meter share, checked against the project."""
        if (subject, unit) not in self._templates:
            names = self._source.map.names
            cells = (names.get(cell.strip().casefold(), cell) for cell in subject)
            fields = self.column.fixed | dict(zip(self._varying, cells, strict=True))
            if parts := [fields.pop(key).strip() for key in OF_COLUMNS if key in self._varying]:
                fields["of"] = _filled(self.column.fixed["of"], parts)
            made = self._pending.template(self.column.parameter, unit, **fields)
            if self.column.register and self._is_rate(made):
                raise InputError(f"A counter counts an amount, and {unit} is a rate.")
            self._templates[subject, unit] = made
        return self._templates[subject, unit]

    def _in_own_year(self, rows: Sequence[Dated]) -> Iterator[Dated]:
        tz = self._source.dates.periods.tz
        for line, row, when in rows:
            with self._pending.collecting_errors(line, self.place):
                years = self._years if row[self.at].strip() else 0  # as on 29 February
                yield line, row, named_years.moved(when, years, tz)

    def read(self, rows: list[Dated]) -> None:
        """Read rows that its filter has chosen."""
        if lines := self._layout.source_lines:
            rows = [(lines[self.at], row, when) for _, row, when in rows]
        if self._years:
            rows = list(self._in_own_year(rows))
        if self.column.replicates:
            rows = [each for each in rows if not self._is_statistic(*each[:2])]
        for flags in self._quality:
            rows = flags.good_rows(rows, self._raises_total)
        for at, seen in self._tags.items():
            seen.update(row[at].strip() for _, row, _ in rows if self._raises_total(row))
        groups: dict[Subject, list[Dated]] = defaultdict(list)
        for each in rows if self._varying else ():
            groups[tuple(each[1][at] for at in self._varying.values())].append(each)
        for subject, group in (groups or {(): rows}).items():
            self._read_group(subject, group)

    def _is_statistic(self, line: int, row: Row) -> bool:
        """Pass over a row that gives the mean or the spread of the replicates above it."""
        cells = (cell for at, cell in enumerate(row) if at not in self.naming)
        if found := line not in self._pending.keep and any(map(is_statistic, cells)):
            self._pending.pass_over(Reason.TOTAL, [line])
        return found

    def _raises_total(self, row: Row) -> bool:
        cells = (row[at] for at in self.values)
        return self.is_total and (self.column.count or any(map(quality.is_above_zero, cells)))

    def _cell(self, row: Row) -> str:
        if self.column.count:  # under fill_down, a date alone only heads the rows below it
            return "1" * (not self._source.map.fill_down or self.has_value(row))
        return row[self.at]

    def _read_group(self, subject: Subject, rows: list[Dated]) -> None:
        """Read rows that are of one fuel or meter."""
        pending, ref = self._pending, self.ref
        if self.day:
            cells = list(self.day.spread(pending, self._source.dates.periods.tz, rows))
        else:
            cells = [(each, self._cell(each[1])) for each in rows]
        values = [(n, when, c, "" if ref is None else r[ref].strip()) for (n, r, when), c in cells]
        if not self.column.register:
            is_few = not self._varying and len(values) < len(self._sample)
            before = [row[self.at] for row in self._sample] if is_few else []
            values = quality.without_fault_codes(pending, values, self._numbers, before)
        if self._loads:
            values = [self._loads.numbered(subject, each) for each in values]
        if self.row_values.are_as_written([cell for _, _, cell, _ in values]):
            self._add(subject, self._unit.measure, values)
            return
        by_measure: dict[Measure, list[Value]] = defaultdict(list)
        row_of = {(line, when): row for (line, row, when), _ in cells}
        for line, when, cell, own_ref in values:
            try:
                amount, measure = self.row_values.read(row_of[line, when], cell)
                by_measure[measure].append((line, when, amount, own_ref))
            except InputError as error:
                pending.problem(line, self.place, error)
        for measure, values in by_measure.items():
            self._add(subject, measure, values)

    def _add(self, subject: Subject, measure: Measure, values: list[Value]) -> None:
        pending, source, factor = self._pending, self._source, self.row_values.factor(measure)
        if not any(cell.strip() for _, _, cell, _ in values):
            pending.pass_over(Reason.EMPTY, (line for line, _, _, _ in values))
            return
        with pending.collecting_errors(values[0][0], self.place, len(values) - 1):
            template = self._template(subject, measure.unit)
            if measure.scale != 1 and self.column.scale is None:
                pending.notice(f"The values of {self.place} were read as {measure} each.")
            column = "the count of rows" if self.column.count else self._name(self.at)
            pending.add_working(template, column, factor, self._name(self.row_values.minus_at))
            if self.column.register:
                key = template.model_copy(update={"unit": ""}), self.column.place
                marks, tz = source.options.marks, source.dates.periods.tz
                own = self.column, factor, self.place, tz, source.map.fiscal_start or 1
                new = counters.Counter(pending, template, *own)
                source.counters.setdefault(key, new).take(values, marks, template.unit, factor)
                return
            if self.column.count or self.column.replicates:
                values = [each for each in values if not self._is_pooled(template, each)]
            pending.add(template, values, self._numbers, self.place, self.column.place)

    def _name(self, at: int | None) -> str:
        return "" if at is None else self._layout.title(at)[:200] or f"column {at + 1}"

    def _is_pooled(self, template: Reading, row: Value) -> bool:
        """Set aside a replicate, or a counted row with no ref, to make one reading with others."""
        line, when, cell, ref = row
        if not (value := attempt(self._numbers.read, cell)) or (self.column.count and ref):
            return False
        key = (template, when, compared(ref), value[1])
        self._pool.setdefault(key, []).append((line, Decimal(value[0]), ref))
        return True

    def finish(self) -> None:
        """Add the readings that several rows make together, and check that all are of one tag."""
        pending, is_count = self._pending, self.column.count
        why = f"{'Counted' if is_count else 'Averaged'} with the other rows of its period"
        for (template, when, _, is_percent), rows in self._pool.items():
            lines, values, given = zip(*rows, strict=True)
            share = Fraction(1, 1 if is_count else len(rows))
            value = stated_units.times(reduce(EXACT.add, values), share)
            cell = NumberCell(f"{value:f}{'%' * is_percent}")
            pending.add(template, [(lines[0], when, cell, given[0])], _EXACT, self.place, "")
            pending.account.judged |= {(pending.file, n): (Role.READING, why) for n in lines[1:]}
        self._pool.clear()
        for at, seen in self._tags.items():
            selection.check_one_tag(self._unit, self.place, self._layout.title(at)[:40], seen)
        self._check_rates()

    def _check_rates(self) -> None:
        """Refuse a rate that may be for running time alone, and tell of an average that is read as
        an amount."""
        layout, is_rate = self._layout, any(map(self._is_rate, self._templates.values()))
        heading, side, dates = layout.title(self.at), self.row_values.side, self._source.dates
        if is_rate and self.column.scale is None and (hours := side.running_time(dates.columns)):
            message = (
                "This rate would be multiplied by all the hours of each period, though "
                f"'{hours[:40]}' may be running hours. If it holds only while running, import a "
                "column of the rate times those hours. If it is the mean of the whole period, give "
                f"scale = {self._unit.measure.scale:f}."
            )
            self._pending.problem(0, self.place, message)
        elif self.adds and not is_rate and dates.are_long and _AVERAGE.search(heading):
            self._pending.notice(
                f"'{heading[:60]}' may be an average, but was read as each period's total. If it "
                'is one, add "/d" or "/h" to the unit in its heading.'
            )


def column_readers(source: TableContext, pools: dict[str, Pool]) -> list[ColumnReader]:
    """Find each entry's columns under one header, and refuse a map that does not fit it."""
    entries: list[ColumnReader] = []
    values: list[int] = []
    for column in interval_columns.joined(source.layout, source.map.entries):
        with source.pending.problems.at(source.map.name, 0, column.place):
            entries.append(ColumnReader(source, column, pools[column.place], values))
            values += entries[-1].values
    source.pending.problems.refuse()
    used = {*source.dates.columns, *(at for entry in entries for at in entry.declared)}
    for entry in entries:
        entry.infer_ref(used)
    return entries
