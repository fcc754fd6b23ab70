"""How revision 2 read a ledger, where that differs from today's way."""

from calculators.methodology import Parameter
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.samples import SampleSet


class AnnualSet2(AnnualSet):
    """Today's parameter set, with the methods that have since changed put back."""

    def is_averaged_by_time(self, parameter: Parameter, samples: SampleSet) -> bool:
        """A level that describes no total took the plain mean, however long its samples held."""
        return False
