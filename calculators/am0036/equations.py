"""Equations 1 to 13 of AM0036, in the text's order. Equation 14 is ER = BE − PE − LE."""

from calculators.annual import Annual, equation
from calculators.figure import Figure, Operand, if_above, lift, maximum, minimum, total
from calculators.tools import biomass_methane, electricity, freight
from calculators.tools.conservativeness import raised
from calculators.tools.external_terms import declared
from calculators.tools.fuel_energy import (
    EF_CO2,
    CO2_of,
    energy,
    energy_of,
    fired_kind,
    no_readings,
    used,
    with_baseline,
)
from calculators.tools.history import highest, history
from calculators.tools.steam import heat_in


@equation("eq. 1")
def BE(y: Annual) -> Figure:
    """Baseline emissions."""
    return BE_heat(y) + BE_biomass(y)


@equation("eq. 2")
def BE_heat(y: Annual) -> Figure:
    """CO2 of the fossil fuel displaced."""
    return HG_biomass(y) * EF_FF(y) / y.level("eta_FF")


@equation("paragraph 34", "tCO2/GJ")
def EF_FF(y: Annual) -> Figure:
    """CO2 factor of the least carbon-intensive fuel fired in the history or this year."""
    before = [] if has_no_history(y) else _fossil_fuels(*history(y))
    fired = [*_fossil_fuels(y.credited()), *before]
    factors = [EF_CO2(y if y.has("EF_CO2", fuel) else x, fuel) for x, fuel in fired]
    if not fired or (not before and y.chosen("baseline_fuel")):
        factors.append(EF_CO2(y, y.choice("baseline_fuel")))
    return minimum(*dict.fromkeys(factors))


def _fossil_fuels(*years: Annual) -> list[tuple[Annual, str]]:
    return [(x, fuel) for x in years for fuel in used(x, "FC")]


def has_no_history(y: Annual) -> bool:
    """A greenfield site names its baseline's fuel, and need not choose history years."""
    return bool(y.chosen("baseline_fuel")) and not y.chosen("history_years")


@equation("parameter table 8", "GJ")
def HG_total(y: Annual) -> Figure:
    """Heat generated: metered, or the steam's enthalpy less that of the water."""
    if not y.has("steam"):
        return y.total("HG")
    water = ["feedwater", *filter(y.has, ("condensate", "blowdown"))]
    heat = heat_in(y, "steam", "h_steam") - total(heat_in(y, flow, "h_water") for flow in water)
    return heat + y.total("HG") if y.has("HG") else heat


def project_biomass(y: Annual) -> list[str]:
    """All but BG3 biogas, which the baseline would have burned too (paragraph 28(b))."""
    return [fuel for fuel in y.subjects("BF") if y.fuels[fuel].baseline != "BG3"]


@equation("eq. 6", "1")
def biomass_share(y: Annual) -> Figure:
    """Biomass as a share of the energy fired."""
    if not y.subjects("BF") and not y.subjects("FC"):
        return no_readings(y, "BF")
    return energy_of(y, "BF", project_biomass(y)) / (energy_of(y, "BF") + energy_of(y, "FC"))


@equation("eq. 3", "GJ")
def HG_biomass_total(y: Annual) -> Figure:
    """Heat from all biomass."""
    return HG_total(y) * biomass_share(y)


@equation("eq. 4", "GJ")
def HG_above_highest(y: Annual) -> Figure:
    """Biomass heat beyond the highest year of the history."""
    return HG_biomass_total(y) - highest(y, HG_biomass_total)


@equation("eq. 5", "GJ")
def HG_above_share(y: Annual) -> Figure:
    """Biomass heat beyond the highest share in the history."""
    return HG_biomass_total(y) - HG_total(y) * maximum(*map(biomass_share, history(y)))


@equation("paragraphs 39 and 42", "GJ")
def HG_biomass(y: Annual) -> Figure:
    """Heat from biomass that is due to the project."""
    if y.choice("case") == "A":
        return HG_biomass_total(y)
    return minimum(HG_above_highest(y), HG_above_share(y))


@equation("eq. 7 and 8", "1")
def project_share(y: Annual) -> Operand:
    """The share of all the biomass that is due to the project."""
    if y.choice("case") == "A":
        return 1
    return if_above(HG_biomass(y), 0, HG_biomass(y) / HG_biomass_total(y), 0)


@equation("paragraph 25", "GJ")
def rise(y: Annual, fuel: str) -> Figure:
    """A fuel's energy above its own highest year in the history."""
    return maximum(0, energy(y, "BF", fuel) - highest(y, lambda x: energy(x, "BF", fuel)))


@equation("paragraphs 25 and 45", "1")
def credited_share(y: Annual, fuel: str) -> Figure:
    """BF_PJ ÷ BF for methane credit: the project's share, but no more than the fuel's rise."""
    if y.choice("case") == "A":
        return project_share(y)
    risen = if_above(rise(y, fuel), 0, rise(y, fuel) / energy(y, "BF", fuel), 0)
    return minimum(project_share(y), risen)


