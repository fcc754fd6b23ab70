"""Makes one ordinary mistake at a time in a whole project, and says what it would earn."""

import copy
import random
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from calculators.arithmetic import plain
from ledger.api import Ledger, import_grid, import_readings, init
from ledger.errors import InputError
from ledger.events import facts, period
from ledger.issuance.years.calculation import Calculation
from ledger.projections.readings.series import Rows
from ledger.projections.stocks import rules as stock_rules
from tests.support import PLANTS, MemoryStore

KINDS = ("omission", "unsampled", "double", "slip")
SLIPS = {"times 1,000": Decimal(1000), "divided by 1,000": Decimal("0.001")}
CHANGING = ("EF_grid", "NCV", "EF_CO2", "COEF", "EF_leakage", "EF_km", "TDL", "eta_FF", "VS", "MCF")
"""The fixed values that a timeline may change."""


class Outcome(NamedTuple):
    kind: str
    what: str
    gain: Decimal
    """What it adds to ER while nothing blocks, as a share of a year's BE. 0 if it is caught."""
    occasional: bool = False
    """It is of a fuel or route that has readings in under half the months of its year."""
    settled: bool = False
    """It leaves out only readings that begin before an opening position."""


def state_of(folder, chance=None):
    """With `chance`, the project is given a random timeline."""
    ledger = Ledger(MemoryStore())
    init(ledger, folder / "project.toml")
    if folder.name.startswith("bagasse"):
        import_grid(ledger, PLANTS)
    import_readings(ledger, [folder / "readings.csv"])
    if chance:
        add_timeline(ledger, chance)
    return ledger.state()


def add_timeline(ledger, chance):
    """Change several fixed values inside the years, forfeit some days, and perhaps open the ledger
    part of the way through its first year. An owner answers what these changes ask."""
    state, timeline = ledger.state(), ledger.calculation().timeline
    first, last = state.credited[0][0], timeline.last_total()

    def some_day(latest=last):
        return first + timedelta(chance.randrange(1, (latest - first).days))

    levels = [
        each
        for each in state.all(facts.FixedValue).values()
        if each.since == date.min and each.parameter in CHANGING
    ]
    for day in sorted({some_day() for _ in range(5 * bool(levels))}):
        was = chance.choice(levels)
        value = scaled(was, Decimal(chance.choice(("0.9", "0.96", "1.05")))).value
        given = {"of": was.of, "ex_ante": was.ex_ante, "uncertainty": was.uncertainty or None}
        ledger.value(was.parameter, value, was.unit, "Invented", from_year=day, **given)
    if chance.random() < 0.6:
        ledger.opening(some_day(first + timedelta(150)), 10, "Invented")
    if chance.random() < 0.7:
        start = max(some_day(), first + timedelta(151))
        ledger.forfeit(f"{start}/{start + timedelta(chance.randrange(90))}", reason="Invented")
    asked = {f.code for _, f in ledger.check() if f.outcome == "asks"}
    for code in sorted(asked):
        ledger.note("Approved", answers=code)


def readings_of(series):
    name, of, meter = series.key
    return {
        series.numbers[row]: facts.Reading(
            parameter=name,
            of=of,
            meter=meter,
            start=series.starts[row],
            end=series.ends[row],
            value=plain(series.value(row)),
            unit=series.tag(row).unit,
            ref=series.tag(row).ref,
            uncertainty=series.tag(row).uncertainty,
            source="Invented" * series.tag(row).sourced,
        )
        for row in range(len(series))
    }


