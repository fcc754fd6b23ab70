"""Arithmetic on a column of values, one for each interval.

A column is a sequence of integers and one fraction that scales them all. Adding, multiplying and
comparing are therefore exact, and multiplying by a constant costs nothing. Only a quotient or a
function such as `exp` is rounded, to at least the 60 digits that every other figure has.

Sets of intervals are masks: integers with one byte for each interval, which is 1 or 0.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import compress, repeat
from math import ceil, floor, gcd, lcm
from operator import add, gt, lt, mul, not_, or_

from calculators.arithmetic import EXACT, decimal_of
from calculators.figure import operate

Gaps = Mapping[Hashable, int]
"""For each reason why a value can be unknown, the mask of the intervals in which it is."""
NO_RESULT: Hashable = "no result"
ZERO_DIVISOR: Hashable = "zero divisor"

_LARGEST = Decimal("1e30")
_MOST_PLACES = 90
_MOST_BITS = 2_000
"""A column whose integers or scale grow past this is rounded."""
_TOLERANCE = Fraction(1, 10**40)
"""Values that agree this closely are equal, as in `arithmetic.exceeds`."""


def mask_of(flags: Iterable[bool]) -> int:
    return int.from_bytes(bytes(flags), "little")


def flags_of(mask: int, size: int) -> bytes:
    return mask.to_bytes(size, "little")


def everywhere(size: int) -> int:
    return int.from_bytes(b"\x01" * size, "little")


def any_of(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)


def _gaps(*parts: tuple[Gaps, int]) -> Gaps:
    """Merge sets of gaps, each limited to its own mask. The mask -1 means all intervals."""
    joined: dict[Hashable, int] = {}
    for gaps, inside in parts:
        for reason, mask in gaps.items():
            if mask := mask & inside:
                joined[reason] = joined.get(reason, 0) | mask
    return joined


@dataclass(frozen=True)
class Column:
    size: int
    scale: Fraction
    """Above zero, unless the column is a constant."""
    units: Sequence[int] | None = None
    """Each value is one of these times the scale. With None, every value is the scale itself."""
    bits: int = 64
    """About how long the integers can be."""
    gaps: Gaps = field(default_factory=dict)
    """The intervals whose value is unknown. Their integers mean nothing."""

    @property
    def unknown(self) -> int:
        return any_of(self.gaps.values())

    @property
    def zeros(self) -> int:
        """The intervals that are known to be 0."""
        if self.units is None:
            return 0 if self.scale else everywhere(self.size) & ~self.unknown
        return mask_of(map(not_, self.units)) & ~self.unknown

    def in_units_of(self, scale: Fraction) -> Iterable[int]:
        """The column's values as multiples of `scale`, which must divide its own scale."""
        factor = int(self.scale / scale)
        if self.units is None:
            return repeat(factor, self.size)
        return self.units if factor == 1 else map(mul, self.units, repeat(factor))

    def times(self, factor: Fraction) -> Column:
        if self.units is None or factor > 0:
            return replace(self, scale=self.scale * factor)
        if not factor:
            return replace(self, scale=factor, units=None)
        return replace(self, scale=self.scale * -factor, units=[-each for each in self.units])

    def total(self, inside: int = -1) -> Fraction:
        """The sum of the known values, in all intervals or in those of a mask."""
        known = everywhere(self.size) & inside & ~self.unknown
        if self.units is None:
            return self.scale * known.bit_count()
        if inside == -1 and not self.gaps:
            return self.scale * sum(self.units)
        return self.scale * sum(compress(self.units, flags_of(known, self.size)))

    def floats(self) -> list[float]:
        """Convert the values to floats, for a spreadsheet."""
        top, bottom = self.scale.as_integer_ratio()
        return [each * top / bottom for each in self.units or repeat(1, self.size)]


@dataclass(frozen=True)
class Truth:
    """The result of a test in each interval. Where it is unknown, it neither holds nor fails."""

    size: int
    holds: int
    fails: int
    gaps: Gaps = field(default_factory=dict)

    def negated(self) -> Truth:
        return replace(self, holds=self.fails, fails=self.holds)


