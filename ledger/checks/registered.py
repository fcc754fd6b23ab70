"""Find changes to what was registered, readings that a choice ignores, and stale ex-ante values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from calculators import result, sources
from calculators.derivation import nodes
from calculators.figure import Figure, symbol_of, total
from calculators.finding import Finding, Rule
from ledger.checks import coverage, reading_rates, wording
from ledger.checks.input_effects import InputEffects
from ledger.events import codec, facts
from ledger.projections.readings import calibration, row_figures
from ledger.projections.readings.meters import Plan
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged, uncovered
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.timeline import Timeline, WhatIf

CHANGED = Rule(
    "changed",
    "asks",
    "A choice, an ex-ante value, a capacity or a meter's plan takes a new value from a day "
    "inside a crediting period. Or a meter's plan is removed by retracting it, or is "
    "loosened over readings that are already recorded.",
    sources.CHANGES,
    "If it was not approved, retract it.",
    "retract {event} --reason TEXT",
)
IGNORED_READINGS = Rule(
    "ignored-readings",
    "asks",
    'Readings exist that a choice ignores, such as trips with transport = "none".',
    sources.CHANGES,
    "Choose the option that counts them, or retract them.",
    "choose {name} {option} --from {since} --reason TEXT",
)
NOT_REFIXED = Rule(
    "not-refixed",
    "asks",
    "A renewed crediting period relies on an ex-ante value that was not fixed again for it.",
    "CDM project standard, renewal of the crediting period",
    "Fix it for the new period, even at the same value.",
    "value {name} VALUE {unit} --of {of} --from {day} --ex-ante --source TEXT",
)

Dated = facts.Setting | facts.Choice
_SWITCHED_OFF = ("none", "excluded", "no", "false")
_PLAN_REMOVED = replace(
    CHANGED,
    remedy="If it was not approved, put the plan back as it was, and retract any later one.",
    command="",
)


@dataclass(frozen=True)
class Change:
    """A change to something that the design document fixes."""

    event: int
    what: str
    before: str
    after: str
    since: date | None
    """None for a revision, made after a statement, that corrects it for all time."""
    reason: str
    undone: WhatIf | None = None
    """A what-if that restores the value or choice that held before."""
    stricter: bool = False
    released: Window | None = None
    """For a meter's plan that is removed for past days, the time whose readings were under it."""

    @property
    def description(self) -> str:
        when = f"from {self.since}" if self.since else "by a revision after a statement"
        return f"{self.what} changed from {self.before} to {self.after} {when}."


def _value_text(event: Dated) -> str:
    if isinstance(event, facts.Choice):
        return f'"{event.option}"'
    return wording.amount(Decimal(event.value), event.unit)


def _reason(state: State, number: int) -> str:
    correction, event = state.memory.corrections.get(number), state.facts.get(number)
    return (
        (correction and correction.reason)
        or getattr(event, "reason", "")
        or getattr(event, "source", "")
    )


def _change(state: State, number: int, old: Dated, new: Dated, since: date | None) -> Change:
    if isinstance(old, facts.Choice):
        what = f"The choice {symbol_of(old.name, old.of)}"
        undone = WhatIf(options={(old.name, old.of): old.option})
    else:
        what = symbol_of(old.parameter, old.of)
        undone = WhatIf(values={(old.parameter, old.of): (Decimal(old.value), old.unit)})
    return Change(
        number, what, _value_text(old), _value_text(new), since, _reason(state, number), undone
    )


def _is_registered(timeline: Timeline, event: Dated) -> bool:
    """Whether the design document fixes this value or choice."""
    if isinstance(event, facts.Choice):
        return True
    registered = timeline.methodology.by_name[event.parameter].registered
    return registered or getattr(event, "ex_ante", False)


def _is_mid_period(state: State, day: date) -> bool:
    """Whether a day lies in a crediting period, and is not its first."""
    return any(each.first_day < day <= each.last_day for each in state.periods)


def _dated_changes(timeline: Timeline, events: Sequence[tuple[int, Dated]]) -> Iterator[Change]:
    """Find changes to a registered value or choice, made mid-period or after a statement."""
    state = timeline.state
    first_statement = min((each.computed_from for each in state.all_versions), default=state.size)

    def differs(old: Dated, new: Dated) -> bool:
        lapses = getattr(old, "ex_ante", False) and not getattr(new, "ex_ante", False)
        has_changed = timeline.meaning(old) != timeline.meaning(new)
        return _is_registered(timeline, old) and (has_changed or lapses)

    for (_, old), (number, new) in pairwise(sorted(events, key=lambda pair: pair[1].since)):
        if _is_mid_period(state, new.since) and differs(old, new):
            yield _change(state, number, old, new, new.since)
    for number, new in events:
        correction = state.memory.corrections.get(number)
        if number >= first_statement and correction and correction.before:
            before = codec.parse(correction.before)
            if isinstance(before, Dated) and differs(before, new):
                yield _change(state, number, before, new, None)


