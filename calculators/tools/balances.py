"""Cross-checks that methodologies share: stocks, energy, and drift from earlier years."""

from collections.abc import Callable, Iterator

from calculators import sources
from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import Figure, Operand, total
from calculators.finding import REVISE_ANY, REVISE_EVENT, Finding, Rule
from calculators.tools.fuel_energy import quantity, rebased, used

STOCK_BALANCE = Rule.explainable(
    "stock-balance",
    "`stock_open` + `purchased` − `stock_close` is over 5 % from what was burned, or is not "
    "recorded.",
    remedy="Record `purchased`, `stock_open` and `stock_close` for each fuel, revise what is "
    "wrong, or explain why they do not balance.",
)
EFFICIENCY_DRIFT = Rule.explainable(
    "efficiency-drift", "Efficiency is over 15 % from its mean in the three years before."
)
ENERGY_BALANCE = Rule(
    "energy-balance",
    "blocks",
    "A year's useful energy is over 110 % of the energy fired. From 100 % to 110 % it warns.",
    "The methodology's cross-check of output against fuel",
    "Look for a wrong unit in the output, the fuel or its calorific value, and for fuel that is "
    "not recorded.",
    REVISE_ANY,
)
IMPLAUSIBLE_VALUE = Rule(
    "implausible-value",
    "asks",
    "A level, fixed or sampled, lies outside its plausible range. So too a ratio of two totals, "
    "such as a boiler's heat to its fuel, that only a wrong unit explains.",
    sources.REPORTING_CHECKS,
    "Check its unit, above all for a factor of 1,000, or % against a plain fraction.",
    REVISE_EVENT,
)

STOCK_TOLERANCE = "0.05"
DRIFT_TOLERANCE = "0.15"
MOST_EFFICIENT = "1.1"
"""On net calorific value, a condensing boiler can pass 100 %."""
_CONSUMED = ("BF", "FC", "FC_site", "FC_transport")


def differs(value: Figure, reference: Figure, tolerance: Operand) -> bool:
    """Whether a value is further from a reference than this share of the reference."""
    allowed = (-reference if reference < 0 else reference) * tolerance
    return value - reference > allowed or reference - value > allowed


def stocks(y: Annual, ref: str) -> Iterator[Finding]:
    """Compare opening stock + purchases − closing stock with what was burned."""
    unbalanced = []
    for fuel in sorted({fuel for name in _CONSUMED for fuel in used(y, name)}):
        if not all(y.has(name, fuel) for name in ("purchased", "stock_open", "stock_close")):
            unbalanced.append(fuel)
            continue
        unit = next(iter(y.amounts("purchased", fuel)))
        opening, closing = (
            rebased(y, y.level(name, fuel), fuel, unit) for name in ("stock_open", "stock_close")
        )
        balance = opening + quantity(y, "purchased", fuel, unit) - closing
        burned = total(quantity(y, name, fuel, unit) for name in _CONSUMED)
        for problem in problems(balance, burned):
            message = f"The stock of {fuel} cannot be balanced: {problem.message}"
            yield STOCK_BALANCE.found(message, basis=ref, year=y.year)
        if differs(burned, balance, STOCK_TOLERANCE):
            message = (
                f"{pretty(burned.value)} {unit} of {fuel} were burned, but stocks and purchases "
                f"give {pretty(balance.value)} {unit}: more than 5 % apart."
            )
            yield STOCK_BALANCE.found(message, cited(balance, burned), basis=ref, year=y.year)
    if unbalanced:
        message = f"No balance of stocks and purchases can be made for {', '.join(unbalanced)}."
        events = (y.fuels[fuel].event for fuel in unbalanced)
        yield STOCK_BALANCE.found(message, events, basis=ref, year=y.year)


def drift(
    y: Annual, rule: Rule, what: str, measure: Callable[[Annual], Figure], ref: str
) -> Iterator[Finding]:
    """Compare a figure with its mean over the three crediting years before."""
    now = measure(y)
    before = [measure(past) for past in y.earlier()[-3:]] if now > 0 else []
    before = [figure for figure in before if figure > 0 and figure.unit == now.unit]
    if before and differs(now, mean := total(before) / len(before), DRIFT_TOLERANCE):
        message = (
            f"{what} is {pretty(now.value)}, against {pretty(mean.value)} in earlier years: "
            "more than 15 % apart."
        )
        yield rule.found(message, cited(now), basis=ref, year=y.year)


def energy(y: Annual, efficiency: Callable[[Annual], Figure], ref: str) -> Iterator[Finding]:
    """Flag a year whose useful energy exceeds the energy fired.

    Over part of a year, fuel and output may be out of step. That only warns, if the year's credited
    days balance.
    """
    now = efficiency(y)
    if now > 1:
        message = (
            f"Useful energy in {y.year} is {pretty((now * 100).value)} % of the energy fired: "
            "more came out than went in."
        )
        found = ENERGY_BALANCE.found(message, cited(now), basis=ref)
        possible = now <= MOST_EFFICIENT or efficiency(y.credited()) <= MOST_EFFICIENT
        yield found.as_warning() if possible else found


def proportion(y: Annual, what: str, share: Figure, least: str, ref: str) -> Iterator[Finding]:
    """Flag a ratio of two totals that is so small that one of them must be in a wrong unit.

    A comparison of years cannot show a unit that was always wrong. `checks.implausible_values`
    raises the same code for levels.
    """
    if share > 0 and share < least:
        message = f"In {y.year}, {what} is {pretty((share * 100).value)} %, too low for any plant."
        events = cited(share)
        named = {f"{what} in {y.year}": max(events, default=0)}
        yield IMPLAUSIBLE_VALUE.found(message, events, basis=ref, named=named, event="EVENT")
