"""Describe the periods in which waste was deposited, for sums of decay over years or months."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from calculators.figure import Figure

if TYPE_CHECKING:
    from calculators.annual import Annual

Counting = Literal["calendar", "crediting", "month"]
"""What is counted: calendar years, twelve months from the start of crediting, or months."""


@dataclass(frozen=True)
class Deposits:
    """All or some of the credited days of one year or month in which waste was deposited."""

    name: str
    stretches: tuple[Annual, ...]
    """One for each calendar year that the days lie in."""
    age: int
    """How many periods it lies before the one that is being calculated."""

    def __str__(self) -> str:
        return f"totals of {', '.join(str(each.days or each.year) for each in self.stretches)}"

    def not_forfeited(self) -> Deposits:
        kept = (each.kept() for each in self.stretches)
        return replace(self, stretches=tuple(filter(None, kept)))


@dataclass(frozen=True)
class DecayStep:
    """The days being calculated that lie in one period, with the deposits that came before them."""

    own: Deposits
    share: Figure
    """Their share of that period's time."""
    before: Deposits
    """The days of the same period that come before them."""
    earlier: Sequence[Deposits]
    """The earlier periods, oldest first."""
