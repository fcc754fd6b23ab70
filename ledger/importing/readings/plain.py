"""Reads the plain table, which has one reading in each row, under named columns."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import compress, islice
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING

from calculators import units
from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.events.period import Period
from ledger.importing.readings.pending.readings import PendingReadings, UnusedColumns
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.periods import zones
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.roles import undated
from ledger.importing.readings.roles.classifier import Classifier
from ledger.importing.readings.roles.sums import Amount
from ledger.importing.readings.roles.suspects import Suspect, Ticket, UsualRow
from ledger.importing.readings.values import factors, stated
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.readings.values.quality import Quality, check_order, fault_codes
from ledger.importing.readings.vocabulary import Kind, Label, label, may_hold_label
from ledger.importing.tables.cells import Batch, Row, ShownCell, is_blank
from ledger.importing.tables.header import (
    Header,
    find_header,
    has_header,
)
from ledger.importing.tables.table import Options, Table, check_size, open_tables
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Key
from ledger.projections.replaying import event_rules

if TYPE_CHECKING:
    from ledger.importing.readings.long_log import LogColumns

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
_WORTH_A_GROUP, _MOST_ROWS_HELD = 200, 40_000
_LARGE_BYTES = 3 << 20
"""From this size on, reading a file as columns repays the time that NumPy takes to load."""
Waiting = dict[Hashable, tuple[list[int], list[Row]]]
"""Lines and their rows, by the cells that they share."""
_DIGIT = re.compile(r"\d")
_HINT = "For a plant's own layout, `tonnebook import FILE --suggest-map` drafts a map."


def _are_dates(cells: list[str]) -> bool:
    """A quick test that none is empty or the label of a total."""
    joined = "".join(cells)
    if not joined.encode().translate(None, b"0123456789-:/T "):
        return all(cells)
    return all(map(_DIGIT.search, cells)) and not may_hold_label(joined)


def _is_a_list_of_devices(log: "LogColumns") -> bool:
    """Whether each row counts 1 and has a ref, so that none can be a total of others."""
    if log.values.count("1") < len(log.values) or not all(log.refs):
        return False
    words = set(" ".join(log.refs).encode().translate(None, b"0123456789").split())
    return not may_hold_label(b" ".join(words).decode())


class _Reader:
    """Reads the rows in groups that share all but their period, value and ref."""

    def __init__(self, pending: PendingReadings, header: Header, options: Options) -> None:
        self.pending, self.header, self.keep, self.cell = pending, header, options.keep, header.cell
        table, titles = header.table, dict(enumerate(header.cells))
        values, given, dates = (
            partial(header.column, n) for n in ("value", "uncertainty", "period")
        )
        self.numbers = Numbers(options, table.separator, values, given).watched(
            table, pending.notice
        )
        self.uncertainties = Numbers(options, table.separator, given, values)
        zone = zones.stated_zone([titles[header.columns["period"]]], options.timezone, pending.tz)
        if zone != options.timezone:
            pending.notice(f"Times were read in {zone}, as the file says.")
        self.periods = Periods(replace(options, timezone=zone), pending.tz, dates)
        self.shared = [header.columns[name] for name in _SHARED if name in header.columns]
        self.headed = stated.in_heading([titles[header.columns["value"]]])
        self.templates: dict[Hashable, Reading] = {}
        self.usual: dict[Hashable, UsualRow] = {}
        self.first_days: dict[Key, list[int] | None] = {}
        """For each total, its lines so far, for as long as all are dated the first of a month."""
        self.others = {
            at: title for at, title in titles.items() if at not in header.columns.values()
        }
        sample = [row for _, row in islice(header.body(), _WORTH_A_GROUP)] if self.others else []
        self.quality = [
            Quality(pending, at, titles[at], [row[at] for row in sample], False)
            for at in {*self._headed(Kind.QUALITY), *self._headed(Kind.STATUS)}
        ]
        self.classifier = Classifier(pending, self._amounts)
        self.held: dict[int, Reading] = {}
        """The template of each dated row that is held back, by the row's identity."""

    def _headed(self, kind: Kind) -> list[int]:
        return [at for at, title in self.others.items() if kind.heads(title)]

    def _amounts(self, row: Row) -> list[Amount]:
        """A total that names no parameter can be checked only if the file has just one."""
        found = [self.held[id(row)]] if id(row) in self.held else list(self.templates.values())
        with suppress(InputError):
            if len({each.parameter for each in found}) > 1:
                name = self.pending.state.methodology.parameter(self.cell(row, "parameter")).name
                found = [each for each in found if each.parameter == name]
            value = self.numbers.read(self.cell(row, "value"))
            if value and found and self.pending.is_total(name := found[0].parameter):
                unit = self.cell(row, "unit").strip() or found[0].unit
                return [Amount(name, self.header.place("value"), Decimal(value[0]), unit)]
        return []

    def _template(self, line: int, rows: Sequence[Row]) -> Reading | None:
        """Check the shared cells one at a time, so that a problem names its column."""
        pending, state, header = self.pending, self.pending.state, self.header
        column, cells = "parameter", {name: self.cell(rows[0], name) for name in _SHARED}
        try:
            parameter = state.methodology.parameter(cells.pop(column).strip())
            error = self.uncertainties.read(cells.pop(column := "uncertainty"))
            meter = state.meter(cells["meter"].strip())
            of = cells[column := "of"] or (meter.of if meter else "")
            event_rules.subject(state, *pending.names.subject(parameter.name, of))
            unit = cells.pop(column := "unit").strip() or header.unit("value")
            unit = unit or "%" * all(self.cell(row, "value").rstrip()[-1:] == "%" for row in rows)
            parameter.conversion(unit, state.settled)
            headed = self.headed
            units.parse(headed.unit or unit, pending.settled)  # refuses an ambiguous one
            ratio = stated.ratio(headed, stated.Measure(unit), pending.settled)
            if headed.scale != 1 or ratio not in (None, 1):
                raise InputError(
                    f"The row says {unit}, but the heading of its value says {headed}."
                )
            column = ""
            return pending.template(parameter.name, unit, uncertainty=error and error[0], **cells)
        except InputError as problem:
            pending.problem(line, header.place(column), problem, len(rows) - 1)
            return None

    def _is_data(self, line: int, row: Row) -> bool:
        """Pass over a header or a note, and hold back a row with no date. Keep any other."""
        found = undated.in_named_columns(self.header, line, row)
        if isinstance(found, Suspect):
            self.classifier.suspects.append(found)
        elif found and not is_blank(row):
            self.pending.pass_over(found, [line])
        return not found

    def _hold(
        self, key: Hashable, template: Reading, lines: list[int], rows: list[Row]
    ) -> set[int]:
        """Hold back the rows that may be totals, and return their places."""
        if key not in self.usual:
            refs = [at for name, at in self.header.columns.items() if name == "ref"]
            ticket, texts = (
                next(iter(self._headed(Kind.TICKET) + refs), None),
                [*self.others, *refs],
            )
            self.usual[key] = UsualRow(
                rows[:_WORTH_A_GROUP], texts, ticket, self._headed(Kind.PARTY)
            )
        found, meter = set(), template.meter
        may_sum_meters = label(meter) is Label.WHOLE and not self.pending.state.meter(meter)
        for at in range(len(rows)) if may_sum_meters else self.usual[key].unusual(rows):
            with suppress(InputError):
                when = self.periods.read(self.cell(rows[at], "period"))
                row = self.usual[key].suspect(lines[at], rows[at], when)
                if row.ticket is Ticket.MISSING and not row.label:  # a ref is optional here
                    row.ticket = Ticket.NOT_USED
                may_be = may_sum_meters or row.label or self._is_largest(rows, at)
                if may_be and row.ticket is not Ticket.USUAL and row.line not in self.keep:
                    self.classifier.suspects.append(row)
                    self.held[id(row.row)] = template
                    found.add(at)
        return found

    def _is_largest(self, rows: list[Row], at: int) -> bool:
        near = (rows[at], *rows[max(at - 1, 0) : at + 2])
        own, *values = (Decimal((self.numbers.read(self.cell(r, "value")) or "0")[0]) for r in near)
        return own == max(values) > min(values)

    def group(self, key: Hashable, lines: list[int], rows: list[Row]) -> None:
        template, columns, pending = self.templates.get(key), self.header.columns, self.pending
        has_refs = "ref" in columns and any(map(itemgetter(columns["ref"]), rows))
        if template is None or not _are_dates(list(map(itemgetter(columns["period"]), rows))):
            check_size(self.header.table, lines[0], rows[0])
            kept = list(map(self._is_data, lines, rows))
            lines, rows = list(compress(lines, kept)), list(compress(rows, kept))
        if not rows or not (template := template or self._template(lines[0], rows)):
            return
        if self.cell(rows[0], "unit").strip() or self.header.unit("value"):
            self.templates[key] = template
        is_total = pending.is_total(template.parameter)
        may_differ = is_total and (has_refs or self.others or label(template.meter))
        gone = self._hold(key, template, lines, rows) if may_differ else set()
        values = list(map(itemgetter(columns["value"]), rows))
        for each in self.quality:
            gone |= each.bad(lines, [row[each.at] for row in rows], self.keep, values * is_total)
        kept_lines = {*self.keep, *(lines[at] for at in gone)}
        if gone := gone | fault_codes(pending, lines, values, self.numbers, kept_lines):
            kept = [at not in gone for at in range(len(rows))]
            lines, rows = list(compress(lines, kept)), list(compress(rows, kept))
        if rows:
            self._add(template, lines, rows, has_refs)

    def _add(self, template: Reading, lines: list[int], rows: list[Row], has_refs: bool) -> None:
        pending, header, place = self.pending, self.header, self.header.place("value")
        dates, values = (
            list(map(itemgetter(header.columns[n]), rows)) for n in ("period", "value")
        )
        in_sheet = () if header.table.separator else zip(lines, values, strict=True)
        for form, line in {c.shown: n for n, c in in_sheet if isinstance(c, ShownCell)}.items():
            shown = stated.in_format(form)
            if stated.ratio(shown, stated.Measure(template.unit), pending.settled) != 1:
                says = f"The row says {template.unit}, but the cell's format says {shown}."
                pending.problem(line, place, f"{says} Format it as a plain number, and check it.")
        key = (template.parameter, template.of, template.meter)
        refs = [self.cell(row, "ref").strip() for row in rows] if has_refs else ()
        periods: list[Period | None] = list(map(self.periods.known.get, dates))
        for at in () if all(periods) else [at for at, when in enumerate(periods) if when is None]:
            try:
                series, above = (key, refs[at] if refs else ""), periods[at - 1] if at else None
                periods[at] = self.periods.read(dates[at], series, lines[at], above)
            except InputError as error:
                pending.problem(lines[at], header.place("period"), error)
        if (so_far := self.first_days.setdefault(key, [])) is not None:
            days = [when is not None and when.end - when.start <= 25 * 3600 for when in periods]
            monthly = all(map(self.periods.might_be_month, compress(dates, days)))
            self.first_days[key] = so_far + list(compress(lines, days)) if monthly else None
        pending.add_cells(template, lines, periods, values, self.numbers, place, refs, key[0])

    def takes(self, log: "LogColumns") -> bool:
        """Whether earlier rows of this meter have settled all that `group` would look into."""
        template, unread = self.templates.get(log.key), list(log.unread_dates.values())
        if template is None or label(template.meter) or not _are_dates(unread):
            return False
        if any(log.refs) and not _is_a_list_of_devices(log):
            return False
        return self.first_days.get((template.parameter, template.of, template.meter), []) is None

    def add_log(self, log: "LogColumns") -> None:
        """Do what `group` does, for rows that it `takes`."""
        template, pending, (starts, ends) = self.templates[log.key], self.pending, log.periods
        key, place = (template.parameter, template.of, template.meter), self.header.place("value")
        refs = log.refs if any(log.refs) else ()
        values = () if refs else log.values  # in a list of devices, each is 1
        gone = fault_codes(pending, log.lines, values, self.numbers, self.keep)
        for at, cell in log.unread_dates.items():
            above = Period(starts[at - 1], ends[at - 1]) if at and at - 1 not in gone else None
            series = key, log.refs[at] if log.refs else ""
            try:
                if at not in gone:
                    starts[at], ends[at] = self.periods.read(cell, series, log.lines[at], above)
            except InputError as error:
                pending.problem(log.lines[at], self.header.place("period"), error)
                gone.add(at)
        if gone:
            periods = [
                None if at in gone else Period(*each)
                for at, each in enumerate(zip(starts, ends, strict=True))
            ]
            pending.add_cells(
                template, log.lines, periods, log.values, self.numbers, place, refs, key[0]
            )
        else:
            pending.add_log(
                template, log.lines, log.periods, log.values, self.numbers, place, key[0], refs
            )

    def read(self, batches: Iterable[Batch]) -> None:
        """Read rows, in groups that share all cells but their period, value and ref."""
        waiting: Waiting = defaultdict(lambda: ([], []))
        held = 0
        for lines, rows in batches:
            _group_rows(waiting, list(map(itemgetter(*self.shared), rows)), lines, rows)
            held += len(rows)
            if held >= min(_WORTH_A_GROUP * len(waiting), _MOST_ROWS_HELD):
                self._groups(waiting)
                held = 0
            self.pending.progress(f"{self.header.table.name}: {lines[-1]:,} lines read")
        self._groups(waiting)

    def _groups(self, waiting: Waiting) -> None:
        for key, group in waiting.items():
            self.group(key, *group)
        waiting.clear()

    def finish(self) -> None:
        place, pending = self.header.place("period"), self.pending

        def read(rows: Sequence[Suspect]) -> None:
            for each in rows:
                self._add(self.held[id(each.row)], [each.line], [each.row], has_refs=True)

        def refuse(row: Suspect) -> None:
            with pending.at(row.line, place):
                self.periods.read(self.cell(row.row, "period"))

        self.classifier.settle(read, refuse)
        for name in {template.parameter for template in self.templates.values()}:
            for column in () if pending.is_stock(name) else pending.columns(name):
                check_order(pending, column.lines, column.starts)
        pending.unused[pending.current].append(
            UnusedColumns(self.header.table, self.others, 0, False)
        )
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


