"""Whole: a flow or a logged meter of which more would lower ER must cover the producing time."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import repeat
from operator import eq, sub

from calculators import sources
from calculators.arithmetic import EXACT, pretty
from calculators.finding import Finding, Rule
from ledger.checks import substitutes, wording
from ledger.checks.input_effects import InputEffects
from ledger.events import period
from ledger.events.base import EARLIEST
from ledger.events.facts import Meter
from ledger.events.period import Period
from ledger.projections.readings.pieces import (
    RowTest,
    Run,
    Window,
    above_zero,
    common,
    coverage,
    merged,
    seconds_in,
    uncovered,
)
from ledger.projections.readings.series import Key, Series
from ledger.projections.years.annual import AnnualSet

FILL_COMMAND = "record {name} 0 {unit} --of {of} --meter {meter} --period {period} --fill"
GAP = Rule(
    "gap",
    "blocks",
    "A continuous flow or a logged meter has no readings for some producing time, or a meter of "
    "negative readings has none for some time.",
    sources.MISSING_DATA,
    "Import the readings if they exist. {advice}",
    FILL_COMMAND,
)

Total = tuple[str, str]
"""A parameter, and what it is of."""


def totals(y: AnnualSet) -> list[Total]:
    """Those that have readings at any time, or a meter."""
    metered = ((m.parameter, m.of) for m in y.timeline.meters.all)
    known = y.timeline.methodology.by_name
    found = {*y.timeline.keys, *metered}
    return sorted(each for each in found if each[0] in known and known[each[0]].kind == "total")


def outputs(x: AnnualSet, effects: InputEffects | None = None) -> list[Total]:
    """`effects` is that of `x`, or of the crediting year whose history it is."""
    known = x.timeline.methodology.by_name

    def is_output(name: str, of: str) -> bool:
        nonlocal effects
        if known[name].output is None:
            effects = effects or InputEffects(x)
            return effects.raises_baseline(x, name, of)
        return bool(known[name].output)

    return x.once(("outputs",), lambda: [total for total in totals(x) if is_output(*total)])


def _above_zero(x: AnnualSet, of: Sequence[Total]) -> list[Period]:
    series = (each for total in of for each in x.series(*total))
    return merged(span for each in series for span in covered(x, each, above_zero))


def producing(x: AnnualSet, effects: InputEffects | None = None) -> Window:
    """The time for which output above zero is recorded."""
    return x.once(("producing",), lambda: _above_zero(x, outputs(x, effects)))


def demanded(x: AnnualSet, effects: InputEffects, total: Total) -> Window:
    """The time that a total must cover. An output's own gaps cannot excuse it: where more output
    lowers ER, as in a baseline's history, it must cover the time of every other flow and fuel."""
    if total not in outputs(x, effects):
        return producing(x, effects)
    known = x.timeline.methodology.by_name
    return _above_zero(x, [t for t in totals(x) if known[t[0]].frequency == "continuously"])


def _logged(x: AnnualSet, meter: Meter | None) -> list[tuple[Period, int]]:
    """The times at which a meter was to log, each with its interval in seconds."""
    plans = x.timeline.meters.plans(meter) if meter else []
    return [(span, period.span_seconds(plan.interval)) for span, plan in plans if plan.interval]


def _at_an_instant(series: Series, rows: slice) -> Iterable[bool]:
    return map(eq, map(sub, series.ends[rows], series.starts[rows]), repeat(1))


def covered(x: AnnualSet, series: Series, where: RowTest | None = None) -> list[Period]:
    """A reading at an instant covers its meter's interval. With none, it is a ticket: the
    month that has one counts as recorded, but only its own second as producing."""
    name, of, meter = series.key
    meters = [x.state.meter(meter)] if meter else x.timeline.meters.main(name, of)
    lasts = max((seconds for each in meters for _, seconds in _logged(x, each)), default=1)
    found = coverage(series, x.window, lasts, where)
    if lasts == 1 and where is None and found != list(x.window):
        tickets = coverage(series, x.window, where=_at_an_instant)
        months = (span for span in x.month_spans.values() if common([span], tickets))
        return common(merged([*found, *months]), x.window)
    return found


def _is_negative(x: AnnualSet, series: Series) -> bool:
    """Whether its readings add up to less than 0, over this year and the one before."""
    since = period.calendar_year(x.year - 1, x.timeline.tz).start
    near = series.near(since, x.calendar.end)
    low = x.timeline.methodology.by_name[series.key[0]].low
    turn = bisect_left(series.starts, x.calendar.start, near.start, near.stop)
    years = Run(series, near.start, turn), Run(series, turn, near.stop)
    return (low is None or Decimal(low) < 0) and sum(run.total for run in years) < 0


