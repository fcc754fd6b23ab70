"""Apply revisions and retractions. Nothing is erased: the event that is replaced only stops
counting.

- An event is replaced once. To change it again, replace its replacement.
- A revision settles the same thing as what it replaces. A reading keeps its period and meter.
- Retracting an import retracts every reading or plant that it added, revised since or not.
"""

from calculators import units
from calculators.annual import FOSSIL
from calculators.methodology import COMPONENT
from ledger.errors import InputError
from ledger.events import claims, codec, facts, review
from ledger.events.base import Event
from ledger.events.control import Retraction, Revision
from ledger.events.equations import Equations
from ledger.events.registry import RegistryIssuance
from ledger.projections import project_methodology
from ledger.projections.readings.series import Rows, Series
from ledger.projections.replaying import event_rules
from ledger.projections.state import Correction, ReplacedReading, State

_PERMANENT = (
    facts.Project,
    facts.Evidence,
    facts.UnitMeaning,
    claims.Statement,
    claims.Attestation,
    review.Review,
    review.Answer,
)
_REPORTED = (facts.Meter, facts.Component, facts.Choice, facts.Setting, RegistryIssuance, Equations)


def check_replaceable(state: State, target: int, before: int) -> None:
    if not 0 <= target < before:
        raise InputError(f"There is no event {target}. The last is {before - 1}.")
    latest = target
    while latest in state.memory.replaced:
        latest = state.memory.replaced[latest]
    if latest != target and not state.memory.corrections[latest].retracts:
        raise InputError(f"Event {target} is already replaced. Event {latest} stands in its place.")
    whole = state.import_of(state.original(target))
    if latest != target or whole in state.memory.replaced:
        by = latest if latest != target else state.memory.replaced[whole or 0]
        raise InputError(f"Event {target} is already retracted, by event {by}.")


def _record_correction(state: State, number: int, correction: Correction) -> None:
    state.memory.corrections[number] = correction
    state.memory.replaced[correction.replaces] = number


def _replaced_reading(series: Series, row: int) -> ReplacedReading:
    return ReplacedReading(
        series.key, series.tag(row).ref, f"{series.value(row):f}", series.tag(row).unit
    )


def _revise_reading(
    state: State, number: int, event: Revision, new: facts.Reading
) -> ReplacedReading:
    rows = Rows.single(new, number)
    event_rules.rows(state, rows)
    series = state.series_to_change(rows.key)
    either = (
        series.duplicated_rows(new.start, new.end, new.ref, is_negative=x) for x in (False, True)
    )
    for row in (row for duplicates in either for row in duplicates):
        if (series.numbers[row], series.starts[row], series.ends[row]) == (
            event.replaces,
            new.start,
            new.end,
        ):
            was = _replaced_reading(series, row)
            series.overwrite(row, rows)
            return was
    raise InputError(
        f"Event {event.replaces} is not a reading of the same parameter, period, meter and ref. "
        "To change those, retract it and record it again."
    )


def _check_same_sort(state: State, old: Event | None, new: Event, target: int) -> None:
    if old is None or old.slot != new.slot or (old.slot is None and type(old) is not type(new)):
        raise InputError(f"Event {target} does not settle the same thing as this {new.type}.")
    if isinstance(old, facts.Fuel) and isinstance(new, facts.Fuel):
        if old.name != new.name or (old.kind in FOSSIL) != (new.kind in FOSSIL):
            raise InputError("A fuel keeps its name, and stays fossil or not. Declare another.")
    elif isinstance(old, facts.Meter) and isinstance(new, facts.Meter):
        if (old.name, old.parameter, old.of) != (new.name, new.parameter, new.of):
            raise InputError("A meter keeps its name and its parameter. Declare another.")
    elif isinstance(old, facts.Component) and isinstance(new, facts.Component):
        if old.name != new.name:
            raise InputError("A component keeps its name.")
    elif isinstance(old, facts.Opening) and isinstance(new, facts.Opening):
        if state.statements and old.through != new.through:
            raise InputError(f"Statement 1 starts after {old.through}, so that day stays.")
    elif isinstance(old, facts.UnitMeaning) and isinstance(new, facts.UnitMeaning):  # noqa: SIM102
        if units.parse(old.meaning).dimension != units.parse(new.meaning).dimension:
            raise InputError(
                f"'{old.spelling}' must stay a unit of the same kind as {old.meaning}."
            )


