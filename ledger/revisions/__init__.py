"""Every revision of the rules. Each is the one before it with some parts replaced.

A statement records the number of its revision, and is always recomputed under that one. Checks are
no part of a revision: only today's exist. docs/architecture.md says how to add a revision.
"""

from dataclasses import replace
from functools import cache

from calculators import registry
from calculators.methodology import Methodology
from ledger.errors import NewerRelease, VerificationFailed
from ledger.events.claims import Statement
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.emission_reduction import reduction
from ledger.revisions.revision import Revision
from ledger.revisions.superseded.revision_1.annual_set import AnnualSet1, can_read
from ledger.revisions.superseded.revision_2 import year_in_parts
from ledger.revisions.superseded.revision_2.annual_set import AnnualSet2
from ledger.revisions.superseded.revision_2.annual_set import can_read as can_read_2

__all__ = [
    "LATEST",
    "Revision",
    "is_older",
    "is_superseded",
    "methodologies",
    "methodology",
    "numbered",
]

REVISION_1 = Revision(
    number=1,
    annual_set=AnnualSet1,
    year_reduction=year_in_parts.reduction,
    can_read=can_read,
    can_restate=False,
    can_replace=False,
    names_date_changes=False,
    issues_skipped_days=True,
)
REVISION_2 = replace(
    REVISION_1,
    number=2,
    annual_set=AnnualSet2,
    can_read=can_read_2,
    can_restate=True,
    names_date_changes=True,
    issues_skipped_days=False,
)
REVISION_3 = replace(
    REVISION_2,
    number=3,
    can_read=lambda state: True,
    can_replace=True,
    annual_set=AnnualSet,
    year_reduction=reduction,
)

REVISIONS = (REVISION_1, REVISION_2, REVISION_3)
LATEST = REVISIONS[-1]


def numbered(number: int | None) -> Revision:
    """Look a revision up by its number. None gives the latest."""
    if number is None:
        return LATEST
    for revision in REVISIONS:
        if revision.number == number:
            return revision
    if number > LATEST.number:
        raise NewerRelease(
            f"Revision {number} of the calculator is from a newer release. Upgrade Tonnebook."
        )
    raise VerificationFailed(f"There is no revision {number} of the calculator.")


def is_older(revision: Revision, other: Revision) -> bool:
    return revision.number < other.number


def is_superseded(statement: Statement) -> bool:
    """Whether a statement was made under an earlier revision than the latest."""
    return numbered(statement.revision) is not LATEST


@cache
def methodology(code: str, revision: int | None = None) -> Methodology:
    """Describe a built-in methodology: its parameters, choices and conditions."""
    return replace(registry.methodology(code), revision=numbered(revision).number)


def methodologies() -> list[Methodology]:
    """Describe each built-in methodology."""
    return [methodology(each.code) for each in registry.methodologies()]
