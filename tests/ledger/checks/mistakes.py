"""Makes one ordinary mistake at a time in a whole project, and says what it would earn."""

import copy
import random
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

from calculators.arithmetic import plain
from ledger.api import Ledger, import_grid, import_readings, init
from ledger.errors import InputError
from ledger.events import facts, period
from ledger.issuance.years.calculation import Calculation
from ledger.projections.readings.series import Rows, Series
from tests.support import PLANTS, MemoryStore

SLIPS = {"times 1,000": Decimal(1000), "divided by 1,000": Decimal("0.001")}


class Outcome(NamedTuple):
    kind: str
    what: str
    gain: Decimal
    """What it adds to ER while nothing blocks, as a share of a year's BE. 0 if it is caught."""
    occasional: bool = False
    """It is of a fuel or route that has readings in under half the months of its year."""


def state_of(folder):
    ledger = Ledger(MemoryStore())
    init(ledger, folder / "project.toml")
    if folder.name.startswith("bagasse"):
        import_grid(ledger, PLANTS)
    import_readings(ledger, [folder / "readings.csv"])
    return ledger.state()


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
    def __init__(self, folder, seed):
        self.state, self.chance = state_of(folder), random.Random(seed)
        whole = Calculation(self.state).years()
        assert not any(f.blocks for year in whole for f in year.findings)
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
        caught = gain < Decimal("1e-9") or any(f.blocks for w in now.values() for f in w.findings)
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
                made = Series(rows.key, loaded[key].is_total)
                self.state.loaded.setdefault(rows.key, made).add(rows)
            if [clash for each in self.state.loaded.values() for clash in each.settle()]:
                raise InputError("It is counted twice.")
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
        for slip, factor in SLIPS.items():
            for name, wrong in (("one reading", one), ("a year", own)):
                changed = {n: scaled(r, factor) for n, r in wrong.items()}
                yield "slip", f"{name} {slip}", readings | changed

    def _day(self, reading):
        return period.local((reading.start + reading.end) // 2, self.state.tz).date()

    def _of_year(self, series, readings, year):
        """Where a year has one reading, its months and its whole are one mistake, made once."""
        seconds = sum(r.end - r.start for r in readings.values() if self._day(r).year == year)
        occasional, made = bool(series.key[1]) and seconds < 182 * 86400, []
        for kind, how, wrong in self._wrong_readings(readings, year, series.is_total):
            if wrong not in made:
                made.append(wrong)
                gain = self._with_readings(series.key, wrong)
                yield Outcome(kind, f"{series.key} {year}: {how}", gain, occasional)

    def outcomes(self, every_year=False):
        for series in list(self.state.every_series()):
            readings = readings_of(series)
            years = sorted({self._day(r).year for r in readings.values()})
            for year in years if every_year else [self.chance.choice(years)]:
                yield from self._of_year(series, readings, year)
        for number, event in list(self.state.all(facts.FixedValue).items()):
            for slip, factor in SLIPS.items():
                gain = self._with_value(number, scaled(event, factor))
                yield Outcome("slip", f"{event.parameter} {event.of} {slip}", gain)


def scaled(event, factor):
    return event.model_copy(update={"value": plain(Decimal(event.value) * factor)})
