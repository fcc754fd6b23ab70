"""Checks that hold under every methodology, driven by its declarations and its derivation."""

from collections.abc import Iterator
from functools import partial
from operator import is_

from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import Trial, cited
from calculators.figure import Figure
from calculators.finding import Finding, blocking, warning
from calculators.methodology import Methodology
from calculators.quality import ranges, sampling


def levels(y: Annual, methodology: Methodology) -> Iterator[Finding]:
    for parameter in methodology.parameters:
        if parameter.ranges or parameter.sampling:
            for of in y.subjects(parameter.name):
                yield from ranges.plausibility(y, parameter, of)
                yield from sampling.frequency(y, parameter, of)


def gwp_vintage(y: Annual, trial: Trial) -> Iterator[Finding]:
    due = 21 if y.year <= 2012 else 25 if y.year <= 2020 else None
    GWP = y.level("GWP_CH4")
    if due and (due < GWP or due > GWP) and GWP in trial.nodes:
        yield warning(
            "gwp-vintage",
            "CDM standard for the application of global warming potentials",
            f"GWP_CH4 is {pretty(GWP.value)}, but the CDM's value for this vintage is {due}.",
            f"Run `tonnebook default GWP_CH4 gwp/{'sar' if due == 21 else 'ar4'} --from YEAR`.",
            cited(GWP),
        )


def estimate(y: Annual) -> Figure:
    """The registered estimate for the part of the year that counts."""
    return y.level("ER_estimate") * y.share


def above_estimate(y: Annual, ER: Figure) -> Iterator[Finding]:
    expected = estimate(y)
    if expected < ER:
        excess = f"{pretty((ER / expected * 100 - 100).value)} % " if expected > 0 else ""
        yield warning(
            "above-estimate",
            "CDM project standard, comparison with the registered estimate",
            f"ER of {pretty(ER.value)} t is {excess}above the estimate of "
            f"{pretty(expected.value)} t for this period.",
            "Explain the increase with `tonnebook note TEXT --answers above-estimate`.",
            cited(expected),
        )


def default_bounds(trial: Trial) -> Iterator[Finding]:
    """A default with a range should be taken at the end that lowers ER."""
    for leaf in trial.leaves:
        label = leaf.label
        if label is None or label.kind != "default":
            continue
        bound = label.meaning.rpartition("/")[2]
        project_only = label.meaning.endswith("-project")
        if bound not in ("lower", "default", "upper") and not project_only:
            continue
        effect = trial.effect(partial(is_, leaf))
        wanted = "lower" if effect > 0 else "upper"
        if project_only and effect > 0:
            yield blocking(
                "default-misapplied",
                "TOOL05",
                f"{label.meaning} is set high for project emissions, but here it raises ER.",
                f"Record the grid's own {label.name}.",
                leaf.events,
            )
        elif effect and not project_only and bound != wanted:
            yield warning(
                "default-bound",
                "TOOL03; the methodology's rule to choose values conservatively",
                f"{label.symbol} takes the {bound} value, but the {wanted} bound lowers ER.",
                f"Choose {label.meaning.removesuffix(bound)}{wanted}, or justify this in a note.",
                leaf.events,
            )
