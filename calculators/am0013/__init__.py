"""AM0013, version 02: forced methane extraction from organic wastewater."""

from calculators.am0013 import checks, declarations, investment
from calculators.am0013 import equations as eq
from calculators.methodology import Methodology

METHODOLOGY = Methodology(
    code="AM0013",
    title="Forced methane extraction from organic wastewater, for electricity or heat",
    version="version 02",
    parameters=(*declarations.PARAMETERS, *investment.PARAMETERS),
    choices=declarations.CHOICES,
    conditions=declarations.CONDITIONS,
    BE=eq.BE,
    PE=eq.PE,
    LE=eq.LE,
    withheld=eq.above_ex_post,
    reduction_ref="emission reductions",
    terms=(
        eq.BE_lagoon,
        eq.BE_electricity,
        eq.BE_heat,
        eq.PE_lagoon,
        eq.PE_digester,
        eq.PE_electricity,
        eq.PE_fossil,
        eq.PE_fugitive,
        eq.PE_stack,
        eq.ER_CH4_ex_ante,
        eq.ER_CH4_ex_post,
        investment.NPV,
        investment.IRR,
    ),
    checks=(*checks.CHECKS, investment.is_unattractive),
)
