"""What the pages list: findings across years, and the dated events of a project's life."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from calculators.finding import Finding
from ledger.application.views import history
from ledger.application.views.explanation import Source, fact_source
from ledger.events.facts import CreditingPeriod, Dated, Forfeit, Lifetime, MeterPlan, Opening
from ledger.projections.state import State

_OUTCOMES = {
    "blocks": "Blocks until the record is completed or corrected",
    "breach": "Blocks until it is corrected, or the days are forfeited",
    "asks": "Blocks until it is corrected, or an owner answers it",
    "warns": "A warning",
    "answered": "Answered",
}


class Listed(NamedTuple):
    years: str
    finding: Finding
    standing: str
    """A key of `_OUTCOMES`."""

    @property
    def outcome(self) -> str:
        return _OUTCOMES[self.standing]

    @property
    def remedy(self) -> str:
        """Without its command, which is shown apart."""
        return self.finding.remedy.removesuffix(f" Run `{self.finding.command}`.")


def findings(found: Iterable[tuple[int, Finding]]) -> list[Listed]:
    """The gravest first. One that is the same in several years stands once, with those years."""
    alike: dict[Finding, dict[int, Finding]] = defaultdict(dict)
    for year, each in found:
        alike[replace(each, message=each.message.replace(f" for {year}.", "."))][year] = each
    listed = (
        Listed(
            ", ".join(history.spans(years)),
            shared if len(years) > 1 else years[min(years)],
            "answered" if shared.answer else shared.outcome,
        )
        for shared, years in alike.items()
    )
    return sorted(listed, key=lambda each: list(_OUTCOMES).index(each.standing))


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
        elif isinstance(event, Lifetime):
            yield event.last_day, number, "End of crediting"
        elif isinstance(event, MeterPlan):
            yield event.first_day, number, "Meter"
        elif isinstance(event, Dated) and event.since > start:
            yield event.since, number, "Change"


def milestones(state: State) -> list[Milestone]:
    return [Milestone(day, kind, fact_source(state, n)) for day, n, kind in sorted(_dated(state))]
