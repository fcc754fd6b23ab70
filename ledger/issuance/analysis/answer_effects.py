"""Calculate how far ER was changed by the corrections that an owner's answer names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce

from calculators.arithmetic import EXACT, ZERO
from ledger.issuance.analysis.change_by_commit import Move, difference
from ledger.projections.replaying.stored_log import advance
from ledger.projections.requests import Request, Step
from ledger.projections.state import State
from ledger.store.contract import Store


@dataclass(frozen=True)
class AnswerEffect:
    by_year: dict[int, Decimal]
    """How far each year's ER moved. A year that could not be calculated counts as 0."""

    @property
    def tonnes(self) -> Decimal:
        return reduce(EXACT.add, self.by_year.values(), ZERO)


def last_correction(state: State, events: Iterable[int]) -> int:
    """Return the highest number among these events and their corrections, or 0."""
    latest = 0
    for number in events:
        while number in state.memory.replaced:
            number = state.memory.replaced[number]
        latest = max(latest, number)
    return latest


def _corrections(state: State, request: Request, answer: Step) -> Iterator[int]:
    """Yield the events that an answer names, and their corrections up to the time of the answer.

    Events that the version under review already had moved nothing, so they are left out.
    """
    since = state.versions(request.statement)[request.version - 1].computed_from
    for named in answer.events:
        number: int | None = named
        while number is not None and number < (answer.event or state.size):
            if number >= since:
                yield number
            number = state.memory.replaced.get(number)


def _moves_by_commit(store: Store, ends: set[int]) -> dict[int, list[Move]]:
    """Replay the log once, and return the change in ER from each commit that ends at one of
    `ends`."""
    moves, state = {}, State()
    heads = store.heads() if ends else []
    for head in (each for each in heads if each.size in ends):
        list(advance(state, store, [each for each in heads if state.size < each.size < head.size]))
        moves[head.size] = difference(state, store, [head]).moves
    return moves


def moved_by_answers(
    state: State, store: Store, requests: Iterable[Request]
) -> dict[int, AnswerEffect]:
    """Return the change in ER for each answer that names a correction, by the answer's event
    number.

    The whole commit of a correction is counted, and only once for each answer.
    """
    commits = {
        step.event: {state.commit_of(n).size for n in _corrections(state, request, step)}
        for request in requests
        for step in request.steps
        if step.action == "answer" and step.event
    }
    moves = _moves_by_commit(store, set().union(*commits.values()))
    found = {}
    for answer, ends in commits.items():
        by_year: dict[int, Decimal] = defaultdict(Decimal)
        for move in (move for end in ends for move in moves[end]):
            by_year[move.year] = EXACT.add(by_year[move.year], move.tonnes)
        if ends:
            found[answer] = AnswerEffect(dict(sorted(by_year.items())))
    return found
