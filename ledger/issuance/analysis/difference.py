"""What happened between two states, and how many tonnes each change moved."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from calculators.arithmetic import EXACT
from ledger.integrity.signed_log import CommitRecord
from ledger.issuance.years.calculation import Calculation
from ledger.projections.replaying.stored_log import advance
from ledger.projections.state import State
from ledger.store.contract import Head, Store

MOST_STEPS = 200
"""Beyond this many commits, neighbours are taken together, since each step is a calculation."""
Yearly = dict[int, Decimal | None]


@dataclass(frozen=True)
class Move:
    """A year's ER before and after. None means that it could not be calculated."""

    year: int
    before: Decimal | None
    after: Decimal | None

    @property
    def tonnes(self) -> Decimal:
        return EXACT.subtract(self.after or Decimal(0), self.before or Decimal(0))


@dataclass(frozen=True)
class Change:
    events: range
    commits: Sequence[CommitRecord]
    moves: list[Move]


@dataclass(frozen=True)
class Difference:
    start: int
    stop: int
    changes: list[Change]
    moves: list[Move]


def _yearly(state: State) -> Yearly:
    if not state.size:
        return {}
    calculation = Calculation(state)
    last = calculation.timeline.last_total()
    years = [year for year in calculation.timeline.years if last and year <= last.year]
    reductions = {year: calculation.worked(year).reduction.ER for year in years}
    return {year: ER.value if ER.known else None for year, ER in reductions.items()}


def _moves(before: Yearly, after: Yearly) -> list[Move]:
    moves = (Move(year, before.get(year), after.get(year)) for year in sorted({*before, *after}))
    return [move for move in moves if move.before != move.after]


def difference(state: State, store: Store, heads: Sequence[Head]) -> Difference:
    """Replays `heads` on to `state`, working ER out again after each."""
    start, changes = state.size, []
    opening = before = _yearly(state)
    first, done, stride = start, len(state.memory.commits), -(-len(heads) // MOST_STEPS)
    for count, head in enumerate(advance(state, store, heads), 1):
        if count % stride == 0 or count == len(heads):
            after = _yearly(state)
            commits = state.memory.commits[done:]
            changes.append(Change(range(first, head.size), commits, _moves(before, after)))
            before, first, done = after, head.size, done + len(commits)
    return Difference(start, state.size, changes, _moves(opening, before))
