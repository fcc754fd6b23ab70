"""Compare a year's ER with the estimate in the design document."""

from collections.abc import Iterator

from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited
from calculators.figure import Figure, symbol_of
from calculators.finding import Finding, Rule

ABOVE_ESTIMATE = Rule.explainable(
    "above-estimate",
    "ER is above `ER_estimate`, or a component's above its own, for the same share of the year.",
    "CDM project standard, comparison with the registered estimate",
    "Explain the increase.",
)


def estimate(y: Annual) -> Figure:
    """The registered estimate for the part of the year that counts."""
    return y.level("ER_estimate") * y.share


def above_estimate(y: Annual, ER: Figure) -> Iterator[Finding]:
    return exceeded(y, ER, estimate(y))


def exceeded(y: Annual, ER: Figure, expected: Figure, component: str = "") -> Iterator[Finding]:
    """Flag an ER that is above the `expected` one, for the project or for one component."""
    if expected < ER:
        excess = f"{pretty((ER / expected * 100 - 100).value)} % " if expected > 0 else ""
        message = (
            f"{symbol_of('ER', component)} of {pretty(ER.value)} t is {excess}above the "
            f"estimate of {pretty(expected.value)} t for the year so far."
        )
        yield ABOVE_ESTIMATE.found(message, cited(expected), year=y.year)
