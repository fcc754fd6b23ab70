"""The parameters, choices and declared conditions of ACM0006."""

from calculators import shared_parameters as c
from calculators.annual import BIOMASS
from calculators.methodology import Choice, Condition, Parameter


def _cleared(n: int, how: str) -> Parameter:
    meaning = f"Biomass cleared of leakage because {how} (L{n})"
    return c.fuel_total(f"B_L{n}", meaning, BIOMASS)(
        aliases=(f"B_{n}i",), frequency="yearly", raises_er=True, clears="BF"
    )


def _regional(name: str, meaning: str) -> Parameter:
    return c.level(name, c.QUANTITY, meaning)(of="fuel", among=BIOMASS, frequency="yearly")


PARAMETERS = (
    c.EG_SOLD,
    c.BF,
    c.FC,
    c.FC_SITE,
    c.FC_TRANSPORT,
    c.total("Q", "GJ", "Net heat generated")(
        aliases=("Q_y",), raises_er=True, output=True, part_of="Q_invoiced"
    ),
    c.total("N", "1", "Truck trips")(aliases=("N_y",), frequency="each delivery"),
    _cleared(1, "its sites left it unused"),
    _cleared(2, "the region has a surplus"),
    _cleared(3, "suppliers could not sell it all"),
    c.MOISTURE,
    c.sampled(c.NCV, 12, 1, "monitoring item 2"),
    c.EF_CO2,
    *c.FUEL_PROPERTIES,
    c.CAPACITY,
    c.level("eta_other", "MWh/TJ", "Net efficiency of the plants that would have fired it")(
        high="277.78", aliases=("epsilon_other", "ε_other plant(s)")
    ),
    c.fraction("eta_boiler_measured", "Measured efficiency of the displaced boiler")(),
    c.fraction("eta_boiler_manufacturer", "Maker's efficiency of the displaced boiler")(),
    c.level("AVD", "km", "Average return trip")(weights=("N",), aliases=("AVD_y",)),
    c.level("TL", ("t", "m3"), "Average truck load")(aliases=("TL_y",)),
    c.level("EF_km", "tCO2/km", "CO2 per truck kilometre")(aliases=("EF_km,CO2",)),
    c.EF_CH4,
    c.EF_BURNING,
    c.EF_LEAKAGE,
    _regional("B_surplus", "Surplus of this biomass in the region"),
    _regional("B_grid_plants", "This biomass fired in all of the region's grid plants"),
    _regional("B_unsold", "This biomass that the surveyed suppliers could not sell"),
    *c.GENERAL,
    *c.STOCKS,
    c.EG_INVOICED,
    c.total("Q_invoiced", "GJ", "Heat sold, by invoice")(frequency="each invoice"),
)

CHOICES = (
    Choice("scenario", "The baseline scenario of table 1", ("1", "2", "3", "4", "5")),
    Choice("heat", "The baseline for heat", ("none", "H3", "H5", "H6", "H7", "H8")),
    Choice(
        "heat_fuel",
        "The fuel that the heat displaces",
        also="a fossil fuel of the project",
        accepts=c.a_fossil_fuel,
        when="heat is H6",
    ),
    Choice(
        "boiler_efficiency",
        "The displaced boiler's efficiency",
        ("measured", "100%"),
        when="heat is H6",
    ),
    c.METHANE,
    Choice(
        "transport",
        "Transport by trips (equation 3), load (4) or fuel (5)",
        ("none", "trips", "load", "fuel"),
    ),
    *c.GRID_CHOICES,
)

CONDITIONS = (
    Condition("residues-only", "All biomass fired is residue, with no waste", "applicability"),
    Condition(
        "project-type",
        "The plant is a grid-connected new plant or expansion, not a retrofit or fuel switch",
        "applicability",
    ),
    c.unchanged_process("applicability"),
    c.storage("applicability"),
    c.additionality("additionality"),
)
