"""Events that govern the log itself: commits, keys, access and corrections."""

from collections.abc import Hashable
from typing import Annotated, Literal

from pydantic import Field

from ledger.events import facts
from ledger.events.base import Event, Hash, Index, Name, Remark, Role, Text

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
    | facts.GridPlant
    | facts.GridLoad
    | facts.GridDispatch
)


class Commit(Event):
    """The last leaf of a commit. Its author signs the tree that ends with it."""

    type: Literal["commit"] = "commit"
    author: Name
    at: Annotated[str, Field(pattern=r"^[0-9]{4}(-[0-9]{2}){2}T[0-9:]{8}\.[0-9]{6}Z$")]
    message: Remark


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
