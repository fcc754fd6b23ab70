"""Grant and revoke signing keys and read tokens."""

import secrets
from hashlib import sha256

from ledger.application.commits.draft import Draft
from ledger.application.operations.base import Writing
from ledger.errors import InputError
from ledger.events import control
from ledger.log.notes import public_key


class Granting(Writing):
    def grant_key(self, key: str, role: str) -> range:
        event = control.KeyGrant.checked(key=str(public_key(key.strip())), role=role)
        return self.commit("Grant a key", lambda draft: draft.add(event))

    def revoke_key(self, name: str, *, reason: str = "") -> range:
        event = control.KeyRevocation(name=name, reason=reason)
        return self.commit("Revoke a key", lambda draft: draft.add(event))

    def grant_token(self, name: str) -> str:
        """Create a token for reading over HTTP. Only its hash is stored, so it cannot be shown
        again."""
        token = f"tb_{secrets.token_urlsafe(32)}"
        event = control.Token(name=name, sha256=sha256(token.encode()).hexdigest())
        self.commit("Grant read access", lambda draft: draft.add(event))
        return token

    def _withdraw(self, slot: object, what: str) -> range:
        def build(draft: Draft) -> None:
            if (event := draft.state.holding(slot)) is None:
                raise InputError(f"There is no {what} to withdraw.")
            draft.add(control.Retraction(replaces=event, reason="Access withdrawn"))

        return self.commit("Withdraw read access", build)

    def revoke_token(self, name: str) -> range:
        return self._withdraw(("token", name), f"token '{name}'")

    def publish(self, public: bool = True) -> range:
        """Let anyone read over HTTP, or stop that."""
        if public:
            return self._settle("Make the ledger public", lambda d: control.Publication())
        return self._withdraw("publication", "public access")
