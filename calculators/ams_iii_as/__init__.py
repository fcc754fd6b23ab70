"""AMS-III.AS, version 01: switch from fossil fuel to biomass in manufacturing."""

from calculators.ams_iii_as import checks, declarations
from calculators.ams_iii_as import equations as eq
from calculators.methodology import Methodology

METHODOLOGY = Methodology(
    code="AMS-III.AS",
    title="Switch from fossil fuel to biomass in existing manufacturing facilities",
    version="version 01",
    parameters=declarations.PARAMETERS,
    choices=declarations.CHOICES,
    conditions=declarations.CONDITIONS,
    BE=eq.BE,
    PE=eq.PE,
    LE=eq.LE,
    withheld=eq.above_cap,
    reduction_ref="eq. 10",
    terms=(
        eq.FP,
        eq.BE_fuel,
        eq.PE_electricity,
        eq.PE_fossil,
        eq.PE_transport,
        eq.PE_cultivation,
        eq.PE_methane,
        eq.LE_other,
        eq.LE_upstream,
    ),
    checks=checks.CHECKS,
)
