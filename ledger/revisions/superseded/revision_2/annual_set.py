"""How revision 2 read a ledger, where that differs from today's way."""

from ledger.projections.years.annual import AnnualSet


class AnnualSet2(AnnualSet):
    """Today's parameter set, with the methods that have since changed put back."""
