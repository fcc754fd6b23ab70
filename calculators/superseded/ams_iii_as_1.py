"""Where revision 1 of AMS-III.AS differs from today's. Its tests took the days that count."""

from collections.abc import Iterator

from calculators.ams_iii_as import checks
from calculators.ams_iii_as import equations as eq
from calculators.annual import Annual, Equation
from calculators.derivation import cited, problems
from calculators.finding import Finding
from calculators.findings.applicability import INPUT_RATIO, NO_BIOMASS, OPTION_1_LIMIT
from calculators.findings.choices import TRANSPORT_REQUIRED
from calculators.quality.balances import differs
from calculators.tools.fuels import used
from calculators.tools.history import history


def fuels_fit_production(y: Annual) -> Iterator[Finding]:
    if eq.P_prod(y, y) > 0 and y.subjects("BF") and not used(y, "BF"):
        yield NO_BIOMASS.found(NO_BIOMASS.cause, cited(eq.P_prod(y, y)), year=y.year)
    else:
        yield from checks.fuels_fit_production(y)


def size_fits_option(y: Annual) -> Iterator[Finding]:
    if y.choice("option") == "1" and 20_000 * y.share <= eq.BE(y) - eq.PE(y) - eq.LE(y):
        message = "Option 1 gives reductions at a rate of 20,000 t a year or more."
        yield OPTION_1_LIMIT.found(message, y.choice_events("option"), year=y.year)


def input_is_unchanged(y: Annual) -> Iterator[Finding]:
    if y.has("I") and y.has("P"):
        now, before = checks.input_per_product(y), checks.input_per_product(*history(y))
        if differs(now, before, "0.1"):
            yield INPUT_RATIO.found(INPUT_RATIO.cause, cited(now, before), year=y.year)


def long_haul_counts(y: Annual) -> Iterator[Finding]:
    if y.choice("transport") == "none" and used(y, "BF"):
        ref, distance = "paragraph 29", y.level("distance")
        yield from problems(distance, paragraph=ref)
        if distance > 200:
            message = "On average, biomass travels over 200 km."
            yield TRANSPORT_REQUIRED.found(message, cited(distance), basis=ref, since="")


INSTEAD: dict[Equation[...], Equation[...]] = {}
CHECKS = {
    checks.cofired_fuel_is_recorded: None,
    checks.fuels_fit_production: fuels_fit_production,
    checks.fuel_fits_history: None,
    checks.size_fits_option: size_fits_option,
    checks.input_is_unchanged: input_is_unchanged,
    checks.long_haul_counts: long_haul_counts,
}
