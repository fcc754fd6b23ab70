"""Find the producing months in which a fuel, a route or one of several meters has no readings.

Such a month may be right. So it blocks only if the record shows regular use, and no other fuel
replaced the missing one.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from itertools import pairwise
from statistics import mean, median, median_low

from calculators import sources
from calculators.finding import Finding, Rule
from calculators.tools.fuel_energy import energy
from ledger.checks import coverage, reading_rates, wording
from ledger.checks.input_effects import InputEffects
from ledger.events.base import EARLIEST, LATEST
from ledger.events.period import Period
from ledger.projections.readings import row_figures
from ledger.projections.readings.row_figures import RowTest, above_zero
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in, uncovered
from ledger.projections.years.annual import AnnualSet

FUEL_GAP = Rule(
    "fuel-gap",
    "blocks",
    "A fuel or route has no readings in some producing months, although it covers half of them "
    "in that year or the year before, and nothing replaced it.",
    sources.MISSING_DATA,
    "Import the readings if they exist. If there was none in those months, record 0 for them.",
    coverage.FILL_COMMAND,
)
FUEL_MONTHS = Rule(
    "fuel-months",
    "warns",
    "A fuel or route has no readings in some producing months, and `fuel-gap` does not apply. It "
    "never applies to a fuel recorded in one month only, or by regular tickets over a month apart.",
    sources.MONITORING,
    "Those months count as zero. If that is right, you can record 0 for them.",
    coverage.FILL_COMMAND,
)

Month = tuple[AnnualSet, Period]
"""A year, and one of its months in which there was output."""
_REPLACEMENT_RISE = Fraction(3, 2)
"""The factor by which a fuel must rise, per unit of output, to count as replacing another."""
_LEAST_REPLACED = Fraction(2, 5)
"""The share of the absent fuel that the rise must also make up."""
_LEAST_REPLACED_TOGETHER = Fraction(3, 4)
"""The share of an absent fuel that the others must make up together, if none replaces it alone."""
_NOISE = Fraction(3, 100)
"""The share by which all fuels together, per unit of output, ordinarily vary."""
_ENOUGH_MONTHS = 6
"""The producing months that a year needs to show regular use, where another year does not."""
_ONE_DELIVERY = 7 * reading_rates.DAY
"""Tickets that follow a delivery's first ticket within this time belong to that delivery."""
_MOST_SUPPLIES_COMPARED = 12
_MANY_TICKETS = 1000
_OVER_A_MONTH = 33 * reading_rates.DAY
_LATE_DELIVERY = Fraction(3, 2)
"""The multiple of the usual interval after which a delivery is taken to be missing."""


def producing_months(x: AnnualSet, window: Window) -> list[Month]:
    return [(x, span) for span in x.month_spans.values() if common([span], window)]


def next_year(x: AnnualSet) -> AnnualSet | None:
    """The next crediting year, to compare a first year with. None once a statement covers `x`."""
    stated = any(each.last_day >= x.day for each in x.state.statements[-1:])
    window = x.timeline.window(x.year + 1, cut=False)
    return x.years.over(x.year + 1, window) if window and not stated else None


