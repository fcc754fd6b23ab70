"""Load the plausible range of each level from `ranges.csv`, which gives the source of each.

A range is meant to include any real plant's value, and to exclude one that is wrong by a factor of
1,000.
"""

import csv
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib import resources


@dataclass(frozen=True)
class Range:
    """A range of plausible values, which includes both its ends."""

    low: str
    high: str
    source: str
    unit: str = ""
    """One of the parameter's units, if the range is for that basis only."""
    kinds: tuple[str, ...] = ()
    """The kinds of fuel that it is for, if not all. `gas` and `lpg` go by `sort_of`."""
    or_zero: bool = False
    """Whether exactly 0 is plausible too, although a small value is not."""

    def holds(self, value: Decimal) -> bool:
        return Decimal(self.low) <= value <= Decimal(self.high) or (self.or_zero and not value)

    def fits(self, unit: str, kind: str, name: str) -> bool:
        return self.unit in ("", unit) and (not self.kinds or sort_of(kind, name) in self.kinds)


def sort_of(kind: str, name: str) -> str:
    """Classify a fuel as `gas` or `lpg`, or else return its kind.

    A cubic metre of gas holds about a thousandth of the energy of one of oil, so a range that
    covered both would let a unit error through. Only a fossil fuel's name tells the two apart.
    """
    words = re.sub(r"[^a-z]+", " ", name.lower())
    if kind == "fossil" and re.search(r"\b(lpg|glp|lng|cng|propane|butane|liquefied)\b", words):
        return "lpg"
    gas = re.search(r"ga[sz]\b|\b(p?ng|rlng|methane)\b", words)
    liquid = re.search(r"\b(oil|diesel)\b", words)
    return "gas" if kind == "biogas" or (kind == "fossil" and gas and not liquid) else kind


@cache
def _table() -> dict[str, list[Range]]:
    text = resources.files("calculators").joinpath("ranges.csv").read_text(encoding="utf-8")
    table: dict[str, list[Range]] = {}
    for row in csv.DictReader(text.splitlines()):
        kinds, or_zero = tuple(row["fuels"].split()), bool(row["or_zero"])
        found = Range(row["low"], row["high"], row["source"], row["unit"], kinds, or_zero)
        table.setdefault(row["parameter"], []).append(found)
    return table


def ranges(parameter: str) -> tuple[Range, ...]:
    """Return a parameter's ranges in order. The first that fits a value's basis and fuel
    applies."""
    return tuple(_table().get(parameter, ()))