class Sweep:
    def __init__(self, folder, seed, timeline=False):
        self.chance = random.Random(f"{folder.name} {seed}" if timeline else seed)
        self.state = state_of(folder, timeline and self.chance)
        whole = Calculation(self.state).years()
        assert [f.message for year in whole for f in year.findings if f.blocks] == []
        opens = Calculation(self.state).timeline.opens
        self._opens = period.midnight(opens, self.state.tz) if self.state.opening else 0
        self.right = {year.year: year.reduction for year in whole}

    def _gain(self):
        calculation = Calculation(self.state)
        now = {year: calculation.worked(year) for year in self.right}
        if not all(each.reduction.ER.known for each in now.values()):
            return Decimal(0)
        gain = max(
            (now[year].reduction.ER.value - right.ER.value) / right.BE.value
            for year, right in self.right.items()
        )
        changed_first = sorted(
            now, key=lambda y: now[y].reduction.ER.value == self.right[y].ER.value
        )
        found = (each for year in changed_first for each in now[year].findings)
        caught = gain < Decimal("1e-9") or any(each.blocks for each in found)
        return Decimal(0) if caught else gain

    def _check(self, event):
        parameter = self.state.methodology.by_name[event.parameter]
        parameter.check_value(Decimal(event.value), event.unit, self.state.settled)

    @contextmanager
    def _holding(self, key, readings):
        loaded = self.state.loaded
        self.state.loaded = copy.copy(loaded)
        del self.state.loaded[key]
        try:
            for number, reading in readings.items():
                self._check(reading)
                rows = Rows.single(reading, number)
                made = type(loaded[key])(rows.key, loaded[key].is_total)
                self.state.loaded.setdefault(rows.key, made).add(rows)
            if [clash for each in self.state.loaded.values() for clash in each.settle()]:
                raise InputError("It is counted twice.")
            stock_rules.check_commit(self.state, [], has_corrections=True)
            yield
        finally:
            self.state.loaded = loaded

    def _with_readings(self, key, readings):
        try:
            with self._holding(key, readings):
                return self._gain()
        except InputError:
            return Decimal(0)

    def _with_value(self, number, event):
        was = self.state.facts[number]
        try:
            self._check(event)
            self.state.place(number, event)
            return self._gain()
        except InputError:
            return Decimal(0)
        finally:
            self.state.place(number, was)

    def _wrong_readings(self, readings, year, is_total):
        """Each kind of mistake, with the readings that it leaves."""
        own = {n: r for n, r in readings.items() if self._day(r).year == year}
        first = self.chance.choice(sorted({self._day(r).month for r in own.values()}))
        some = range(first, first + self.chance.choice((1, 1, 3, 12)))
        few = {n: r for n, r in own.items() if self._day(r).month in some}
        one = dict([self.chance.choice(sorted(own.items()))])
        for name, gone in (("months", few), ("a year", own)):
            left = {n: r for n, r in readings.items() if n not in gone}
            yield "omission" if is_total else "unsampled", name, left
        for field in ("ref", "meter") if is_total else ():
            again = (r.model_copy(update={field: f"again{r.ref}"}) for r in few.values())
            yield "double", field, readings | dict(enumerate(again, self.state.size))
        if is_total and len(few) > 1 and len({r.unit for r in few.values()}) == 1:
            for field in ("ref", "meter"):
                invoice = summed(few.values()).model_copy(update={field: "invoice"})
                yield "double", f"their sum by {field}", readings | {self.state.size: invoice}
        for slip, factor in SLIPS.items():
            for name, wrong in (("one reading", one), ("a year", own)):
                changed = {n: scaled(r, factor) for n, r in wrong.items()}
                yield "slip", f"{name} {slip}", readings | changed

    def _day(self, reading):
        return period.local((reading.start + reading.end) // 2, self.state.tz).date()

    def _of_year(self, series, readings, year, kinds):
        """Where a year has one reading, its months and its whole are one mistake, made once."""
        seconds = sum(r.end - r.start for r in readings.values() if self._day(r).year == year)
        occasional, made = bool(series.key[1]) and seconds < 182 * 86400, []
        for kind, how, wrong in self._wrong_readings(readings, year, series.is_total):
            if kind in kinds and wrong not in made:
                made.append(wrong)
                gain = self._with_readings(series.key, wrong)
                gone = (r for n, r in readings.items() if n not in wrong)
                settled = kind == "omission" and all(r.start < self._opens for r in gone)
                yield Outcome(kind, f"{series.key} {year}: {how}", gain, occasional, settled)

    def outcomes(self, every_year=False, kinds=KINDS, most_totals=None):
        """With `most_totals`, only so many series of totals are tried, chosen at random."""
        every = list(self.state.every_series())
        if most_totals:
            every = self.chance.sample([each for each in every if each.is_total], most_totals)
        for series in every:
            readings = readings_of(series)
            years = sorted({self._day(r).year for r in readings.values()})
            for year in years if every_year else [self.chance.choice(years)]:
                yield from self._of_year(series, readings, year, kinds)
        for number, event in list(self.state.all(facts.FixedValue).items()) * ("slip" in kinds):
            for slip, factor in SLIPS.items():
                gain = self._with_value(number, scaled(event, factor))
                yield Outcome("slip", f"{event.parameter} {event.of} {slip}", gain)


def summed(readings):
    """One reading for all of their time, as an invoice would give it."""
    first, *_ = readings = list(readings)
    value, end = sum(Decimal(each.value) for each in readings), max(each.end for each in readings)
    return first.model_copy(update={"value": plain(value), "end": end})


def scaled(event, factor):
    return event.model_copy(update={"value": plain(Decimal(event.value) * factor)})
