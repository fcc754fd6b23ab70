"""RFC 3161 time stamps: the query, and what a reply must show. There is no I/O here.

rfc3161-client makes the query. It reads only the commonest form of reply, so asn1crypto takes the
reply apart, and `timestamp_signer` checks who signed it.
"""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import rfc3161_client as rfc3161
from asn1crypto import core, tsp
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.x509.verification import VerificationError

from ledger.errors import InputError, VerificationFailed
from ledger.log import timestamp_signer

_UNREADABLE = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
    RecursionError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
)


class Stamped(NamedTuple):
    time: datetime
    problem: str
    """Why the stamp proves nothing although its signature holds, or "" if it is sound."""


def roots_in(data: bytes, name: str) -> list[x509.Certificate]:
    """The certificates of a PEM file, or the one of a DER file."""
    try:
        if b"-----BEGIN" in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)]
    except _UNREADABLE:
        raise InputError(f"{name} holds no certificate. Give the authority's root.") from None


def query_for(message: bytes) -> rfc3161.TimeStampRequest:
    """A query that holds the message's SHA-256 and a random nonce, but not the message."""
    builder = rfc3161.TimestampRequestBuilder().data(message)
    return builder.hash_algorithm(rfc3161.HashAlgorithm.SHA256).build()


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except _UNREADABLE:
        raise VerificationFailed("It is not an RFC 3161 time stamp.") from None


def _signed_data(reply: bytes) -> Any:
    """The CMS SignedData of a reply that grants a stamp."""
    status = tsp.PKIStatusInfo.load(core.Sequence.load(reply, strict=True)[0].dump()).native
    if status["status"] not in ("granted", "granted_with_mods"):
        status_texts = [str(status["status"]), *(status["status_string"] or ())]
        raise VerificationFailed(
            f"The authority did not grant it: {' '.join(status_texts)!r:.200}."
        )
    return tsp.TimeStampResp.load(reply)["time_stamp_token"]["content"]


def _openssl_accepts(reply: bytes, message: bytes, roots: Sequence[x509.Certificate]) -> bool:
    """Whether rfc3161-client, which uses OpenSSL, finds a chain to one of the roots.

    OpenSSL accepts older chains that cryptography does not, such as those signed with SHA-1.
    """
    sent = [certificate.dump() for certificate in _signed_data(reply)["certificates"]]
    with suppress(rfc3161.VerificationError, *_UNREADABLE):
        # It wants the certificates in DER's order. No signature covers their order.
        response = rfc3161.decode_timestamp_response(
            reply.replace(b"".join(sent), b"".join(sorted(sent)))
        )
        return rfc3161.VerifierBuilder(roots=list(roots)).build().verify_message(response, message)
    return False


def _attribute_problem(
    signed: Any, signer: x509.Certificate, chain: Sequence[x509.Certificate] = ()
) -> str:
    try:
        return timestamp_signer.attribute_problem(signed, signer, chain)
    except VerificationFailed as failure:
        return f"Its signing-certificate attribute cannot be checked. {failure}"
    except _UNREADABLE:
        return "Its signing-certificate attribute is malformed."


@lru_cache(maxsize=8192)
def problem_in(reply: bytes) -> str:
    """Describe any fault in the signing-certificate attribute that the reply alone shows."""
    with suppress(VerificationFailed), _reading():
        signed = _signed_data(reply)
        return _attribute_problem(signed, timestamp_signer.signing_certificate(signed))
    return ""


def check_reply(
    reply: bytes, message: bytes, roots: Sequence[x509.Certificate] = (), nonce: int | None = None
) -> Stamped:
    """Check a reply, and return the time by which it says that the message existed. With no
    roots, its signer is not checked."""
    with _reading():
        signed = _signed_data(reply)
        content = signed["encap_content_info"]
        if content["content_type"].native != "tst_info":
            raise ValueError
        info = tsp.TSTInfo.load(bytes(content["content"]))
        imprint = info["message_imprint"]
        stamped = imprint["hash_algorithm"]["algorithm"].native, imprint["hashed_message"].native
        if stamped != ("sha256", hashlib.sha256(message).digest()):
            raise VerificationFailed("It stamps something other than this ledger's signed head.")
        if nonce is not None and info["nonce"].native != nonce:
            raise VerificationFailed("It answers another query: its nonce is not the one sent.")
        signer = timestamp_signer.signing_certificate(signed)
        time = info["gen_time"].native.replace(microsecond=0)
        if not isinstance(time, datetime) or time.tzinfo is None:
            raise ValueError
        try:
            chain = timestamp_signer.chain_to_root(signed, signer, roots, time) if roots else []
        except VerificationError as error:
            if not _openssl_accepts(reply, message, roots):
                cause = str(error).removeprefix("validation failed: ").partition(" (encountered")[0]
                raise VerificationFailed(
                    f"It is not signed under a root that was given ({cause:.150})."
                ) from None
            chain = [signer, *timestamp_signer.sent_certificates(signed), *roots]
        return Stamped(time, _attribute_problem(signed, signer, chain))


def time_of_new_stamp(
    reply: bytes, message: bytes, roots: Sequence[x509.Certificate] = (), nonce: int | None = None
) -> datetime:
    """The time of a new stamp, which is refused if it has any problem."""
    time, problem = check_reply(reply, message, roots, nonce)
    if problem:
        raise VerificationFailed(problem)
    return time
