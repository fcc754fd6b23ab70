"""What it means to declare a meter again: a correction, another spell, or a changed plan."""

from ledger.errors import InputError
from ledger.events import period
from ledger.events.facts import Meter, MeterPlan
from ledger.projections.meters import Meters
from ledger.projections.pieces import common
from ledger.projections.state import State


def declaration(state: State, new: Meter, reason: str) -> Meter | MeterPlan:
    """A `Meter` declares it or corrects its declaration. A `MeterPlan` leaves that standing, and
    keeps whatever it does not state of the plan that was in force."""
    old, day = state.meter(new.name), new.first_day
    if old is None or day is None or (old.parameter, old.of) != (new.parameter, new.of):
        return new
    meters, start = Meters(state), period.midnight(day, state.tz)
    was = next(plan for span, plan in meters.plans(old) if start < span.end)
    terms = (
        new.max_error or was.max_error,
        new.calibrate_every_months or was.calibrate_every_months,
        new.interval or was.interval,
    )
    changed = any(before and before != now for before, now in zip(was.terms, terms, strict=True))
    first_spell = period.days(old.first_day or day, old.last_day or day, state.tz)
    ends_before = new.last_day and period.midnight(new.last_day, state.tz) < first_spell.start
    apart = ends_before or (old.last_day and old.last_day < day)
    if not (changed or apart or state.holding(("meter_plan", old.name, day))):
        return new
    if changed and not reason:
        raise InputError(f"This changes the plan of the meter {old.name}. Say why with --reason.")
    spell = common(meters.service(old), [period.Period(start, start + 1)])
    until = new.last_day or (old.last_day if spell and not apart else None)
    return MeterPlan(
        meter=old.name,
        first_day=day,
        last_day=until,
        max_error=terms[0],
        calibrate_every_months=terms[1],
        interval=terms[2],
        reason=reason,
    )
