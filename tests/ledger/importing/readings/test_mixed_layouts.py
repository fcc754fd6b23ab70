"""Known readings, written out in random mixes of layouts. An import gives them, or refuses."""

import csv
import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from babel.dates import format_date
from openpyxl import Workbook

from ledger.api import InputError
from tests.ledger.importing.logs import STRAW, Log, drafted, map_text

SEEDS, FILES_A_SEED = range(4), 40
LABELS = ("Total", "Day total", "Summe", "合计", "Jumlah", "ጠቅላላ", "")
UNITS = {"t": 1, "kg": Decimal("0.001"), "'000 t": 1000, "lakh kg": 100, "万吨": 10_000}
DATES = {
    "iso": lambda day: [day.isoformat()],
    "day first": lambda day: [f"{day:%d/%m/%Y}"],
    "buddhist": lambda day: [f"{day:%d/%m}/{day.year + 543}"],
    "serial": lambda day: [str((day - date(1899, 12, 30)).days)],
    "parts": lambda day: [str(day.year), str(day.month), str(day.day)],
    **{
        code: lambda day, code=code: [format_date(day, "d MMMM y", code)]
        for code in ("en", "id", "tr", "ru")
    },
}


class Mix:
    """One file. `known` has the tonnes of each day, and `rows` the file's cells."""

    def __init__(self, chance):
        self.chance, self.known, self.rows = chance, Counter(), []
        self.kind = chance.choice(("daily", "tickets", "shifts", "tags", "counter", "intervals"))
        self.dates = chance.choice(list(DATES))
        self.unit = chance.choice(list(UNITS))
        is_simple = self.kind not in ("counter", "intervals")
        self.unit_is_in = chance.choice(("heading", "column", "cell")) if is_simple else "heading"
        self.has_quality = is_simple and self.maybe()
        self.fills_down = self.kind in ("tickets", "shifts") and self.maybe()
        self.label = chance.choice(LABELS)
        self.sums_days = self.kind in ("tickets", "shifts") and self.maybe(0.5)
        self.count = 500_000
        self.write_out()

    def maybe(self, share=0.3):
        return self.chance.random() < share

    def amount(self):
        return Decimal(self.chance.randrange(2000, 9000)) / 100

    def number(self, tonnes, unit):
        return f"{(tonnes / UNITS[unit]).normalize():f}"

    def header(self):
        when = ["Year", "Month", "Day"] if self.dates == "parts" else ["Date"]
        if self.kind == "intervals":
            return when + [f"{hour:02}:00 ({self.unit})" for hour in range(0, 24, 6)]
        key = {"tickets": ["Ticket"], "shifts": ["Shift"], "tags": ["Tag"]}.get(self.kind, [])
        name = "Counter" if self.kind == "counter" else "Straw"
        value = f"{name} ({self.unit})" if self.unit_is_in == "heading" else name
        more = ["Unit"] * (self.unit_is_in == "column") + ["Quality"] * self.has_quality
        return [*when, *key, value, *more]

    def row(self, when, key, tonnes, quality="Good"):
        unit = self.unit if self.unit_is_in == "heading" else self.chance.choice(("t", "kg"))
        value = self.number(tonnes, unit) + f" {unit}" * (self.unit_is_in == "cell")
        more = [unit] * (self.unit_is_in == "column") + [quality] * self.has_quality
        keyed = self.kind in ("tickets", "shifts", "tags")
        self.rows.append([*when, *[key] * keyed, value, *more])

    def day(self, day):
        when = DATES[self.dates](day)
        if self.kind == "intervals":
            amounts = [self.amount() for _ in range(4)]
            self.known[day] = sum(amounts)
            self.rows.append(when + [self.number(each, self.unit) for each in amounts])
        elif self.kind == "counter":
            self.row(when, "", Decimal(self.count))
            self.known[day] = self.amount()
            self.count += self.known[day]
        else:
            self.loads(day, when)

    def loads(self, day, when):
        keys = {
            "tickets": [f"T{len(self.rows) + at}" for at in range(self.chance.randint(1, 4))],
            "shifts": ["A", "B", "C"],
            "tags": ["Fired", "Sold"],
        }.get(self.kind, [""])
        amount = self.amount()
        for at, key in enumerate(keys):
            amount = amount if self.maybe() else self.amount()
            is_bad = self.has_quality and self.maybe(0.15)
            shown = [""] * len(when) if self.fills_down and at else when
            self.row(shown, key, amount, "Bad" if is_bad else "Good")
            self.known[day] += amount * (key != "Sold" and not is_bad)
        if self.sums_days and self.known[day]:
            self.row([""] * len(when) if self.fills_down else when, self.label, self.known[day], "")

    def write_out(self):
        first = date(2022, 12, self.chance.randint(22, 30))
        days = [first + timedelta(at) for at in range(self.chance.randint(6, 14))]
        self.rows += [["Invented mill"], ["Site:", "North"], []][: self.chance.choice((0, 1, 3))]
        self.rows.append(self.header())
        for day in days:
            if day.day == 1 and self.maybe(0.5):
                if self.kind != "counter":
                    self.unit = self.chance.choice(list(UNITS))
                self.rows += [[], self.header()]
            self.day(day)
        if self.kind == "counter":
            del self.known[days[-1]]
        elif self.kind in ("daily", "tickets", "shifts") and self.maybe(0.5):
            blank = [""] * (len(DATES[self.dates](first)) - 1)
            self.row([self.label, *blank], "", sum(self.known.values()), "")
        self.rows += [["Checked by the shift engineer"]] * self.maybe()

    def save(self):
        if self.maybe(0.2):
            book = Workbook()
            for row in self.rows:
                book.active.append([float(c) if c.replace(".", "").isdigit() else c for c in row])
            book.save("log.xlsx")
            return "log.xlsx"
        with Path("log.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=self.chance.choice(",;\t")).writerows(self.rows)
        return "log.csv"

    def map(self):
        when = {"column": ["Year", "Month", "Day"] if self.dates == "parts" else "Date"}
        entry = {
            "tickets": {"ref_column": "Ticket"},
            "tags": {"where": {"Tag": "Fired"}},
            "counter": {"column": "Counter", "register": True},
            "intervals": {"column": "00:00", "intervals": "360min"},
        }.get(self.kind, {})
        when |= {"span": "day", "fill_down": self.fills_down}
        return map_text(when, **STRAW | {"column": "Straw"} | entry)


def by_day(log):
    found = Counter()
    for event in log.plant.log(parameter="BF"):
        size = UNITS[event["unit"]]
        found[date.fromisoformat(event["period"][:10])] += Decimal(event["value"]) * size
    return +found


@pytest.mark.parametrize("by", ["hand", "draft"])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_import_gives_the_known_readings_or_a_refusal(seed, by):
    chance, refused = random.Random(seed), 0
    for _ in range(FILES_A_SEED):
        mix = Mix(chance)
        file = mix.save()
        try:
            log = Log().take(
                [file], mix.map() if by == "hand" else drafted(file, answers={}, **STRAW)
            )
        except InputError:
            refused += 1
        else:
            assert by_day(log) == +mix.known, mix.rows
    assert refused <= FILES_A_SEED // 10
