"""Inclusion and consistency proofs (RFC 9162, section 2.1)."""

from collections.abc import Callable, Sequence

from ledger.log.merkle import node_hash

RangeRoot = Callable[[int, int], bytes]
"""The root over the leaves from one index up to another."""
_HASH_BYTES = 32


def _split(count: int) -> int:
    return 1 << ((count - 1).bit_length() - 1)


def inclusion_proof(index: int, size: int, root: RangeRoot) -> list[bytes]:
    proof, low, high = [], 0, size
    while high - low > 1:
        middle = low + _split(high - low)
        proof.append(root(middle, high) if index < middle else root(low, middle))
        low, high = (low, middle) if index < middle else (middle, high)
    return proof[::-1]


def consistency_proof(old: int, size: int, root: RangeRoot) -> list[bytes]:
    proof, low, high = [], 0, size
    while old != high:
        middle = low + _split(high - low)
        proof.append(root(middle, high) if old <= middle else root(low, middle))
        low, high = (low, middle) if old <= middle else (middle, high)
    return [*([root(low, high)] if low else []), *proof[::-1]]


def _roots_from_path(
    node: int, last: int, start: bytes, proof: Sequence[bytes]
) -> tuple[bytes, bytes] | None:
    """Hash up a proof's path, or return None if the path does not fit the tree.

    It returns two roots: one from the left siblings alone, and one from all the siblings.
    """
    left_only = whole = start
    for sibling in proof:
        if last == 0 or len(sibling) != _HASH_BYTES:
            return None
        if node & 1 or node == last:
            left_only, whole = node_hash(sibling, left_only), node_hash(sibling, whole)
            while node and not node & 1:
                node, last = node >> 1, last >> 1
        else:
            whole = node_hash(whole, sibling)
        node, last = node >> 1, last >> 1
    return None if last else (left_only, whole)


def is_included(index: int, size: int, leaf: bytes, proof: Sequence[bytes], root: bytes) -> bool:
    if not 0 <= index < size or len(leaf) != _HASH_BYTES:
        return False
    roots = _roots_from_path(index, size - 1, leaf, proof)
    return roots is not None and roots[1] == root


def is_consistent(
    old: int, size: int, old_root: bytes, root: bytes, proof: Sequence[bytes]
) -> bool:
    """Check that a tree extends an older one. An empty old tree proves nothing, and fails."""
    if old == size:
        return old > 0 and not proof and old_root == root
    if not 0 < old < size or not proof:
        return False
    path = list(proof) if old & (old - 1) else [old_root, *proof]
    node, last = old - 1, size - 1
    while node & 1:
        node, last = node >> 1, last >> 1
    return _roots_from_path(node, last, path[0], path[1:]) == (old_root, root)
