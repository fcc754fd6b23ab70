"""An invented programme of stoves, with its reductions worked out by device and by day."""

import random
from calendar import isleap, monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from itertools import groupby

DAY = timedelta(days=1)
USAGE = (Fraction("0.9"), Fraction("0.8"), Fraction("0.5"))
LIFETIME = len(USAGE)
NAMES = ("north", "south", "west")


def days(first, last):
    return [first + n * DAY for n in range((last - first).days + 1)]


def age(first_day, day):
    """One that began on 29 February moves up on the 28th in a year that has no 29th."""
    anniversary = min(first_day.day, monthrange(day.year, first_day.month)[1])
    return day.year - first_day.year - ((day.month, day.day) < (first_day.month, anniversary))


def spans(of_days):
    runs = groupby(enumerate(sorted(of_days)), lambda each: each[1] - each[0] * DAY)
    return [[day for _, day in run] for _, run in runs]


@dataclass
class Device:
    component: str
    first_day: date
    entered: date
    left: date = date.max


class Programme:
    """Crediting starts in 2021, and the year that is tested is 2024."""

    def __init__(self, seed):
        self.random = draw = random.Random(seed)
        self.readings, self.devices = {}, []
        self.dates = {name: self._dates() for name in NAMES}
        self.narrowed = {name: self._dates() for name in NAMES if draw.random() < 0.3}
        self.saving = {date.min: 2} | {self._day(): draw.randint(1, 4) for _ in range(seed % 3)}
        self.forfeits = {(draw.choice(("", *NAMES)), *self._span()) for _ in range(seed % 4)}
        self.through = self._day() if draw.random() < 0.4 else date(2024, 12, 31)
        self.opens = date(2024, 1, 1)
        if draw.random() < 0.25:
            self.opens = min(self._day(), self.through)
        for number in range(12):
            self._stove(f"S{number}")
        self._batches("west")
        self.diesel = {(x, m): draw.choice((0, 0, 1, 3)) for x in NAMES for m in range(1, 13)}
        for (name, month), tonnes in self.diesel.items():
            self.readings[f"diesel:{name}@2024-{month:02}"] = f"{tonnes} tCO2e"
        self.readings["office@2024"] = "3.66 tCO2e"

    def _day(self, since=date(2024, 1, 2)):
        return self.random.choice(days(since, date(2024, 12, 30)))

    def _span(self):
        first = self._day()
        return first, min(first + self.random.randint(0, 120) * DAY, date(2024, 12, 30))

    def _dates(self):
        first = self.random.choice((date(2021, 1, 1), self._day()))
        return first, self.random.choice(
            (date(2027, 12, 31), self._day(max(first, date(2024, 1, 2))))
        )

    def _stove(self, ref):
        """It may leave service, and may then come back in either of two components."""
        draw = self.random
        first_day = day = draw.choice((date(2020, 2, 29), *(self._day(date(2021, 1, 1)),) * 9))
        while True:
            device = Device(draw.choice(NAMES[:2]), first_day, day)
            self.devices.append(device)
            self.readings[f"stoves:{device.component}@{day}#{ref}"] = "1 1"
            if draw.random() < 0.5 or day > date(2024, 12, 20):
                return
            device.left = day = self._day(day + DAY)
            self.readings[f"stoves:{device.component}@{day}#{ref.lower()}"] = "-1 1"
            if draw.random() < 0.4 or day > date(2024, 12, 20):
                return
            day = self._day(day + DAY)

    def _batches(self, name):
        """Monthly counts with no ref. Entries count from the last day, removals from the first."""
        held = []
        for year, month in sorted(
            self.random.sample([(y, m) for y in range(2021, 2025) for m in range(1, 13)], 9)
        ):
            size = self.random.randint(1, 4)
            if len(held) >= size and self.random.random() < 0.4:
                for _ in range(size):
                    held.pop().left = date(year, month, 1)
                size = -size
            last = date(year, month, monthrange(year, month)[1])
            held += (new := [Device(name, last, last) for _ in range(size)])
            self.devices += new
            self.readings[f"stoves:{name}@{year}-{month:02}"] = f"{size} 1"

    def baseline(self, name, day):
        ages = (
            age(x.first_day, day)
            for x in self.devices
            if x.component == name and x.entered <= day < x.left
        )
        saving = self.saving[max(since for since in self.saving if since <= day)]
        return sum(USAGE[each] for each in ages if each < LIFETIME) * Fraction(
            saving, 365 + isleap(day.year)
        )

    def emissions(self, name, day):
        return Fraction(self.diesel[name, day.month], monthrange(2024, day.month)[1])

    def counted(self, name):
        first, last = self.narrowed.get(name, self.dates[name])
        return {day for day in days(self.opens, self.through) if first <= day <= last}

    def _given_up(self, name):
        own = (days(first, last) for of, first, last in self.forfeits if of == name)
        return {day for span in own for day in span if self.opens <= day <= self.through}

    def ER(self):
        every = set(days(self.opens, self.through))
        net = {
            (x, day): self.baseline(x, day) - self.emissions(x, day) for x in NAMES for day in every
        }

        def loss(name, of_days):
            return sum(min(0, sum(net[name, day] for day in span)) for span in spans(of_days))

        def result(of_days, counting):
            earned = sum(net[x, day] for x in NAMES for day in of_days if day in counting[x])
            return earned - Fraction(len(of_days), 100)  # the office: 3.66 t in 366 days

        dates = {x: self.counted(x) for x in NAMES}
        earning = {x: dates[x] - self._given_up(x) for x in NAMES}
        kept = result(every - self._given_up(""), earning)
        kept += sum(min(0, result(span, earning)) for span in spans(self._given_up("")))
        kept += sum(loss(x, dates[x] - earning[x]) for x in NAMES)
        outside = 0
        for name in NAMES:
            first, last = self.dates[name]
            once = {day for day in every if first <= day <= last}
            outside += loss(name, once - dates[name]) + loss(name, every - once - dates[name])
        whole = result(every, dates)
        is_all_given_up = not every - self._given_up("")
        return min(whole, 0 if is_all_given_up else kept) + outside
