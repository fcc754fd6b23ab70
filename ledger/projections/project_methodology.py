"""Build a project's methodology: a built-in one with its monitoring plans, or its own equations.

- A methodology file and a plan each hold from their day until the next of their kind.
- Every plan must fit every methodology under which it holds.
- A parameter keeps its kind, its unit and what it is of, through every amendment.
- Nothing that is recorded may lose its declaration.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Literal

from calculators import registry
from calculators.formulas import shipped, shipped_errata
from calculators.formulas.file_tables import EntryError, as_toml
from calculators.methodology import AGE_GROUP, Methodology
from ledger.errors import InputError
from ledger.events import facts
from ledger.events.equations import Equations
from ledger.projections.readings.stock_series import kind_of
from ledger.projections.recorded_equations import Numbered as Numbered
from ledger.projections.recorded_equations import built, in_force_on, over_all_days
from ledger.projections.state import State

NOUNS = {"methodology": "methodology", "plan": "monitoring plan"}


def _recorded(state: State) -> Numbered:
    return tuple(state.all(Equations).items())


def holding(state: State, day: date) -> Numbered:
    """The project's own equations that hold on a day."""
    return in_force_on(_recorded(state), day)


def in_force(state: State, day: date, recorded: Numbered | None = None) -> Methodology:
    """Return the methodology in force on a day. Days with equal equations get the same object.

    `recorded` takes the place of the equations that the state has.
    """
    if own := in_force_on(_recorded(state) if recorded is None else recorded, day):
        return built(state.project, own)
    return registry.methodology(state.project.methodology)


def check_project(state: State, event: facts.Project) -> None:
    if event.own_methodology:
        return
    if registry.methodology(event.methodology).code != event.methodology:
        raise InputError(f"The methodology '{event.methodology}' is not spelled as it is stored.")


def _undeclared_records(state: State, m: Methodology) -> Iterator[str]:
    """Describe each record that has no fitting declaration in this methodology."""
    for key in state.series_keys():
        parameter, series = m.by_name.get(key[0]), state.series(key)
        if series is None or not (series or parameter):
            continue
        units = {tag.unit for tag in series.tags}
        if not _fits(state, m, *key[:2], units) or (
            parameter and kind_of(series) != parameter.kind
        ):
            yield f"the readings of {key[0]}"
    options: Mapping[str, Any] = {each.name: each for each in m.choices}
    for number, event in state.facts.items():
        if isinstance(event, facts.Setting):
            fits = _fits(state, m, event.parameter, event.of, {event.unit})
            fits = fits and m.by_name[event.parameter].kind == "level"
        elif isinstance(event, facts.Meter):
            fits = _fits(state, m, event.parameter, event.of, set())
        elif isinstance(event, facts.Choice):
            fits = event.name in options
        elif isinstance(event, facts.Declaration):
            fits = any(each.name == event.name for each in m.conditions)
        else:
            continue
        if not fits:
            yield f"event {number} ({getattr(event, 'parameter', '') or event.name})"  # type: ignore[union-attr]


def _fits(state: State, m: Methodology, name: str, of: str, units: set[str]) -> bool:
    parameter = m.by_name.get(name)
    if parameter is None or bool(of) != bool(parameter.of):
        return False
    try:
        for unit in units:
            parameter.conversion(unit, state.settled)
    except InputError:
        return False
    subjects = parameter.split(of)
    if parameter.of_each and of.count("/") != parameter.of.count("/"):
        return False
    if m.stocks and not is_age_group(subjects.get(AGE_GROUP, "0")):
        return False
    return "fuel" not in subjects or state.fuel(subjects["fuel"]) is not None


def is_age_group(subject: str) -> bool:
    return bool(re.fullmatch("0|[1-9][0-9]?", subject))


def _check_all(state: State, recorded: Numbered) -> None:
    if unfit := list(
        dict.fromkeys(_undeclared_records(state, over_all_days(state.project, recorded)))
    ):
        raise InputError(
            f"That would leave {', '.join(unfit[:5])} with no declaration that fits. Keep each "
            "one declared as it was, or retract it first."
        )


def check_equations(state: State, event: Equations) -> None:
    project, heading = state.project, event.tables.methodology
    if heading and not project.own_methodology:
        raise InputError(
            f"This ledger is under {project.methodology}, whose equations cannot be replaced. A "
            "plan has no [methodology] table, and only derives inputs."
        )
    if heading and heading.code != project.methodology:
        message = f"The ledger is under {project.methodology}. An amendment keeps that code."
        raise EntryError("methodology", 0, "", message)
    _check_all(state, (*_recorded(state), (state.size, event)))


def check_withdrawal(state: State, event: Equations) -> None:
    """Refuse to retract equations that other records still need."""
    if event.kind == "methodology" and event.since == date.min:
        raise InputError("A ledger keeps its methodology. Amend it with `tonnebook plan FILE`.")
    _check_all(state, tuple(each for each in _recorded(state) if each[1] is not event))


@dataclass(frozen=True)
class OwnEquations:
    """One set of a project's own equations, as statements and `verify` describe it."""

    event: int
    kind: Literal["methodology", "plan"]
    since: date | None
    reason: str
    title: str
    text: str
    """The equations whole, as a file that would give them again."""
    shipped: str
    """The name of the file that ships with Tonnebook and is the same, if there is one."""
    sentence: str

    def document(self) -> dict[str, Any]:
        return asdict(self) | {"since": self.since and self.since.isoformat()}


def _own(number: int, event: Equations) -> OwnEquations:
    heading, same = event.tables.methodology, shipped.same_as(event.tables)
    since = None if event.since == date.min else event.since
    name = ", ".join(filter(None, (heading.code, heading.version))) if heading else ""
    title = f"Methodology {name}" if heading else "Monitoring plan"
    title += f", from {since}" if since else ""
    likeness = (
        f"They are the same as {same.name}, a file that ships with Tonnebook."
        if same
        else "They are not the same as any file that ships with Tonnebook."
    )
    if earlier := shipped_errata.earlier_file(event.tables):
        likeness = (
            f"They are the same as {earlier.name} as release {earlier.release} shipped it, which "
            "has been corrected since."
        )
    sentence = (
        f"The equations of the {NOUNS[event.kind]}{f' from {since}' if since else ''} are the "
        f"project's own (event {number}). {likeness} Hold them against the design document."
    )
    text = as_toml(event.tables)
    file = same or earlier
    return OwnEquations(
        number, event.kind, since, event.reason, title, text, file.name if file else "", sentence
    )


def own_equations(state: State) -> list[OwnEquations]:
    """List the methodology files and then the plans, each in order of day. It is empty if all is
    built in."""
    ordered = sorted(_recorded(state), key=lambda each: (each[1].kind, each[1].since))
    return [_own(*each) for each in ordered]
