"""Whether anything that a year rests on has changed, as one state moves on through a log.

Every statement covers all years to date, so without this the work of checking a ledger would grow
with the square of its age.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property

from ledger.checks.deliveries import in_billing_periods
from ledger.events import claims, control, facts, period
from ledger.events.base import Event
from ledger.events.equations import Equations
from ledger.events.registry import RegistryIssuance
from ledger.events.review import Answer, Review
from ledger.projections.readings import calibration
from ledger.projections.years.timeline import Timeline

MOVE_NOTHING = (
    claims.Statement,
    RegistryIssuance,
    claims.Attestation,
    Review,
    Answer,
    control.Stamp,
    facts.Evidence,
    facts.Import,
)


def _first_year(event: Event) -> int:
    """The first year that a fact can bear on."""
    if isinstance(event, facts.Dated) and not isinstance(event, Equations):
        return event.since.year
    return (event.year or 0) if isinstance(event, facts.Note) else 0


class Marks:
    """A year's mark is the same at a later size only if the year's figures are too."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.state = timeline, timeline.state

    @cached_property
    def _facts(self) -> list[tuple[int, int]]:
        """Each with the first year that it can bear on. A calibration bears on the time since the
        one before it, and is reported in the year before its own."""
        found, calibrations = [], defaultdict(list)
        for kind in self.state.kinds():
            for number, event in () if kind in MOVE_NOTHING else self.state.all(kind).items():
                if isinstance(event, facts.Calibration):
                    calibrations[event.meter].append((event.day, number))
                else:
                    found.append((_first_year(event), number))
        for done in map(sorted, calibrations.values()):
            years = [0, *(day.year - 1 for day, _ in done)]
            found += zip(years, (number for _, number in done), strict=False)
        return found

    def _readings(self, year: int) -> Iterator[Hashable]:
        """With no correction, readings are only ever added, so their count tells them."""
        end = period.calendar_year(year, self.timeline.tz).end
        for series in self.state.every_series():
            yield series.key, bisect_left(series.starts, end)

    @cached_property
    def _of_whole_series(self) -> Hashable:
        """What a later year's readings can change in every year: how long a series' readings
        last, and which meters the readings with no name belong to."""
        every, meters = list(self.state.every_series()), self.timeline.meters
        lengths = [(each.longest, in_billing_periods(each)) for each in every]
        owners = [meter.name for each in every for meter, _ in calibration.owner(meters, each.key)]
        return (*lengths, *owners)

    def of(self, year: int) -> tuple[Hashable, ...]:
        """Until a statement covers a year, its findings also look at the next one."""
        days, last = self.timeline.days(year), self.state.statements[-1:]
        horizon = year if days and last and last[0].last_day >= days[-1][1] else year + 1
        return (
            self.timeline.tz,
            tuple(days),
            len(self.state.memory.corrections),
            tuple(number for first, number in self._facts if first <= horizon),
            tuple(self._readings(horizon)),
            self._of_whole_series,
        )
