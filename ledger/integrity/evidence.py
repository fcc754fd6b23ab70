"""Check that the files of evidence are the ones that the events name."""

from collections.abc import Iterable
from hashlib import sha256

from ledger.errors import VerificationFailed
from ledger.events.facts import Evidence
from ledger.store.contract import Store


def check_evidence(store: Store, named: Iterable[tuple[int, Evidence]], stored: set[str]) -> None:
    """Check that each file that is kept is present and unaltered, and that the store holds no
    other."""
    for number, evidence in (pair for pair in named if not pair[1].hash_only):
        place = f"Verification failed at event {number}. Its evidence {evidence.name}"
        digest, size = sha256(), 0
        for block in store.evidence(evidence.sha256):
            digest.update(block)
            if (size := size + len(block)) > evidence.size:
                break
        if not size and evidence.sha256 not in store.evidence_hashes():
            raise VerificationFailed(f"{place} ({evidence.sha256}) is missing.")
        if (digest.hexdigest(), size) != (evidence.sha256, evidence.size):
            raise VerificationFailed(f"{place} ({evidence.sha256}) has been altered.")
        stored.discard(evidence.sha256)
    if stored:
        raise VerificationFailed(
            f"Verification failed at evidence {min(stored)}: no event names it."
        )