class Supply:
    """One fuel or route, or one of several meters of a flow."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = series
        self.key = series[0].key
        self.total = self.key[:2]
        self.shares: dict[Month, Fraction] = {}

    def _covered_time(self, x: AnnualSet, where: RowTest | None = None) -> list[Period]:
        found = (row_figures.coverage(each, [x.calendar], where=where) for each in self.series)
        return merged(span for each in found for span in each)

    def months(self, among: Sequence[Month], where: RowTest | None = None) -> list[Month]:
        """The given months that have a reading.

        Readings by billing period must cover all but about ten days of a month's producing time.
        """
        covers = {x: self._covered_time(x, where) for x in {x for x, _ in among}}
        billed = all(in_billing_periods(each) for each in self.series)

        def has(x: AnnualSet, month: Period) -> bool:
            if not billed or not uncovered([month], covers[x]):
                return bool(common([month], covers[x]))
            wanted = common([month], coverage.producing(x))
            left_out = seconds_in(uncovered(wanted, covers[x]))
            return bool(common([month], covers[x])) and 2 * left_out < reading_rates.BILLING_PERIOD

        return [each for each in among if has(*each)]

    def amount(self, x: AnnualSet, span: Period) -> tuple[Fraction, str]:
        """The amount in a period and its unit: GJ for a fuel of known energy, else as recorded."""
        value, (name, of) = reading_rates.amount(x, self.series, [span]), self.total
        amounts = x.amounts(name, of)
        unit = next(iter(amounts), "")
        if of in x.fuels and len(amounts) == 1 and amounts[unit] > 0 and x.has("NCV", of):
            per_unit = energy(x, name, of) / amounts[unit]
            return (value * Fraction(per_unit.value), "GJ") if per_unit.known else (value, unit)
        return value, unit


def in_billing_periods(series: Series) -> bool:
    """Whether a series' readings each last about a month or longer."""
    few = range(min(len(series), 600))
    return all(series.ends[row] - series.starts[row] >= reading_rates.BILLING_PERIOD for row in few)


def supplies(x: AnnualSet, name: str) -> list[Supply]:
    """A parameter's fuels or routes. Meters that run at the same time are listed separately."""

    def work() -> list[Supply]:
        found: list[Supply] = []
        for series in (x.series(*total) for total in coverage.totals(x) if total[0] == name):
            if _run_in_parallel(x, series):
                found += (Supply([each]) for each in series)
            elif series:
                found.append(Supply(series))
        return found

    return x.once(("supplies", name), work)


def _run_in_parallel(x: AnnualSet, series: Sequence[Series]) -> bool:
    """Whether these meters ran at the same time for longer than a handover takes."""
    years = (x.history(x.year - 1), x) if len(series) > 1 else ()
    times = [reading_rates.active(year, each) for each in series for year in years]
    together = seconds_in(merged(span for each in times for span in each))
    return sum(map(seconds_in, times)) - together > 2 * reading_rates.BILLING_PERIOD


def _output(x: AnnualSet, total: coverage.Total, span: Period) -> Fraction:
    return x.once(("output", span), lambda: reading_rates.amount(x, x.series(*total), [span]))


def output_in(x: AnnualSet, span: Period) -> Fraction:
    """The amount of the year's first output in a period, as a measure of the plant's activity."""
    first = next((total for total in coverage.outputs(x) if x.pieces(*total)), None)
    return (
        max(reading_rates.ZERO_AMOUNT, _output(x, first, span))
        if first
        else reading_rates.ZERO_AMOUNT
    )


def _per_output(supply: Supply, month: Month) -> Fraction:
    """A supply's amount per unit of output in a month."""
    if month not in supply.shares:
        output = output_in(*month)
        supply.shares[month] = (
            supply.amount(*month)[0] / output if output else reading_rates.ZERO_AMOUNT
        )
    return supply.shares[month]


def _possible_replacements(
    x: AnnualSet, supply: Supply, usual: Sequence[Month], month: Month
) -> list[str]:
    """The parameters whose supplies could replace this one: its own, and any other fuel burned.

    One that has lost a fuel of its own in this month is left out. Oil that starts when coal stops
    has replaced the coal, and not a biomass fuel as well.
    """
    known, own = x.timeline.methodology.by_name, supply.key[0]
    burned = [p.name for p in known.values() if p.of == "fuel" and p.frequency == "continuously"]

    def has_lost_one(name: str) -> bool:
        return any(
            not _per_output(s, month) and _usual_per_output(s, usual) for s in supplies(x, name)
        )

    return [n for n in (burned if own in burned else [own]) if n == own or not has_lost_one(n)]


