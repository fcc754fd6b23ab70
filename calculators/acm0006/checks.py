"""The checks of ACM0006: its conditions of applicability and its QA/QC table, with their rules."""

from collections.abc import Iterator

from calculators.acm0006 import equations as eq
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import Figure, total
from calculators.finding import Finding, Rule, choose_command
from calculators.tools import applicability, balances, fuel_properties
from calculators.tools.applicability import FOSSIL_SHARE
from calculators.tools.balances import EFFICIENCY_DRIFT
from calculators.tools.electricity import grid_conditions, weights_are_fixed
from calculators.tools.fuel_energy import energy_fired, energy_of, no_readings, quantity, used

RESIDUES_ONLY = Rule.breach(
    "residues-only", "Biomass other than residues was fired.", "ACM0006 applicability"
)
SCENARIO_BASELINE = Rule.breach(
    "scenario-baseline", "A fuel's baseline does not fit the scenario.", "ACM0006 table 1"
)
SCENARIO_HEAT = Rule(
    "scenario-heat",
    "blocks",
    "The baseline for heat does not go with the scenario.",
    "ACM0006 table 1",
    "Choose again. Scenario 3 takes H3, and the others H5 to H8.",
    choose_command("heat"),
)
METHANE_BASELINE = Rule(
    "methane-baseline",
    "blocks",
    "Methane is included, but no fuel has baseline B1.",
    "ACM0006 project boundary",
    "Exclude methane.",
    choose_command("methane", "excluded"),
)
AVERAGE_FACTOR = Rule(
    "average-factor",
    "blocks",
    "A plant above 15 MW uses the grid's average factor.",
    "ACM0006 under equation 9",
    "Use the combined margin.",
    choose_command("grid_factor", "combined"),
)
LEAKAGE_SURPLUS = Rule.explainable(
    "leakage-surplus",
    "Biomass cleared under L2 does not count, since the region's surplus is under twice what "
    "grid plants, or this plant alone, fire.",
    "ACM0006 approach L2",
    "Clear the biomass under L1 or L3 instead, or accept the leakage penalty and say so.",
)
LEAKAGE_SURVEY = Rule(
    "leakage-survey",
    "warns",
    "Biomass is cleared under L3, but no unsold stock at its suppliers is recorded.",
    "ACM0006 monitoring item 21",
    "Record what the survey found.",
    "record B_unsold VALUE UNIT --of {fuel} --period {year}",
)
TRIPS_DRIFT = Rule.explainable(
    "trips-drift", "Biomass per trip is over 15 % from its mean in the three years before."
)
TRANSPORT_MISMATCH = Rule.explainable(
    "transport-mismatch",
    "Transport by fuel is over 25 % from transport by distance.",
    "ACM0006 QA/QC table",
)

_BASELINES = {"1": ("B3", "B1"), "2": ("B1", "B3"), "3": ("B2",), "4": ("B3",), "5": ("B2",)}
_QA = "QA/QC table"


def fuels_fit_scenario(y: Annual) -> Iterator[Finding]:
    """Each biomass fuel is a residue, with a baseline that the scenario allows."""
    scenario = y.choice("scenario")
    own = _BASELINES[scenario][0]
    mixed = any(fuel.baseline == own for fuel in y.fuels.values())
    for fuel in (y.fuels[name] for name in used(y, "BF")):
        events = [fuel.event, *y.choice_events("scenario")]
        if fuel.kind != "biomass":
            message = f"{fuel.name} is of the kind {fuel.kind}; only residues may be fired."
            yield RESIDUES_ONLY.found(message, events, year=y.year)
        elif fuel.baseline not in (_BASELINES[scenario] if mixed else (own,)):
            message = f"{fuel.name} has baseline {fuel.baseline}; scenario {scenario} needs {own}."
            yield SCENARIO_BASELINE.found(message, events, year=y.year)


def choices_fit(y: Annual) -> Iterator[Finding]:
    """The choices for heat and for methane agree with the scenario and the fuels."""
    scenario, heat = y.choice("scenario"), y.choice("heat")
    if heat != "none" and (heat == "H3") != (scenario == "3"):
        message = f"Heat baseline {heat} does not go with scenario {scenario}."
        events = y.choice_events("scenario", "heat")
        yield SCENARIO_HEAT.found(message, events, since=y.chosen_since("heat"))
    if y.choice("methane") == "included" and all(f.baseline != "B1" for f in y.fuels.values()):
        message = "Methane is included, but no fuel has baseline B1."
        events = y.choice_events("methane")
        yield METHANE_BASELINE.found(message, events, since=y.chosen_since("methane"))


def fossil_share(y: Annual) -> Figure:
    return energy_of(y, "FC") / energy_fired(y)


