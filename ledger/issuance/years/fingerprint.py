"""Fingerprint the inputs of each year, so that a year is calculated again only if they change.

Every statement covers all years to date, so without this the work of checking a ledger would grow
with the square of its age.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property

from ledger.checks.missing_months import in_billing_periods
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
    """Return the first year that a fact can affect."""
    if isinstance(event, facts.Dated) and not isinstance(event, Equations):
        return event.since.year
    return (event.year or 0) if isinstance(event, facts.Note) else 0


class YearFingerprints:
    """Gives each year a fingerprint, which changes whenever later events change the year's
    figures."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.state = timeline, timeline.state

    @cached_property
    def _facts(self) -> list[tuple[int, int]]:
        """Pairs of the first year that a fact can affect, and its event number.

        A calibration affects the time since the calibration before it, and is reported in the year
        before its own.
        """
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
        """Yield each series' count of readings up to the end of a year. The count is enough,
        since only a correction removes or changes a reading."""
        end = period.calendar_year(year, self.timeline.tz).end
        for series in self.state.every_series():
            yield series.key, bisect_left(series.starts, end)

    @cached_property
    def _of_whole_series(self) -> Hashable:
        """The properties of a series through which a later year's readings can affect every
        year: how long its readings last, and which meters own the readings that name none."""
        every, meters = list(self.state.every_series()), self.timeline.meters
        lengths = [(each.longest, in_billing_periods(each)) for each in every]
        owners = [meter.name for each in every for meter, _ in calibration.owner(meters, each.key)]
        return (*lengths, *owners)

    def of(self, year: int) -> tuple[Hashable, ...]:
        """Return a year's fingerprint. It includes the next year until a statement covers this
        one, because the checks look ahead until then."""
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
