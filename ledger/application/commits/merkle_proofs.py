"""Make Merkle proofs from the tree's tile roots, rehashing only the tiles that they need."""

from functools import cache

from ledger.errors import InputError, VerificationFailed
from ledger.log import proofs
from ledger.log.merkle import TILE, leaf_hashes, root_of
from ledger.projections.state import State
from ledger.store.contract import Store


class Prover:
    def __init__(self, state: State, store: Store) -> None:
        self._tree = state.memory.tree

        @cache
        def leaves(tile: int) -> list[bytes]:
            return leaf_hashes(store.lines(tile * TILE, min((tile + 1) * TILE, state.size)))

        self._leaves = leaves

    def root(self, start: int, stop: int) -> bytes:
        """Return the root over a range of events that lies within one tile, or starts where a
        tile does."""
        tile, last = start // TILE, stop // TILE
        if tile == last or start % TILE:
            return root_of(self._leaves(tile)[start % TILE : stop - tile * TILE])
        rest = [self.root(last * TILE, stop)] if stop % TILE else []
        return root_of(self._tree.tiles[tile:last] + rest)

    def _check(self, first: int, size: int, lowest: int) -> None:
        if not lowest <= first < size + lowest or size > self._tree.size:
            raise InputError(f"No such proof exists in a tree of {self._tree.size} events.")

    def inclusion(self, index: int, size: int) -> list[bytes]:
        self._check(index, size, 0)
        proof = proofs.inclusion_proof(index, size, self.root)
        root = self._tree.root if size == self._tree.size else self.root(0, size)
        if not proofs.is_included(index, size, self.root(index, index + 1), proof, root):
            raise VerificationFailed("The stored events do not match their head. Run `verify`.")
        return proof

    def consistency(self, old: int, size: int) -> list[bytes]:
        self._check(old, size, 1)
        return proofs.consistency_proof(old, size, self.root)
