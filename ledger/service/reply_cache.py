"""Keep recent replies in memory, so that a page asked for again is not calculated again.

A reply is kept under its URL and the signed heads that it was made from, so any new commit
replaces it. Access is checked first on every request. A route whose reply depends on anything else
sets the header `Cache-Control: no-cache`.
"""

import threading
import time
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple

from fastapi import Request, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_MOST_BYTES = 64 << 20
_MOST_BYTES_EACH = 16 << 20
_SECONDS = 3600
"""A few replies mention today's date, so none is kept for long."""
_KEY = "tonnebook.reply_key"


class Reply(NamedTuple):
    headers: list[tuple[bytes, bytes]]
    body: bytes
    expires: float

    @property
    def size(self) -> int:
        return len(self.body) + 4096  # with an allowance for its key and headers


class CacheHit(Exception):
    """Raised to end a request early with its cached reply."""

    def __init__(self, reply: Reply) -> None:
        self.response = Response(reply.body)
        self.response.raw_headers = list(reply.headers)


class ReplyCache:
    def __init__(self) -> None:
        self._replies: OrderedDict[Hashable, Reply] = OrderedDict()
        self._size, self._lock = 0, threading.Lock()

    def look_up(self, request: Request, version: Hashable) -> None:
        """Raise `CacheHit` if this request's reply is cached. Otherwise mark it to be cached."""
        if request.method != "GET":
            return
        key = str(request.url), version
        with self._lock:
            reply = self._replies.get(key)
            if reply and time.monotonic() < reply.expires:
                self._replies.move_to_end(key)
                raise CacheHit(reply)
        request.scope[_KEY] = key

    def _store(self, key: Hashable, reply: Reply) -> None:
        with self._lock:
            old = self._replies.pop(key, None)
            self._replies[key] = reply
            self._size += reply.size - (old.size if old else 0)
            while self._size > _MOST_BYTES:
                self._size -= self._replies.popitem(last=False)[1].size

    def middleware(self, app: ASGIApp) -> ASGIApp:
        """Wrap the application, to cache each successful reply that `look_up` marked."""

        async def caching(scope: Scope, receive: Receive, send: Send) -> None:
            headers: list[tuple[bytes, bytes]] | None = None
            body = bytearray()

            async def sending(message: Message) -> None:
                nonlocal headers
                if message["type"] == "http.response.start":
                    is_wanted = _KEY in scope and message["status"] == 200
                    if is_wanted and (b"cache-control", b"no-cache") not in message["headers"]:
                        headers = list(message["headers"])
                elif headers is not None:
                    body.extend(message.get("body", b""))
                    if len(body) > _MOST_BYTES_EACH:
                        headers = None
                    elif not message.get("more_body"):
                        expires = time.monotonic() + _SECONDS
                        self._store(scope[_KEY], Reply(headers, bytes(body), expires))
                await send(message)

            await app(scope, receive, sending)

        return caching