def _most_risen(x: AnnualSet, name: str, month: Month) -> list[Supply]:
    """A parameter's supplies or, if there are many, those that are furthest above their usual."""

    def work() -> list[Supply]:
        year = producing_months(x, coverage.operating(x)) or [month]
        return nlargest(
            _MOST_SUPPLIES_COMPARED,
            every,
            key=lambda s: _per_output(s, month) - _usual_per_output(s, year),
        )

    every = supplies(x, name)
    return (
        every
        if len(every) <= _MOST_SUPPLIES_COMPARED
        else x.once(("most risen", name, month), work)
    )


def _all_per_output(x: AnnualSet, name: str, unit: str, month: Month) -> Fraction:
    """The amount per unit of output of all of a parameter's supplies that are in this unit."""
    alike = (each for each in supplies(x, name) if each.amount(*month)[1] == unit)
    return x.once(
        ("all shares", name, unit, month),
        lambda: sum((_per_output(each, month) for each in alike), reading_rates.ZERO_AMOUNT),
    )


def _usual_per_output(supply: Supply, usual: Sequence[Month]) -> Fraction:
    return median(_per_output(supply, each) for each in usual)


def is_replaced(x: AnnualSet, supply: Supply, usual: Sequence[Month], month: Month) -> bool:
    """Whether another supply rose in this month, per unit of output, by enough to replace it."""
    if not usual:
        return False
    own_usual, unit = _usual_per_output(supply, usual), supply.amount(*usual[-1])[1]
    names = _possible_replacements(x, supply, usual, month)
    for other in (each for name in names for each in _most_risen(x, name, month)):
        if other.key != supply.key and (now := _per_output(other, month)):
            before = _usual_per_output(other, usual)
            enough = other.amount(*month)[1] != unit or now - before >= _LEAST_REPLACED * own_usual
            if now > _REPLACEMENT_RISE * before and enough:
                return True
    return False


def _share_replaced(
    x: AnnualSet, supply: Supply, usual: Sequence[Month], months: Sequence[Month]
) -> Fraction:
    """The share of a supply's usual amount by which the others together rose in these months.

    It is 0 for a fuel smaller than their ordinary variation, which is wider over few months.
    """
    own_usual, before, now = _own_and_others(x, supply, usual, months)
    noise_squared = (_NOISE * before) ** 2 * max(Fraction(1), Fraction(4, len(months)))
    return (
        (now - before) / own_usual
        if own_usual > 0 and (own_usual / 2) ** 2 > noise_squared
        else reading_rates.ZERO_AMOUNT
    )


def _own_and_others(
    x: AnnualSet, supply: Supply, usual: Sequence[Month], months: Sequence[Month]
) -> tuple[Fraction, Fraction, Fraction]:
    """Three amounts per unit of output: the supply's usual, the others' usual, and theirs now.

    "Now" is the mean of `months`, and "usual" is the mean of `usual`.
    """
    unit, names = supply.amount(*usual[-1])[1], _possible_replacements(x, supply, usual, months[-1])

    def others(month: Month) -> Fraction:
        own = _per_output(supply, month) if supply.amount(*month)[1] == unit else 0
        return (
            sum(
                (_all_per_output(x, name, unit, month) for name in names), reading_rates.ZERO_AMOUNT
            )
            - own
        )

    before, now = (mean(map(others, among)) for among in (usual, months))
    return mean(_per_output(supply, month) for month in usual), before, now


def _not_replaced(
    x: AnnualSet, supply: Supply, usual: Sequence[Month], lacking: Sequence[Month]
) -> list[Month]:
    """The months, among those that lack a supply, in which nothing replaced it.

    The main fuel can replace a small one with only a slight rise. So a month also counts as
    replaced if the other fuels make up two fifths of the absent one in it, and three quarters over
    all such months.
    """
    left = [month for month in lacking if not is_replaced(x, supply, usual, month)]
    is_fuel = bool(usual) and supply.amount(*usual[-1])[1] == "GJ"
    if not (
        left and is_fuel and _share_replaced(x, supply, usual, left) >= _LEAST_REPLACED_TOGETHER
    ):
        return left
    shares = {month: _own_and_others(x, supply, usual, [month]) for month in left}
    return [
        m
        for m, (own_usual, before, now) in shares.items()
        if now - before < _LEAST_REPLACED * own_usual
    ]


