"""The equations of AM0036 that revision 2 replaced."""

from calculators.am0036 import equations as eq
from calculators.annual import Annual, equation
from calculators.figure import Figure, Operand, maximum, minimum, total
from calculators.tools import biomass_methane, steam
from calculators.tools.fuel_energy import (
    EF_CO2,
    energy_of,
    no_readings,
    used,
    with_baseline,
)
from calculators.tools.history import history


@equation("paragraph 34", "tCO2/GJ")
def EF_FF(y: Annual) -> Figure:
    """CO2 factor of the least carbon-intensive fuel fired in the history or on these days."""
    fired = [(x, fuel) for x in (y, *history(y)) for fuel in used(x, "FC")]
    factors = dict.fromkeys(EF_CO2(y if y.has("EF_CO2", fuel) else x, fuel) for x, fuel in fired)
    return minimum(*factors) if factors else no_readings(y, "FC")


def _heat_in(y: Annual, flow: str, op: str) -> Figure:
    if not y.has(flow):
        return y.total(flow)
    batches = y.batches(flow, "t", (f"p_{flow}", ""), (f"T_{flow}", ""))
    return total(mass * steam.tabulated(op, p, T, y.year) for mass, p, T in batches) / 1000


@equation("parameter table 8", "GJ")
def HG_total(y: Annual) -> Figure:
    """Heat generated. Above the critical pressure, any state passes as steam or as water."""
    if not y.has("steam"):
        return y.total("HG")
    water = ["feedwater", *filter(y.has, ("condensate", "blowdown"))]
    heat = _heat_in(y, "steam", "h_steam") - total(_heat_in(y, flow, "h_water") for flow in water)
    return heat + y.total("HG") if y.has("HG") else heat


@equation("eq. 4", "GJ")
def HG_above_highest(y: Annual) -> Figure:
    """Biomass heat beyond the highest year of the history, which shrinks by time."""
    return eq.HG_biomass_total(y) - maximum(*map(eq.HG_biomass_total, history(y))) * y.share


@equation("eq. 9")
def BE_burning(y: Annual) -> Figure:
    """Open burning or aerobic decay (B1 and B3), pro rata over the fuels."""
    CH4 = total(biomass_methane.open_burning(y, fuel) for fuel in with_baseline(y, "B1", "B3"))
    return y.level("GWP_CH4") * eq.project_share(y) * CH4


@equation("paragraph 51", "t")
def W(y: Annual, fuel: str) -> Figure:
    """Dry residue kept out of a disposal site, pro rata over the fuels."""
    return biomass_methane.dry_tonnes(y, fuel) * eq.project_share(y)


@equation("paragraph 51, TOOL04")
def BE_decay(y: Annual) -> Operand:
    """Anaerobic decay (B2), of every crediting year's residue."""
    deposits: dict[str, list[tuple[int, Figure]]] = {}
    for x in (*y.earlier(), y):
        for fuel in with_baseline(x, "B2"):
            deposits.setdefault(fuel, []).append((x.year, W(x, fuel)))
    if not deposits:
        return 0
    carbon = total(biomass_methane.decayed_carbon(y, fuel, each) for fuel, each in deposits.items())
    return biomass_methane.disposal_site(y, carbon)


@equation("paragraph 65")
def LE_biomass(y: Annual) -> Figure:
    """CO2 of the fuel that replaces diverted residues (B4), pro rata over the fuels."""
    return y.level("EF_leakage") * eq.project_share(y) * energy_of(y, "BF", with_baseline(y, "B4"))
