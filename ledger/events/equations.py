"""A project's own equations: a monitoring plan, or a whole methodology."""

from typing import Literal

from ledger.events.facts import Dated


class Equations(Dated):
    type: Literal["equations"] = "equations"
