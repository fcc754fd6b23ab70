"""The plain readings table: one reading a row, under named columns."""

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
from ledger.importing.readings.pending.readings import Described, PendingReadings
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.roles.classifier import Amount, Held, Marks, Totals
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
    def __init__(self, stage: PendingReadings, header: Header, options: Options) -> None:
        self.stage, self.header, self.file = stage, header, header.table.name
        self.keep = options.keep
        values, given = (partial(header.column, name) for name in ("value", "uncertainty"))
        self.numbers = Numbers(options, header.table.separator, values, given).watched(
            header.table, stage.notice
        )
        self.uncertainties = Numbers(options, header.table.separator, given, values)
        zone = stated.zone([header.cells[header.columns["period"]]], options.timezone, stage.tz)
        if zone != options.timezone:
            stage.notice(f"Times were read in {zone}, as the file says.")
        self.periods = Periods(
            replace(options, timezone=zone), stage.tz, partial(header.column, "period")
        )
        self.likes: dict[Hashable, Reading] = {}
        self.marks: dict[Hashable, Marks] = {}
        self.first_days: dict[Key, list[int] | None] = {}
        """For each total, its lines so far, for as long as all are dated the first of a month."""
        self.others = [at for at in range(len(header.cells)) if at not in header.columns.values()]
        sample = [row for _, row in islice(header.body(), _WORTH_A_GROUP)] if self.others else []
        self.quality = [
            Quality(stage, at, header.cells[at], [row[at] for row in sample])
            for at in self.others
            if any(kind.heads(header.cells[at]) for kind in (Kind.QUALITY, Kind.STATUS))
        ]
        self.totals = Totals(stage, self._amounts)
        self.held_likes: dict[int, Reading] = {}

    def _amounts(self, held: Held) -> list[Amount]:
        """A total that names no parameter can be checked only if the file has just one."""
        header, row = self.header, held.row
        likes = (
            [self.held_likes[held.line]] if held.line in self.held_likes else self.likes.values()
        )
        names = {like.parameter for like in likes}
        with suppress(InputError):
            if len(names) > 1:
                names = {self.stage.state.methodology.parameter(header.cell(row, "parameter")).name}
            value = self.numbers.read(header.cell(row, "value"))
            for like in (like for like in likes if like.parameter in names):
                if value and self.stage.is_total(like.parameter):
                    unit = header.cell(row, "unit").strip() or like.unit
                    return [Amount(like.parameter, header.place("value"), Decimal(value[0]), unit)]
        return []

    def _check_heading(self, unit: str) -> None:
        """The heading may name a unit or a scale too, and must then agree with the row."""
        said = stated.in_heading([self.header.cells[self.header.columns["value"]]])
        ours, theirs = (units.parse(each, self.stage.settled) for each in (unit, said.unit or unit))
        if said.scale != 1 or (ours.dimension == theirs.dimension and ours != theirs):
            raise InputError(f"The row says {unit}, but the heading of its value says {said}.")

    def _like(self, line: int, rows: Sequence[Row]) -> Reading | None:
        """Checks the shared cells one at a time, so that a problem names its column."""
        state, cells = self.stage.state, {name: self.header.cell(rows[0], name) for name in _SHARED}
        column = "parameter"
        try:
            parameter = state.methodology.parameter(cells.pop("parameter").strip())
            column = "uncertainty"
            stated = self.uncertainties.read(cells.pop("uncertainty"))
            column = "of"
            meter = state.meter(cells["meter"].strip())
            of = cells["of"] or (meter.of if meter else "")
            event_rules.subject(state, *self.stage.names.subject(parameter.name, of))
            column = "unit"
            unit = cells.pop("unit").strip() or self.header.unit("value")
            if not unit and all(
                self.header.cell(row, "value").rstrip().endswith("%") for row in rows
            ):
                unit = "%"
            parameter.conversion(unit, state.settled)
            self._check_heading(unit)
            column = ""
            return self.stage.like(parameter.name, unit, uncertainty=stated and stated[0], **cells)
        except InputError as error:
            self.stage.problems.add(
                self.file, line, self.header.place(column), error, len(rows) - 1
            )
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
                self.stage.problems.add(self.file, lines[at], self.header.place("period"), error)
        return found

    def _is_data(self, line: int, row: Row) -> bool:
        """A row that is whole is data here, even with a label. `_unlike` looks at those."""
        header, when = self.header, self.header.cell(row, "period")
        said = max(label(when), label(header.cell(row, "parameter")), key=int)
        if not said and is_summing(when):
            said = Label.WHOLE
        is_whole = all(header.cell(row, name).strip() for name in _NEEDED)
        if not said and not is_whole and header.cell(row, "value").strip():
            said = max(map(label, row))
            said = said if said >= Label.WHOLE or is_summing(first_cell(row)) else Label.NONE
        if said:
            self.totals.held.append(Held(line, row, label=said))
        elif header.is_not_data(row) and not (is_whole and label(first_cell(row))):
            again = loose(when) == loose(header.cells[header.columns["period"]])
            lines = [] if is_blank(row) else [line]
            self.stage.pass_over(Reason.HEADER_AGAIN if again else Reason.REMARK, lines)
        elif looks_numeric(header.cell(row, "value")) and not _DIGIT.search(when):
            self.totals.held.append(Held(line, row))
        else:
            return True
        return False

    def _unlike(self, key: Hashable, like: Reading, lines: list[int], rows: list[Row]) -> set[int]:
        """The places of rows that are held back, since they may be totals."""
        ref = self.header.columns.get("ref")
        if key not in self.marks:
            tickets = [at for at in self.others if Kind.TICKET.heads(self.header.cells[at])]
            texts = [*self.others, *([] if ref is None else [ref])]
            parties = [at for at in self.others if Kind.PARTY.heads(self.header.cells[at])]
            self.marks[key] = Marks(rows[:_WORTH_A_GROUP], texts, next(iter(tickets), ref), parties)
        found: set[int] = set()
        if not self.stage.is_total(like.parameter):
            return found
        may_sum_meters = label(like.meter) is Label.WHOLE and not self.stage.state.meter(like.meter)
        for at in range(len(rows)) if may_sum_meters else self.marks[key].odd(rows):
            with suppress(InputError):
                when = self.periods.read(self.header.cell(rows[at], "period"))
                held = self.marks[key].held(lines[at], rows[at], when)
                held.lacks_ticket = held.lacks_ticket and bool(held.label)
                near = rows[max(at - 1, 0) : at + 2]
                may_be = may_sum_meters or held.label or self._is_largest(rows[at], near)
                if may_be and not held.has_ticket and held.line not in self.keep:
                    self.totals.held.append(held)
                    self.held_likes[held.line] = like
                    found.add(at)
        return found

    def _is_largest(self, row: Row, around: list[Row]) -> bool:
        found = (self.numbers.read(self.header.cell(each, "value")) for each in (row, *around))
        own, *values = (Decimal(each[0] if each else 0) for each in found)
        return own == max(values) > min(values)

    def _read_held(self, held: list[Held]) -> None:
        for each in held:
            self._take(self.held_likes[each.line], [each.line], [each.row], has_refs=True)

    def _refuse_undated(self, held: Held) -> None:
        with self.stage.problems.at(self.file, held.line, self.header.place("period")):
            self.periods.read(self.header.cell(held.row, "period"))

    def group(self, key: Hashable, lines: list[int], rows: list[Row]) -> None:
        """Rows that share all but their period, value and ref."""
        like, columns = self.likes.get(key), self.header.columns
        has_refs = "ref" in columns and any(map(itemgetter(columns["ref"]), rows))
        if like is None or not _are_dates(list(map(itemgetter(columns["period"]), rows))):
            check_size(self.header.table, lines[0], rows[0])
            kept = list(map(self._is_data, lines, rows))
            lines, rows = list(compress(lines, kept)), list(compress(rows, kept))
        if not rows:
            return
        if like is None:
            if (like := self._like(lines[0], rows)) is None:
                return
            if self.header.cell(rows[0], "unit").strip() or self.header.unit("value"):
                self.likes[key] = like
        may_differ = has_refs or self.others or label(like.meter)
        gone = self._unlike(key, like, lines, rows) if may_differ else set()
        for each in self.quality:
            gone |= each.bad(lines, [row[each.at] for row in rows], self.keep)
        values = list(map(itemgetter(columns["value"]), rows))
        if gone := gone | fault_codes(
            self.stage, lines, values, self.numbers, {*self.keep, *(lines[at] for at in gone)}
        ):
            kept = [at not in gone for at in range(len(rows))]
            lines, rows = list(compress(lines, kept)), list(compress(rows, kept))
        if rows:
            self._take(like, lines, rows, has_refs)

    def _check_formats(self, like: Reading, lines: list[int], cells: list[str]) -> None:
        """A value is recorded as it is held, so its format must not make it another amount."""
        pairs = zip(lines, cells, strict=True)
        kinds = {cell.shown: line for line, cell in pairs if isinstance(cell, ShownCell)}
        for form, line in kinds.items():
            said = stated.in_format(form)
            if stated.ratio(said, stated.Measure(like.unit), self.stage.settled) != 1:
                self.stage.problems.add(
                    self.file,
                    line,
                    self.header.place("value"),
                    f"The row says {like.unit}, but the cell's format says {said}. Format it as a "
                    "plain number, and check its value and unit.",
                )

    def _take(self, like: Reading, lines: list[int], rows: list[Row], has_refs: bool) -> None:
        dates, values = (
            list(map(itemgetter(self.header.columns[name]), rows)) for name in ("period", "value")
        )
        if not self.header.table.separator:
            self._check_formats(like, lines, values)
        series, self.stage.entry = (like.parameter, like.of, like.meter), like.parameter
        refs = [self.header.cell(row, "ref").strip() for row in rows] if has_refs else ()
        periods = self._periods(series, lines, dates, refs)
        if (so_far := self.first_days.setdefault(series, [])) is not None:
            days = [when is not None and when.end - when.start <= 25 * 3600 for when in periods]
            monthly = all(map(self.periods.might_be_month, compress(dates, days)))
            self.first_days[series] = so_far + list(compress(lines, days)) if monthly else None
        self.stage.take(
            like, lines, periods, values, self.numbers, self.header.place("value"), refs
        )

    def groups(self, waiting: Waiting) -> None:
        for key, group in waiting.items():
            self.group(key, *group)
        waiting.clear()

    def finish(self) -> None:
        place, stage = self.header.place("period"), self.stage
        self.totals.settle(self._read_held, self._refuse_undated)
        for name in {like.parameter for like in self.likes.values()}:
            for strand in stage.strands(name):
                check_order(stage, strand.lines, strand.starts)
        table, title = self.header.table, self.header.cells.__getitem__
        stage.described[stage.current].append(Described(table, self.others, title, 0, False))
        for line, doubt in self.periods.unsettled():
            self.stage.problems.add(self.file, line, place, doubt)
        for series, lines in self.first_days.items():
            staged = self.stage.series.get(series)
            if lines and staged and staged.is_total and len(set(staged.starts)) > 1:
                doubt = InputError(
                    f"Every date of {staged.key[0]} is the first of a month, which is ambiguous: a "
                    "spreadsheet shows a month that way. Give --span month, or --span day."
                )
                self.stage.problems.add(self.file, lines[0], place, doubt)


