"""Who may read. Writing is guarded by signatures as well, whoever asks.

A server on loopback is open to its own machine. Anywhere else, a ledger opens only to its own
tokens, unless its owner made it public. A request that names another host, or came through a
proxy, is not from this machine.
"""

import base64
import hmac
import ipaddress
from contextlib import suppress
from hashlib import sha256
from typing import Annotated, NamedTuple
from weakref import WeakKeyDictionary

from fastapi import Depends, Request

from ledger.errors import InputError, NotAllowed, TonnebookError
from ledger.events.control import Publication, Token
from ledger.service.portfolio import NotFound, Portfolio, Served, log

_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


class TokenNeeded(NotAllowed):
    def __init__(self) -> None:
        super().__init__(
            "This needs a token for that ledger, from its owner's `tonnebook access grant`. Put it "
            "in TONNEBOOK_TOKEN; in a browser, give it as the password."
        )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _token(request: Request) -> str:
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return value.strip() if scheme.lower() == "bearer" else ""
    try:
        return base64.b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""


class Readers(NamedTuple):
    """Who may read a ledger: anyone, or the holders of the tokens with these hashes."""

    is_public: bool = False
    hashes: tuple[str, ...] = ()

    def include(self, request: Request) -> bool:
        offered = sha256(_token(request).encode(errors="replace")).hexdigest()
        return self.is_public or any(hmac.compare_digest(offered, each) for each in self.hashes)


class Gate:
    def __init__(self, portfolio: Portfolio, require_token: bool) -> None:
        self.portfolio, self.require_token = portfolio, require_token
        self._last_known: WeakKeyDictionary[Served, Readers] = WeakKeyDictionary()

    def is_local(self, request: Request) -> bool:
        proxied = any(header in request.headers for header in _PROXY_HEADERS)
        return not (self.require_token or proxied) and is_loopback(request.url.hostname or "")

    def _admits(self, request: Request, served: Served) -> bool:
        """If the ledger has stopped opening, only those who could read it before learn why."""
        try:
            with served.held() as ledger:
                state = ledger.state()
                hashes = tuple(token.sha256 for token in state.all(Token).values())
                readers = self._last_known[served] = Readers(bool(state.all(Publication)), hashes)
        except TonnebookError as error:
            if self._last_known.get(served, Readers()).include(request):
                raise
            if not isinstance(error, InputError):
                log.error("%s does not open. %s", served.name, error)
            return False
        return readers.include(request)

    def _opens(self, request: Request, served: Served) -> bool:
        """A backup opens to those who may read its ledger today, not to those who once could."""
        deciding = self.portfolio.originals(served.name) or [served]
        return self.is_local(request) or all(self._admits(request, each) for each in deciding)

    def ledger(self, request: Request, name: str, *, to_create: bool = False) -> Served:
        """A stranger is not told whether it exists, and may not create it."""
        if self.is_local(request):
            return self.portfolio.get(name, to_create=to_create)
        with suppress(NotFound):
            if self._opens(request, served := self.portfolio.get(name)):
                return served
        raise TokenNeeded

    def visible(self, request: Request) -> list[Served]:
        found = []
        for served in self.portfolio.all():
            try:
                found += [served] * self._opens(request, served)
            except TonnebookError:  # it is theirs, and its own routes say what is wrong
                found.append(served)
        if not found and not self.is_local(request):
            raise TokenNeeded
        return found


def gate(request: Request) -> Gate:
    found: Gate = request.app.state.gate
    return found


def admitted(request: Request, name: str) -> Served:
    served = gate(request).ledger(request, name)
    if not served.store.heads(0, 1):
        raise NotFound(f"The ledger '{name}' has not been opened yet.")
    return served


Admitted = Annotated[Served, Depends(admitted)]
