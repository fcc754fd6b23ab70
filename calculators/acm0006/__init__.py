"""ACM0006, draft version 01: grid-connected electricity from biomass residues."""

from calculators.acm0006 import checks, declarations
from calculators.acm0006 import equations as eq
from calculators.methodology import Methodology

METHODOLOGY = Methodology(
    code="ACM0006",
    title="Grid-connected electricity from biomass residues",
    version="draft version 01",
    parameters=declarations.PARAMETERS,
    choices=declarations.CHOICES,
    conditions=declarations.CONDITIONS,
    baselines={"biomass": ("B1", "B2", "B3", "B4", "B5")},
    BE=eq.BE,
    PE=eq.PE,
    LE=eq.LE,
    reduction_ref="eq. 1",
    terms=(
        eq.EG_increase,
        eq.BE_electricity,
        eq.BE_heat,
        eq.BE_biomass,
        eq.PE_transport,
        eq.PE_fossil,
        eq.PE_methane,
        eq.LE_biomass,
    ),
    checks=checks.CHECKS,
)
