"""Generates invented plants whose records are true and whole, from a model of how they run.

The model knows nothing of the checks. A plant's state is put together directly, without signing
anything, so that hundreds of them take seconds.
"""

import random
from collections import defaultdict, namedtuple
from datetime import date, timedelta
from functools import cache
from itertools import count, pairwise

from calculators.formulas import shipped
from ledger.application.inputs import entries
from ledger.events import facts, period
from ledger.issuance.years.calculation import Calculation
from ledger.projections.readings.series import Rows
from ledger.projections.state import State
from tests.ledger.equations.projects import under
from tests.support import Plant

DAY = timedelta(days=1)
Reading = namedtuple("Reading", "name of meter unit start end value ref")
HISTORY = (2017, 2018, 2019)
FUELS = {"husk": "biomass B1 none", "chips": "biomass B1 none", "coal": "fossil", "oil": "fossil"}
GJ_PER_TONNE = {"husk": 13, "chips": 15, "coal": 25, "oil": 42}
VALUES = {f"NCV:{fuel}": f"{GJ} GJ/t" for fuel, GJ in GJ_PER_TONNE.items()} | {
    "EF_CO2:coal": "0.095 tCO2/GJ",
    "EF_CO2:oil": "0.074 tCO2/GJ",
    "EF_grid": "0.8 tCO2/MWh",
}
SHARED_CHOICES = {"transport": "none", "grid_factor": "published"}
PROFILES = ("steady", "seasonal", "intermittent", "expanding")


@cache
def opened(kind):
    """The state of a project of this kind that has its choices and values, and no readings."""
    if kind in ("hydro", "wind"):
        text = shipped.named("GRID-RENEWABLE").text
        choices = {"plant": kind, "scale": "large", "grid_factor": "published"}
        return under(text, values={"EF_grid": VALUES["EF_grid"]}, choices=choices).state()
    if kind == "power":
        choices = {"scenario": 2, "heat": "none", "methane": "excluded"} | SHARED_CHOICES
        return Plant("ACM0006", FUELS, choices, VALUES | {"EF_leakage": "0.1 tCO2/GJ"}).state()
    if kind == "boiler":
        choices = {"case": "A", "methane": "excluded", "power": "none", "wastewater": "none"}
        choices |= {"history_years": HISTORY} | SHARED_CHOICES
        return Plant("AM0036", FUELS, choices, VALUES | {"eta_FF": "85 %"}).state()
    if kind == "kiln":
        choices = {"option": 2, "switch": "complete", "output": "product", "programme": "no"}
        choices |= {"history_years": HISTORY} | SHARED_CHOICES
        fuels = {name: about.replace(" B1", "") for name, about in FUELS.items()}
        values = VALUES | {"distance": "40 km", "TDL": "20 %"}
        return Plant("AMS-III.AS", fuels, choices, values).state()
    values = {name: VALUES[name] for name in ("NCV:oil", "EF_CO2:oil", "EF_grid")} | {
        "GWP_CH4": "25 tCO2e/tCH4",
        "Bo": "0.21 kgCH4/kgCOD",
        "MCF": "0.9 1 ±75",
        "leakage_rate": "15 %",
        "rho_CH4": "0.716 kgCH4/Nm3",
    }
    choices = {"electricity": "exported", "heat_fuel": "none", "grid_factor": "published"}
    return Plant("AM0013", {"oil": "fossil"}, choices, values).state()


def months_between(first, last):
    """Each calendar month's first and last day, cut to these days."""
    days = [first + n * DAY for n in range((last - first).days + 1)]
    edges = [first, *(day for day in days[1:] if day.day == 1), last + DAY]
    return [(a, b - DAY) for a, b in pairwise(edges)]


