"""Checking signatures ahead of a replay. With many small commits, they take most of its time.

Nothing is decided here. A replay still asks whether the author's key was in force and whether the
note is of its tree, and it checks for itself any signature that was not found good.
"""

from collections.abc import Iterator, Mapping, Sequence

from ledger.integrity.signed_log import Holder
from ledger.integrity.workers import Workers
from ledger.log.notes import public_key
from ledger.store.contract import Head

_BATCH = 200
Signed = tuple[str, str]
"""A public key, and the text that it has signed in a head's note."""


def _checked(notes: list[str], keys: Mapping[str, str]) -> list[Signed | None]:
    """Check signatures until one is bad, since the replay is likely to end there."""
    found: list[Signed | None] = [None] * len(notes)
    for at, note in enumerate(notes):
        name = note.rpartition("\n— ")[2].partition(" ")[0]
        if key := keys.get(name):
            if (text := public_key(key).text_signed(note)) is None:
                break
            found[at] = key, text
    return found


def checked_ahead(
    heads: Sequence[Head], holders: Mapping[str, Holder], workers: Workers
) -> Iterator[Signed | None]:
    """Yield a result for each head's signature. `holders` is read as the replay grants keys, so
    the first head, which may be the one that names them, is left to the replay."""
    yield None
    jobs = (
        (
            [head.note for head in heads[first : first + _BATCH]],
            {name: holder.key for name, holder in holders.items()},
        )
        for first in range(1, len(heads), _BATCH)
    )
    yield from workers.results(_checked, jobs)
