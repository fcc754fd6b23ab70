"""Whole, month by month: fuels, routes, and meters that do not log all the time.

These may rightly be absent from a month, so an absence blocks only where the record shows a habit
that nothing else took over.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import sqrt
from statistics import fmean, median

from calculators import sources
from calculators.finding import Finding, Rule
from calculators.tools.fuels import energy
from ledger.checks import coverage, rows, wording
from ledger.checks.input_effects import InputEffects
from ledger.events.period import Period
from ledger.projections.readings import pieces
from ledger.projections.readings.pieces import (
    RowTest,
    above_zero,
    common,
    merged,
    seconds_in,
    uncovered,
)
from ledger.projections.readings.series import Series
from ledger.projections.years.annual import AnnualSet

FUEL_GAP = Rule(
    "fuel-gap",
    "blocks",
    "A fuel or route has no readings in some producing months, although it covers half of them "
    "in that year or the year before, and nothing took over from it.",
    sources.MISSING_DATA,
    "Import the readings if they exist. If there was none in those months, sign for that.",
    coverage.FILL_COMMAND,
)
FUEL_MONTHS = Rule(
    "fuel-months",
    "warns",
    "Any other fuel or route has no readings in some producing months.",
    sources.MONITORING,
    "Those months count as zero. If that is right, you can sign for it.",
    coverage.FILL_COMMAND,
)

Month = tuple[AnnualSet, Period]
"""A year, and one of its months in which there was output."""
_TAKES_OVER = 1.5
"""How many times its usual share of output a fuel has, in a month in which it replaces another."""
_MAKES_UP = 0.4
"""The least part of the absent fuel that it then has to make up."""
_NEARLY = 0.75
"""The part of a small fuel that the others must make up together, if none rose that far."""
_NOISE = 0.03
"""The part by which all fuels together, per unit of output, wander from year to year."""
_A_HABIT = 6
"""The producing months that a year needs before it can outweigh the year before."""


def producing_months(x: AnnualSet, window: pieces.Window) -> list[Month]:
    return [(x, span) for span in x.month_spans.values() if common([span], window)]


def following(x: AnnualSet) -> AnnualSet | None:
    """The next crediting year. It speaks for one with none before it, until that is issued."""
    stated = any(each.last_day >= x.day for each in x.state.statements[-1:])
    window = x.timeline.window(x.year + 1, cut=False)
    return x.years.over(x.year + 1, window) if window and not stated else None


class Strand:
    """One fuel or route, or one of several meters of a flow."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = series
        self.key = series[0].key
        self.total = self.key[:2]

    def _cover(self, x: AnnualSet, where: RowTest | None = None) -> list[Period]:
        found = (pieces.coverage(each, [x.calendar], where=where) for each in self.series)
        return merged(span for each in found for span in each)

    def months(self, among: Sequence[Month], where: RowTest | None = None) -> list[Month]:
        """Those that have a reading. Billing periods must leave no large part of the month out."""
        covers = {x: self._cover(x, where) for x in {x for x, _ in among}}
        billed = all(in_billing_periods(each) for each in self.series)

        def has(x: AnnualSet, month: Period) -> bool:
            if not billed:
                return bool(common([month], covers[x]))
            wanted = common([month], coverage.producing(x))
            left_out = seconds_in(uncovered(wanted, covers[x]))
            return bool(common([month], covers[x])) and left_out < rows.MONTH_OR_SO / 2

        return [each for each in among if has(*each)]

    def amount(self, x: AnnualSet, span: Period) -> tuple[float, str]:
        """In GJ where it is a fuel whose energy is known, and else as recorded."""
        value, (name, of) = rows.amount(x, self.series, [span]), self.total
        amounts = x.amounts(name, of)
        unit = next(iter(amounts), "")
        if of in x.fuels and len(amounts) == 1 and amounts[unit] > 0 and x.has("NCV", of):
            per_unit = energy(x, name, of) / amounts[unit]
            return (value * float(per_unit.value), "GJ") if per_unit.known else (value, unit)
        return value, unit


def in_billing_periods(series: Series) -> bool:
    few = range(min(len(series), 600))
    return all(series.ends[row] - series.starts[row] >= rows.MONTH_OR_SO for row in few)


