"""Applicability and the QA/QC table of ACM0006."""

from collections.abc import Iterator

from calculators.acm0006 import equations as eq
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import Figure, total
from calculators.finding import Finding, blocking, breach, warning
from calculators.quality import balances, ranges
from calculators.tools.electricity import grid_conditions
from calculators.tools.fuels import energy_fired, energy_of, no_readings, quantity, used

_BASELINES = {"1": ("B3", "B1"), "2": ("B1", "B3"), "3": ("B2",), "4": ("B3",), "5": ("B2",)}
_QA = "QA/QC table"


def fuels_fit_scenario(y: Annual) -> Iterator[Finding]:
    scenario = y.choice("scenario")
    own = _BASELINES[scenario][0]
    mixed = any(fuel.baseline == own for fuel in y.fuels.values())
    for fuel in (y.fuels[name] for name in used(y, "BF")):
        events = [fuel.event, *y.choice_events("scenario")]
        if fuel.kind != "biomass":
            message = f"{fuel.name} is of the kind {fuel.kind}; only residues may be fired."
            yield breach("residues-only", "applicability", message, events)
        elif fuel.baseline not in (_BASELINES[scenario] if mixed else (own,)):
            message = f"{fuel.name} has baseline {fuel.baseline}; scenario {scenario} needs {own}."
            yield breach("scenario-baseline", "table 1", message, events)


def choices_fit(y: Annual) -> Iterator[Finding]:
    scenario, heat = y.choice("scenario"), y.choice("heat")
    if heat != "none" and (heat == "H3") != (scenario == "3"):
        message = f"Heat baseline {heat} does not go with scenario {scenario}."
        remedy = "Scenario 3 takes H3, and the others H5 to H8. Choose again."
        events = y.choice_events("scenario", "heat")
        yield blocking("scenario-heat", "table 1", message, remedy, events)
    if y.choice("methane") == "included" and all(f.baseline != "B1" for f in y.fuels.values()):
        message = "Methane is included, but no fuel has baseline B1."
        remedy = "Run `tonnebook choose methane excluded --reason TEXT`."
        events = y.choice_events("methane")
        yield blocking("methane-baseline", "project boundary", message, remedy, events)


def biomass_predominates(y: Annual) -> Iterator[Finding]:
    if y.total("EG") > 0 and not y.subjects("BF"):
        yield from problems(no_readings(y, "BF"), paragraph="monitoring item 1")
    elif used(y, "FC"):
        fossil = energy_of(y, "FC")
        share = fossil / (fossil + energy_of(y, "BF"))
        yield from problems(share, paragraph="applicability")
        if share >= "0.5":
            message = (
                f"Fossil fuel gives {pretty((share * 100).value)} % of the energy fired; "
                "biomass must give more than half."
            )
            yield breach("fossil-share", "applicability", message, cited(fossil))
    elif y.total("EG") > 0 and not used(y, "BF"):
        message = "Electricity was generated, but no biomass was fired."
        yield breach("fossil-share", "applicability", message, cited(y.total("EG")))


def average_factor_is_allowed(y: Annual) -> Iterator[Finding]:
    if y.choice("grid_factor") == "average":
        ref, capacity = "under equation 9", y.level("capacity")
        yield from problems(capacity, paragraph=ref)
        if capacity > 15:
            message = (
                f"At {pretty(capacity.value)} MW, above 15, the average factor is not allowed."
            )
            remedy = "Run `tonnebook choose grid_factor combined --reason TEXT`."
            yield blocking("average-factor", ref, message, remedy, cited(capacity))


def leakage_is_cleared(y: Annual) -> Iterator[Finding]:
    for fuel in used(y, "B_L2"):
        if (shown := eq.surplus_shown(y, fuel)) < 1:
            message = f"B_L2[{fuel}] does not count: the surplus is under twice the plants' need."
            remedy = "Clear the biomass under L1 or L3, or accept the leakage penalty."
            yield warning("leakage-surplus", "approach L2", message, remedy, cited(shown))
    for fuel in used(y, "B_L3"):
        if not y.level("B_unsold", fuel) > 0:
            message = f"B_L3[{fuel}] is claimed, but no unsold stock at suppliers is recorded."
            events = cited(*y.amounts("B_L3", fuel).values())
            yield warning(
                "leakage-survey", "monitoring item 21", message, "Record B_unsold.", events
            )


def _tonnes_per_trip(y: Annual) -> Figure:
    return total(quantity(y, "BF", fuel, "t") for fuel in y.subjects("BF")) / y.total("N")


def transport_is_consistent(y: Annual) -> Iterator[Finding]:
    yield from balances.drift(y, "trips-drift", "Biomass per trip", _tonnes_per_trip, _QA)
    if y.option("transport") == "fuel":
        by_fuel = eq.PET_fuel(y)
        by_distance = eq.PET_trips(y) if y.has("N") else eq.PET_load(y)
        if balances.differs(by_fuel, by_distance, "0.25"):
            message = (
                f"Transport is {pretty(by_fuel.value)} t by fuel and {pretty(by_distance.value)} t "
                "by distance: more than 25 % apart."
            )
            remedy = balances.FIND_THE_CAUSE
            yield warning("transport-mismatch", _QA, message, remedy, cited(by_fuel))


def quality(y: Annual) -> Iterator[Finding]:
    yield from balances.stocks(y, _QA)
    yield from balances.invoices(y, "EG", _QA)
    yield from balances.invoices(y, "Q", _QA)
    yield from balances.within_capacity(y, _QA)
    yield from ranges.fuel_properties(y, _QA)
    yield from balances.efficiency(
        y, "Electrical efficiency", lambda x: x.total("EG") * "3.6" / energy_fired(x), _QA
    )
    yield from balances.efficiency(
        y, "Thermal efficiency", lambda x: x.total("Q") / energy_fired(x), _QA
    )


CHECKS = (
    fuels_fit_scenario,
    choices_fit,
    biomass_predominates,
    average_factor_is_allowed,
    grid_conditions,
    leakage_is_cleared,
    transport_is_consistent,
    quality,
)
