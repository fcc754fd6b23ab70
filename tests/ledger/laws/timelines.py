"""An invented project's record as plain data, and the random parts that any such record can have.

A key is a parameter's name, or "name:of". Nothing here comes from the product.
"""

from calendar import monthrange
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from random import Random
from typing import NamedTuple

YEARS = (2022, 2023)
FIRST, LAST = date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31)
DAY = timedelta(1)


@cache
def days_from(first, last):
    return tuple(first + DAY * n for n in range((last - first).days + 1))


def month_of(year, month):
    return date(year, month, 1), date(year, month, monthrange(year, month)[1])


MONTHS = [month_of(year, month) for year in YEARS for month in range(1, 13)]


class Reading(NamedTuple):
    """A total's reading has the amount of each of its days. A sample has the level."""

    key: str
    first: date
    last: date
    value: Decimal


class Opening(NamedTuple):
    through: date
    deficit: int


@dataclass
class Timeline:
    """`values` and `choices` give each key's entries by first day, where None means always."""

    methodology: object
    fuels: dict = field(default_factory=dict)
    units: dict = field(default_factory=dict)
    totals: list = field(default_factory=list)
    samples: list = field(default_factory=list)
    weights: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    choices: dict = field(default_factory=dict)
    caps: dict = field(default_factory=dict)
    renamed: tuple | None = None
    """The day of an amendment, a total's name before it, and its name from that day."""
    signed_again: tuple = ()
    periods: tuple = ((FIRST, date(2028, 12, 31)),)
    opening: Opening | None = None
    forfeits: tuple = ()


def in_force(entries, day):
    return entries[max((d for d in entries if d and d <= day), default=None)]


def cut_at(reading, day):
    """Split a reading in two at the same rate, if the day lies inside it."""
    if reading.first < day <= reading.last:
        return [reading._replace(last=day - DAY), reading._replace(first=day)]
    return [reading]


def without_earlier_readings(timeline):
    """Leave out the readings of the crediting years up to the opening position."""
    day = timeline.opening.through + DAY
    pieces = (piece for reading in timeline.totals for piece in cut_at(reading, day))
    return replace(
        timeline,
        totals=[each for each in pieces if not FIRST <= each.first < day],
        samples=[s for s in timeline.samples if s.last >= day or s.key not in timeline.weights],
    )


class Generator(Random):
    """Fills a timeline. The plant is steady, seasonal, or idle in some months."""

    def __init__(self, methodology, seed, *, every_sample=False):
        super().__init__(f"{methodology.code} {seed}")
        self.timeline, self.every_sample = Timeline(methodology), every_sample
        loads = self.choice(([1], [0.2, 0.3, 1, 1.8], [0, 0.5, 1, 1.5, 1.5]))
        self.load = {first: self.choice(loads) for first, _ in MONTHS}
        self.change_days = [self.day() for _ in range(5)]

    def number(self, low, high):
        return Decimal(f"{self.uniform(low, high):.4g}")

    def day(self, first=FIRST + DAY, last=LAST):
        """Any day, and often the first of a month."""
        day = first + DAY * self.randint(0, (last - first).days)
        return max(first, day.replace(day=1)) if self.random() < 0.3 else day

    def changing(self, draw, chance):
        """Entries that may change several times, and often change back to the first."""
        entries = {None: draw()}
        if self.random() < chance:
            for day in sorted(self.sample(self.change_days, self.randint(1, 4))):
                entries[day] = entries[None] if len(entries) > 1 and self.random() < 0.4 else draw()
        return entries

    def value(self, key, unit, low, high, chance=0.5):
        self.timeline.units[key] = unit
        self.timeline.values[key] = self.changing(lambda: self.number(low, high), chance)

    def option(self, name, *options, chance=0.5):
        self.timeline.choices[name] = self.changing(lambda: self.choice(options), chance)

    def cap(self, low, high):
        self.timeline.caps = self.changing(lambda: self.randint(low, high), 0.5)

    def rename(self, old, new):
        if self.random() < 0.4:
            self.timeline.renamed = self.choice(self.change_days), old, new

    def monthly(self, key, unit, low, high, *, steady=False):
        """A total by month. `low` and `high` bound a day's amount at full load."""
        self.timeline.units[key] = unit
        for first, last in MONTHS:
            load = 1 if steady else self.load[first]
            self.timeline.totals.append(
                Reading(key, first, last, self.number(low * load, high * load))
            )

    def once_a_year(self, key, unit, low, high, *, zeros=True):
        """A total of each year, dated in one month or over the whole year. With `zeros`, the other
        months are recorded as 0."""
        self.timeline.units[key] = unit
        for year in YEARS:
            whole = date(year, 1, 1), date(year, 12, 31)
            first, last = self.choice((whole, month_of(year, self.randint(1, 12))))
            days = (last - first).days + 1
            self.timeline.totals.append(
                Reading(key, first, last, self.number(low / days, high / days))
            )
            others = (m for m in MONTHS if m[0].year == year and not first <= m[0] <= last)
            self.timeline.totals += [Reading(key, *m, Decimal(0)) for m in others if zeros]

    def history(self, key, unit, low, high):
        self.timeline.units[key] = unit
        self.timeline.choices["history_years"] = {None: (2017, 2018, 2019)}
        for year in (2017, 2018, 2019):
            self.timeline.totals.append(
                Reading(key, date(year, 1, 1), date(year, 12, 31), self.number(low, high))
            )

    def survey(self, key, unit, low, high):
        """A level that is found once a year, and dated in one month."""
        self.timeline.units[key] = unit
        for year in YEARS:
            when = month_of(year, self.randint(1, 12))
            self.timeline.samples.append(Reading(key, *when, self.number(low, high)))

    def level(self, key, unit, low, high, weight):
        """A level that is either fixed, or sampled in each month."""
        if self.random() < 0.5 and not self.every_sample:
            self.value(key, unit, low, high)
        else:
            self.timeline.units[key], self.timeline.weights[key] = unit, weight
            self.timeline.samples += [Reading(key, *m, self.number(low, high)) for m in MONTHS]

    def second_level(self, key, unit, low, high, weight):
        """A level that is sampled only on request, because an equation multiplies its mean by
        another sampled level or by a total other than its weight. No sum over days gives that."""
        if self.every_sample:
            self.level(key, unit, low, high, weight)
        else:
            self.value(key, unit, low, high)

    def credited_days(self):
        """Perhaps a late start, a renewal with or without a gap, and forfeits."""
        start = self.choice((FIRST, FIRST, self.day(last=date(YEARS[0], 10, 1))))
        periods = ((start, date(2028, 12, 31)),)
        if self.random() < 0.4:
            end = self.day(start + 40 * DAY, LAST - 90 * DAY)
            periods = (start, end), (end + DAY * self.choice((1, 1, 45)), date(2028, 12, 31))
        self.timeline.periods = periods
        if self.random() < 0.4:
            for year in self.sample(YEARS, self.randint(1, 2)):
                first = self.day(max(start, date(year, 1, 1)), date(year, 11, 1))
                last = min(first + DAY * self.randint(0, 120), date(year, 12, 31))
                if any(a <= first and last <= b for a, b in periods):
                    self.timeline.forfeits += ((first, last),)

    def opened(self, timeline):
        """The same timeline with an opening position on a credited day."""
        first, last = self.choice(timeline.periods)
        through = self.day(first + DAY, min(last, LAST - 30 * DAY)) - DAY
        return replace(
            timeline,
            opening=Opening(through, self.choice((0, 0, 700))),
            forfeits=tuple(span for span in timeline.forfeits if span[0] > through),
        )
