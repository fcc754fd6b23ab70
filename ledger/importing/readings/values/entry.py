"""One entry of a map, bound to its columns in one table."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial

from calculators import units
from calculators.arithmetic import EXACT
from ledger.errors import InputError
from ledger.events import number
from ledger.events.facts import Reading, Working
from ledger.events.period import Period
from ledger.importing.readings.mapped.neighbours import Neighbours
from ledger.importing.readings.mapped.refs import Refs
from ledger.importing.readings.mapped.sources import Dated, Filter, Source
from ledger.importing.readings.maps import Column
from ledger.importing.readings.pending.account import Reason
from ledger.importing.readings.periods import intervals, years
from ledger.importing.readings.periods.months import is_yearless
from ledger.importing.readings.roles.classifier import Amount
from ledger.importing.readings.values import factors, quality, stated
from ledger.importing.readings.values.column_unit import Measures
from ledger.importing.readings.values.numbers import Numbers, looks_numeric, split_number
from ledger.importing.readings.values.stated import Measure
from ledger.importing.tables.cells import NumberCell, Row, ShownCell, column_name, is_blank


class Bound:
    def __init__(self, source: Source, column: Column, value_cells: Callable[[], Iterator[str]]):
        self._source, self._stage, self.column = source, source.stage, column
        layout = source.layout
        self.at = layout.find(column.column)
        self.place = column_name(self.at, layout.title(self.at))
        self._minus = layout.find(column.minus) if column.minus else None
        self.varying = {key: layout.find(each) for key, each in column.varying.items()}
        ref = self.varying.pop("ref", None)
        self._refs = Refs(source, column.parameter, ref, list(self.varying.values()), self._counts)
        self.filter = Filter(layout, (*source.map.where, *column.where))
        self.day = (
            intervals.Day(layout, self.at, column, source.options) if column.intervals else None
        )
        self.values = list(self.day.columns) if self.day else [self.at]
        self._measures = Measures(source.stage, column, source.options.span)
        self._numbers = Numbers(
            source.options, layout.table.separator, partial(source.cells, self.values), value_cells
        ).watched(layout.table, source.stage.notice)
        width = len(source.sample[0]) if source.sample else 0
        fits = max(self.filter.columns, default=0) < width and self.at < width
        self._sample = list(filter(self.filter.chooses, source.sample)) if fits else []
        self._before = [row[self.at] for row in self._sample]
        around = Neighbours(layout, self._sample, self.at, self.filter.columns)
        if not layout.old_lines and (own := around.own_date(source.stamps.at)) is not None:
            raise InputError(
                f"The values of {self.place} have their own dates, in column {own + 1}. Read "
                f"them with a second map, whose [period] has column = {own + 1}."
            )
        self._tag = around.tag()
        self._said = self._stated()
        self._unit_at = layout.find(column.unit_column) if column.unit_column else None
        self.measure = self._measures.headed(self._said, f"the heading of {self.place}")
        if self._unit_at is None:
            self._unit_at = around.unit(self._fits, is_headed=bool(self._said.unit))
        self._in_cells = any(
            stated.in_format(cell.shown).unit
            if isinstance(cell, ShownCell)
            else self._in_cell(cell)
            for cell in self._before
        )
        if not (self.measure.unit or self._in_cells or self._unit_at is not None):
            raise InputError(f"unit is needed, since the heading of {self.place} gives none.")
        for title in layout.titles:
            self._check_unit(title)
        self._check_factors(layout.factors(self.at))
        self._tare = Measure() if self._minus is None else layout.measure(self._minus)
        self._tare_unit_at = self._unit_of_tare()
        self._remark_on_heading(around)
        self._years = self._years_on()
        self._quality = [
            quality.Quality(source.stage, at, layout.title(at), [row[at] for row in self._sample])
            for at in around.quality()
        ]
        self._likes: dict[tuple[object, ...], Reading] = {}
        self._row_units: set[Measure] = set()
        if not self.varying.keys() & {"of"} and self.measure.unit:
            self._like(("",) * len(self.varying), self.measure.unit)

    @property
    def ref(self) -> int | None:
        return self._refs.at

    @property
    def used(self) -> list[int]:
        more = (self._minus, self.ref, self._unit_at)
        named = [*self.varying.values(), *self.filter.columns]
        return [self.at, *named, *(at for at in more if at is not None)]

    @property
    def numeric(self) -> list[int]:
        """The columns of its numbers and their units."""
        return [*self.values, *(at for at in (self._minus, self._unit_at) if at is not None)]

    @property
    def adds(self) -> bool:
        return not self.column.register and self._stage.is_total(self.column.parameter)

    def _stated(self) -> Measure:
        """What the heading says, or else the one tag that is chosen."""
        said = self._source.layout.measure(self.at)
        tags = {stated.in_tag(text) for _, texts in self.filter.texts for text in texts} - {""}
        return Measure(tags.pop(), said.scale) if len(tags) == 1 and not said.unit else said

    def _years_on(self) -> int:
        """In a table with a column for each year, how far this one is from the map's year."""
        source, layout = self._source, self._source.layout
        if not (
            source.map.year and self._sample and is_yearless(self._sample[0][source.stamps.at])
        ):
            return 0
        titles = list(map(layout.title, range(layout.width)))
        if count := years.after(source.map.year, titles, self.at):
            self._stage.notice(f"The values of {self.place} were read in the year that heads them.")
        return count

    def _in_own_year(self, rows: Sequence[Dated]) -> Iterator[Dated]:
        stage, tz = self._stage, self._source.stamps.periods.tz
        for line, row, when in rows:
            at = self._source.layout.line_of(line, self.at)
            if not row[self.at].strip():
                stage.pass_over(Reason.EMPTY, [at])
                continue
            with stage.problems.at(stage.file, at, self.place):
                yield line, row, years.moved(when, self._years, tz)

    def _unit_of_tare(self) -> int | None:
        if self._minus is None or self._unit_at is None:
            return None
        around = Neighbours(self._source.layout, self._sample, self._minus, ())
        found = around.unit(self._fits, is_headed=bool(self._tare.unit))
        return None if found == self._unit_at else found

    def _remark_on_heading(self, around: Neighbours) -> None:
        title = self._source.layout.title
        if (mixed := around.mixed()) and mixed[0] not in (*self.varying.values(), self.ref):
            at, (one, other, *_) = mixed
            self._stage.notice(
                f"The column '{title(at)[:40]}' has both {one[:30]} and {other[:30]}, and all rows "
                f'were read. To choose one, give where = {{ "{title(at)[:40]}" = "…" }} in the map.'
            )
        if self.column.multiplier or self.column.scale is not None:
            return
        if word := stated.unread(title(self.at)):
            self._stage.notice(
                f"'{word}' in the heading of {self.place} was not taken for a scale. If it is "
                "one, give scale in the map."
            )
        if (factor := around.factor()) is not None:
            self._stage.notice(
                f"The column '{title(factor)[:40]}' was not applied to {self.place}. If it should "
                "be, give multiplier in the map."
            )

    def _fits(self, said: Measure) -> bool:
        ours = self.measure
        return bool(said.unit) and (not ours.unit or self._measures.ratio(said, ours) is not None)

    def _check_factors(self, said: list[Decimal]) -> None:
        if said and self._stage.is_total(self.column.parameter):
            said = list(dict.fromkeys(said))
            if any(factors.are_applied(each, self._sample, self.at) for each in said):
                return
            # A counter shows the dial. Other columns under a title have often been worked out.
            bare = self.column.register and self.column.multiplier is None
            own = factors.in_heading(self._source.layout.title(self.at))
            doubt = self._measures.doubt_of_factors(said, self.measure)
            if doubt and (bare or own):
                raise InputError(doubt)
            if doubt:
                self._stage.notice(doubt)

    def check_prose(self, text: str, *, is_among_rows: bool = False) -> None:
        """A remark among the rows or below them."""
        self._check_unit(text, is_among_rows=is_among_rows)
        if text not in self._source.layout.titles:
            self._check_factors(factors.in_text(text))

    def _check_unit(self, text: str, *, is_among_rows: bool = False) -> None:
        """The heading outranks a title or a footnote, but not a remark that rows follow."""
        said = stated.in_prose(text)
        if self._said.unit and not is_among_rows and (said.scale == 1 or self._said.scale != 1):
            return
        if self.measure.unit and self.measure.unit not in ("%", "1") and self._unit_at is None:
            self._measures.check_prose(said, self.measure, text)

    def _like(self, cells: tuple[str, ...], unit: str) -> Reading:
        if (cells, unit) not in self._likes:
            names = self._source.map.names
            own = {
                key: names.get(cell.strip().casefold(), cell)
                for key, cell in zip(self.varying, cells, strict=True)
            }
            like = self._stage.like(self.column.parameter, unit, **self.column.fixed | own)
            if self.column.register and self._stage.is_rate(like):
                raise InputError(f"A counter counts an amount, and {unit} is a rate.")
            self._likes[cells, unit] = like
        return self._likes[cells, unit]

    @staticmethod
    def _in_cell(cell: str) -> Measure:
        return (
            stated.in_cell(split_number(cell)[1]) if cell[-1:] > "9" or "m3" in cell else Measure()
        )

    def _own(self, cell: str, headed: Measure) -> Measure:
        """What a cell says of itself, in its text or its format."""
        if isinstance(cell, ShownCell):
            return self._measures.shown(cell.shown, headed if headed.unit else self.measure)
        return self._in_cell(cell)

    def _are_as_headed(self, cells: list[str]) -> bool:
        """Whether no cell's format says anything new."""
        if self._source.layout.table.separator:
            return True
        kinds = {cell.shown: cell for cell in cells if isinstance(cell, ShownCell)}
        with suppress(InputError):
            return not any(self._own(cell, self._said) for cell in kinds.values())
        return False

    def has_value(self, row: Row) -> bool:
        return any(looks_numeric(row[at]) or self._in_cell(row[at]) for at in self.values)

    def _check_tag(self, tag: str, heading: str) -> None:
        said, ours = Measure(stated.in_tag(tag)), Measure(self.measure.unit)
        ratio = self._measures.ratio(said, ours) if said and ours else 1
        if ratio is None or (ratio != 1 and not self.column.multiplier):
            raise InputError(
                f"The row is of {tag.strip()[:40]}, which is not in {ours}. Choose the rows to "
                f'read: where = {{ "{heading}" = "…" }}.'
            )

    def _beside(self, row: Row, at: int) -> Measure:
        """What the row's cell in a column of units says."""
        text, headed = row[at].strip(), Measure(self._said.unit)
        if not text and (not self.measure.unit or len(self._row_units) > 1):
            raise InputError(f"The unit in column {at + 1} is empty.")
        said = stated.in_cell(text) or Measure(text)
        differs = headed and self._measures.ratio(Measure(said.unit), headed) != 1
        if differs and not self.column.unit_column:
            raise InputError(
                f"The heading says {self._said}, but the row says {said}. If the row is right, "
                f"give unit_column = {at + 1}."
            )
        return said

    def _measure_of(self, row: Row, cell: str) -> Measure:
        """A row's own unit is believed, unless the heading or a multiplier assumes another."""
        ours, said = self.measure, self._own(cell, self._said)
        if self._tag is not None:
            self._check_tag(row[self._tag], self._source.layout.title(self._tag))
        if self._unit_at is not None and not said.unit:
            beside = self._beside(row, self._unit_at)
            said = Measure(beside.unit, beside.scale * said.scale)
        if not said:
            return ours
        said = Measure(said.unit or ours.unit, said.scale)
        self._row_units.add(said)
        if self.column.multiplier and self.column.unit and not self.column.unit_column:
            if len(self._row_units) > 1:
                raise InputError(f"The unit changes to {said}, and the multiplier cannot fit both.")
            return self._measures.headed(said, f"each row of {self.place}")
        if self.column.unit and self._measures.ratio(said, ours) != 1:
            self._stage.notice(f"Rows that say {said} were read so, though the map says {ours}.")
        return Measure(said.unit, said.scale if said.scale != 1 else self._said.scale)

    def _read(self, cell: str) -> tuple[str, bool] | None:
        return self._numbers.read(split_number(cell)[0] if self._in_cell(cell) else cell)

    def _worked(self, row: Row, cell: str) -> tuple[str, Measure]:
        """The cell less its tare, times its factors; empty if it has no value."""
        if (value := self._read(cell)) is None:
            return "", self.measure
        amount, measure = Decimal(value[0]), self._measure_of(row, cell)
        if self._minus is not None:
            if (tare := self._read(row[self._minus])) is None:
                raise InputError(f"There is nothing to subtract in column {self._minus + 1}.")
            own = self._own(row[self._minus], self._tare)
            less, theirs = Decimal(tare[0]), own or self._tare
            if not theirs and isinstance(row[self._minus], ShownCell):
                theirs = self._said if self._said.unit else self.measure
            if self._tare_unit_at is not None and not own:
                theirs = stated.in_cell(row[self._tare_unit_at]) or theirs
            gross = self._own(cell, self._said) or (self._said if self._said.unit else measure)
            if theirs:
                less = self._measures.converted(less, theirs, gross)
            amount = EXACT.subtract(amount, less)
        if not self.column.register:
            amount = EXACT.multiply(amount, self._factor(measure))
        return NumberCell(f"{amount:f}{'%' * value[1]}"), measure

    def _factor(self, measure: Measure) -> Decimal:
        return EXACT.multiply(self.column.multiplier or Decimal(1), measure.scale)

    def amounts(self, row: Row) -> list[Amount]:
        """What a row that may be a total holds, as it would be recorded."""
        with suppress(InputError):
            found = [self._worked(row, row[at]) for at in self.values] if self.adds else []
            if values := [Decimal(cell) for cell, _ in found if cell and cell[-1] != "%"]:
                unit, total = found[0][1].unit, sum(values[1:], values[0])
                return [Amount(self.column.place, self.place, total, unit, len(self.values))]
        return []

    def take(self, rows: Sequence[Dated]) -> None:
        """Rows that its filter has chosen."""
        layout, keep = self._source.layout, self._source.options.keep
        if self._years:
            rows = list(self._in_own_year(rows))
        for flags in self._quality:
            lines = [layout.line_of(line, self.at) for line, _, _ in rows]
            if bad := flags.bad(lines, [row[flags.at] for _, row, _ in rows], keep):
                rows = [each for at, each in enumerate(rows) if at not in bad]
        groups: dict[tuple[str, ...], list[Dated]] = defaultdict(list)
        for each in rows if self.varying else ():
            groups[tuple(each[1][at] for at in self.varying.values())].append(each)
        for key, group in (groups if self.varying else {(): list(rows)}).items():
            if self.day:
                group, cells = self.day.spread(self._stage, self._source.stamps.periods.tz, group)
            else:
                cells = [row[self.at] for _, row, _ in group]
            if group:
                self._take(key, group, cells)

    def _take(self, key: tuple[str, ...], rows: list[Dated], cells: list[str]) -> None:
        stage, source = self._stage, self._source
        lines = [line for line, _, _ in rows]
        if source.layout.old_lines:
            lines = [source.layout.line_of(line, self.at) for line in lines]
        if not self.column.register:
            before = () if self.varying or len(cells) >= len(self._before) else self._before
            codes = quality.fault_codes(
                stage, lines, cells, self._numbers, source.options.keep, before
            )
            if codes:
                kept = [at for at in range(len(rows)) if at not in codes]
                rows, cells = [rows[at] for at in kept], [cells[at] for at in kept]
                lines = [lines[at] for at in kept]
        refs, periods = self._refs.of(rows, key), [when for _, _, when in rows]
        as_it_is = (
            self._factor(self.measure) == 1
            and not self.column.register
            and (self._minus, self._unit_at, self._tag) == (None, None, None)
            and (self._numbers.all_plain(cells) or not any(map(self._in_cell, set(cells))))
            and self._are_as_headed(cells)
        )
        if as_it_is:
            self._stage_cells(key, self.measure, lines, periods, cells, refs)
            return
        worked: dict[Measure, list[tuple[int, Period, str, str]]] = defaultdict(list)
        for at, (_, row, when) in enumerate(rows):
            try:
                cell, measure = self._worked(row, cells[at])
                worked[measure].append((lines[at], when, cell, refs[at] if refs else ""))
            except InputError as error:
                stage.problems.add(stage.file, lines[at], self.place, error)
        for measure, same in worked.items():
            self._stage_cells(key, measure, *zip(*same, strict=True))

    def _stage_cells(
        self,
        key: tuple[str, ...],
        measure: Measure,
        lines: Sequence[int],
        periods: Sequence[Period],
        cells: Sequence[str],
        refs: Sequence[str],
    ) -> None:
        stage, factor = self._stage, self._factor(measure)
        if is_blank(list(cells)):
            stage.pass_over(Reason.EMPTY, lines)
            return
        with stage.problems.at(stage.file, lines[0], self.place, len(lines) - 1):
            like = self._like(key, measure.unit)
            self._note_working(like, measure)
            if self.column.register:
                counter = self._source.counters.of(like, self.column, factor, self.place)
                options, tz = self._source.options, self._source.stamps.periods.tz
                counter.take(lines, periods, cells, options, tz, like.unit, factor)
            else:
                stage.entry = self.column.place
                stage.take(like, lines, periods, cells, self._numbers, self.place, refs)

    def _note_working(self, like: Reading, measure: Measure) -> None:
        def named(at: int) -> str:
            return self._source.layout.title(at)[:200] or f"column {at + 1}"

        if measure.scale != 1 and self.column.scale is None:
            self._stage.notice(f"The values of {self.place} were read as {measure} each.")
        if self._factor(measure) != 1 or self._minus is not None:
            working = Working(
                parameter=like.parameter,
                of=like.of,
                meter=like.meter,
                column=named(self.at),
                minus_column="" if self._minus is None else named(self._minus),
                multiplier=number.stored(self._factor(measure)),
            )
            self._stage.workings[self._stage.current, working] = None

    def settle_refs(self, rows: Callable[[], Iterator[Row]], used: set[int]) -> None:
        if self.adds and not (self.day or self._is_rate()):
            self._refs.settle(rows, used, of_goods=self._is_of_goods())

    def _counts(self, row: Row) -> bool:
        return self.filter.chooses(row) and self.has_value(row)

    def _is_rate(self) -> bool:
        return any(map(self._stage.is_rate, self._likes.values()))

    def _is_of_goods(self) -> bool:
        """Two loads of one day add up. Two looks at an electricity meter need not."""
        with suppress(InputError):
            kind = units.parse(self.measure.unit, self._stage.settled).dimension
            return kind in (units.parse("t").dimension, units.parse("m3").dimension)
        return False

    def summing(self, rows: Sequence[Row], texts: Sequence[int]) -> set[tuple[int, str]]:
        """Columns and texts, such as the shift "All", that always mark the sum of a day's rows."""
        days: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        for row in filter(self.filter.chooses, rows):
            days[tuple(row[at] for at in self._source.stamps.columns)].append(row)
        sums: dict[tuple[int, str], set[Decimal]] = defaultdict(set)
        others: set[tuple[int, str]] = set()
        for same in (each for each in days.values() if len(each) > 2):
            values = [sum((a.value for a in self.amounts(row)), Decimal(0)) for row in same]
            whole = sum(values)
            for row, value in zip(same, values, strict=True):
                marks = [(at, row[at]) for at in texts if len(row[at].strip()) > 1]
                if value * 2 != whole:
                    others.update(marks)
                elif sum(map(bool, values)) > 2:
                    for mark in marks:
                        sums[mark].add(value)
        return {mark for mark, found in sums.items() if len(found) > 1} - others
