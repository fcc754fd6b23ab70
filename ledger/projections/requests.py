"""The register of verifiers' requests, and the rules for what may enter it.

- Each kind of request is numbered from 1 through the ledger, with no gap.
- A request is raised on a version that this ledger holds. It then belongs to the statement,
  through all its versions.
- Only the key that raised a request closes or reopens it. Its entries on one request are numbered,
  and enter in that order.
- An entry enters the log only while its key has the verifier role.
- An owner may answer a request until it is closed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ledger.errors import InputError, NotAllowed, Refused
from ledger.events.review import Answer, Review
from ledger.log.notes import PublicKey
from ledger.log.review_entry import ReviewEntry, entry_in
from ledger.projections.authors import local_day
from ledger.projections.state import State

_STATUS_AFTER = {"raise": "open", "reopen": "open", "answer": "answered", "close": "closed"}


@dataclass(frozen=True)
class Step:
    """One action on a request: raising, answering, closing or reopening it."""

    action: str
    """raise, answer, close or reopen."""
    author: str
    day: str
    text: str
    events: tuple[int, ...]
    """The events that it names."""
    event: int | None
    """Its own event, or None while it is only in the verifier's file."""
    evidence: str = ""


@dataclass
class Request:
    id: str
    kind: str
    statement: int
    version: int
    """The version of the statement on which it was raised."""
    key: PublicKey
    steps: list[Step] = field(default_factory=list)

    @property
    def status(self) -> str:
        """The request's status: "open", "answered" or "closed"."""
        return _STATUS_AFTER[self.steps[-1].action]

    @property
    def is_closed(self) -> bool:
        return self.status == "closed"

    @property
    def text(self) -> str:
        return self.steps[0].text

    @property
    def next_step(self) -> int:
        """The number that the verifier's next entry on it has."""
        return 1 + sum(step.action != "answer" for step in self.steps)

    def repeats(self, other: "Request") -> bool:
        """Whether another request that is not closed asks the same of the same statement."""
        own, others = ((r.kind, r.statement, r.text, r.steps[0].events) for r in (self, other))
        return own == others and other.id != self.id and not other.is_closed


