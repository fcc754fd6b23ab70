"""Checks that hold under every methodology, driven by its declarations and its derivation."""

import re
from collections.abc import Iterable, Iterator

from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import Trial, cited
from calculators.figure import Figure, Label
from calculators.finding import Finding
from calculators.findings.inputs import DEFAULT_MISAPPLIED
from calculators.findings.quality import ABOVE_ESTIMATE, DEFAULT_BOUND, GWP_VINTAGE, TAKEN_AS_DRY
from calculators.methodology import Methodology
from calculators.quality import sampling
from calculators.tools.methane import dry_tonnes, moisture_of


def samples(y: Annual, methodology: Methodology) -> Iterator[Finding]:
    for parameter in methodology.parameters:
        for of in y.subjects(parameter.name) if parameter.sampling else ():
            yield from sampling.frequency(y, parameter, of)


def gwp_vintage(y: Annual, trial: Trial) -> Iterator[Finding]:
    due = 21 if y.year <= 2012 else 25 if y.year <= 2020 else None
    GWP = y.level("GWP_CH4")
    if due and (due < GWP or due > GWP) and GWP in trial.nodes:
        message = f"GWP_CH4 is {pretty(GWP.value)}, but the CDM's value for this vintage is {due}."
        since = max([*map(y.since, GWP.events), "2013" if due == 25 else ""])
        entry = "gwp/sar" if due == 21 else "gwp/ar4"
        yield GWP_VINTAGE.found(message, cited(GWP), entry=entry, since=since)


def estimate(y: Annual) -> Figure:
    """The registered estimate for the part of the year that counts."""
    return y.level("ER_estimate") * y.share


def above_estimate(y: Annual, ER: Figure) -> Iterator[Finding]:
    expected = estimate(y)
    if expected < ER:
        excess = f"{pretty((ER / expected * 100 - 100).value)} % " if expected > 0 else ""
        message = (
            f"ER of {pretty(ER.value)} t is {excess}above the estimate of "
            f"{pretty(expected.value)} t for the year so far."
        )
        yield ABOVE_ESTIMATE.found(message, cited(expected), year=y.year)


def _defaults_used(trial: Trial) -> Iterable[tuple[Label, list[Figure]]]:
    """Each default in each year, with all its leaves. A year in parts has one for each part."""
    used: dict[object, tuple[Label, list[Figure]]] = {}
    for leaf in trial.leaves:
        if (label := leaf.label) and label.kind == "default":
            key = (label.name, label.of, label.year, leaf.events[0])
            used.setdefault(key, (label, []))[1].append(leaf)
    return used.values()


def defaults(y: Annual, trial: Trial) -> Iterator[Finding]:
    """A default that is meant for one side, or has a range, should be taken so as to lower ER.

    The name of its entry in the catalogue ends in that side, or in its place in the range.
    """
    for label, leaves in _defaults_used(trial):
        leaf = leaves[0]
        entry, ending = label.meaning, re.split("[/-]", label.meaning)[-1]
        if ending not in ("lower", "default", "upper", "project", "baseline"):
            continue
        effect = trial.effect_of(leaves)
        wanted, side = ("lower", "baseline") if effect > 0 else ("upper", "project")
        if not effect or ending in (wanted, side):
            continue
        name, of, since = label.name, label.of, y.since(leaf.events[0])
        if ending in ("project", "baseline"):
            message = f"{entry} is meant for {ending} emissions, but counts towards the {side}'s."
            tool = entry.partition("/")[0].upper()
            yield DEFAULT_MISAPPLIED.found(
                message, leaf.events, basis=tool, name=name, of=of, since=since
            )
        else:
            message = f"{label.symbol} takes the {ending} value, but the {wanted} bound lowers ER."
            other = entry.removesuffix(ending) + wanted
            yield DEFAULT_BOUND.found(
                message, leaf.events, entry=other, name=name, of=of, since=since
            )


def dry_matter(y: Annual, trial: Trial) -> Iterator[Finding]:
    """The fuels whose tonnes go into a factor per dry tonne with no moisture taken off."""
    labels = (figure.label for figure in trial.nodes if figure.label and figure.value)
    fuels = {each.of for each in labels if (each.name, each.year) == (dry_tonnes.name, y.year)}
    for fuel in sorted(fuels & y.fuels.keys()):
        if moisture_of(y, fuel) is None:
            message = f"{fuel} has no moisture, so a factor per dry tonne takes its tonnes as dry."
            yield TAKEN_AS_DRY.found(message, [y.fuels[fuel].event], fuel=fuel)
