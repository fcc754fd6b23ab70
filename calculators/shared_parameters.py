"""Parameters, choices and conditions that several methodologies share."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from calculators import plausible_ranges
from calculators.annual import BIOMASS, FOSSIL, Fuel
from calculators.arithmetic import counted
from calculators.grid.additions import GROUPS
from calculators.methodology import Choice, Condition, Parameter, Sampling
from calculators.tools.fuel_energy import tonnes_in

QUANTITY = ("t", "m3", "Nm3")
FUEL_TOTALS = ("BF", "FC", "FC_site", "FC_transport")


def total(name: str, units: str | tuple[str, ...], meaning: str) -> partial[Parameter]:
    bases = (units,) if isinstance(units, str) else units
    return partial(Parameter, name, "total", bases, meaning, frequency="continuously")


def level(name: str, units: str | tuple[str, ...], meaning: str) -> partial[Parameter]:
    bases = (units,) if isinstance(units, str) else units
    usual = plausible_ranges.ranges(name)
    return partial(
        Parameter, name, "level", bases, meaning, frequency="yearly, or fixed", ranges=usual
    )


def fraction(name: str, meaning: str) -> partial[Parameter]:
    return partial(level(name, "1", meaning), high="1")


def fuel_total(name: str, meaning: str, kinds: tuple[str, ...] = ()) -> partial[Parameter]:
    return partial(total(name, QUANTITY, meaning), of="fuel", among=kinds, rebase=tonnes_in)


def fuel_level(name: str, per: str | tuple[str, ...], meaning: str) -> partial[Parameter]:
    return partial(level(name, per, meaning), of="fuel", weights=FUEL_TOTALS)


def declared_term(name: str, meaning: str) -> Parameter:
    return total(name, "tCO2e", meaning)(frequency="yearly, with its source", declared=True)


def sampled(parameter: Parameter, months: int, count: int, ref: str) -> Parameter:
    span = {1: "month", 3: "quarter", 6: "half-year", 12: "year"}[months]
    frequency = f"if measured, {counted(count, 'sample')} each {span}"
    return replace(parameter, sampling=Sampling(months, count, ref), frequency=frequency)


def _per_quantity(top: str) -> tuple[str, ...]:
    return tuple(f"{top}/{basis}" for basis in QUANTITY)


BF = fuel_total("BF", "Biomass fired", BIOMASS)(aliases=("BF_k,y", "BF_i,y", "FC_PJ,k,y"))
FC = fuel_total("FC", "Fossil fuel fired in the plant", FOSSIL)(aliases=("FC_i,y", "FC_PJ,i,y"))
FC_SITE = fuel_total("FC_site", "Fossil fuel used elsewhere on site", FOSSIL)(
    aliases=("F_on-site", "F_on-site,i,y")
)
FC_TRANSPORT = fuel_total("FC_transport", "Fossil fuel used by trucks", FOSSIL)(
    aliases=("F_Trans", "F_Trans,i,y")
)
MOISTURE = fuel_level("moisture", "1", "Water as a share of wet mass")(
    high="1", impossible="1", among=BIOMASS, frequency="each batch"
)
NCV = fuel_level("NCV", _per_quantity("GJ"), "Net calorific value")(
    aliases=("NCV_i", "NCV_k", "NCV_i,y", "NCV_k,y")
)
EF_CO2 = fuel_level("EF_CO2", "tCO2/GJ", "CO2 per unit of a fossil fuel's energy")(
    among=FOSSIL, aliases=("EF_FF,CO2", "EF_FF,CO2,y", "EF_CO2,FF", "EF_CO2,FF,i,y")
)
FUEL_PROPERTIES = (
    fuel_level("COEF", _per_quantity("tCO2"), "CO2 per unit of a fossil fuel")(
        among=FOSSIL, aliases=("COEF_CO2", "COEF_CO2,i", "COEF_i")
    ),
    fuel_level("w_C", (*_per_quantity("tC"), "1"), "Carbon content of a fossil fuel")(
        among=FOSSIL, high="2.5"
    ),
    fuel_level("OXID", "1", "Share of the carbon that is oxidised")(among=FOSSIL, high="1"),
    fuel_level("density", ("t/m3", "t/Nm3"), "Converts between volume and mass")(
        weight_units=("m3", "Nm3"), high="3"
    ),
)
STOCKS = (
    fuel_total("purchased", "Fuel bought or delivered, for the stock balance")(
        frequency="each invoice"
    ),
    level("stock_open", QUANTITY, "Fuel in stock when the year begins")(
        of="fuel", frequency="yearly"
    ),
    level("stock_close", QUANTITY, "Fuel in stock when the year ends")(
        of="fuel", frequency="yearly"
    ),
)
EG = total("EG", "MWh", "Net electricity generated")(
    low=None,
    raises_er=True,
    capacity="capacity",
    aliases=("EG_y", "EG_project plant", "EG_project plant,y"),
)
EG_SOLD = replace(EG, output=True, part_of="EG_invoiced")
EC = total("EC", "MWh", "Electricity consumed")(aliases=("EC_PJ", "EC_PJ,y", "EC_elec,y"))
EG_INVOICED = total("EG_invoiced", "MWh", "Electricity sold, by invoice")(frequency="each invoice")
EC_INVOICED = total("EC_invoiced", "MWh", "Electricity bought, by invoice")(
    frequency="each invoice", part_of="EC"
)
CAPACITY = level("capacity", "MW", "Installed generating capacity")(
    frequency="fixed", registered=True
)
GENERAL = (
    level("GWP_CH4", "tCO2e/tCH4", "Global warming potential of methane")(
        aliases=("GWP",), frequency="chosen for the vintage"
    ),
    level("EF_grid", "tCO2/MWh", "Published grid emission factor")(
        aliases=("EF_grid,y", "EF_electricity", "EF_electricity,y", "CEF"),
    ),
    fraction("w_OM", "Weight of the operating margin")(frequency="fixed for a crediting period"),
    fraction("must_run_share", "Must-run share of the grid under long-term hydro normals")(),
    level("ER_estimate", ("tCO2e/yr", "tCO2e"), "Registered yearly estimate, for comparison")(),
)
EF_CH4 = level("EF_CH4", "tCH4/GJ", "Methane from burning biomass in the plant")(
    aliases=("EF_CH4,BF",)
)
EF_BURNING = level("EF_burning", ("tCH4/GJ", "tCH4/t"), "Methane from uncontrolled burning")(
    of="fuel", among=BIOMASS, aliases=("EF_burning,CH4", "EF_burning,CH4,i", "EF_burning,CH4,k,y")
)
EF_LEAKAGE = level("EF_leakage", "tCO2/GJ", "CO2 of the most carbon-intensive fuel")(
    aliases=("COEF_CO2,j", "EF_CO2,LE")
)
FREIGHT = (
    total("FR", "t", "Freight carried")(of="route", frequency="each delivery"),
    level("D", "km", "Length of the return trip")(of="route", weights=("FR",)),
    level("EF_freight", "tCO2/tkm", "CO2 per tonne-kilometre")(of="route"),
)
BO = level("Bo", "tCH4/tCOD", "Most methane that a unit of COD can give")(
    aliases=("B_0", "B_o,WW"), high="1"
)
MCF = fraction("MCF", "Methane conversion factor")(aliases=("MCF_WW",))
PE_CULTIVATION = declared_term("PE_cultivation", "Emissions from growing plantation biomass")
LE_OTHER = declared_term("LE_other", "Other leakage, such as shifted activities")


def a_fossil_fuel(text: str, fuels: Mapping[str, Fuel]) -> str | None:
    fossil = {name.casefold(): name for name, fuel in fuels.items() if fuel.kind in FOSSIL}
    return fossil.get(text.casefold())


def _a_year(text: str, fuels: Mapping[str, Fuel]) -> str | None:
    return text if re.fullmatch(r"(19|20)[0-9]{2}", text) else None


_FROM_PLANTS = "the grid factor comes from plant data"
GRID_CHOICES = (
    Choice("grid_factor", "Where the grid factor comes from", ("published", "combined", "average")),
    Choice(
        "om_method",
        "How the operating margin is calculated",
        ("simple", "adjusted", "dispatch", "average"),
        when="grid_factor is combined",
    ),
    Choice(
        "grid_vintage",
        "Each year's own plant data, or the three years that end in a fixed one",
        ("ex-post",),
        "a year",
        _a_year,
        when=_FROM_PLANTS,
    ),
    Choice(
        "bm_group",
        "Whose rule picks the build margin's plants: that of AM0013's annex, or of TOOL07",
        GROUPS,
        when="the combined margin follows TOOL07",
    ),
)
METHANE = Choice("methane", "Whether methane counts, on both sides", ("included", "excluded"))
FREIGHT_CHOICE = Choice(
    "transport", "Transport by tonne-kilometres (default) or by fuel", ("none", "default", "fuel")
)


def additionality(ref: str) -> Condition:
    return Condition("additionality", "The project would not have happened without credits", ref)


def storage(ref: str) -> Condition:
    return Condition("storage", "No biomass is stored for over a year", ref)


def unchanged_process(ref: str) -> Condition:
    text = "The process that gives the residues has not grown or changed because of the project"
    return Condition("unchanged-process", text, ref)
