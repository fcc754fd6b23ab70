"""Find the time that a continuous flow or a logged meter has no readings for.

A gap counts as zero. It blocks where more of the total would lower ER, and otherwise warns.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import repeat
from operator import eq, sub

from calculators import sources
from calculators.arithmetic import EXACT, pretty
from calculators.finding import Finding, Rule
from ledger.checks import reading_rates, substitutes, wording
from ledger.checks.input_effects import InputEffects
from ledger.events import period
from ledger.events.base import EARLIEST
from ledger.events.facts import Meter
from ledger.events.period import Period
from ledger.projections.readings.row_figures import RowTest, Run, above_zero, coverage
from ledger.projections.readings.series import Key, Series
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in, uncovered
from ledger.projections.years import stocks
from ledger.projections.years.annual import AnnualSet

FILL_COMMAND = "record {name} 0 {unit} --of {of} --meter {meter} --period {period} --fill"
GAP = Rule(
    "gap",
    "blocks",
    "A continuous flow or a logged meter has no readings for some time for which output is "
    "recorded, even as 0. Or a meter of negative readings has none for some time.",
    sources.MISSING_DATA,
    "Import the readings if they exist. {advice}",
    FILL_COMMAND,
)

Total = tuple[str, str]
"""A parameter, and what it is of."""


def totals(y: AnnualSet) -> list[Total]:
    """The totals that have readings in any year, or a meter."""

    def work() -> list[Total]:
        known, meters = y.timeline.methodology.by_name, y.timeline.meters.all
        found = {*y.timeline.keys, *((meter.parameter, meter.of) for meter in meters)}
        return sorted(t for t in found if t[0] in known and known[t[0]].kind == "total")

    return y.once(("totals",), work)


def outputs(x: AnnualSet, effects: InputEffects | None = None) -> list[Total]:
    """The totals whose readings above zero show that the plant was producing.

    `effects` are those of `x`, or of the crediting year whose history it is.
    """
    known = x.timeline.methodology.by_name

    def is_output(name: str, of: str) -> bool:
        nonlocal effects
        if known[name].output is None:
            effects = effects or InputEffects(x)
            return effects.raises_baseline(x, name, of)
        return bool(known[name].output)

    return x.once(("outputs",), lambda: [total for total in totals(x) if is_output(*total)])


def _time_above_zero(x: AnnualSet, of: Sequence[Total]) -> list[Period]:
    series = (each for total in of for each in x.series(*total))
    return merged(span for each in series for span in covered(x, each, above_zero))


def _time_in_service(x: AnnualSet) -> Window:
    """The time in which any device that earns is in service."""
    known = x.timeline.methodology.by_name
    earning = (each for each in x.timeline.stock_keys if known[each[0]].raises_er)
    times = (span for each in earning for span in stocks.time_in_service(x, *each))
    return x.once(("in service",), lambda: merged(times))


def producing(x: AnnualSet, effects: InputEffects | None = None) -> Window:
    """The time for which output above zero is recorded, or devices are in service."""

    def work() -> Window:
        return merged([*_time_above_zero(x, outputs(x, effects)), *_time_in_service(x)])

    return x.once(("producing",), work)


def operating(x: AnnualSet, effects: InputEffects | None = None) -> Window:
    """The producing time, with a long log's short stops. See `reading_rates.active`."""

    def work() -> Window:
        return merged([*_active_time(x, outputs(x, effects)), *_time_in_service(x)])

    return x.once(("operating",), work)


def _active_time(x: AnnualSet, of: Sequence[Total]) -> list[Period]:
    series = (each for total in of for each in x.series(*total))
    times = (
        reading_rates.active(x, each, positive=True)
        if each.longest > 1
        else covered(x, each, above_zero)
        for each in series
    )
    return common(merged(span for time in times for span in time), x.window)


def running_months(x: AnnualSet) -> list[Period]:
    """The months that have any producing time, cut to the days that count."""
    months = (span for span in x.month_spans.values() if common([span], operating(x)))
    return common(merged(months), x.window)


def _output_recorded(x: AnnualSet, effects: InputEffects) -> Window:
    """The time for which any output has a reading, whatever its value."""
    series = [each for total in outputs(x, effects) for each in x.series(*total)]
    return x.once(
        ("output recorded",),
        lambda: merged(span for each in series for span in covered(x, each, _every_row)),
    )


def _every_row(series: Series, part: slice) -> Iterable[bool]:
    return repeat(True, len(series.starts[part]))


