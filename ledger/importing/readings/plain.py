"""Reads the plain table, which has one reading in each row, under named columns."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from operator import itemgetter

from calculators import units
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.importing.problems import attempt
from ledger.importing.readings.pending.readings import Dated, PendingReadings, UnusedColumns, key_of
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.periods import zones
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.roles import undated
from ledger.importing.readings.roles.classifier import Classifier
from ledger.importing.readings.roles.sums import Amount
from ledger.importing.readings.roles.suspects import Suspect, Ticket, UsualRow
from ledger.importing.readings.values import factors, quality, stated_units
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables.cells import Line, Row, ShownCell, is_blank
from ledger.importing.tables.header import Header, find_header, has_header
from ledger.importing.tables.table import Options, Table
from ledger.importing.words.vocabulary import Kind, Label, label, may_hold_label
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
_DIGIT = re.compile(r"\d")
_HINT = "For a plant's own layout, `tonnebook import FILE --suggest-map` drafts a map."


def _are_dates(cells: list[str]) -> bool:
    """A quick test that none is empty or the label of a total."""
    joined = "".join(cells)
    if not joined.encode().translate(None, b"0123456789-:/T "):
        return all(cells)
    return all(map(_DIGIT.search, cells)) and not may_hold_label(joined)


def fits(table: Table) -> bool:
    return has_header(table, COLUMNS, _NEEDED)


def _checked_header(pending: PendingReadings, table: Table) -> Header:
    """Find the header, and refuse a title above it that would change what the values mean."""
    header = find_header(table, COLUMNS, _NEEDED, _HINT)
    if "unit" not in header.columns and not header.unit("value"):
        raise InputError(f"{table.name}, line {header.line}: the header has no column named unit.")
    titles = {line: " ".join(row) for line, row in table.head() if line < header.line}
    pending.pass_over(Reason.HEAD, [*titles, header.line])
    for line, title in titles.items():
        named, scaled = factors.in_text(title), stated_units.in_prose(title)
        if named or scaled.scale != 1:
            says = f"states a meter factor of {named[0]:f}" if named else f"says {scaled}"
            raise InputError(
                f"{table.name}, line {line}: the title {says}, but a plain table's values are "
                "read as they stand. Write them out in full, or use a map with a multiplier. "
                f"If they are right as they stand, give --skip {line}."
            )
    return header


class PlainTable:
    """Reads the rows under one header, in groups that share all but their period, value and ref."""

    def __init__(self, pending: PendingReadings, table: Table, options: Options) -> None:
        self.header = header = _checked_header(pending, table)
        self.pending, self.cell, columns = pending, header.cell, header.columns
        values, given = partial(header.column, "value"), partial(header.column, "uncertainty")
        self.numbers = Numbers(options, table, values, given, pending.notice)
        self.uncertainties = Numbers(options, table, given, values)
        zone = zones.stated_zone([header.cells[columns["period"]]], options.timezone, pending.tz)
        if zone != options.timezone:
            pending.notice(f"Times were read in {zone}, as the file says.")
        dates = partial(header.column, "period")
        self.periods = Periods(replace(options, timezone=zone), pending.tz, dates)
        self.shared = [columns[name] for name in _SHARED if name in columns]
        self.group_of = itemgetter(*self.shared)
        self.others = {at: c for at, c in enumerate(header.cells) if at not in columns.values()}
        sample = [row for _, row in islice(header.body(), _SAMPLE)]
        flagging = {*self._headed(Kind.QUALITY), *self._headed(Kind.STATUS)}
        self.flags = [quality.Quality(pending, n, self.others[n], sample, False) for n in flagging]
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
        is_total, at = self.pending.is_total(template.parameter), columns["value"]
        for flags in self.flags:
            rows = flags.good_rows(rows, lambda row: is_total and quality.is_above_zero(row[at]))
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
            unit = unit or "%" * all(self.cell(r, "value").rstrip()[-1:] == "%" for _, r in rows)
            parameter.conversion(unit, state.settled)
            headed = stated_units.in_heading([header.cells[header.columns["value"]]])
            units.parse(headed.unit or unit, pending.settled)  # refuses an ambiguous one
            ratio = stated_units.ratio(headed, stated_units.Measure(unit), pending.settled)
            if headed.scale != 1 or ratio not in (None, 1):
                says = f"the heading of its value says {headed}"
                raise InputError(f"The row says {unit}, but {says}.")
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
                    row[at], (key_of(template), self.cell(row, "ref").strip()), line, when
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

    def _is_largest(self, rows: list[Dated], at: int) -> bool:
        cells = (self.cell(row, "value") for _, row, _ in rows[max(at - 1, 0) : at + 2])
        values = [self.numbers.value(cell) or 0 for cell in cells]
        return values[min(at, 1)] == max(values) > min(values)

    def _amounts(self, row: Suspect) -> list[Amount]:
        """A total that names no parameter can be checked only if the file has just one."""
        found = [self.held[row.line]] if row.line in self.held else list(self.templates.values())
        if len({each.parameter for each in found}) > 1:
            named = attempt(self.pending.parameter, self.cell(row.row, "parameter"))
            found = [each for each in found if named and each.parameter == named.name]
        value, unit = self.numbers.value(self.cell(row.row, "value")), self.cell(row.row, "unit")
        if value is None or not (found and self.pending.is_total(name := found[0].parameter)):
            return []
        return [Amount(name, self.header.place("value"), value, unit.strip() or found[0].unit)]

    def _add(self, template: Reading, rows: list[Dated]) -> None:
        pending, place, cell = self.pending, self.header.place("value"), self.cell
        at, ref = self.header.columns["value"], self.header.columns.get("ref")
        values = [(n, when, r[at], "" if ref is None else r[ref].strip()) for n, r, when in rows]
        in_sheet = () if self.header.table.separator else values
        formats = {c.shown: n for n, _, c, _ in in_sheet if isinstance(c, ShownCell)}
        for form, line in formats.items():
            shown = stated_units.in_format(form)
            if stated_units.ratio(shown, stated_units.Measure(template.unit), pending.settled) != 1:
                says = f"The row says {template.unit}, but the cell's format says {shown}."
                pending.problem(line, place, f"{says} Format it as a plain number, and check it.")
        if (so_far := self.first_days.setdefault(key_of(template), [])) is not None:
            days = {n: cell(row, "period") for n, row, (a, b) in rows if b - a <= 25 * 3600}
            are_monthly = all(map(self.periods.might_be_month, days.values()))
            self.first_days[key_of(template)] = [*so_far, *days] if are_monthly else None
        values = quality.without_fault_codes(pending, values, self.numbers)
        pending.add(template, values, self.numbers, place, template.parameter)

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
                quality.check_order(pending, column.lines, column.starts)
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
