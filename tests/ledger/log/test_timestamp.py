"""Replies in every form that RFC 3161 and CMS allow, from an invented authority built by hand."""

import hashlib
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import pytest
from asn1crypto import cms, core, parser, tsp
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding

from ledger.api import VerificationFailed
from ledger.log import timestamp

NOW = datetime.now(UTC).replace(microsecond=0)
ATTRIBUTE_CERTIFICATE = core.Integer(7).dump()
"""The contents of one. Nothing reads them."""


@cache
def key(name):
    if name == "ed25519":
        return ed25519.Ed25519PrivateKey.generate()
    return (
        rsa.generate_private_key(65537, 2048)
        if name == "rsa"
        else ec.generate_private_key(ec.SECP256R1())
    )


@cache
def certificate(name, issuer="root", *, is_authority=False, serial=1, days=30):
    def named(text):
        return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"Invented {text}")])

    public, day = key(name).public_key(), timedelta(days=1)
    made = x509.CertificateBuilder(
        named(issuer), named(name), public, serial, NOW - 9 * day, NOW + days * day
    )
    made = made.add_extension(x509.SubjectKeyIdentifier.from_public_key(public), False)
    made = made.add_extension(x509.BasicConstraints(is_authority, None), True)
    if not is_authority:
        usage = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
        made = made.add_extension(usage, True)
    return made.sign(key(issuer), hashes.SHA256())


def root(name="root"):
    return certificate(name, name, is_authority=True, serial=9)


def parsed(each):
    return asn1.Certificate.load(each.public_bytes(Encoding.DER))


def entry(each, algorithm="sha256", serial=None):
    """An ESSCertIDv2, or with SHA-1, an ESSCertID."""
    der = each if isinstance(each, bytes) else each.public_bytes(Encoding.DER)
    made = {"cert_hash": hashlib.new(algorithm, der).digest()}
    if algorithm not in ("sha1", "sha256"):
        made["hash_algorithm"] = {"algorithm": algorithm}
    if serial:
        issuer = asn1.GeneralName({"directory_name": parsed(each).issuer})
        made["issuer_serial"] = {"issuer": [issuer], "serial_number": serial}
    return made


def reply(
    message=b"head",
    *,
    kind="rsa",
    signer=None,
    digest="sha256",
    pss=False,
    status=0,
    by_key_id=False,
    also=(),
    v1=None,
    v2="own",
    nonce=None,
):
    signer = signer or certificate(kind)
    own, algorithm = parsed(signer), getattr(hashes, digest.upper())()
    imprint = {
        "hash_algorithm": {"algorithm": "sha256"},
        "hashed_message": hashlib.sha256(message).digest(),
    }
    info = {"version": 1, "policy": "1.2.3", "serial_number": 1, "gen_time": NOW, "nonce": nonce}
    content = tsp.TSTInfo(info | {"message_imprint": imprint}).dump()
    values = {"content_type": "tst_info", "message_digest": hashlib.new(digest, content).digest()}
    if v1 is not None:
        values["signing_certificate"] = {"certs": v1}
    if v2 is not None:
        values["signing_certificate_v2"] = {"certs": [entry(signer)] if v2 == "own" else v2}
    attributes = cms.CMSAttributes([{"type": k, "values": [v]} for k, v in values.items()])
    how = {"algorithm": {"rsa": "rsassa_pkcs1v15", "ec": "sha256_ecdsa"}.get(kind, kind)}
    arguments = {"rsa": (padding.PKCS1v15(), algorithm), "ec": (ec.ECDSA(algorithm),)}.get(kind, ())
    if pss:
        mask = {"algorithm": "mgf1", "parameters": {"algorithm": digest}}
        given = {"hash_algorithm": {"algorithm": digest}, "mask_gen_algorithm": mask}
        how = {"algorithm": "rsassa_pss", "parameters": given | {"salt_length": 24}}
        arguments = padding.PSS(padding.MGF1(algorithm), 24), algorithm
    serial = {"issuer": own.issuer, "serial_number": own.serial_number}
    name = "subject_key_identifier" if by_key_id else "issuer_and_serial_number"
    signer_info = {
        "version": 3 if by_key_id else 1,
        "sid": cms.SignerIdentifier({name: own.key_identifier if by_key_id else serial}),
        "digest_algorithm": {"algorithm": digest},
        "signed_attrs": attributes,
        "signature_algorithm": how,
        "signature": key(kind).sign(attributes.dump(), *arguments),
    }
    sent = [each if isinstance(each, bytes) else parsed(each).dump() for each in (signer, *also)]
    encapsulated = {"content_type": "tst_info", "content": core.ParsableOctetString(content)}
    signed = sequence(
        core.Integer(3).dump(),
        cms.DigestAlgorithms([{"algorithm": digest}]).dump(),
        cms.EncapsulatedContentInfo(encapsulated).dump(),
        parser.emit(2, 1, 0, b"".join(sent)),
        cms.SignerInfos([signer_info]).dump(),
    )
    token = sequence(cms.ContentType("signed_data").dump(), parser.emit(2, 1, 0, signed))
    return sequence(sequence(core.Integer(status).dump()), token)


