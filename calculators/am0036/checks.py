"""The checks of AM0036: its conditions of applicability and its QA/QC, with their rules."""

from collections.abc import Iterator

from calculators.am0036 import equations as eq
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import Figure, maximum
from calculators.finding import Finding, Rule, choose_command
from calculators.tools import applicability, balances, fuel_properties, sampling_checks
from calculators.tools.applicability import CAPACITY_CHANGED, FOSSIL_SHARE, TRANSPORT_REQUIRED
from calculators.tools.balances import EFFICIENCY_DRIFT
from calculators.tools.electricity import grid_conditions, weights_are_fixed
from calculators.tools.fuel_energy import energy_fired, energy_of, fired_kind, no_readings, used
from calculators.tools.history import history, history_is_recorded, no_biomass_in_history

BIOGAS_BASELINE = Rule.breach(
    "biogas-baseline",
    "Biogas was fired that would have been feedstock or transport fuel (BG4).",
    "AM0036 paragraph 28(c)",
)
BIOMASS_TYPE = Rule.breach("biomass-type", "Charcoal was fired.", "AM0036 paragraph 3(e)")
BIOGAS_SHARE = Rule.breach(
    "biogas-share",
    "Biogas from outside the CDM gives over half of the year's energy.",
    "AM0036 paragraph 6(b)",
)
CASE_BASELINE = Rule(
    "case-baseline",
    "asks",
    "Under case A, a fuel is fired that the site would have used for energy anyway (B5).",
    "AM0036 paragraph 37(b)",
    "Choose case B if it would have given heat. Otherwise an owner says why case A holds.",
    "note TEXT --answers case-baseline",
)
POWER_INCREASE = Rule.breach(
    "power-increase",
    "The calendar year's generation is over 110 % of the highest year in the history.",
    "AM0036 paragraph 3(a)",
)
POWER_CHOICE = Rule(
    "power-choice",
    "blocks",
    "`EG` is recorded, but the choice says that no power is generated.",
    "AM0036 paragraph 3(a)",
    "Say that power is generated, and record it for the history too.",
    choose_command("power", "generated"),
)
HEAT_TWICE = Rule(
    "heat-twice",
    "blocks",
    "Heat is recorded both as `HG` and as steam for the same time.",
    "AM0036 parameter table 8",
    "Retract one. If they are of different boilers, record both in the same way.",
    "retract EVENT --reason TEXT",
)


def _at_most_half(
    y: Annual, part: applicability.Measure, rule: Rule, what: str, ref: str
) -> Iterator[Finding]:
    """Flag a part of the energy fired that is over half of it."""
    if not part(y) <= 0:
        yield from problems(part(y) / energy_fired(y), paragraph=ref)
    if share := applicability.failing_ratio(
        y, lambda x: part(x) / energy_fired(x), lambda share: share > "0.5"
    ):
        message = f"{what} {pretty((share * 100).value)} % of the energy fired, above 50 %."
        yield rule.found(message, cited(share.args[0]), basis=ref, year=y.year)


def biomass_is_eligible(y: Annual) -> Iterator[Finding]:
    """Biomass is recorded, and none of it is charcoal or has baseline BG4."""
    if eq.HG_total(y) > 0 and not y.subjects("BF"):
        yield from problems(no_readings(y, "BF"), paragraph="parameter table 9")
    for fuel in (y.fuels[name] for name in used(y, "BF")):
        if fuel.baseline == "BG4":
            message = f"{fuel.name} would have been feedstock or transport fuel (BG4)."
            yield BIOGAS_BASELINE.found(message, [fuel.event], year=y.year)
        if fuel.kind == "charcoal":
            message = f"{fuel.name} is charcoal, and biomass may not be pyrolysed."
            yield BIOMASS_TYPE.found(message, [fuel.event], year=y.year)


def _outside_biogas(y: Annual) -> Figure:
    """The energy of biogas from outside the CDM. The equations ask for a source not yet chosen."""
    fuels = (fuel for fuel in fired_kind(y, "biogas") if y.option("biogas_source", fuel) == "other")
    return energy_of(y, "BF", fuels)


def fuel_mix(y: Annual) -> Iterator[Finding]:
    """Neither fossil fuel nor biogas from outside the CDM gives over half of the energy."""
    what, ref = "Fossil fuel and RDF give", "paragraph 3(d)"
    yield from _at_most_half(y, lambda x: energy_of(x, "FC"), FOSSIL_SHARE, what, ref)
    what, ref = "Biogas from outside the CDM gives", "paragraph 6(b)"
    yield from _at_most_half(y, _outside_biogas, BIOGAS_SHARE, what, ref)


def case_fits_history(y: Annual) -> Iterator[Finding]:
    """The history is recorded and, under case A, has no biomass."""
    if not eq.has_no_history(y):
        yield from history_is_recorded(y, "parameter tables 3 to 5")
        if y.choice("case") == "A":
            yield from no_biomass_in_history(y, "paragraph 37")