class _MonthlyUse:
    """Which producing months one parameter's supplies cover, this year and the year before."""

    def __init__(self, x: AnnualSet, effects: InputEffects, found: Sequence[Supply]) -> None:
        self.x, self.effects, self.supplies = x, effects, found
        self.now = producing_months(
            x, coverage.time_to_cover(x, effects, found[0].total, roughly=True)
        )
        self.covered = {supply: supply.months(self.now) for supply in found}

    @cached_property
    def before(self) -> list[Month]:
        earlier = self.x.earlier()[-1:] if self.x is self.effects.y else []
        past = next((each for each in earlier if isinstance(each, AnnualSet)), None)
        return producing_months(past, coverage.operating(past)) if past else []

    @cached_property
    def after(self) -> list[Month]:
        later = None if self.before or self.x is not self.effects.y else next_year(self.x)
        return producing_months(later, coverage.operating(later)) if later else []

    @cached_property
    def _most_used(self) -> Supply:
        return max(self.supplies, key=lambda each: len(self.covered[each]))

    def _missing_by_next_year(self, supply: Supply, lacking: Sequence[Month]) -> list[Month]:
        """For a first year, the months that are missing if the next year shows regular use."""
        usual = supply.months(self.after, above_zero)
        is_regular = 2 * len(usual) >= len(self.after) >= _ENOUGH_MONTHS
        if not is_regular or _share_replaced(self.x, supply, usual, lacking) >= Fraction(1, 2):
            return []
        return [month for month in lacking if not is_replaced(self.x, supply, usual, month)]

    def _is_regular(self, together: Sequence[Supply]) -> bool:
        """Whether these supplies cover half the producing months of this year or the last.

        One month is never regular use of a fuel or a route, however short its year was.
        """
        now = {month for supply in together for month in self.covered[supply]}
        before = {month for each in together for month in each.months(self.before, above_zero)}
        least = 2 if together[0].key[1] else 1
        if len(before) >= least and 2 * len(before) >= len(self.before):
            return True
        too_soon = len(self.now) < _ENOUGH_MONTHS and bool(before)
        return len(now) >= least and 2 * len(now) >= len(self.now) and not too_soon

    def _comes_at_long_intervals(self, supply: Supply) -> bool:
        """Whether a supply's tickets are over a month apart, and none is overdue."""
        years = merged(x.calendar for x, _ in (*self.before, *self.now, *self.after))
        starts: list[int] = []
        if sum(reading_rates.count_in(each, years) for each in supply.series) > _MANY_TICKETS:
            return False
        readings = [(s, row) for s in supply.series for row in reading_rates.rows_in(s, years)]
        for series, row in sorted(readings, key=lambda pair: pair[0].starts[pair[1]]):
            start, end = reading_rates.period_of(series, row)
            if end - start > reading_rates.DAY + reading_rates.HOUR and not series.tag(row).ref:
                return False
            if series.values[row] and not (starts and start - starts[-1] < _ONE_DELIVERY):
                starts.append(start)
        usual = median_low(b - a for a, b in pairwise(starts)) if len(starts) > 1 else 0
        if usual < _OVER_A_MONTH:
            return False
        this_year = common(merged(span for _, span in self.now), self.x.window)
        waits = (
            common([Period(*pair)], this_year) for pair in pairwise([EARLIEST, *starts, LATEST])
        )
        return all(seconds_in([span]) <= _LATE_DELIVERY * usual for wait in waits for span in wait)

    def unexplained(self, supply: Supply, lacking: Sequence[Month]) -> list[Month]:
        """The months, among `lacking`, in which this supply or one of its kind was expected."""
        if supply.key[1] and self._comes_at_long_intervals(supply):
            return []
        if not self._is_regular([supply]):
            if missed := self._missing_by_next_year(supply, lacking):
                return missed
            if supply is not self._most_used or not self._is_regular(self.supplies):
                return []
            lacking = [m for m in lacking if not any(m in each for each in self.covered.values())]
        usual = supply.months([*self.before, *self.now], above_zero)
        return _not_replaced(self.x, supply, usual, lacking)


