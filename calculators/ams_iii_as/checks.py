"""Applicability and the cross-checks of AMS-III.AS."""

import re
from collections.abc import Iterator

from calculators.ams_iii_as import equations as eq
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import total
from calculators.finding import Finding, blocking, breach, warning
from calculators.quality import balances, ranges, sampling
from calculators.tools.electricity import grid_conditions
from calculators.tools.fuels import no_readings, used
from calculators.tools.history import history, history_is_recorded, no_biomass_in_history


def history_is_fossil(y: Annual) -> Iterator[Finding]:
    yield from history_is_recorded(y, "paragraphs 15 and 20")
    yield from no_biomass_in_history(y, "paragraph 3(b)")


def fuels_fit_switch(y: Annual) -> Iterator[Finding]:
    if y.choice("switch") == "complete" and (fossil := used(y, "FC")):
        message = f"The switch is said to be complete, but {', '.join(fossil)} was fired."
        amounts = [part for fuel in fossil for part in y.amounts("FC", fuel).values()]
        yield breach("switch-incomplete", "paragraph 21", message, cited(*amounts))
    P = eq.P_prod(y, y)
    if P > 0 and not y.subjects("BF"):
        yield from problems(no_readings(y, "BF"), paragraph="table 1, item 8")
    elif P > 0 and not used(y, "BF"):
        message = "There was production, but no biomass was fired."
        yield breach("no-biomass", "paragraph 1", message, cited(P))
    elif P <= 0 and y.choice("option") == "2" and (used(y, "BF") or used(y, "FC")):
        message = "Fuel was fired with no production, so all its energy counts as fuel penalty."
        remedy = "Check the production readings, or explain the year in a note."
        yield warning("zero-divisor", "eq. 5", message, remedy, cited(P))


def size_fits_option(y: Annual) -> Iterator[Finding]:
    ER, limit = eq.BE(y) - eq.PE(y) - eq.LE(y), 20_000 * y.share
    if y.choice("option") == "1" and limit <= ER:
        message = (
            f"Option 1 gives {pretty(ER.value)} t, and is only for less than "
            f"{pretty(limit.value)} t in this period. Larger projects use option 2."
        )
        yield breach("option-1-limit", "paragraph 14", message, y.choice_events("option"))
    if (excess := eq.above_cap(y)) > 0:
        message = f"{pretty(excess.value)} t lie above the 60,000 t a year and are withheld."
        remedy = "None is needed. A larger project needs a large-scale methodology."
        yield warning("small-scale-cap", "paragraph 11", message, remedy)


def product_is_eligible(y: Annual) -> Iterator[Finding]:
    if re.search(r"bricks?\b", y.option("product") or ""):
        message = "Bricks are not covered; AMS-III.Z is for them."
        yield breach("bricks", "paragraph 1, footnote 2", message, y.choice_events("product"))


def within_ten_percent(y: Annual) -> Iterator[Finding]:
    pairs = [
        ("capacity-changed", "3(h)", "Capacity", y.level("capacity"), y.level("capacity_baseline"))
    ]
    if y.has("I") and y.has("P"):
        years = history(y)
        before = total(x.total("I") for x in years) / total(x.total("P") for x in years)
        what = "Input per unit of product"
        pairs.append(("input-ratio", "3(g)", what, y.total("I") / y.total("P"), before))
    for code, item, what, now, before in pairs:
        if now.known and before.known and now.unit != before.unit:
            message = f"{what} is in {now.unit}, but its baseline is in {before.unit}."
            remedy = "Record both on one basis."
            yield blocking("mixed-basis", f"paragraph {item}", message, remedy, cited(now, before))
        elif balances.differs(now, before, "0.1"):
            message = (
                f"{what} is {pretty(now.value)}, beyond ±10 % of the baseline's "
                f"{pretty(before.value)}."
            )
            yield breach(code, f"paragraph {item}", message, cited(now, before))


def long_haul_counts(y: Annual) -> Iterator[Finding]:
    if y.choice("transport") == "none" and used(y, "BF"):
        distance = y.level("distance")
        yield from problems(distance, paragraph="paragraph 29")
        if distance > 200:
            message = f"Biomass travels {pretty(distance.value)} km, so its transport must count."
            remedy = "Run `tonnebook choose transport default --reason TEXT`."
            yield blocking("transport-required", "paragraph 29", message, remedy, cited(distance))


def deviation_is_shown(y: Annual) -> Iterator[Finding]:
    if eq.nets_cofired_fuel(y):
        message = "Co-fired fuel is left out of project emissions. This deviates from the text."
        remedy = "Have the deviation approved, and cite the approval in a note."
        yield warning("deviation", "paragraph 28", message, remedy, y.choice_events("cofired_fuel"))


def quality(y: Annual) -> Iterator[Finding]:
    yield from balances.stocks(y, "table 1, item 8")
    for name, item in (("I", 1), ("P", 2), ("EC", 5)):
        yield from balances.invoices(y, name, f"table 1, item {item}")
    yield from ranges.fuel_properties(y, "table 1, item 7")
    yield from balances.drift(y, "efficiency-drift", "Energy per unit", eq.SEC_PJ, "eq. 5")
    for fuel in used(y, "BF"):
        yield from sampling.must_be_measured(y, "NCV", fuel, "table 1, item 7")


CHECKS = (
    history_is_fossil,
    fuels_fit_switch,
    size_fits_option,
    product_is_eligible,
    within_ten_percent,
    long_haul_counts,
    deviation_is_shown,
    grid_conditions,
    quality,
)
