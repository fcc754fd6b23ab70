"""Where revision 1 of AM0036 differs from today's."""

from collections.abc import Iterator

from calculators.am0036 import checks
from calculators.am0036 import equations as eq
from calculators.annual import Annual, equation
from calculators.derivation import cited, problems
from calculators.figure import Figure, Operand, maximum, minimum, total
from calculators.finding import Finding
from calculators.findings.applicability import BIOGAS_SHARE, FOSSIL_SHARE, POWER_INCREASE
from calculators.tools import methane, steam
from calculators.tools.fuels import (
    EF_CO2,
    energy_fired,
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
    CH4 = total(methane.open_burning(y, fuel) for fuel in with_baseline(y, "B1", "B3"))
    return y.level("GWP_CH4") * eq.project_share(y) * CH4


@equation("paragraph 51", "t")
def W(y: Annual, fuel: str) -> Figure:
    """Dry residue kept out of a disposal site, pro rata over the fuels."""
    return methane.dry_tonnes(y, fuel) * eq.project_share(y)


@equation("paragraph 51, TOOL04")
def BE_decay(y: Annual) -> Operand:
    """Anaerobic decay (B2), of every crediting year's residue."""
    deposits: dict[str, list[tuple[int, Figure]]] = {}
    for x in (*y.earlier(), y):
        for fuel in with_baseline(x, "B2"):
            deposits.setdefault(fuel, []).append((x.year, W(x, fuel)))
    if not deposits:
        return 0
    carbon = total(methane.decayed_carbon(y, fuel, each) for fuel, each in deposits.items())
    return methane.disposal_site(y, carbon)


@equation("paragraph 65")
def LE_biomass(y: Annual) -> Figure:
    """CO2 of the fuel that replaces diverted residues (B4), pro rata over the fuels."""
    return y.level("EF_leakage") * eq.project_share(y) * energy_of(y, "BF", with_baseline(y, "B4"))


def fuel_mix(y: Annual) -> Iterator[Finding]:
    """On the days that count, and not on the year."""
    for rule, name in ((FOSSIL_SHARE, "FC"), (BIOGAS_SHARE, "BF")):
        part = energy_of(y, name, eq.outside_biogas(y) if name == "BF" else None)
        if not part <= 0:
            share = part / energy_fired(y)
            yield from problems(share, paragraph=rule.basis)
            if share > "0.5":
                yield rule.found(rule.cause, cited(part), year=y.year)


def power_has_not_grown(y: Annual) -> Iterator[Finding]:
    """The limit shrinks by time."""
    if y.choice("power") != "none":
        EG = y.total("EG")
        limit = maximum(*(past.total("EG") for past in history(y))) * y.share * "1.1"
        yield from problems(EG, limit, paragraph="paragraph 3(a)")
        if limit < EG:
            message = "EG is above 110 % of the highest year in the history, for the same time."
            yield POWER_INCREASE.found(message, cited(EG, limit), year=y.year)


def case_fits_fuels(y: Annual) -> Iterator[Finding]:
    return (finding.as_warning() for finding in checks.case_fits_fuels(y))


INSTEAD = {
    eq.EF_FF: EF_FF,
    eq.HG_total: HG_total,
    eq.HG_above_highest: HG_above_highest,
    eq.BE_burning: BE_burning,
    eq.BE_decay: BE_decay,
    eq.LE_biomass: LE_biomass,
}
CHECKS = {
    checks.fuel_mix: fuel_mix,
    checks.power_has_not_grown: power_has_not_grown,
    checks.case_fits_fuels: case_fits_fuels,
    checks.energy_balances: None,
}
