"""The dated events of a project's life, for the timeline on its page."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.application.views.explanation import Source, fact_source
from ledger.events.facts import (
    Component,
    CreditingPeriod,
    Dated,
    Forfeit,
    Lifetime,
    MeterPlan,
    Opening,
)
from ledger.projections.state import State


class Milestone(NamedTuple):
    day: date
    kind: str
    source: Source


def _dated(state: State) -> Iterator[tuple[date, int, str]]:
    """Each milestone's day, event and kind."""
    start = min((each.first_day for each in state.periods), default=date.min)
    for number, event in state.facts.items():
        if isinstance(event, CreditingPeriod):
            yield event.first_day, number, "Renewal" if event.first_day > start else "Crediting"
        elif isinstance(event, Opening):
            yield event.through, number, "Opening position"
        elif isinstance(event, Forfeit):
            yield event.days[0], number, "Forfeit"
        elif isinstance(event, Component):
            yield event.first_day, number, "Component"
        elif isinstance(event, Lifetime):
            yield event.last_day, number, "End of crediting"
        elif isinstance(event, MeterPlan):
            yield event.first_day, number, "Meter"
        elif isinstance(event, Dated) and event.since > start:
            yield event.since, number, "Change"


def milestones(state: State) -> list[Milestone]:
    return [Milestone(day, kind, fact_source(state, n)) for day, n, kind in sorted(_dated(state))]
