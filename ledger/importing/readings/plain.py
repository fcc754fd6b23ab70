"""Reads the plain table, which has one reading in each row, under named columns."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import compress, islice
from operator import itemgetter

from calculators import units
from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.events.period import Period
from ledger.importing.readings.pending.account import Reason
from ledger.importing.readings.pending.readings import PendingReadings, UnusedColumns
from ledger.importing.readings.periods import zones
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.roles.classifier import Classifier
from ledger.importing.readings.roles.sums import Amount
from ledger.importing.readings.roles.suspects import Suspect, Ticket, UsualRow
from ledger.importing.readings.roles.undated import label_of
from ledger.importing.readings.values import factors, stated
from ledger.importing.readings.values.numbers import Numbers, looks_numeric
from ledger.importing.readings.values.quality import Quality, check_order, fault_codes
from ledger.importing.readings.vocabulary import Kind, Label, label, may_hold_label
from ledger.importing.tables.cells import Row, ShownCell, is_blank
from ledger.importing.tables.header import (
    Header,
    find_header,
    first_cell,
    has_header,
    is_summing,
    loose,
)
from ledger.importing.tables.table import Options, Table, check_size, open_tables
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
_WORTH_A_GROUP, _MOST_ROWS_HELD = 200, 40_000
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


class _Reader:
    def __init__(self, pending: PendingReadings, header: Header, options: Options) -> None:
        self.pending, self.header, self.keep = pending, header, options.keep
        values, given = (partial(header.column, name) for name in ("value", "uncertainty"))
        self.numbers = Numbers(options, header.table.separator, values, given).watched(
            header.table, pending.notice
        )
        self.uncertainties = Numbers(options, header.table.separator, given, values)
        zone = zones.stated_zone(
            [header.cells[header.columns["period"]]], options.timezone, pending.tz
        )
        if zone != options.timezone:
            pending.notice(f"Times were read in {zone}, as the file says.")
        self.periods = Periods(
            replace(options, timezone=zone), pending.tz, partial(header.column, "period")
        )
        self.templates: dict[Hashable, Reading] = {}
        self.usual: dict[Hashable, UsualRow] = {}
        self.first_days: dict[Key, list[int] | None] = {}
        """For each total, its lines so far, for as long as all are dated the first of a month."""
        self.others = [at for at in range(len(header.cells)) if at not in header.columns.values()]
        sample = [row for _, row in islice(header.body(), _WORTH_A_GROUP)] if self.others else []
        self.quality = [
            Quality(pending, at, header.cells[at], [row[at] for row in sample], False)
            for at in self.others
            if any(kind.heads(header.cells[at]) for kind in (Kind.QUALITY, Kind.STATUS))
        ]
        self.classifier = Classifier(pending, self._amounts)
        self.suspect_templates: dict[int, Reading] = {}
        """By the identity of each dated row that is held back."""

    def _amounts(self, row: Row) -> list[Amount]:
        """A total that names no parameter can be checked only if the file has just one."""
        header, own = self.header, self.suspect_templates.get(id(row))
        templates = [own] if own else self.templates.values()
        names = {template.parameter for template in templates}
        with suppress(InputError):
            if len(names) > 1:
                names = {
                    self.pending.state.methodology.parameter(header.cell(row, "parameter")).name
                }
            value = self.numbers.read(header.cell(row, "value"))
            for template in (template for template in templates if template.parameter in names):
                if value and self.pending.is_total(template.parameter):
                    unit = header.cell(row, "unit").strip() or template.unit
                    return [
                        Amount(template.parameter, header.place("value"), Decimal(value[0]), unit)
                    ]
        return []

    def _check_heading(self, unit: str) -> None:
        """The heading may name a unit or a scale too, and must then agree with the row."""
        found = stated.in_heading([self.header.cells[self.header.columns["value"]]])
        ratio = stated.ratio(found, stated.Measure(unit), self.pending.settled)
        units.parse(found.unit or unit, self.pending.settled)  # refuses an ambiguous one
        if found.scale != 1 or ratio not in (None, 1):
            raise InputError(f"The row says {unit}, but the heading of its value says {found}.")

    def _template(self, line: int, rows: Sequence[Row]) -> Reading | None:
        """Checks the shared cells one at a time, so that a problem names its column."""
        state, cells = (
            self.pending.state,
            {name: self.header.cell(rows[0], name) for name in _SHARED},
        )
        column = "parameter"
        try:
            parameter = state.methodology.parameter(cells.pop("parameter").strip())
            column = "uncertainty"
            stated = self.uncertainties.read(cells.pop("uncertainty"))
            column = "of"
            meter = state.meter(cells["meter"].strip())
            of = cells["of"] or (meter.of if meter else "")
            event_rules.subject(state, *self.pending.names.subject(parameter.name, of))
            column = "unit"
            unit = cells.pop("unit").strip() or self.header.unit("value")
            if not unit and all(
                self.header.cell(row, "value").rstrip().endswith("%") for row in rows
            ):
                unit = "%"
            parameter.conversion(unit, state.settled)
            self._check_heading(unit)
            column = ""
            return self.pending.template(
                parameter.name, unit, uncertainty=stated and stated[0], **cells
            )
        except InputError as error:
            self.pending.problem(line, self.header.place(column), error, len(rows) - 1)
            return None

    def _periods(
        self, key: Key, lines: Sequence[int], cells: Sequence[str], refs: Sequence[str]
    ) -> list[Period | None]:
        found: list[Period | None] = list(map(self.periods.known.get, cells))
        for at in () if all(found) else [at for at, each in enumerate(found) if each is None]:
            try:
                found[at] = self.periods.read(
                    cells[at],
                    (key, refs[at] if refs else ""),
                    lines[at],
                    found[at - 1] if at else None,
                )
            except InputError as error:
                self.pending.problem(lines[at], self.header.place("period"), error)
        return found

    def _is_data(self, line: int, row: Row) -> bool:
        """Pass over a header or a note, and hold back a row with no date. Keep any other."""
        header, when = self.header, self.header.cell(row, "period")
        found = label_of([when, header.cell(row, "parameter")])
        is_whole = all(header.cell(row, name).strip() for name in _NEEDED)
        if not found and not is_whole and header.cell(row, "value").strip():
            found = max(map(label, row))
            found = found if found >= Label.WHOLE or is_summing(first_cell(row)) else Label.NONE
        if found:
            self.classifier.suspects.append(Suspect(line, row, label=found))
        elif header.is_not_data(row) and not (is_whole and label(first_cell(row))):
            again = loose(when) == loose(header.cells[header.columns["period"]])
            lines = [] if is_blank(row) else [line]
            self.pending.pass_over(Reason.HEADER_AGAIN if again else Reason.REMARK, lines)
        elif looks_numeric(header.cell(row, "value")) and not _DIGIT.search(when):
            self.classifier.suspects.append(Suspect(line, row))
        else:
            return True
        return False

    def _hold_suspects(
        self, key: Hashable, template: Reading, lines: list[int], rows: list[Row]
    ) -> set[int]:
        """Hold back the rows that may be totals, and return their places."""
        ref = self.header.columns.get("ref")
        if key not in self.usual:
            tickets = [at for at in self.others if Kind.TICKET.heads(self.header.cells[at])]
            texts = [*self.others, *([] if ref is None else [ref])]
            parties = [at for at in self.others if Kind.PARTY.heads(self.header.cells[at])]
            self.usual[key] = UsualRow(
                rows[:_WORTH_A_GROUP], texts, next(iter(tickets), ref), parties
            )
        found: set[int] = set()
        if not self.pending.is_total(template.parameter):
            return found
        may_sum_meters = label(template.meter) is Label.WHOLE and not self.pending.state.meter(
            template.meter
        )
        for at in range(len(rows)) if may_sum_meters else self.usual[key].unusual(rows):
            with suppress(InputError):
                when = self.periods.read(self.header.cell(rows[at], "period"))
                row = self.usual[key].suspect(lines[at], rows[at], when)
                if row.ticket is Ticket.MISSING and not row.label:
                    row.ticket = Ticket.NOT_USED
                near = rows[max(at - 1, 0) : at + 2]
                may_be = may_sum_meters or row.label or self._is_largest(rows[at], near)
                if may_be and row.ticket is not Ticket.USUAL and row.line not in self.keep:
                    self.classifier.suspects.append(row)
                    self.suspect_templates[id(row.row)] = template
                    found.add(at)
        return found

    def _is_largest(self, row: Row, around: list[Row]) -> bool:
        found = (self.numbers.read(self.header.cell(each, "value")) for each in (row, *around))
        own, *values = (Decimal(each[0] if each else 0) for each in found)
        return own == max(values) > min(values)

    def _read_suspects(self, rows: Sequence[Suspect]) -> None:
        for each in rows:
            self._add(self.suspect_templates[id(each.row)], [each.line], [each.row], has_refs=True)

    def _refuse_undated(self, row: Suspect) -> None:
        with self.pending.at(row.line, self.header.place("period")):
            self.periods.read(self.header.cell(row.row, "period"))

    def group(self, key: Hashable, lines: list[int], rows: list[Row]) -> None:
        """Read rows that share all but their period, value and ref."""
        template, columns = self.templates.get(key), self.header.columns
        has_refs = "ref" in columns and any(map(itemgetter(columns["ref"]), rows))
        if template is None or not _are_dates(list(map(itemgetter(columns["period"]), rows))):
            check_size(self.header.table, lines[0], rows[0])
            kept = list(map(self._is_data, lines, rows))
            lines, rows = list(compress(lines, kept)), list(compress(rows, kept))
        if not rows:
            return
        if template is None:
            if (template := self._template(lines[0], rows)) is None:
                return
            if self.header.cell(rows[0], "unit").strip() or self.header.unit("value"):
                self.templates[key] = template
        may_differ = has_refs or self.others or label(template.meter)
        gone = self._hold_suspects(key, template, lines, rows) if may_differ else set()
        values = list(map(itemgetter(columns["value"]), rows))

        def raises_total(at: int) -> bool:
            return self.pending.is_total(template.parameter) and bool(
                re.search("[1-9]", values[at])
            )

        for each in self.quality:
            gone |= each.bad(lines, [row[each.at] for row in rows], self.keep, raises_total)
        if gone := gone | fault_codes(
            self.pending, lines, values, self.numbers, {*self.keep, *(lines[at] for at in gone)}
        ):
            kept = [at not in gone for at in range(len(rows))]
            lines, rows = list(compress(lines, kept)), list(compress(rows, kept))
        if rows:
            self._add(template, lines, rows, has_refs)

    def _check_formats(self, template: Reading, lines: list[int], cells: list[str]) -> None:
        """Refuse a number format that shows another amount than the cell holds."""
        pairs = zip(lines, cells, strict=True)
        kinds = {cell.shown: line for line, cell in pairs if isinstance(cell, ShownCell)}
        for form, line in kinds.items():
            found = stated.in_format(form)
            if stated.ratio(found, stated.Measure(template.unit), self.pending.settled) != 1:
                self.pending.problem(
                    line,
                    self.header.place("value"),
                    f"The row says {template.unit}, but the cell's format says {found}. Format "
                    "it as a plain number, and check its value and unit.",
                )

    def _add(self, template: Reading, lines: list[int], rows: list[Row], has_refs: bool) -> None:
        dates, values = (
            list(map(itemgetter(self.header.columns[name]), rows)) for name in ("period", "value")
        )
        if not self.header.table.separator:
            self._check_formats(template, lines, values)
        series = (template.parameter, template.of, template.meter)
        refs = [self.header.cell(row, "ref").strip() for row in rows] if has_refs else ()
        periods = self._periods(series, lines, dates, refs)
        if (so_far := self.first_days.setdefault(series, [])) is not None:
            days = [when is not None and when.end - when.start <= 25 * 3600 for when in periods]
            monthly = all(map(self.periods.might_be_month, compress(dates, days)))
            self.first_days[series] = so_far + list(compress(lines, days)) if monthly else None
        shared = self.numbers, self.header.place("value"), refs, template.parameter
        self.pending.add_cells(template, lines, periods, values, *shared)

    def groups(self, waiting: Waiting) -> None:
        for key, group in waiting.items():
            self.group(key, *group)
        waiting.clear()

    def finish(self) -> None:
        place, pending = self.header.place("period"), self.pending
        self.classifier.settle(self._read_suspects, self._refuse_undated)
        for name in {template.parameter for template in self.templates.values()}:
            for column in pending.columns(name):
                check_order(pending, column.lines, column.starts)
        titles = {at: self.header.cells[at] for at in self.others}
        pending.unused[pending.current].append(UnusedColumns(self.header.table, titles, 0, False))
        for line, doubt in self.periods.unsettled():
            self.pending.problem(line, place, doubt)
        for series, lines in self.first_days.items():
            read = self.pending.series.get(series)
            if lines and read and read.is_total and len(set(read.starts)) > 1:
                doubt = InputError(
                    f"Every date of {read.key[0]} is the first of a month, which is ambiguous: a "
                    "spreadsheet shows a month that way. Give --span month, or --span day."
                )
                self.pending.problem(lines[0], place, doubt)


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
        if named := factors.in_text(" ".join(row)):
            raise InputError(
                f"{table.name}, line {line}: the title states a meter factor of {named[0]:f}, but "
                "a plain table's values are read as they stand. Read it through a map with a "
                f"multiplier, or if the values include the factor, give --skip {line}."
            )
        if (found := stated.in_prose(" ".join(row))).scale != 1:
            raise InputError(
                f"{table.name}, line {line}: the title says {found}, but a plain table's values "
                f"are read as they stand. Write them out in full, or if the title is not about "
                f"them, give --skip {line}."
            )
    reader = _Reader(pending, header, options)
    shared = itemgetter(*(header.columns[name] for name in _SHARED if name in header.columns))
    waiting: Waiting = defaultdict(lambda: ([], []))
    held = 0
    for lines, rows in header.batches():
        _group_rows(waiting, list(map(shared, rows)), lines, rows)
        held += len(rows)
        if held >= min(_WORTH_A_GROUP * len(waiting), _MOST_ROWS_HELD):
            reader.groups(waiting)
            held = 0
        pending.progress(f"{table.name}: {lines[-1]:,} lines read")
    reader.groups(waiting)
    reader.finish()
