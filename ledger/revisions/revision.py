"""What one revision of the rules consists of: how a ledger is read, and which equations apply."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from calculators.annual import Replacements
from calculators.result import Reduction
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.revisions import superseded


@dataclass(frozen=True)
class Revision:
    number: int
    annual_set: type[AnnualSet]
    """Reads a year's totals, levels and choices from the ledger."""
    year_reduction: Callable[[AnnualSet], Reduction]
    """Calculates a year, with any changes and forfeits inside it."""
    can_read: Callable[[State], bool]
    """Whether this revision knew every kind of fact that a ledger holds."""
    can_restate: bool
    """Whether it could sign a statement that only restates earlier ones."""
    can_replace: bool
    """Whether it knew later versions of a statement, and the registry's issuance."""
    names_date_changes: bool
    """Whether a restatement names a changed crediting period or lifetime among its causes."""
    issues_skipped_days: bool
    """Whether it issued credits for days that an earlier statement had passed over."""

    @cached_property
    def superseded_equations(self) -> Replacements:
        """For each of today's equations that has changed since this revision, the version that
        this revision used. That is the first one found from its own folder onwards."""
        folders = (each.name for each in pkgutil.iter_modules(superseded.__path__))
        numbers = sorted(int(name.removeprefix("revision_")) for name in folders)
        found: Replacements = {}
        for number in (each for each in numbers if each >= self.number):
            module = importlib.import_module(f"{superseded.__name__}.revision_{number}.equations")
            found = {**module.EQUATIONS, **found}
        return found
