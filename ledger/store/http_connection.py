"""The client's HTTP connection: TLS settings, the token, and turning replies into errors."""

import json
import os
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx

from ledger import errors
from ledger.errors import HeadMoved, InputError, StorageError

_MAX_REPLY_BYTES = 64 << 20
_MAX_ERROR_BYTES = 1 << 20
_ERRORS = {
    400: InputError,
    401: errors.NotAllowed,
    403: errors.NotAllowed,
    409: HeadMoved,
    413: InputError,
    422: errors.Refused,
}


class NoReply(StorageError):
    """Raised when no reply came, so that the request may or may not have been carried out."""


class Absent(InputError):
    """The server answered 404."""


def tls_context() -> ssl.SSLContext:
    """Make TLS settings that trust $SSL_CERT_FILE or $SSL_CERT_DIR if set, or else the system."""
    if os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR"):
        return ssl.create_default_context()
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def address(location: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        url = httpx.URL(location)
        if url.raw_host.decode().encode("idna") and (url.port or 0) < 65_536:
            return url
    raise InputError("Write the server as http://HOST:PORT/ledgers/NAME.")


def without_secrets(url: httpx.URL) -> str:
    return str(url.copy_with(userinfo=b"", query=None, fragment=None))


def _untrusted(error: BaseException | None) -> ssl.SSLCertVerificationError | None:
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error


class Connection:
    """Sends requests to one server. It follows no redirect, which could leak a token or commit."""

    def __init__(self, url: httpx.URL, token: str | None) -> None:
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("The token is not one that `tonnebook access grant` printed.")
        self._name = without_secrets(url).rstrip("/")
        self._client = httpx.Client(
            headers={"Authorization": f"Bearer {token.strip()}"} if token else {},
            timeout=httpx.Timeout(900, connect=15),
            # Loading the certificates takes longer than most commands do.
            verify=tls_context() if url.scheme == "https" else False,
            trust_env=url.host not in ("127.0.0.1", "localhost", "::1"),
        )

    @contextmanager
    def request(self, method: str, url: str, **options: Any) -> Iterator[httpx.Response]:
        try:
            with self._client.stream(method, url, **options) as response:
                if not response.is_success:
                    raise self._refusal(response)
                yield response
        except httpx.HTTPError as error:
            if cause := _untrusted(error):
                raise StorageError(
                    f"The certificate of {self._name} is not trusted: {cause}. If your own "
                    "authority signed it, add that to the system's certificates, or name its file "
                    "in SSL_CERT_FILE."
                ) from None
            raise NoReply(f"No answer from {self._name}: {error}. Is the server running?") from None

    def body(self, response: httpx.Response, most: int = _MAX_REPLY_BYTES) -> bytes:
        data = bytearray()
        for block in response.iter_bytes():
            data += block
            if len(data) > most:
                raise StorageError(f"{self._name} sent more than a Tonnebook server would.")
        return bytes(data)

    def _refusal(self, response: httpx.Response) -> Exception:
        status = response.status_code
        if following := response.next_request:
            target = without_secrets(following.url)[:300]
            return StorageError(
                f"{self._name} redirects to {target}, and redirects are not followed. If you trust "
                "that server, give its address as --ledger."
            )
        message = f"{self._name} answered {status}."
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            message = str(json.loads(self.body(response, _MAX_ERROR_BYTES))["error"])
        if status >= 500:
            return NoReply(message)
        return Absent(message) if status == 404 else _ERRORS.get(status, StorageError)(message)

    def close(self) -> None:
        self._client.close()
