"""RFC 3161 time stamps: the query, and what a reply must show. There is no I/O here.

rfc3161-client makes the query and checks a reply against roots. It cannot check a signature
without a root, and it refuses certificates that are not in DER's order, as OpenSSL sends them.
asn1crypto takes a reply apart for those two jobs.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import rfc3161_client as rfc3161
from asn1crypto import core, tsp
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID

from ledger.errors import InputError, VerificationFailed

_HASHES: dict[str, Callable[[], hashes.HashAlgorithm]] = {
    "sha1": hashes.SHA1,
    "sha256": hashes.SHA256,
    "sha384": hashes.SHA384,
    "sha512": hashes.SHA512,
}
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


def roots_in(data: bytes, name: str) -> list[x509.Certificate]:
    """The certificates of a PEM file, or the one of a DER file."""
    try:
        if b"-----BEGIN" in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)]
    except _UNREADABLE:
        raise InputError(f"{name} holds no certificate. Give the authority's root.") from None


def query_for(message: bytes) -> rfc3161.TimeStampRequest:
    """It holds the message's SHA-256 and a random nonce, and nothing of the message itself."""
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
    if status["status"] != "granted":
        said = [str(status["status"]), *(status["status_string"] or ())]
        raise VerificationFailed(f"The authority did not grant it: {' '.join(said)!r:.200}.")
    return tsp.TimeStampResp.load(reply)["time_stamp_token"]["content"]


def _decoded(reply: bytes, signed: Any) -> rfc3161.TimeStampResponse:
    """No signature covers the order of the certificates, so they may be sorted."""
    sent = [certificate.dump() for certificate in signed["certificates"]]
    return rfc3161.decode_timestamp_response(reply.replace(b"".join(sent), b"".join(sorted(sent))))


def _check_own_signature(signed: Any) -> None:
    """That a certificate in the reply signed it. Whose certificate that is needs a root."""
    (signer,) = signed["signer_infos"]
    serial = signer["sid"].chosen["serial_number"].native
    sent = [x509.load_der_x509_certificate(each.dump()) for each in signed["certificates"]]
    own = [each for each in sent if each.serial_number == serial]
    named = [each for each in own if each.issuer.public_bytes() == signer["sid"].chosen[0].dump()]
    if not named:
        raise VerificationFailed("It lacks the certificate that signed it.")
    usage = [e for e in named[0].extensions if isinstance(e.value, x509.ExtendedKeyUsage)]
    if not any(e.critical and ExtendedKeyUsageOID.TIME_STAMPING in e.value for e in usage):
        raise VerificationFailed("Its certificate is not one for time stamping.")
    algorithm, key = signer["digest_algorithm"]["algorithm"].native, named[0].public_key()
    attributes, signature = signer["signed_attrs"], signer["signature"].native
    digest = {each["type"].native: each["values"] for each in attributes}["message_digest"][0]
    content, covered = bytes(signed["encap_content_info"]["content"]), attributes.untag().dump()
    try:
        if digest.native != hashlib.new(algorithm, content).digest():
            raise InvalidSignature
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(signature, covered, padding.PKCS1v15(), _HASHES[algorithm]())
        elif isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(signature, covered, ec.ECDSA(_HASHES[algorithm]()))
        else:
            raise VerificationFailed("It is signed with neither RSA nor ECDSA.")
    except InvalidSignature:
        raise VerificationFailed("Its signature does not hold.") from None


def stamped_time(
    reply: bytes, message: bytes, roots: Sequence[x509.Certificate] = (), nonce: int | None = None
) -> datetime:
    """When the reply says that the message existed. With no roots, anyone may have signed it."""
    with _reading():
        signed = _signed_data(reply)
        response = _decoded(reply, signed)
        info, imprint = response.tst_info, query_for(message).message_imprint
        if (info.message_imprint.hash_algorithm, info.message_imprint.message) != (
            imprint.hash_algorithm,
            imprint.message,
        ):
            raise VerificationFailed("It stamps something other than this ledger's signed head.")
        if nonce is not None and info.nonce != nonce:
            raise VerificationFailed("It answers another query: its nonce is not the one sent.")
        _check_own_signature(signed)
        try:
            if roots:
                rfc3161.VerifierBuilder(roots=list(roots)).build().verify_message(response, message)
        except rfc3161.VerificationError as error:
            cause = str(error).partition("Verify error:")[2].partition('"')[0].strip()
            raise VerificationFailed(
                f"It is not signed under a root that was given ({cause or f'{error!s:.100}'})."
            ) from None
        return info.gen_time.replace(microsecond=0)
