"""The checks of AMS-III.AS: its conditions of applicability and cross-checks, with their rules."""

import re
from collections.abc import Iterator

from calculators.ams_iii_as import equations as eq
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import MIXED_BASIS, ZERO_DIVISOR, Figure, total
from calculators.finding import Finding, Rule
from calculators.tools import applicability, balances, fuel_properties, sampling_checks
from calculators.tools.applicability import CAPACITY_CHANGED, TRANSPORT_REQUIRED
from calculators.tools.balances import EFFICIENCY_DRIFT
from calculators.tools.electricity import grid_conditions, weights_are_fixed
from calculators.tools.fuel_energy import no_readings, used
from calculators.tools.history import history, history_is_recorded, no_biomass_in_history

SWITCH_INCOMPLETE = Rule.breach(
    "switch-incomplete",
    "Fossil fuel was fired after a switch that is said to be complete.",
    "AMS-III.AS paragraph 21",
)
FOSSIL_UNRECORDED = Rule(
    "fossil-unrecorded",
    "blocks",
    "A partial switch has a year with no fossil fuel recorded, not even 0.",
    "AMS-III.AS paragraphs 21 and 28",
    "Record the fossil fuel that was fired, even if it is 0.",
    "record FC VALUE UNIT --of {fuel} --period {year}",
)
NO_BIOMASS = Rule.breach(
    "no-biomass", "There was production, but no biomass was fired.", "AMS-III.AS paragraph 1"
)
OPTION_1_LIMIT = Rule.breach(
    "option-1-limit",
    "Option 1 gives 20,000 t or more in a calendar year.",
    "AMS-III.AS paragraph 14",
)
SMALL_SCALE_CAP = Rule(
    "small-scale-cap",
    "warns",
    "Reductions above 60,000 t a year are withheld.",
    "AMS-III.AS paragraph 11",
    "None is needed. A larger project needs a large-scale methodology.",
)
BRICKS = Rule.breach("bricks", "The product is bricks.", "AMS-III.AS paragraph 1, footnote 2")
INPUT_RATIO = Rule.breach(
    "input-ratio",
    "Input per unit of product is over 10 % from that of the history.",
    "AMS-III.AS paragraph 3(g)",
)
DEVIATION = Rule(
    "deviation",
    "warns",
    "Co-fired fuel is netted out of project emissions, which deviates from the text.",
    "AMS-III.AS paragraph 28",
    "Choose `deducted`, or have the deviation approved and cite the approval.",
    "note TEXT --answers deviation --evidence FILE",
)


def history_is_fossil(y: Annual) -> Iterator[Finding]:
    """The history is recorded, and has no biomass."""
    yield from history_is_recorded(y, "paragraphs 15 and 20")
    yield from no_biomass_in_history(y, "paragraph 3(b)")


def switch_is_complete(y: Annual) -> Iterator[Finding]:
    """No fossil fuel is fired after a complete switch."""
    if y.choice("switch") == "complete" and (fossil := used(y, "FC")):
        message = f"The switch is said to be complete, but {', '.join(fossil)} was fired."
        amounts = [part for fuel in fossil for part in y.amounts("FC", fuel).values()]
        yield SWITCH_INCOMPLETE.found(message, cited(*amounts), year=y.year)


def cofired_fuel_is_recorded(y: Annual) -> Iterator[Finding]:
    """A partial switch records its fossil fuel, even if that is 0."""
    if y.choice("switch") == "partial" and not y.credited().subjects("FC"):
        message = f"The switch is partial, but no fossil fuel is recorded for {y.year}, not even 0."
        before = {fuel for x in (*history(y), *y.earlier()) for fuel in used(x, "FC")}
        fuel = before.pop() if len(before) == 1 else "FUEL"
        events = y.choice_events("switch")
        yield FOSSIL_UNRECORDED.found(message, events, subject="FC", fuel=fuel, year=y.year)


def fuels_fit_production(y: Annual) -> Iterator[Finding]:
    """There is biomass where there is production, and production where there is fuel."""
    P = eq.P_prod(y, y)
    if P > 0 and not y.subjects("BF"):
        yield from problems(no_readings(y, "BF"), paragraph="table 1, item 8")
    elif P > 0 and not used(y.credited(), "BF"):
        message = "There was production, but no biomass was fired."
        yield NO_BIOMASS.found(message, cited(P), year=y.year)
    elif P <= 0 and y.choice("option") == "2" and (used(y, "BF") or used(y, "FC")):
        message = "Fuel was fired with no production, so all its energy counts as fuel penalty."
        yield ZERO_DIVISOR.found(message, cited(P), basis="eq. 5").as_warning()


