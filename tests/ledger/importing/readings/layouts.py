"""Writes known, invented readings as plants write them, in random mixes of layouts."""

import csv
from collections import Counter
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

from babel.dates import format_date
from openpyxl import Workbook

from tests.ledger.importing.logs import STRAW, map_text

KINDS = ("daily", "monthly", "hourly", "tickets", "shifts", "tags", "counter", "intervals")
LABELS = ("Total", "Day total", "Summe", "合计", "Jumlah", "ጠቅላላ", "")
UNITS = {"t": 1, "kg": Decimal("0.001"), "'000 t": 1000, "lakh kg": 100, "万吨": 10_000}
DAY, HOUR = timedelta(days=1), timedelta(hours=1)
DATES = {
    "iso": lambda day: [f"{day:%Y-%m-%d}"],
    "day first": lambda day: [f"{day:%d/%m/%Y}"],
    "buddhist": lambda day: [f"{day:%d/%m}/{day.year + 543}"],
    "serial": lambda day: [str((day.date() - date(1899, 12, 30)).days)],
    "parts": lambda day: [str(day.year), str(day.month), str(day.day)],
    **{
        code: lambda day, code=code: [format_date(day, "d MMMM y", code)]
        for code in ("en", "id", "tr", "ru")
    },
}


class Layout:
    """One file. `known` has the tonnes of each (start, end), and `totals` the lines of totals.

    `answers` are the right values for the keys that a draft may leave open."""

    def __init__(self, chance):
        self.chance, self.known, self.rows, self.totals = chance, Counter(), [], set()
        self.kind, self.merges = chance.choice(KINDS), []
        self.dates = chance.choice(list(DATES))
        self.unit, self.label = chance.choice(list(UNITS)), chance.choice(LABELS)
        is_simple = self.kind in ("daily", "tickets", "shifts", "tags")
        self.unit_is_in = chance.choice(("heading", "column", "cell")) if is_simple else "heading"
        self.has_quality = is_simple and self.maybe()
        self.fills_down = self.kind in ("tickets", "shifts", "hourly") and self.maybe()
        self.has_subtotals = self.kind not in ("counter", "intervals", "tags") and self.maybe(0.5)
        self.noise = chance.choice(("none", "none", "float", "rounded"))
        self.header_form = chance.choice(("one row", "one row", "merged", "numbered"))
        self.is_across = self.kind == "monthly" and self.maybe()
        self.marks = chance.choice(("start", "end"))
        self.answers = {"register": self.kind == "counter", "marks": self.marks, "dates": "dmy"}
        self.when = {"column": ["Year", "Month", "Day"] if self.dates == "parts" else "Date"}
        self.when |= {"span": "day", "fill_down": self.fills_down}
        self.rows += [["Invented mill"], ["Site:", "North"], []][: chance.choice((0, 1, 3))]
        self.write_months() if self.kind == "monthly" else self.write_days()
        self.rows += [["Checked by the shift engineer"]] * self.maybe()

    def maybe(self, share=0.3):
        return self.chance.random() < share

    def amount(self):
        noise = Decimal(self.chance.randrange(-9, 10)) / 10**11 if self.noise == "float" else 0
        return Decimal(self.chance.randrange(2000, 9000)) / 100 + noise

    def number(self, tonnes, unit):
        return f"{(tonnes / UNITS[unit]).normalize():f}"

    def write_header(self, when):
        if self.kind == "intervals":
            return self.rows.append(when + [f"{h:02}:00 ({self.unit})" for h in range(0, 24, 6)])
        key = {"tickets": "Ticket", "shifts": "Shift", "tags": "Tag", "hourly": "Time"}
        names = [*when, key[self.kind]] if self.kind in key else when
        unit = f" ({self.unit})" * (self.unit_is_in == "heading")
        more = ["Unit"] * (self.unit_is_in == "column") + ["Quality"] * self.has_quality
        if self.header_form == "merged":
            self.merges.append((len(self.rows) + 1, len(names) + 1))
            self.rows.append([*names, "Boiler", *more])
            self.rows.append([*[""] * len(names), f"Straw{unit}", *[""] * len(more)])
        else:
            self.rows.append([*names, f"Straw{unit}", *more])
        if self.header_form == "numbered":
            self.rows.append([str(n + 1) for n in range(len(self.rows[-1]))])
        return None

    def write_row(self, when, key, tonnes, quality="Good"):
        unit = self.unit if self.unit_is_in == "heading" else self.chance.choice(("t", "kg"))
        value = self.number(tonnes, unit) + f" {unit}" * (self.unit_is_in == "cell")
        more = [unit] * (self.unit_is_in == "column") + [quality] * self.has_quality
        is_keyed = self.kind in ("tickets", "shifts", "tags", "hourly")
        self.rows.append([*when, *[key] * is_keyed, value, *more])

    def write_total(self, when, key, tonnes):
        """A spreadsheet sums what its cells hold, which may differ from what they show."""
        off = {"none": 0, "float": Decimal("1e-11"), "rounded": Decimal("0.01")}[self.noise]
        self.write_row(when, key, tonnes + off, "")
        self.totals.add(len(self.rows))

    def write_months(self):
        filled, is_numbered = self.chance.randint(2, 12), self.maybe() and not self.is_across
        self.when = {"column": 1, "year": 2023, "span": "month"}
        self.rows.append(["Monthly report for 2023"])
        first = len(self.rows)
        self.header_form = "one row" if self.is_across else self.header_form
        self.write_header(["Month"])
        for month in range(1, 13):
            name = str(month) if is_numbered else f"{date(2023, month, 1):%b}"
            if month > filled:
                self.rows.append([name, ""])
                continue
            start, end = datetime(2023, month, 1), datetime(2023 + month // 12, month % 12 + 1, 1)
            self.known[start, end] = self.amount()
            self.write_row([name], "", self.known[start, end])
        if self.has_subtotals:
            self.write_total([self.label], "", self.known.total())
        if self.is_across:
            self.rows[first:] = map(list, zip(*self.rows[first:], strict=True))

    def write_days(self):
        first = datetime(2022, 12, self.chance.randint(22, 30))
        count = self.chance.randint(2, 3) if self.kind == "hourly" else self.chance.randint(6, 14)
        self.count, self.day_starts = Decimal(500_000), self.chance.choice((0, 0, 7))
        self.clock = self.chance.choice(("plain", "past 24", "drifting"))
        names = ["Year", "Month", "Day"] if self.dates == "parts" else ["Date"]
        blank = [""] * (len(names) - 1)
        self.write_header(names)
        for at, day in enumerate(first + DAY * n for n in range(count)):
            if day.day == 1 and self.kind == "daily" and self.has_subtotals and at > 1:
                self.write_total([self.label, *blank], "", self.known.total())
            if day.day == 1 and self.maybe(0.5):
                self.unit = self.unit if self.kind == "counter" else self.chance.choice(list(UNITS))
                self.rows.append([])
                self.write_header(names)
            write = getattr(self, f"write_{self.kind}", self.write_loads)
            write(day, DATES[self.dates](day))
        if self.kind == "counter":
            self.when["marks"] = self.marks
            self.known.popitem()
        elif self.kind in ("daily", "tickets", "shifts") and self.maybe(0.5):
            self.write_total([self.label, *blank], "", self.known.total())

    def write_intervals(self, day, when):
        amounts = [self.amount() for _ in range(4)]
        self.known.update(
            {(day + 6 * n * HOUR, day + 6 * (n + 1) * HOUR): amounts[n] for n in range(4)}
        )
        self.rows.append(when + [self.number(each, self.unit) for each in amounts])

    def write_counter(self, day, when):
        self.write_row(when, "", self.count)
        start = day + DAY * (self.marks == "end")
        self.known[start, start + DAY] = round(self.amount(), 2)
        self.count += self.known[start, start + DAY]

    def write_hourly(self, day, when):
        self.when |= {"time_column": "Time", "span": "hour", "marks": self.marks}
        if self.day_starts:
            self.when["day_starts"] = self.answers["day_starts"] = "07:00"
        whole = 0
        for n in range(self.day_starts, self.day_starts + 24):
            hour, late = n + (self.marks == "end"), self.clock == "drifting" and self.maybe(0.5)
            shown = hour if self.clock == "past 24" else hour % 24
            whole += (tonnes := self.amount())
            self.known[day + n * HOUR, day + (n + 1) * HOUR] = tonnes
            date_cells = [""] * len(when) if self.fills_down and n > self.day_starts else when
            self.write_row(date_cells, f"{shown:02}:{int(late):02}", tonnes)
        if self.has_subtotals:
            self.write_total([""] * len(when) if self.fills_down else when, self.label, whole)

    def write_loads(self, day, when):
        keys = {
            "tickets": [f"T{len(self.rows) + at}" for at in range(self.chance.randint(1, 4))],
            "shifts": ["A", "B", "C"],
            "tags": ["Fired", "Sold"],
        }.get(self.kind, [""])
        amount, whole = self.amount(), (day, day + DAY)
        for at, key in enumerate(keys):
            amount = amount if self.maybe() else self.amount()
            is_bad = self.has_quality and self.maybe(0.15)
            shown = [""] * len(when) if self.fills_down and at else when
            self.write_row(shown, key, amount, "Bad" if is_bad else "Good")
            self.known[whole] += amount * (key != "Sold" and not is_bad)
        if self.has_subtotals and self.kind != "daily" and self.known[whole]:
            shown, exact = [""] * len(when) if self.fills_down else when, self.noise
            self.noise = "none" if len(keys) == 1 or self.has_quality else exact
            self.write_total(shown, self.label, self.known[whole])
            self.noise = exact

    def save(self, name):
        if self.maybe(0.2):
            book = Workbook()
            for row in self.rows:
                book.active.append([float(c) if c.replace(".", "").isdigit() else c for c in row])
            for line, column in self.merges:
                for at in range(1, column):
                    book.active.merge_cells(None, line, at, line + 1, at)
            book.save(f"{name}.xlsx")
            return f"{name}.xlsx"
        with Path(f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=self.chance.choice(",;\t")).writerows(self.rows)
        return f"{name}.csv"

    def map(self):
        """The map that someone who knows the file would write."""
        entry = {
            "tickets": {"ref_column": "Ticket"},
            "tags": {"where": {"Tag": "Fired"}},
            "counter": {"register": True},
            "intervals": {"column": "00:00", "intervals": "360min"},
        }.get(self.kind, {})
        top = {"across": True} if self.is_across else {}
        return map_text(self.when, top, **STRAW | {"column": "Straw"} | entry)

    def is_right(self, readings):
        """`readings` are (start, end, value, unit). A workbook keeps only 15 digits."""
        found = Counter()
        for start, end, value, unit in readings:
            found[start, end] += Decimal(value) * UNITS[unit]
        return all(abs(found[at] - self.known[at]) < Decimal("1e-8") for at in found | self.known)