def revise(state: State, number: int, event: Revision) -> None:
    check_replaceable(state, event.replaces, number)
    new, span, was, before = event.replacement, None, None, b""
    if isinstance(new, facts.Reading):
        was = _revise_reading(state, number, event, new)
        span = (new.start, new.end)
    else:
        _check_same_sort(state, state.facts.get(event.replaces), new, event.replaces)
        if isinstance(new, _REPORTED):
            before = codec.encode(state.facts[event.replaces])
        state.withdraw(event.replaces)
        event_rules.admit(state, number, new)
    _record_correction(
        state, number, Correction(event.replaces, event.reason, False, span, was, before)
    )


def _users_of_component(state: State, name: str) -> list[str]:
    def is_of_component(parameter: str, of: str) -> bool:
        known = state.methodology.by_name.get(parameter)
        return (known.split(of).get(COMPONENT) if known else of) == name

    kinds = (facts.Setting, facts.Meter, facts.Forfeit)
    records = ((n, each) for n, each in state.facts.items() if isinstance(each, kinds))
    naming = [n for n, each in records if is_of_component(getattr(each, "parameter", ""), each.of)]
    read = {
        key[0] for key in state.series_keys() if is_of_component(*key[:2]) and state.series(key)
    }
    return [f"{each} readings" for each in sorted(read)] + [f"event {n}" for n in naming]


def _users(state: State, event: Event) -> list[str]:
    """Describe the records that still use this fuel, meter, component or opening position."""
    if isinstance(event, facts.Component):
        return _users_of_component(state, event.name)
    if isinstance(event, facts.Fuel):
        fields, in_series = ("of", "option"), [k for k in state.series_keys() if k[1] == event.name]
    elif isinstance(event, facts.Meter):
        # Without its declaration, a check meter's readings would be added to the main meter's.
        fields = ("checks", "meter")
        in_series = [k for k in state.series_keys() if k[2] == event.name and event.checks]
    elif isinstance(event, facts.Opening):
        return [f"statement {each.statement}" for each in state.statements[:1]]
    else:
        return []
    naming = [
        n for n, e in state.facts.items() if event.name in (getattr(e, f, "") for f in fields)
    ]
    return [f"event {n}" for n in naming] + [
        f"{k[0]} readings" for k in in_series if state.series(k)
    ]


def _drop_reading(state: State, number: int) -> tuple[tuple[int, int], ReplacedReading]:
    """Remove a reading from its series. Return its start and end, and what it said."""
    for series in state.every_series():
        if number in series.numbers:
            was = _replaced_reading(series, series.numbers.index(number))
            return state.series_to_change(series.key).remove(number.__eq__)[0], was
    raise InputError(f"Event {number} is a commit, a key or a retraction, and cannot be retracted.")


def _drop_import(state: State, added: range) -> tuple[int, int] | None:
    """Remove the readings that these events added, revised since or not. Return the time that
    they spanned."""
    corrections = state.memory.corrections

    def gone(number: int) -> bool:
        return (state.original(number) if number in corrections else number) in added

    spans = []
    for series in state.every_series():
        if dropped := series.remove(gone):
            state.series_to_change(series.key)
            spans.append((dropped[0][0], max(end for _, end in dropped)))
    return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None


def retract(state: State, number: int, event: Retraction) -> bool:
    """Apply a retraction. Returns whether it retracted only readings."""
    target = event.replaces
    check_replaceable(state, target, number)
    old = state.facts.get(target)
    span, was, only_readings = None, None, old is None
    before = codec.encode(old) if old and isinstance(old, _REPORTED) else b""
    if old is None:
        span, was = _drop_reading(state, target)
    elif isinstance(old, facts.Import):
        added = range(target, state.memory.imports.get(target, number))
        span = _drop_import(state, added)
        others = [n for n in state.facts if state.original(n) in added and n != target]
        for each in (target, *others):
            if not isinstance(state.facts[each], _PERMANENT):
                state.withdraw(each)
        only_readings = not others
    else:
        last_period = isinstance(old, facts.CreditingPeriod) and len(state.periods) == 1
        if isinstance(old, claims.Statement):
            raise InputError(
                f"Event {target} (statement) cannot be retracted. To sign a new version of it, run "
                f"`tonnebook issue --replace {old.statement} --reason TEXT`."
            )
        if isinstance(old, _PERMANENT) or last_period:
            raise InputError(f"Event {target} ({old.type}) cannot be retracted.")
        if isinstance(old, Equations):
            project_methodology.check_withdrawal(state, old)
        if users := _users(state, old):
            raise InputError(f"Event {target} is still used by {', '.join(users[:5])}.")
        state.withdraw(target)
    _record_correction(state, number, Correction(target, event.reason, True, span, was, before))
    return only_readings
