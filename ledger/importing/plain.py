"""The plain readings table: one reading a row, under named columns."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import islice
from operator import itemgetter

from ledger.application.draft import FilePath
from ledger.errors import InputError
from ledger.events.facts import Reading
from ledger.events.period import Period
from ledger.importing.cells import Line
from ledger.importing.dates import Periods
from ledger.importing.headings import Header, find_header, has_header, is_summing
from ledger.importing.numbers import Numbers
from ledger.importing.stage import BATCH, Stage
from ledger.importing.table import Options, check_size, open_table
from ledger.projections import rules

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
_SHARED = ("parameter", "unit", "of", "meter", "ref", "uncertainty", "source")
_HINT = "For a plant's own layout, `tonnebook import FILE --suggest-map` drafts a map."


class _Reader:
    def __init__(self, stage: Stage, header: Header, options: Options) -> None:
        self.stage, self.header, self.file = stage, header, header.table.name
        values, stated = (partial(header.column, name) for name in ("value", "uncertainty"))
        self.numbers = Numbers(options, header.table.separator, values, stated)
        self.uncertainties = Numbers(options, header.table.separator, stated, values)
        self.periods = Periods(options, stage.state.tz, partial(header.column, "period"))
        self.likes: dict[tuple[str, ...], Reading] = {}
        self.first_days: dict[Hashable, list[int] | None] = {}
        """For each total, its lines so far, for as long as all are dated the first of a month."""

    def _like(self, key: tuple[str, ...], line: int, rows: Sequence[Line]) -> Reading | None:
        """Checks the shared cells one at a time, so that a problem names its column."""
        cells = dict(zip(_SHARED, key, strict=True))
        column = "parameter"
        try:
            name = self.stage.state.methodology.parameter(cells.pop("parameter").strip()).name
            column = "uncertainty"
            stated = self.uncertainties.read(cells.pop("uncertainty"))
            column = "of"
            meter = self.stage.state.meter(cells["meter"].strip())
            rules.subject(
                self.stage.state,
                *self.stage.names.subject(name, cells["of"] or (meter.of if meter else "")),
            )
            column = "unit"
            percent = all(
                row[self.header.columns["value"]].strip().endswith("%") for _, row in rows
            )
            unit = cells.pop("unit").strip() or self.header.unit("value") or "%" * percent
            self.stage.state.methodology.by_name[name].conversion(unit, self.stage.state.settled)
            column = ""
            return self.stage.like(name, unit, uncertainty=stated and stated[0], **cells)
        except InputError as error:
            self.stage.problems.add(
                self.file, line, self.header.place(column), error, len(rows) - 1
            )
            return None

    def _periods(
        self, key: Hashable, rows: Sequence[Line], cells: Sequence[str]
    ) -> list[Period | None]:
        found: list[Period | None] = list(map(self.periods.known.get, cells))
        for at in [at for at, each in enumerate(found) if each is None] if None in found else ():
            if is_summing(cells[at]):
                self.stage.skipped += 1
                continue
            try:
                found[at] = self.periods.read(
                    cells[at], key, rows[at][0], found[at - 1] if at else None
                )
            except InputError as error:
                self.stage.problems.add(self.file, rows[at][0], self.header.place("period"), error)
        return found

    def group(self, key: tuple[str, ...], rows: list[Line]) -> None:
        like = self.likes.get(key)
        if like is None:
            check_size(self.header.table, *rows[0])
            if self.header.is_not_data(rows[0][1]) or not key[0].strip() or not key[1].strip():
                data = [each for each in rows if not self._is_skipped(each)]
                self.stage.skipped += sum(bool("".join(row).strip()) for _, row in rows) - len(data)
                rows = data
            if not rows or (like := self._like(key, rows[0][0], rows)) is None:
                return
            self.likes[key] = like
        lines, cells = list(map(itemgetter(0), rows)), list(map(itemgetter(1), rows))
        dates, values = (
            list(map(itemgetter(self.header.columns[name]), cells)) for name in ("period", "value")
        )
        series = (like.parameter, like.of, like.meter)
        periods = self._periods((series, like.ref), rows, dates)
        if (so_far := self.first_days.setdefault(series, [])) is not None:
            dated = [
                (line, date)
                for line, date, when in zip(lines, dates, periods, strict=True)
                if when and when.end - when.start < 90_001
            ]
            monthly = all(self.periods.might_be_month(date) for _, date in dated)
            self.first_days[series] = so_far + [line for line, _ in dated] if monthly else None
        self.stage.take(like, lines, periods, values, self.numbers, self.header.place("value"))

    def _is_skipped(self, line: Line) -> bool:
        return self.header.is_not_data(line[1]) or is_summing(
            line[1][self.header.columns["period"]]
        )

    def finish(self) -> None:
        place = self.header.place("period")
        for line, doubt in self.periods.unsettled():
            self.stage.problems.add(self.file, line, place, doubt)
        for series, lines in self.first_days.items():
            staged = self.stage.series.get(series)  # type: ignore[call-overload]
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
    reader, body = _Reader(stage, header, options), header.body()
    shared = itemgetter(*(header.columns.get(name, -1) for name in _SHARED))
    while batch := list(islice(body, BATCH)):
        groups = defaultdict(list)
        for each in batch:
            groups[shared(each[1])].append(each)
        for key, rows in groups.items():
            reader.group(key, rows)
        stage.progress(f"{table.name}: {batch[-1][0]:,} lines read")
    reader.finish()
