"""Who may commit what. A commit is judged by the keys in force just before it.

- The first commit names its own author as an owner.
- An owner may do everything but sign an opinion or an entry on a request. Those carry the
  verifier's own signature, so an owner may bring them in.
- A recorder may add and correct readings and calibrations, and add evidence, time stamps and a
  survey's draw.
- A verifier may add notes, attestations and entries on requests.
- Any key may record a ledger's first zone offsets. Only an owner may change them.
- A name stays with one key for good, and there is always an owner.
"""

from collections.abc import Mapping

from ledger.errors import InputError, NotAllowed
from ledger.events.base import Event
from ledger.events.control import KeyGrant, KeyRevocation, ZoneOffsets
from ledger.events.facts import Note
from ledger.integrity.signed_log import Holder
from ledger.log.notes import public_key

READINGS = "reading"
FIRST_OFFSETS = "first_zone"
_ALSO_ALLOWED = {
    "recorder": {
        READINGS,
        "calibration",
        "evidence",
        "import",
        "stamp",
        "survey_draw",
        FIRST_OFFSETS,
    },
    "verifier": {"note", "attestation", "review", FIRST_OFFSETS},
}


def act_of(event: Event, *, has_offsets: bool) -> str:
    """Return the kind of act that recording or revising this event is. For most events, that is
    their type."""
    if isinstance(event, Note) and event.covers:
        return "signed_answer"
    if isinstance(event, ZoneOffsets) and not has_offsets:
        return FIRST_OFFSETS
    return event.type


def act_of_retracting(old: Event | None) -> str:
    """Return the kind of act that retracting this event is. It is not used for readings, or
    imports of readings."""
    kind = old.type if old else ""
    for_owners = {
        "import": "grid_plant",
        "stamp": "stamp_that_stands",
        "survey_draw": "drawn_sample",
    }
    return for_owners.get(kind, kind)


def active(holders: Mapping[str, Holder], name: str) -> Holder:
    holder = holders.get(name)
    if holder is None:
        raise NotAllowed(
            f"The key '{name}' is unknown to this ledger. An owner grants it with "
            "`tonnebook key grant PUBLIC_KEY --role ROLE`."
        )
    if holder.revoked is not None:
        raise NotAllowed(f"The key '{name}' was revoked by event {holder.revoked}.")
    return holder


def is_owner(holders: Mapping[str, Holder], name: str) -> bool:
    """Whether the key is an owner's, or was when it was revoked."""
    return name in holders and holders[name].role == "owner"


def check_role(name: str, holder: Holder, acts: Mapping[str, int]) -> None:
    """Refuse a commit whose author's role does not allow all its acts. `acts` gives the first
    event of each kind."""
    for act, number in acts.items():
        if holder.role != "owner" and act not in _ALSO_ALLOWED[holder.role]:
            raise NotAllowed(
                f"The key '{name}' has the role {holder.role}, which may not record or change "
                f"{'an' if act[0] in 'aeio' else 'a'} {act.replace('_', ' ')} (event {number})."
            )


def _keep_an_owner(holders: Mapping[str, Holder]) -> None:
    if not any(each.role == "owner" and each.revoked is None for each in holders.values()):
        raise NotAllowed("That would leave no owner. Grant another key the owner role first.")


def grant(holders: dict[str, Holder], number: int, event: KeyGrant) -> None:
    key = public_key(event.key)
    for name, other in holders.items():
        if (name == key.name) != (public_key(other.key).raw == key.raw):
            raise InputError(
                f"A name stays with one key, and '{name}' was granted by event {other.granted}. "
                "Make a new key under a new name."
            )
    before = holders.get(key.name)
    if before and before.role == event.role and before.revoked is None:
        raise InputError(f"'{key.name}' already has the role {event.role}.")
    earlier = (*before.earlier_roles, (before.granted, before.role)) if before else ()
    holders[key.name] = Holder(event.key, event.role, number, earlier_roles=earlier)
    _keep_an_owner(holders)


def revoke(holders: dict[str, Holder], number: int, event: KeyRevocation) -> None:
    holder = holders.get(event.name)
    if holder is None or holder.revoked is not None:
        in_force = ", ".join(name for name, each in holders.items() if each.revoked is None)
        raise InputError(f"No key '{event.name}' is in force. In force: {in_force}.")
    holders[event.name] = holder._replace(revoked=number)
    _keep_an_owner(holders)
