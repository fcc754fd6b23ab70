"""The equations and functions that revision 2 was the last to use, each under today's."""

from calculators.annual import Replacements
from calculators.formulas import decay
from ledger.revisions.superseded.revision_2 import years_function

EQUATIONS: Replacements = {decay.sum_over_periods: years_function.sum_over_periods}
