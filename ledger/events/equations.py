"""The event that records a project's own equations: a monitoring plan, or a whole methodology."""

from collections.abc import Hashable
from typing import Literal

from calculators.formulas.file_tables import Tables
from ledger.events.base import Remark
from ledger.events.facts import Dated


class Equations(Dated):
    """A plan or methodology file. From its day, it wholly replaces the earlier one of its kind."""

    type: Literal["equations"] = "equations"
    tables: Tables
    reason: Remark = ""

    @property
    def kind(self) -> Literal["methodology", "plan"]:
        return "methodology" if self.tables.methodology else "plan"

    @property
    def slot(self) -> Hashable:
        return "equations", self.kind, self.since
