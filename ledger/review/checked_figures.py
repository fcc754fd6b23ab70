"""A figure that a verifier has checked, and the record as it would be if they are right."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from calculators.arithmetic import decimal_of, plain, rounded
from calculators.units import Conversion
from ledger.events.facts import Reading
from ledger.projections.readings.series import Key, Rows, Series, column
from ledger.projections.readings.stock_series import StockSeries, kind_of, new_series
from ledger.projections.state import State

Row = tuple[Key, int]
"""A series, and a place in it."""
_PLACES = 15
_SAME = Fraction(1, 10**12)
"""The relative difference under which two values agree. A spreadsheet keeps 15 digits."""


@dataclass(frozen=True)
class Change:
    """What to put in the record in place of what it says. Values are in the units recorded."""

    rows: Mapping[Row, Fraction] = field(default_factory=dict)
    settings: Mapping[int, Fraction] = field(default_factory=dict)
    """By the event of a fixed value or default."""
    added: Sequence[Reading] = ()
    """Amounts and samples that no recorded reading can take up."""


@dataclass(frozen=True)
class Checked:
    parameter: str
    of: str
    period: str
    events: Sequence[int]
    """What the record has for it. It is empty for an amount that the record lacks."""
    recorded: Fraction
    found: Fraction
    unit: str
    change: Change
    place: str
    """The file and line of the verifier's figure."""
    remark: str = ""

    @property
    def differs(self) -> bool:
        return not agree(self.recorded, self.found)


def agree(one: Fraction, other: Fraction) -> bool:
    return abs(one - other) <= _SAME * max(abs(one), abs(other))


def stored(value: Fraction) -> str:
    return plain(rounded(decimal_of(value), _PLACES))


def conversion_of(state: State, parameter: str, unit: str) -> Conversion:
    return state.methodology.by_name[parameter].conversion(unit, state.settled)


def in_base_unit(value: Fraction | Decimal, unit: Conversion, seconds: int) -> Fraction:
    """Convert a value to the methodology's unit. A rate becomes the amount over `seconds`."""
    amount = Fraction(value) * unit.factor + unit.offset
    return amount * Fraction(seconds, 3600) if unit.rate else amount


def in_own_unit(amount: Fraction, unit: Conversion, seconds: int) -> Fraction:
    """The reverse of `in_base_unit`."""
    value = amount / Fraction(seconds, 3600) if unit.rate else amount
    return (value - unit.offset) / unit.factor


def _with_values(series: Series, values: Mapping[int, Fraction]) -> Series:
    """A copy in which these rows have other values."""
    other = new_series(series.key, kind_of(series))
    if isinstance(series, StockSeries) and isinstance(other, StockSeries):
        other.refs = list(series.refs)
    other.starts, other.ends = array("q", series.starts), array("q", series.ends)
    other.numbers, other.kinds = array("q", series.numbers), array("i", series.kinds)
    other.tags, other.longest, other.settled = list(series.tags), series.longest, series.settled
    exact = (
        p for p in range(_PLACES) if all((v * 10**p).denominator == 1 for v in values.values())
    )
    other.places = max(series.places, next(exact, _PLACES))
    scaled = [value * 10 ** (other.places - series.places) for value in series.values]
    for row, value in values.items():
        scaled[row] = round(value * 10**other.places)
    other.values = column(scaled)
    return other


def changed(state: State, changes: Iterable[Change]) -> State:
    """A view of the state with these changes made. It is only to be calculated from."""
    rows: dict[Key, dict[int, Fraction]] = defaultdict(dict)
    added: dict[Key, list[Reading]] = defaultdict(list)
    facts = {}
    for change in changes:
        for (key, row), value in change.rows.items():
            rows[key][row] = value
        for reading in change.added:
            added[reading.parameter, reading.of, reading.meter].append(reading)
        for event, value in change.settings.items():
            facts[event] = state.facts[event].model_copy(update={"value": stored(value)})
    series = []
    for key in {*rows, *added}:
        kind = state.methodology.by_name[key[0]].kind
        series.append(copy := _with_values(state.series(key) or new_series(key, kind), rows[key]))
        for reading in added[key]:
            copy.add(Rows.single(reading, state.size))
        copy.settle()
    return state.with_changes(series, facts)
