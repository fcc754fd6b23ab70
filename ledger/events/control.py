"""Events that govern the log itself: commits, time, keys, access and corrections."""

from collections.abc import Hashable
from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import Field

from ledger.events import facts
from ledger.events.base import Event, Hash, Index, Instant, Name, Remark, Role, Text
from ledger.events.equations import Equations

Revisable = (
    facts.Reading
    | facts.FixedValue
    | facts.DefaultChoice
    | facts.Choice
    | facts.Declaration
    | facts.Fuel
    | facts.Meter
    | facts.MeterPlan
    | facts.Opening
    | facts.Particular
    | facts.Calibration
    | facts.UnitMeaning
    | facts.CreditingPeriod
    | facts.Lifetime
    | facts.Component
    | Equations
    | facts.GridPlant
    | facts.GridLoad
    | facts.GridDispatch
)

Moment = Annotated[str, Field(pattern=r"^[0-9]{4}(-[0-9]{2}){2}T[0-9:]{8}\.[0-9]{6}Z$")]
Offsets = tuple[tuple[Instant, Annotated[int, Field(ge=-16 * 3600, le=16 * 3600)]], ...]
"""Each is an instant, and the seconds by which a zone's clocks are ahead of UTC from then on."""


def moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"


class Commit(Event):
    """The last leaf of a commit. Its author signs the tree that ends with it."""

    type: Literal["commit"] = "commit"
    author: Name
    at: Moment
    message: Remark


class ZoneOffsets(Event):
    """The offsets of the project's time zone, from the first instant listed."""

    type: Literal["zone"] = "zone"
    release: Name
    """The release of the IANA database that they were read from, such as 2025a."""
    offsets: Annotated[Offsets, Field(min_length=1, max_length=2000)]


class ClockReset(Event):
    """An owner's declaration that earlier commits are dated too late.

    The commit that holds it may be dated earlier than the one before it.
    """

    type: Literal["clock"] = "clock"
    reason: Text


class Stamp(Event):
    """An RFC 3161 time stamp. It shows that the head of `size` events existed by `time`."""

    type: Literal["stamp"] = "stamp"
    size: Index
    time: Moment
    authority: Name
    reply: Annotated[str, Field(pattern=r"^[A-Za-z0-9+/]+={0,2}$", max_length=100_000)]
    """The authority's whole TimeStampResp, in base64."""


class KeyGrant(Event):
    type: Literal["key_grant"] = "key_grant"
    key: Name
    role: Role


class KeyRevocation(Event):
    type: Literal["key_revocation"] = "key_revocation"
    name: Name
    reason: Remark = ""


class Token(Event):
    """Lets whoever holds the token with this hash read the ledger over HTTP."""

    type: Literal["token"] = "token"
    name: Name
    sha256: Hash

    @property
    def slot(self) -> Hashable:
        return "token", self.name


class Publication(Event):
    """Lets anyone read the ledger over HTTP, until it is retracted."""

    type: Literal["publication"] = "publication"

    @property
    def slot(self) -> Hashable:
        return "publication"


class Revision(Event):
    type: Literal["revision"] = "revision"
    replaces: Index
    reason: Text
    replacement: Annotated[Revisable, Field(discriminator="type")]


class Retraction(Event):
    type: Literal["retraction"] = "retraction"
    replaces: Index
    reason: Text
