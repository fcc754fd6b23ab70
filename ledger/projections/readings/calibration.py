"""Find when a meter's calibration was late, and by how much its readings are then adjusted.

A calibration is due a set number of months after the last. From that day until the day before the
next one, readings move by the larger of the meter's permitted error and the error then found, in
the direction that lowers ER. Time before a meter's first calibration counts as such a delay.
(CDM validation and verification standard for project activities 03.0, paragraphs 366 to 368.)
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

from calculators.figure import Figure, Label, maximum
from ledger.events import period
from ledger.events.base import EARLIEST, LATEST
from ledger.events.facts import Calibration, Meter
from ledger.events.period import Period
from ledger.projections.readings.meters import ALWAYS, Meters, Plan
from ledger.projections.readings.row_figures import CalibrationAdjustment, coverage, not_zero
from ledger.projections.readings.series import Key, Series
from ledger.projections.readings.time_windows import Window, common
from ledger.projections.state import State

PARAGRAPH = "CDM validation and verification standard 03.0, paragraphs 366 to 368"
_COMPARED = 30


@dataclass(frozen=True)
class Lateness:
    """A period in which a meter's calibration was overdue."""

    meter: Meter
    plan: Plan
    period: Period
    due: date | None
    """None before the first calibration."""
    ended_by: int | None
    """The calibration event, or None while it is outstanding."""


def calibrations(state: State, meter: Meter) -> list[tuple[int, Calibration]]:
    """A meter's calibrations in order of day, each with its event number."""
    found = [(n, c) for n, c in state.all(Calibration).items() if c.meter == meter.name]
    return sorted(found, key=lambda pair: pair[1].day)


def lateness(
    state: State,
    meter: Meter,
    plans: Iterable[tuple[Period, Plan]] | None = None,
    meters: Meters | None = None,
) -> list[Lateness]:
    """The times during which a meter's calibration was late, under the plan then in force.

    Pass `meters` when asking about many meters, so that it is built once.
    """
    meters = meters or Meters(state)
    found, done = [], meters.calibrations.get(meter.name, [])
    for span, plan in plans or meters.plans(meter):
        months = plan.calibrate_every_months
        if not months:
            continue
        dues = [None, *(period.add_months(each.day, months) for _, each in done)]
        ends = [*((n, period.midnight(each.day, state.tz)) for n, each in done), (None, LATEST)]
        for due, (number, end) in zip(dues, ends, strict=True):
            start = period.midnight(due, state.tz) if due else EARLIEST
            for late in common([Period(start, end)], [span]):
                found.append(Lateness(meter, plan, late, due, number))
    return found


def is_minor(state: State, named: Series, unnamed: Series) -> bool:
    """Whether a meter measures under 1 % of the rate of the readings that name no meter.

    It then measures a small flow of its own, and those readings do not belong to it.
    """
    if not named.is_total:
        return False
    both = common(*(coverage(each, [ALWAYS], where=not_zero) for each in (named, unnamed)))
    parameter, bases = state.methodology.by_name[named.key[0]], set()

    def rate(series: Series, row: int) -> Fraction:
        unit = parameter.conversion(series.tag(row).unit, state.settled)
        bases.add(unit.unit)
        seconds = 3600 if unit.rate else series.ends[row] - series.starts[row]
        return abs(Fraction(series.value(row))) * unit.factor / seconds

    def highest(series: Series) -> Fraction:
        near = ((row, span) for span in both[:_COMPARED] for row in series.near(*span)[-_COMPARED:])
        return max(rate(series, row) for row, span in near if series.ends[row] > span.start)

    return bool(both) and 100 * highest(named) < highest(unnamed) and len(bases) == 1


def owner(meters: Meters, key: Key) -> list[tuple[Meter, Window]]:
    """Return the meters that a series' readings belong to, each with the time for which they do.

    Readings that name no meter belong to the only meter that is in service at the time.
    """
    state = meters.state
    if key[2]:
        return [(meter, [ALWAYS]) for meter in filter(None, [state.meter(key[2])])]
    unnamed, found = state.series(key), []
    for meter in meters.main(*key[:2]):
        named = state.series((*key[:2], meter.name))
        if not (named and unnamed and is_minor(state, named, unnamed)):
            found.append((meter, meters.alone(meter)))
    return found


def of_series(meters: Meters, key: Key) -> list[Lateness]:
    return [
        replace(late, period=span)
        for meter, window in owner(meters, key)
        for late in lateness(meters.state, meter, meters=meters)
        for span in common([late.period], window)
    ]


def error_applied(state: State, late: Lateness) -> Figure:
    """The error by which readings are adjusted, in percent."""

    def leaf(name: str, value: str, event: int, meaning: str) -> Figure:
        label = Label(name, "%", late.meter.name, None, "input", "", meaning)
        return Figure(Decimal(value).copy_abs(), "input", label=label, events=(event,))

    allowed = leaf("max_error", late.plan.max_error, late.plan.event, "Permitted error")
    if late.ended_by is None:
        return allowed
    found = state.all(Calibration)[late.ended_by].error
    return maximum(allowed, leaf("error_found", found, late.ended_by, "Found at calibration"))


def delay(state: State, late: Lateness, year: int, direction: Figure) -> CalibrationAdjustment:
    """The adjustment for a late calibration. `direction` is −1 for down, and +1 for up."""

    @cache
    def factor(sign: int) -> Figure:
        step = direction * error_applied(state, late) / 100
        meaning = "Adjustment for a late calibration"
        label = Label(
            "calibration", "1", late.meter.name, year, ref="late calibration", meaning=meaning
        )
        return (1 + step if sign > 0 else 1 - step).named(label)

    return CalibrationAdjustment(late.period, factor)
