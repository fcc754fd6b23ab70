"""Ask an RFC 3161 authority for a time stamp on a signed head."""

import time
from collections.abc import Sequence

import httpx
from cryptography import x509

from ledger.errors import InputError, Refused, StorageError, VerificationFailed
from ledger.events.control import Stamp, moment
from ledger.log import timestamp
from ledger.log.notes import to_base64
from ledger.store.contract import Head
from ledger.store.http_connection import tls_context

_SECONDS = 30
_MOST_BYTES = 64 << 10


def _address(authority: str) -> httpx.URL:
    try:
        url = httpx.URL(authority.strip())
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 65_536:
            url.host.encode("idna")
            return url
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise InputError("Give the authority as a URL that begins with http:// or https://.")


def _post(url: httpx.URL, name: str, query: bytes) -> bytes:
    reply, deadline = b"", time.monotonic() + _SECONDS
    with httpx.stream(
        "POST",
        url,
        content=query,
        headers={"Content-Type": "application/timestamp-query", "Accept-Encoding": "identity"},
        timeout=_SECONDS,
        verify=tls_context() if url.scheme == "https" else False,
        trust_env=url.host not in ("127.0.0.1", "localhost", "::1"),
    ) as response:
        if response.status_code != 200:
            target = response.headers.get("location", "")
            raise StorageError(
                f"{name} answered {response.status_code}, so nothing was recorded."
                + f" It points to {target!r:.200}: give that if you trust it." * bool(target)
            )
        for block in response.iter_raw():
            reply += block
            if len(reply) > _MOST_BYTES:
                raise VerificationFailed(f"It is longer than {_MOST_BYTES >> 10} KiB.")
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout(f"it took over {_SECONDS} seconds")
    return reply


def stamp_of(head: Head, authority: str, roots: Sequence[x509.Certificate]) -> Stamp:
    """Get a time stamp, and return the event to record. The event names the authority without
    any password or query in its URL."""
    url, note = _address(authority), head.note.encode()
    name = str(url.copy_with(userinfo=b"", query=None, fragment=None))[:200]
    query = timestamp.query_for(note)
    try:
        reply = _post(url, name, query.as_bytes())
        stamped = timestamp.time_of_new_stamp(reply, note, roots, query.nonce)
    except httpx.HTTPError as error:
        raise StorageError(f"No answer from {name}: {error}. Nothing was recorded.") from None
    except VerificationFailed as failure:
        raise Refused(f"The reply from {name} is bad. {failure} Nothing was recorded.") from None
    return Stamp(size=head.size, time=moment(stamped), authority=name, reply=to_base64(reply))
