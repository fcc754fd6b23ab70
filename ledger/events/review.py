"""Events for a verifier's requests and the owner's answers. None can be revised or retracted."""

from collections.abc import Hashable
from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import Event, Index, MaybeHash, Name, Text

MOST_EVENTS_NAMED = 1000


class Review(Event):
    """A verifier's signed note that raises, closes or reopens a request.

    It needs no access to the ledger, so an owner may bring it in.
    """

    type: Literal["review"] = "review"
    note: Annotated[str, Field(min_length=1, max_length=100_000)]

    @property
    def slot(self) -> Hashable:
        return "review", self.note


class Answer(Event):
    """An owner's answer to a request, with the corrections that were made for it."""

    type: Literal["answer"] = "answer"
    request: Name
    text: Text
    events: Annotated[tuple[Index, ...], Field(max_length=MOST_EVENTS_NAMED)] = ()
    evidence: MaybeHash = ""