@equation("paragraph 44")
def BE_biomass(y: Annual) -> Operand:
    """Methane from the burning or decay avoided."""
    return 0 if y.choice("methane") == "excluded" else BE_burning(y) + BE_decay(y)


@equation("eq. 9")
def BE_burning(y: Annual) -> Figure:
    """Open burning or aerobic decay (B1 and B3)."""
    fuels = with_baseline(y, "B1", "B3")
    CH4 = total(credited_share(y, fuel) * biomass_methane.open_burning(y, fuel) for fuel in fuels)
    return y.level("GWP_CH4") * CH4


@equation("paragraph 51", "t")
def W(y: Annual, fuel: str) -> Figure:
    """Dry residue kept out of a disposal site."""
    return biomass_methane.dry_tonnes(y, fuel) * credited_share(y, fuel)


def _deposited(x: Annual, fuel: str) -> Figure:
    """W of an earlier year, without the days that were forfeited or had methane excluded."""
    kept = x.kept(methane="included")
    if kept is None:
        return lift(0)
    return W(x, fuel) if kept is x else minimum(W(x, fuel), W(kept, fuel))


@equation("paragraph 51, TOOL04")
def BE_decay(y: Annual) -> Operand:
    """Anaerobic decay (B2)."""
    deposits: dict[str, list[tuple[int, Figure]]] = {}
    for x in (*y.earlier(), y):
        for fuel in with_baseline(x, "B2"):
            deposits.setdefault(fuel, []).append(
                (x.year, W(y, fuel) if x is y else _deposited(x, fuel))
            )
    if not deposits:
        return 0
    carbon = total(biomass_methane.decayed_carbon(y, fuel, each) for fuel, each in deposits.items())
    return biomass_methane.disposal_site(y, carbon)


@equation("eq. 10")
def PE(y: Annual) -> Figure:
    """Project emissions."""
    return (
        PE_fossil(y)
        + PE_electricity(y)
        + PE_transport(y)
        + PE_methane(y)
        + PE_wastewater(y)
        + PE_biogas(y)
        + PE_cultivation(y)
    )


@equation("paragraph 55")
def PE_fossil(y: Annual) -> Figure:
    """CO2 from fossil fuel used on site, without what is co-fired."""
    return CO2_of(y, "FC_site")


@equation("eq. 11")
def PE_electricity(y: Annual) -> Figure:
    """CO2 of the electricity consumed."""
    return electricity.consumed(y)


@equation("paragraph 58")
def PE_transport(y: Annual) -> Figure:
    """CO2 from carrying biomass to the plant."""
    return freight.transport(y)


@equation("eq. 12")
def PE_methane(y: Annual) -> Operand:
    """Methane from burning biomass in the plant."""
    if y.choice("methane") == "excluded":
        return 0
    fired = project_share(y) * energy_of(y, "BF", project_biomass(y))
    return y.level("GWP_CH4") * raised(y.level("EF_CH4")) * fired


@equation("eq. 13")
def PE_wastewater(y: Annual) -> Operand:
    """Methane from the wastewater of treating biomass."""
    if y.choice("wastewater") == "none":
        return 0
    return biomass_methane.wastewater(y, "V_WW", "COD_WW", y.level("MCF"))


def outside_biogas(y: Annual) -> list[str]:
    return [fuel for fuel in fired_kind(y, "biogas") if y.choice("biogas_source", fuel) == "other"]


@equation("paragraph 63", declared=True)
def PE_biogas(y: Annual) -> Figure:
    """Emissions from producing biogas that no CDM project accounts for."""
    new = any(y.fuels[fuel].baseline == "BG1" for fuel in outside_biogas(y))
    return declared(y, "PE_biogas", required=new)


@equation("paragraph 64", declared=True)
def PE_cultivation(y: Annual) -> Figure:
    """Emissions from growing plantation biomass."""
    grown = bool(fired_kind(y, "plantation")) and y.option("plantation") != "registered"
    return declared(y, "PE_cultivation", required=grown)


@equation("paragraphs 65 and 66")
def LE(y: Annual) -> Figure:
    """Leakage."""
    return LE_biomass(y) + LE_other(y)


@equation("paragraph 65")
def LE_biomass(y: Annual) -> Figure:
    """CO2 of the fuel that replaces residues diverted from other uses (B4)."""
    return y.level("EF_leakage") * diverted(y)


@equation("paragraphs 25 and 65", "GJ")
def diverted(y: Annual) -> Figure:
    """The project's B4 energy: its share, or the fuels' rise if more, up to the whole increment."""
    fuels = with_baseline(y, "B4")
    pro_rata = project_share(y) * energy_of(y, "BF", fuels)
    if y.choice("case") == "A" or not fuels:
        return pro_rata
    increment = project_share(y) * energy_of(y, "BF", project_biomass(y))
    return maximum(pro_rata, minimum(total(rise(y, fuel) for fuel in fuels), increment))


@equation("paragraph 66", declared=True)
def LE_other(y: Annual) -> Figure:
    """Leakage from activities that a plantation shifted."""
    return declared(y, "LE_other", required=bool(fired_kind(y, "plantation")))