def strands(x: AnnualSet, name: str) -> list[Strand]:
    """A parameter's fuels or routes. Meters that run side by side are each a strand."""
    found: list[Strand] = []
    for each_name, of in coverage.totals(x):
        series = [s for s in x.series(name, of) if s] if each_name == name else []
        if _side_by_side(x, series):
            found += (Strand([each]) for each in series)
        elif series:
            found.append(Strand(series))
    return found


def _side_by_side(x: AnnualSet, series: Sequence[Series]) -> bool:
    years = (x.history(x.year - 1).calendar, x.calendar) if len(series) > 1 else ()
    times = [rows.counted_in([each], [year]) for each in series for year in years]
    together = seconds_in(merged(span for each in times for span in each))
    return sum(map(seconds_in, times)) - together > 2 * rows.MONTH_OR_SO


def output_in(x: AnnualSet, span: Period) -> float:
    """Of the first output that the year has. It is only ever compared with itself."""
    first = next((total for total in coverage.outputs(x) if x.pieces(*total)), None)
    return max(0.0, rows.amount(x, x.series(*first), [span])) if first else 0.0


def rivals(x: AnnualSet, strand: Strand) -> list[Strand]:
    """What could take over from it: its parameter's other strands, and any other fuel burned."""
    known = x.timeline.methodology.by_name
    burned = [p.name for p in known.values() if p.of == "fuel" and p.frequency == "continuously"]
    names = burned if strand.key[0] in burned else [strand.key[0]]
    return [other for name in names for other in strands(x, name) if other.key != strand.key]


def _share(strand: Strand, month: Month) -> float:
    output = output_in(*month)
    return strand.amount(*month)[0] / output if output else 0.0


def _free_rivals(
    x: AnnualSet, strand: Strand, usual: Sequence[Month], month: Month
) -> list[Strand]:
    """Oil that comes as coal goes has replaced the coal, and not a biomass fuel as well."""
    found = rivals(x, strand)
    gone = (each for each in found if not _share(each, month) and _usual_share(each, usual))
    busy = {each.key[0] for each in gone} - {strand.key[0]}
    return [each for each in found if each.key[0] not in busy]


def _usual_share(strand: Strand, usual: Sequence[Month]) -> float:
    return median(_share(strand, each) for each in usual)


def taken_over(x: AnnualSet, strand: Strand, usual: Sequence[Month], month: Month) -> bool:
    """Whether another rose in this month, per unit of output, by enough to replace it."""
    if not usual:
        return False
    ours, unit = _usual_share(strand, usual), strand.amount(*usual[-1])[1]
    for other in _free_rivals(x, strand, usual, month):
        if now := _share(other, month):
            before = _usual_share(other, usual)
            enough = other.amount(*month)[1] != unit or now - before >= _MAKES_UP * ours
            if now > _TAKES_OVER * before and enough:
                return True
    return False


def _made_up(
    x: AnnualSet, strand: Strand, usual: Sequence[Month], months: Sequence[Month]
) -> float:
    """The part of its work that the others, together, took on over these months.

    It is 0 for a fuel so small that it is lost in their wandering, which is wider over few months.
    """
    ours, before, now = _shares(x, strand, usual, months)
    wandering = _NOISE * max(1, 2 / sqrt(len(months))) * before
    return (now - before) / ours if ours / 2 > wandering else 0


def _shares(
    x: AnnualSet, strand: Strand, usual: Sequence[Month], months: Sequence[Month]
) -> tuple[float, float, float]:
    """Per unit of output: its own usual amount, the others' usual, and theirs in these months."""
    unit = strand.amount(*usual[-1])[1]
    free = _free_rivals(x, strand, usual, months[-1])
    alike = [each for each in free if each.amount(*months[-1])[1] == unit]
    before, now = (
        fmean(sum(_share(each, month) for each in alike) for month in among)
        for among in (usual, months)
    )
    return fmean(_share(strand, month) for month in usual), before, now


def _not_replaced(
    x: AnnualSet, strand: Strand, usual: Sequence[Month], lacking: Sequence[Month]
) -> list[Month]:
    """The months in which nothing did its work. The main fuel need not rise far to replace a small
    one, but it must then rise in each such month, and by nearly enough over all of them."""
    left = [month for month in lacking if not taken_over(x, strand, usual, month)]
    is_fuel = bool(usual) and strand.amount(*usual[-1])[1] == "GJ"
    if not (left and is_fuel and _made_up(x, strand, usual, left) >= _NEARLY):
        return left
    shares = {month: _shares(x, strand, usual, [month]) for month in left}
    return [m for m, (ours, before, now) in shares.items() if now - before < _MAKES_UP * ours]