def _meter_gaps(x: AnnualSet, meter: Meter, series: Series) -> list[Period]:
    meters, negative = x.timeline.meters, _is_negative(x, series)
    logged = x.window if negative else merged(span for span, _ in _logged(x, meter))
    service = common(common(meters.service(meter), logged), x.window)
    holes = uncovered(service, covered(x, series))
    unnamed = x.state.series((meter.parameter, meter.of, ""))
    if holes and unnamed and _is_negative(x, unnamed) == negative:
        before = Period(EARLIEST, series.starts[0] if series else x.calendar.end)
        its_own = merged([before, *meters.alone(meter)])
        holes = uncovered(holes, common(covered(x, unnamed), its_own))
    return holes


def gaps(x: AnnualSet, key: Key) -> list[Period]:
    """The times at which a logged meter, a meter of negative readings or a continuous flow has no
    reading. A flow's gaps are given for one of its series only. There are none while a plan
    derives the total, or while the equations in force do not have it."""
    holes = _unread(x, key)
    if not holes:
        return holes
    unmeasured = (
        part
        for part in x.parts
        if key[:2] in part.methodology.derived or key[0] not in part.methodology.by_name
    )
    return uncovered(holes, merged(span for part in unmeasured for span in part.window))


def _unread(x: AnnualSet, key: Key) -> list[Period]:
    parameter, meter = x.timeline.methodology.by_name[key[0]], x.state.meter(key[2])
    series = x.state.series(key) or Series(key, True)
    is_history = x.year not in x.timeline.years
    if parameter.kind == "level" or (is_history and not coverage(series, x.window)):
        return []
    if meter and (_logged(x, meter) or _is_negative(x, series)):
        return _meter_gaps(x, meter, series)
    negative = _is_negative(x, series)
    alike = [each for each in x.series(*key[:2]) if _is_negative(x, each) == negative]
    present = [each for each in alike if negative or coverage(each, x.window)]
    if not (parameter.continuous or negative) or present[:1] != [series]:
        return []
    holes = uncovered(x.window, merged(span for each in present for span in covered(x, each)))
    for other in x.timeline.meters.main(*key[:2]):
        if holes and _logged(x, other):
            holes = uncovered(holes, gaps(x, (*key[:2], other.name)))
    return holes


def filled_pro_rata(
    x: AnnualSet, effects: InputEffects, key: Key, lacking: Window
) -> tuple[Decimal, Decimal | None]:
    """How many times the series would be with its gaps filled pro rata, and the tonnes in that."""
    series = x.state.series(key)
    had = seconds_in(covered(x, series)) if series else 0
    if not had:
        return Decimal(2), None
    factor = EXACT.divide(had + seconds_in(lacking), had)
    moved = effects.scaled(x, [key], factor)
    return factor, moved.copy_abs() if moved else None


def fill_fields(x: AnnualSet, key: Key, lacking: Window) -> wording.Fields:
    """For the command that signs for 0 in the gaps."""
    own = x.amounts(*key[:2]) or x.history(x.year - 1).amounts(*key[:2])
    unit = next(iter(own), x.timeline.methodology.by_name[key[0]].units[0])
    fields = dict(zip(("name", "of", "meter"), key, strict=True))
    return fields | {"unit": unit, "period": wording.extent(x, lacking)}


def _gap(x: AnnualSet, effects: InputEffects, key: Key, holes: list[Period]) -> Finding | None:
    series = x.state.series(key) or Series(key, True)
    negative = _is_negative(x, series)
    wanted = holes if negative else common(holes, demanded(x, effects, key[:2]))
    factor, tonnes = filled_pro_rata(x, effects, key, wanted or holes)
    lowering = effects.lowering(x, key[0], key[1], factor)
    if negative:
        lowering = uncovered(x.window, lowering) if effects.uses(x, *key[:2]) else []
    pays = common(wanted, lowering)
    if not pays and not (series and coverage(series, x.window)) and not effects.uses(x, *key[:2]):
        return None
    shown = pays or holes
    hours = pretty(EXACT.divide(seconds_in(shown), 3600))
    message = (
        f"{wording.series_name(key)} has no readings for {hours} hours"
        f"{' of producing time' * bool(pays and not negative)}: {wording.spans(x, shown)}."
    )
    advice = "They count as zero, which earns nothing. If the plant stood still, sign for that."
    if common(holes, lowering):
        advice = "They count as zero, which is right only if the plant stood still. Sign for that."
    if pays:
        advice = (
            "Counting them as zero would raise ER. If they are lost, record a substitute for each "
            f"gap, such as `{substitutes.offer(x, series, pays[0], negative)}`. If there was "
            "truly none, sign for that."
        )
    around = (row for start, end in shown[:12] for row in series.near(start - 1, end + 1)[-2:])
    meter = x.state.meter(key[2])
    events = [x.state.holding(meter.slot) or 0] if meter else []
    events += (series.numbers[row] for row in around)
    fields = fill_fields(x, key, shown)
    finding = GAP.found(message, events, tonnes=tonnes, advice=advice, **fields)
    return finding if pays else finding.as_warning()


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for name, of in totals(x):
        logged = {(name, of, meter.name) for meter in x.timeline.meters.main(name, of)}
        for key in sorted(logged.union(x.timeline.keys.get((name, of), ()))):
            if (holes := gaps(x, key)) and (finding := _gap(x, effects, key, holes)):
                yield finding
