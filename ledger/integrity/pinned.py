"""Check a log against what a verifier brings: a trusted key, or a checkpoint saved earlier.

Each function raises VerificationFailed, or gives a sentence that says what is now proven.
"""

from collections.abc import Sequence

from ledger.errors import VerificationFailed
from ledger.integrity.signed_log import SignedLog
from ledger.log.notes import PublicKey, checkpoint_in, open_note, public_key
from ledger.store.contract import Head


def check_trust(log: SignedLog, key: PublicKey) -> str:
    holder = log.holders.get(key.name)
    signed = [commit.size for commit in log.commits if commit.author == key.name]
    if holder is None or holder.key != str(key) or not signed:
        raise VerificationFailed(
            f"The trusted key {key} signed no commit of this ledger. Commit 1 is signed by "
            f"{log.holders[log.commits[0].author].key}."
        )
    return (
        f"The trusted key {key.name} signed the first {signed[-1]:,} events, and so the keys "
        "they grant."
    )


def check_checkpoint(log: SignedLog, origin: str, heads: Sequence[Head], saved: str) -> str:
    note = open_note(saved)
    checkpoint = checkpoint_in(note)
    size = checkpoint.size
    if checkpoint.origin != origin:
        raise VerificationFailed(f"The checkpoint is of another ledger, {checkpoint.origin}.")
    if size > log.tree.size:
        raise VerificationFailed(
            f"The tail was cut: the checkpoint has {size} events, but this ledger stops at "
            f"{log.tree.size}. Events {log.tree.size} to {size - 1} are gone."
        )
    if not any(head.size == size and open_note(head.note).text == note.text for head in heads):
        raise VerificationFailed(
            f"This ledger is a fork: its events 0 to {size - 1} are not those of the checkpoint "
            f"at size {size}."
        )
    if not any(public_key(holder.key).signed(note) for holder in log.holders.values()):
        raise VerificationFailed("The checkpoint is signed by no key of this ledger.")
    return f"The first {size:,} events are those of the saved checkpoint."
