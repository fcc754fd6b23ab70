"""Raise, answer, close and reopen a verifier's requests."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ledger import files
from ledger.application.commits.draft import Draft, FilePath
from ledger.application.commits.journal import AsOf, statement_in
from ledger.application.inputs import entries
from ledger.application.inputs.review_files import lacking, read_review_file, register_with
from ledger.application.operations.base import Writing
from ledger.application.views import history
from ledger.errors import InputError, Refused
from ledger.events.review import MOST_EVENTS_NAMED, Answer, Review
from ledger.issuance.analysis.answer_effects import AnswerEffect, last_correction, moved_by_answers
from ledger.log.notes import Signer
from ledger.log.opinion import quoted_text
from ledger.log.review_entry import KINDS, ReviewEntry, entry_in
from ledger.log.review_file import file_text
from ledger.projections.requests import Register, Request, check_verifier
from ledger.store.location import is_bundle

_LONGEST_TEXT = 10_000
Subject = Callable[[Register], tuple[str, int, int]]
"""Gives the request that an entry is on: its id, the entry's step, and its statement."""


@dataclass(frozen=True)
class Written:
    """A request after an entry or an answer, and the events recorded: none if it went to a file."""

    request: Request
    events: range


def _checked_text(text: str) -> str:
    cleaned = entries.text(text, "text")
    if len(cleaned) > _LONGEST_TEXT:
        raise InputError(f"The text has {len(cleaned):,} characters. Keep it to {_LONGEST_TEXT:,}.")
    if quoted_text(json.dumps(cleaned)) is None:
        raise InputError("The text holds a control character. Take it out.")
    return cleaned


def _checked_events(register: Register, events: Sequence[int]) -> tuple[int, ...]:
    if len(set(events)) > MOST_EVENTS_NAMED:
        raise InputError(f"Name up to {MOST_EVENTS_NAMED:,} events. For more, name their import.")
    for number in events:
        history.check_number(register.state, number)
    return tuple(sorted(set(events)))


class Reviewing(Writing):
    """The operations on requests. With `file`, a verifier's entry goes into that signed text
    file instead of the ledger."""

    def requests(self, *, as_of: AsOf = None, file: FilePath | None = None) -> list[Request]:
        """List the requests, including the entries of a review file that the ledger does not
        have yet."""
        return list(register_with(self.state(as_of), read_review_file(file) if file else ()))

    def request(self, id: str, *, as_of: AsOf = None, file: FilePath | None = None) -> Request:
        return register_with(self.state(as_of), read_review_file(file) if file else ()).find(id)

    def raise_request(
        self,
        statement: int,
        kind: str,
        text: str,
        *,
        events: Sequence[int] = (),
        file: FilePath | None = None,
    ) -> Written:
        """As a verifier, raise a CAR, a CL or a FAR on a statement."""
        kind = kind.strip().upper()
        if kind not in KINDS:
            raise InputError(f"A request is a {', '.join(KINDS)}; '{kind}' is none of those.")
        return self._enter(
            "raise", lambda register: (register.next_id(kind), 1, statement), text, events, file
        )

    def close_request(
        self, id: str, text: str, *, events: Sequence[int] = (), file: FilePath | None = None
    ) -> Written:
        """As the verifier who raised it, accept the answer or withdraw the request."""

        def subject(register: Register) -> tuple[str, int, int]:
            request = register.find(id)
            return request.id, request.next_step, request.statement

        return self._enter("close", subject, text, events, file)

    def reopen_request(
        self, id: str, text: str, *, events: Sequence[int] = (), file: FilePath | None = None
    ) -> Written:
        """As the verifier who raised it, ask again after an answer or a closing."""

        def subject(register: Register) -> tuple[str, int, int]:
            request = register.find(id)
            if request.status == "open":
                raise Refused(f"{request.id} is already open, and waits for the owner's answer.")
            return request.id, request.next_step, request.statement

        return self._enter("reopen", subject, text, events, file)

    def _enter(
        self, action: str, subject: Subject, text: str, events: Sequence[int], file: FilePath | None
    ) -> Written:
        def signed(register: Register, signer: Signer) -> str:
            state = register.state
            id, step, number = subject(register)
            version = statement_in(state, number)
            entry = ReviewEntry(
                origin=state.project.origin,
                key=signer.public,
                action=action,
                request=id,
                step=step,
                statement=number,
                version=version.version,
                root=state.root_of(version),
                events=_checked_events(register, events),
                day=f"{datetime.now(state.tz):%Y-%m-%d}",
                text=_checked_text(text),
            )
            register.check(entry)
            return signer.sign(entry.note_text)

        return self._enter_in_file(signed, Path(file)) if file else self._enter_in_ledger(signed)

    def _enter_in_file(self, signed: Callable[[Register, Signer], str], path: Path) -> Written:
        state = self.state()
        earlier = read_review_file(path) if path.exists() and path.stat().st_size else []
        register, signer = register_with(state, earlier), self.identity.for_review_file(state)
        note = signed(register, signer)
        with files.replacing(path, is_review_file=True) as unfinished:
            unfinished.write_bytes(file_text([*earlier, note], signer).encode())
        return Written(register.take(entry_in(note)), range(0))

    def _enter_in_ledger(self, signed: Callable[[Register, Signer], str]) -> Written:
        if is_bundle(Path(self.store.name)):
            raise InputError(
                "A bundle cannot be written to. Collect your entries with --file FILE, and send "
                "that file to the owner."
            )
        made = []

        def build(draft: Draft) -> None:
            signer = self.identity.for_review(draft.state)
            check_verifier(draft.state, signer.public)
            note = signed(Register(draft.state), signer)
            made.append(entry := entry_in(note))
            draft.message = f"{entry.action.capitalize()} {entry.request}"
            draft.add(Review(note=note))

        events = self.journal.commit(build, self.identity.for_review)
        return Written(self.request(made[-1].request), events)

    def add_review(self, file: FilePath) -> range:
        """Add the entries of a verifier's file that the ledger lacks. If one is refused, none is
        added."""
        notes = read_review_file(file)

        def build(draft: Draft) -> None:
            draft.add(*(Review(note=note) for note in lacking(draft.state, notes)))

        return self.commit("Add a verifier's entries", build)

    def answer_request(
        self, id: str, text: str, *, events: Sequence[int] = (), evidence: FilePath | None = None
    ) -> Written:
        """As an owner, answer a request. `events` are the corrections that were made for it."""

        def build(draft: Draft) -> None:
            register = Register(draft.state)
            request, named = register.find(id), _checked_events(register, events)
            kept = draft.attach(evidence)
            answer = Answer(
                request=request.id, text=_checked_text(text), events=named, evidence=kept
            )
            draft.message = f"Answer {request.id}"
            last = request.steps[-1].event or 0
            is_corrected_since = last_correction(draft.state, named) > last
            if draft.state.facts.get(last) != answer or is_corrected_since:
                draft.add(answer)

        recorded = self.commit("", build)
        return Written(self.request(id), recorded)

    def moved_by_answers(self, *requests: Request) -> dict[int, AnswerEffect]:
        """Return the change in ER from the corrections of each answer on these requests, by its
        event number."""
        return moved_by_answers(self.state(), self.store, requests)
