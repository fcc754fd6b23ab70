"""Pick the recorded equations that are in force on a day, and build a methodology of them."""

from datetime import date
from functools import lru_cache

from calculators import registry
from calculators.methodology import Methodology
from ledger.errors import InputError
from ledger.events import facts
from ledger.events.equations import Equations

Numbered = tuple[tuple[int, Equations], ...]
"""Equations events, each with its number."""


def in_force_on(recorded: Numbered, day: date) -> Numbered:
    """Return the methodology file and then the plan that are in force on a day, if there are
    any."""
    begun = sorted((each for each in recorded if each[1].since <= day), key=lambda e: e[1].since)
    latest = {event.kind: (number, event) for number, event in begun}
    return tuple(latest[kind] for kind in sorted(latest))


@lru_cache(maxsize=256)
def built(project: facts.Project, own: Numbered) -> Methodology:
    """Build the methodology that a file and a plan give together."""
    from calculators.formulas import building

    tables = {event.kind: event.tables for _, event in own}
    if not project.own_methodology:
        made = registry.methodology(project.methodology)
    elif "methodology" in tables:
        made = building.methodology_from(tables["methodology"])
    else:
        raise InputError(
            f"The ledger lacks the equations of its methodology, {project.methodology}."
        )
    return building.planned(made, tables["plan"]) if "plan" in tables else made


@lru_cache(maxsize=256)
def over_all_days(project: facts.Project, recorded: Numbered) -> Methodology:
    """Give a methodology with every parameter, choice and condition that it has had on any day."""
    if not project.own_methodology and not recorded:
        return registry.methodology(project.methodology)
    from calculators.formulas.building import together

    days = sorted({date.min, *(event.since for _, event in recorded)})
    return together([built(project, in_force_on(recorded, day)) for day in days])
