"""Verify a ledger from its stored bytes alone. There are three results, kept apart.

1. Integrity: are these the events that were signed, by keys that were allowed to? That covers
   every commit, each file of evidence, each time stamp, and any pinned key or saved checkpoint.
2. Figures: does each statement follow from the events before it? See `figures`.
3. Review: what do today's checks make of each statement? See `current_rules_review`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from calculators.arithmetic import counted
from ledger.errors import InputError, VerificationFailed
from ledger.events.claims import Attestation, Statement
from ledger.events.control import Stamp
from ledger.events.facts import Evidence, Opening
from ledger.integrity.evidence import check_evidence
from ledger.integrity.pinned import check_checkpoint, check_trust
from ledger.integrity.timestamps import check_stamps
from ledger.issuance.credits.over_issuance import credits_in_breach, over_issued
from ledger.issuance.years.calculation import Calculation, year_in_progress_end
from ledger.log.notes import PublicKey, open_note, to_base64
from ledger.log.opinion import Opinion, opinion_in
from ledger.projections import project_methodology
from ledger.projections.replaying.replay import OnStatement
from ledger.projections.replaying.stored_log import replayed
from ledger.projections.requests import Register
from ledger.projections.state import State
from ledger.store.contract import Head, Store
from ledger.verification.clock_remarks import CLOCK_TOLERANCE, clock_remarks, zone_remarks
from ledger.verification.current_rules_review import CurrentRulesResult
from ledger.verification.registry_records import check_refused_days, registry_remarks
from ledger.verification.replacements import Replacement, replacements
from ledger.verification.statement_checks import Failure, StatementChecks, failing_at_once
from ledger.verification.timestamp_delays import Lag, stamp_lags

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

PASSED, FAILED, NOT_CHECKED = "passed", "failed", "not checked"
REMARKS, INCOMPLETE = "remarks", "incomplete"


@dataclass(frozen=True)
class Signatory:
    name: str
    key: str
    role: str
    commits: int
    revoked: int | None


@dataclass(frozen=True)
class Report:
    project: str
    origin: str
    events: int
    commits: int
    root: str
    evidence: int
    signers: list[Signatory]
    statements: list[Statement]
    opinions: list[tuple[str, Opinion]]
    proven: list[str]
    not_proven: list[str]
    remarks: list[str]
    """What a verifier should look into, though it fails nothing."""
    stamps: int
    lags: list[Lag]
    """Empty unless the stamps were checked against a root."""
    today: list[CurrentRulesResult]
    """What today's rules make of the statements of earlier releases. The remarks say it too."""
    equations: list[project_methodology.OwnEquations]
    results: dict[str, str]
    """What came of integrity, figures and review, by those names."""
    replacements: list[Replacement]
    """Each version that replaced another. The remarks say it too."""
    files_to_ask_for: list[tuple[int, Evidence]]
    """The files of which only a hash is kept, with their events. `not_proven` says it too."""


def _what_stamps_show(stamps: Sequence[Stamp], checked: bool, unproven: int) -> str:
    if not stamps:
        sound = " that counts" * bool(unproven)
        return (
            f"When anything was recorded: it has no time stamp{sound}. `tonnebook stamp` adds one."
        )
    count = counted(len(stamps), "time stamp")
    if not checked:
        return f"Who signed its {count}. Give the authority's root certificate with --time-root."
    last = max(stamps, key=lambda stamp: stamp.size)
    return (
        f"The first {last.size:,} events existed by {last.time[:19]}Z ({count}, signed under a "
        "root that you gave)."
    )


def _opening_remarks(state: State) -> Iterator[str]:
    for number, opening in state.all(Opening).items():
        deficit = f", leaving a deficit of {opening.deficit} tCO2e" * bool(opening.deficit)
        yield (
            f"The opening position in event {number} is declared, not recomputed: "
            f"{counted(opening.credits, 'credit')} settled elsewhere through {opening.through}"
            f"{deficit}. Check it against its source: {opening.source.rstrip('.')}."
        )


def opinions(state: State) -> list[tuple[str, Opinion]]:
    """List each attested opinion, with the name of the key that signed it."""
    notes = (open_note(each.note) for each in state.all(Attestation).values())
    return [(note.signatures[0][0], opinion_in(note)) for note in notes]


def signatories(state: State) -> list[Signatory]:
    commits = Counter(commit.author for commit in state.memory.commits)
    holders = state.memory.holders.items()
    return [Signatory(name, h.key, h.role, commits[name], h.revoked) for name, h in holders]


def no_ledger(store: Store) -> InputError:
    return InputError(
        f"There is no ledger at {store.name}. Open one with `tonnebook init PROJECT.toml`, name "
        "another with --ledger, or try `tonnebook demo`."
    )