def _deal(waiting: Waiting, keys: list[Hashable], lines: Sequence[int], rows: list[Row]) -> None:
    """Puts each row with the others of its key. A log gives its series in turn, over and over."""
    turn = next((at for at in range(1, len(keys) // 8) if keys[at] == keys[0]), 0)
    if turn and len(set(keys[:turn])) == turn and keys[turn:] == keys[:-turn]:
        for at, key in enumerate(keys[:turn]):
            waiting[key][0].extend(lines[at::turn])
            waiting[key][1].extend(rows[at::turn])
        return
    for line, row, group in zip(lines, rows, map(waiting.__getitem__, keys), strict=True):
        group[0].append(line)
        group[1].append(row)


def stage_plain(stage: PendingReadings, path: FilePath, options: Options) -> None:
    fits = partial(has_header, known=COLUMNS, needed=_NEEDED)
    for table in open_tables(path, options, fits, stage.names.known):
        stage.begin(table, path)
        _stage_table(stage, table, options)
        stage.end(table)


def _stage_table(stage: PendingReadings, table: Table, options: Options) -> None:
    header = find_header(table, COLUMNS, _NEEDED, _HINT)
    if "unit" not in header.columns and not header.unit("value"):
        raise InputError(f"{table.name}, line {header.line}: the header has no column named unit.")
    above = [(line, row) for line, row in table.head() if line <= header.line]
    stage.pass_over(Reason.HEAD, (line for line, _ in above))
    for line, row in above[:-1]:
        if found := factors.in_text(" ".join(row)):
            raise InputError(
                f"{table.name}, line {line}: the title states a meter factor of {found[0]:f}, but "
                "a plain table's values are read as they stand. Read it through a map with a "
                f"multiplier, or if the values include the factor, give --skip {line}."
            )
        if (said := stated.in_prose(" ".join(row))).scale != 1:
            raise InputError(
                f"{table.name}, line {line}: the title says {said}, but a plain table's values "
                f"are read as they stand. Write them out in full, or if the title is not about "
                f"them, give --skip {line}."
            )
    reader = _Reader(stage, header, options)
    shared = itemgetter(*(header.columns[name] for name in _SHARED if name in header.columns))
    waiting: Waiting = defaultdict(lambda: ([], []))
    held = 0
    for lines, rows in header.batches():
        _deal(waiting, list(map(shared, rows)), lines, rows)
        held += len(rows)
        if held >= min(_WORTH_A_GROUP * len(waiting), _MOST_ROWS_HELD):
            reader.groups(waiting)
            held = 0
        stage.progress(f"{table.name}: {lines[-1]:,} lines read")
    reader.groups(waiting)
    reader.finish()
