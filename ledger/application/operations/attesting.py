"""Sign a verifier's opinion of a statement, and add a signed opinion to the ledger."""

from datetime import datetime
from decimal import Decimal

from calculators.arithmetic import plain
from ledger.application.commits.draft import FilePath
from ledger.application.commits.journal import statement_in
from ledger.application.inputs import entries
from ledger.application.inputs.review_files import read_review_file, register_with
from ledger.application.operations.verifying import Verifying
from ledger.errors import InputError
from ledger.events.claims import Attestation
from ledger.issuance.analysis.materiality import materiality_of
from ledger.issuance.credits.period_by_vintage import own_period
from ledger.issuance.credits.unsupported_credits import unsupported_credits
from ledger.log.notes import open_note
from ledger.log.opinion import ASSURANCES, VERDICTS, Opinion, opinion_in
from ledger.projections.opinions import check_positive


class Attesting(Verifying):
    def opinion(
        self,
        statement: int,
        verdict: str,
        remarks: str = "",
        *,
        version: int | None = None,
        assurance: str = "reasonable",
        materiality: str | int | Decimal | None = None,
        review: FilePath | None = None,
    ) -> str:
        """Verify the ledger, then sign an opinion of one version. This writes nothing.

        `materiality` is in percent, and defaults to the CDM's threshold. `review` is the
        verifier's file, whose entries count as if the owner had already added them.
        """
        if verdict not in VERDICTS:
            raise InputError(f"An opinion is {', '.join(VERDICTS)}; '{verdict}' is none of those.")
        if assurance not in ASSURANCES:
            raise InputError(f"Assurance is {' or '.join(ASSURANCES)}, not '{assurance}'.")
        state = self._verified_state(self.verify().events)
        subject = statement_in(state, statement, version)
        register = register_with(state, read_review_file(review) if review else ())
        signer = self.identity.for_opinion(state)
        if verdict == "positive":
            check_positive(register, subject, signer.public)
        own = own_period(self.state(subject.as_of), subject)
        opinion = Opinion(
            origin=state.project.origin,
            statement=statement,
            version=subject.version,
            root=state.root_of(subject),
            verdict=verdict,
            credits=subject.credits,
            unsupported=unsupported_credits(state, subject),
            assurance=assurance,
            materiality=plain(materiality_of(subject, own, materiality).percent),
            left_open=tuple(each.id for each in register.not_closed(through=statement)),
            day=f"{datetime.now(state.tz):%Y-%m-%d}",
            remarks=remarks and entries.text(remarks, "remarks"),
        )
        signed = signer.sign(opinion.text)
        opinion_in(open_note(Attestation(note=signed).note))  # refuses what no ledger would take
        return signed

    def add_opinion(self, signed: str) -> range:
        """Bring a verifier's signed opinion into the ledger."""
        return self._settle("Record an attestation", lambda draft: Attestation(note=signed))
