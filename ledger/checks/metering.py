"""Check each reading's meter: that it is known, calibrated, and agrees with its check meter."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from calculators import sources
from calculators.arithmetic import counted, pretty
from calculators.figure import lift, total
from calculators.finding import Finding, Rule
from calculators.tools.balances import differs
from ledger.checks import coverage, reading_rates, wording
from ledger.checks.input_effects import InputEffects
from ledger.events.facts import Meter
from ledger.events.period import Period
from ledger.projections.readings import calibration, row_figures
from ledger.projections.readings.calibration import Lateness
from ledger.projections.readings.meters import ALWAYS, Plan
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in, uncovered
from ledger.projections.years.annual import AnnualSet

METER_UNDECLARED = Rule(
    "meter-undeclared",
    "warns",
    "Readings name a meter that is not declared, although the total has declared meters.",
    sources.MONITORING,
    "Declare it. A check meter needs --checks.",
    "meter {meter} --parameter {name} --of {of}",
)
WHICH_METER = Rule(
    "which-meter",
    "asks",
    "Readings name no meter while several are in service, so no calibration can be applied.",
    sources.CALIBRATION,
    "Retract them and record them with their meter, or end the service of the meter that was "
    "not in use.",
    "meter {meter} --parameter {name} --of {of} --until DATE --reason TEXT",
)
OUT_OF_SERVICE = Rule(
    "out-of-service",
    "asks",
    "A reading is dated outside its meter's service, or names no meter and is from a time when "
    "none of the declared meters was in service.",
    sources.CALIBRATION,
    "Record it under the right meter, or declare that period of service.",
    "meter {meter} --parameter {name} --of {of} --from {day} --reason TEXT",
)
CALIBRATION_LATE = Rule(
    "calibration-late",
    "blocks",
    "A meter is overdue for calibration at a time for which something is claimed. Once it is "
    "calibrated, its readings are adjusted to lower ER, and this warns.",
    sources.CALIBRATION,
    "{advice}",
    "calibration {meter} --date DATE --error PERCENT",
)
NET_READING = Rule(
    "net-reading",
    "asks",
    "A late calibration affects readings that a map worked out as one column less another. "
    "Adjusting the net figure takes off less than adjusting each column would.",
    sources.CALIBRATION,
    "Retract that import. Record the two columns as two meters, the second with negative "
    "readings, or derive the total in a monitoring plan.",
    "retract {event} --reason TEXT",
)
METER_ERROR = Rule(
    "meter-error",
    "warns",
    "A meter's permitted error is under 0.1 %, which is likely a fraction typed as a percentage. "
    "Or that error, or one found at a calibration, is over 10 %.",
    sources.CALIBRATION,
    "Errors are in percent: 0.2 means 0.2 %. Give it again if it is wrong.",
    "meter {meter} --parameter {name} --of {of} --max-error PERCENT --from {day} --reason TEXT",
)
CHECK_METER = Rule(
    "check-meter",
    "warns",
    "A meter and its check meter differ by more than their permitted errors.",
    sources.MONITORING,
    "Find the cause and correct what is wrong, or explain the difference.",
    "note TEXT --answers check-meter --year {year}",
)

CALIBRATION_SCHEDULE = Rule(
    "calibration-schedule",
    "warns",
    "A declared meter has no schedule of calibration and no calibration, or its schedule is "
    "longer than 36 months.",
    sources.CALIBRATION,
    "Give the schedule of the monitoring plan with `meter`, and record each calibration. "
    "Otherwise say why none is due.",
    "note TEXT --answers calibration-schedule",
)

_USUAL_ERROR = (Decimal("0.1"), Decimal(10))
_LONGEST_SCHEDULE = 36


def _series(y: AnnualSet, meter: Meter) -> Series:
    key = (meter.parameter, meter.of, meter.name)
    return y.state.series(key) or Series(key, True)


def _counted_time(x: AnnualSet, series: Series) -> Window:
    """The time whose readings count: the credited days for a total, and the year for a level."""
    return x.window if series.is_total else [x.calendar]


def _fields(series: Series, meter: str = "") -> wording.Fields:
    return {"name": series.key[0], "of": series.key[1], "meter": meter or series.key[2]}


def _is_claimed(x: AnnualSet, effects: InputEffects, series: Series, window: Window) -> bool:
    """Whether credits depend on a series in this time.

    An output of 0 claims nothing, but a fuel of 0 does.
    """
    window = uncovered(window, x.forfeited)
    if series.key[:2] in coverage.outputs(x, effects):
        return bool(reading_rates.nonzero_time([series], window))
    touched = row_figures.coverage(series, window)
    if not series.is_total or x is not effects.y:
        return bool(touched)
    return bool(common(touched, coverage.producing(x, effects)))


def _net_readings(
    x: AnnualSet, series: Series, late: Lateness, found: list[int]
) -> Iterator[Finding]:
    """Flag late readings that an import worked out as one column less another."""
    netted = {number for number, each in x.state.workings(series.key) if each.minus_column}
    origins = {x.state.import_of(x.state.original(series.numbers[r])) for r in found if netted}
    if imports := sorted(netted & origins):
        message = (
            f"Meter {late.meter.name} was calibrated late, and {wording.series_name(series.key)} "
            "was imported as one column less another."
        )
        yield NET_READING.found(message, imports, event=imports[0])


def _late_calibrations(x: AnnualSet, effects: InputEffects, series: Series) -> Iterator[Finding]:
    """Flag readings taken while their meter was overdue for calibration."""
    for late in x.lateness(series.key):
        meter, window = late.meter, common([late.period], _counted_time(x, series))
        if not (found := list(reading_rates.rows_in(series, window))):
            continue
        events = [x.state.holding(meter.slot) or 0, *(series.numbers[found[at]] for at in (0, -1))]
        due = f"was due for calibration on {late.due}" if late.due else "had no calibration yet"
        description, affected = f"Meter {meter.name} {due}", counted(len(found), "reading")
        claimed = not meter.checks and _is_claimed(x, effects, series, window)
        if late.ended_by is None:
            advice = "Record the calibration once it is done."
            if claimed:
                advice = (
                    "If the meter can no longer be tested, give up that time with `tonnebook "
                    f"forfeit {wording.extent(x, window)} --reason TEXT`. Otherwise record the "
                    "calibration once it is done."
                )
            message = f"{description}, and that is outstanding. It affects {affected}."
            finding = CALIBRATION_LATE.found(message, events, advice=advice, meter=meter.name)
            yield finding if claimed else finding.as_warning()
        elif not meter.checks:
            error = calibration.error_applied(x.state, late)
            message = (
                f"{description}. That adjusts {affected} by {pretty(error.value)} % to lower ER."
            )
            advice = "None is needed, unless an earlier calibration is still to be recorded."
            yield CALIBRATION_LATE.advice(message, advice, [*events, late.ended_by])
            yield from _net_readings(x, series, late, found) if claimed else ()


def _plans_in_service(x: AnnualSet, meter: Meter) -> list[Plan]:
    """The plans under which a meter was in service on some of these days."""
    meters = x.timeline.meters
    served = common(meters.service(meter), x.window)
    return [plan for span, plan in meters.plans(meter) if common([span], served)]


def _calibration_schedules(y: AnnualSet) -> Iterator[Finding]:
    """Flag the meters that are never calibrated, and those that are calibrated too seldom."""
    meters, never, seldom = y.timeline.meters, {}, {}
    for meter in meters.all:
        for plan in _plans_in_service(y, meter):
            months = plan.calibrate_every_months
            if not months and meter.name not in meters.calibrations:
                never[meter.name] = plan.event
            elif months and months > _LONGEST_SCHEDULE:
                seldom[f"{meter.name} ({months} months)"] = plan.event
    for found, what in (
        (never, "no schedule of calibration, and no calibration"),
        (seldom, f"over {_LONGEST_SCHEDULE} months between calibrations"),
    ):
        if found:
            message = f"These meters have {what}: {wording.first_few(list(found), 12)}."
            yield CALIBRATION_SCHEDULE.found(message, found.values())


def _implausible_errors(y: AnnualSet, meter: Meter) -> Iterator[Finding]:
    """Flag a permitted error under 0.1 % or over 10 %, and a calibration's error over 10 %."""
    low, high = _USUAL_ERROR
    for plan in _plans_in_service(y, meter):
        if plan.max_error and not low <= Decimal(plan.max_error).copy_abs() <= high:
            message = f"An error of {plan.max_error} % is implausible for meter {meter.name}."
            day = max(plan.since, meter.first_day or y.state.periods[0].first_day)
            yield METER_ERROR.found(message, [plan.event], day=day, **_fields(_series(y, meter)))
    for number, done in y.timeline.meters.calibrations.get(meter.name, []):
        if done.day.year in (y.year, y.year + 1) and Decimal(done.error).copy_abs() > high:
            message = f"An error of {done.error} % is implausible for meter {meter.name}."
            advice = "Errors are in percent. Record the calibration again if it is wrong."
            yield METER_ERROR.advice(message, advice, [number])


