"""C2SP signed notes with Ed25519, and the checkpoints that they carry."""

import binascii
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.errors import InputError

_ED25519 = b"\1"
_SIGNATURE_LINE = re.compile(r"— ([^\s+]+) (\S+)")
_FORBIDDEN = re.compile(r"[\x00-\x09\x0b-\x1f\ud800-\udfff]")
_MOST_SIGNATURES = 100


def to_base64(data: bytes) -> str:
    return binascii.b2a_base64(data, newline=False).decode()


def from_base64(text: str) -> bytes:
    """Decode base64, and refuse any spelling but the one that `to_base64` gives."""
    try:
        data = binascii.a2b_base64(text)
    except ValueError:
        data = b""
    if to_base64(data) != text:
        raise InputError(f"'{text[:20]}…' is not base64.")
    return data


_verifier = lru_cache(maxsize=256)(Ed25519PublicKey.from_public_bytes)


@dataclass(frozen=True)
class PublicKey:
    name: str
    raw: bytes

    @cached_property
    def id(self) -> bytes:
        return sha256(self.name.encode() + b"\n" + _ED25519 + self.raw).digest()[:4]

    def __str__(self) -> str:
        return f"{self.name}+{self.id.hex()}+{to_base64(_ED25519 + self.raw)}"

    def text_signed(self, signed: str) -> str | None:
        """Return a note's text if its only signature is a valid one by this key, or else None.

        Commits are signed like that. This is quicker than `open_note` followed by `signed`, but it
        does not check the form of the text.
        """
        text, line, rest = signed.rpartition(f"\n— {self.name} ")
        try:
            signature = from_base64(rest[:-1])
            if line and rest[-1:] == "\n" and signature[:4] == self.id:
                _verifier(self.raw).verify(signature[4:], text.encode())
                return text
        except (InputError, InvalidSignature, UnicodeError):
            pass
        return None

    def signed(self, note: "Note") -> bool:
        for name, signature in note.signatures:
            if (name, signature[:4]) == (self.name, self.id):
                try:
                    _verifier(self.raw).verify(signature[4:], note.text.encode())
                except InvalidSignature:
                    return False
                return True
        return False


@lru_cache(maxsize=256)
def public_key(text: str) -> PublicKey:
    if match := re.fullmatch(r"([^\s+\ud800-\udfff]+)\+[0-9a-f]{8}\+([A-Za-z0-9+/]{44})", text):
        key = PublicKey(match[1], from_base64(match[2])[1:])
        if str(key) == text:
            return key
    raise InputError(
        "That is not a public key. It looks like name+1a2b3c4d+AbC…; `tonnebook key show` "
        "prints it. Copy all of it."
    )


@dataclass(frozen=True)
class Note:
    text: str
    signatures: tuple[tuple[str, bytes], ...]


def open_note(signed: str) -> Note:
    """Parse a note into its text and signatures. `PublicKey.signed` checks a signature."""
    text, blank, block = signed.rpartition("\n\n")
    lines = [_SIGNATURE_LINE.fullmatch(line) for line in block.removesuffix("\n").split("\n")]
    well_formed = blank and block.endswith("\n") and all(lines) and len(lines) <= _MOST_SIGNATURES
    if not well_formed or _FORBIDDEN.search(signed):
        raise InputError("It is not a signed note: text, an empty line, then signature lines.")
    return Note(text + "\n", tuple((line[1], from_base64(line[2])) for line in lines if line))


@dataclass(frozen=True)
class Signer:
    name: str
    private: Ed25519PrivateKey

    @cached_property
    def public(self) -> PublicKey:
        return PublicKey(self.name, self.private.public_key().public_bytes_raw())

    def sign(self, text: str) -> str:
        signature = self.public.id + self.private.sign(text.encode())
        return f"{text}\n— {self.name} {to_base64(signature)}\n"


@dataclass(frozen=True)
class Checkpoint:
    origin: str
    size: int
    root: bytes

    @property
    def text(self) -> str:
        return checkpoint_text(self.origin, self.size, self.root)


def checkpoint_text(origin: str, size: int, root: bytes) -> str:
    return f"{origin}\n{size}\n{to_base64(root)}\n"


def checkpoint_in(note: Note) -> Checkpoint:
    match = re.fullmatch(r"([^\s+]+)\n(0|[1-9][0-9]{0,17})\n(\S{44})\n", note.text)
    if match is None:
        raise InputError("It is not a checkpoint: an origin, a size and a root, a line each.")
    return Checkpoint(match[1], int(match[2]), from_base64(match[3]))
