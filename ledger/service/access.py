"""Decide who may read a served ledger. A write must also be signed by one of the ledger's keys.

A server on loopback needs no token from its own machine. Any other request needs one of the
ledger's tokens, unless its owner made it public. A request that names another host, or came through
a proxy, does not count as from this machine.
"""

import base64
import hmac
import ipaddress
from collections.abc import Hashable, Iterable
from contextlib import suppress
from hashlib import sha256
from itertools import starmap
from typing import Annotated

from fastapi import Depends, Request

from ledger.errors import NotAllowed, TonnebookError
from ledger.service import copies
from ledger.service.portfolio import NotFound, Portfolio, Status
from ledger.service.reply_cache import ReplyCache
from ledger.service.served_ledger import PUBLIC, Served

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


def _is_granted(request: Request, grants: Iterable[str]) -> bool:
    offered = sha256(_token(request).encode(errors="replace")).hexdigest()
    return any(each == PUBLIC or hmac.compare_digest(offered, each) for each in grants)


class Gate:
    """Decide which ledgers a request may read."""

    def __init__(self, portfolio: Portfolio, require_token: bool) -> None:
        self.portfolio, self.require_token = portfolio, require_token
        self.replies = ReplyCache()

    def is_local(self, request: Request) -> bool:
        proxied = any(header in request.headers for header in _PROXY_HEADERS)
        return not (self.require_token or proxied) and is_loopback(request.url.hostname or "")

    def _grants(self, served: Served) -> list[str]:
        """A ledger's grants of access, less those that another copy of it has withdrawn."""
        grants, withdrawn = served.summary().grants, set[int]()
        for other in self.portfolio.others_of(served):
            if not other.failure():
                withdrawn |= copies.withdrawn_in(other, served)
        return [grant for number, grant in grants.items() if number not in withdrawn]

    def _may_read(self, request: Request, served: Served) -> bool:
        """Whether the request may read the ledger. A copy has the same readers as its original.

        If the ledger has stopped opening, only those who could read it before learn why.
        """
        if self.is_local(request):
            return True
        if self.portfolio.has_lost_its_original(served):
            return False
        original = self.portfolio.original_of(served) or served
        with suppress(TonnebookError):
            if not (served.failure() or original.failure()):
                return _is_granted(request, self._grants(original))
        self.portfolio.status(served)  # logs the cause
        known = served.last_summary if original is served else None
        return known is not None and _is_granted(request, known.grants.values())

    def ledger(
        self, request: Request, name: str, *, to_write: bool = False, to_create: bool = False
    ) -> Served:
        """Return the ledger that the request names, or raise if the request may not use it.

        Without a token, a request is not told whether the ledger exists, and may not create it.
        """
        is_local = self.is_local(request)
        try:
            served = self.portfolio.get(name, to_write=to_write, to_create=to_create and is_local)
        except NotFound:
            if is_local:
                raise
            raise TokenNeeded from None
        if not self._may_read(request, served):
            raise TokenNeeded
        if to_write:
            self.portfolio.check_writable(served)
        return served

    def visible(self, request: Request) -> list[Served]:
        """The ledgers that the request may read."""
        found = [served for served in self.portfolio.all() if self._may_read(request, served)]
        if not found and not self.is_local(request):
            raise TokenNeeded
        return found

    def listing(self, request: Request) -> list[tuple[Status, Served | None]]:
        """The status of each visible ledger, by name.

        A request from the server's own machine also gets the files that are not served because
        they do not open. No token can be checked against those.
        """
        found: list[tuple[Status, Served | None]] = [
            (self.portfolio.status(served), served) for served in self.visible(request)
        ]
        if self.is_local(request):
            found += [(status, None) for status in self.portfolio.unopened()]
        return sorted(found, key=lambda pair: pair[0].name)


def gate(request: Request) -> Gate:
    found: Gate = request.app.state.gate
    return found


def _admitted_uncached(request: Request, name: str) -> Served:
    served = gate(request).ledger(request, name)
    if not served.heads(0, 1):
        raise NotFound(f"The ledger '{name}' has not been opened yet.")
    return served


def _cache_version(status: Status, served: Served | None) -> Hashable:
    """The status and head that a cached reply about this ledger depends on."""
    has_head = served and served.origin and status.kind != "unopened"
    return status, served.summary().head if served and has_head else None


def _admitted(request: Request, name: str) -> Served:
    served, own_gate = _admitted_uncached(request, name), gate(request)
    if (status := own_gate.portfolio.status(served)).kind != "unopened":
        own_gate.replies.look_up(
            request, (own_gate.is_local(request), _cache_version(status, served))
        )
    return served


def _listed(request: Request) -> list[tuple[Status, Served | None]]:
    own_gate = gate(request)
    found = own_gate.listing(request)
    own_gate.replies.look_up(request, (own_gate.is_local(request), *starmap(_cache_version, found)))
    return found


Admitted = Annotated[Served, Depends(_admitted)]
"""A route's ledger. The route does not run if its reply is in the cache (see `reply_cache`)."""
AdmittedUncached = Annotated[Served, Depends(_admitted_uncached)]
"""The same, for a route that must read what is stored now."""
Listed = Annotated[list[tuple[Status, Served | None]], Depends(_listed)]
"""`Gate.listing`, for a route about all ledgers whose reply may come from the cache."""
