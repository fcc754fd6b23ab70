"""What a verifier relies on: verification, checkpoints, receipts and opinions."""

from collections.abc import Sequence
from datetime import UTC, datetime

from ledger.application import entries, history
from ledger.application.journal import (
    AsOf,
    statement_in,
)
from ledger.application.proving import Prover
from ledger.application.writing import Writing
from ledger.errors import InputError
from ledger.events.claims import Attestation
from ledger.issuance import verification
from ledger.log.notes import open_note, public_key
from ledger.log.opinion import VERDICTS, Opinion, opinion_in
from ledger.log.receipt import write_receipt


class Vouching(Writing):
    def opinion(self, statement: int, verdict: str, remarks: str = "") -> str:
        """Verify the ledger, then sign an opinion of one statement. This writes nothing."""
        if verdict not in VERDICTS:
            raise InputError(f"An opinion is {', '.join(VERDICTS)}; '{verdict}' is none of those.")
        self.verify()
        state = self.state()
        root = state.memory.statement_roots[statement_in(state, statement).statement]
        today = f"{datetime.now(UTC):%Y-%m-%d}"
        opinion = Opinion(
            state.project.origin,
            statement,
            root,
            verdict,
            today,
            remarks and entries.text(remarks, "remarks"),
        )
        signed = self.identity.for_opinion(state).sign(opinion.text)
        opinion_in(open_note(Attestation(note=signed).note))
        return signed

    def add_opinion(self, signed: str) -> range:
        """Bring a verifier's signed opinion into the ledger."""
        return self._settle("Record an attestation", lambda draft: Attestation(note=signed))

    def checkpoint(self, *, as_of: AsOf = None) -> str:
        return self.state(as_of).memory.note

    def receipt(self, event: int, *, as_of: AsOf = None) -> str:
        state = self.state(as_of)
        history.check_number(state, event)
        proof = Prover(state, self.store).inclusion(event, state.size)
        return write_receipt(
            next(self.store.lines(event, event + 1)), event, proof, state.memory.note
        )

    def verify(
        self, *, trust: Sequence[str] = (), checkpoint: str | None = None
    ) -> verification.Report:
        """Raises VerificationFailed, naming the place, unless everything checks."""
        return verification.verify(
            self.store, [public_key(key.strip()) for key in trust], checkpoint
        )
