"""Names that only the checks of revision 1 still import."""

from calculators.tools.balances import differs as differs