class _Habits:
    """Which producing months one parameter's strands cover, this year and the year before."""

    def __init__(self, x: AnnualSet, effects: InputEffects, found: Sequence[Strand]) -> None:
        self.x, self.effects, self.strands = x, effects, found
        self.now = producing_months(x, coverage.demanded(x, effects, found[0].total))
        self.covered = {strand: strand.months(self.now) for strand in found}

    @cached_property
    def before(self) -> list[Month]:
        earlier = self.x.earlier()[-1:] if self.x is self.effects.y else []
        past = next((each for each in earlier if isinstance(each, AnnualSet)), None)
        return producing_months(past, coverage.producing(past)) if past else []

    @cached_property
    def after(self) -> list[Month]:
        later = None if self.before or self.x is not self.effects.y else following(self.x)
        return producing_months(later, coverage.producing(later)) if later else []

    def _missed_at_first(self, strand: Strand, lacking: Sequence[Month]) -> list[Month]:
        usual = strand.months(self.after, above_zero)
        is_habit = 2 * len(usual) >= len(self.after) >= _A_HABIT
        if not is_habit or _made_up(self.x, strand, usual, lacking) >= 0.5:
            return []
        return [month for month in lacking if not taken_over(self.x, strand, usual, month)]

    def _is_habit(self, together: Sequence[Strand]) -> bool:
        now = {month for strand in together for month in self.covered[strand]}
        before = {month for each in together for month in each.months(self.before, above_zero)}
        if self.before and 2 * len(before) >= len(self.before):
            return True
        too_soon = len(self.now) < _A_HABIT and bool(before)
        return 2 * len(now) >= len(self.now) and not too_soon

    def unexplained(self, strand: Strand, lacking: Sequence[Month]) -> list[Month]:
        """Those of the months that it lacks in which it, or one of its kind, was to be expected."""
        if not self._is_habit([strand]):
            if missed := self._missed_at_first(strand, lacking):
                return missed
            latest = max(self.strands, key=lambda each: len(self.covered[each]))
            if strand is not latest or not self._is_habit(self.strands):
                return []
            lacking = [m for m in lacking if not any(m in each for each in self.covered.values())]
        usual = strand.months([*self.before, *self.now], above_zero)
        return _not_replaced(self.x, strand, usual, lacking)


def _lacking(habits: _Habits, strand: Strand) -> Finding | None:
    x, effects, covered = habits.x, habits.effects, habits.covered[strand]
    lacking = [month for month in habits.now if month not in covered]
    if meter := x.state.meter(strand.key[2]) if len(strand.series) == 1 else None:
        service = x.timeline.meters.service(meter)
        lacking = [month for month in lacking if common([month[1]], service)]
    if not lacking:
        return None
    gaps = merged(span for each in strand.series for span in coverage.gaps(x, each.key))
    lacking = [month for month in lacking if not common([month[1]], gaps)]
    spans = [span for _, span in lacking]
    factor, tonnes = coverage.filled_pro_rata(x, effects, strand.key, spans)
    lowering = effects.lowering(x, *strand.total, factor) if lacking else []
    pays = [month for month in lacking if common([month[1]], lowering)]
    pays = habits.unexplained(strand, pays) if pays else []
    absent = lowering and not covered and strand.months(habits.before or habits.after, above_zero)
    if not (pays or absent or (lacking and covered and effects.uses(x, *strand.total))):
        return None
    shown = [span for _, span in pays or lacking]
    key = strand.key if len(strand.series) == 1 else (*strand.total, "")
    message = (
        f"{wording.series_name(key)} has no readings for {wording.spans(x, shown, 12)}, "
        "although output is recorded."
    )
    events = [rows.newest(strand.series, [span]) for _, span in covered[-1:]]
    fields = coverage.fill_fields(x, key, common(merged(shown), x.window))
    rule = FUEL_GAP if pays else FUEL_MONTHS
    return rule.found(message, events, tonnes=tonnes if pays else None, **fields)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for parameter in x.timeline.methodology.parameters:
        if parameter.kind != "total" or parameter.frequency == "each invoice":
            continue
        found = strands(x, parameter.name)
        if not found or (parameter.continuous and len(found) == 1):
            continue
        habits = _Habits(x, effects, found)
        yield from filter(None, (_lacking(habits, strand) for strand in found))
