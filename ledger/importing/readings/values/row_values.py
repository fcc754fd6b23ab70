"""Works out one row's amount and unit, where a row or a cell may state a unit of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculators.arithmetic import EXACT
from ledger.errors import InputError
from ledger.importing.problems import attempt
from ledger.importing.readings.periods.named_years import year_in
from ledger.importing.readings.shape.metadata_columns import MetadataColumns
from ledger.importing.readings.values import factors, stated_units
from ledger.importing.readings.values.column_unit import ColumnUnit
from ledger.importing.readings.values.numbers import Numbers, looks_numeric, split_number
from ledger.importing.readings.values.stated_units import Measure, after_number
from ledger.importing.tables.cells import NumberCell, Row, ShownCell


@dataclass
class RowValues:
    """Reads the cells of one column where they cannot be recorded just as they stand."""

    unit: ColumnUnit
    numbers: Numbers
    side: MetadataColumns

    def __post_init__(self) -> None:
        self._column, self._layout = column, layout = self.unit.column, self.side.layout
        self._tag_at = self.side.tag_with_unit()
        self.unit_at = self.side.unit(self._fits, is_headed=bool(self.unit.headed.unit))
        self.unit_at = layout.find(column.unit_column) if column.unit_column else self.unit_at
        self.minus_at = layout.find(column.minus_column) if column.minus_column else None
        self._tare, self._tare_unit_at = Measure(), None
        if self.minus_at is not None:
            self._tare = layout.measure(self.minus_at)
            beside = MetadataColumns(layout, self.side.rows, self.minus_at)
            found = beside.unit(self._fits, is_headed=bool(self._tare.unit))
            self._tare_unit_at = None if self.unit_at in (None, found) else found
        self._in_rows, self._in_formats = set[Measure](), set[Measure]()

    def check_column(self) -> None:
        """Check the map against what the file says of the column: a unit, a scale or a factor."""
        unit, column, layout, at = self.unit, self._column, self._layout, self.side.at
        in_cells = (stated_units.beside_number(row[at]) for row in self.side.rows)
        if not (unit.measure.unit or self.unit_at is not None or any(in_cells)):
            raise InputError(
                f"unit is needed, since {unit.where} gives none that is known. For values in an "
                "unknown unit, give a known one, and as multiplier how many of that make one."
            )
        unit.check_heading(parts := layout.parts(at))
        if parts[1:] and looks_numeric(parts[-1]) and not (column.intervals or year_in(parts[-1])):
            unit.pending.notice(
                f"The number {parts[-1]} was taken as part of {unit.where}. If it is a reading, "
                "give its row a date."
            )
        is_settled = column.minus_column or column.scale == 1 or column.register
        if unit.is_total and not is_settled and (tare := layout.tare_of(at)) is not None:
            raise InputError(
                f"This is a gross weight, and the file has its tare. Give minus_column = "
                f'"{layout.title(tare)}", or if the gross weight is wanted, scale = 1.'
            )
        for title in layout.titles if self.unit_at is None else ():
            unit.check_prose(title, is_among_rows=False)
        factors.check_column(unit, self.side)

    def check_note(self, text: str, *, is_among_rows: bool) -> None:
        """Check the map against a remark among the rows or below them."""
        if self.unit_at is None:
            self.unit.check_prose(text, is_among_rows=is_among_rows)
        if not self._column.count:
            factors.check(self.unit, self.side, factors.in_text(text))

    def _fits(self, in_file: Measure) -> bool:
        is_open = not self.unit.measure.unit
        return bool(in_file.unit and (is_open or self.unit.ratio(in_file, self.unit.measure)))

    def factor(self, measure: Measure) -> Decimal:
        return EXACT.multiply(self._column.multiplier or Decimal(1), measure.scale)

    def are_as_written(self, cells: Sequence[str]) -> bool:
        """Whether these cells can be recorded as they stand, in the column's unit."""
        others = (self.minus_at, self.unit_at, self._tag_at)
        if self.factor(self.unit.measure) != 1 or self._column.register or others != (None,) * 3:
            return False
        if not self.numbers.all_plain(cells) and any(map(after_number, set(cells))):
            return False
        is_text = self._layout.table.separator
        shown = {} if is_text else {c.shown: c for c in cells if isinstance(c, ShownCell)}
        return all(attempt(self._of_cell, c, self.unit.headed) == Measure() for c in shown.values())

    def _check_one_unit(self, seen: set[Measure], in_file: Measure) -> None:
        seen.add(in_file)
        if len(seen) > 1:
            raise InputError(f"The unit changes to {in_file}, and the multiplier cannot fit both.")

    def _of_cell(self, cell: str, headed: Measure) -> Measure:
        """What a cell's text or number format says, unless the column is in that anyway."""
        if not isinstance(cell, ShownCell):
            return after_number(cell)
        in_file, column = stated_units.in_format(cell.shown), self._column
        in_column = headed if headed.unit else self.unit.measure
        if column.multiplier and in_file.unit:
            self._check_one_unit(self._in_formats, in_file)
        ratio = self.unit.ratio(in_file, in_column) if in_column.unit else Fraction(0)
        if not in_file or in_file == Measure(in_column.unit) or (in_file.unit and ratio == 1):
            return Measure()
        if not in_file.unit:
            if column.scale is not None or in_file.scale == column.multiplier:
                return Measure()
            raise InputError(
                f"The cell's format shows {in_file.scale:f} times the number that it holds. If the "
                f"number shown is in {in_column or 'the unit'}, give scale = "
                f"{(in_column.scale * in_file.scale).normalize():f} in the map; if the number "
                f"held is, give scale = {in_column.scale:f}."
            )
        if ratio is None and (column.scale is not None or not self.unit.parse(in_file.unit)):
            if column.scale is None and column.unit:
                self.unit.check_other_kind(in_file.unit, "the cell's format")
            self.unit.pending.notice(f"Cells whose format says {in_file} were read as {in_column}.")
            return Measure()
        is_scaled = in_column.scale != 1 or column.scale not in (None, 1)
        if ratio is None or is_scaled or (ratio and column.multiplier not in (None, ratio)):
            differs = f"The cell's format says {in_file}, but the column is in {in_column}."
            raise InputError(f"{differs} Correct the one that is wrong.")
        self.unit.pending.notice(f"Cells whose format says {in_file} were read so.")
        return in_file

    def _check_tag(self, tag: str, heading: str) -> None:
        in_file, in_column = Measure(stated_units.in_tag(tag)), Measure(self.unit.measure.unit)
        ratio = self.unit.ratio(in_file, in_column) if in_file and in_column else 1
        if ratio is None or (ratio != 1 and not self._column.multiplier):
            raise InputError(
                f"The row is of {tag.strip()[:40]}, which is not in {in_column}. Choose the "
                f'rows to read: where = {{ "{heading}" = "…" }}.'
            )

    def _in_unit_column(self, row: Row, at: int) -> Measure:
        text, headed = row[at].strip(), Measure(self.unit.headed.unit)
        if not text and (not self.unit.measure.unit or len(self._in_rows) > 1):
            raise InputError(f"The unit in column {at + 1} is empty.")
        in_file = stated_units.in_cell(text) or Measure(text)
        differs = headed and self.unit.ratio(Measure(in_file.unit), headed) != 1
        if differs and not self._column.unit_column:
            raise InputError(
                f"The heading says {self.unit.headed}, but the row says {in_file}. If the row is "
                f"right, give unit_column = {at + 1}."
            )
        return in_file

    def _of_row(self, row: Row, in_file: Measure) -> Measure:
        """A row's own unit is believed, unless the heading or a multiplier assumes another."""
        unit, column, in_column = self.unit, self._column, self.unit.measure
        if self._tag_at is not None:
            self._check_tag(row[self._tag_at], self._layout.title(self._tag_at))
        if self.unit_at is not None and not in_file.unit:
            beside = self._in_unit_column(row, self.unit_at)
            in_file = Measure(beside.unit, beside.scale * in_file.scale)
        if not in_file:
            return in_column
        self._in_rows.add(in_file := Measure(in_file.unit or in_column.unit, in_file.scale))
        if column.multiplier and column.unit and not column.unit_column:
            self._check_one_unit(self._in_rows, in_file)
            return unit.reconcile(in_file, "each row")
        if column.unit and unit.ratio(in_file, in_column) != 1:
            says = f"though the map says {in_column}"
            unit.pending.notice(f"Rows that say {in_file} were read so, {says}.")
        return Measure(in_file.unit, in_file.scale if in_file.scale != 1 else unit.headed.scale)

    def _number(self, cell: str) -> tuple[str, bool] | None:
        return self.numbers.read(split_number(cell)[0] if after_number(cell) else cell)

    def _tare_in(self, gross: Measure, row: Row, at: int) -> Decimal:
        if (tare := self._number(row[at])) is None:
            raise InputError(f"There is nothing to subtract in column {at + 1}.")
        own, headed = self._of_cell(row[at], self._tare), self.unit.headed
        in_file = own or self._tare
        if not in_file and isinstance(row[at], ShownCell):
            in_file = headed if headed.unit else self.unit.measure
        if self._tare_unit_at is not None and not own:
            in_file = stated_units.in_cell(row[self._tare_unit_at]) or in_file
        if (ratio := self.unit.ratio(in_file or gross, gross)) is None:
            raise InputError(f"{in_file} cannot be turned into {gross}.")
        return stated_units.times(Decimal(tare[0]), ratio)

    def read(self, row: Row, cell: str) -> tuple[str, Measure]:
        """Return the cell less its tare, times its factors, and its unit. Empty if it has no value.

        A count is not multiplied here, but the step between two counts is, later."""
        if (value := self._number(cell)) is None:
            return "", self.unit.measure
        headed = self.unit.headed
        amount, own = Decimal(value[0]), self._of_cell(cell, headed)
        measure = self._of_row(row, own)
        if self.minus_at is not None:
            gross = own or (headed if headed.unit else measure)
            amount = EXACT.subtract(amount, self._tare_in(gross, row, self.minus_at))
        if not self._column.register:
            amount = EXACT.multiply(amount, self.factor(measure))
        return NumberCell(f"{amount:f}{'%' * value[1]}"), measure