def sequence(*parts):
    return parser.emit(0, 1, 16, b"".join(parts))


def middle(**how):
    return certificate("middle", serial=5, **how)


VALID = {
    "the usual form": dict,
    "RSASSA-PSS": lambda: {"pss": True},
    "RSASSA-PSS with SHA-512": lambda: {"pss": True, "digest": "sha512"},
    "granted with modifications": lambda: {"status": 1},
    "a signer named by key identifier": lambda: {"by_key_id": True},
    "an attribute certificate": lambda: {"also": [parser.emit(2, 1, 2, ATTRIBUTE_CERTIFICATE)]},
    "an attribute certificate that the attribute names": lambda: {
        "also": [parser.emit(2, 1, 2, ATTRIBUTE_CERTIFICATE)],
        "v2": [entry(certificate("rsa")), entry(sequence(ATTRIBUTE_CERTIFICATE))],
    },
    "SHA-3 with RSA": lambda: {"digest": "sha3_256"},
    "SHA-3 with ECDSA": lambda: {"digest": "sha3_384", "kind": "ec"},
    "an ESSCertID": lambda: {"v2": None, "v1": [entry(certificate("rsa"), "sha1", serial=1)]},
    "an ESSCertIDv2 with SHA-512": lambda: {"v2": [entry(certificate("rsa"), "sha512")]},
    "an intermediate": lambda: {
        "signer": (signer := certificate("rsa", "middle")),
        "also": [middle(is_authority=True)],
        "v2": [entry(signer), entry(middle(is_authority=True), serial=5), entry(root())],
    },
}
BAD_ATTRIBUTES = {
    "none": lambda: {"v2": None},
    "an empty list": lambda: {"v2": []},
    "another certificate of the key": lambda: {"v2": [entry(certificate("rsa", serial=2))]},
    "another serial number": lambda: {"v2": [entry(certificate("rsa"), serial=2)]},
    "the root first": lambda: {"v2": [entry(root()), entry(certificate("rsa"))]},
    "a wrong first version": lambda: {"v1": [entry(root(), "sha1")]},
    "a stranger after the signer": lambda: {"v2": [entry(certificate("rsa")), entry(root("x"))]},
}


@pytest.mark.parametrize("form", VALID)
def test_a_valid_reply_is_accepted_under_its_root_and_no_other(form):
    made = reply(**VALID[form]())
    assert timestamp.time_of_new_stamp(made, b"head") == NOW
    assert timestamp.time_of_new_stamp(made, b"head", [root("other"), root()]) == NOW
    with pytest.raises(VerificationFailed, match="not signed under a root"):
        timestamp.time_of_new_stamp(made, b"head", [root("other")])
    with pytest.raises(VerificationFailed, match="signature does not hold"):
        timestamp.time_of_new_stamp(made[:-1] + bytes([made[-1] ^ 1]), b"head")


@pytest.mark.parametrize("fault", BAD_ATTRIBUTES)
def test_a_bad_signing_certificate_attribute_refuses_a_new_stamp(fault):
    made = reply(**BAD_ATTRIBUTES[fault]())
    assert timestamp.check_reply(made, b"head", [root()]).time == NOW
    with pytest.raises(VerificationFailed, match="signing-certificate attribute"):
        timestamp.time_of_new_stamp(made, b"head", [root()])


@pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL is not installed")
def test_openssl_judges_the_attribute_in_the_same_way():
    Path("head").write_bytes(b"head")
    Path("root.pem").write_bytes(root().public_bytes(Encoding.PEM))

    def is_accepted(form):
        Path("stamp.tsr").write_bytes(reply(**form()))
        command = "openssl ts -verify -data head -in stamp.tsr -CAfile root.pem"
        return subprocess.run(command.split(), capture_output=True).returncode == 0

    sound = ("the usual form", "an ESSCertID", "an ESSCertIDv2 with SHA-512", "an intermediate")
    assert all(is_accepted(VALID[form]) for form in sound)
    assert not any(map(is_accepted, BAD_ATTRIBUTES.values()))


def test_a_chain_must_be_of_authorities_and_valid_at_the_time_of_the_stamp():
    for how in (
        {"signer": certificate("rsa", "middle"), "also": [middle()]},
        {"signer": certificate("rsa", "middle")},
        {"signer": certificate("rsa", days=-1)},
    ):
        for pss in (False, True):
            with pytest.raises(VerificationFailed, match="not signed under a root"):
                timestamp.time_of_new_stamp(reply(**how, pss=pss), b"head", [root()])


@pytest.mark.parametrize("how", [{"kind": "ed25519"}, {"digest": "md5"}])
def test_what_is_not_supported_is_called_so(how):
    with pytest.raises(VerificationFailed, match="not supported"):
        timestamp.time_of_new_stamp(reply(**how), b"head")
