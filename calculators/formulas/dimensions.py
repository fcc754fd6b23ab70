"""Work out the unit of a formula's result, as dimensions and a scale.

Tonnes of different gases count as the same unit. "Per year" is ignored, since equations are for one
year.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculators import units
from calculators.arithmetic import EXACT, decimal_of, plain

Powers = tuple[tuple[str, Decimal], ...]
_GASES = ("CO2", "CH4", "C", "N2O", "N")
_ONE = Decimal(1)


def _collected(powers: Iterable[tuple[str, Decimal]]) -> Powers:
    sums: dict[str, Decimal] = {}
    for name, power in powers:
        sums[name] = EXACT.add(sums.get(name, 0), power)
    return tuple((name, power) for name, power in sums.items() if power)


def _raised(powers: Powers, exponent: Decimal) -> Powers:
    return _collected((name, EXACT.multiply(power, exponent)) for name, power in powers)


@dataclass(frozen=True)
class Measure:
    """A unit, as its scale and the powers of its dimensions."""

    scale: Decimal = _ONE
    kind: Powers = ()
    words: Powers = ()
    """The units as they were written, for messages."""
    offset: Fraction | None = Fraction(0)
    """Where the zero of a temperature or a gauge pressure lies. A difference has None."""

    def __mul__(self, other: Measure) -> Measure:
        return Measure(
            EXACT.multiply(self.scale, other.scale),
            _collected(self.kind + other.kind),
            _collected(self.words + other.words),
        )

    def __pow__(self, exponent: Decimal | int) -> Measure:
        n = Decimal(exponent)
        return Measure(EXACT.power(self.scale, n), _raised(self.kind, n), _raised(self.words, n))

    def __truediv__(self, other: Measure) -> Measure:
        return self * other**-1

    def same_kind(self, other: Measure) -> bool:
        """Whether both measure the same thing, as kWh and GJ do."""
        return dict(self.kind) == dict(other.kind)

    def same(self, other: Measure) -> bool:
        """Whether both are of the same kind and scale."""
        difference = EXACT.subtract(EXACT.divide(self.scale, other.scale), 1)
        return (
            self.same_kind(other)
            and difference.is_finite()
            and (not difference or difference.adjusted() < -40)
        )

    def conversion_to(self, other: Measure) -> tuple[Decimal, Decimal]:
        """The factor, and then the offset, that turn a value in this unit into one in the other."""
        shift = Fraction(0) if self.offset is None else self.offset - (other.offset or 0)
        return EXACT.divide(self.scale, other.scale), EXACT.divide(decimal_of(shift), other.scale)

    def __str__(self) -> str:
        def side(powers: Powers) -> list[str]:
            return [name if n == 1 else f"{name}^{plain(n)[:12]}" for name, n in powers if n > 0]

        if not self.words:
            return "a plain number"
        return "/".join([" × ".join(side(self.words)) or "1", *side(_raised(self.words, -_ONE))])


PLAIN = Measure()


def measure(unit: str, words: units.Settled = ()) -> Measure:
    """Parse a unit, which may use these `words` for counted things."""
    parsed = units.parse(unit, words)
    kind = (("mass" if base in _GASES else base, Decimal(n)) for base, n in parsed.dimension)
    parts = enumerate(part.strip() for part in unit.split("/"))
    return Measure(
        decimal_of(parsed.factor),
        _collected(sorted(pair for pair in kind if pair[0] != "year")),
        _collected((word, Decimal(-1 if below else 1)) for below, word in parts if word != "1"),
        parsed.offset,
    )
