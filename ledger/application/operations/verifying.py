"""Verify a ledger, and make the checkpoints, receipts and time stamps that a verifier relies on."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from ledger import files
from ledger.application.commits import commit_time
from ledger.application.commits.draft import Draft, FilePath, readable
from ledger.application.commits.journal import (
    AsOf,
)
from ledger.application.commits.merkle_proofs import Prover
from ledger.application.inputs import entries
from ledger.application.inputs.review_files import check_all_held, read_review_file
from ledger.application.operations.base import Writing
from ledger.application.views import history
from ledger.errors import InputError
from ledger.events.control import ClockReset
from ledger.integrity.authority import active, check_role
from ledger.log.notes import public_key
from ledger.log.receipt import EarlierHead, Grant, KeyPath, write_receipt
from ledger.projections.replaying.stored_log import replayed
from ledger.projections.state import State
from ledger.store.contract import Head
from ledger.verification import verify

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

Roots = FilePath | Sequence[FilePath]
"""One file of root certificates, or several."""


def _certificates(roots: Roots) -> "list[Certificate]":
    found = []
    for path in [roots] if isinstance(roots, str | PathLike) else roots:
        from ledger.log.timestamp import roots_in

        found += roots_in(b"".join(files.blocks(readable(path, 4 << 20))), str(path))
    return found


class Verifying(Writing):
    def checkpoint(self, *, as_of: AsOf = None) -> str:
        return self.state(as_of).memory.note

    def _key_path(self, state: State, prover: Prover) -> KeyPath:
        """Collect the proofs that link a receipt to an owner's key: each owner's last head, and
        the grants of the owners and of the last signer."""
        commits, holders = state.memory.commits, state.memory.holders
        owners = {name for name, each in holders.items() if each.role == "owner"}
        owners.add(commits[0].author)
        last = {commit.author: commit.size for commit in commits if commit.author in owners}
        heads = [
            EarlierHead(self.store.note(size), prover.consistency(size, state.size))
            for size in last.values()
            if size < state.size
        ]
        grants = [
            Grant(self._bytes(number).decode(), number, prover.inclusion(number, state.size))
            for number in sorted({holders[name].granted for name in (*last, commits[-1].author)})
        ]
        return KeyPath(heads, grants)

    def _bytes(self, event: int) -> bytes:
        return next(self.store.lines(event, event + 1))

    def receipt(self, event: int, *, as_of: AsOf = None) -> str:
        """Make a receipt for an event. It can be checked with the key of any owner who has
        signed a commit, whoever made the last one."""
        state = self.state(as_of)
        history.check_number(state, event)
        prover = Prover(state, self.store)
        proof, path = prover.inclusion(event, state.size), self._key_path(state, prover)
        return write_receipt(self._bytes(event), event, proof, state.memory.note, path)

    def stamp(self, authority: str, *, time_root: Roots = ()) -> range:
        """Have an RFC 3161 authority stamp the signed head, and record its reply.

        With `time_root`, a reply that is not signed under that root is refused.
        """
        from ledger.application.operations.timestamp_request import stamp_of

        state, roots = self.state(), _certificates(time_root)
        name = self.identity.for_ledger(state).name
        check_role(name, active(state.memory.holders, name), {"stamp": state.size})
        event = stamp_of(Head(state.size, state.memory.note), authority, roots)
        return self.commit("Record a time stamp", lambda draft: draft.add(event))

    def record_zone(self, *, from_start: bool = False) -> range:
        """Record this machine's offsets for the project's zone, if they differ from the ledger's.

        They hold for time that has no reading or statement yet, or `from_start`, for all time.
        """

        def build(draft: Draft) -> None:
            if offsets := commit_time.changed_offsets(draft.state, from_start=from_start):
                draft.add(offsets)

        return self.commit("Record the time zone's offsets", build)

    def set_clock_back(self, *, reason: str) -> range:
        """Record a clock reset, so that writing can continue after a commit that is dated in the
        future."""
        event = ClockReset(reason=entries.text(reason, "reason"))

        def build(draft: Draft) -> None:
            if not commit_time.is_ahead(draft.state):
                raise InputError("The last commit is not ahead of this clock. Nothing is needed.")
            draft.add(event)

        return self.commit("Set the time back", build)

    def verify(
        self,
        *,
        trust: Sequence[str] = (),
        checkpoint: str | None = None,
        time_root: Roots = (),
        strict: bool = False,
        review: FilePath | Sequence[FilePath] = (),
    ) -> verify.Report:
        """Check integrity, figures and review. Raises VerificationFailed if one of them fails.

        With `strict`, a statement of an earlier revision fails if today's checks would block it.
        With `review`, the ledger must hold every entry of those files of a verifier.
        """
        keys = [public_key(key.strip()) for key in trust]
        paths = [review] if isinstance(review, str | PathLike) else review
        sent = {str(path): read_review_file(path) for path in paths}
        report = verify.verify(
            self.store, keys, checkpoint, _certificates(time_root), strict=strict
        )
        if sent:
            state = self._verified_state(report.events)
            report.proven.extend(check_all_held(state, *each) for each in sent.items())
        return report

    def _verified_state(self, size: int) -> State:
        """Rebuild the state that was just verified, from the stored events and never from a
        cache."""
        return replayed(self.store, self.store.heads_to(size))
