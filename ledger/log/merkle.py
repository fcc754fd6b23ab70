"""The RFC 6962 Merkle tree. It grows by whole subtrees whose size is a power of two."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from hashlib import sha256
from operator import add

TILE = 1024
"""The tree remembers the root of every whole run of this many leaves, for proofs."""
Subtree = tuple[int, bytes]
"""A count of leaves that is a power of two, and their root."""


def _hashes(prefix: bytes, messages: Iterable[bytes]) -> list[bytes]:
    """Hash each message with a prefix. Copying a hash object is quicker than starting one."""
    found, begun = [], sha256(prefix).copy
    for message in messages:
        digest = begun()
        digest.update(message)
        found.append(digest.digest())
    return found


def leaf_hashes(leaves: Iterable[bytes]) -> list[bytes]:
    return _hashes(b"\0", leaves)


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


def root_of(hashes: list[bytes]) -> bytes:
    """Compute the root over one level of hashes. An odd one at the end moves up unchanged."""
    while len(hashes) > 1:
        level = _hashes(b"\1", map(add, hashes[::2], hashes[1::2]))
        hashes = level + hashes[2 * len(level) :]
    return hashes[0] if hashes else sha256().digest()


def subtrees(first: int, hashes: list[bytes]) -> list[Subtree]:
    """Combine the leaves from index `first` into the largest aligned subtrees, up to a tile."""
    if len(hashes) == 1:
        return [(1, hashes[0])]
    found, done = [], 0
    while done < len(hashes):
        position = (first + done) | TILE
        size = min(position & -position, 1 << ((len(hashes) - done).bit_length() - 1))
        found.append((size, root_of(hashes[done : done + size])))
        done += size
    return found


@dataclass
class Tree:
    size: int = 0
    frontier: list[bytes] = field(default_factory=list)
    """The roots of the perfect subtrees that make up the tree, largest first."""
    tiles: list[bytes] = field(default_factory=list)

    def append(self, subtree: Subtree) -> None:
        count, root = subtree
        before, self.size = self.size, self.size + count
        while True:
            if count == TILE:
                self.tiles.append(root)
            if not before & count:
                break
            root = node_hash(self.frontier.pop(), root)
            count *= 2
        self.frontier.append(root)

    @property
    def root(self) -> bytes:
        root = self.frontier[-1] if self.frontier else root_of([])
        for left in self.frontier[-2::-1]:
            root = node_hash(left, root)
        return root
