"""Check the records of a registry's issuances, and make remarks on them for `verify`.

The credits issued are the owner's word, so they can only be pointed out. The one figure in a record
that the ledger calculated is the ER of its refused days, and that is recomputed.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from calculators.arithmetic import counted, pretty
from ledger.errors import VerificationFailed
from ledger.events import codec
from ledger.events.claims import Statement
from ledger.events.facts import Evidence
from ledger.events.registry import RegistryIssuance
from ledger.issuance.credits.already_issued import Claim, claims_of
from ledger.issuance.credits.over_issuance import issued_beyond_claims
from ledger.issuance.credits.statement import ER_when_signed
from ledger.issuance.years.calculation import Calculation, YearCache
from ledger.projections.replaying.stored_log import replayed
from ledger.projections.state import State
from ledger.store.contract import Store


def _retracted(state: State) -> Iterator[tuple[int, RegistryIssuance]]:
    """Yield each issuance record that was retracted, with its event number."""
    for made in state.memory.corrections.values():
        if made.before and isinstance(was := codec.parse(made.before), RegistryIssuance):
            yield made.replaces, was


def check_refused_days(state: State, store: Store, since: int = 0) -> None:
    """Recompute the ER that the records from event `since` on give for their refused days.

    That needs the states that their statements were computed from, so the log is replayed again.
    """
    wanted = defaultdict(list)
    for number, record in (*state.all(RegistryIssuance).items(), *_retracted(state)):
        if record.refused and number >= since:
            wanted[state.statements[record.statement - 1].computed_from].append((number, record))
    wrong = []

    def check(signed: State, statement: Statement) -> None:
        for number, record in wanted.get(statement.computed_from, ()):
            for days in record.refused:
                span = days.first_day, days.last_day
                ER = ER_when_signed(signed, statement, record.vintage, *span)
                if not ER.known or ER.value != Decimal(days.ER):
                    wrong.append(
                        f"Event {number} gives the ER of the refused days {span[0]} to {span[1]} "
                        f"as {days.ER}, but when statement {statement.name} was signed the events "
                        f"gave {pretty(ER.value) if ER.known else 'none'}."
                    )

    if wanted:
        size = state.commit_of(max(wanted)).size
        replayed(store, [head for head in store.heads() if head.size <= size], check)
    if wrong:
        raise VerificationFailed(wrong[0])


def _years_counted_below_claim(state: State, kept: YearCache) -> set[int]:
    """Return the years in which carry-forward counts fewer credits as issued than were claimed,
    now or in a statement. An excess issued for one statement does not hide a shortfall for
    another."""
    excess: dict[int, int] = defaultdict(int)
    for claim in claims_of(state):
        excess[claim.vintage.year] += max(0, claim.issued - claim.claimed)
    last = state.statements[-1].last_day
    now = Calculation(state, last, kept=kept, findings={}).years(last.year)
    spared = {r.year for r in now if r.balance.taken_as_issued < r.balance.issued + excess[r.year]}
    stated = (v for statement in state.statements for v in statement.years)
    return spared | {v.year for v in stated if v.already_issued < v.issued}


def _sources(state: State, claim: Claim) -> str:
    phrases = []
    for number, record in claim.records.items():
        file = state.at(Evidence, "evidence", record.evidence)
        evidence = f"evidence {file.name}, {file.sha256[:12]}" if file else "no evidence"
        phrases.append(f"event {number}, source: {record.source.rstrip('.')} ({evidence})")
    return "; ".join(phrases)


def registry_remarks(state: State, kept: YearCache) -> Iterator[str]:
    if records := state.all(RegistryIssuance):
        issued = sum(each.credits for each in records.values())
        yield (
            f"What the registry issued is the owner's word, declared and not recomputed: "
            f"{counted(issued, 'credit')} in {counted(len(records), 'record')}. "
            "`tonnebook registry show` lists them, to check against the registry."
        )
    yield from (finding.message for _, finding in issued_beyond_claims(state))
    cut = [claim for claim in claims_of(state) if claim.is_cut]
    spared = _years_counted_below_claim(state, kept) if cut else set()
    for claim in (each for each in cut if each.vintage.year in spared):
        yield (
            f"The registry issued {claim.issued:,} of the {claim.claimed:,} credits "
            f"that statement {claim.statement.name} claimed for {claim.vintage.year}. That year's "
            "ER has fallen since, or a deficit has been carried into it, and such a record spares "
            f"the project a deficit. Check it: {_sources(state, claim)}."
        )
    for number, record in _retracted(state):
        by = state.memory.replaced[number]
        reason = state.memory.corrections[by].reason.rstrip(".")
        yield (
            f"Event {by} retracts the record that the registry issued "
            f"{counted(record.credits, 'credit')} for {record.vintage} of statement "
            f"{record.statement}. The reason given: {reason}."
        )