def _against_check_meter(y: AnnualSet, check: Meter) -> Iterator[Finding]:
    """Flag the months in which a meter and its check meter differ by more than their errors."""
    main = y.state.meter(check.checks) if check.checks else None
    if main is None:
        return
    main_series, check_series = _series(y, main), _series(y, check)
    main_series = main_series or y.state.series((main.parameter, main.of, "")) or main_series
    both = common(
        row_figures.coverage(main_series, y.window), row_figures.coverage(check_series, y.window)
    )
    comparable = (
        max(main_series.longest, check_series.longest) <= 90_000
        or main_series.starts == check_series.starts
    )
    allowed = (lift(main.max_error or 1) + (check.max_error or 1)) / 100
    mismatches, events = [], []
    for span in y.month_spans.values() if comparable else [y.calendar]:
        parts = [
            y.split(each, common(both, [span]), adjust=False)
            for each in (main_series, check_series)
        ]
        a, b = (total(piece.amount() for piece in each) for each in parts)
        if all(parts) and not main_series.is_total:
            a, b = (
                x / sum(len(p.run) for p in each) for x, each in zip((a, b), parts, strict=True)
            )
        if differs(b, a, allowed):
            mismatches.append(
                f"{y.state.label(*span)} ({pretty(a.value)} against {pretty(b.value)})"
            )
            events += [piece.run.numbers[0] for each in parts for piece in each[:1]]
    if mismatches:
        message = (
            f"Meter {main.name} and its check meter {check.name} differ by more than "
            f"{pretty((allowed * 100).value)} % in {wording.first_few(mismatches, 3)}."
        )
        yield CHECK_METER.found(message, events, year=y.year)