def checked_state(store: Store, check: OnStatement | None = None) -> tuple[State, list[Head]]:
    """Replay the whole log, and recompute every statement."""
    heads = store.heads()
    if not heads:
        raise no_ledger(store)
    state = replayed(store, heads, check or failing_at_once())
    if (stray := store.first_unsigned()) is not None:
        raise VerificationFailed(
            f"Verification failed at event {stray}. No signed commit covers it."
        )
    store.verified(heads[-1])
    return state, heads


def _failed(message: object, **results: str) -> VerificationFailed:
    failure = VerificationFailed(str(message))
    failure.results = results
    return failure


def _results(checks: StatementChecks) -> dict[str, str]:
    """Return the three results of a ledger whose integrity holds. Raise if the figures or the
    review fail."""
    if checks.figures_failure:
        raise _failed(checks.figures_failure, integrity=PASSED, figures=FAILED, review=NOT_CHECKED)
    if checks.review_failure:
        raise _failed(checks.review_failure, integrity=PASSED, figures=PASSED, review=FAILED)
    differs = any(each.blocking or each.fewer for each in checks.review.older)
    review = INCOMPLETE if checks.review_faults else REMARKS if differs else PASSED
    return {"integrity": PASSED, "figures": PASSED, "review": review}


def verify(
    store: Store,
    trust: Sequence[PublicKey] = (),
    checkpoint: str | None = None,
    roots: "Sequence[Certificate]" = (),
    *,
    strict: bool = False,
) -> Report:
    if not store.heads(0, 1):
        raise no_ledger(store)
    stored = store.evidence_hashes()
    checks = StatementChecks(strict=strict)
    try:
        state, heads = checked_state(store, checks)
        check_evidence(store, state.all(Evidence).items(), stored)
        unproven = check_stamps(state.all(Stamp), heads, roots)
        proven = [check_trust(state.memory, key) for key in trust]
        if checkpoint is not None:
            proven.append(check_checkpoint(state.memory, state.project.origin, heads, checkpoint))
    except VerificationFailed as failure:
        raise _failed(failure, integrity=FAILED, figures=NOT_CHECKED, review=NOT_CHECKED) from None
    try:
        check_refused_days(state, store)
    except VerificationFailed as failure:
        checks.figures_failure = checks.figures_failure or Failure(str(failure))
    replaced = replacements(state, opinions(state))
    remarks = []
    with checks.reviewing("the credits issued so far"):
        if not checks.figures_failure:
            if excess := over_issued(state, checks.review.kept):
                remarks.append(f"{excess.message} {excess.remedy}")
            today = Calculation(state, year_in_progress_end(state), kept=checks.review.kept)
            remarks += [f"{each.message} {each.remedy}" for _, each in credits_in_breach(today)]
            remarks += registry_remarks(state, checks.review.kept)
    remarks += [each.text for each in replaced]
    remarks += Register(state).remarks()
    results = _results(checks)
    not_proven = []
    if not trust:
        not_proven.append(
            "Whose ledger this is: anyone can sign one. Pin the owner's public key with --trust."
        )
    if checkpoint is None:
        not_proven.append(
            "That its tail was not cut, or all of it rewritten. Give a checkpoint that you saved "
            "earlier with --checkpoint."
        )
    stamps = [stamp for number, stamp in state.all(Stamp).items() if number not in unproven]
    (proven if stamps and roots else not_proven).append(
        _what_stamps_show(stamps, bool(roots), len(unproven))
    )
    last = state.memory.commits[-1]
    if last.time > datetime.now(UTC) + CLOCK_TOLERANCE:
        not_proven.append(f"Its dates: the last commit claims {last.at}, which is yet to come.")
    not_proven.append(
        "That readings and commit times are true. They are their authors' claims; check a "
        "`tonnebook sample` against the evidence."
    )
    not_kept = [pair for pair in state.all(Evidence).items() if pair[1].hash_only]
    not_proven += [
        f"What {file.name} holds: event {number} keeps only its SHA-256, {file.sha256}. Ask for "
        "the file, and test it with `tonnebook evidence check FILE`."
        for number, file in not_kept
    ]
    remarks += [*checks.review_faults, *_opening_remarks(state), *checks.review.remarks()]
    remarks += [*clock_remarks(state), *zone_remarks(state)]
    remarks += [
        f"The time stamp in event {number} counts as unproven. {problem}"
        for number, problem in unproven.items()
    ]
    return Report(
        state.project.name,
        state.project.origin,
        state.size,
        len(heads),
        to_base64(state.memory.tree.root),
        len(state.all(Evidence)) - len(not_kept),
        signatories(state),
        state.statements,
        opinions(state),
        proven,
        not_proven,
        remarks,
        len(state.all(Stamp)),
        stamp_lags(state, unproven) if roots else [],
        checks.review.older,
        project_methodology.own_equations(state),
        results,
        replaced,
        not_kept,
    )
