"""The parts into which a renewal or a change divides a year, each with its ER and its cause."""

from datetime import date
from typing import NamedTuple

from calculators.figure import Figure, total
from ledger.application.views import history
from ledger.application.views.explanation import Source, fact_source
from ledger.events.facts import CreditingPeriod, Dated
from ledger.issuance.years.calculation import YearResult
from ledger.projections.state import State
from ledger.projections.years.emission_reduction import shares_of_parts

_ROUNDING = "0.000001"
"""Each part's ER is rounded, so their sum may miss the year's by less than this."""


class Part(NamedTuple):
    days: str
    ER: Figure
    causes: list[Source]
    """The events that take effect on its first day."""
    remark: str = ""

    @property
    def why(self) -> str:
        phrases = (f"{each.what} ({history.spelled(each.events)})" for each in self.causes)
        return self.remark or "; ".join(phrases)


def _causes(state: State, day: date) -> list[Source]:
    return [
        fact_source(state, number)._replace(what="crediting is renewed")
        for number, period in state.all(CreditingPeriod).items()
        if period.first_day == day
    ] + [
        fact_source(state, number)
        for number, event in state.facts.items()
        if isinstance(event, Dated) and event.since == day
    ]


def parts_of(year: YearResult) -> list[Part]:
    """List parts whose ER adds up to the year's. The list is empty if the year is not divided."""
    y = year.worked.parameters
    if len(y.parts) < 2:
        return []
    found = [
        Part(part.days, ER, _causes(y.state, y.timeline.day(part.window[0].start)) if at else [])
        for at, (part, ER) in enumerate(zip(y.parts, shares_of_parts(y), strict=True))
    ]
    rest = year.reduction.ER - total(part.ER for part in found)
    if rest > _ROUNDING or -rest > _ROUNDING:
        why = "Forfeited days" if y.forfeits else "Means and limits that are taken over the year"
        found.append(Part("the year whole", rest, [], why))
    return found
