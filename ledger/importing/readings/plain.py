"""The plain readings table: one reading a row, under named columns."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import compress
from operator import itemgetter

from ledger.application.draft import FilePath
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.events.period import Period
from ledger.importing.readings.dates import Periods
from ledger.importing.readings.headings import Header, find_header, has_header, is_summing
from ledger.importing.readings.numbers import Numbers
from ledger.importing.readings.stage import Stage
from ledger.importing.tables.cells import Row, is_blank
from ledger.importing.tables.table import Options, check_size, open_table
from ledger.projections import rules
from ledger.projections.series import Key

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
_HINT = "For a plant's own layout, `tonnebook import FILE --suggest-map` drafts a map."


class _Reader:
    def __init__(self, stage: Stage, header: Header, options: Options) -> None:
        self.stage, self.header, self.file = stage, header, header.table.name
        values, stated = (partial(header.column, name) for name in ("value", "uncertainty"))
        self.numbers = Numbers(options, header.table.separator, values, stated)
        self.uncertainties = Numbers(options, header.table.separator, stated, values)
        self.periods = Periods(options, stage.state.tz, partial(header.column, "period"))
        self.likes: dict[Hashable, Reading] = {}
        self.first_days: dict[Key, list[int] | None] = {}
        """For each total, its lines so far, for as long as all are dated the first of a month."""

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
            rules.subject(state, *self.stage.names.subject(parameter.name, of))
            column = "unit"
            unit = cells.pop("unit").strip() or self.header.unit("value")
            if not unit and all(
                self.header.cell(row, "value").rstrip().endswith("%") for row in rows
            ):
                unit = "%"
            parameter.conversion(unit, state.settled)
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
                if is_summing(cells[at]):
                    self.stage.skipped += 1
                else:
                    self.stage.problems.add(
                        self.file, lines[at], self.header.place("period"), error
                    )
        return found

    def _data(self, lines: list[int], rows: list[Row]) -> tuple[list[int], list[Row]]:
        kept = [
            not (self.header.is_not_data(row) or is_summing(self.header.cell(row, "period")))
            for row in rows
        ]
        self.stage.skipped += sum(not is_blank(row) for row in rows) - sum(kept)
        return list(compress(lines, kept)), list(compress(rows, kept))

    def group(self, key: Hashable, lines: list[int], rows: list[Row]) -> None:
        """Rows that share all but their period, value and ref."""
        like = self.likes.get(key)
        at = self.header.columns.get("ref")
        has_refs = at is not None and any(map(itemgetter(at), rows))
        if like is None or has_refs:
            check_size(self.header.table, lines[0], rows[0])
            lines, rows = self._data(lines, rows)
        if not rows:
            return
        if like is None:
            if (like := self._like(lines[0], rows)) is None:
                return
            if self.header.cell(rows[0], "unit").strip() or self.header.unit("value"):
                self.likes[key] = like
        dates, values = (
            list(map(itemgetter(self.header.columns[name]), rows)) for name in ("period", "value")
        )
        series = (like.parameter, like.of, like.meter)
        refs = [self.header.cell(row, "ref").strip() for row in rows] if has_refs else ()
        periods = self._periods(series, lines, dates, refs)
        if (so_far := self.first_days.setdefault(series, [])) is not None:
            days = [when is not None and when.end - when.start <= 25 * 3600 for when in periods]
            monthly = all(map(self.periods.might_be_month, compress(dates, days)))
            self.first_days[series] = so_far + list(compress(lines, days)) if monthly else None
        self.stage.take(
            like, lines, periods, values, self.numbers, self.header.place("value"), refs
        )

    def groups(self, waiting: dict[Hashable, tuple[list[int], list[Row]]]) -> None:
        for key, group in waiting.items():
            self.group(key, *group)
        waiting.clear()

    def finish(self) -> None:
        place = self.header.place("period")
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


def stage_plain(stage: Stage, path: FilePath, options: Options) -> None:
    table = open_table(
        path, options, lambda each: has_header(each, COLUMNS, _NEEDED), stage.names.known
    )
    header = find_header(table, COLUMNS, _NEEDED, _HINT)
    if "unit" not in header.columns and not header.unit("value"):
        raise InputError(f"{table.name}, line {header.line}: the header has no column named unit.")
    stage.begin(table.name, table.remarks)
    reader = _Reader(stage, header, options)
    shared = itemgetter(*(header.columns[name] for name in _SHARED if name in header.columns))
    waiting: dict[Hashable, tuple[list[int], list[Row]]] = defaultdict(lambda: ([], []))
    held = 0
    for lines, rows in header.batches():
        for line, row, group in zip(
            lines, rows, map(waiting.__getitem__, map(shared, rows)), strict=True
        ):
            group[0].append(line)
            group[1].append(row)
        held += len(rows)
        if held >= min(_WORTH_A_GROUP * len(waiting), _MOST_ROWS_HELD):
            reader.groups(waiting)
            held = 0
        stage.progress(f"{table.name}: {lines[-1]:,} lines read")
    reader.groups(waiting)
    reader.finish()