def _start_of_added_unit(x: AnnualSet, effects: InputEffects, series: Series) -> int:
    """The start of a meter's readings if the plant grew in that month, and otherwise EARLIEST.

    It grew if an output's first readings on some meter begin then, or a capacity is fixed anew.
    """

    def work() -> set[tuple[int, int]]:
        known, outputs = x.timeline.methodology.by_name, coverage.outputs(x, effects)
        meters = (each for total in outputs for each in x.series(*total) if each and each.key[2])
        days = [x.timeline.day(each.starts[0]) for each in meters]
        for name, of in outputs:
            days += (e.since for _, e in x.timeline.settings.get((known[name].capacity, of), ()))
        return {(day.year, day.month) for day in days}

    first = x.timeline.day(series.starts[0])
    grew = (first.year, first.month) in x.once(("months of growth",), work)
    return series.starts[0] if grew else EARLIEST


def _missing_months(use: _MonthlyUse, supply: Supply) -> Finding | None:
    """Report the producing months in which a supply has no readings."""
    x, effects, covered = use.x, use.effects, use.covered[supply]
    lacking = [month for month in use.now if month not in covered]
    if meter := x.state.meter(supply.key[2]) if len(supply.series) == 1 else None:
        service = x.timeline.meters.service(meter)
        lacking = [month for month in lacking if common([month[1]], service)]
    if x is effects.y and supply.key[2] and not supply.key[1] and len(supply.series) == 1:
        added = _start_of_added_unit(x, effects, supply.series[0])
        lacking = [month for month in lacking if month[1].end > added]
    if not lacking:
        return None
    gaps = merged(span for each in supply.series for span in coverage.gaps(x, each.key))
    lacking = [month for month in lacking if not common([month[1]], gaps)]
    spans = [span for _, span in lacking]
    factor, tonnes = coverage.filled_pro_rata(
        x, effects, supply.key, [s for _, s in covered], spans
    )
    lowering = effects.time_lowering_er(x, *supply.total, factor) if lacking else []
    raising = [month for month in lacking if common([month[1]], lowering)]
    raising = use.unexplained(supply, raising) if raising else []
    absent = lowering and not covered and supply.months(use.before or use.after, above_zero)
    if not (raising or absent or (lacking and covered and effects.uses(x, *supply.total))):
        return None
    shown = [span for _, span in raising or lacking]
    key = supply.key if len(supply.series) == 1 else (*supply.total, "")
    message = (
        f"{wording.series_name(key)} has no readings for {wording.spans(x, shown, 12)}, "
        "although output is recorded."
    )
    events = [reading_rates.newest(supply.series, [span]) for _, span in covered[-1:]]
    fields = coverage.fill_fields(x, key, common(merged(shown), x.window))
    rule = FUEL_GAP if raising else FUEL_MONTHS
    return rule.found(message, events, tonnes=tonnes if raising else None, **fields)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for parameter in x.timeline.methodology.parameters:
        if parameter.kind != "total" or parameter.frequency == "each invoice":
            continue
        found = [each for each in supplies(x, parameter.name) if x.timeline.judges(*each.total)]
        if not found or (parameter.continuous and len(found) == 1):
            continue
        use = _MonthlyUse(x, effects, found)
        yield from filter(None, (_missing_months(use, supply) for supply in found))
