"""Events for the project's statements, and for verifiers' opinions of them."""

from collections.abc import Hashable
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import Day, Event, Index, Name, Record, Remark, Text, Year

Tonnes = Annotated[str, Field(pattern=r"^-?[0-9]+(\.[0-9]+)?$", max_length=400)]


class StatedFinding(Record):
    """A finding as a signed statement records it."""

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
    """An event that caused a restatement, with the reason given for it."""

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
    """One year's figures to date in a statement, with its carry-forward and credits."""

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
    """The credits that earlier statements claimed for this year."""
    issuable: Index
    carried_out: Tonnes
    unclaimed: Index
    findings: tuple[StatedFinding, ...]
    serials: Serials | None = None
    restated: Restatement | None = None
    taken_as_issued: Tonnes | None = None
    """What carry-forward took as already issued, if the registry's issuance made that differ from
    `issued`."""

    @property
    def already_issued(self) -> Decimal:
        """What carry-forward took off this year's ER."""
        return Decimal(self.taken_as_issued or self.issued)


class Statement(Event):
    """A claim of credits for a period, with the figures of every year so far."""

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
    version: Annotated[Index, Field(ge=1)] = 1
    reason: Remark = ""
    """Why it replaces the version before it."""

    @property
    def slot(self) -> Hashable:
        return "statement", self.statement, self.version

    @property
    def name(self) -> str:
        """The number as messages give it: 3 for a first version, and 3.2 for a second."""
        return f"{self.statement}.{self.version}" if self.version > 1 else str(self.statement)

    @property
    def as_of(self) -> str:
        """The `as_of` that gives the state from which this version was computed."""
        return f"statement:{self.statement}.{self.version}"

    @property
    def days_by_vintage(self) -> dict[int, tuple[date, date]]:
        """The first and last day that it covers in each year."""
        spans = {
            v.year: (max(v.first_day, self.first_day), min(v.last_day, self.last_day))
            for v in self.years
        }
        return {year: (first, last) for year, (first, last) in spans.items() if first <= last}


class Attestation(Event):
    """A verifier's signed opinion. It can be signed without access to the ledger, and an owner
    may then add it."""

    type: Literal["attestation"] = "attestation"
    note: Text

    @property
    def slot(self) -> Hashable:
        return "attestation", self.note
