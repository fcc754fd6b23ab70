"""One project's ledger, wherever it is kept."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from hashlib import sha256
from pathlib import Path
from types import TracebackType
from typing import Self

from ledger import files
from ledger.application import entries, history
from ledger.application.draft import Draft, FilePath, readable
from ledger.application.granting import Granting
from ledger.application.identity import Identity
from ledger.application.journal import (
    AsOf,
    Journal,
    named_statement,
    parcel_of,
    size_at,
    statement_in,
)
from ledger.application.proving import Prover
from ledger.application.recording import Recording
from ledger.application.supposition import supposed
from ledger.errors import HeadMoved, InputError, VerificationFailed
from ledger.events import period
from ledger.events.claims import Attestation, Statement
from ledger.events.facts import Evidence
from ledger.issuance import verification
from ledger.issuance.calculation import Calculation, YearResult, running_through
from ledger.issuance.difference import Difference, difference
from ledger.issuance.statement import next_statement
from ledger.log.keyring import Keyring
from ledger.log.notes import open_note, public_key
from ledger.log.opinion import VERDICTS, Opinion, opinion_in
from ledger.log.receipt import write_receipt
from ledger.projections.state import State
from ledger.store.contract import Store, already_there
from ledger.store.location import Location, open_store

Through = int | str | date


def last_day(through: Through, state: State) -> date:
    """The last day of a year, a month or a date."""
    start, end = period.parse(str(through), state.tz)
    if end - start < 20 * 3600:
        raise InputError("A statement ends with a whole day. Give a year or a date.")
    return period.local(end - 1, state.tz).date()


class Ledger(Recording, Granting):
    """A path, a bundle, or a postgresql:// or http(s):// URL. Reading needs no key.

    `as_of` is a tree size, a time, or "statement:N" for the state that statement N came from.
    An instance is not safe to share between threads.
    """

    def __init__(
        self,
        location: Location | Store,
        *,
        key: str | None = None,
        home: FilePath | None = None,
        token: str | None = None,
        passphrase: Callable[[str], str] | None = None,
    ) -> None:
        folder = Path(home) if home else None
        self.store = (
            location if isinstance(location, Store) else open_store(location, token, folder)
        )
        self.journal = Journal(self.store)
        self.identity = Identity(Keyring(folder, passphrase), key)

    def close(self) -> None:
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def state(self, as_of: AsOf = None) -> State:
        return self.journal.state(as_of)

    def calculation(
        self,
        *,
        as_of: AsOf = None,
        through: Through | None = None,
        values: Mapping[str, str] | None = None,
        options: Mapping[str, str] | None = None,
        values_year: int | None = None,
    ) -> Calculation:
        """`values` and `options` make it a what-if, as in {"NCV:coal": "25 GJ/t"}."""
        statement = named_statement(self.state(), as_of) if as_of else None
        state = self.state(as_of)
        end = statement.last_day if statement else running_through(state)
        return Calculation(
            state,
            last_day(through, state) if through else end,
            statement.revision if statement else None,
            supposed(state, values or {}, options or {}, values_year),
        )

    def calculate(self, year: int | None = None, *, as_of: AsOf = None) -> list[YearResult]:
        """Figures, findings and derivation of each year, or of one."""
        calculation = self.calculation(as_of=as_of)
        return calculation.years() if year is None else [calculation.year(year)]

    def log(self, *, as_of: AsOf = None, start: int = 0, **wanted: str) -> Iterator[history.Entry]:
        """Filters: parameter, of, period, type, author and meter."""
        return history.search(self.state(as_of), self.store, history.Filter(**wanted), start)

    def show(self, event: int, *, as_of: AsOf = None) -> history.Entry:
        state = self.state(as_of)
        history.check_number(state, event)
        return next(history.fetch(state, self.store, [event]))

    def diff(self, start: AsOf, stop: AsOf = None) -> Difference:
        now = self.state()
        first, last = size_at(now, start), now.size if stop is None else size_at(now, stop)
        if last < first:
            raise InputError(f"The state to compare from ({first} events) is the later one.")
        heads = self.store.heads()
        state = verification.replayed(self.store, [head for head in heads if head.size <= first])
        return difference(state, self.store, [head for head in heads if first < head.size <= last])

    def issue(self, through: Through, *, dry_run: bool = False) -> Statement:
        """Append the next statement, computed from the signed events and never from a cache."""
        made = []

        def build(draft: Draft) -> None:
            state, end = draft.state, last_day(through, draft.state)
            end = min([end, *(last for _, last in state.credited[-1:])])
            if period.days(end, end, state.tz).end > datetime.now(UTC).timestamp():
                raise InputError(f"A statement cannot end in the future, and {end} is not over.")
            made.append(next_statement(state, end))
            draft.message = f"Issue statement {made[-1].statement}"
            if not dry_run:
                draft.add(made[-1])

        self.journal.commit(build, self.identity.for_ledger, checked=True)
        return made[-1]

    def statement(self, number: int) -> Statement:
        return statement_in(self.state(), number)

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

    def evidence(self, *, as_of: AsOf = None) -> list[history.Entry]:
        state = self.state(as_of)
        return list(history.fetch(state, self.store, state.all(Evidence)))

    def find_evidence(self, which: str | int) -> Evidence:
        """By its event, an event that names it, or the start of its hash."""
        state, text = self.state(), str(which).strip().lower()
        if re.fullmatch(r"[0-9]{1,11}", text) and int(text) < state.size:
            entry = self.show(int(text))
            text = next(
                (entry[k] for k in ("sha256", "evidence", "file_sha256", "file") if k in entry),
                "none",
            )
        found = [each for each in state.all(Evidence).values() if each.sha256.startswith(text)]
        if len(found) != 1:
            raise InputError(f"'{which}' names no one file. `tonnebook evidence list` shows them.")
        return found[0]

    def extract(self, which: str | int, out: FilePath) -> Evidence:
        found, digest = self.find_evidence(which), sha256()
        with files.replacing(Path(out)) as partial, partial.open("wb") as file:
            for block in self.store.evidence(found.sha256):
                digest.update(block)
                if file.write(block) and file.tell() > found.size:
                    break
            if digest.hexdigest() != found.sha256:
                raise VerificationFailed(f"The evidence {found.name} is missing or altered.")
        return found

    def verify(
        self, *, trust: Sequence[str] = (), checkpoint: str | None = None
    ) -> verification.Report:
        """Raises VerificationFailed, naming the place, unless everything checks."""
        return verification.verify(
            self.store, [public_key(key.strip()) for key in trust], checkpoint
        )

    def export(self, out: FilePath, *, as_of: AsOf = None) -> int:
        """Write the bundle for verifiers. Gives its number of events."""
        from ledger.store.bundle import write_bundle

        state = self.state(as_of)
        heads = [head for head in self.store.heads() if head.size <= state.size]
        parcel = parcel_of(self.store, 0, heads, list(state.all(Evidence).values()))
        with files.replacing(Path(out)) as partial, partial.open("wb") as file:
            write_bundle(file, parcel)
        return state.size

    def restore(self, bundle: FilePath) -> int:
        """Verify a bundle and make this location, which must be vacant, its ledger."""
        from ledger.store.bundle import MAX_UNPACKED, Bundle

        self.check_vacant()
        source = Bundle(readable(bundle, MAX_UNPACKED), str(bundle))
        try:
            return self.journal.receive(source).size
        except HeadMoved:
            raise already_there(self.store.name) from None
        finally:
            source.close()

    def check_vacant(self) -> None:
        if Path(self.store.name).exists() or self.store.heads(0, 1):
            raise already_there(self.store.name)

    def rebuild_cache(self) -> None:
        self.journal.rebuild_cache()
