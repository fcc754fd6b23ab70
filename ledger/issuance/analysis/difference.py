"""What happened between two states, and how many tonnes each change moved."""

import gc
import time
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from calculators.arithmetic import EXACT
from ledger.events.control import Publication, Token
from ledger.events.facts import Note
from ledger.integrity.signed_log import CommitRecord
from ledger.issuance.years.calculation import Calculation, Kept
from ledger.issuance.years.fingerprint import MOVE_NOTHING
from ledger.projections.replaying.stored_log import advance
from ledger.projections.state import State
from ledger.store.contract import Head, Store

MOST_STEPS = 200
"""Beyond this many commits, neighbours are taken together, since each step is a calculation."""
_NO_FIGURES = {*MOVE_NOTHING, Note, Token, Publication}
_SECONDS_WORTH_COLLECTING = 0.2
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


def _yearly(state: State, kept: Kept) -> Yearly:
    """Each year's ER. Years that no new event touches are taken from `kept`."""
    if not state.size:
        return {}
    started, calculation = time.process_time(), Calculation(state, kept=kept)
    last = calculation.timeline.last_total()
    years = [year for year in calculation.timeline.years if last and year <= last.year]
    reductions = {year: calculation.worked(year).reduction.ER for year in years}
    if time.process_time() - started > _SECONDS_WORTH_COLLECTING:
        gc.collect()  # the derivation that was replaced is large, and has cycles
    return {year: ER.value if ER.known else None for year, ER in reductions.items()}


def _moves(before: Yearly, after: Yearly) -> list[Move]:
    moves = (Move(year, before.get(year), after.get(year)) for year in sorted({*before, *after}))
    return [move for move in moves if move.before != move.after]


def _may_move_figures(events: range, commits: Sequence[Head], later: State) -> bool:
    """False only if a later state shows that all these events are notes, keys and the like."""
    keys = {n for holder in later.memory.holders.values() for n in (holder.granted, holder.revoked)}
    ends = {head.size - 1 for head in commits}
    return not all(
        number in ends or number in keys or type(later.facts.get(number)) in _NO_FIGURES
        for number in events
    )


def difference(
    state: State, store: Store, heads: Sequence[Head], later: State | None = None
) -> Difference:
    """Replay `heads` on to `state`, and calculate ER again after each commit that may move it.

    `later` is a state that has those commits already, which tells what is in them.
    """
    start, changes, kept = state.size, [], Kept()
    opening: Yearly | None = None
    latest: Yearly = {}
    stride = max(1, -(-len(heads) // MOST_STEPS))
    replay = advance(state, store, heads)
    for at in range(0, len(heads), stride):
        step = heads[at : at + stride]
        events, moves = range(state.size, step[-1].size), []
        may_move = later is None or _may_move_figures(events, step, later)
        if may_move and opening is None:
            opening = latest = _yearly(state, kept)
        for _ in step:
            next(replay)
        if may_move:
            before, latest = latest, _yearly(state, kept)
            moves = _moves(before, latest)
        changes.append(Change(events, state.memory.commits[-len(step) :], moves))
    next(replay, None)  # lets the replay make its last checks
    return Difference(start, state.size, changes, _moves(opening or {}, latest))
