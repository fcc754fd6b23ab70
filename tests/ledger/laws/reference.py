"""Calculates a timeline day by day, in exact fractions, as docs/calculation.md describes.

It shares no code with the product. A total or a level is a list with one number for each day.
"""

import operator
from bisect import bisect_right
from datetime import date
from fractions import Fraction
from itertools import groupby
from math import floor

from tests.ledger.laws.timelines import LAST, YEARS, days_from


class Daily(list):
    """One number for each day. Arithmetic is day by day."""

    def each(self, operation, other):
        others = other if isinstance(other, Daily) else [other] * len(self)
        found, before = Daily(), (None, None)
        for pair in zip(self, others, strict=True):
            is_as_yesterday = pair[0] is before[0] and pair[1] is before[1]
            found.append(found[-1] if is_as_yesterday else operation(*pair))
            before = pair
        return found

    def __add__(self, other):
        return self.each(operator.add, other)

    def __sub__(self, other):
        return self.each(operator.sub, other)

    def __rsub__(self, other):
        return self * -1 + other

    def __mul__(self, other):
        return self.each(operator.mul, other)

    def __truediv__(self, other):
        return self.each(operator.truediv, other)

    __radd__ = __iadd__ = __add__
    __rmul__ = __imul__ = __mul__


def add(daily):
    """The sum over the days."""
    runs = (list(run) for _, run in groupby(daily, id))
    return sum(run[0] * len(run) for run in runs)


def ratio(part, whole):
    return Fraction(part) / whole if whole else Fraction(0)


def mean(level, weight):
    """Weighted by a total, or by time if there is none of it."""
    return ratio(add(level * weight), add(weight)) if any(weight) else ratio(add(level), len(level))


class Days:
    """Some days of one year. `due` also has those that lie after the statement's last day."""

    def __init__(self, timeline, due, through=LAST):
        self.timeline, self.due = timeline, due
        self.days = [day for day in due if day <= through]
        self.share, self.due_share = Fraction(len(self.days), 365), Fraction(len(due), 365)

    def only(self, wanted):
        """Some of these days. What holds on the last day is taken to hold for those still due."""
        kept = [day for day, keep in zip(self.days, wanted, strict=True) if keep]
        later = self.due[len(self.days) :] if wanted[-1] else []
        return Days(self.timeline, [*kept, *later], self.days[-1])

    def whole(self, year=None):
        year = year or self.days[0].year
        return Days(self.timeline, days_from(date(year, 1, 1), date(year, 12, 31)))

    def history(self):
        return [self.whole(year) for year in self.timeline.choices["history_years"][None]]

    def _by_day(self, readings, key):
        found = {}
        for each in readings:
            if each.key == key and each.first.year == self.days[0].year:
                found |= dict.fromkeys(days_from(each.first, each.last), Fraction(each.value))
        return found

    def _in_force(self, entries):
        starts = sorted(filter(None, entries))
        exact = [Fraction(entries[start]) for start in (None, *starts)]
        return Daily(exact[bisect_right(starts, day)] for day in self.days)

    def total(self, key):
        amounts = self._by_day(self.timeline.totals, key)
        return Daily(amounts.get(day, 0) for day in self.days)

    def level(self, key):
        """The sample of each day's month, or else the value in force on the day."""
        if samples := self._by_day(self.timeline.samples, key):
            return Daily(samples.get(day, 0) for day in self.days)
        return self._in_force(self.timeline.values[key])

    def survey(self, key):
        (found,) = set(self._by_day(self.timeline.samples, key).values())
        return found

    def chosen(self, name, option):
        entries = self.timeline.choices[name]
        return self._in_force({day: int(made == option) for day, made in entries.items()})

    def cap(self):
        return add(self._in_force(self.timeline.caps)) / 365


def credited(timeline, year):
    days = days_from(date(year, 1, 1), date(year, 12, 31))
    return [day for day in days if any(first <= day <= last for first, last in timeline.periods)]


def _earned(timeline, due, through):
    """Forfeited days earn nothing, but what they lose still counts. A forfeit never adds to ER."""

    def ER(days):
        y = Days(timeline, days, through)
        return timeline.methodology.ER(y) if y.days else 0

    lost = {day for span in timeline.forfeits for day in days_from(*span)}
    if lost.isdisjoint(due):
        return ER(due)
    kept = ER([day for day in due if day not in lost])
    return min(ER(due), kept + min(0, ER([day for day in due if day in lost])))


def ER(timeline, year, through=LAST):
    due = credited(timeline, year)
    if not timeline.opening:
        return _earned(timeline, due, through)
    opened = timeline.opening.through
    own = _earned(timeline, [day for day in due if day > opened], through)
    if not any(each.first.year == year and each.first <= opened for each in timeline.totals):
        return own
    return min(own, _earned(timeline, due, through) - _earned(timeline, due, opened))


def statements(timeline, last_days):
    """The credits of each statement, by the rule of carry-forward."""
    issued, covered = dict.fromkeys(YEARS, 0), date.min
    for through in last_days:
        carried, credits = -timeline.opening.deficit if timeline.opening else 0, 0
        for year in range(YEARS[0], through.year + 1):
            remainder = round(ER(timeline, year, through) + carried - issued[year], 9)
            is_closed = covered >= credited(timeline, year)[-1]
            issuable = 0 if is_closed else floor(max(0, remainder))
            issued[year] += issuable
            credits, carried = credits + issuable, min(0, remainder)
        covered = through
        yield credits
