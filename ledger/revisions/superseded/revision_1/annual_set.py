"""How revision 1 read a ledger, where that differs from revision 2."""

from datetime import date
from functools import cached_property
from typing import Self

from calculators.figure import Figure
from calculators.methodology import Parameter
from ledger.events.equations import Equations
from ledger.events.facts import Dated, Forfeit
from ledger.projections.readings import calibration
from ledger.projections.readings.meters import ALWAYS, Plan
from ledger.projections.readings.series import Key
from ledger.projections.state import State
from ledger.projections.years.samples import SampleSet, weighted_mean
from ledger.revisions.superseded.revision_2.annual_set import AnnualSet2


class AnnualSet1(AnnualSet2):
    """A year's parameter set as revision 1 read it.

    Only readings that name a meter take its plan, and its latest plan holds for all time. No sample
    is substituted for a missing one, and a year is never cut into parts.
    """

    @cached_property
    def parts(self) -> list[Self]:
        return [self]

    @property
    def period_starts(self) -> list[int]:
        starts = [each.first_day.year for each in self.state.periods]
        return [year for year in starts if year <= self.year] or starts[:1]

    def lateness(self, key: Key) -> list[calibration.Lateness]:
        meter = self.state.meter(key[2])
        if meter is None:
            return []
        plan = Plan.of(date.min, self.state.holding(meter.slot) or 0, meter)
        return calibration.lateness(self.state, meter, [(ALWAYS, plan)])

    def describing(self, name: str, of: str) -> SampleSet:
        return self.samples(name, of)

    def _mean(self, parameter: Parameter, of: str, samples: SampleSet) -> Figure:
        return weighted_mean(samples, self._weights(parameter, of))


def can_read(state: State) -> bool:
    """Whether a state holds only what revision 1 knew.

    It knew no opening position, no equations of a project's own, and no change or forfeit that
    starts on a day inside a year.
    """
    days = [each.from_day for each in state.facts.values() if isinstance(each, Dated)]
    days += (each.first_day for each in state.all(Forfeit).values())
    return state.opening is None and not state.all(Equations) and not any(days)