def constant(size: int, value: Decimal) -> Column:
    return Column(size, Fraction(value if value.adjusted() > -_MOST_PLACES else 0))


def _common_scale(columns: Sequence[Column]) -> tuple[Fraction, int]:
    """The largest scale that divides each column's, and the bits that their integers then need."""
    scales = [each.scale for each in columns]
    top = gcd(*(each.numerator for each in scales)) or 1
    scale = Fraction(top, lcm(*(each.denominator for each in scales)))
    return scale, 1 + max(each.bits + int(each.scale / scale).bit_length() for each in columns)


def _combined(function: Callable[[int, int], int], a: Column, b: Column) -> Column:
    """Bring both columns to one scale, and take their sum, minimum or maximum."""
    (scale, bits), gaps = _common_scale((a, b)), _gaps((a.gaps, -1), (b.gaps, -1))
    results = map(function, a.in_units_of(scale), b.in_units_of(scale))
    if a.units is None and b.units is None:
        return Column(a.size, scale * next(results), gaps=gaps)
    return Column(a.size, scale, list(results), bits, gaps)


def _product(a: Column, b: Column) -> Column:
    """Multiply two columns. Zero times an unknown value is zero, so an idle minute needs no
    samples."""
    gaps = _gaps(
        *((x.gaps, ~other.zeros) for x, other in ((a, b), (b, a)) if x.gaps),
        *(({ZERO_DIVISOR: x.gaps.get(ZERO_DIVISOR, 0)}, -1) for x in (a, b)),
    )
    if b.units is None:
        return replace(a.times(b.scale), gaps=gaps)
    if a.units is None:
        return replace(b.times(a.scale), gaps=gaps)
    units = list(map(mul, a.units, b.units))
    return Column(a.size, a.scale * b.scale, units, a.bits + b.bits, gaps)


