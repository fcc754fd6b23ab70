"""The equations that revision 1 was the last to use, each under today's equation."""

from calculators.acm0006 import equations as acm0006_today
from calculators.am0036 import equations as am0036_today
from calculators.annual import Annual, Replacements, equation
from calculators.figure import Figure
from calculators.tools import biomass_methane
from calculators.tools.fuel_energy import dry, quantity
from ledger.revisions.superseded.revision_1 import acm0006, am0036


@equation("quantity × (1 − moisture)", "t")
def dry_tonnes(y: Annual, fuel: str) -> Figure:
    """The fuel's tonnes, less moisture only where the fuel says to deduct it."""
    return dry(y, quantity(y, "BF", fuel, "t"), fuel)


EQUATIONS: Replacements = {
    biomass_methane.dry_tonnes: dry_tonnes,
    acm0006_today.surplus_shown: acm0006.surplus_shown,
    am0036_today.EF_FF: am0036.EF_FF,
    am0036_today.HG_total: am0036.HG_total,
    am0036_today.HG_above_highest: am0036.HG_above_highest,
    am0036_today.BE_burning: am0036.BE_burning,
    am0036_today.BE_decay: am0036.BE_decay,
    am0036_today.LE_biomass: am0036.LE_biomass,
}
