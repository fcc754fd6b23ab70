"""When a meter's calibration was late, and by how much its readings are then adjusted.

A calibration is due a set number of months after the last. From that day until the day before the
next one, readings move by the larger of the meter's permitted error and the error then found, in
the direction that lowers ER. Time before a meter's first calibration counts as such a delay.
(CDM validation and verification standard for project activities 03.0, paragraphs 366 to 368.)
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

from calculators.figure import Figure, Label, maximum
from ledger.events import period
from ledger.events.base import EARLIEST, LATEST
from ledger.events.facts import Calibration, Meter
from ledger.events.period import Period
from ledger.projections.pieces import Delay
from ledger.projections.state import State

PARAGRAPH = "CDM validation and verification standard 03.0, paragraphs 366 to 368"


@dataclass(frozen=True)
class Lateness:
    period: Period
    due: date | None
    """None before the first calibration."""
    ended_by: int | None
    """The calibration event, or None while it is outstanding."""


def calibrations(state: State, meter: Meter) -> list[tuple[int, Calibration]]:
    found = [(n, c) for n, c in state.all(Calibration).items() if c.meter == meter.name]
    return sorted(found, key=lambda pair: pair[1].day)


def lateness(state: State, meter: Meter) -> list[Lateness]:
    if not meter.calibrate_every_months:
        return []
    found, due = [], None
    for number, done in calibrations(state, meter):
        if due is None or due < done.day:
            start = period.midnight(due, state.tz) if due else EARLIEST
            found.append(Lateness(Period(start, period.midnight(done.day, state.tz)), due, number))
        due = period.add_months(done.day, meter.calibrate_every_months)
    start = period.midnight(due, state.tz) if due else EARLIEST
    return [*found, Lateness(Period(start, max(start, LATEST)), due, None)]


def error_applied(state: State, meter: Meter, late: Lateness) -> Figure:
    """In percent."""

    def leaf(name: str, value: str, event: int | None, meaning: str) -> Figure:
        label = Label(name, "%", meter.name, None, "input", "", meaning)
        return Figure(Decimal(value).copy_abs(), "input", label=label, events=(event or 0,))

    allowed = leaf("max_error", meter.max_error, state.holding(meter.slot), "Permitted error")
    if late.ended_by is None:
        return allowed
    found = state.all(Calibration)[late.ended_by].error
    return maximum(allowed, leaf("error_found", found, late.ended_by, "Found at calibration"))


def delays(state: State, meter: Meter, year: int, direction: Figure) -> list[Delay]:
    """`direction` is −1 to move the meter's readings down and +1 to move them up."""

    def delay(late: Lateness) -> Delay:
        @cache
        def factor(sign: int) -> Figure:
            step = direction * error_applied(state, meter, late) / 100
            meaning = "Adjustment for a late calibration"
            label = Label(
                "calibration", "1", meter.name, year, ref="late calibration", meaning=meaning
            )
            return (1 + step if sign > 0 else 1 - step).named(label)

        return Delay(late.period, factor)

    whole = period.calendar_year(year, state.tz)
    near = 366 * 86400  # a reading that straddles the year's edge may touch a delay beyond it
    return [
        delay(late)
        for late in lateness(state, meter)
        if late.period.start < whole.end + near and whole.start - near < late.period.end
    ]
