"""Spell series, periods and amounts for the checks' messages."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from calculators.arithmetic import EXACT, decimal_of, pretty
from calculators.figure import symbol_of
from ledger.events.period import Period
from ledger.projections.readings.series import Key
from ledger.projections.years.annual import AnnualSet

Fields = dict[str, Any]
"""The values for the placeholders in a rule's remedy and command."""
_MOST_LISTED = 4


def series_name(key: Key) -> str:
    return f"{symbol_of(*key[:2])}{key[2] and f' on meter {key[2]}'}"


def first_few(texts: Sequence[str], most: int = _MOST_LISTED) -> str:
    """List the first few texts, and say how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def spans(y: AnnualSet, periods: Iterable[Period], most: int = _MOST_LISTED) -> str:
    """Name the first few periods, and say how many more there are."""
    periods = list(periods)
    labels = [y.state.label(*each) for each in periods[:most]]
    return first_few(labels + [""] * len(periods[most:]), most)


def extent(y: AnnualSet, periods: Sequence[Period]) -> str:
    """Spell the time from the first period's start to the last one's end, as a command takes it."""
    return y.state.label(periods[0].start, periods[-1].end)


def amount(value: Decimal | Fraction, unit: str) -> str:
    shown = pretty(decimal_of(value) if isinstance(value, Fraction) else value)
    return shown if unit == "1" else f"{shown} {unit}"


def level(value: Decimal, unit: str) -> str:
    """Spell a level's value, with a plain fraction as a percentage."""
    return f"{pretty(EXACT.multiply(value, 100))} %" if unit == "1" else amount(value, unit)


def times(factor: Fraction) -> str:
    """Spell a factor to two digits, as in "about 12 times" or "about 1/980 of"."""
    rounded = pretty(Context(2).plus(decimal_of(max(factor, 1 / factor))))
    return f"about {rounded} times" if factor > 1 else f"about 1/{rounded} of"