def time_to_cover(
    x: AnnualSet, effects: InputEffects, total: Total, *, roughly: bool = False
) -> Window:
    """The producing time, for which a total must have readings.

    An output cannot define its own producing time. Where more output lowers ER, as in a baseline's
    history, it must cover the time of every other flow and fuel. With `roughly`, short stops are
    included, which is faster and still shows which months had output.
    """
    if total not in outputs(x, effects):
        return operating(x, effects) if roughly else producing(x, effects)
    known = x.timeline.methodology.by_name
    flows = [each for each in totals(x) if known[each[0]].frequency == "continuously"]
    return _active_time(x, flows) if roughly else _time_above_zero(x, flows)


def _logging_plans(x: AnnualSet, meter: Meter | None) -> list[tuple[Period, int]]:
    """The periods in which a meter's plan requires logging, each with its interval in seconds."""
    plans = x.timeline.meters.plans(meter) if meter else []
    return [(span, period.span_seconds(plan.interval)) for span, plan in plans if plan.interval]


def _at_an_instant(series: Series, part: slice) -> Iterable[bool]:
    return map(eq, map(sub, series.ends[part], series.starts[part]), repeat(1))


def covered(x: AnnualSet, series: Series, where: RowTest | None = None) -> list[Period]:
    """The time covered by a series' readings, or by those that pass the test `where`.

    A reading at an instant covers its meter's interval. With no interval it is a ticket: its month
    counts as recorded, but only its own second counts as producing.
    """
    name, of, meter = series.key
    meters = [x.state.meter(meter)] if meter else x.timeline.meters.main(name, of)
    lasts = max((seconds for each in meters for _, seconds in _logging_plans(x, each)), default=1)
    found = coverage(series, x.window, lasts, where)
    if lasts == 1 and where is None and found != list(x.window):
        tickets = coverage(series, x.window, where=_at_an_instant)
        months = (span for span in x.month_spans.values() if common([span], tickets))
        return common(merged([*found, *months]), x.window)
    return found


def _is_negative(x: AnnualSet, series: Series) -> bool:
    """Whether a series adds up to less than 0, over this year and the one before."""
    since = period.calendar_year(x.year - 1, x.timeline.tz).start
    near = series.near(since, x.calendar.end)
    low = x.timeline.methodology.by_name[series.key[0]].low
    new_year = bisect_left(series.starts, x.calendar.start, near.start, near.stop)
    years = Run(series, near.start, new_year), Run(series, new_year, near.stop)
    return (low is None or Decimal(low) < 0) and sum(run.total for run in years) < 0


def _meter_gaps(x: AnnualSet, meter: Meter, series: Series) -> list[Period]:
    """The time for which a declared meter should have logged, and has no reading."""
    meters, negative = x.timeline.meters, _is_negative(x, series)
    logged = x.window if negative else merged(span for span, _ in _logging_plans(x, meter))
    service = common(common(meters.service(meter), logged), x.window)
    missing = uncovered(service, covered(x, series))
    unnamed = x.state.series((meter.parameter, meter.of, ""))
    if missing and unnamed and _is_negative(x, unnamed) == negative:
        before = Period(EARLIEST, series.starts[0] if series else x.calendar.end)
        its_own = merged([before, *meters.alone(meter)])
        missing = uncovered(missing, common(covered(x, unnamed), its_own))
    return missing


def gaps(x: AnnualSet, key: Key) -> list[Period]:
    """The time for which a logged meter, a meter of negative readings or a flow has no reading.

    A flow's gaps are given for one of its series only. There are none while a plan derives the
    total, or while the equations in force do not have it.
    """
    missing = _time_without_readings(x, key)
    if not missing:
        return missing
    unmeasured = (
        part
        for part in x.parts
        if key[:2] in part.methodology.derived or key[0] not in part.methodology.by_name
    )
    return uncovered(missing, merged(span for part in unmeasured for span in part.window))


def _time_without_readings(x: AnnualSet, key: Key) -> list[Period]:
    parameter, meter = x.timeline.methodology.by_name[key[0]], x.state.meter(key[2])
    series = x.state.series(key) or Series(key, True)
    is_history = x.year not in x.timeline.years
    if parameter.kind == "level" or (is_history and not coverage(series, x.window)):
        return []
    negative = _is_negative(x, series)
    if meter and (_logging_plans(x, meter) or negative):
        return _meter_gaps(x, meter, series)
    if not (parameter.continuous or negative):
        return []
    present = _series_of_sign(x, key[:2], negative)
    if present[:1] != [series]:
        return []
    missing = uncovered(x.window, merged(span for each in present for span in covered(x, each)))
    for other in x.timeline.meters.main(*key[:2]):
        if missing and _logging_plans(x, other):
            missing = uncovered(missing, gaps(x, (*key[:2], other.name)))
    return missing