def fuel_fits_history(y: Annual) -> Iterator[Finding]:
    """Energy per unit of product is not so far below the history's that a unit must be wrong."""
    share = eq.SEC_PJ(y) / eq.SEC_BL(y)
    what = "energy per unit of product as a share of the history's"
    return balances.proportion(y, what, share, "0.005", "eq. 4 to 6")


def size_fits_option(y: Annual) -> Iterator[Finding]:
    """Option 1 gives less than 20,000 t a year."""
    if y.choice("option") == "1":
        ER = applicability.yearly_amount(y, lambda x: eq.BE_option_1(x) - eq.PE(x) - eq.LE(x))
        if ER >= 20_000:
            message = (
                f"Option 1 gives {pretty(ER.value)} t in {y.year}, and is only for less than "
                "20,000 t a year. Larger projects use option 2."
            )
            yield OPTION_1_LIMIT.found(message, y.choice_events("option"), year=y.year)


def cap_is_shown(y: Annual) -> Iterator[Finding]:
    """Report what the cap of 60,000 t withholds."""
    if (excess := eq.above_cap(y)) > 0:
        message = (
            f"{pretty(excess.value)} t are above the cap of 60,000 t a year, and are withheld."
        )
        yield SMALL_SCALE_CAP.found(message)


def product_is_eligible(y: Annual) -> Iterator[Finding]:
    """The product is not bricks."""
    if re.search(r"bricks?\b", y.option("product") or ""):
        message = "Bricks are not covered; AMS-III.Z is for them."
        yield BRICKS.found(message, y.choice_events("product"), year=y.year)


def _beyond_ten_percent(what: str, now: Figure, before: Figure) -> str:
    return f"{what} is {pretty(now.value)}, beyond ±10 % of the baseline's {pretty(before.value)}."


def capacity_is_unchanged(y: Annual) -> Iterator[Finding]:
    """Production capacity is within 10 % of the baseline's."""
    ref, now, before = "paragraph 3(h)", y.level("capacity"), y.level("capacity_baseline")
    if now.known and before.known and now.unit != before.unit:
        message = f"Capacity is in {now.unit}, but its baseline is in {before.unit}."
        yield MIXED_BASIS.found(message, cited(now, before), basis=ref)
    elif balances.differs(now, before, "0.1"):
        message = _beyond_ten_percent("Capacity", now, before)
        yield CAPACITY_CHANGED.found(message, cited(now, before), basis=ref, year=y.year)


def input_per_product(*years: Annual) -> Figure:
    return total(x.total("I") for x in years) / total(x.total("P") for x in years)


def input_is_unchanged(y: Annual) -> Iterator[Finding]:
    """Input per unit of product is within 10 % of the history's."""
    if y.has("I") and y.has("P"):
        before = input_per_product(*history(y))
        if now := applicability.failing_ratio(
            y, input_per_product, lambda r: balances.differs(r, before, "0.1")
        ):
            message = _beyond_ten_percent("Input per unit of product", now, before)
            yield INPUT_RATIO.found(message, cited(now, before), year=y.year)


def long_transport_is_counted(y: Annual) -> Iterator[Finding]:
    """Transport is counted if any biomass travels over 200 km."""
    if y.choice("transport") == "none" and used(y, "BF"):
        ref, since = "paragraph 29", y.chosen_since("transport")
        yield from problems(y.level("distance"), paragraph=ref)
        if far := [distance for distance in y.every("distance") if distance > 200]:
            farthest = pretty(max(distance.value for distance in far))
            message = f"Biomass travels up to {farthest} km, over 200, so its transport must count."
            yield TRANSPORT_REQUIRED.found(message, cited(*far), basis=ref, since=since)


def deviation_is_shown(y: Annual) -> Iterator[Finding]:
    """Report that co-fired fuel is netted out, which deviates from the text."""
    if eq.nets_cofired_fuel(y):
        message = "Co-fired fuel is left out of project emissions. This deviates from the text."
        yield DEVIATION.found(message, y.choice_events("cofired_fuel"))


def quality_control(y: Annual) -> Iterator[Finding]:
    """The checks of stocks, fuel properties, energy per unit and samples."""
    yield from balances.stocks(y, "table 1, item 8")
    yield from fuel_properties.findings(y, "table 1, item 7")
    yield from balances.drift(y, EFFICIENCY_DRIFT, "Energy per unit", eq.SEC_PJ, "eq. 5")
    for fuel in used(y, "BF"):
        yield from sampling_checks.must_be_measured(y, "NCV", fuel, "table 1, item 7")


CHECKS = (
    history_is_fossil,
    switch_is_complete,
    cofired_fuel_is_recorded,
    fuels_fit_production,
    fuel_fits_history,
    size_fits_option,
    cap_is_shown,
    product_is_eligible,
    capacity_is_unchanged,
    input_is_unchanged,
    long_transport_is_counted,
    deviation_is_shown,
    grid_conditions,
    weights_are_fixed,
    quality_control,
)
