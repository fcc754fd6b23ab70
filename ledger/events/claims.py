"""The project's statements, and verifiers' opinions of them."""

from collections.abc import Hashable
from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import Day, Event, Index, Name, Record, Text, Year

Tonnes = Annotated[str, Field(pattern=r"^-?[0-9]+(\.[0-9]+)?$", max_length=400)]


class StatedFinding(Record):
    code: Name
    severity: Literal["blocking", "warning"]
    message: str
    paragraph: str
    remedy: str
    events: tuple[Index, ...] = ()
    answer: str = ""
    answer_event: Index | None = None
    asked: bool = False
    """Whether it would have blocked without its answer."""


class Cause(Record):
    event: Index
    reason: str


class Restatement(Record):
    """How a period that an earlier statement covered has changed since."""

    statement: Index
    ER_before: Tonnes
    ER_now: Tonnes
    causes: tuple[Cause, ...]


class Serials(Record):
    first: Index
    last: Index


class Vintage(Record):
    year: Year
    first_day: Day
    last_day: Day
    BE: Tonnes
    PE: Tonnes
    LE: Tonnes
    withheld: Tonnes
    ER: Tonnes
    terms: dict[str, Tonnes]
    carried_in: Tonnes
    issued: Index
    issuable: Index
    carried_out: Tonnes
    unclaimed: Index
    findings: tuple[StatedFinding, ...]
    serials: Serials | None = None
    restated: Restatement | None = None


class Statement(Event):
    type: Literal["statement"] = "statement"
    statement: Index
    first_day: Day
    last_day: Day
    computed_from: Index
    """The size of the tree that it follows from, which is also its own event number."""
    methodology: Name
    revision: Index
    credits: Index
    years: tuple[Vintage, ...]
    restates: bool = False
    """It covers no new day, so `first_day` is the day after `last_day`, and it has no credits."""

    @property
    def slot(self) -> Hashable:
        return "statement", self.statement


class Attestation(Event):
    """A verifier's signed note. It needs no access to the ledger, so an owner may bring it in."""

    type: Literal["attestation"] = "attestation"
    note: Text

    @property
    def slot(self) -> Hashable:
        return "attestation", self.note
