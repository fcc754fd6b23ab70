"""Where revision 1 of ACM0006 differs from today's."""

from collections.abc import Iterator

from calculators.acm0006 import checks, equations
from calculators.annual import Annual, equation
from calculators.derivation import cited, problems
from calculators.figure import Figure, if_above
from calculators.finding import Finding
from calculators.findings.applicability import FOSSIL_SHARE
from calculators.tools.fuels import no_readings, rebased, used


@equation("approach L2", "1")
def surplus_shown(y: Annual, fuel: str) -> Figure:
    """1 if the regional surplus is at least twice what grid plants fire, else 0."""
    surplus, fired = y.level("B_surplus", fuel), y.level("B_grid_plants", fuel)
    if surplus.known and fired.known:
        fired = rebased(y, fired, fuel, surplus.unit)
    return if_above(2 * fired, surplus, 0, 1)


def biomass_predominates(y: Annual) -> Iterator[Finding]:
    """On the days that count, and not on the year."""
    EG, share = y.total("EG"), checks.fossil_share(y)
    if EG > 0 and not y.subjects("BF"):
        yield from problems(no_readings(y, "BF"), paragraph="monitoring item 1")
        return
    if used(y, "FC"):
        yield from problems(share, paragraph="applicability")
    if share >= "0.5" if used(y, "FC") else EG > 0 and not used(y, "BF"):
        message = "Biomass does not give more than half of the energy fired."
        yield FOSSIL_SHARE.found(message, cited(share), basis="applicability", year=y.year)


INSTEAD = {equations.surplus_shown: surplus_shown}
CHECKS = {checks.biomass_predominates: biomass_predominates, checks.energy_balances: None}
