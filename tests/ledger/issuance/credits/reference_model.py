"""Statements, versions and the registry's issuance in whole months, written apart from the product.

It imports nothing of the product's. A month is a number: 0 is January of the first year.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from math import floor


@dataclass
class Issuance:
    credits: int
    partial: bool
    refused: list[int]


@dataclass
class Part:
    """The months of one year that a statement covers, and what stood when it was signed."""

    months: list[int]
    claimed: int
    ER_then: dict[int, Fraction]
    deficit_then: Fraction
    issuances: list[Issuance] = field(default_factory=list)


@dataclass
class Report:
    last_month: int
    parts: dict[int, Part]
    """By year. A statement that only restates has none."""
    version: int = 1

    @property
    def credits(self):
        return sum(part.claimed for part in self.parts.values())


class Model:
    def __init__(self):
        self.recorded, self.forfeited = [], set()
        self.reports, self.locked_through = [], 0

    def ER(self, month):
        value = self.recorded[month]
        return min(value, 0) if month in self.forfeited else value

    @property
    def covered(self):
        """The number of months that statements cover."""
        return self.reports[-1].last_month + 1 if self.reports else 0

    def parts(self, year):
        return [report.parts[year] for report in self.reports if year in report.parts]

    def taken(self, part, deficit_now):
        K = sum(each.credits for each in part.issuances)
        refused = {month for each in part.issuances for month in each.refused}
        if not part.issuances or part.issuances[-1].partial:
            fall = 0
        elif refused:
            fall = sum(part.ER_then[month] - self.ER(month) for month in refused)
        else:
            then = sum(part.ER_then.values()) + part.deficit_then
            fall = then - (sum(map(self.ER, part.months)) + deficit_now)
        return K + max(0, part.claimed - K - max(0, fall))

    def balance(self, year):
        """What is left of a year after all its statements. Only a deficit crosses a year's end."""
        left = min(0, self.balance(year - 1)) if year else 0
        for part in self.parts(year):
            left += sum(map(self.ER, part.months)) - self.taken(part, min(0, left))
        return left

    @property
    def deficit(self):
        return min(0, self.balance((self.covered - 1) // 12)) if self.reports else 0

    def issue(self, last_month, version=1):
        new = range(self.covered, last_month + 1)
        self.reports.append(report := Report(last_month, {}, version))
        for year in sorted({month // 12 for month in new}):
            ER = {month: self.ER(month) for month in new if month // 12 == year}
            before = self.balance(year)
            claimed = max(0, floor(before + sum(ER.values())))
            report.parts[year] = Part(list(ER), claimed, ER, min(0, before))

    def replace(self, number, last_month=None):
        old = self.reports[number - 1 :]
        del self.reports[number - 1 :]
        moved = next((each for each in reversed(old) if each.parts), None)
        for each in old:
            end = last_month if each is moved and last_month is not None else each.last_month
            self.issue(end if each.parts else self.covered - 1, each.version + 1)

    def record(self, number, year, issuance):
        self.reports[number - 1].parts[year].issuances.append(issuance)
        self.locked_through = max(self.locked_through, number)
