"""Names that only the checks of revision 1 still import."""

from calculators.tools.applicability import TRANSPORT_REQUIRED as TRANSPORT_REQUIRED
