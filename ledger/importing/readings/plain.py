"""Reads the plain table, which has one reading in each row, under named columns."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import islice
from operator import attrgetter, itemgetter
from pathlib import Path

from calculators import units
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.importing.readings.pending.readings import (
    Columns,
    Dated,
    PendingReadings,
    UnusedColumns,
)
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.periods import zones
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.roles import undated
from ledger.importing.readings.roles.classifier import Classifier
from ledger.importing.readings.roles.sums import Amount
from ledger.importing.readings.roles.suspects import Suspect, Ticket, UsualRow
from ledger.importing.readings.values import factors, stated_units
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.readings.values.quality import (
    Quality,
    check_order,
    fault_codes_in,
    is_above_zero,
    without_fault_codes,
)
from ledger.importing.readings.vocabulary import Kind, Label, label, may_hold_label
from ledger.importing.tables.cells import Line, Row, ShownCell, is_blank
from ledger.importing.tables.header import (
    Header,
    find_header,
    has_header,
)
from ledger.importing.tables.table import Options, Table
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Key
from ledger.projections.replaying import event_rules

COLUMNS: dict[str, tuple[str, ...]] = {
    "parameter": (),
    "of": ("fuel", "route"),
    "period": ("date", "month"),
    "value": (),
    "unit": ("units",),
    "meter": (),
    "ref": ("reference",),
    "uncertainty": (),
    "source": (),
}
_NEEDED = ("parameter", "period", "value")
_SHARED = ("parameter", "unit", "of", "meter", "uncertainty", "source")
_SAMPLE, _MOST_ROWS = 200, 40_000
_LARGE_BYTES = 3 << 20
"""From this size on, reading a file as columns repays the time that NumPy takes to load."""
_DIGIT = re.compile(r"\d")
_HINT = "For a plant's own layout, `tonnebook import FILE --suggest-map` drafts a map."
_key = attrgetter("parameter", "of", "meter")


def _are_dates(cells: list[str]) -> bool:
    """A quick test that none is empty or the label of a total."""
    joined = "".join(cells)
    if not joined.encode().translate(None, b"0123456789-:/T "):
        return all(cells)
    return all(map(_DIGIT.search, cells)) and not may_hold_label(joined)


def _is_a_list_of_devices(columns: Columns) -> bool:
    """Whether each row counts 1 and has a ref, so that none can be a total of others."""
    if columns.texts.count("1") < len(columns.texts) or not all(columns.refs):
        return False
    words = set(" ".join(columns.refs).encode().translate(None, b"0123456789").split())
    return not may_hold_label(b" ".join(words).decode())


class _PlainTable:
    """Reads the rows under one header, in groups that share all but their period, value and ref."""

    def __init__(self, pending: PendingReadings, header: Header, options: Options) -> None:
        self.pending, self.header, self.cell = pending, header, header.cell
        table, columns = header.table, header.columns
        values, given, dates = (
            partial(header.column, name) for name in ("value", "uncertainty", "period")
        )
        self.numbers = Numbers(options, table, values, given, pending.notice)
        self.uncertainties = Numbers(options, table, given, values)
        zone = zones.stated_zone([header.cells[columns["period"]]], options.timezone, pending.tz)
        if zone != options.timezone:
            pending.notice(f"Times were read in {zone}, as the file says.")
        self.periods = Periods(replace(options, timezone=zone), pending.tz, dates)
        self.shared = [columns[name] for name in _SHARED if name in columns]
        self.group_of = itemgetter(*self.shared)
        self.others = {
            at: cell for at, cell in enumerate(header.cells) if at not in columns.values()
        }
        sample = [row for _, row in islice(header.body(), _SAMPLE)]
        flagging = {*self._headed(Kind.QUALITY), *self._headed(Kind.STATUS)}
        self.quality = [Quality(pending, at, self.others[at], sample, False) for at in flagging]
        self.classifier = Classifier(pending, self._amounts)
        self.templates: dict[Hashable, Reading] = {}
        self.usual: dict[Hashable, UsualRow] = {}
        self.held: dict[int, Reading] = {}
        """The template of each dated row that is held back, by its line."""
        self.first_days: dict[Key, list[int] | None] = {}
        """For each series, its lines so far, for as long as all are dated the first of a month."""

    def _headed(self, kind: Kind) -> list[int]:
        return [at for at, title in self.others.items() if kind.heads(title)]

    def read(self, rows: Iterator[Line]) -> None:
        while batch := list(islice(rows, min(_SAMPLE * (20 + len(self.templates)), _MOST_ROWS))):
            groups, group_of = defaultdict(list), self.group_of
            for each in batch:
                groups[group_of(each[1])].append(each)
            for key, group in groups.items():
                self._read_group(key, group)
            self.pending.progress(f"{self.header.table.name}: {batch[-1][0]:,} lines read")

    def _read_group(self, key: Hashable, rows: list[Line]) -> None:
        """Take one group through the stages: roles, periods, and values."""
        template, columns = self.templates.get(key), self.header.columns
        if template is None or not _are_dates([row[columns["period"]] for _, row in rows]):
            self.header.table.check_size(*rows[0])
            rows = [each for each in rows if self._is_data(*each)]
        if not rows or not (template := template or self._template(rows)):
            return
        if self.cell(rows[0][1], "unit").strip() or self.header.unit("value"):
            self.templates[key] = template
        is_total = self.pending.is_total(template.parameter)
        for flags in self.quality:
            rows = flags.good_rows(
                rows, lambda row: is_total and is_above_zero(row[columns["value"]])
            )
        dated = self._dated(template, rows)
        has_refs = "ref" in columns and any(row[columns["ref"]] for _, row in rows)
        if dated and is_total and (has_refs or self.others or label(template.meter)):
            self._hold_suspects(key, template, dated)
        self._add(template, [each for each in dated if each[0] not in self.held])

    def _is_data(self, line: int, row: Row) -> bool:
        """Pass over a header or a note, and hold back a row with no date. Keep any other."""
        found = undated.in_named_columns(self.header, line, row)
        if isinstance(found, Suspect):
            self.classifier.suspects.append(found)
        elif found and not is_blank(row):
            self.pending.pass_over(found, [line])
        return not found

    def _template(self, rows: Sequence[Line]) -> Reading | None:
        """Check the shared cells one at a time, so that a problem names its column."""
        pending, state, header = self.pending, self.pending.state, self.header
        column, cells = "parameter", {name: self.cell(rows[0][1], name) for name in _SHARED}
        try:
            parameter = state.methodology.parameter(cells.pop(column).strip())
            error = self.uncertainties.read(cells.pop(column := "uncertainty"))
            meter = state.meter(cells["meter"].strip())
            of = cells[column := "of"] or (meter.of if meter else "")
            event_rules.subject(state, *pending.names.subject(parameter.name, of))
            unit = cells.pop(column := "unit").strip() or header.unit("value")
            unit = unit or "%" * all(
                self.cell(row, "value").rstrip()[-1:] == "%" for _, row in rows
            )
            parameter.conversion(unit, state.settled)
            headed = stated_units.in_heading([header.cells[header.columns["value"]]])
            units.parse(headed.unit or unit, pending.settled)  # refuses an ambiguous one
            ratio = stated_units.ratio(headed, stated_units.Measure(unit), pending.settled)
            if headed.scale != 1 or ratio not in (None, 1):
                raise InputError(
                    f"The row says {unit}, but the heading of its value says {headed}."
                )
            column = ""
            return pending.template(parameter.name, unit, uncertainty=error and error[0], **cells)
        except InputError as problem:
            pending.problem(rows[0][0], header.place(column), problem, len(rows) - 1)
            return None

    def _dated(self, template: Reading, rows: list[Line]) -> list[Dated]:
        dated: list[Dated] = []
        known, at, when = self.periods.known.get, self.header.columns["period"], None
        for line, row in rows:
            try:
                when = known(row[at]) or self.periods.read(
                    row[at], (_key(template), self.cell(row, "ref").strip()), line, when
                )
                dated.append((line, row, when))
            except InputError as error:
                self.pending.problem(line, self.header.place("period"), error)
        return dated

    def _hold_suspects(self, key: Hashable, template: Reading, rows: list[Dated]) -> None:
        """Hold back the rows that may be totals, for the classifier to judge at the end."""
        if key not in self.usual:
            refs = [at for name, at in self.header.columns.items() if name == "ref"]
            ticket = next(iter(self._headed(Kind.TICKET) + refs), None)
            sample, firms = [row for _, row, _ in rows[:_SAMPLE]], self._headed(Kind.PARTY)
            self.usual[key] = UsualRow(sample, [*self.others, *refs], ticket, firms)
        meter = template.meter
        may_sum_meters = label(meter) is Label.WHOLE and not self.pending.state.meter(meter)
        for at in range(len(rows)) if may_sum_meters else self.usual[key].unusual(rows):
            row = self.usual[key].suspect(*rows[at])
            if row.ticket is Ticket.MISSING and not row.label:  # a ref is optional here
                row.ticket = Ticket.NOT_USED
            may_be = may_sum_meters or row.label or self._is_largest(rows, at)
            if may_be and row.ticket is not Ticket.USUAL and row.line not in self.pending.keep:
                self.classifier.suspects.append(row)
                self.held[row.line] = template

    def _value(self, row: Row) -> Decimal | None:
        with suppress(InputError):
            return (
                Decimal(found[0]) if (found := self.numbers.read(self.cell(row, "value"))) else None
            )
        return None

    def _is_largest(self, rows: list[Dated], at: int) -> bool:
        values = [self._value(row) or 0 for _, row, _ in rows[max(at - 1, 0) : at + 2]]
        return self._value(rows[at][1]) == max(values) > min(values)

    def _amounts(self, row: Suspect) -> list[Amount]:
        """A total that names no parameter can be checked only if the file has just one."""
        found = [self.held[row.line]] if row.line in self.held else list(self.templates.values())
        if len({each.parameter for each in found}) > 1:
            try:
                name = self.pending.parameter(self.cell(row.row, "parameter")).name
            except InputError:
                return []
            found = [each for each in found if each.parameter == name]
        value, unit = self._value(row.row), self.cell(row.row, "unit").strip()
        if value is None or not (found and self.pending.is_total(found[0].parameter)):
            return []
        return [
            Amount(found[0].parameter, self.header.place("value"), value, unit or found[0].unit)
        ]

    def _add(self, template: Reading, rows: list[Dated]) -> None:
        pending, place, cell = self.pending, self.header.place("value"), self.cell
        at, ref = self.header.columns["value"], self.header.columns.get("ref")
        values = [
            (n, when, row[at], "" if ref is None else row[ref].strip()) for n, row, when in rows
        ]
        in_sheet = () if self.header.table.separator else values
        for form, line in {
            c.shown: n for n, _, c, _ in in_sheet if isinstance(c, ShownCell)
        }.items():
            shown = stated_units.in_format(form)
            if stated_units.ratio(shown, stated_units.Measure(template.unit), pending.settled) != 1:
                says = f"The row says {template.unit}, but the cell's format says {shown}."
                pending.problem(line, place, f"{says} Format it as a plain number, and check it.")
        if (so_far := self.first_days.setdefault(_key(template), [])) is not None:
            days = {n: cell(row, "period") for n, row, (a, b) in rows if b - a <= 25 * 3600}
            are_monthly = all(map(self.periods.might_be_month, days.values()))
            self.first_days[_key(template)] = [*so_far, *days] if are_monthly else None
        values = without_fault_codes(pending, values, self.numbers)
        pending.add(template, values, self.numbers, place, template.parameter)

    def read_as_columns(self, path: Path) -> bool:
        """Read a large file a block at a time. If it has quotes, read nothing and return False."""
        numpy_columns.load()
        from ledger.importing.readings import large_csv
        from ledger.importing.tables import text_blocks

        if not text_blocks.has_a_row_on_each_line(path):
            return False
        header, table = self.header, self.header.table
        for block in text_blocks.blocks(path, table.separator, len(header.cells), header.line):
            for which, columns in large_csv.groups(block, header, self.shared, self.periods.tz):
                rows = header.fitted(block.rows(which))
                if columns and (not any(columns.refs) or _is_a_list_of_devices(columns)):
                    key = self.group_of(next(block.rows(which))[1])
                    if key not in self.templates:  # the first row checks all that they share
                        self.read(islice(rows, 1))
                        columns = Columns._make(each[1:] for each in columns)
                    if self._add_columns(self.templates.get(key), columns):
                        continue
                self.read(rows)
            self.pending.progress(
                f"{table.name}: {block.first_line + block.count - 1:,} lines read"
            )
        return True

    def _add_columns(self, template: Reading | None, columns: Columns) -> bool:
        """Store a group whose rows are all ordinary. Otherwise store none, and return False."""
        if not (template and columns.lines) or label(template.meter):
            return False
        if self.numbers.all_plain(columns.texts) and not fault_codes_in(columns.texts):
            with suppress(InputError):
                self.pending.add_columns(template, columns, template.parameter)
                self.first_days[_key(template)] = None
                return True
        return False

    def finish(self) -> None:
        """Judge the rows that were held back, and check each series as a whole."""
        place, pending = self.header.place("period"), self.pending

        def read(rows: Sequence[Dated]) -> None:
            for each in rows:
                self._add(self.held[each[0]], [each])

        def refuse(row: Suspect) -> None:
            with pending.collecting_errors(row.line, place):
                self.periods.read(self.cell(row.row, "period"))

        self.classifier.settle(read, refuse)
        for name in {template.parameter for template in self.templates.values()}:
            for column in () if pending.parameter(name).kind == "stock" else pending.columns(name):
                check_order(pending, column.lines, column.starts)
        unused = UnusedColumns(self.header.table, self.others, 0, False)
        pending.unused[pending.current].append(unused)
        for line, doubt in self.periods.unsettled():
            pending.problem(line, place, doubt)
        for key, lines in self.first_days.items():
            series = pending.series.get(key)
            if lines and series and series.is_total and len(set(series.starts)) > 1:
                message = (
                    f"Every date of {key[0]} is the first of a month, which is ambiguous: a "
                    "spreadsheet shows a month that way. Give --span month, or --span day."
                )
                pending.problem(lines[0], place, message)


@dataclass
class PlainReader:
    pending: PendingReadings
    options: Options

    def fits(self, table: Table) -> bool:
        return has_header(table, COLUMNS, _NEEDED)

    def read(self, table: Table) -> None:
        header = find_header(table, COLUMNS, _NEEDED, _HINT)
        if "unit" not in header.columns and not header.unit("value"):
            raise InputError(
                f"{table.name}, line {header.line}: the header has no column named unit."
            )
        titles = {line: " ".join(row) for line, row in table.head() if line < header.line}
        self.pending.pass_over(Reason.HEAD, [*titles, header.line])
        for line, title in titles.items():
            named, scaled = factors.in_text(title), stated_units.in_prose(title)
            if named or scaled.scale != 1:
                says = f"states a meter factor of {named[0]:f}" if named else f"says {scaled}"
                raise InputError(
                    f"{table.name}, line {line}: the title {says}, but a plain table's values are "
                    "read as they stand. Write them out in full, or use a map with a multiplier. "
                    f"If they are right as they stand, give --skip {line}."
                )
        rows, path = _PlainTable(self.pending, header, self.options), table.utf8_file
        is_simple = not (rows.others or self.options.span or table.skip)
        if not (
            path and is_simple and path.stat().st_size > _LARGE_BYTES and rows.read_as_columns(path)
        ):
            rows.read(header.body())
        rows.finish()

    def finish(self) -> None:
        """Nothing joins one plain table to the next."""