def _plan_text(plan: Plan) -> str:
    months = plan.calibrate_every_months
    terms = [
        f"calibration every {months} months" if months else "no calibration",
        plan.max_error and f"an error of {plan.max_error} %",
        plan.interval and f"a reading every {plan.interval}",
    ]
    return ", ".join(filter(None, terms))


def _is_stricter(old: Plan, new: Plan) -> bool:
    """Whether the new plan can only take more off ER, or ask for more readings."""
    months = [plan.calibrate_every_months or 10**6 for plan in (old, new)]
    errors = [Decimal(plan.max_error or 0) for plan in (old, new)]
    logged = bool(new.interval) or not old.interval
    return months[1] <= months[0] and errors[1] >= errors[0] and logged


def _counted_readings(state: State, meter: facts.Meter) -> Series | None:
    """The readings that name a main meter or, if there are none, those that name no meter."""
    named, unnamed = ((meter.parameter, meter.of, name) for name in (meter.name, ""))
    return None if meter.checks else state.series(named) or state.series(unnamed)


def _changed_plans(timeline: Timeline, meter: facts.Meter) -> Iterator[Change]:
    """The changes to a meter's plan. A renewal may bring a new plan without approval.

    A looser plan that is dated back to the start of crediting counts too, if readings were already
    recorded under the stricter one.
    """
    state, series = timeline.state, _counted_readings(timeline.state, meter)
    starts = [each.first_day for each in state.periods]
    for (_, old), (span, new) in pairwise(timeline.meters.plans(meter)):
        stricter, released = _is_stricter(old, new), None
        if series and new.since <= starts[0] and not stricter and min(series.numbers) < new.event:
            released = row_figures.coverage(series, [span])
        if released or new.since not in starts:
            details = _plan_text(old), _plan_text(new), new.since, _reason(state, new.event)
            what = f"The plan of meter {meter.name}"
            yield Change(new.event, what, *details, stricter=stricter, released=released)


def _retracted_plans(timeline: Timeline) -> Iterator[Change]:
    """The plans that retracting a meter removed, where no plan as strict covers its readings."""
    state, meters = timeline.state, timeline.meters
    for number, meter, plans in meters.retracted():
        if not (series := _counted_readings(state, meter)):
            continue
        remaining = [
            (span, plan)
            for successor, window in calibration.owner(meters, series.key)
            for held, plan in meters.plans(successor)
            for span in common([held], window)
        ]
        for span, old in (pair for pair in plans if any(pair[1].terms[1:])):
            kept = merged(each for each, plan in remaining if _is_stricter(old, plan))
            if released := uncovered(row_figures.coverage(series, [span]), kept):
                new = [_plan_text(plan) for each, plan in remaining if common([each], released)]
                details = (
                    _plan_text(old),
                    new[0] if new else "none",
                    timeline.day(released[0].start),
                )
                what = f"The plan of meter {meter.name}, whose declaration was retracted,"
                yield Change(number, what, *details, _reason(state, number), released=released)


def changes(state: State, timeline: Timeline | None = None) -> list[Change]:
    """Every change after registration, in the order of its event."""
    timeline, found = timeline or Timeline(state), list[Change]()
    dated: list[Sequence[tuple[int, Dated]]] = [*timeline.choices.values()]
    known = timeline.methodology.by_name
    dated += (events for key, events in timeline.settings.items() if key[0] in known)
    for events in dated:
        found += _dated_changes(timeline, events)
    for meter in timeline.meters.all:
        found += _changed_plans(timeline, meter)
    return sorted([*found, *_retracted_plans(timeline)], key=lambda change: change.event)


def _replaced(parts: Sequence[AnnualSet], what_if: WhatIf) -> list[AnnualSet]:
    """The same parts with some values or choices replaced."""
    years = parts[0].years.with_what_if(what_if)
    return [years.at(part.extent) for part in parts]


def _ER(x: AnnualSet) -> Figure:
    return result.without_terms(x.methodology, x).ER


