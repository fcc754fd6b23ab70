"""Group the leaves of a derivation by the parameter that each comes from."""

from collections import defaultdict
from collections.abc import Iterable

from calculators.figure import Figure
from ledger.projections.years.stocks import MeanInService

Input = tuple[str, str]
"""A parameter, and what it is of."""


def _inputs(leaf: Figure) -> set[Input]:
    if leaf.readings:
        return {run.key[:2] for run in leaf.readings}
    if isinstance(leaf, MeanInService):
        return {(leaf.group.name, leaf.group.of)}
    if leaf.label and leaf.label.kind == "grid":
        return {(leaf.label.name, "grid")}
    if leaf.label and leaf.label.kind in ("fixed", "default"):
        return {(leaf.label.name, leaf.label.of)}
    return set()


def leaves_by_input(leaves: Iterable[Figure]) -> dict[Input, list[Figure]]:
    """Group leaves by input, in order of name. A product of two series is listed under both."""
    found: dict[Input, list[Figure]] = defaultdict(list)
    for leaf in leaves:
        for which in _inputs(leaf):
            found[which].append(leaf)
    return dict(sorted(found.items()))