def case_fits_fuels(y: Annual) -> Iterator[Finding]:
    """Under case A, no fuel would have been fired on the site anyway."""
    for fuel in (y.fuels[name] for name in used(y, "BF")):
        if fuel.baseline == "B5" and y.choice("case") == "A":
            message = f"{fuel.name} would have been fired on site anyway (B5), under case A."
            heat = energy_of(y, "BF", [fuel.name]) / energy_of(y, "BF") * eq.BE_heat(y)
            yield CASE_BASELINE.found(
                message, [fuel.event], tonnes=heat.value if heat > 0 else None
            )


def power_has_not_grown(y: Annual) -> Iterator[Finding]:
    """Generation is at most 110 % of the history's highest year."""
    if y.choice("power") == "none":
        return
    ref, EG = "paragraph 3(a)", applicability.yearly_amount(y, lambda x: x.total("EG"))
    limit = maximum(*(past.total("EG") for past in history(y))) * "1.1"
    yield from problems(y.total("EG"), limit, paragraph=ref)
    if limit < EG:
        message = (
            f"EG of {pretty(EG.value)} MWh in {y.year} is above {pretty(limit.value)} MWh, "
            "110 % of the highest year in the history."
        )
        yield POWER_INCREASE.found(message, cited(EG, limit), year=y.year)


def power_fits_choice(y: Annual) -> Iterator[Finding]:
    """Generation is recorded only if it is chosen, and its capacity has not changed."""
    EG, now, before = y.total("EG"), y.level("capacity"), y.level("capacity_baseline")
    if y.choice("power") == "none":
        if EG > 0:
            message = "EG is recorded, but the choice says that no power is generated."
            yield POWER_CHOICE.found(message, cited(EG), since=y.chosen_since("power"))
    elif now > before or now < before:
        message = f"Capacity is {pretty(now.value)} MW, but was {pretty(before.value)} MW."
        events = cited(now, before)
        yield CAPACITY_CHANGED.found(message, events, basis="paragraph 3(a)", year=y.year)


def plantations_count_transport(y: Annual) -> Iterator[Finding]:
    """Transport is counted if plantation biomass is fired."""
    if fired_kind(y, "plantation") and y.choice("transport") == "none":
        message = "Plantation biomass is fired, so its transport must be counted."
        events, since = y.choice_events("transport"), y.chosen_since("transport")
        yield TRANSPORT_REQUIRED.found(message, events, basis="paragraph 58", since=since)


def heat_is_counted_once(y: Annual) -> Iterator[Finding]:
    """Heat is not recorded both directly and as steam for the same time."""
    if y.overlap("HG", "steam"):
        message = (
            "Heat is recorded both as HG and as steam for the same time, and the two would add."
        )
        yield HEAT_TWICE.found(message, cited(y.total("HG"), y.total("steam")))


def _efficiency(y: Annual) -> Figure:
    return eq.HG_total(y) / energy_fired(y)


def _heat_fits_fuel(y: Annual, name: str, ref: str) -> Iterator[Finding]:
    share = eq.HG_total(y) / energy_of(y, name)
    return balances.proportion(y, f"heat as a share of the energy in {name}", share, "0.01", ref)


def energy_balances(y: Annual) -> Iterator[Finding]:
    """Heat agrees with the energy fired. Case B also uses the history's, so that is checked too."""
    if not y.overlap("HG", "steam"):
        yield from balances.energy(y, _efficiency, "parameter table 8")
        if used(y, "FC") or y.choice("methane") == "included":  # then more biomass earns more
            yield from _heat_fits_fuel(y, "BF", "parameter table 8")
    for past in history(y) if y.choice("case") == "B" else ():
        yield from balances.energy(past, _efficiency, "parameter tables 3 to 5")
        yield from _heat_fits_fuel(past, "FC", "parameter tables 3 to 5")


def quality_control(y: Annual) -> Iterator[Finding]:
    """The QA/QC checks of stocks, fuel properties, efficiency and samples."""
    yield from balances.stocks(y, "parameter tables 9 and 11")
    yield from fuel_properties.findings(y, "parameter tables 7, 14 and 15")
    yield from fuel_properties.like_earlier_years(y, "EF_CH4", "", "parameter table 16")
    yield from balances.drift(
        y, EFFICIENCY_DRIFT, "Thermal efficiency", _efficiency, "parameter table 8"
    )
    for fuel in used(y, "BF"):
        yield from sampling_checks.must_be_measured(y, "NCV", fuel, "parameter table 15")
        if y.fuels[fuel].moisture == "deduct":
            yield from sampling_checks.must_be_measured(y, "moisture", fuel, "parameter table 10")


CHECKS = (
    biomass_is_eligible,
    fuel_mix,
    case_fits_history,
    case_fits_fuels,
    power_fits_choice,
    power_has_not_grown,
    plantations_count_transport,
    heat_is_counted_once,
    energy_balances,
    grid_conditions,
    weights_are_fixed,
    quality_control,
)
