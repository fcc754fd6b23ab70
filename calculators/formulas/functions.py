"""The CDM tools as functions of formulas. Their equations are in `calculators.tools`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from calculators import shared_parameters
from calculators.annual import FOSSIL, Annual
from calculators.figure import Figure
from calculators.methodology import Check, Choice, Parameter
from calculators.tools import (
    combustion,
    digesters,
    electricity,
    electricity_consumption,
    flaring,
    fuel_energy,
    landfill,
    mass_flow,
    steam,
)


@dataclass(frozen=True)
class Tool:
    """A tool's function that depends only on its arguments."""

    name: str
    work: Callable[..., Figure]
    takes: str
    """The arguments, each as name:unit. An argument with no unit accepts any, and that unit
    multiplies the result's. The unit "=" means the same as the first argument's."""
    gives: str
    ref: str
    meaning: str
    converts: bool = False
    """Whether an argument in another unit of the same kind is converted, and not refused."""

    @property
    def arguments(self) -> dict[str, str]:
        return {name: unit for name, _, unit in (a.partition(":") for a in self.takes.split())}

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"


@dataclass(frozen=True)
class YearTool:
    """A tool's function that has no arguments, and declares its own parameters and checks."""

    name: str
    work: Callable[[Annual], Figure]
    gives: str
    ref: str
    meaning: str
    parameters: tuple[Parameter, ...]
    choices: tuple[Choice, ...] = ()
    checks: tuple[Check, ...] = ()

    @property
    def reads_totals(self) -> bool:
        return any(each.kind == "total" for each in self.parameters)

    @property
    def signature(self) -> str:
        return f"{self.name}()"


def _fossil_fuels(y: Annual) -> Figure:
    """CO2 of all fossil fuel. If any is declared, each year needs a reading, even if it is 0."""
    if not y.subjects("FC") and any(fuel.kind in FOSSIL for fuel in y.fuels.values()):
        return fuel_energy.no_readings(y, "FC")
    return fuel_energy.CO2_of(y, "FC")


def _named(parameters: tuple[Parameter, ...], *names: str) -> tuple[Parameter, ...]:
    return tuple(each for each in parameters if each.name in names)


# Dispatch analysis needs the hourly readings of one total, which a file need not have.
_GRID_CHOICES = tuple(
    replace(
        choice,
        options=tuple(each for each in choice.options if each != "dispatch"),
        when="grid_factor is combined" if choice.name == "bm_group" else choice.when,
    )
    for choice in shared_parameters.GRID_CHOICES
)

# TOOL03 takes all of a fuel's carbon as burned, so it has no oxidation factor.
_FUEL_PROPERTIES = _named(shared_parameters.FUEL_PROPERTIES, "COEF", "w_C", "density")

