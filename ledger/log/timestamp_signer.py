"""Who signed an RFC 3161 time stamp: its CMS signature, its certificate, and the chain to a root.

`signed` is always the reply's CMS SignedData, as asn1crypto parses it.
"""

import hashlib
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509 import verification
from cryptography.x509.oid import ExtendedKeyUsageOID

from ledger.errors import VerificationFailed

_HASHES: dict[str, Callable[[], hashes.HashAlgorithm]] = {
    "sha1": hashes.SHA1,
    "sha224": hashes.SHA224,
    "sha256": hashes.SHA256,
    "sha384": hashes.SHA384,
    "sha512": hashes.SHA512,
    "sha512_224": hashes.SHA512_224,
    "sha512_256": hashes.SHA512_256,
    "sha3_224": hashes.SHA3_224,
    "sha3_256": hashes.SHA3_256,
    "sha3_384": hashes.SHA3_384,
    "sha3_512": hashes.SHA3_512,
}
_SIGNING_CERTIFICATE = ("signing_certificate", "signing_certificate_v2")


def _hash(identifier: Any) -> hashes.HashAlgorithm:
    name = identifier["algorithm"].native
    if name not in _HASHES:
        raise VerificationFailed(
            f"It uses the digest {name:.60}, which is not supported. SHA-1, SHA-2 and SHA-3 are."
        )
    return _HASHES[name]()


def _digest(algorithm: hashes.HashAlgorithm, data: bytes) -> bytes:
    digest = hashes.Hash(algorithm)
    digest.update(data)
    return digest.finalize()


def _sent(signed: Any) -> list[asn1_x509.Certificate]:
    """The public-key certificates in the reply. Attribute certificates are left out."""
    return [each.chosen for each in signed["certificates"] or () if each.name == "certificate"]


def sent_certificates(signed: Any) -> list[x509.Certificate]:
    return [x509.load_der_x509_certificate(each.dump()) for each in _sent(signed)]


def _is_named(certificate: asn1_x509.Certificate, identifier: Any) -> bool:
    if identifier.name == "subject_key_identifier":
        return bool(certificate.key_identifier == identifier.native)
    issuer, serial = identifier.chosen["issuer"], identifier.chosen["serial_number"].native
    return bool(certificate.serial_number == serial and certificate.issuer.dump() == issuer.dump())


def _rsa_padding(signer: Any) -> padding.AsymmetricPadding:
    algorithm = signer["signature_algorithm"]
    if algorithm["algorithm"].native != "rsassa_pss":
        return padding.PKCS1v15()
    given = algorithm["parameters"]
    mask = padding.MGF1(_hash(given["mask_gen_algorithm"]["parameters"]))
    return padding.PSS(mask, given["salt_length"].native)


def signing_certificate(signed: Any) -> x509.Certificate:
    """Check the reply's signature, and return the certificate in the reply that made it."""
    (signer,) = signed["signer_infos"]
    named = next((each for each in _sent(signed) if _is_named(each, signer["sid"])), None)
    if named is None:
        raise VerificationFailed("It lacks the certificate that signed it.")
    certificate = x509.load_der_x509_certificate(named.dump())
    usage = [e for e in certificate.extensions if isinstance(e.value, x509.ExtendedKeyUsage)]
    if not any(e.critical and ExtendedKeyUsageOID.TIME_STAMPING in e.value for e in usage):
        raise VerificationFailed("Its certificate is not one for time stamping.")
    algorithm, key = _hash(signer["digest_algorithm"]), certificate.public_key()
    attributes, signature = signer["signed_attrs"], signer["signature"].native
    digest = {each["type"].native: each["values"] for each in attributes}["message_digest"][0]
    content, covered = bytes(signed["encap_content_info"]["content"]), attributes.untag().dump()
    try:
        if digest.native != _digest(algorithm, content):
            raise InvalidSignature
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(signature, covered, _rsa_padding(signer), algorithm)
        elif isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(signature, covered, ec.ECDSA(algorithm))
        else:
            raise VerificationFailed("Its kind of key is not supported. RSA and ECDSA are.")
    except InvalidSignature:
        raise VerificationFailed("Its signature does not hold.") from None
    return certificate


