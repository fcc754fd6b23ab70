"""Free the parameter sets of a calculation as soon as nothing uses the calculation.

The sets refer to one another, so Python would keep them, and all their figures, until its garbage
collector next ran. Finding them that way takes a fifth as long as calculating and checking them.
"""

from __future__ import annotations

from collections.abc import Callable

from calculators.annual import Replacements
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.day_sets import Extent, ReversedDirections, Years
from ledger.projections.years.timeline import Timeline


class SetOwner:
    """Makes the parameter sets of one timeline, and empties them when it is itself freed.

    Whoever keeps one of its sets must therefore keep the owner too, or get the set from `hand_out`.
    Using an emptied set raises `AttributeError`. Figures and findings stay whole.
    """

    def __init__(
        self,
        timeline: Timeline,
        kind: Callable[[Years[AnnualSet], Extent], AnnualSet],
        instead: Replacements,
    ) -> None:
        self._timeline, self._kind, self._instead = timeline, kind, instead
        self._years: dict[ReversedDirections, Years[AnnualSet]] = {}
        self._lenders: set[SetOwner] = set()

    def years(self, reversed_directions: ReversedDirections) -> Years[AnnualSet]:
        if reversed_directions not in self._years:
            made = Years(self._timeline, self._kind, reversed_directions, self._instead)
            self._years[reversed_directions] = made
        return self._years[reversed_directions]

    def borrow(self, y: AnnualSet, lender: SetOwner) -> None:
        """Use a set of another owner for its days, unless this one has made its own already."""
        if lender is not self:
            self._lenders.add(lender)
            self.years(y.years.reversed_directions).made.setdefault(y.extent, y)

    def hand_out(self, y: AnnualSet) -> AnnualSet:
        """Return a set that may be kept for any time. It now refers to this owner, so that only
        the garbage collector frees them, and only when none of the sets is in use."""
        y.years.owners.add(self)
        return y

    def __del__(self) -> None:
        for years in self._years.values():
            years.empty()