def _change_findings(y: AnnualSet, effects: InputEffects, change: Change) -> Iterator[Finding]:
    """Report one change, if it affects this year. A change that lowers ER only warns."""
    if change.released:
        if common(change.released, y.window):
            yield _PLAN_REMOVED.found(change.description, [change.event])
        return
    since = change.since or date.min
    parts = [p for p in y.parts if p.day >= since and (p.period_start < since or not change.since)]
    if not parts or (change.since and not _is_mid_period(y.state, since)):
        return
    lowers, tonnes = change.stricter, None
    if change.undone:
        before = total(map(_ER, _replaced(parts, change.undone)))
        difference = before - total(effects.reductions[part].ER for part in parts)
        lowers, tonnes = (
            difference > 0,
            difference.value.copy_abs() if difference.known and difference.value else None,
        )
    if not change.since:
        advice = "None is needed. The statement lists it."
        yield CHANGED.advice(change.description, advice, [change.event])
        return
    finding = CHANGED.found(change.description, [change.event], tonnes=tonnes, event=change.event)
    yield finding.as_warning() if lowers else finding


def _not_fixed_again(part: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    """Flag ex-ante values that a renewed period uses, and that were fixed before it began."""
    start, opening = part.period_start, part.state.opening
    if start == part.state.periods[0].first_day:
        return
    joined_since = opening is not None and opening.through + timedelta(days=1) >= start
    for name, of in sorted(part.timeline.settings):
        number, setting = part.setting(name, of) or (0, None)
        if setting and part.is_ex_ante(name, of) and effects.uses_fixed_value(part, number):
            again = setting.since >= start or setting.from_year == start.year
            if not again and not (joined_since and setting.since == date.min):
                message = (
                    f"{symbol_of(name, of)} of {_value_text(setting)} was fixed ex ante before the "
                    f"crediting period that began on {start}."
                )
                yield NOT_REFIXED.found(
                    message,
                    [number],
                    named={f"event {number} from {start}": number},
                    name=name,
                    of=of,
                    unit=setting.unit,
                    day=start,
                )


def _totals_used_by(ER: Figure, year: int) -> set[coverage.Total]:
    labels = (figure.label for figure in nodes(ER) if figure.label)
    return {(each.name, each.of) for each in labels if each.kind == "total" and each.year == year}


def _ignored_readings(part: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    """Flag readings that the chosen option ignores, and that lower ER under another option.

    The other option must count every total that the chosen one does. It must also give the same
    baseline, unless the chosen option switches something off.
    """
    known, reduction = part.timeline.methodology.by_name, effects.reductions[part]
    ER = reduction.ER
    used = _totals_used_by(ER, part.year)
    fired = {each.clears for each in known.values()}  # recorded whatever is chosen
    unused = [
        each
        for each in coverage.totals(part)
        if each not in used
        and each[0] not in fired
        and known[each[0]].frequency != "each invoice"
        and reading_rates.nonzero_time(part.series(*each), part.window)
    ]
    for choice in part.methodology.choices if unused and ER.known else ():
        chosen, number = part.chosen(choice.name) or ("", 0)
        is_off = chosen in _SWITCHED_OFF
        for option in (each for each in choice.options if number and each != chosen):
            (x,) = _replaced([part], WhatIf(options={(choice.name, ""): option}))
            if not is_off and x.methodology.BE(x).value != reduction.BE.value:
                continue
            other = _ER(x)
            if not (other < ER if other.known else is_off):
                continue
            counts = _totals_used_by(other, part.year)
            ignored = [each for each in unused if each in counts]
            may_lower = other.known or not all(known[name].raises_er for name, _ in ignored)
            if not ignored or not used <= counts or not may_lower:
                continue
            unused = [each for each in unused if each not in ignored]
            series = [s for each in ignored for s in part.series(*each)]
            since = part.state.all(facts.Choice)[number].since
            yield IGNORED_READINGS.found(
                f"{', '.join(symbol_of(*each) for each in ignored)} has readings, which "
                f'{choice.name} = "{chosen}" ignores.',
                [number, reading_rates.newest(series, part.window)],
                tonnes=(ER - other).value if other.known else None,
                named=reading_rates.answer_topics(
                    part, choice.name, series, reading_rates.nonzero_time(series, part.window)
                ),
                name=choice.name,
                option=option,
                since="" if since == date.min else since,
            )


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for change in changes(y.state, y.timeline):
        yield from _change_findings(y, effects, change)
    for part in y.parts:
        yield from _not_fixed_again(part, effects)
        yield from _ignored_readings(part, effects)
