"""Do decimal arithmetic that ignores the caller's context, and format its results."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

EXACT = Context(prec=60, rounding=ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999, traps=[])
_COMPARED = Context(prec=40, rounding=ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999, traps=[])
_WIDE = Context(prec=1000, rounding=ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999, traps=[])
UNKNOWN = Decimal("NaN")
ZERO = Decimal(0)
PLACES = 9


def exceeds(left: Decimal, right: Decimal) -> bool:
    """Whether left > right, compared on 40 digits so that rounding in a division cannot cross a
    threshold."""
    return _COMPARED.compare(_COMPARED.plus(left), _COMPARED.plus(right)) == 1


def rounded(value: Decimal, places: int = PLACES) -> Decimal:
    return _WIDE.quantize(value, Decimal((0, (1,), -places)))


def decimal_of(fraction: Fraction) -> Decimal:
    return EXACT.divide(Decimal(fraction.numerator), Decimal(fraction.denominator))


def plain(value: Decimal) -> str:
    """Format a value without an exponent or trailing zeros, as JSON and events hold it."""
    return "0" if value.is_zero() else f"{_WIDE.normalize(value):f}"


def reported(value: Decimal, places: int = PLACES) -> str:
    """Format a value to 9 places. A value under 1 gets enough further places to keep 9 digits."""
    return plain(rounded(value, places + min(places, max(0, -1 - value.adjusted()))))


def pretty(value: Decimal) -> str:
    """Format a value for people: thousands grouped, and three places or six digits, whichever
    shows more."""
    if value.is_nan():
        return "unknown"
    shown = rounded(value, min(15, max(3, 5 - value.adjusted())))
    return "0" if shown.is_zero() else f"{_WIDE.normalize(shown):,f}"


def fixed(value: Decimal, places: int = 3) -> str:
    """Format a value for a column of figures: thousands grouped, and a fixed number of places."""
    shown = rounded(value, places)
    return f"{shown.copy_abs() if shown.is_zero() else shown:,f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
