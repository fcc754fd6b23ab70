"""Build events from what a person types, accepting any letter case, aliases, and numbers as
text."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calculators import catalogue, units
from calculators.methodology import AGE_GROUP, COMPONENT
from ledger.errors import InputError
from ledger.events import facts, number, period, review
from ledger.events.base import Event
from ledger.projections.readings.series import Series
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

Number = str | int | Decimal
Day = str | date
Since = int | str | date | None
"""A year or a day from which something holds."""
Option = str | int | Sequence[int]


def text(value: str, what: str) -> str:
    if not value.strip():
        raise InputError(f"The {what} is empty. Say it in a few words.")
    return value.replace("\r\n", "\n").strip()


def since(when: Since) -> dict[str, Any]:
    """Return the `from_year` or `from_day` field of a dated event. 1 January is stored as its
    year."""
    typed = str(when or "").strip()
    if not typed:
        return {}
    if re.fullmatch(r"(19|2[01])[0-9]{2}", typed):
        return {"from_year": int(typed)}
    day = period.parse_day(f"{typed}-01" if re.fullmatch(r"[0-9]{4}-[0-9]{2}", typed) else typed)
    return {"from_year": day.year} if (day.month, day.day) == (1, 1) else {"from_day": day}


def past_day(day: date, what: str) -> date:
    """Refuse a day that has not yet begun anywhere on earth, so that no time zone is needed."""
    if (day - datetime.now(UTC).date()).days > 1:
        raise InputError(f"{what} cannot lie in the future, as {day} does.")
    return day


def opening(
    through: Day | int, credits: int, source: str, deficit: Number | None = None, evidence: str = ""
) -> facts.Opening:
    """Build an opening position. A year or a month stands for its last day, and the sign of a
    deficit is ignored."""
    if credits < 0:
        raise InputError("The credits issued cannot be negative. Give a deficit with --deficit.")
    tonnes = number.stored(deficit).removeprefix("-") if deficit else ""
    return facts.Opening(
        through=past_day(_parse_day(through, last=True), "An opening position"),
        credits=credits,
        source=text(source, "source"),
        deficit=tonnes if tonnes and Decimal(tonnes) else "",
        evidence=evidence,
    )


def forfeit(state: State, when: int | str, reason: str, of: str = "") -> facts.Forfeit:
    span = period.parse(str(when), state.tz)
    first, last = (period.day_of(each, state.tz) for each in (span.start, span.end - 1))
    if span != period.days(first, last, state.tz):
        raise InputError("A forfeit is of whole days, as in 2021 or 2021-04-01/2021-06-30.")
    made = facts.Forfeit(
        year=first.year, reason=text(reason, "reason"), of=Names(state).component(of)
    )
    if span == period.calendar_year(first.year, state.tz):
        return made
    return made.checked(**vars(made) | {"first_day": first, "last_day": last})


def _parse_day(when: Day | int, *, last: bool) -> date:
    """Parse a day. A year or a month stands for its first day or, with `last`, its last."""
    if re.fullmatch(r"[0-9]{4}(-[0-9]{2})?", typed := str(when).strip()):
        span = period.parse(typed, UTC)
        return period.day_of(span.end - 1 if last else span.start, UTC)
    return period.parse_day(typed)


def component(
    state: State,
    name: str,
    first_day: Day | int,
    last_day: Day | int | None = None,
    estimate: Number | None = None,
) -> facts.Component:
    if (tonnes := "" if estimate is None else number.stored(estimate)).startswith("-"):
        raise InputError("An estimate is the tonnes expected in a year, and cannot be negative.")
    return facts.Component(
        name=Names(state).component(name),
        first_day=_parse_day(first_day, last=False),
        last_day=_parse_day(last_day, last=True) if last_day else None,
        estimate=tonnes,
    )


def _normalised(name: str) -> str:
    return "-".join(name.casefold().replace("_", " ").replace("-", " ").split())


class Names:
    """Gives each name the spelling that the ledger already has for it."""

    def __init__(self, state: State) -> None:
        self.state = state
        keys = state.series_keys()
        settings = (state.all(facts.FixedValue) | state.all(facts.DefaultChoice)).values()
        meters = state.all(facts.Meter).values()
        subjects = [*(key[1] for key in keys), *(each.of for each in (*settings, *meters))]
        parts = [part for each in subjects if "/" in each for part in each.split("/")]
        components = [each.name for each in state.all(facts.Component).values()]
        self._subjects = {_normalised(name): name for name in (*parts, *subjects, *components)}
        self._components = {_normalised(name): name for name in components}
        self._fuels = {_normalised(name): name for name in event_rules.fuels(state)}
        self._meters = {
            _normalised(n): n for n in (*(k[2] for k in keys), *(m.name for m in meters))
        }

    @property
    def known(self) -> list[str]:
        return [*self._subjects.values(), *self._fuels.values(), *self._meters.values()]

    def fuel(self, name: str) -> str:
        declared = self.state.fuel(name.strip())
        return declared.name if declared else self._fuels.get(_normalised(name), name.strip())

    def component(self, name: str) -> str:
        loose = _normalised(name)
        return self._components.get(loose) or self._subjects.get(loose, name.strip())

    def _of_kind(self, kind: str, of: str) -> str:
        if kind == "fuel":
            return self.fuel(of)
        if kind == COMPONENT and self._components:
            return self.component(of)
        years = re.fullmatch(r"0*([0-9]+)(\.0+)?", of.strip())
        if kind == AGE_GROUP and years and self.state.methodology.stocks:
            return years[1]
        return self._subjects.setdefault(_normalised(of), of.strip())

    def subject(self, parameter: str, of: str) -> tuple[str, str]:
        found = self.state.methodology.parameter(parameter.strip())
        if found.among and found.of != "fuel":
            known = {_normalised(name): name for name in found.among}
            return found.name, known.get(_normalised(of), of.strip())
        if found.of_each and of.count("/") == len(found.of_each) - 1:
            return found.name, "/".join(self._of_kind(*each) for each in found.split(of).items())
        return found.name, self._of_kind(found.of, of)

    def meter(self, name: str) -> str:
        return self._meters.setdefault(_normalised(name), name.strip())


def reading(
    names: Names, parameter: str, value: Number, unit: str, when: period.Period, **more: Any
) -> facts.Reading:
    meter = names.meter(more.pop("meter", ""))
    of, declared = more.pop("of", ""), names.state.meter(meter)
    name, of = names.subject(parameter, of or (declared.of if declared else ""))
    return facts.Reading(
        parameter=name,
        of=of,
        meter=meter,
        start=when.start,
        end=when.end,
        value=number.stored(value),
        unit=unit.strip(),
        uncertainty=number.percent(more.pop("uncertainty", None)),
        **{key: each.strip() for key, each in more.items()},
    )


def amount(state: State, parameter: str, value: Decimal | str, unit: str) -> tuple[object, ...]:
    """Convert a value to a form that is equal for equal quantities, whatever their unit."""
    found = state.methodology.by_name[parameter].conversion(unit, state.settled)
    return Fraction(value) * found.factor + found.offset, found.unit, found.rate


def says_the_same(
    state: State, series: Series, row: int, value: Decimal, unit: str, uncertainty: str
) -> bool:
    tag, name = series.tag(row), series.key[0]
    if uncertainty and Decimal(uncertainty) != Decimal(tag.uncertainty or -1):
        return False
    if tag.unit == unit:
        return series.value(row) == value
    return amount(state, name, series.value(row), tag.unit) == amount(state, name, value, unit)


def is_recorded(state: State, new: facts.Reading) -> bool:
    series = state.series((new.parameter, new.of, new.meter))
    return series is not None and any(
        (series.starts[row], series.ends[row]) == (new.start, new.end)
        and says_the_same(state, series, row, Decimal(new.value), new.unit, new.uncertainty)
        for row in series.duplicated_rows(
            new.start, new.end, new.ref, is_negative=Decimal(new.value) < 0
        )
    )


def fixed_value(
    state: State,
    parameter: str,
    value: Number,
    unit: str,
    source: str,
    of: str = "",
    uncertainty: Number | None = None,
    from_year: Since = None,
    ex_ante: bool = False,
    evidence: str = "",
) -> facts.FixedValue:
    name, of = Names(state).subject(parameter, of)
    return facts.FixedValue(
        parameter=name,
        of=of,
        value=number.stored(value),
        unit=unit.strip(),
        source=text(source, "source"),
        uncertainty=number.percent(uncertainty),
        **since(from_year),
        ex_ante=ex_ante,
        evidence=evidence,
    )


def default(
    state: State,
    parameter: str,
    entry: str,
    reason: str,
    of: str = "",
    from_year: Since = None,
) -> facts.DefaultChoice:
    name, of = Names(state).subject(parameter, of)
    found = catalogue.entry(name, entry)
    return facts.DefaultChoice(
        parameter=name,
        of=of,
        entry=found.entry,
        value=found.value,
        unit=found.unit,
        uncertainty=found.uncertainty,
        source=found.source,
        reason=text(reason, "reason"),
        **since(from_year),
    )


def choice(
    state: State, name: str, option: Option, reason: str, of: str = "", from_year: Since = None
) -> facts.Choice:
    found = state.methodology.choice(name)
    spelled = str(option) if isinstance(option, str | int) else ",".join(map(str, option))
    return facts.Choice(
        name=found.name,
        option=found.resolve(spelled, event_rules.fuels(state)),
        reason=text(reason, "reason"),
        of=Names(state).fuel(of),
        **since(from_year),
    )


def fuel(state: State, name: str, kind: str, baseline: str = "", moisture: str = "") -> facts.Fuel:
    return facts.Fuel.checked(
        name=Names(state).fuel(name),
        kind=kind.strip().lower(),
        baseline=baseline.strip().upper(),
        moisture=moisture.strip().lower(),
    )


def meter(
    state: State,
    name: str,
    parameter: str,
    of: str = "",
    max_error: Number | None = None,
    calibrate_every_months: int | None = None,
    interval: str = "",
    checks: str = "",
    first_day: Day | None = None,
    last_day: Day | None = None,
) -> facts.Meter:
    names = Names(state)
    parameter, of = names.subject(parameter, of)
    return facts.Meter(
        name=names.meter(name),
        parameter=parameter,
        of=of,
        max_error=number.percent(max_error),
        calibrate_every_months=calibrate_every_months,
        interval=interval and period.span_name(interval),
        checks=names.meter(checks),
        first_day=period.parse_day(first_day) if first_day else None,
        last_day=period.parse_day(last_day) if last_day else None,
    )


def unit_meaning(word: str, meaning: str) -> facts.UnitMeaning:
    units.check_settlement(word, meaning)
    return facts.UnitMeaning(spelling=units.spelling(word), meaning=units.spelling(meaning))


def revised(state: State, old: Event, value: Number | None, unit: str | None, **more: str) -> Event:
    """Return the event with a new value. `more` may hold uncertainty, source and evidence."""
    changes: dict[str, Any] = {key: each for key, each in more.items() if each}
    fields = {name: getattr(old, name) for name in type(old).model_fields}
    if isinstance(old, facts.Reading | facts.Setting):
        changes |= {"value": number.stored(value)} if value is not None else {}
        changes |= {"unit": unit.strip()} if unit else {}
    elif isinstance(old, review.Review | review.Answer):
        raise InputError(
            "What is said on a request stays as it is. Add to it with `tonnebook review answer`."
        )
    elif not isinstance(
        old, facts.Choice | facts.Calibration | facts.CreditingPeriod | facts.Lifetime
    ):
        raise InputError(
            f"A {old.type.replace('_', ' ')} event has no value to revise. Check its number with "
            "`tonnebook log`. What it says can be entered again with its own command and "
            "--reason, or retracted."
        )
    elif value is None or unit:
        raise InputError(f"Give the {old.type.replace('_', ' ')}'s new value, and no unit.")
    elif isinstance(old, facts.Choice):
        changes["option"] = choice(state, old.name, str(value), old.reason).option
    elif isinstance(old, facts.Calibration):
        changes["error"] = number.percent(value)
    elif isinstance(old, facts.CreditingPeriod):
        start, end = period.parse(str(value), state.tz)
        first, last = (period.day_of(each, state.tz) for each in (start, end - 1))
        changes |= {"first_day": first, "last_day": last}
    else:
        changes["last_day"] = period.parse_day(str(value))
    if all(fields.get(key, "") == each for key, each in changes.items()):
        raise InputError("That would change nothing.")
    if isinstance(old, facts.DefaultChoice):  # it is no longer the catalogue's value
        kept = {name: fields[name] for name in facts.Setting.model_fields if name != "type"}
        return facts.FixedValue.checked(**kept | {"source": f"Revised from {old.entry}"} | changes)
    return old.checked(**fields | changes | ({"row": 0} if "row" in fields else {}))
