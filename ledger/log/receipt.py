"""Receipts (C2SP tlog-proof): one event, and the proof that a signed tree holds it.

The tree's signer may be a key that the reader has never heard of. A receipt then also carries a
path to it: owners' earlier heads, and the grants of keys. The path rides as one more signature
line of the note, which any other reader of the format passes over. It is followed like this:

1. A head signed by a trusted key vouches for the events up to its size.
2. A key whose grant as owner is vouched for is trusted too.
3. The receipt holds if its signer's grant is vouched for, and its event either is vouched for or
   is of a kind that needs no owner.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from ledger.errors import InputError, VerificationFailed
from ledger.events import codec
from ledger.events.control import KeyGrant
from ledger.log.merkle import leaf_hashes
from ledger.log.notes import (
    Checkpoint,
    Note,
    PublicKey,
    checkpoint_in,
    from_base64,
    open_note,
    public_key,
    to_base64,
)
from ledger.log.proofs import is_consistent, is_included

_HEADER = "c2sp.org/tlog-proof@v1"
_FORM = re.compile(
    re.escape(_HEADER) + r"\nextra (\S+)\nindex (0|[1-9][0-9]{0,17})\n((?:\S+\n){0,64})\n(.+)", re.S
)
_PATH_NAME, _PATH_ID = "tonnebook/path", b"path"
_MOST_LINKS = 200
_NEEDS_NO_OWNER = {
    *("reading", "calibration", "evidence", "import", "retraction", "stamp", "zone"),
    *("note", "attestation", "commit"),
}


@dataclass(frozen=True)
class Receipt:
    event: bytes
    index: int
    checkpoint: Checkpoint
    signer: str
    vouched_by: str = ""
    """The trusted key or owner who signed a tree that holds the event, if one did."""
    role: str = ""
    """The role that the path grants the signer. It is empty if the signer is itself trusted."""


class EarlierHead(msgspec.Struct):
    note: str
    proof: list[bytes]
    """That the receipt's tree extends this head's."""


class Grant(msgspec.Struct):
    event: str
    index: int
    proof: list[bytes]
    """That the receipt's tree holds the event."""


class KeyPath(msgspec.Struct):
    heads: list[EarlierHead]
    grants: list[Grant]


def write_receipt(
    event: bytes, index: int, proof: Sequence[bytes], note: str, path: KeyPath | None = None
) -> str:
    lines = [_HEADER, f"extra {to_base64(event)}", f"index {index}", *map(to_base64, proof)]
    if path and path.heads:
        note += f"— {_PATH_NAME} {to_base64(_PATH_ID + msgspec.json.encode(path))}\n"
    return "\n".join(lines) + "\n\n" + note


def _path_in(note: Note) -> KeyPath:
    data = dict(note.signatures).get(_PATH_NAME)
    try:
        path = msgspec.json.decode(data[4:], type=KeyPath) if data else KeyPath([], [])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise VerificationFailed("The receipt's path from an owner is damaged.") from None
    if max(len(path.heads), len(path.grants)) > _MOST_LINKS:
        raise InputError(f"A receipt's path has at most {_MOST_LINKS} heads and grants.")
    return path


def _holds(tree: Checkpoint, event: bytes, index: int, proof: Sequence[bytes]) -> bool:
    return is_included(index, tree.size, leaf_hashes([event])[0], proof, tree.root)


def _earlier_head(tree: Checkpoint, link: EarlierHead) -> tuple[int, Note]:
    note = open_note(link.note)
    old = checkpoint_in(note)
    if old.origin != tree.origin or not is_consistent(
        old.size, tree.size, old.root, tree.root, link.proof
    ):
        raise VerificationFailed(f"The receipt's tree does not extend the head at {old.size}.")
    return old.size, note


def _grant(tree: Checkpoint, link: Grant) -> tuple[int, KeyGrant]:
    data = link.event.encode()
    event = codec.decode(data) if _holds(tree, data, link.index, link.proof) else None
    if not isinstance(event, KeyGrant):
        raise VerificationFailed(f"The receipt does not show a grant at event {link.index}.")
    return link.index, event


def _follow(
    note: Note, tree: Checkpoint, trusted: Sequence[PublicKey]
) -> tuple[dict[str, int], list[KeyGrant]]:
    """Follow a key path. Return how many events each trusted key or owner has signed, and the
    grants among those events."""
    path = _path_in(note)
    heads = [(tree.size, note), *(_earlier_head(tree, link) for link in path.heads)]
    grants = dict(_grant(tree, link) for link in path.grants)
    waiting, seen, vouched = list(trusted), set(trusted), dict[str, int]()
    granted: list[KeyGrant] = []
    while waiting:
        key = waiting.pop(0)
        vouched[key.name] = max((size for size, head in heads if key.signed(head)), default=0)
        granted = [grants[index] for index in sorted(grants) if index < max(vouched.values())]
        owners = [public_key(grant.key) for grant in granted if grant.role == "owner"]
        waiting += [owner for owner in owners if owner not in seen]
        seen.update(owners)
    return vouched, granted


def _needs_an_owner(event: bytes) -> bool:
    try:
        fields = json.loads(event)
        return fields.get("replacement", fields)["type"] not in _NEEDS_NO_OWNER
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return True


def check_receipt(text: str, trusted: Sequence[PublicKey]) -> Receipt:
    """Check a receipt with nothing but the keys that you trust."""
    match = _FORM.fullmatch(text)
    if match is None:
        raise InputError(f"It is not a receipt: one begins with the line {_HEADER}.")
    event, index, note = from_base64(match[1]), int(match[2]), open_note(match[4])
    tree, proof = checkpoint_in(note), [from_base64(line) for line in match[3].split()]
    if not _holds(tree, event, index, proof):
        raise VerificationFailed(f"The proof does not place this event at number {index}.")
    for key in trusted:
        if key.signed(note):
            return Receipt(event, index, tree, key.name, key.name)
    vouched, granted = _follow(note, tree, trusted)
    voucher = next((name for name, size in vouched.items() if index < size), "")
    for grant in reversed(granted):
        if (key := public_key(grant.key)).signed(note):
            if not voucher and _needs_an_owner(event):
                raise VerificationFailed(
                    f"Only an owner records such an event, but only the {grant.role} {key.name} "
                    "has signed it."
                )
            return Receipt(event, index, tree, key.name, voucher, grant.role)
    claimed = ", ".join(name for name, _ in note.signatures if name != _PATH_NAME)
    raise VerificationFailed(
        f"No trusted key signed this receipt, or granted the key that did. It says it is from "
        f"{claimed}."
    )
