"""Describe, for `verify`, each version of a statement that replaced another."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculators.arithmetic import counted
from ledger.log.opinion import Opinion
from ledger.projections.state import State


@dataclass(frozen=True)
class Replacement:
    statement: int
    version: int
    """The new version. The one that it replaced is one less."""
    event: int
    reason: str
    credits_before: int
    credits: int
    opinions: list[str]
    """The opinions of the replaced version, each with its verifier."""

    @property
    def text(self) -> str:
        before = f"Version {self.version - 1}"
        had = f"had {', and '.join(self.opinions)}, which does not carry over"
        return (
            f"Statement {self.statement} was replaced by its version {self.version} in event "
            f"{self.event}: {counted(self.credits_before, 'credit')} before, and {self.credits:,} "
            f"after. {before} {had if self.opinions else 'had no opinion'}. The reason given: "
            f"{self.reason.rstrip('.')}."
        )


def replacements(state: State, opinions: Sequence[tuple[str, Opinion]]) -> list[Replacement]:
    found = []
    for new in (each for each in state.all_versions if each.version > 1):
        old = state.versions(new.statement)[new.version - 2]
        given = [
            f"a {o.verdict} opinion by {name} on {o.day}"
            for name, o in opinions
            if (o.statement, o.version) == (old.statement, old.version)
        ]
        numbers = new.statement, new.version, new.computed_from
        found.append(Replacement(*numbers, new.reason, old.credits, new.credits, given))
    return found
