"""AM0036, draft version 06.0: fuel switch from fossil fuels to biomass in heat generation."""

from calculators.am0036 import checks, declarations
from calculators.am0036 import equations as eq
from calculators.methodology import Methodology

METHODOLOGY = Methodology(
    code="AM0036",
    title="Fuel switch from fossil fuels to biomass in heat generation equipment",
    version="draft version 06.0",
    parameters=declarations.PARAMETERS,
    choices=declarations.CHOICES,
    conditions=declarations.CONDITIONS,
    baselines={
        "biomass": ("B1", "B2", "B3", "B4", "B5"),
        "biogas": ("BG1", "BG2", "BG3", "BG4"),
    },
    BE=eq.BE,
    PE=eq.PE,
    LE=eq.LE,
    reduction_ref="eq. 14",
    terms=(
        eq.HG_biomass,
        eq.BE_heat,
        eq.BE_biomass,
        eq.PE_fossil,
        eq.PE_electricity,
        eq.PE_transport,
        eq.PE_methane,
        eq.PE_wastewater,
        eq.PE_biogas,
        eq.PE_cultivation,
        eq.LE_biomass,
        eq.LE_other,
    ),
    checks=checks.CHECKS,
)
