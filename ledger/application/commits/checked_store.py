"""Wrap a store, so that what is read from it is checked against the signed tree.

A state from the cache, or one kept in memory, holds a checked tree, but says nothing about the
bytes that the store returns later. So events are read a tile (1,024 events) at a time, and none is
passed on until the tile's hash matches that tree.
"""

from collections.abc import Callable, Iterable, Iterator
from hashlib import sha256
from itertools import islice
from typing import TYPE_CHECKING

from ledger.application.commits.merkle_proofs import Prover
from ledger.errors import InputError, VerificationFailed
from ledger.events.facts import Evidence
from ledger.log.merkle import TILE, Tree, leaf_hashes, root_of
from ledger.log.notes import Checkpoint, open_note, public_key
from ledger.projections.state import State
from ledger.store.contract import Head, Parcel, Store, Turn


def _tile_roots(tree: Tree) -> list[bytes]:
    """The root of each whole tile, and of the partial tile that ends the tree."""
    in_last = (tree.size % TILE).bit_count()
    roots = tree.tiles + ([Tree(frontier=tree.frontier[-in_last:]).root] if in_last else [])
    if len(roots) != -(-tree.size // TILE) or root_of(roots) != tree.root:
        raise VerificationFailed("The cache does not fit the signed head. Run `tonnebook rebuild`.")
    return roots


class CheckedStore(Store):
    """A store whose `lines`, `note`, `heads_to` and `file` are checked against the signed tree.

    `heads`, `chunks` and `evidence` are unchecked, for a replay, which checks them itself.
    `state_of` gives a checked state of at least the size asked for, or else the latest.
    """

    def __init__(self, unchecked: Store, state_of: Callable[[int], State]) -> None:
        self._unchecked, self._state_of = unchecked, state_of
        self.name, self.caches_on_read = unchecked.name, unchecked.caches_on_read

    def lines(self, start: int, stop: int) -> Iterator[bytes]:
        tree = self._state_of(stop).memory.tree
        roots, size = _tile_roots(tree), tree.size
        if start >= min(stop, size):
            return
        firsts = range(start - start % TILE, min(stop, size), TILE)
        source = self._unchecked.lines(firsts[0], min(firsts[-1] + TILE, size))
        for first in firsts:
            tile = list(islice(source, TILE))
            if root_of(leaf_hashes(tile)) != roots[first // TILE]:
                raise self._altered(first, min(first + TILE, size))
            yield from tile[max(0, start - first) : stop - first]

    def _altered(self, start: int, stop: int) -> VerificationFailed:
        event = self.first_altered(start, stop)
        place = f"events {start} to {stop - 1}" if event is None else f"event {event}"
        return VerificationFailed(
            f"Verification failed at {place}. What {self.name} holds there is not what was signed. "
            "`tonnebook verify` says more."
        )

    def note(self, size: int) -> str:
        """The signed head of the commit that ends at this size."""
        return self._checked_head(self.heads(size, 1), size).note

    def heads_to(self, size: int) -> list[Head]:
        """Return the heads up to the commit that ends at `size`. Replaying them gives this
        history, or fails."""
        heads = [head for head in self.heads() if head.size <= size]
        if size:
            self._checked_head(heads[-1:], size)
        return heads

    def _checked_head(self, offered: list[Head], size: int) -> Head:
        state = self._state_of(size)
        tree = state.memory.tree
        root = tree.root if size == tree.size else Prover(state, self).root(0, size)
        due = Checkpoint(state.project.origin, size, root)
        author = public_key(state.memory.holders[state.commit_of(size - 1).author].key)
        for head in offered:
            try:
                note = open_note(head.note)
            except InputError:
                continue
            if head.size == size and note.text == due.text and author.signed(note):
                return head
        raise VerificationFailed(
            f"Verification failed at the commit that ends with event {size - 1}. Its signed head "
            f"is missing from {self.name}, or altered. `tonnebook verify` says more."
        )

    def file(self, named: Evidence) -> Iterator[bytes]:
        """Stream a file of evidence. Its hash is checked at the end, so use none of it before
        then."""
        digest, size = sha256(), 0
        for block in self.evidence(named.sha256):
            if (size := size + len(block)) > named.size:
                break
            digest.update(block)
            yield block
        if (digest.hexdigest(), size) != (named.sha256, named.size):
            raise VerificationFailed(f"The evidence {named.name} is missing or altered.")

    def heads(self, since: int = 0, limit: int | None = None) -> list[Head]:
        return self._unchecked.heads(since, limit)

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        return self._unchecked.chunks(start, stop)

    def evidence(self, sha256: str) -> Iterator[bytes]:
        return self._unchecked.evidence(sha256)

    def evidence_hashes(self) -> set[str]:
        return self._unchecked.evidence_hashes()

    def append(self, parcel: Parcel) -> None:
        self._unchecked.append(parcel)

    def take_turn(self, turn: Turn) -> None:
        self._unchecked.take_turn(turn)

    def names_written_under(self) -> set[str]:
        return self._unchecked.names_written_under()

    def first_unsigned(self) -> int | None:
        return self._unchecked.first_unsigned()

    def first_altered(self, start: int, stop: int) -> int | None:
        return self._unchecked.first_altered(start, stop)

    def cached(self, name: str) -> bytes | None:
        return self._unchecked.cached(name)

    def cache(self, parts: Iterable[tuple[str, bytes]], keep: Iterable[str]) -> None:
        self._unchecked.cache(parts, keep)

    def verified(self, head: Head) -> None:
        self._unchecked.verified(head)

    def close(self) -> None:
        self._unchecked.close()

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            """Pass on attributes that only one kind of store has, such as a database's `engine`."""
            return getattr(self._unchecked, name)