def _quotient(a: Column, b: Column) -> Column:
    """Divide two columns. Zero divided by anything is zero, as in an idle month."""
    gaps = a.gaps
    if b.gaps or b.zeros:
        by_zero = {ZERO_DIVISOR: b.zeros & ~a.unknown}
        gaps = _gaps((a.gaps, -1), (b.gaps, ~a.zeros), (by_zero, ~a.zeros))
    if b.units is None:
        return replace(a.times(1 / b.scale if b.scale else Fraction(0)), gaps=gaps)
    shift = 10 ** (EXACT.prec + b.bits // 3)
    pairs = zip(a.units or repeat(1), b.units, strict=False)
    units = [top * shift // bottom if bottom else 0 for top, bottom in pairs]
    bits = a.bits + shift.bit_length()
    return replace(Column(a.size, 1 / (b.scale * shift), units, bits).times(a.scale), gaps=gaps)


def _by_value(op: str, columns: Sequence[Column]) -> Column:
    """Apply any operation of figures, calculating it once for each distinct set of operands."""
    size, gaps = columns[0].size, _gaps(*((each.gaps, -1) for each in columns))
    is_constant = all(each.units is None for each in columns)
    count = 1 if is_constant else size
    rows = list(zip(*(each.units or repeat(1, count) for each in columns), strict=True))
    scales = [decimal_of(each.scale) for each in columns]
    results = {row: operate(op, list(map(EXACT.multiply, row, scales))) for row in set(rows)}
    known = {row: x for row, x in results.items() if x.is_finite() and x.copy_abs() < _LARGEST}
    if len(known) < len(results):
        lacking = everywhere(size) if is_constant else mask_of(row not in known for row in rows)
        gaps = _gaps((gaps, -1), ({NO_RESULT: lacking}, ~any_of(gaps.values())))
    places = min(_MOST_PLACES, max([0, *(-int(x.as_tuple().exponent) for x in known.values())]))
    whole = {row: int(EXACT.scaleb(x, places)) for row, x in known.items()}
    if is_constant:
        return Column(size, Fraction(whole.get(rows[0], 0), 10**places), gaps=gaps)
    bits = max(map(int.bit_length, whole.values()), default=1)
    return Column(size, Fraction(1, 10**places), list(map(whole.get, rows, repeat(0))), bits, gaps)


def _negative(a: Column) -> Column:
    return a.times(Fraction(-1))


_OF_TWO: Mapping[str, Callable[[Column, Column], Column]] = {
    "+": lambda a, b: _combined(add, a, b),
    "-": lambda a, b: _combined(add, a, _negative(b)),
    "*": _product,
    "/": _quotient,
    "min": lambda a, b: _combined(min, a, b),
    "max": lambda a, b: _combined(max, a, b),
}


def _bounded(column: Column) -> Column:
    top, bottom = column.scale.as_integer_ratio()
    is_long = column.bits + top.bit_length() + bottom.bit_length() > _MOST_BITS
    return _by_value("is", [column]) if is_long else column


def calculate(op: str, columns: Sequence[Column]) -> Column:
    """Apply an operation in each interval, as `figure.operate` does for single values."""
    if op == "is":
        return columns[0]
    if op == "neg":
        return _negative(columns[0])
    if op == "if>":
        return choose(above(*columns[:2]), *columns[2:])
    if op in _OF_TWO:
        return reduce(lambda a, b: _bounded(_OF_TWO[op](a, b)), columns)
    return _by_value(op, columns)


def above(a: Column, b: Column) -> Truth:
    """The test a > b."""
    if a.units is not None and b.units is None:
        limit = floor((b.scale + abs(b.scale) * _TOLERANCE) / a.scale)
        more = mask_of(map(gt, a.units, repeat(limit)))
    elif a.units is None and b.units is not None:
        limit = ceil((a.scale - abs(a.scale) * _TOLERANCE) / b.scale)
        more = mask_of(map(lt, b.units, repeat(limit)))
    elif a.units is None:
        more = everywhere(a.size) * (a.scale - b.scale > abs(b.scale) * _TOLERANCE)
    else:
        scale, parts = _common_scale((a, b))[0], _TOLERANCE.denominator
        pairs = zip(a.in_units_of(scale), b.in_units_of(scale), strict=True)
        more = mask_of(x > y and (x - y) * parts > abs(y) for x, y in pairs)
    gaps = _gaps((a.gaps, -1), (b.gaps, -1))
    known = everywhere(a.size) & ~any_of(gaps.values())
    return Truth(a.size, known & more, known & ~more, gaps)


def either(a: Truth, b: Truth) -> Truth:
    """Combine two tests with `or`. Where one holds, the other need not be known."""
    holds = a.holds | b.holds
    return Truth(a.size, holds, a.fails & b.fails, _gaps((a.gaps, ~holds), (b.gaps, ~holds)))


def both(a: Truth, b: Truth) -> Truth:
    return either(a.negated(), b.negated()).negated()


def choose(test: Truth, then: Column, otherwise: Column) -> Column:
    """Pick a branch in each interval. Only the branch that an interval takes has to be known in
    it."""
    gaps = _gaps((test.gaps, -1), (then.gaps, test.holds), (otherwise.gaps, test.fails))
    if not (test.holds and test.fails):
        return replace(then if test.holds else otherwise, gaps=gaps)
    for column, mask, other in ((then, test.holds, otherwise), (otherwise, test.fails, then)):
        if not other.scale:  # the usual case, if(test, x, 0), is x times 1 or 0
            flags = Column(test.size, Fraction(1), flags_of(mask, test.size), 1)
            return replace(_product(replace(column, gaps={}), flags), gaps=gaps)
    scale, bits = _common_scale((then, otherwise))
    rows = zip(
        flags_of(test.holds, test.size),
        then.in_units_of(scale),
        otherwise.in_units_of(scale),
        strict=True,
    )
    return _bounded(
        Column(test.size, scale, [x if is_so else y for is_so, x, y in rows], bits, gaps)
    )