def _may_sign_certificates(policy: Any, issuer: Any, usage: x509.KeyUsage | None) -> None:
    if usage and not usage.key_cert_sign:
        raise ValueError("an issuer's key is not one for signing certificates")


def _may_sign(policy: Any, certificate: Any, usage: x509.KeyUsage | None) -> None:
    if usage and not (usage.digital_signature or usage.content_commitment):
        raise ValueError("the authority's key is not one for signing")


def _is_authority(policy: Any, issuer: Any, constraints: x509.BasicConstraints) -> None:
    if not constraints.ca:
        raise ValueError("an issuer is not a certificate authority")


def chain_to_root(
    signed: Any, signer: x509.Certificate, roots: Sequence[x509.Certificate], time: datetime
) -> list[x509.Certificate]:
    """The certificates from the signer up to a root, as they were valid at `time`.

    Raises cryptography's VerificationError if there is no such chain.
    """
    either = verification.Criticality.AGNOSTIC
    anything = verification.ExtensionPolicy.permit_all()
    issuers = anything.require_present(x509.BasicConstraints, either, _is_authority)
    leaf = anything.may_be_present(x509.ExtendedKeyUsage, either, None)
    policy = verification.PolicyBuilder().extension_policies(
        ca_policy=issuers.may_be_present(x509.KeyUsage, either, _may_sign_certificates),
        ee_policy=leaf.may_be_present(x509.KeyUsage, either, _may_sign),
    )
    verifier = policy.store(verification.Store(list(roots))).time(time).build_client_verifier()
    return verifier.verify(signer, sent_certificates(signed)).chain


def _hashes_to(identifier: Any, der: bytes) -> bool:
    """Whether an ESSCertID, which always uses SHA-1, or an ESSCertIDv2 has this hash."""
    if "hash_algorithm" in identifier.native:
        return bool(
            identifier["cert_hash"].native == _digest(_hash(identifier["hash_algorithm"]), der)
        )
    return bool(identifier["cert_hash"].native == hashlib.sha1(der).digest())


def _identifies(identifier: Any, certificate: x509.Certificate) -> bool:
    der = certificate.public_bytes(Encoding.DER)
    if not _hashes_to(identifier, der):
        return False
    if not (given := identifier["issuer_serial"]):
        return True
    own = asn1_x509.Certificate.load(der)
    names = [name.chosen.untag() for name in given["issuer"] if name.name == "directory_name"]
    return bool(given["serial_number"].native == own.serial_number and names == [own.issuer])


def attribute_problem(
    signed: Any, signer: x509.Certificate, chain: Sequence[x509.Certificate] = ()
) -> str:
    """What is wrong with the signing-certificate attribute, or "" if nothing is.

    RFC 3161 requires the attribute, and RFC 5816 allows its second version. It is the only signed
    link to the certificate, so without it another certificate of the same key could be put in.
    Its first entry must be the signer's certificate. If the chain is known, each later entry must
    be an issuer in it, or an attribute certificate that came with the reply.
    """
    attributes = signed["signer_infos"][0]["signed_attrs"]
    found = [each["values"] for each in attributes if each["type"].native in _SIGNING_CERTIFICATE]
    if not found:
        return "It has no signing-certificate attribute (ESSCertID), which RFC 3161 requires."
    others = [
        b"\x30" + each.dump()[1:]  # with the tag that it has when it stands alone
        for each in signed["certificates"]
        if each.name != "certificate"
    ]
    for values in found:
        listed = list(values[0]["certs"]) if len(values) == 1 else []
        if not listed or not _identifies(listed[0], signer):
            return "Its signing-certificate attribute does not name the certificate that signed it."
        for entry in listed[1:] if chain else ():
            is_issuer = any(_identifies(entry, each) for each in chain[1:])
            if not is_issuer and not any(_hashes_to(entry, der) for der in others):
                return "Its signing-certificate attribute names a certificate outside its chain."
    return ""