def _among_several_meters(x: AnnualSet, series: Series) -> Iterator[Finding]:
    """Flag readings that name no meter while several are in service."""
    meters, counted_time = (
        x.timeline.meters,
        reading_rates.nonzero_time([series], _counted_time(x, series)),
    )
    owners = [meter for meter, _ in calibration.owner(meters, series.key)]
    shared = {m.name: uncovered(meters.serving(m), meters.alone(m)) for m in owners}
    unclear = common(counted_time, merged(span for each in shared.values() for span in each))
    handover = seconds_in(unclear) <= 2 * reading_rates.DAY < series.longest
    names = [name for name, window in shared.items() if common(window, unclear)]
    if len(names) > 1 and not handover:
        yield WHICH_METER.found(
            f"{wording.series_name(series.key)} names no meter in {wording.spans(x, unclear)}, "
            f"when {wording.first_few(names)} were all in service.",
            [reading_rates.newest([series], unclear)],
            named=reading_rates.answer_topics(
                x, wording.series_name(series.key), [series], unclear
            ),
            **_fields(series, "METER"),
        )


def _outside_service(x: AnnualSet, series: Series, meters: Sequence[Meter]) -> Iterator[Finding]:
    """Flag readings from a time when none of the meters that they could belong to was in service.

    A reading may run over the day on which a meter was put in or taken out.
    """
    service = merged(span for meter in meters for span in x.timeline.meters.service(meter))
    idle = common(uncovered([ALWAYS], service), _counted_time(x, series))
    outside: dict[Period, int] = {}
    for row in reading_rates.rows_in(series, idle):
        span = reading_rates.period_of(series, row)
        seconds_outside = seconds_in(uncovered([span], service))
        if series.values[row] and (
            seconds_outside > 31 * reading_rates.DAY or not common([span], service)
        ):
            outside[span] = series.numbers[row]
    if outside:
        window, name = merged(outside), wording.series_name(series.key)
        when = "outside that meter's service" if series.key[2] else "when no meter was in service"
        yield OUT_OF_SERVICE.found(
            f"{name} has {counted(len(outside), 'reading')} from {when}: "
            f"{wording.spans(x, window)}.",
            outside.values(),
            named=reading_rates.answer_topics(x, series.key[2] or name, [series], window),
            day=x.timeline.day(window[0].start),
            **_fields(series, meters[0].name if len(meters) == 1 else "METER"),
        )


def _attribution(x: AnnualSet, series: Series) -> Iterator[Finding]:
    """Flag readings that do not belong to one declared meter that was then in service."""
    name, of, named = series.key
    meter, declared = x.state.meter(named), x.timeline.meters.main(name, of)
    if meter:
        yield from _outside_service(x, series, [meter])
    elif not named:
        owners = [each for each, _ in calibration.owner(x.timeline.meters, series.key)]
        is_history = x.year not in x.timeline.crediting_years
        for finding in _outside_service(x, series, owners) if owners else ():
            yield finding.as_warning() if is_history else finding
        yield from _among_several_meters(x, series) if len(declared) > 1 else ()
    elif declared and (time := row_figures.coverage(series, _counted_time(x, series))):
        message = f"{wording.series_name(series.key)} is added, but that meter is not declared."
        yield METER_UNDECLARED.found(
            message, [reading_rates.newest([series], time)], **_fields(series)
        )


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    metered = {(meter.parameter, meter.of) for meter in x.timeline.meters.all}
    for key in x.state.series_keys():
        if key[:2] in metered and (series := x.state.series(key)):
            yield from _late_calibrations(x, effects, series)
            counts = key in x.timeline.keys.get(key[:2], ())
            yield from (each if counts else each.as_warning() for each in _attribution(x, series))
    for meter in x.timeline.meters.all:
        yield from _implausible_errors(x, meter)
        yield from _against_check_meter(x, meter)
    if x is effects.y:
        yield from _calibration_schedules(x)
