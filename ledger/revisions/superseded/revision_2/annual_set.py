"""How revision 2 read a ledger, where that differs from today's way."""

from typing import Self

from calculators.annual import Equation
from calculators.methodology import Parameter
from ledger.events.facts import Component
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.day_sets import Extent, Years
from ledger.projections.years.samples import SampleSet


class AnnualSet2(AnnualSet):
    """Today's parameter set, with the methods that have since changed put back."""

    def __init__(self, years: Years[Self], extent: Extent) -> None:
        super().__init__(years, extent)
        if extent.day:
            self.days = f"{self.spelled(self.window)} as on {extent.day}"

    @property
    def has_changes(self) -> bool:
        """Always false. For days with a change, revision 2 gave an equation the choices of the
        last day."""
        return False

    def version_of(self, equation: Equation[...]) -> None:
        return None

    def calendar_year(self) -> Self:
        """Return the calendar year as recorded. Revision 2 did not scale it up for days before
        an opening position."""
        return self.history(self.year)

    def is_averaged_by_time(self, parameter: Parameter, samples: SampleSet) -> bool:
        """Always false. Revision 2 took the plain mean of a level that describes no total."""
        return False


def can_read(state: State) -> bool:
    """Whether a state holds only what revision 2 knew.

    It knew no stock, no component and no parameter that is of several things.
    """
    is_new = (each.kind == "stock" or each.of_each for each in state.methodology.parameters)
    return not state.all(Component) and not any(is_new)
