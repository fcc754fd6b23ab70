"""Check that each default value is the conservative one, and that GWP_CH4 fits the vintage."""

import re
from collections.abc import Iterable, Iterator

from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import Trial, cited
from calculators.figure import Figure, Label
from calculators.finding import Finding, Rule

GWP_VINTAGE = Rule(
    "gwp-vintage",
    "warns",
    "`GWP_CH4` is not the CDM's for the vintage: 21 to 2012, and 25 from 2013 to 2020.",
    "CDM standard for the application of global warming potentials",
    "Take the CDM's value.",
    "default GWP_CH4 {entry} --from {since} --reason TEXT",
)
DEFAULT_BOUND = Rule(
    "default-bound",
    "warns",
    "A default is not at the end of its range that lowers ER.",
    "TOOL03; the methodology's rule to choose values conservatively",
    "Justify it in a note, or take the other bound.",
    "default {name} {entry} --of {of} --from {since} --reason TEXT",
)
DEFAULT_MISAPPLIED = Rule(
    "default-misapplied",
    "blocks",
    "A default that is conservative on one side, baseline or project, is used on the other.",
    "The tool that gives the default",
    "Replace it with the project's own value, or with the default for this side.",
    "value {name} VALUE UNIT --of {of} --from {since} --source TEXT --reason TEXT",
)


def gwp_vintage(y: Annual, trial: Trial) -> Iterator[Finding]:
    """Flag a GWP of methane that is not the CDM's for the year."""
    expected = 21 if y.year <= 2012 else 25 if y.year <= 2020 else None
    GWP = y.level("GWP_CH4")
    if expected and (expected < GWP or expected > GWP) and GWP in trial.nodes:
        message = (
            f"GWP_CH4 is {pretty(GWP.value)}, but the CDM's value for this vintage is {expected}."
        )
        since = max([*map(y.since, GWP.events), "2013" if expected == 25 else ""])
        entry = "gwp/sar" if expected == 21 else "gwp/ar4"
        yield GWP_VINTAGE.found(message, cited(GWP), entry=entry, since=since)


def _defaults_used(trial: Trial) -> Iterable[tuple[Label, list[Figure]]]:
    """List each default that is used in each year, with its figure in each part of that year."""
    used: dict[object, tuple[Label, list[Figure]]] = {}
    for leaf in trial.leaves:
        if (label := leaf.label) and label.kind == "default":
            key = (label.name, label.of, label.year, leaf.events[0])
            used.setdefault(key, (label, []))[1].append(leaf)
    return used.values()


def conservative_side(y: Annual, trial: Trial) -> Iterator[Finding]:
    """Flag defaults that are meant for the other side, or are not at the bound that lowers ER.

    The name of a default's entry in the catalogue ends in its side, or in its place in the range.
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
