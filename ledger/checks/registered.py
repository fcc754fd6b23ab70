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
from ledger.checks import coverage, rows, wording
from ledger.checks.input_effects import InputEffects
from ledger.events import codec, facts
from ledger.projections.readings import calibration, row_figures
from ledger.projections.readings.meters import Plan
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged, uncovered
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.day_sets import Years
from ledger.projections.years.timeline import Timeline, WhatIf

CHANGED = Rule(
    "changed",
    "asks",
    "A choice, an ex-ante value, a capacity or a meter's plan takes a new value from a day "
    "inside a crediting period. So too when a meter's plan is removed by retracting it, or is "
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
    """Something that the design document fixes, which the ledger then changes."""

    event: int
    what: str
    before: str
    after: str
    since: date | None
    """None for a revision, made after a statement, that corrects it for all time."""
    reason: str
    undone: WhatIf | None = None
    """The value or choice that held before."""
    stricter: bool = False
    released: Window | None = None
    """For a meter's plan that is removed for past days, the time whose readings were under it."""

    @property
    def said(self) -> str:
        when = f"from {self.since}" if self.since else "by a revision after a statement"
        return f"{self.what} changed from {self.before} to {self.after} {when}."


def _shown(event: Dated) -> str:
    if isinstance(event, facts.Choice):
        return f'"{event.option}"'
    return wording.amount(Decimal(event.value), event.unit)


def _reason(state: State, number: int) -> str:
    made, event = state.memory.corrections.get(number), state.facts.get(number)
    return (made and made.reason) or getattr(event, "reason", "") or getattr(event, "source", "")


def _change(state: State, number: int, was: Dated, now: Dated, since: date | None) -> Change:
    if isinstance(was, facts.Choice):
        what = f"The choice {symbol_of(was.name, was.of)}"
        undone = WhatIf(options={(was.name, was.of): was.option})
    else:
        what = symbol_of(was.parameter, was.of)
        undone = WhatIf(values={(was.parameter, was.of): (Decimal(was.value), was.unit)})
    return Change(number, what, _shown(was), _shown(now), since, _reason(state, number), undone)


def _is_registered(timeline: Timeline, event: Dated) -> bool:
    """Whether the design document fixes this value or choice."""
    if isinstance(event, facts.Choice):
        return True
    registered = timeline.methodology.by_name[event.parameter].registered
    return registered or getattr(event, "ex_ante", False)


def _is_inside(state: State, day: date) -> bool:
    """Whether a day lies in a crediting period, and is not its first."""
    return any(each.first_day < day <= each.last_day for each in state.periods)


def _dated_changes(timeline: Timeline, events: Sequence[tuple[int, Dated]]) -> Iterator[Change]:
    state = timeline.state
    stated = min((each.computed_from for each in state.all_versions), default=state.size)

    def differs(was: Dated, now: Dated) -> bool:
        lapses = getattr(was, "ex_ante", False) and not getattr(now, "ex_ante", False)
        moved = timeline.meaning(was) != timeline.meaning(now)
        return _is_registered(timeline, was) and (moved or lapses)

    for (_, was), (number, now) in pairwise(sorted(events, key=lambda pair: pair[1].since)):
        if _is_inside(state, now.since) and differs(was, now):
            yield _change(state, number, was, now, now.since)
    for number, now in events:
        made = state.memory.corrections.get(number)
        if number >= stated and made and made.before:
            before = codec.parse(made.before)
            if isinstance(before, Dated) and differs(before, now):
                yield _change(state, number, before, now, None)


def _terms(plan: Plan) -> str:
    months = plan.calibrate_every_months
    terms = [
        f"calibration every {months} months" if months else "no calibration",
        plan.max_error and f"an error of {plan.max_error} %",
        plan.interval and f"a reading every {plan.interval}",
    ]
    return ", ".join(filter(None, terms))


def _is_stricter(was: Plan, now: Plan) -> bool:
    """Whether the new plan can only take more off ER, or ask for more readings."""
    months = [plan.calibrate_every_months or 10**6 for plan in (was, now)]
    errors = [Decimal(plan.max_error or 0) for plan in (was, now)]
    logged = bool(now.interval) or not was.interval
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
    for (_, was), (span, now) in pairwise(timeline.meters.plans(meter)):
        stricter, released = _is_stricter(was, now), None
        if series and now.since <= starts[0] and not stricter and min(series.numbers) < now.event:
            released = row_figures.coverage(series, [span])
        if released or now.since not in starts:
            said = _terms(was), _terms(now), now.since, _reason(state, now.event)
            what = f"The plan of meter {meter.name}"
            yield Change(now.event, what, *said, stricter=stricter, released=released)


def _retracted_plans(timeline: Timeline) -> Iterator[Change]:
    """The plans that retracting a meter removed, where no plan as strict covers its readings."""
    state, meters = timeline.state, timeline.meters
    for number, meter, plans in meters.retracted():
        if not (series := _counted_readings(state, meter)):
            continue
        standing = [
            (span, plan)
            for successor, window in calibration.owner(meters, series.key)
            for held, plan in meters.plans(successor)
            for span in common([held], window)
        ]
        for span, was in (pair for pair in plans if any(pair[1].terms[1:])):
            kept = merged(each for each, plan in standing if _is_stricter(was, plan))
            if released := uncovered(row_figures.coverage(series, [span]), kept):
                now = [_terms(plan) for each, plan in standing if common([each], released)]
                said = _terms(was), now[0] if now else "none", timeline.day(released[0].start)
                what = f"The plan of meter {meter.name}, whose declaration was retracted,"
                yield Change(number, what, *said, _reason(state, number), released=released)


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


def _what_if_reductions(parts: Sequence[AnnualSet], what_if: WhatIf) -> list[result.Reduction]:
    """The parts' reductions with some values or choices replaced. A year's parts share the work."""
    was, reversed_directions = parts[0].timeline, parts[0].years.reversed_directions
    years = parts[0].whole.once(
        ("supposing", *what_if.values.items(), *what_if.options.items()),
        lambda: Years(
            Timeline(was.state, was.methodology, was.through, what_if),
            AnnualSet,
            reversed_directions,
        ),
    )
    tried = (years.at(part.extent) for part in parts)
    return [result.reduction(each.methodology, each) for each in tried]


def _changed(y: AnnualSet, effects: InputEffects, change: Change) -> Iterator[Finding]:
    """The finding for one change, if it bears on this year."""
    if change.released:
        if common(change.released, y.window):
            yield _PLAN_REMOVED.found(change.said, [change.event])
        return
    since = change.since or date.min
    parts = [p for p in y.parts if p.day >= since and (p.period_start < since or not change.since)]
    if not parts or (change.since and not _is_inside(y.state, since)):
        return
    lowers, tonnes = change.stricter, None
    if change.undone:
        before = total(each.ER for each in _what_if_reductions(parts, change.undone))
        moved = before - total(effects.reductions[part].ER for part in parts)
        lowers, tonnes = moved > 0, moved.value.copy_abs() if moved.known and moved.value else None
    if not change.since:
        advice = "None is needed. The statement lists it."
        yield CHANGED.advice(change.said, advice, [change.event])
        return
    finding = CHANGED.found(change.said, [change.event], tonnes=tonnes, event=change.event)
    yield finding.as_warning() if lowers else finding


def _not_fixed_again(part: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    """Flag ex-ante values that a renewed period uses, and that were fixed before it began."""
    start, opening = part.period_start, part.state.opening
    if start == part.state.periods[0].first_day:
        return
    joined_since = opening is not None and opening.through + timedelta(days=1) >= start
    for name, of in sorted(part.timeline.settings):
        number, setting = part.setting(name, of) or (0, None)
        if setting and part.is_ex_ante(name, of) and effects.rests_on(part, number):
            again = setting.since >= start or setting.from_year == start.year
            if not again and not (joined_since and setting.since == date.min):
                message = (
                    f"{symbol_of(name, of)} of {_shown(setting)} was fixed ex ante before the "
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


def _totals_under(ER: Figure, year: int) -> set[coverage.Total]:
    labels = (figure.label for figure in nodes(ER) if figure.label)
    return {(each.name, each.of) for each in labels if each.kind == "total" and each.year == year}


def _ignored(part: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    """Flag readings that the chosen option ignores, and that another option counts to a lower ER.

    That option must count all that this one does. One with another baseline is another method.
    """
    known, made = part.timeline.methodology.by_name, effects.reductions[part]
    ER = made.ER
    used = _totals_under(ER, part.year)
    fired = {each.clears for each in known.values()}  # recorded whatever is chosen
    unused = [
        each
        for each in coverage.totals(part)
        if each not in used
        and each[0] not in fired
        and known[each[0]].frequency != "each invoice"
        and rows.counted_in(part.series(*each), part.window)
    ]
    for choice in part.methodology.choices if unused and ER.known else ():
        chosen, number = part.chosen(choice.name) or ("", 0)
        is_off = chosen in _SWITCHED_OFF
        for option in (each for each in choice.options if number and each != chosen):
            (tried,) = _what_if_reductions([part], WhatIf(options={(choice.name, ""): option}))
            other, counts = tried.ER, _totals_under(tried.ER, part.year)
            if not is_off and tried.BE.value != made.BE.value:
                continue
            ignored = [each for each in unused if each in counts]
            lowering = is_off and not all(known[name].raises_er for name, _ in ignored)
            if not ignored or not used <= counts or not (other < ER if other.known else lowering):
                continue
            unused = [each for each in unused if each not in ignored]
            series = [s for each in ignored for s in part.series(*each)]
            since = part.state.all(facts.Choice)[number].since
            yield IGNORED_READINGS.found(
                f"{', '.join(symbol_of(*each) for each in ignored)} has readings, which "
                f'{choice.name} = "{chosen}" ignores.',
                [number, rows.newest(series, part.window)],
                tonnes=(ER - other).value if other.known else None,
                named=rows.named(part, choice.name, series, rows.counted_in(series, part.window)),
                name=choice.name,
                option=option,
                since="" if since == date.min else since,
            )


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for change in changes(y.state, y.timeline):
        yield from _changed(y, effects, change)
    for part in y.parts:
        yield from _not_fixed_again(part, effects)
        yield from _ignored(part, effects)
