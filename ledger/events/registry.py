"""The event in which an owner records what a registry issued for a statement."""

from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import Day, Event, Index, MaybeHash, Record, Text, Year
from ledger.events.claims import Tonnes


class RefusedDays(Record):
    """Days of a statement that the registry left out."""

    first_day: Day
    last_day: Day
    ER: Tonnes
    """The ER of these days when the statement was signed, under that statement's revision."""


class RegistryIssuance(Event):
    """One issuance for one vintage of a statement's current version. Several add up."""

    type: Literal["registry_issuance"] = "registry_issuance"
    statement: Index
    vintage: Year
    credits: Index
    """All that the registry issued, including the levy and the buffer."""
    source: Text
    serials: Annotated[tuple[Text, ...], Field(max_length=10_000)] = ()
    """The registry's serial numbers, a block in each text."""
    day: Day | None = None
    levy: Index = 0
    buffer: Index = 0
    refused: Annotated[tuple[RefusedDays, ...], Field(max_length=366)] = ()
    partial: bool = False
    """Whether this is an instalment, with more to come."""
    evidence: MaybeHash = ""
