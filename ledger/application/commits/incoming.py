"""Check the signature of a commit from elsewhere before parsing any of its events.

Each step is cheap, and limits the cost of the next: first the signature, then that the note is of
this commit, then that the events hash to the signed root. No more events are read than were signed.
"""

from copy import deepcopy

from ledger.errors import NotAllowed, VerificationFailed
from ledger.integrity import authority
from ledger.log.merkle import leaf_hashes, subtrees
from ledger.log.notes import Checkpoint, checkpoint_in, open_note, public_key
from ledger.projections.state import State
from ledger.store.contract import Head, Store


def _signed_checkpoint(state: State, head: Head) -> Checkpoint:
    note = open_note(head.note)
    signed = checkpoint_in(note)
    if signed.origin != state.project.origin:
        raise VerificationFailed("The commit is signed for another ledger.")
    name = note.signatures[0][0]
    if not public_key(authority.active(state.memory.holders, name).key).signed(note):
        raise NotAllowed(f"The commit is not signed by the key granted to '{name}'.")
    if signed.size != head.size or signed.size <= state.size:
        raise VerificationFailed(
            f"The signature is of {signed.size} events, so it is not of a commit that takes the "
            f"ledger from {state.size} events to {head.size}."
        )
    return signed


def check_signed(state: State, source: Store, head: Head) -> None:
    """Check the commit's signature and root. The state is not changed, even on a refusal."""
    signed, tree = _signed_checkpoint(state, head), deepcopy(state.memory.tree)
    for chunk in source.chunks(state.size, signed.size):
        if tree.size + chunk.count(b"\n") > signed.size:
            raise VerificationFailed("The commit has more events than were signed.")
        for subtree in subtrees(tree.size, leaf_hashes(chunk.split(b"\n")[:-1])):
            tree.append(subtree)
    if (tree.size, tree.root) != (signed.size, signed.root):
        raise VerificationFailed(
            "The commit's events do not hash to the root that was signed: one was edited, added, "
            "removed or moved."
        )
