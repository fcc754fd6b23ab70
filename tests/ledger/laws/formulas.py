"""Generates methodology files of nested formulas, and calculates them day by day.

Every amount is in tCO2e and is never negative, and each level appears in one place. An amount is
its text and a function of the days and of the levels that multiply it.
"""

import re
from collections.abc import Callable
from math import prod
from typing import NamedTuple

from tests.ledger.equations.projects import entry, equation, file_of, level, total
from tests.ledger.laws.reference import Daily, add, mean, ratio

TOTALS = ("A", "B", "C")


class Undecided(Exception):
    """The docs give no single figure for these days, so only the laws are tested."""


class Amount(NamedTuple):
    text: str
    value: Callable


def _left_over(text, rule, source):
    """What a yearly rule leaves takes the mean of each level, weighted by its total."""

    def value(y, levels):
        daily = [each(y) for each in levels]
        if all(len(set(each)) == 1 for each in daily):
            return rule(y) * prod(each[0] for each in daily)
        if source not in TOTALS:
            raise Undecided("It is left over from several amounts, and any could be the weight.")
        return rule(y) * prod(mean(each, y.total(source)) for each in daily)

    return Amount(text, value)


def _on(y, wanted, amount, levels):
    part = y.only(wanted)
    return amount.value(part, levels) if part.days else 0


def _by_choice(old, new):
    rules = [set(re.findall(r"(min|max|if|/ )\((?!k|mode)", each.text)) for each in (old, new)]

    def value(y, levels):
        is_old = y.chosen("mode", "old")
        if rules[0] & rules[1] and any(is_old) and not all(is_old):
            raise Undecided("Two unlike rules with one operation may be taken for one rule.")
        return _on(y, is_old, old, levels) + _on(y, 1 - is_old, new, levels)

    return Amount(f'if(mode == "old", {old.text}, {new.text})', value)


class Formulas:
    code = "OURS"
    never_negative = ()

    def generate(self, g):
        self.g, self.tables, self.one_way, self.levels = g, [], [], 0
        for name in TOTALS:
            self.tables.append(total(name, "tCO2e"))
        g.monthly("A", "tCO2e", 60, 140)
        g.monthly("B", "tCO2e", 20, 180, steady=True)
        g.once_a_year("C", "tCO2e", 10_000, 50_000)
        self.tables.append(entry("choices", name="mode", options=["old", "new"]))
        g.option("mode", "old", "new", chance=0.8)
        g.cap(15_000, 60_000)
        g.rename("B", "B_new")
        self.BE, self.PE, self.LE = self.amount(3), self.amount(2), self.amount(1)
        while set(self.one_way) <= set(g.timeline.weights):  # some level must be free to change
            self.LE = self.amount(2)
        del self.g

    def file(self, cap):
        withheld = equation("withheld", f"max(0, BE - PE - LE - {cap} * year_share)")
        BE, PE, LE = self.BE.text, f"0.25 * {self.PE.text}", f"0.125 * {self.LE.text}"
        return file_of(*self.tables, withheld, BE=BE, PE=PE, LE=LE)

    def ER(self, y):
        BE, PE, LE = (each.value(y, ()) for each in (self.BE, self.PE, self.LE))
        return min(BE - ratio(PE, 4) - ratio(LE, 8), y.cap())

    def level(self, weight=None):
        self.levels += 1
        name = f"k{self.levels}"
        self.tables.append(level(name, "1", **{"weights": [weight]} if weight else {}))
        if weight:
            self.g.level(name, "1", 0.5, 1.5, weight)
        else:
            self.g.value(name, "1", 0.5, 1.5, 0.7)
        self.one_way.append(name)
        return name

    def factor(self):
        """A level, or a rule on a level, which holds day by day."""
        k = self.level()
        return self.g.choice(
            (
                (k, lambda y: y.level(k)),
                (k, lambda y: y.level(k)),
                (f"min({k}, 1)", lambda y: y.level(k).each(min, 1)),
                (f"if({k} > 1, 2, 1)", lambda y: Daily(1 + (each > 1) for each in y.level(k))),
            )
        )

    def amount(self, depth, monthly=False):
        g = self.g
        if not depth:
            name = g.choice(TOTALS)
            plain = Amount(name, lambda y, ks: add(prod((k(y) for k in ks), start=y.total(name))))
            if name == "A" and g.random() < 0.4:
                k = self.level("A")
                return Amount(
                    f"(A * {k})", lambda y, ks: plain.value(y, (*ks, lambda y: y.level(k)))
                )
            return plain

        def inner(by_month=monthly):
            return self.amount(g.randint(max(0, depth - 2), depth - 1), by_month)

        def tested():
            before = list(self.one_way)
            found, self.one_way = inner(), before
            return found

        kinds = [
            "times",
            "times",
            "times",
            "sum",
            "cap",
            "floor",
            "excess",
            "lower",
            "test",
            "share",
        ]
        kind = g.choice(kinds + ["choice"] + ["month"] * (not monthly))
        a = inner(monthly or kind == "month")
        match kind:
            case "times":
                text, k = self.factor()
                return Amount(f"({a.text} * {text})", lambda y, ks: a.value(y, (*ks, k)))
            case "cap" | "floor":
                limit, rule = g.randint(20_000, 45_000), min if kind == "cap" else max
                text = f"{rule.__name__}({a.text}, {limit} * year_share)"
                return _left_over(text, lambda y: rule(a.value(y, ()), limit * y.share), a.text)
            case "month":
                name = f"M{len(self.tables)}"
                self.tables.append(equation(name, a.text, by="month"))
                return Amount(
                    name,
                    lambda y, ks: sum(
                        _on(y, [day.month == m for day in y.days], a, ks) for m in range(1, 13)
                    ),
                )
        b = inner()
        match kind:
            case "sum":
                return Amount(
                    f"({a.text} + {b.text})", lambda y, ks: a.value(y, ks) + b.value(y, ks)
                )
            case "excess":
                text = f"max(0, {a.text} - 0.5 * {b.text})"
                return _left_over(
                    text, lambda y: max(0, a.value(y, ()) - ratio(b.value(y, ()), 2)), a.text
                )
            case "lower":
                text = f"min({a.text}, {b.text})"
                return _left_over(text, lambda y: min(a.value(y, ()), b.value(y, ())), None)
            case "choice":
                return _by_choice(a, b)
            case "test":
                c, d = tested(), tested()
                return Amount(
                    f"if({c.text} > {d.text}, {a.text}, {b.text})",
                    lambda y, ks: (a if c.value(y, ()) > d.value(y, ()) else b).value(y, ks),
                )
        return Amount(
            f"({a.text} * ({b.text} / ({b.text} + B)))",
            lambda y, ks: a.value(y, ks) * ratio(part := b.value(y, ()), part + add(y.total("B"))),
        )
