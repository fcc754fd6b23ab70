"""The unit and scale of a column: what the map says, held against what the file says."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from math import prod

from calculators import units
from calculators.arithmetic import EXACT
from ledger.errors import InputError
from ledger.importing.readings.maps import Column
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.values.stated import Measure, in_format, ratio
from ledger.importing.tables.cells import Shown

_PER = {"hour": "h", "day": "d"}


def times(value: Decimal, ratio: Fraction) -> Decimal:
    """Exact, or to 12 places if the product runs to 20 or more."""
    exact = EXACT.divide(EXACT.multiply(value, ratio.numerator), ratio.denominator)
    return exact if int(exact.as_tuple().exponent) > -20 else Decimal(f"{exact:.12f}")


class Measures:
    def __init__(self, stage: PendingReadings, column: Column, span: str) -> None:
        self._stage, self._column, self._span = stage, column, span
        self._formats: set[Measure] = set()

    def _parse(self, text: str) -> units.Unit | None:
        with suppress(InputError):
            return units.parse(text, self._stage.settled)
        return None

    def ratio(self, theirs: Measure, ours: Measure) -> Fraction | None:
        return ratio(theirs, ours, self._stage.settled)

    def converted(self, value: Decimal, theirs: Measure, ours: Measure) -> Decimal:
        if (ratio := self.ratio(theirs, ours)) is None:
            raise InputError(f"{theirs} cannot be turned into {ours}.")
        return times(value, ratio)

    def _check_kind(self, said: Measure, where: str) -> None:
        """For units of different kinds. A mean kW is the kWh of an hour, but not of 15 minutes."""
        given = self._column.unit
        one, other = self._parse(said.unit), self._parse(given)
        if not other or self._column.multiplier:
            return
        differs = f"The map says {given}, but {where} says {said}."
        if not one:
            self._stage.notice(f"{differs} It was read as {given}.")
            return
        if one.dimension == other.dimension:
            raise InputError(differs)
        for amount, rate in ((given, one), (said.unit, other)):
            hourly = self._parse(f"{amount}/h")
            if hourly and hourly.dimension == rate.dimension:
                if self._parse(f"{amount}/{_PER.get(self._span, 's')}") == rate:
                    return
                raise InputError(f"{differs} One is a rate, and the other an amount.")
        self._stage.notice(f"{differs} It was read as {given}.")

    def headed(self, said: Measure, where: str) -> Measure:
        """What the column's values are in, given what its heading says."""
        column = self._column
        if column.scale is not None:
            said = Measure(said.unit, column.scale)
        if not column.unit or not said:
            if said.scale != 1 and column.scale is None and column.multiplier:
                return self._multiplied(said, Measure(said.unit), where)
            return Measure(column.unit or said.unit, said.scale)
        given = Measure(column.unit)
        ratio = self.ratio(said, given)
        if ratio is None:
            self._check_kind(said, where)
        elif column.multiplier and column.scale is None:
            return self._multiplied(said, given, where)
        elif ratio == 1:
            return given
        elif ratio != said.scale and not column.multiplier:
            raise InputError(f"The map says {given}, but {where} says {said}.")
        return Measure(column.unit, said.scale)

    def _multiplied(self, said: Measure, given: Measure, where: str) -> Measure:
        """A multiplier may be a meter's constant, a change of unit, or both."""
        multiplier, ratio = self._column.multiplier or 1, self.ratio(said, given)
        if ratio not in (1, multiplier):
            if said.scale != 1:
                raise InputError(
                    f"{where.capitalize()} says {said}, and the map has a multiplier of its own. "
                    f"Give scale = {said.scale:f} to apply both, or scale = 1 if the multiplier "
                    "includes it."
                )
            self._stage.notice(
                f"{where[0].upper()}{where[1:]} says {said}. It was read as {given} once "
                f"multiplied by {multiplier:f}, so that factor must include the change of unit."
            )
        return given

    def check_prose(self, said: Measure, ours: Measure, text: str) -> None:
        """A title may not be about this column, so it is never applied unasked."""
        ratio = self.ratio(said, ours) if said else None
        if ratio not in (None, 1, self._column.multiplier) and self._column.scale is None:
            raise InputError(
                f"The file says '{text[:80]}', but this column would be read as {ours}. Give "
                f"{f'unit = {said.unit!r} and ' * bool(said.unit)}scale = {said.scale:f} if that "
                "holds for it, or scale = 1 alone if not."
            )

    def doubt_of_factors(self, said: Sequence[Decimal], ours: Measure) -> str:
        """Empty if the map fits them. A multiplier may hold a power of 1000 besides."""
        given, whole = self._column.multiplier, Decimal(prod(said))
        if not said or given == 1 or self._column.scale == 1 or ours.scale in (*said, whole):
            return ""
        states = f"The file states a meter factor of {' and '.join(f'{each:f}' for each in said)}"
        if given is None:
            return (
                f"{states}. Give multiplier = {whole if len(said) == 1 else '…'} in the map if "
                "this column's values must still be multiplied, or multiplier = 1 if not."
            )
        if given not in {each.scaleb(n) for each in (*said, whole) for n in range(-9, 10, 3)}:
            return (
                f"{states}, but the map has multiplier = {given:f}. Correct the multiplier, or if "
                "it is right, add scale = 1."
            )
        return ""

    def shown(self, form: Shown, ours: Measure) -> Measure:
        """What a cell's number format says, if that is not what the column is in anyway."""
        said, column = in_format(form), self._column
        if column.multiplier and said.unit:
            self._formats.add(said)
            if len(self._formats) > 1:
                raise InputError(f"The unit changes to {said}, and the multiplier cannot fit both.")
        ratio = self.ratio(said, ours) if ours.unit else Fraction(0)
        if not said or said == Measure(ours.unit) or (said.unit and ratio == 1):
            return Measure()
        if not said.unit:
            if column.scale is not None or said.scale == column.multiplier:
                return Measure()
            raise InputError(
                f"The cell's format shows {said.scale:f} times the number that it holds. If the "
                f"number shown is in {ours or 'the unit'}, give scale = "
                f"{(ours.scale * said.scale).normalize():f} in the map; if the number held is, "
                f"give scale = {ours.scale:f}."
            )
        if ratio is None and (column.scale is not None or not self._parse(said.unit)):
            self._stage.notice(f"Cells whose format says {said} were read as {ours}.")
            return Measure()
        is_scaled = ours.scale != 1 or column.scale not in (None, 1)
        if ratio is None or is_scaled or (ratio and column.multiplier not in (None, ratio)):
            raise InputError(
                f"The cell's format says {said}, but the column is in {ours}. Correct the one "
                "that is wrong."
            )
        self._stage.notice(f"Cells whose format says {said} were read so.")
        return said