class HonestPlant:
    """`load` is each day's output as a share of the first capacity. All else follows from it."""

    KINDS = ("power", "power", "boiler", "kiln", "digester", "hydro", "hydro", "wind")

    def __init__(self, seed, rewrite=lambda readings: readings):
        """`rewrite` may change the list of readings before it is stored."""
        self.seed, self.chance = seed, (chance := random.Random(seed))
        self.kind, self.traits = self.KINDS[seed % len(self.KINDS)], set()
        self.start = date(2020, chance.choice((1, 1, *range(1, 13))), 1)
        self.end = period.add_months(self.start, chance.choice((3, 6, 9, 12, 12, 15, 18, 24))) - DAY
        self.records_idle_months = chance.random() < 0.5
        self.state, self._readings = self._copied(opened(self.kind)), []
        self._numbers = count(self.state.size)
        self._plan_operation()
        self.spans = self._reading_periods()
        getattr(self, f"_{'renewable' if self.kind in ('hydro', 'wind') else self.kind}")()
        self._store(rewrite(self._readings))

    def __repr__(self):
        return f"{self.kind} {self.seed}, {self.start} to {self.end}, {sorted(self.traits)}"

    def findings(self):
        """Those of a statement through its last day."""
        years = Calculation(self.state, self.end).years(self.end.year)
        return [finding for year in years for finding in year.findings]

    def blocking(self):
        return [each for each in self.findings() if each.blocks]

    # The state

    def _copied(self, original):
        state = State(original.memory)
        for number, event in original.facts.items():
            if isinstance(event, facts.CreditingPeriod):
                event = facts.CreditingPeriod(first_day=self.start, last_day=date(2026, 12, 31))
            state.place(number, event)
        return state

    def _fix(self, name, value, unit, since=None):
        event = entries.fixed_value(self.state, name, str(value), unit, "Invented")
        self.state.place(next(self._numbers), event.model_copy(update={"from_day": since}))

    def _record(self, name, unit, days, value, *, of="", meter="", ref=""):
        span = period.days(*days, self.state.tz)
        self._readings.append(Reading(name, of, meter, unit, *span, f"{value:.3f}", ref))

    def _store(self, readings):
        alike = defaultdict(list)
        for each in readings:
            alike[each[:4]].append(each[4:])
        for (name, of, meter, unit), rows in alike.items():
            starts, ends, values, refs = zip(*rows, strict=True)
            like = facts.Reading(
                parameter=name, of=of, meter=meter, unit=unit, value="0", start=0, end=1
            )
            numbers = [next(self._numbers) for _ in rows]
            series = self.state.series_to_change((name, of, meter))
            series.add(Rows.of(like, starts, ends, numbers, values, refs if any(refs) else ()))
            assert not series.settle()

    # How it runs

    def _about(self, value, spread=0.06):
        return value * self.chance.uniform(1 - spread, 1 + spread)

    def _plan_operation(self):
        chance, self.load, self.growth = self.chance, {}, None
        profile = chance.choice(PROFILES[: 3 if self.kind == "kiln" else 4])
        profile = "seasonal" if self.kind == "hydro" and profile == "steady" else profile
        self.traits.add(profile)
        opens, lasts, low = chance.randint(1, 12), chance.randint(3, 8), chance.uniform(0.03, 0.3)
        for first, last in months_between(date(HISTORY[0], 1, 1), self.end):
            level = chance.uniform(0.7, 0.95)
            into_season, days = (first.month - opens) % 12, range((last - first).days + 1)
            if self.kind == "hydro":
                level *= 1 if into_season < min(lasts, 5) else low * chance.uniform(0.6, 1.4)
                level *= 0 if profile == "intermittent" and into_season > 9 else 1
            elif self.kind == "wind":
                level *= 0.25 + 0.5 * (into_season < lasts) + chance.uniform(0, 0.2)
            elif profile == "seasonal" and into_season >= lasts:
                days = range(chance.choice((0, 0, 3, 12)) * (into_season == lasts))
            elif profile == "intermittent" and chance.random() < 0.3:
                days = range(chance.choice((0, 0, 2, 5, 15)))
            self.load |= {first + n * DAY: level for n in days}
        if profile == "expanding":
            since = self.start + chance.randint(20, (self.end - self.start).days - 5) * DAY
            self.growth = since, chance.choice((1.5, 2, 2.5, 3))
            self.load |= {day: v * self.growth[1] for day, v in self.load.items() if day >= since}
        if not self.run((self.start, self.end)):
            self.load[self.end] = 0.8

    def run(self, days):
        """The days at full capacity that this time's output amounts to."""
        return sum(self.load.get(days[0] + n * DAY, 0) for n in range((days[1] - days[0]).days + 1))

    def _reading_periods(self):
        """Calendar months, bills that end in mid-month, or weeks. Idle ones may go unrecorded."""
        how = self.chance.choice(("months",) * 6 + ("bills", "weeks"))
        spans = months_between(self.start, self.end)
        if how != "months":
            self.traits.add(how)
            step = range(7, (self.end - self.start).days, 7)
            inner = (
                [a + 14 * DAY for a, _ in spans]
                if how == "bills"
                else [self.start + n * DAY for n in step]
            )
            spans = [(a, b - DAY) for a, b in pairwise([self.start, *inner, self.end + DAY])]
        keeps_all = self.records_idle_months or self.kind in ("hydro", "wind")
        running = {day.year for day in self.load if self.start <= day <= self.end}
        keeps_all |= running != set(range(self.start.year, self.end.year + 1))  # absent is not 0
        return [(span, run) for span in spans if (run := self.run(span)) or keeps_all]

    def _capacity(self, MW):
        self._fix("capacity", MW, "MW")
        if self.growth:
            self._fix("capacity", MW * self.growth[1], "MW", self.growth[0])

    def _output(self, name, unit, per_day, most_meters=6):
        """On one meter, or shared between units of like or unlike size that each have outages."""
        chance = self.chance
        meters = chance.choice((1, 1, 1, 2, 3, most_meters)) if len(self.spans) < 30 else 1
        like = chance.random() < 0.4
        sizes = [1 if like else chance.uniform(1, 3) for _ in range(meters)]
        spread = chance.uniform(0.05, 0.15) if like else chance.uniform(0.02, 0.15)
        self.traits |= {"many meters"} if meters > 2 else set()
        for span, run in self.spans:
            shares = [self._about(size, spread) for size in sizes]
            for at, share in enumerate(shares):
                amount = per_day * run * share / sum(shares)
                self._record(name, unit, span, amount, meter=f"unit{at}" * (meters > 1))

    def _flow(self, name, unit, per_day, idle_per_day=0, spread=0.06):
        for span, run in self.spans:
            idle = idle_per_day * sum(1 for _ in range((span[1] - span[0]).days + 1))
            self._record(name, unit, span, self._about(per_day * run + idle, spread))

    def _biomass(self, GJ_per_day, co_fired=lambda span: 0):
        """One fuel, two together, or one after the other. Gives the tonnes of each in each year."""
        how = self.chance.choice(("one fuel", "one fuel", "two fuels", "switch of biomass"))
        turn, share = self.chance.choice(self.spans)[0][0], self.chance.uniform(0.2, 0.5)
        self.traits.add(how)
        tonnes = defaultdict(float)
        for span, run in self.spans:
            chips = {"one fuel": 0, "two fuels": share}.get(how, span[0] >= turn)
            GJ = self._about(GJ_per_day * run, 0.04) * (1 - co_fired(span))
            for fuel, part in (("husk", 1 - chips), ("chips", chips)):
                if part:
                    self._record("BF", "t", span, GJ * part / GJ_PER_TONNE[fuel], of=fuel)
                    tonnes[fuel, span[0].year] += GJ * part / GJ_PER_TONNE[fuel]
        return tonnes

    def _occasional_fuel(self, name, fuel):
        """None, once, at each start after a stop, in a few months, or by regular tickets."""
        chance, months = self.chance, months_between(self.start, self.end)
        running = [month for month in months if self.run(month)]
        how = chance.choice(("none", "once", "now and then", "tickets", "starts"))
        self.traits |= {"occasional fuel", how} if how != "none" else set()
        if how == "tickets":
            step = chance.randint(42, 100)
            for n in range(chance.randrange(step), (self.end - self.start).days - 3, step):
                day = self.start + (n + chance.randint(0, 3)) * DAY
                if name == "FC_site" or day in self.load:
                    self._record(name, "t", (day, day), self._about(9, 0.3), of=fuel, ref=f"T{n}")
            return
        burned = chance.sample(running, 1) if how == "once" else []
        for year in range(self.start.year, self.end.year + 1):
            own = [month for month in running if month[0].year == year]
            if how == "now and then":
                burned += chance.sample(own, len(own) // 3)
        if how == "starts":
            burned = [b for a, b in pairwise([None, *months]) if b in running and a not in running]
        for month in burned:
            self._record(name, "t", month, chance.uniform(1, 12), of=fuel)

    def _co_firing(self, GJ_per_day):
        """Coal throughout, coal until oil replaces it, or none. Gives its share of the energy."""
        how = self.chance.choice(("none", "none", "coal", "coal, then oil"))
        share, turn = self.chance.uniform(0.05, 0.3), self.chance.choice(self.spans)[0][0]
        if how == "none":
            self._occasional_fuel("FC", "coal")
            return lambda span: 0
        self.traits.add(how)
        for span, run in self.spans:
            fuel = "oil" if how != "coal" and span[0] >= turn else "coal"
            tonnes = self._about(GJ_per_day * run * share, 0.2) / GJ_PER_TONNE[fuel]
            self._record("FC", "t", span, tonnes, of=fuel)
        return lambda span: share

    def _history(self, output, unit, per_day, GJ_per_day):
        for year in HISTORY:
            days = date(year, 1, 1), date(year, 12, 31)
            run = self.run(days)
            self._record(output, unit, days, per_day * run)
            self._record("FC", "t", days, self._about(GJ_per_day * run) / 25, of="coal")

    # The kinds of plant

    def _power(self):
        self._capacity(5)
        self._output("EG", "MWh", 5 * 24)
        for (fuel, year), tonnes in self._biomass(2000, self._co_firing(2000)).items():
            days = max(self.start, date(year, 1, 1)), min(self.end, date(year, 12, 31))
            self._record("B_L1", "t", days, tonnes * 0.98, of=fuel)
        self._occasional_fuel("FC_site", "oil")

    def _boiler(self):
        self._history("HG", "GJ", 400, 480)
        self._output("HG", "GJ", 400)
        self._biomass(520, self._co_firing(520))
        self._flow("EC", "MWh", 1.5, 0.1)

    def _kiln(self):
        self._history("P", "t", 50, 250)
        self._output("P", "t", 50)
        self._biomass(270)
        self._flow("EC", "MWh", 1, 0.05)
        self._occasional_fuel("FC_site", "oil")

    def _digester(self):
        self._capacity(1)
        self._output("EG", "MWh", 20, most_meters=3)
        self._flow("V_in", "m3", 500)
        self._flow("V_out", "m3", 490)
        self._flow("EC", "MWh", 0.8, 0.1)
        for span, run in self.spans:
            engine, flared = self._about(10_000 * run), self.chance.choice((0, 30, 900)) * run
            for name, Nm3 in (("outlet", engine + flared), ("engine", engine), ("flare", flared)):
                self._record(f"BG_{name}", "Nm3", span, Nm3)
            self._record("SG_engine", "Nm3", span, 8 * engine)
        samples = {"COD_in": (55_000, "mg/L"), "COD_out": (6000, "mg/L"), "w_CH4": (60, "%")}
        for first, _ in filter(self.run, months_between(self.start, self.end)):
            for name, (value, unit) in (samples | {"w_CH4_engine": (300, "ppm")}).items():
                self._record(name, unit, (first, first), self._about(value, 0.1))
        self._occasional_fuel("FC_site", "oil")

    def _renewable(self):
        """It draws from the grid mostly while it generates little."""
        self._capacity(10)
        self._output("EG_export", "MWh", 240, most_meters=25 if self.kind == "wind" else 4)
        for span, run in self.spans:
            days = (span[1] - span[0]).days + 1
            drawn = days * 0.05 + max(0, 0.5 * days - run) * self.chance.uniform(0.5, 1)
            self._record("EG_import", "MWh", span, drawn)
