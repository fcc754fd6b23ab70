"""Applicability and the QA/QC procedures of AM0036."""

from collections.abc import Iterator

from calculators.am0036 import equations as eq
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import Figure, maximum
from calculators.finding import Finding, blocking, breach, warning
from calculators.quality import balances, ranges, sampling
from calculators.tools.electricity import grid_conditions
from calculators.tools.fuels import energy_fired, energy_of, fired_kind, no_readings, used
from calculators.tools.history import history, history_is_recorded, no_biomass_in_history


def _at_most_half(y: Annual, part: Figure, code: str, what: str, ref: str) -> Iterator[Finding]:
    if part > 0 or not part.known:
        share = part / energy_fired(y)
        yield from problems(share, paragraph=ref)
        if share > "0.5":
            message = f"{what} {pretty((share * 100).value)} % of the energy fired, above 50 %."
            yield breach(code, ref, message, cited(part))


def fuel_mix(y: Annual) -> Iterator[Finding]:
    if eq.HG_total(y) > 0 and not y.subjects("BF"):
        yield from problems(no_readings(y, "BF"), paragraph="parameter table 9")
    fossil = energy_of(y, "FC")
    yield from _at_most_half(
        y, fossil, "fossil-share", "Fossil fuel and RDF give", "paragraph 3(d)"
    )
    for fuel in (y.fuels[name] for name in used(y, "BF")):
        if fuel.baseline == "BG4":
            message = f"{fuel.name} would have been feedstock or transport fuel (BG4)."
            yield breach("biogas-baseline", "paragraph 28(c)", message, [fuel.event])
        if fuel.kind == "charcoal":
            message = f"{fuel.name} is charcoal, and biomass may not be pyrolysed."
            yield breach("biomass-type", "paragraph 3(e)", message, [fuel.event])
    biogas = energy_of(y, "BF", eq.outside_biogas(y))
    what = "Biogas from outside the CDM gives"
    yield from _at_most_half(y, biogas, "biogas-share", what, "paragraph 6(b)")


def case_fits_history(y: Annual) -> Iterator[Finding]:
    yield from history_is_recorded(y, "parameter tables 3 to 5")
    if y.choice("case") == "A":
        yield from no_biomass_in_history(y, "paragraph 37")
        for fuel in (y.fuels[name] for name in used(y, "BF")):
            if fuel.baseline == "B5":
                message = f"{fuel.name} would have been fired on site anyway (B5), under case A."
                remedy = "Use case B if it would have given heat, or explain this in a note."
                yield warning("case-baseline", "paragraph 37(b)", message, remedy, [fuel.event])


def power_has_not_grown(y: Annual) -> Iterator[Finding]:
    ref, EG = "paragraph 3(a)", y.total("EG")
    if y.choice("power") == "none":
        if EG > 0:
            message = "EG is recorded, but the choice says that no power is generated."
            remedy = "Run `tonnebook choose power generated --reason TEXT`."
            yield blocking("power-choice", ref, message, remedy, cited(EG))
        return
    limit = maximum(*(past.total("EG") for past in history(y))) * y.share * "1.1"
    yield from problems(EG, limit, paragraph=ref)
    if limit < EG:
        message = (
            f"EG of {pretty(EG.value)} MWh is above {pretty(limit.value)} MWh, "
            "110 % of the highest year in the history."
        )
        yield breach("power-increase", ref, message, cited(EG, limit))
    now, before = y.level("capacity"), y.level("capacity_baseline")
    if now > before or now < before:
        message = f"Capacity is {pretty(now.value)} MW, but was {pretty(before.value)} MW."
        yield breach("capacity-changed", ref, message, cited(now, before))


def plantations_count_transport(y: Annual) -> Iterator[Finding]:
    if fired_kind(y, "plantation") and y.choice("transport") == "none":
        message = "Plantation biomass is fired, so its transport must be counted."
        remedy = "Run `tonnebook choose transport default --reason TEXT`."
        events = y.choice_events("transport")
        yield blocking("transport-required", "paragraph 58", message, remedy, events)


def heat_is_counted_once(y: Annual) -> Iterator[Finding]:
    if y.overlap("HG", "steam"):
        yield blocking(
            "heat-twice",
            "parameter table 8",
            "Heat is recorded both as HG and as steam for the same time, and the two would add.",
            "Retract one. If they are of different boilers, record both in the same way.",
            cited(y.total("HG"), y.total("steam")),
        )


def quality(y: Annual) -> Iterator[Finding]:
    yield from balances.stocks(y, "parameter tables 9 and 11")
    yield from balances.invoices(y, "EC", "parameter table 12")
    yield from ranges.fuel_properties(y, "parameter tables 7, 14 and 15")
    yield from ranges.like_earlier_years(y, "EF_CH4", "", "parameter table 16")
    yield from balances.efficiency(
        y, "Thermal efficiency", lambda x: eq.HG_total(x) / energy_fired(x), "parameter table 8"
    )
    for fuel in used(y, "BF"):
        yield from sampling.must_be_measured(y, "NCV", fuel, "parameter table 15")
        if y.fuels[fuel].moisture == "deduct":
            yield from sampling.must_be_measured(y, "moisture", fuel, "parameter table 10")


CHECKS = (
    fuel_mix,
    case_fits_history,
    power_has_not_grown,
    plantations_count_transport,
    heat_is_counted_once,
    grid_conditions,
    quality,
)