def biomass_predominates(y: Annual) -> Iterator[Finding]:
    """Biomass gives more than half of the energy fired."""
    ref, EG = "applicability", y.total("EG")
    if EG > 0 and not y.subjects("BF"):
        yield from problems(no_readings(y, "BF"), paragraph="monitoring item 1")
        return
    if used(y, "FC"):
        yield from problems(fossil_share(y), paragraph=ref)
    if share := applicability.failing_ratio(y, fossil_share, lambda share: share >= "0.5"):
        message = (
            f"Fossil fuel gives {pretty((share * 100).value)} % of the energy fired; "
            "biomass must give more than half."
        )
        yield FOSSIL_SHARE.found(message, cited(share.args[0]), basis=ref, year=y.year)
    elif EG > 0 and not used(y, "FC") and not used(y.credited(), "BF"):
        message = "Electricity was generated, but no biomass was fired."
        yield FOSSIL_SHARE.found(message, cited(EG), basis=ref, year=y.year)


def average_factor_is_allowed(y: Annual) -> Iterator[Finding]:
    """The grid's average factor is used only up to 15 MW."""
    if y.choice("grid_factor") == "average":
        ref, capacity = "under equation 9", y.level("capacity")
        yield from problems(capacity, paragraph=ref)
        if capacity > 15:
            message = (
                f"At {pretty(capacity.value)} MW, above 15, the average factor is not allowed."
            )
            yield AVERAGE_FACTOR.found(
                message, cited(capacity), since=y.chosen_since("grid_factor")
            )


def leakage_is_cleared(y: Annual) -> Iterator[Finding]:
    """Clearances under L2 and L3 have the surplus or the survey that they need."""
    for fuel in used(y, "B_L2"):
        if (shown := eq.surplus_shown(y, fuel)) < 1:
            message = (
                f"B_L2[{fuel}] does not count: the surplus is under twice what the region's grid "
                "plants fire, of which this plant is one."
            )
            yield LEAKAGE_SURPLUS.found(message, cited(shown), year=y.year)
    for fuel in used(y, "B_L3"):
        if not y.level("B_unsold", fuel) > 0:
            message = f"B_L3[{fuel}] is claimed, but no unsold stock at suppliers is recorded."
            events = cited(*y.amounts("B_L3", fuel).values())
            yield LEAKAGE_SURVEY.found(message, events, fuel=fuel, year=y.year)


def _tonnes_per_trip(y: Annual) -> Figure:
    return total(quantity(y, "BF", fuel, "t") for fuel in y.subjects("BF")) / y.total("N")


def transport_is_consistent(y: Annual) -> Iterator[Finding]:
    """Trips agree with earlier years, and transport by fuel agrees with transport by distance."""
    yield from balances.drift(y, TRIPS_DRIFT, "Biomass per trip", _tonnes_per_trip, _QA)
    if y.option("transport") == "fuel":
        by_fuel = eq.PET_fuel(y)
        by_distance = eq.PET_trips(y) if y.has("N") else eq.PET_load(y)
        if balances.differs(by_fuel, by_distance, "0.25"):
            message = (
                f"Transport is {pretty(by_fuel.value)} t by fuel and {pretty(by_distance.value)} t "
                "by distance: more than 25 % apart."
            )
            yield TRANSPORT_MISMATCH.found(message, cited(by_fuel), year=y.year)


def _electrical_efficiency(y: Annual) -> Figure:
    return y.total("EG") * "3.6" / energy_fired(y)


def _thermal_efficiency(y: Annual) -> Figure:
    return y.total("Q") / energy_fired(y)


def energy_balances(y: Annual) -> Iterator[Finding]:
    """Power and heat together do not exceed the energy fired."""
    yield from balances.energy(
        y, lambda x: _electrical_efficiency(x) + (_thermal_efficiency(x) if x.has("Q") else 0), _QA
    )


def quality_control(y: Annual) -> Iterator[Finding]:
    """The QA/QC table's checks of stocks, fuel properties and efficiency."""
    yield from balances.stocks(y, _QA)
    yield from fuel_properties.findings(y, _QA)
    for what, efficiency in (
        ("Electrical", _electrical_efficiency),
        ("Thermal", _thermal_efficiency),
    ):
        yield from balances.drift(y, EFFICIENCY_DRIFT, f"{what} efficiency", efficiency, _QA)


CHECKS = (
    fuels_fit_scenario,
    choices_fit,
    biomass_predominates,
    average_factor_is_allowed,
    grid_conditions,
    weights_are_fixed,
    energy_balances,
    leakage_is_cleared,
    transport_is_consistent,
    quality_control,
)
