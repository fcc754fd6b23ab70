"""An invented project, drawn from a seed: its settings, its readings, and what may change in it."""

import json
from random import Random

YEARS, HISTORY_YEARS = (2021, 2022), (2018, 2019, 2020)
MONTHS = [f"{year}-{month:02}" for year in YEARS for month in range(1, 13)]


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{key}" = {toml(each)}' for key, each in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def entries(table, *listed):
    """The TOML text of a list of `[[table]]` entries."""
    return "".join(
        f"\n[[{table}]]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in each.items())
        for each in listed
    )


class Project:
    """A key is "NCV" or "NCV:straw". An amount is "13 GJ/t", perhaps followed by " ±30"."""

    def __init__(self, kind, number, revision):
        self.kind, self.number, self.revision = kind, number, revision
        self.random = Random(f"{kind}-{number}")
        self.head, self.fuels, self.choices, self.values = {}, {}, {}, {}
        self.readings = []
        self.files = {}
        self.plan, self.plans = "", []
        """The text of its monitoring plan, and the names of the shipped plans in it."""
        self.amendments = []
        """Texts of a plan or methodology file that may replace the first."""
        self.other_options = {}
        """For a choice, an option that it may change to."""
        self.variable = []
        """The keys of fixed values that may change."""
        self.metered = []
        """The keys of totals that may get a meter. The first one may also be revised."""
        self._asked = []

    def pick(self, *options):
        """Pick an option. Consecutive projects take each in turn, in a seeded order."""
        self._asked.append(options)
        turn, place = divmod(self.number, len(options))
        seed = f"{self.kind} {options} {self._asked.count(options)} {turn}"
        return Random(seed).sample(options, len(options))[place]

    def choose(self, name, *options):
        self.choices[name] = self.pick(*options)
        return self.choices[name]

    def fix(self, values, *, variable=False):
        self.values |= values
        self.variable += values if variable else ()

    def read(self, key, period, value, unit):
        self.readings.append((key, period, f"{value:.6f}".rstrip("0").rstrip("."), unit))

    def season(self, month):
        """How hard the plant runs in a month. It is the same for all totals, so they balance."""
        return Random(f"{self.kind}-{self.number} {month}").uniform(0.6, 1.2)

    def monthly(self, key, size, unit, *, spread=0.01, months=MONTHS):
        """Record a total for each month."""
        for month in months:
            self.read(key, month, size * self.season(month) * self._noise(spread), unit)

    def yearly(self, key, size, unit, years=YEARS, *, spread=0.05):
        for year in years:
            self.read(key, str(year), size * self._noise(spread), unit)

    def level(self, key, size, unit, *forms, spread=0.04):
        """Record a level in one of `forms`: fixed, or sampled by day, month or longer period."""
        form = self.pick(*forms or ("fixed", "days", "months", "periods"))
        if form == "fixed":
            self.fix({key: f"{size} {unit}"}, variable=True)
            return
        spans = (("01", "02"), ("03", "09"), ("10", "12"))
        periods = {
            "days": [f"{month}-{self.random.randint(1, 28):02}" for month in MONTHS],
            "months": MONTHS,
            "periods": [f"{year}-{a}/{year}-{b}" for year in YEARS for a, b in spans],
        }
        for period in periods[form]:
            self.read(key, period, size * self._noise(spread), unit)

    def _noise(self, spread):
        return self.random.uniform(1 - spread, 1 + spread)
