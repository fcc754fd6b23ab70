"""What was claimed, verified and issued, by statement and vintage.

- Claimed credits are those in the current version of a statement.
- Verified credits are those that the latest opinion of that version covers, if it is positive.
- Issued credits are those that a registry issued, as the owner recorded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from ledger.events.claims import Statement
from ledger.issuance.credits.already_issued import Claim, claims_of
from ledger.issuance.credits.unsupported_credits import unsupported_by_vintage
from ledger.log.opinion import Opinion
from ledger.projections.state import State
from ledger.verification.verify import opinions


@dataclass(frozen=True)
class VintageIssuance:
    claim: Claim
    opinion: str
    """The latest verdict on the statement's current version, or empty if it has none."""
    unsupported: int = 0
    """How many credits of the whole statement that opinion says the record no longer supported."""
    verified: int | None = None
    """Under a positive opinion, the credits claimed less this vintage's unsupported ones."""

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
        """How the opinion and the registry's issuance differ from the claim, in short phrases."""
        claim = self.claim
        found = [f"{self.opinion} opinion"] * (self.opinion not in ("", "positive"))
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


class Credits(NamedTuple):
    claimed: int
    verified: int
    issued: int


def credits_in(rows: Sequence[VintageIssuance]) -> Credits:
    return Credits(
        sum(row.claim.claimed for row in rows),
        sum(row.verified or 0 for row in rows),
        sum(row.issued or 0 for row in rows),
    )


def opinions_of(state: State, statement: Statement) -> list[tuple[str, Opinion]]:
    """The opinions of this version in the order recorded, each after its verifier's name."""
    this_version = statement.statement, state.root_of(statement)
    return [(name, o) for name, o in opinions(state) if (o.statement, o.root) == this_version]


def latest_opinion(state: State, statement: Statement) -> tuple[str, Opinion] | None:
    return next(reversed(opinions_of(state, statement)), None)


def _verified(state: State, claims: Sequence[Claim], unsupported: int) -> dict[int, int]:
    """One statement's verified credits, by vintage.

    An opinion gives its unsupported credits as one number. They are taken first from the vintages
    that the record does not support now, and any that remain from the earliest vintages.
    """
    verified = {claim.vintage.year: claim.claimed for claim in claims}
    must_choose = unsupported and len(claims) > 1
    lost = unsupported_by_vintage(state, claims[0].statement) if must_choose else {}
    for limits in (lost, dict(verified)):
        for year, credits in verified.items():
            taken = min(unsupported, credits, limits.get(year, 0))
            verified[year], unsupported = credits - taken, unsupported - taken
    return verified


def issuance_table(state: State) -> list[VintageIssuance]:
    rows = []
    for _, group in groupby(claims_of(state), lambda claim: claim.statement.statement):
        claims = list(group)
        latest = latest_opinion(state, claims[0].statement)
        verdict, unsupported = (latest[1].verdict, latest[1].unsupported) if latest else ("", 0)
        verified = _verified(state, claims, unsupported) if verdict == "positive" else {}
        rows += [
            VintageIssuance(each, verdict, unsupported, verified.get(each.vintage.year))
            for each in claims
        ]
    return rows
