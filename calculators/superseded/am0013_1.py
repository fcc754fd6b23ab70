"""Where revision 1 of AM0013 differs from today's."""

from calculators.am0013 import checks
from calculators.annual import Equation

INSTEAD: dict[Equation[...], Equation[...]] = {}
CHECKS = {checks.energy_balances: None, checks.water_balances: None}
