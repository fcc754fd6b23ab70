"""Receipts (C2SP tlog-proof): one event, and the proof that a signed tree holds it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ledger.errors import InputError, VerificationFailed
from ledger.log.merkle import leaf_hashes
from ledger.log.notes import Checkpoint, PublicKey, checkpoint_in, from_base64, open_note, to_base64
from ledger.log.proofs import is_included

_HEADER = "c2sp.org/tlog-proof@v1"
_FORM = re.compile(
    re.escape(_HEADER) + r"\nextra (\S+)\nindex (0|[1-9][0-9]{0,17})\n((?:\S+\n){0,64})\n(.+)", re.S
)


@dataclass(frozen=True)
class Receipt:
    event: bytes
    index: int
    checkpoint: Checkpoint
    signer: str


def write_receipt(event: bytes, index: int, proof: Sequence[bytes], note: str) -> str:
    lines = [_HEADER, f"extra {to_base64(event)}", f"index {index}", *map(to_base64, proof)]
    return "\n".join(lines) + "\n\n" + note


def check_receipt(text: str, trusted: Sequence[PublicKey]) -> Receipt:
    """Check a receipt with nothing but the keys that you trust."""
    match = _FORM.fullmatch(text)
    if match is None:
        raise InputError(f"It is not a receipt: one begins with the line {_HEADER}.")
    event, index, note = from_base64(match[1]), int(match[2]), open_note(match[4])
    checkpoint, proof = checkpoint_in(note), [from_base64(line) for line in match[3].split()]
    if not is_included(index, checkpoint.size, leaf_hashes([event])[0], proof, checkpoint.root):
        raise VerificationFailed(f"The proof does not place this event at number {index}.")
    for key in trusted:
        if key.signed(note):
            return Receipt(event, index, checkpoint, key.name)
    claimed = ", ".join(name for name, _ in note.signatures)
    raise VerificationFailed(f"No trusted key signed this receipt. It says it is from {claimed}.")