def _series_of_sign(x: AnnualSet, total: Total, negative: bool) -> list[Series]:
    """A total's series of negative readings, or else its other series that this year has."""

    def work() -> list[Series]:
        alike = (each for each in x.series(*total) if _is_negative(x, each) == negative)
        return [each for each in alike if negative or coverage(each, x.window)]

    return x.once(("series by sign", total, negative), work)


def filled_pro_rata(
    x: AnnualSet, effects: InputEffects, key: Key, recorded: Window, lacking: Window
) -> tuple[Decimal, Decimal | None]:
    """Estimate filling a series' gaps pro rata: the factor on its total, and the tonnes of ER."""
    if not (recorded_seconds := seconds_in(recorded)):
        return Decimal(2), None
    factor = EXACT.divide(recorded_seconds + seconds_in(lacking), recorded_seconds)
    change = effects.change_if_scaled(x, [key], factor)
    return factor, change.copy_abs() if change else None


def fill_fields(x: AnnualSet, key: Key, lacking: Window) -> wording.Fields:
    """The fields of the command that records 0 for the gaps."""
    own = x.amounts(*key[:2]) or x.history(x.year - 1).amounts(*key[:2])
    unit = next(iter(own), x.timeline.methodology.by_name[key[0]].units[0])
    fields = dict(zip(("name", "of", "meter"), key, strict=True))
    return fields | {"unit": unit, "period": wording.extent(x, lacking)}


def _gap_finding(
    x: AnnualSet, effects: InputEffects, key: Key, missing: list[Period]
) -> Finding | None:
    """Report a series' gaps. The finding blocks if counting them as zero raises ER."""
    series = x.state.series(key) or Series(key, True)
    negative = _is_negative(x, series)
    required = time_to_cover(x, effects, key[:2])
    if key[:2] not in outputs(x, effects):
        required = merged([*required, *_output_recorded(x, effects)])
    required_gaps = missing if negative else common(missing, required)
    factor, tonnes = filled_pro_rata(x, effects, key, covered(x, series), required_gaps or missing)
    lowering = effects.time_lowering_er(x, key[0], key[1], factor)
    if negative:
        lowering = uncovered(x.window, lowering) if effects.uses(x, *key[:2]) else []
    gaps_raising_er = common(required_gaps, lowering)
    if (
        not gaps_raising_er
        and not (series and coverage(series, x.window))
        and not effects.uses(x, *key[:2])
    ):
        return None
    shown = gaps_raising_er or missing
    hours = pretty(EXACT.divide(seconds_in(shown), 3600))
    when = ""
    if gaps_raising_er and not negative:
        is_idle = uncovered(gaps_raising_er, time_to_cover(x, effects, key[:2]))
        when = " for which output is recorded, even if as 0" if is_idle else " of producing time"
    message = (
        f"{wording.series_name(key)} has no readings for {hours} hours{when}: "
        f"{wording.spans(x, shown)}."
    )
    advice = "They count as zero, which earns nothing. If the plant stood still, record 0 for them."
    if common(missing, lowering):
        advice = "They count as zero, which is right only if there was none. If so, record 0."
    if gaps_raising_er:
        command = substitutes.command_to_fill(x, series, gaps_raising_er[0], negative)
        advice = (
            "Counting them as zero would raise ER. If they are lost, record a substitute for each "
            f"gap, such as `{command}`. If there was "
            "truly none, record 0 for the gaps."
        )
    around = (row for start, end in shown[:12] for row in series.near(start - 1, end + 1)[-2:])
    meter = x.state.meter(key[2])
    events = [x.state.holding(meter.slot) or 0] if meter else []
    events += (series.numbers[row] for row in around)
    fields = fill_fields(x, key, shown)
    finding = GAP.found(message, events, tonnes=tonnes, advice=advice, **fields)
    return finding if gaps_raising_er else finding.as_warning()


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for name, of in (each for each in totals(x) if x.timeline.judges(*each)):
        logged = {(name, of, meter.name) for meter in x.timeline.meters.main(name, of)}
        for key in sorted(logged.union(x.timeline.keys.get((name, of), ()))):
            if (missing := gaps(x, key)) and (finding := _gap_finding(x, effects, key, missing)):
                yield finding
