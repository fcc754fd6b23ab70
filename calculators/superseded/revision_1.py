"""Revision 1 of each calculator, which release 1.0.0 shipped."""

from collections.abc import Iterator
from dataclasses import replace

from calculators.annual import Annual, equation
from calculators.derivation import cited
from calculators.figure import Figure
from calculators.finding import Finding
from calculators.findings.grid import GRID_WEIGHTS
from calculators.methodology import Methodology
from calculators.superseded import acm0006_1, am0013_1, am0036_1, ams_iii_as_1
from calculators.tools import electricity, methane
from calculators.tools.fuels import dry, quantity

CODES = {"ACM0006": acm0006_1, "AM0013": am0013_1, "AM0036": am0036_1, "AMS-III.AS": ams_iii_as_1}
"""Each module gives the equations that stood `INSTEAD` of today's, and the `CHECKS` that stood
instead of today's, with None for one that did not exist."""


@equation("quantity × (1 − moisture)", "t")
def dry_tonnes(y: Annual, fuel: str) -> Figure:
    """The fuel's tonnes, less moisture only where the fuel says to deduct it."""
    return dry(y, quantity(y, "BF", fuel, "t"), fuel)


def weights_are_fixed(y: Annual) -> Iterator[Finding]:
    if y.option("grid_factor") == "combined" and electricity.EF_electricity(y).known:
        now, first = y.level("w_OM"), y.history(y.period_starts[-1]).level("w_OM")
        if now > first or now < first:
            message = "w_OM is not what it was in the year when this crediting period began."
            yield GRID_WEIGHTS.found(message, cited(now, first), event="EVENT")


def of(today: Methodology) -> Methodology:
    then = CODES[today.code]
    changed = {electricity.weights_are_fixed: weights_are_fixed, **then.CHECKS}
    return replace(
        today,
        revision=1,
        instead={methane.dry_tonnes: dry_tonnes, **then.INSTEAD},
        checks=tuple(filter(None, (changed.get(check, check) for check in today.checks))),
    )