class Register:
    """A state's requests, in the order in which they were raised."""

    def __init__(self, state: State) -> None:
        self.state = state
        self._requests: dict[str, Request] = {}
        for number, event in sorted({**state.all(Review), **state.all(Answer)}.items()):
            if isinstance(event, Review):
                self.take(entry_in(event.note), number)
            elif isinstance(event, Answer):
                self._requests[event.request].steps.append(self._answer(number, event))

    def __iter__(self) -> Iterator[Request]:
        return iter(self._requests.values())

    def _answer(self, number: int, event: Answer) -> Step:
        author = day = ""
        if number < self.state.memory.commits[-1].size:  # else its commit is being replayed
            commit = self.state.commit_of(number)
            author, day = commit.author, local_day(self.state, commit.at)
        return Step("answer", author, day, event.text, event.events, number, event.evidence)

    def next_id(self, kind: str) -> str:
        return f"{kind}-{1 + sum(request.kind == kind for request in self)}"

    def not_closed(self, through: int | None = None) -> list[Request]:
        """Return the open and answered requests, on all statements or on those up to number
        `through`."""
        return [r for r in self if not r.is_closed and r.statement <= (through or r.statement)]

    def remarks(self) -> list[str]:
        """A sentence that lists the requests that are not closed, if there are any."""
        listed = ", ".join(f"{each.id} ({each.status})" for each in self.not_closed())
        return [f"The verifier's requests that are not closed: {listed}."] if listed else []

    def find(self, typed: str) -> Request:
        """Look up a request by its id, which may be typed as CAR-1, car 1 or CAR01."""
        match = re.fullmatch(r"([A-Z]+)[-–_ #]*0*([0-9]+)", typed.strip().upper())
        if match and (found := self._requests.get(f"{match[1]}-{match[2]}")):
            return found
        known = ", ".join(list(self._requests)[-20:])
        raise InputError(
            f"There is no request '{typed[:40]}'. "
            + (f"There are {known}. " if known else "None has been raised. ")
            + "One that is only in a verifier's file needs `tonnebook review add FILE` first, or "
            "--file if you are the verifier."
        )

    def take(self, entry: ReviewEntry, event: int | None = None) -> Request:
        """Put an entry that `check` has passed into the register."""
        if entry.action == "raise":
            self._requests[entry.request] = Request(
                entry.request, entry.kind, entry.statement, entry.version, entry.key
            )
        request = self._requests[entry.request]
        request.steps.append(
            Step(entry.action, entry.key.name, entry.day, entry.text, entry.events, event)
        )
        return request

    def check(self, entry: ReviewEntry) -> None:
        """Refuse an entry that cannot come next, whatever role its key has."""
        state = self.state
        if entry.origin != state.project.origin:
            raise Refused(
                f"{entry.request} is about another ledger, {entry.origin}. This one is "
                f"{state.project.origin}. Name the right one with --ledger."
            )
        if entry.root != state.memory.version_roots.get((entry.statement, entry.version)):
            raise Refused(
                f"{entry.request} is about a version {entry.version} of statement "
                f"{entry.statement} that this ledger does not hold. Use the ledger or bundle that "
                "the verifier had, or a later one."
            )
        _check_named(state, entry.events)
        if entry.action == "raise":
            self._check_new(entry)
        else:
            self._check_next(entry)

    def _check_new(self, entry: ReviewEntry) -> None:
        if taken := self._requests.get(entry.request):
            raise Refused(
                f"The number {entry.request} is used twice: {taken.key.name} has already raised "
                f"another request under it. {entry.key.name} must raise theirs again in a new "
                "file, from a bundle exported now, which gives it the next free number."
            )
        if (due := self.next_id(entry.kind)) != entry.request or entry.step != 1:
            raise Refused(
                f"{entry.request} cannot be raised before {due}, which this ledger lacks. Add the "
                "verifier's earlier file first."
            )

    def _check_next(self, entry: ReviewEntry) -> None:
        request = self.find(entry.request)
        if entry.key != request.key:
            raise NotAllowed(
                f"Only the key that raised {request.id} can {entry.action} it, and that is "
                f"'{request.key.name}'. Another verifier's opinion lists it as left open."
            )
        if (entry.step, entry.statement) != (request.next_step, request.statement):
            raise Refused(
                f"This is the verifier's entry {entry.step} on {request.id}, and the ledger's next "
                f"is {request.next_step}. Add any earlier file first. If there is none, the "
                "verifier must write the entry again in a new file, from a bundle exported now."
            )
        if entry.action == "close" and request.is_closed:
            raise Refused(f"{request.id} is already closed.")


def _check_named(state: State, events: tuple[int, ...]) -> None:
    if events and max(events) >= state.size:
        raise InputError(f"There is no event {max(events)}. The last is {state.size - 1}.")


def check_verifier(state: State, key: PublicKey) -> None:
    """Refuse a key that does not have the verifier role now."""
    holder = state.memory.holders.get(key.name)
    if holder is None:
        why = (
            "is unknown to this ledger. Get the verifier's public key from them, and grant it "
            "with `tonnebook key grant PUBLIC_KEY --role verifier`"
        )
    elif holder.key != str(key):
        why = f"is not the key that event {holder.granted} granted under that name"
    elif holder.revoked is not None:
        why = f"was revoked by event {holder.revoked}"
    elif holder.role != "verifier":
        why = f"has the role {holder.role}"
    else:
        return
    raise NotAllowed(
        f"Only a verifier raises, closes or reopens a request, and the key '{key.name}' {why}."
    )


def check_review(state: State, event: Review) -> None:
    entry = entry_in(event.note)
    Register(state).check(entry)
    check_verifier(state, entry.key)


def check_answer(state: State, event: Answer) -> None:
    request = Register(state).find(event.request)
    if request.id != event.request:
        raise InputError(f"The request '{event.request}' must be stored as {request.id}.")
    if request.is_closed:
        raise Refused(
            f"{request.id} is closed, and takes no answer unless the verifier reopens it."
        )
    _check_named(state, event.events)