# fmt: off
_TOOLS: tuple[Tool | YearTool, ...] = (
    YearTool(
        "grid_emission_factor", electricity.EF_by_TOOL07, "tCO2/MWh", "TOOL07",
        "The published or calculated grid factor, as the choice grid_factor says",
        _named(shared_parameters.GENERAL, "EF_grid", "w_OM", "must_run_share"),
        _GRID_CHOICES,
        (electricity.grid_conditions, electricity.weights_are_fixed, electricity.group_is_chosen),
    ),
    YearTool(
        "fossil_fuels", _fossil_fuels, "tCO2", "TOOL03",
        "CO2 of every fossil fuel recorded under FC, by mass or by volume",
        (shared_parameters.FC, shared_parameters.NCV, shared_parameters.EF_CO2, *_FUEL_PROPERTIES),
    ),
    Tool("fuel_CO2", combustion.emissions, "FC COEF", "1",
         "TOOL03 eq. 1", "CO2 from a quantity of fuel"),
    Tool("COEF_by_carbon", combustion.COEF_by_carbon, "w_C", "1",
         "TOOL03 eq. 2", "CO2 per unit of fuel, from its carbon"),
    Tool("COEF_by_energy", combustion.COEF_by_energy, "NCV EF_CO2", "1",
         "TOOL03 eq. 4", "CO2 per unit of fuel, from its energy"),
    Tool("decayed", landfill.decayed, "W:t DOC:1 k:1/yr age:yr", "tC",
         "TOOL04 eq. 1", "Carbon that decays this year from one year's deposit"),
    Tool("decayed_monthly", landfill.decayed_monthly, "W:t DOC:1 k:1/yr age:1", "tC",
         "TOOL04 eq. 2", "Carbon that decays this month from one month's deposit"),
    Tool("landfill_methane", landfill.methane,
         "carbon:tC phi:1 f:1 GWP:1 OX:1 F:1 DOC_f:1 MCF:1", "tCO2e",
         "TOOL04 eq. 1", "What a disposal site gives off as that carbon decays"),
    Tool("model_correction", landfill.model_correction, "a:1 b:1 c:1 d:1 e:1 g:1", "1",
         "TOOL04 eq. 3", "phi, from six uncertainties"),
    Tool("decomposing_share", landfill.decomposing_share, "BMP:1 F:1 DOC:1", "1",
         "TOOL04 eq. 9", "DOC_f, from a test of methane potential"),
    Tool("MCF_under_water", landfill.MCF_under_water, "depth:m water_table:m", "1",
         "TOOL04 eq. 12", "MCF of a site whose water table lies above its base"),
    Tool("electricity_CO2", electricity_consumption.emissions, "EC:MWh EF:tCO2/MWh TDL:1", "tCO2",
         "TOOL05 eq. 1", "CO2 of electricity consumed, with its losses"),
    Tool("captive_factor", electricity_consumption.captive_factor, "CO2:tCO2 EG:MWh", "tCO2/MWh",
         "TOOL05 eq. 4", "The factor of a captive plant"),
    Tool("cogeneration_factor", electricity_consumption.cogeneration_factor,
         "fired:GJ HG:GJ eta_boiler:1 EF_CO2:tCO2/GJ EG:MWh", "tCO2/MWh",
         "TOOL05 eq. 5", "The factor of a captive plant that also gives heat"),
    Tool("captive_CO2", electricity_consumption.by_capacity, "PP:MW", "tCO2",
         "TOOL05 eq. 7", "A year's CO2 of a captive plant, from its rating alone"),
    Tool("flare_emissions", flaring.emissions, "CH4:tCH4 unlit:tCH4 eta:1 GWP:1", "tCO2e",
         "TOOL06 eq. 15", "Methane that a flare lets through; none of the unlit part burns"),
    Tool("flare_destroyed", flaring.destroyed, "gas unlit:= eta:1", "1",
         "TOOL06 eq. 15", "The part of the gas that a flare burns, in the unit of the gas"),
    Tool("flare_tested", flaring.tested_efficiency, "unburned_share:1", "1",
         "TOOL06 eq. 1", "Efficiency, from tests of the exhaust"),
    Tool("flare_measured", flaring.measured_efficiency, "v_CH4:1 v_O2:1 fc_CH4:mg/Nm3", "1",
         "TOOL06 eq. 2", "Efficiency, from the make-up of the gas and the exhaust"),
    Tool("flare_low_height", flaring.low_height, "eta:1", "1",
         "TOOL06 paragraph 23", "Efficiency of a low enclosure"),
    Tool("normal_volume", mass_flow.normal_volume, "V:m3 T:°C p:Pa", "Nm3",
         "TOOL08 eq. 9 and 13", "A volume of gas at 0 °C and one atmosphere", converts=True),
    *(
        Tool(f"mass_flow_{option}", work, takes, "t", f"TOOL08 option {option}",
             f"Mass of one gas, from a {flow} and its share of the {share} gas", converts=True)
        for option, work, takes, flow, share in (
            ("A", mass_flow.by_volume, "V:Nm3 v:1 MM:1", "dry volume", "dry"),
            ("B", mass_flow.by_volume, "V:Nm3 v:1 MM:1", "dry volume", "wet"),
            ("C", mass_flow.by_wet_volume, "V:Nm3 v:1 MM:1 humidity:1 MM_dry:1",
             "wet volume", "dry"),
            ("D", mass_flow.by_volume, "V:Nm3 v:1 MM:1", "wet volume", "wet"),
            ("E", mass_flow.by_mass, "M:t v:1 MM:1 MM_dry:1", "dry mass", "dry"),
            ("F", mass_flow.by_mass, "M:t v:1 MM:1 MM_dry:1", "dry mass", "wet"),
            ("G", mass_flow.by_wet_mass, "M:t v:1 MM:1 humidity:1 MM_dry:1", "wet mass", "dry"),
            ("H", mass_flow.by_mass, "M:t v:1 MM:1 MM_wet:1", "wet mass", "wet"),
        )
    ),
    Tool("molecular_mass", mass_flow.molecular_mass, "v_CH4:1 v_CO2:1 v_O2:1 v_H2O:1", "1",
         "TOOL08 eq. 5 and 19", "Of a stream, in kg/kmol, with the rest taken as nitrogen"),
    Tool("measured_humidity", mass_flow.measured_humidity, "C_H2O:mg/Nm3 MM_dry:1", "1",
         "TOOL08 eq. 6", "Water for each kg of dry gas, from its moisture content", converts=True),
    Tool("saturated_humidity", mass_flow.saturated_humidity, "T:°C p:Pa MM_dry:1", "1",
         "TOOL08 eq. 10", "Water for each kg of dry gas, if it is saturated", converts=True),
    Tool("saturation_pressure", mass_flow.saturation_pressure, "T:°C", "Pa",
         "IAPWS 1992", "The pressure at which water boils", converts=True),
    Tool("digester_methane", digesters.methane_produced, "biogas f_CH4:1 rho_CH4", "1",
         "TOOL14 eq. 2", "Methane in the biogas"),
    Tool("digester_electricity", digesters.electricity, "CH4:tCH4 F_EC:MWh/t EF:tCO2/MWh", "tCO2",
         "TOOL14 eq. 3", "CO2 of a digester's electricity, where it is not metered"),
    Tool("digester_leaks", digesters.leaks, "CH4:tCH4 share:1 GWP:1", "tCO2e",
         "TOOL14 eq. 4", "Methane that escapes a digester"),
    Tool("stored_liquid", digesters.stored_liquid, "Q:m3 COD:t/m3 Bo:1 MCF:1 GWP:1", "tCO2e",
         "TOOL14 eq. 6", "Methane from liquid held without air"),
    Tool("stored_digestate", digesters.stored_digestate, "CH4:tCH4 F:1 GWP:1", "tCO2e",
         "TOOL14 eq. 7", "Methane from digestate that is not measured"),
    Tool("enthalpy", partial(steam.looked_up, "h"), "T:°C p:MPa", "kJ/kg",
         "IAPWS-IF97", "Enthalpy of steam or water, whichever it is at T and p", converts=True),
    Tool("steam_enthalpy", partial(steam.looked_up, "h_steam"), "T:°C p:MPa", "kJ/kg",
         "IAPWS-IF97", "Enthalpy of steam, which may be saturated", converts=True),
    Tool("water_enthalpy", partial(steam.looked_up, "h_water"), "T:°C p:MPa", "kJ/kg",
         "IAPWS-IF97", "Enthalpy of water, which may be at its boiling point", converts=True),
)
# fmt: on
TOOLS = {tool.name.lower(): tool for tool in _TOOLS}