def _group_rows(
    waiting: Waiting, keys: list[Hashable], lines: Sequence[int], rows: list[Row]
) -> None:
    """Put each row with the others of its key. Keys that repeat in turn are sliced at once."""
    turn = next((at for at in range(1, len(keys) // 8) if keys[at] == keys[0]), 0)
    if turn and len(set(keys[:turn])) == turn and keys[turn:] == keys[:-turn]:
        for at, key in enumerate(keys[:turn]):
            waiting[key][0].extend(lines[at::turn])
            waiting[key][1].extend(rows[at::turn])
        return
    for line, row, group in zip(lines, rows, map(waiting.__getitem__, keys), strict=True):
        group[0].append(line)
        group[1].append(row)


def read_plain(pending: PendingReadings, paths: Sequence[FilePath], options: Options) -> None:
    fits = partial(has_header, known=COLUMNS, needed=_NEEDED)
    for path in paths:
        for table in open_tables(path, options, fits, pending.names.known):
            pending.begin(table, path)
            _read_table(pending, table, options)
            pending.end(table)


def _read_table(pending: PendingReadings, table: Table, options: Options) -> None:
    header = find_header(table, COLUMNS, _NEEDED, _HINT)
    if "unit" not in header.columns and not header.unit("value"):
        raise InputError(f"{table.name}, line {header.line}: the header has no column named unit.")
    above = [(line, row) for line, row in table.head() if line <= header.line]
    pending.pass_over(Reason.HEAD, (line for line, _ in above))
    for line, row in above[:-1]:
        named, scaled = factors.in_text(" ".join(row)), stated.in_prose(" ".join(row))
        if named or scaled.scale != 1:
            says = f"states a meter factor of {named[0]:f}" if named else f"says {scaled}"
            raise InputError(
                f"{table.name}, line {line}: the title {says}, but a plain table's values are read "
                "as they stand. Write them out in full, or use a map with a multiplier. If they "
                f"are right as they stand, give --skip {line}."
            )
    reader = _Reader(pending, header, options)
    path = table.utf8_file
    may_be_log = path and not (reader.others or options.span) and path.stat().st_size > _LARGE_BYTES
    if not (path and may_be_log and _read_as_columns(reader, path)):
        reader.read(header.batches())
    reader.finish()


def _read_as_columns(reader: _Reader, path: Path) -> bool:
    """Read a large file a block at a time. Returns False, having read nothing, if it has quotes."""
    numpy_columns.load()
    from ledger.importing.readings.long_log import log_columns
    from ledger.importing.tables import text_blocks

    if not text_blocks.has_a_row_on_each_line(path):
        return False
    header, name = reader.header, reader.header.table.name

    def by_rows(block: text_blocks.Block, key: Hashable, lines: Sequence[int]) -> None:
        reader.group(key, list(lines), block.rows([line - block.first_line for line in lines]))

    for block in text_blocks.blocks(path, header.table.separator, len(header.cells), header.line):
        logs = log_columns(block, header, reader.shared, reader.periods.tz)
        if not logs:
            reader.read((lines, header.fitted(lines, rows)) for lines, rows in block.batches(name))
        for log in logs:
            if log.key not in reader.templates and _is_a_list_of_devices(log) and log.refs[1:]:
                by_rows(block, log.key, log.lines[:1])
                log = log.after(1)
            if reader.takes(log):
                reader.add_log(log)
            else:
                by_rows(block, log.key, log.lines)
        reader.pending.progress(f"{name}: {block.first_line + block.count - 1:,} lines read")
    return True
