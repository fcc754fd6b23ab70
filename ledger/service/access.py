"""Who may read. Writing is guarded by signatures as well, whoever asks.

A server on loopback is open to its own machine. Anywhere else, a ledger opens only to its own
tokens, unless its owner made it public. A request that names another host, or came through a
proxy, is not from this machine.
"""

import base64
import hmac
import ipaddress
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated

from fastapi import Depends, Request

from ledger.errors import InputError, NotAllowed
from ledger.events.control import Publication, Token
from ledger.service.portfolio import NotFound, Portfolio, Served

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


@dataclass(frozen=True)
class Gate:
    portfolio: Portfolio
    require_token: bool

    def is_local(self, request: Request) -> bool:
        proxied = any(header in request.headers for header in _PROXY_HEADERS)
        return not (self.require_token or proxied) and is_loopback(request.url.hostname or "")

    def opens(self, request: Request, name: str) -> bool:
        if self.is_local(request):
            return True
        try:
            with self.portfolio.get(name).held() as ledger:
                state = ledger.state()
                public, tokens = bool(state.all(Publication)), list(state.all(Token).values())
        except InputError:  # a stranger is not told whether the ledger exists
            return False
        offered = sha256(_token(request).encode(errors="replace")).hexdigest()
        return public or any(hmac.compare_digest(offered, token.sha256) for token in tokens)

    def visible(self, request: Request) -> list[Served]:
        names = [name for name in self.portfolio.names() if self.opens(request, name)]
        if not names and not self.is_local(request):
            raise TokenNeeded
        return list(map(self.portfolio.get, names))


def gate(request: Request) -> Gate:
    found: Gate = request.app.state.gate
    return found


def admitted(request: Request, name: str) -> Served:
    if not gate(request).opens(request, name):
        raise TokenNeeded
    served = gate(request).portfolio.get(name)
    if not served.store.heads(0, 1):
        raise NotFound(f"The ledger '{name}' has not been opened yet.")
    return served


Admitted = Annotated[Served, Depends(admitted)]
