"""Interpret a meter's declaration: a new meter, a correction, a new period of service or plan.

A declaration that leaves out the meter's days, plan or main meter keeps the earlier ones.
"""

from datetime import date
from operator import attrgetter

from ledger.errors import InputError
from ledger.events import period
from ledger.events.facts import Meter, MeterPlan
from ledger.projections.readings.meters import ALWAYS, Meters
from ledger.projections.readings.time_windows import common
from ledger.projections.state import State

_TERMS = ("max_error", "calibrate_every_months", "interval")


def _given_fields(event: Meter, *names: str) -> dict[str, object]:
    return {name: value for name in names if (value := getattr(event, name))}


def _corrected(old: Meter, new: Meter) -> Meter:
    fields = (*_TERMS, "checks", "first_day", "last_day")
    return new.model_copy(update=_given_fields(old, *fields) | _given_fields(new, *fields))


def _later_plans(state: State, meter: Meter) -> list[MeterPlan]:
    plans = (each for each in state.all(MeterPlan).values() if each.meter == meter.name)
    return sorted(plans, key=attrgetter("first_day"))


def _undated(state: State, old: Meter, new: Meter) -> Meter | MeterPlan:
    """Interpret a declaration that has no first day. Its last day ends the period of service
    that it falls in."""
    later = _later_plans(state, old)
    if later and _given_fields(new, *_TERMS):
        raise InputError(
            f"The meter {old.name} has a period of service or a plan from "
            f"{later[-1].first_day}. Say with --from on which day these terms take effect, or "
            "leave them out."
        )
    if begun := [each for each in later if each.first_day <= (new.last_day or date.min)]:
        return begun[-1].model_copy(update={"last_day": new.last_day})
    return _corrected(old, new)


def _from_day(state: State, old: Meter, new: Meter, day: date, reason: str) -> Meter | MeterPlan:
    meters, start = Meters(state), period.midnight(day, state.tz)
    was = next(plan for span, plan in meters.plans(old) if start < span.end)
    terms = (
        new.max_error or was.max_error,
        new.calibrate_every_months or was.calibrate_every_months,
        new.interval or was.interval,
    )
    changed = any(before and before != now for before, now in zip(was.terms, terms, strict=True))
    ends_before = new.last_day and new.last_day < (old.first_day or day)
    apart = ends_before or (old.last_day and old.last_day < day)
    if not (changed or apart or any(each.first_day <= day for each in _later_plans(state, old))):
        return _corrected(old, new)
    if changed and not reason:
        raise InputError(f"This changes the plan of the meter {old.name}. Say why with --reason.")
    until = new.last_day
    for span in common(meters.service(old), [period.Period(start, ALWAYS.end)])[:1]:
        if span.start == start and span.end < ALWAYS.end:
            until = until or period.day_of(span.end - 1, state.tz)
    return MeterPlan(
        meter=old.name,
        first_day=day,
        last_day=until,
        max_error=terms[0],
        calibrate_every_months=terms[1],
        interval=terms[2],
        reason=reason,
    )


def undeclared_main(state: State, check: Meter) -> Meter | None:
    """Return a declaration for the meter that this one checks, if so far only readings name that
    meter."""
    named = check.checks and state.series((check.parameter, check.of, check.checks))
    if not named or state.meter(check.checks):
        return None
    return Meter(name=check.checks, parameter=check.parameter, of=check.of)


def declaration(state: State, new: Meter, reason: str) -> Meter | MeterPlan:
    """Make the event. A `Meter` declares or corrects a meter; a `MeterPlan` adds a later change."""
    old = state.meter(new.name)
    if old is None or (old.parameter, old.of) != (new.parameter, new.of):
        return new
    day = new.first_day
    made = _from_day(state, old, new, day, reason) if day else _undated(state, old, new)
    if isinstance(made, MeterPlan) and new.checks not in ("", old.checks):
        raise InputError(
            f"A meter checks another for all its service, so {old.name} cannot become a check "
            "meter in a new period of service or plan. Declare it under another name for those "
            "days."
        )
    return made
