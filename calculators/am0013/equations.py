"""The equations of AM0013, in the text's order. The text does not number them."""

from calculators.annual import Annual, equation
from calculators.figure import Figure, Operand, if_above, lift, maximum, minimum, total
from calculators.tools import biomass_methane, digesters, electricity
from calculators.tools.conservativeness import lowered
from calculators.tools.fuel_energy import EF_CO2, CO2_of
from calculators.tools.normal_volume import normal_volume

_MINOR = "minor sources"


@equation("emission reductions")
def BE(y: Annual) -> Figure:
    """Baseline emissions."""
    return BE_lagoon(y) + BE_electricity(y) + BE_heat(y)


@equation("lagoon baseline emissions", "1")
def MCF_conservative(y: Annual) -> Figure:
    """Methane conversion factor for both lagoons."""
    return lowered(y.level("MCF"))


@equation("lagoon baseline emissions")
def BE_lagoon(y: Annual) -> Figure:
    """Methane that the open lagoon would have given."""
    return biomass_methane.wastewater(y, "V_in", "COD_in", MCF_conservative(y))


@equation("electricity baseline emissions")
def BE_electricity(y: Annual) -> Operand:
    """CO2 of the grid electricity displaced."""
    if y.choice("electricity") == "none":
        return 0
    return y.total("EG") * electricity.EF_electricity(y)


@equation("fossil fuel combustion emissions")
def BE_heat(y: Annual) -> Operand:
    """CO2 of the fossil fuel displaced in the heater."""
    fuel = y.choice("heat_fuel")
    if fuel == "none":
        return 0
    return normal_volume(y, "BG_heater") * y.level("NCV_biogas") * EF_CO2(y, fuel)


@equation("leakage")
def LE(y: Annual) -> Operand:
    """Leakage, of which the text finds none."""
    return 0


@equation("project emissions")
def PE(y: Annual) -> Figure:
    """Project emissions."""
    return PE_main(y) + PE_fossil(y) + PE_fugitive(y) + PE_stack(y)


@equation("project emissions")
def PE_main(y: Annual) -> Figure:
    """The sources that always count."""
    return PE_lagoon(y) + PE_digester(y) + PE_electricity(y)


@equation("project emissions 1")
def PE_lagoon(y: Annual) -> Figure:
    """Methane from the digester's effluent in the lagoon."""
    return biomass_methane.wastewater(y, "V_out", "COD_out", MCF_conservative(y))


def _as_CO2e(y: Annual, methane_Nm3: Figure) -> Figure:
    return methane_Nm3 * y.level("rho_CH4") * y.level("GWP_CH4")


@equation("project emissions 2", "tCH4")
def CH4_produced(y: Annual) -> Figure:
    """Methane that leaves the digester in its biogas."""
    biogas = normal_volume(y, "BG_outlet")
    return digesters.methane_produced(biogas, y.level("w_CH4"), y.level("rho_CH4"))


@equation("project emissions 2")
def PE_digester(y: Annual) -> Figure:
    """Methane that leaks from the digester."""
    return digesters.leaks(CH4_produced(y), y.level("leakage_rate"), y.level("GWP_CH4"))


@equation("project emissions 3")
def PE_electricity(y: Annual) -> Figure:
    """CO2 of the grid electricity that the digester consumes."""
    return electricity.consumed(y)


def biogas_to(y: Annual, burner: str) -> Figure:
    """Nm3 to the engine or the heater; 0 only where the choices say that there is none."""
    choice = "electricity" if burner == "engine" else "heat_fuel"
    absent = y.choice(choice) == "none" and not y.has(f"BG_{burner}")
    return lift(0) if absent else normal_volume(y, f"BG_{burner}")


@equation("monitoring methodology 4")
def fossil_CO2(y: Annual) -> Figure:
    """CO2 from fossil fuel used on site."""
    return CO2_of(y, "FC_site")


@equation("monitoring methodology 5", "Nm3")
def BG_unaccounted(y: Annual) -> Figure:
    """Biogas that left the digester and reached no burner."""
    burned = biogas_to(y, "engine") + biogas_to(y, "heater") + normal_volume(y, "BG_flare")
    return normal_volume(y, "BG_outlet") - burned


@equation("monitoring methodology 5")
def fugitive_CH4(y: Annual) -> Figure:
    """Methane in that biogas."""
    return _as_CO2e(y, maximum(0, BG_unaccounted(y)) * y.level("w_CH4"))


@equation("monitoring methodology 3 and 7")
def stack_CH4(y: Annual) -> Figure:
    """Methane that passes unburned through the engine and the heater."""
    burners = [b for b in ("engine", "heater") if y.has(f"SG_{b}") or not biogas_to(y, b) <= 0]
    return _as_CO2e(y, total(normal_volume(y, f"SG_{b}") * y.level(f"w_CH4_{b}") for b in burners))


@equation(_MINOR)
def threshold(y: Annual) -> Figure:
    """1 % of the ER that results with all three minor sources included."""
    ex_ante = BE_lagoon(y) - PE_main(y) - fossil_CO2(y) - fugitive_CH4(y) - stack_CH4(y)
    return (minimum(ex_ante, ER_CH4_ex_post(y)) + BE_electricity(y) + BE_heat(y)) / 100


@equation(_MINOR)
def PE_fossil(y: Annual) -> Figure:
    """Fossil fuel, if above the threshold."""
    return if_above(fossil_CO2(y), threshold(y), fossil_CO2(y), 0)


@equation(_MINOR)
def PE_fugitive(y: Annual) -> Figure:
    """Fugitive methane, if above the threshold."""
    return if_above(fugitive_CH4(y), threshold(y), fugitive_CH4(y), 0)


@equation(_MINOR)
def PE_stack(y: Annual) -> Figure:
    """Stack methane, if above the threshold."""
    return if_above(stack_CH4(y), threshold(y), stack_CH4(y), 0)


@equation("emission reductions")
def ER_CH4_ex_ante(y: Annual) -> Figure:
    """Methane reductions by the lagoon model."""
    return BE_lagoon(y) - PE(y)


@equation("emission reductions")
def ER_CH4_ex_post(y: Annual) -> Figure:
    """Methane destroyed in the engine and the heater."""
    burned = biogas_to(y, "engine") + biogas_to(y, "heater")
    return _as_CO2e(y, burned * y.level("w_CH4")) - stack_CH4(y)


@equation("emission reductions")
def above_ex_post(y: Annual) -> Figure:
    """What the lower-of rule takes away."""
    return maximum(0, ER_CH4_ex_ante(y) - ER_CH4_ex_post(y))
