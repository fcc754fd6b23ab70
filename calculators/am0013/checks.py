"""The checks of AM0013: its conditions of applicability and its cross-checks, with their rules."""

from collections.abc import Iterator

from calculators.am0013 import equations as eq
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import Figure
from calculators.finding import Finding, Rule
from calculators.tools import balances, fuel_properties, sampling_checks
from calculators.tools.electricity import grid_conditions, weights_are_fixed
from calculators.tools.fuel_energy import energy_of
from calculators.tools.normal_volume import normal_volume

CAPACITY_LIMIT = Rule.breach("capacity-limit", "Capacity is 15 MW or more.", "AM0013 applicability")
LAGOON = Rule.breach(
    "lagoon",
    "The lagoon is under 1 m deep, holds sludge for under a year, or is not above 15 °C.",
    "AM0013 applicability",
)
GAS_UNACCOUNTED = Rule.explainable(
    "gas-unaccounted",
    "Over 2 % of the digester's biogas reached neither the engine, the heater nor the flare.",
    "AM0013 monitoring methodology 5",
)
BACK_CALCULATION = Rule.explainable(
    "back-calculation",
    "The engine's methane is over 10 % from what its output implies, or `eta_engine` is absent.",
    "AM0013 footnote 11",
    "Record `eta_engine`, the rated efficiency, revise what is wrong, or explain the difference.",
)
MINOR_SOURCE = Rule(
    "minor-source",
    "warns",
    "A minor source is no more than 1 % of ER, and is left out.",
    "AM0013 minor sources",
    "None is needed. It is reported for the verifier.",
)

METHANE_GJ_PER_TONNE = 50
_QA = "QA/QC table"


def under_15_MW(y: Annual) -> Iterator[Finding]:
    """The generating capacity is under 15 MW."""
    capacity = y.level("capacity")
    if y.choice("electricity") == "exported":
        yield from problems(capacity, paragraph="applicability")
    if capacity >= 15:
        message = f"The capacity is {pretty(capacity.value)} MW, and must be under 15 MW."
        yield CAPACITY_LIMIT.found(message, cited(capacity), year=y.year)


def lagoon_was_anaerobic(y: Annual) -> Iterator[Finding]:
    """The baseline's lagoon was deep and warm enough, and held its sludge for long enough."""
    depth, residence, temperature = map(
        y.level, ("lagoon_depth", "residence_time", "lagoon_temperature")
    )
    if y.samples("lagoon_temperature").count:
        temperature = y.samples("lagoon_temperature").extremes()[0]
    for figure, failed, message in (
        (depth, depth < 1, "The lagoon is less than 1 m deep."),
        (
            residence,
            residence < (1 if residence.unit == "yr" else 365),
            "Sludge stays for less than a year.",
        ),
        (temperature, temperature <= 15, "The lagoon's sludge is not always above 15 °C."),
    ):
        if failed:
            yield LAGOON.found(message, cited(figure), year=y.year)


def gas_balances(y: Annual) -> Iterator[Finding]:
    """The biogas produced reached the engine, the heater or the flare."""
    lost, produced = eq.BG_unaccounted(y), normal_volume(y, "BG_outlet")
    if lost > produced * "0.02":
        message = (
            f"The digester gave {pretty(produced.value)} Nm3 of biogas, but the engine, heater "
            f"and flare took {pretty((produced - lost).value)} Nm3."
        )
        yield GAS_UNACCOUNTED.found(message, cited(lost), year=y.year)


def _methane_to_engine(y: Annual) -> Figure:
    return eq.biogas_to(y, "engine") * y.level("w_CH4") * y.level("rho_CH4")


def _efficiency(y: Annual) -> Figure:
    """Power ÷ energy fired. The site's fossil fuel counts, since a dual-fuel engine may burn it."""
    fired, fossil = _methane_to_engine(y) * METHANE_GJ_PER_TONNE, energy_of(y, "FC_site")
    return y.total("EG") * "3.6" / (fired + fossil if fossil.known else fired)


def energy_balances(y: Annual) -> Iterator[Finding]:
    """The power generated does not exceed the energy fired."""
    if y.choice("electricity") == "exported":
        yield from balances.energy(y, _efficiency, "footnote 11")


def water_balances(y: Annual) -> Iterator[Finding]:
    """The effluent is not so far below the inflow that one of them must be in a wrong unit."""
    share = y.total("V_out") / y.total("V_in")
    return balances.proportion(y, "V_out as a share of V_in", share, "0.005", _QA)


def engine_gas_fits_output(y: Annual) -> Iterator[Finding]:
    """The methane metered into the engine agrees with what its output implies."""
    if not y.total("EG") > 0:
        return
    if not y.has("eta_engine"):
        message = "The engine's methane cannot be checked against its output without eta_engine."
        yield BACK_CALCULATION.found(message, year=y.year)
        return
    metered = _methane_to_engine(y)
    implied = y.total("EG") * "3.6" / y.level("eta_engine") / METHANE_GJ_PER_TONNE
    if balances.differs(metered, implied, "0.1"):
        message = (
            f"{pretty(metered.value)} t of methane went to the engine, but its output implies "
            f"{pretty(implied.value)} t: more than 10 % apart."
        )
        yield BACK_CALCULATION.found(message, cited(metered), year=y.year)


def minor_sources_are_reported(y: Annual) -> Iterator[Finding]:
    """Report each minor source that is left out of project emissions."""
    sources = {
        "fossil fuel": eq.fossil_CO2(y),
        "fugitive methane": eq.fugitive_CH4(y),
        "stack methane": eq.stack_CH4(y),
    }
    small = {name: t for name, t in sources.items() if t > 0 and t <= eq.threshold(y)}
    if small:
        listed = ", ".join(f"{name} {pretty(t.value)} t" for name, t in small.items())
        message = f"Left out as no more than 1 % of ER: {listed}."
        yield MINOR_SOURCE.found(message, cited(*small.values()))


def quality_control(y: Annual) -> Iterator[Finding]:
    """The checks of samples, stocks and fuel properties."""
    for name, item in (("w_CH4", 7), ("w_CH4_engine", 9), ("w_CH4_heater", 12)):
        yield from sampling_checks.confidence(y, name, f"monitoring item {item}")
    for name in ("COD_in", "COD_out", "w_CH4", "w_CH4_engine", "w_CH4_heater"):
        yield from sampling_checks.must_be_measured(y, name, "", "parameters to be monitored")
    yield from balances.stocks(y, _QA)
    yield from fuel_properties.findings(y, _QA)


CHECKS = (
    under_15_MW,
    lagoon_was_anaerobic,
    gas_balances,
    engine_gas_fits_output,
    minor_sources_are_reported,
    energy_balances,
    water_balances,
    grid_conditions,
    weights_are_fixed,
    quality_control,
)
