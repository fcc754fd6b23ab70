"""Words that the checks share."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from calculators.arithmetic import pretty
from calculators.figure import symbol_of
from ledger.events.period import Period
from ledger.projections.readings.series import Key
from ledger.projections.years.annual import AnnualSet

Fields = dict[str, Any]
"""What fills in a rule's remedy and command."""
_NAMED = 4


def series_name(key: Key) -> str:
    return f"{symbol_of(*key[:2])}{key[2] and f' on meter {key[2]}'}"


def some(texts: Sequence[str], most: int = _NAMED) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def spans(y: AnnualSet, periods: Iterable[Period], most: int = _NAMED) -> str:
    periods = list(periods)
    labels = [y.state.label(*each) for each in periods[:most]]
    return some(labels + [""] * len(periods[most:]), most)


def extent(y: AnnualSet, periods: Sequence[Period]) -> str:
    """From the start of the first to the end of the last, as a command takes it."""
    return y.state.label(periods[0].start, periods[-1].end)


def amount(value: Decimal | float, unit: str) -> str:
    value = Decimal(f"{value:.6g}") if isinstance(value, float) else value
    return pretty(value) if unit == "1" else f"{pretty(value)} {unit}"


def level(value: Decimal, unit: str) -> str:
    return f"{pretty(value * 100)} %" if unit == "1" else amount(value, unit)


def times(factor: float) -> str:
    """To two digits, as in "about 12 times" or "about 1/980 of"."""
    rounded = pretty(Decimal(f"{max(factor, 1 / factor):.2g}"))
    return f"about {rounded} times" if factor > 1 else f"about 1/{rounded} of"
