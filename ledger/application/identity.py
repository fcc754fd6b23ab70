"""Choose which of a user's keys signs."""

import getpass
import os
import re

from ledger.errors import InputError, NotAllowed
from ledger.log.keyring import Keyring, new_signer
from ledger.log.notes import Signer
from ledger.projections.state import State

DEMO_KEY = "demo"
_ROLES = ("owner", "recorder", "verifier")


class Identity:
    """Signs with the key that is named, or that in $TONNEBOOK_KEY, or else the user's key with
    the highest role in the ledger."""

    def __init__(self, keyring: Keyring, name: str | None = None) -> None:
        self.keyring, self.name = keyring, name or os.environ.get("TONNEBOOK_KEY")
        self._unlocked: dict[str, Signer] = {}

    def unlock(self, name: str) -> Signer:
        if name not in self._unlocked:
            self._unlocked[name] = self.keyring.signer(name)
        return self._unlocked[name]

    def own_name(self) -> str:
        """Return the key to use when no ledger is involved: the one named, or else the oldest."""
        names = sorted(self.keyring.names(), key=DEMO_KEY.__eq__)
        if not (self.name or names):
            raise InputError("You have no key yet. `tonnebook key new NAME` makes one.")
        return self.name or names[0]

    def for_ledger(self, state: State, roles: tuple[str, ...] = _ROLES) -> Signer:
        if self.name:
            return self.unlock(self.name)
        own_keys = self.keyring.names()
        holders = state.memory.holders.items()
        in_force = {
            name: each for name, each in holders if each.revoked is None and each.role in roles
        }
        held = [
            n
            for n, each in in_force.items()
            if n in own_keys and str(self.keyring.public(n)) == each.key
        ]
        if held:
            return self.unlock(min(held, key=lambda name: roles.index(in_force[name].role)))
        revoked = [name for name, each in holders if each.revoked is not None and name in own_keys]
        raise NotAllowed(
            f"None of the keys in {self.keyring.folder} may sign this"
            f"{f' ({revoked[0]} was revoked)' if revoked else ''}. Those that may: "
            f"{', '.join(in_force) or 'none yet'}. If yours is lost, restore its file from a "
            "backup, or run `tonnebook key new NAME` and have an owner grant it. Reading and "
            "verifying need no key."
        )

    def for_review(self, state: State) -> Signer:
        """Choose the key for a verifier's entry: the one named, or the user's verifier key, or
        their only key that the ledger does not know. A verifier may sign from a bundle before
        the owner has granted their key."""
        holders = state.memory.holders
        unknown_keys = [
            name for name in self.keyring.names() if name not in holders and name != DEMO_KEY
        ]
        try:
            return self.for_ledger(state, ("verifier",))
        except NotAllowed:
            if len(unknown_keys) != 1:
                raise
            return self.unlock(unknown_keys[0])

    def for_review_file(self, state: State) -> Signer:
        """Choose the key for a review file. Any key can write one, so a user's only key is used
        whatever its role."""
        names = self.keyring.names()
        if self.name or len(names) == 1:
            return self.unlock(self.name or names[0])
        if not names:
            raise InputError("You have no key yet. `tonnebook key new NAME` makes one.")
        try:
            return self.for_review(state)
        except NotAllowed:
            raise InputError(f"Name your key with --key. You have {', '.join(names)}.") from None

    def for_opinion(self, state: State) -> Signer:
        signer = self.for_review(state)
        holder = state.memory.holders.get(signer.name)
        if holder and (holder.role != "verifier" or holder.revoked is not None):
            raise NotAllowed(
                f"Only a verifier attests, and the key '{signer.name}' is not one here."
            )
        return signer

    def founder(self) -> tuple[Signer, bool]:
        """Return the key for a new ledger, and whether that key is new and still to be saved."""
        names = self.keyring.names()
        name = self.name or next((each for each in names if each != DEMO_KEY), None) or _user_name()
        return (self.unlock(name), False) if name in names else (new_signer(name), True)


def _user_name() -> str:
    try:
        name = re.sub(r"[^\w.@-]", "", getpass.getuser()).lstrip(".@-")[:64]
    except (KeyError, OSError):
        name = ""
    return name if name and name != DEMO_KEY else "owner"
