"""Findings about meters: gaps, late calibrations, and meters that disagree or overlap.

A gap counts as zero. Where that lowers ER it is a warning. Where it would raise ER, a meter with a
declared interval blocks until a substitute is recorded.
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from operator import sub, truediv

from calculators.arithmetic import counted, plain, pretty, rounded
from calculators.derivation import Trial
from calculators.figure import Figure, lift, symbol_of, total
from calculators.finding import Finding, blocking, warning
from calculators.quality.balances import FIND_THE_CAUSE, differs
from ledger.events import period
from ledger.events.base import EARLIEST, LATEST
from ledger.events.facts import Meter
from ledger.events.period import Period
from ledger.projections import calibration
from ledger.projections.annual import AnnualSet
from ledger.projections.pieces import Run, Window, common, coverage, uncovered
from ledger.projections.series import Key, Series

MONITORING = "CDM validation and verification standard 03.0, monitoring"
_GAPS_NAMED = 3
_USUAL_ERROR = (Decimal("0.01"), Decimal(10))


def _name(key: Key) -> str:
    return f"{symbol_of(*key[:2])}{key[2] and f' on meter {key[2]}'}"


def _series(y: AnnualSet, meter: Meter) -> Series:
    key = (meter.parameter, meter.of, meter.name)
    return y.state.series(key) or Series(key, True)


def _in_service(y: AnnualSet, meter: Meter, series: Series) -> Window:
    """Without a first day, a meter serves from the start, or from where unmetered readings stop."""
    start = period.midnight(meter.first_day, y.state.tz) if meter.first_day else EARLIEST
    end = period.days(meter.last_day, meter.last_day, y.state.tz).end if meter.last_day else LATEST
    service = common([Period(start, end)], y.window)
    if not meter.first_day and (unmetered := y.state.series((meter.parameter, meter.of, ""))):
        before = common([Period(EARLIEST, series.starts[0] if series else LATEST)], service)
        return uncovered(service, coverage(unmetered, before))
    return service


def gaps(y: AnnualSet, key: Key) -> list[Period]:
    """The times in this year for which a meter that logs all the time has no reading."""
    parameter, meter = y.timeline.methodology.by_name[key[0]], y.state.meter(key[2])
    series = y.state.series(key) or Series(key, True)
    is_history = y.year not in y.timeline.years
    if parameter.kind == "level" or (is_history and not coverage(series, y.window)):
        return []
    if meter and meter.interval:
        service = _in_service(y, meter, series)
        return uncovered(service, coverage(series, service, period.span_seconds(meter.interval)))
    if parameter.frequency != "continuously" or parameter.of or not coverage(series, y.window):
        return []
    holes = list(y.window)
    for each in y.series(*key[:2]):
        holes = uncovered(holes, coverage(each, holes))
    first = next((each for each in y.series(*key[:2]) if coverage(each, y.window)), None)
    return holes if first is series else []


def _is_in(key: Key, year: Period, leaf: Figure) -> bool:
    runs = (run for run in leaf.readings if isinstance(run, Run) and run.key == key)
    return any(
        r.series.starts[r.first] < year.end and year.start < r.series.ends[r.stop - 1] for r in runs
    )


def _lowers_er(y: AnnualSet, key: Key, trial: Trial) -> bool:
    parameter = y.timeline.methodology.by_name[key[0]]
    picks = partial(_is_in, key, y.calendar)
    if parameter.low is not None and (effect := trial.effect(picks)):
        return effect < 0
    series = y.state.series(key)
    unused = series and coverage(series, y.window) and not any(map(picks, trial.leaves))
    return not (
        parameter.raises_er
        or parameter.frequency == "each invoice"
        or (unused and trial.root.known)
    )


def _substitute(y: AnnualSet, key: Key, gap: Period) -> str:
    """The command that fills a gap at the highest rate that the meter measured this year."""
    value, unit, best = "VALUE", "UNIT", Fraction(-1)
    for piece in y.split(y.state.series(key) or Series(key, True), [y.calendar], adjust=False):
        run, series = piece.run, piece.run.series
        if piece.conversion.rate:
            per_second = Fraction(max(run.values), 3600)
        else:
            rates = list(
                map(
                    truediv,
                    run.values,
                    map(sub, series.ends[run.first :], series.starts[run.first :]),
                )
            )
            row = run.first + rates.index(max(rates))
            per_second = Fraction(series.values[row], series.ends[row] - series.starts[row])
        rate = per_second * piece.conversion.factor / 10**series.places
        if rate > best and series.longest > 1:
            amount = rate * (gap.end - gap.start)
            best, unit = rate, piece.conversion.unit
            value = plain(
                rounded((lift(-(-amount.numerator * 10**6 // amount.denominator)) / 10**6).value)
            )
    of = key[1] and f" --of {key[1]}"
    return (
        f"`tonnebook record {key[0]} {value} {unit}{of} --meter {key[2]} "
        f"--period {y.state.label(*gap)} --substitute REASON`"
    )


def _gap_findings(y: AnnualSet, key: Key, trial: Trial) -> Iterator[Finding]:
    found = gaps(y, key)
    if not found:
        return
    meter, series = y.state.meter(key[2]), y.state.series(key) or Series(key, True)
    hours = lift(sum(end - start for start, end in found)) / 3600
    listed = ", ".join(y.state.label(*gap) for gap in found[:_GAPS_NAMED])
    more = f" and {len(found) - _GAPS_NAMED:,} more" if len(found) > _GAPS_NAMED else ""
    message = f"{_name(key)} has no readings for {pretty(hours.value)} hours: {listed}{more}."
    around = (row for start, end in found for row in series.near(start - 1, end + 1)[-2:])
    events = [
        *filter(None, [y.state.holding(meter.slot)] if meter else []),
        *(series.numbers[r] for r in around),
    ]
    if not _lowers_er(y, key, trial):
        remedy = "They count as zero. Import the readings if they exist, or record 0 for a stop."
        yield warning("gap", MONITORING, message, remedy, events)
    elif meter and meter.interval:
        remedy = (
            "Zero would raise ER. Record the readings, or a conservative substitute for each gap; "
            f"the highest comparable value is {_substitute(y, key, found[0])}."
        )
        yield blocking("gap", MONITORING, message, remedy, events)
    else:
        remedy = (
            "Counting them as zero raises ER. Record the readings, or 0 for a stop. Declare the "
            "meter with its interval to have such gaps block."
        )
        yield warning("gap", MONITORING, message, remedy, events)


def _late_findings(y: AnnualSet, meter: Meter) -> Iterator[Finding]:
    series = _series(y, meter)
    in_year = y.split(series, y.window if series.is_total else [y.calendar], adjust=False)
    for late in y.lateness(series.key):
        rows = [
            row
            for run in (piece.run for piece in in_year)
            for near in [series.near(*late.period)]
            for row in range(max(near.start, run.first), min(near.stop, run.stop))
            if series.ends[row] > late.period.start
        ]
        if not rows:
            continue
        error = calibration.error_applied(y.state, late)
        events = [
            y.state.holding(meter.slot) or 0,
            series.numbers[rows[0]],
            series.numbers[rows[-1]],
        ]
        due = f"was due for calibration on {late.due}" if late.due else "had no calibration yet"
        said, affected = f"Meter {meter.name} {due}", counted(len(rows), "reading")
        if late.ended_by is None:
            message = f"{said}, and that is outstanding. It affects {affected}."
            remedy = (
                f"Run `tonnebook calibration {meter.name} --date D --error PCT` once it is done."
            )
            severity = warning if meter.checks else blocking
            yield severity("calibration-late", calibration.PARAGRAPH, message, remedy, events)
        elif not meter.checks:
            message = f"{said}. That moves {affected} by {pretty(error.value)} % against ER."
            remedy = "None is needed, unless an earlier calibration is still to be recorded."
            events.append(late.ended_by)
            yield warning("calibration-late", calibration.PARAGRAPH, message, remedy, events)


def _implausible_errors(y: AnnualSet, meter: Meter) -> Iterator[Finding]:
    low, high = _USUAL_ERROR
    stated = [(y.state.holding(meter.slot) or 0, meter.max_error, low)] if meter.max_error else []
    done = calibration.calibrations(y.state, meter)
    stated += [(n, c.error, Decimal(0)) for n, c in done if c.day.year in (y.year, y.year + 1)]
    for number, error, least in stated:
        if not least <= Decimal(error).copy_abs() <= high:
            message = f"An error of {error} % is implausible for meter {meter.name}."
            remedy = "Errors are in percent: 0.2 means 0.2 %. Revise it, or confirm it in a note."
            yield warning("implausible-value", MONITORING, message, remedy, [number])


def _against_check_meter(y: AnnualSet, check: Meter) -> Iterator[Finding]:
    main = y.state.meter(check.checks)
    if main is None:
        return
    ours, theirs = _series(y, main), _series(y, check)
    both = common(coverage(ours, y.window), coverage(theirs, y.window))
    comparable = max(ours.longest, theirs.longest) <= 90_000 or ours.starts == theirs.starts
    months = [period.months(y.year, m, m, y.state.tz) for m in range(1, 13)]
    allowed = (lift(main.max_error or 1) + (check.max_error or 1)) / 100
    apart, events = [], []
    for span in months if comparable else [y.calendar]:
        parts = [y.split(each, common(both, [span]), adjust=False) for each in (ours, theirs)]
        a, b = (total(piece.amount() for piece in each) for each in parts)
        if all(parts) and not ours.is_total:
            a, b = (
                x / sum(len(p.run) for p in each) for x, each in zip((a, b), parts, strict=True)
            )
        if differs(b, a, allowed):
            apart.append(f"{y.state.label(*span)} ({pretty(a.value)} against {pretty(b.value)})")
            events += [piece.run.numbers[0] for each in parts for piece in each[:1]]
    if apart:
        more = f" and {len(apart) - _GAPS_NAMED} more" if len(apart) > _GAPS_NAMED else ""
        message = (
            f"Meter {main.name} and its check meter {check.name} differ by more than "
            f"{pretty((allowed * 100).value)} % in {', '.join(apart[:_GAPS_NAMED])}{more}."
        )
        yield warning("check-meter", MONITORING, message, FIND_THE_CAUSE, events)


def _mixed_sources(y: AnnualSet, name: str, of: str) -> Iterator[Finding]:
    present = {s: found for s in y.series(name, of) if (found := coverage(s, y.window))}
    declared = any((m.parameter, m.of) == (name, of) for m in y.state.all(Meter).values())
    unmetered = next((each for each in present if each.is_total and not each.key[2]), None)
    for series, covered in present.items():
        if not series.key[2]:
            continue
        if unmetered and (both := common(covered, present[unmetered])):
            events = [each.numbers[each.near(*both[0])[-1]] for each in (unmetered, series)]
            message = f"{_name(series.key)} overlaps readings with no meter, and the two are added."
            remedy = "If they measure the same flow, retract one. Otherwise give both a meter."
            yield warning("unmetered-overlap", MONITORING, message, remedy, events)
        if declared and not y.state.meter(series.key[2]):
            message = f"{_name(series.key)} is added, but that meter is not declared."
            remedy = "Declare it with `tonnebook meter`; a check meter needs --checks."
            events = [series.numbers[series.near(*covered[0])[-1]]]
            yield warning("meter-undeclared", MONITORING, message, remedy, events)


def findings(y: AnnualSet, trial: Trial) -> Iterator[Finding]:
    """For one year's readings, judged by their effect on the ER at the trial's root."""
    meters = sorted(y.state.all(Meter).values(), key=lambda meter: meter.name)
    logged = {(m.parameter, m.of, m.name) for m in meters if not m.checks}
    for key in sorted(logged.union(*y.timeline.keys.values())):
        if key[0] in y.timeline.methodology.by_name:
            yield from _gap_findings(y, key, trial)
    for meter in meters:
        yield from _late_findings(y, meter)
        yield from _implausible_errors(y, meter)
        yield from _against_check_meter(y, meter)
    for name, of in sorted(y.timeline.keys):
        yield from _mixed_sources(y, name, of)
