"""What was claimed, verified and issued, by statement and vintage."""

from dataclasses import dataclass
from typing import Any

from ledger.events.claims import Statement
from ledger.issuance.credits.already_issued import Claim, claims_of
from ledger.projections.state import State
from ledger.verification.verify import opinions


@dataclass(frozen=True)
class VintageIssuance:
    claim: Claim
    opinion: str
    """The latest verdict on the statement's current version, or empty if it has none."""
    unsupported: int = 0
    """How many credits of the whole statement that opinion says the record no longer supported."""

    @property
    def verified(self) -> int | None:
        """The credits claimed, if the latest opinion is positive."""
        return self.claim.claimed if self.opinion == "positive" else None

    @property
    def issued(self) -> int | None:
        return self.claim.issued if self.claim.records else None

    @property
    def levy(self) -> int:
        return sum(each.levy for each in self.claim.records.values())

    @property
    def buffer(self) -> int:
        return sum(each.buffer for each in self.claim.records.values())

    @property
    def serials(self) -> list[str]:
        return [text for each in self.claim.records.values() for text in each.serials]

    @property
    def remarks(self) -> list[str]:
        """How the registry's issuance stands to the claim, in short phrases."""
        claim, found = self.claim, []
        short = claim.claimed - claim.issued
        if self.unsupported and claim.claimed:
            found.append(f"the opinion finds {self.unsupported:,} of the statement unsupported")
        if short < 0:
            found.append(f"{-short:,} more than claimed")
        if claim.is_instalment:
            found.append("an instalment, with more to come")
        elif claim.records and short > 0:
            found.append(f"{short:,} fewer than claimed")
        return found + [f"refused {each.first_day} to {each.last_day}" for each in claim.refused]

    def document(self) -> dict[str, Any]:
        claim = self.claim
        return {
            "statement": claim.statement.statement,
            "version": claim.statement.version,
            "vintage": claim.vintage.year,
            "claimed": claim.claimed,
            "verified": self.verified,
            "opinion": self.opinion or None,
            "unsupported": self.unsupported,
            "issued": self.issued,
            "withheld": self.levy + self.buffer,
            "levy": self.levy,
            "buffer": self.buffer,
            "partial": claim.is_instalment,
            "serials": self.serials,
            "refused": [each.model_dump(mode="json") for each in claim.refused],
            "records": [
                {"event": number} | each.model_dump(mode="json", exclude={"type", "v"})
                for number, each in claim.records.items()
            ],
        }


def _latest_verdict(state: State, statement: Statement) -> tuple[str, int]:
    """The verdict on this version, and the credits that it found unsupported."""
    this_version = statement.statement, state.root_of(statement)
    found = [o for _, o in opinions(state) if (o.statement, o.root) == this_version]
    return (found[-1].verdict, found[-1].unsupported) if found else ("", 0)


def issuance_table(state: State) -> list[VintageIssuance]:
    verdicts = {each.statement: _latest_verdict(state, each) for each in state.statements}
    return [VintageIssuance(each, *verdicts[each.statement.statement]) for each in claims_of(state)]
