"""Settles a column's unit and scale, by comparing what the map says with what the file says."""

from collections.abc import Sequence
from fractions import Fraction

from calculators import units
from ledger.errors import InputError
from ledger.importing.problems import attempt
from ledger.importing.readings.maps import Column
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.values import stated_units
from ledger.importing.readings.values.stated_units import Measure

_PER = {"hour": "h", "day": "d"}


class ColumnUnit:
    """The unit and scale in which one entry of a map reads its column: its `measure`."""

    def __init__(
        self, pending: PendingReadings, column: Column, headed: Measure, where: str, span: str = ""
    ) -> None:
        """`headed` is what the file says of the whole column, and `where` is where it says so."""
        self.pending, self.column, self.headed, self._span = pending, column, headed, span
        self.where, self.is_total = where, pending.is_total(column.parameter)
        self.measure = self.reconcile(headed, where)

    def parse(self, text: str) -> units.Unit | None:
        return attempt(units.parse, text, self.pending.settled)

    def ratio(self, in_file: Measure, in_column: Measure) -> Fraction | None:
        return stated_units.ratio(in_file, in_column, self.pending.settled)

    def is_of(self, *kinds: str) -> bool:
        """Whether the column measures the same kind of thing as one of these units."""
        own = self.parse(self.measure.unit)
        return own is not None and own.dimension in (units.parse(k).dimension for k in kinds)

    def check_other_kind(self, in_file: str, where: str) -> None:
        """Refuse a unit of the file that cannot be converted into the map's.

        It gets only a notice where the numbers may be the same in both, as for m3 and Nm3, and
        none for a mean kW that is read as the kWh of an hour."""
        given = self.column.unit
        one, other = self.parse(in_file), self.parse(given)
        differs = f"The map says {given}, but {where} says {in_file}."
        if not other or self.column.multiplier:
            return
        each = _PER.get(self._span, "s")
        per = self.parse(f"{given}/{each}")
        if one and (one == per or self.parse(f"{in_file}/{each}") == other):
            return
        for hourly, rate in ((self.parse(f"{given}/h"), one), (self.parse(f"{in_file}/h"), other)):
            if hourly and rate and hourly.dimension == rate.dimension:
                raise InputError(f"{differs} One is a rate, and the other an amount.")
        if one and one.dimension == other.dimension:
            raise InputError(differs)
        meanings = [] if one else list(map(self.parse, units.meanings(in_file)))
        is_alike = one and (one.factor == other.factor or len(in_file) == 1)
        if is_alike or other in meanings or (per and per in meanings):
            self.pending.notice(f"{differs} It was read as {given}.")
            return
        try:
            units.parse(in_file if meanings else given, self.pending.settled)
        except InputError as error:
            raise InputError(f"{differs} {error} Then take unit out of the map.") from None
        raise InputError(
            f"{differs} That cannot be converted. Correct the map, or give multiplier as the "
            f"{given} in one {in_file}: multiplier = 1 if the values are in {given}."
        )

    def reconcile(self, in_file: Measure, where: str) -> Measure:
        """Return what values are in, given that the file says they are in `in_file`."""
        column = self.column
        if column.scale is not None:
            in_file = Measure(in_file.unit, column.scale)
        given = Measure(column.unit or in_file.unit)
        if (ratio := self.ratio(in_file, given)) is None:
            self.check_other_kind(in_file.unit, where)
        elif column.multiplier and column.scale is None:
            self._check_multiplier(in_file, ratio, where)
            return given
        elif ratio == 1:
            return given
        elif ratio != in_file.scale and not column.multiplier:
            raise InputError(f"The map says {given}, but {where} says {in_file}.")
        return Measure(given.unit, in_file.scale)

    def _check_multiplier(self, in_file: Measure, ratio: Fraction, where: str) -> None:
        """Check a multiplier, which may be a meter's constant, a change of unit, or both."""
        says, multiplier = f"{where[0].upper()}{where[1:]} says {in_file}", self.column.multiplier
        if ratio in (1, multiplier):
            return
        if in_file.scale != 1:
            raise InputError(
                f"{says}, and the map has a multiplier of its own. Give scale = {in_file.scale:f} "
                "to apply both, or scale = 1 if the multiplier includes it."
            )
        self.pending.notice(
            f"{says}. It was read as {self.column.unit} once multiplied by {multiplier:f}, so that "
            "factor must include the change of unit."
        )

    def check_heading(self, parts: Sequence[str]) -> None:
        """Do not pass over words in a heading that may be a unit or a scale that is not known."""
        if self.column.multiplier or self.column.scale is not None:
            return
        if word := stated_units.unread_scale(" ".join(parts)):
            remedy = "If it is a scale, give scale."
            self.pending.notice(f"'{word}' in {self.where} was not read. {remedy}")
        elif not self.headed and self.column.unit not in ("", "1"):
            word, is_unit = stated_units.unknown_unit(parts)
            if is_unit and units.spelling(word) != units.spelling(self.column.unit):
                if self.ratio(Measure(word), self.measure) != 1:
                    self.check_other_kind(word, self.where)
            elif word and not is_unit:
                self.pending.notice(f"'{word}' in {self.where} was not taken for a unit.")

    def check_prose(self, text: str, *, is_among_rows: bool) -> None:
        """Refuse a title or a remark that gives another unit, since it may be about this column.

        The heading outranks a title or a footnote, but not a remark that more rows follow."""
        in_file, in_column = stated_units.in_prose(text), self.measure
        is_outranked = self.headed.unit and (in_file.scale == 1 or self.headed.scale != 1)
        if not in_file or in_column.unit in ("", "%", "1") or (is_outranked and not is_among_rows):
            return
        fits = self.ratio(in_file, in_column) in (None, 1, self.column.multiplier)
        # A map that copies the title's scale holds that the title is about this column.
        if not fits and (self.column.scale is None or self.column.scale == in_file.scale != 1):
            raise InputError(
                f"The file says '{text[:80]}', but this column would be read as {in_column}. "
                f"Give {f'unit = {in_file.unit!r} and ' * bool(in_file.unit)}"
                f"scale = {in_file.scale:f} if that holds for it, or scale = 1 alone if not."
            )
