"""A user's private keys: one PKCS#8 file each, readable by that user alone."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from calculators.errors import nearest
from ledger import files
from ledger.errors import InputError, NotAllowed
from ledger.log.notes import PublicKey, Signer, public_key

_NAME = re.compile(r"\w[\w.@-]{0,63}")


class KeyExists(InputError):
    """A key of this name already exists. Another command may have made it a moment ago."""


def _write_new(path: Path, content: bytes) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            files.sync(descriptor)
    except OSError:
        path.unlink()
        raise


def _create_whole(path: Path, content: bytes) -> None:
    """Create a file without replacing another. Where hard links work, it appears whole."""
    partial = files.beside(path)
    _write_new(partial, content)
    try:
        os.link(partial, path)
    except OSError:  # if the file exists, this says so too
        _write_new(path, content)
    finally:
        partial.unlink()


def new_signer(name: str) -> Signer:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"'{name}' cannot name a key. Use up to 64 letters, digits and . @ _ -, without spaces."
        )
    return Signer(name, Ed25519PrivateKey.generate())


class Keyring:
    """A folder of private keys. `passphrase` is called with an encrypted key's name."""

    def __init__(
        self, home: Path | None = None, passphrase: Callable[[str], str] | None = None
    ) -> None:
        self.folder = (home or files.home()) / "keys"
        self._passphrase = passphrase

    def names(self) -> list[str]:
        """List the keys' names, oldest first."""
        found = sorted(self.folder.glob("*.key"), key=lambda path: (path.stat().st_mtime_ns, path))
        return [path.stem for path in found]

    def _path(self, name: str) -> Path:
        if name not in self.names():
            raise InputError(
                f"There is no key '{name}' in {self.folder}. {nearest(name, self.names())} "
                "`tonnebook key new NAME` makes one, which an owner must then grant."
            )
        return self.folder / f"{name}.key"

    def public(self, name: str) -> PublicKey:
        """Read a public key from the first line of its file, which needs no passphrase."""
        with self._path(name).open(encoding="utf-8", errors="replace") as file:
            first_line = file.readline().strip()
        try:
            return public_key(first_line)
        except InputError:
            raise self._damaged(name) from None

    def _damaged(self, name: str) -> InputError:
        return InputError(f"The key file {self._path(name)} is damaged. Restore it from a backup.")

    def signer(self, name: str) -> Signer:
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        pem = self._path(name).read_bytes().partition(b"\n")[2]
        password = None
        if b"ENCRYPTED" in pem:
            given = os.environ.get("TONNEBOOK_PASSPHRASE")
            password = (given or (self._passphrase(name) if self._passphrase else "")).encode()
        try:
            private = load_pem_private_key(pem, password)
        except (ValueError, TypeError):
            if password is None:
                raise self._damaged(name) from None
            raise NotAllowed(
                f"The key '{name}' needs its passphrase, and that was not it. Type it when "
                "asked, or set TONNEBOOK_PASSPHRASE."
            ) from None
        if not isinstance(private, Ed25519PrivateKey):
            raise self._damaged(name)
        return Signer(name, private)

    def save(self, signer: Signer, passphrase: str = "") -> Path:
        from cryptography.hazmat.primitives import serialization as s

        lock = s.BestAvailableEncryption(passphrase.encode()) if passphrase else s.NoEncryption()
        pem = signer.private.private_bytes(s.Encoding.PEM, s.PrivateFormat.PKCS8, lock)
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        path = self.folder / f"{signer.name}.key"
        try:
            _create_whole(path, f"{signer.public}\n".encode() + pem)
        except FileExistsError:
            raise KeyExists(f"The key '{signer.name}' exists, and is never overwritten.") from None
        files.sync_folder(self.folder)
        return path

    def create(self, name: str, passphrase: str = "") -> PublicKey:
        signer = new_signer(name)
        self.save(signer, passphrase)
        return signer.public
