"""List the commits between two states, with the tonnes by which each changed ER."""

import gc
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculators.arithmetic import EXACT
from calculators.figure import apply, lift
from ledger.events.control import Publication, Token
from ledger.events.facts import Note, Setting
from ledger.integrity.signed_log import CommitRecord
from ledger.issuance.analysis import er_after_day
from ledger.issuance.years.calculation import Calculation, YearCache
from ledger.issuance.years.fingerprint import MOVE_NOTHING
from ledger.projections.replaying.stored_log import advance
from ledger.projections.state import State
from ledger.projections.years.day_sets import Years
from ledger.store.contract import Head, Store

MOST_STEPS = 200
"""With more commits than this, adjacent ones are grouped, since each step costs a calculation."""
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


class _YearlyFigures:
    """Tracks each year's ER during a replay. Call `before` and `after` around each step."""

    def __init__(self, state: State) -> None:
        self._state, self._kept = state, YearCache()
        self._unrounded: dict[int, Decimal | None] = {}
        """For years that have been asked about: their ER, if it is a sum over days."""
        self._earlier_days: tuple[date, Decimal] | None = None
        """The day from which this step changes values, and the ER of its year before that day."""
        self.latest: Yearly = {}
        self.after()

    def _ER_from(self, year: int, day: date) -> Decimal | None:
        return er_after_day.ER_from(self._sets, year, day)

    def before(self, day: date | None) -> None:
        """Prepare for a step. If the step only adds dated values, `day` is the earliest of their
        dates, and the days before it are not calculated again."""
        self._earlier_days = None
        if day and self.latest.get(day.year) is not None:
            if day.year not in self._unrounded:
                self._unrounded[day.year] = self._ER_from(day.year, date.min)
            whole = self._unrounded[day.year]
            if whole is not None and (rest := self._ER_from(day.year, day)) is not None:
                self._earlier_days = day, EXACT.subtract(whole, rest)

    def after(self) -> Yearly:
        """Calculate the years that the step may have touched."""
        if not self._state.size:
            return {}
        started, calculation = time.process_time(), Calculation(self._state, kept=self._kept)
        timeline, revision = calculation.timeline, calculation.revision
        self._sets, last = Years(timeline, revision.annual_set), timeline.last_total()
        found: Yearly = {}
        self._unrounded = {}
        if self._earlier_days:
            day, earlier = self._earlier_days
            if (rest := self._ER_from(day.year, day)) is not None:
                self._unrounded[day.year] = whole = EXACT.add(earlier, rest)
                found = {year: ER for year, ER in self.latest.items() if year < day.year}
                found[day.year] = apply("round", lift(whole)).value
        for year in timeline.years:
            if last and year <= last.year and year not in found:
                ER = calculation.worked(year).reduction.ER
                found[year] = ER.value if ER.known else None
        if time.process_time() - started > _SECONDS_WORTH_COLLECTING:
            gc.collect()  # the derivation that was replaced is large, and has cycles
        self.latest = found
        return found


def _moves(before: Yearly, after: Yearly) -> list[Move]:
    moves = (Move(year, before.get(year), after.get(year)) for year in sorted({*before, *after}))
    return [move for move in moves if move.before != move.after]


def _events_affecting_figures(step: Sequence[Head], first: int, later: State) -> Iterator[int]:
    """Yield the numbers of a step's events that can change a figure, which notes and keys
    cannot."""
    keys = {n for holder in later.memory.holders.values() for n in (holder.granted, holder.revoked)}
    others = keys | {head.size - 1 for head in step}
    for number in range(first, step[-1].size):
        if number not in others and type(later.facts.get(number)) not in _NO_FIGURES:
            yield number


def _first_day_changed(numbers: Iterable[int], later: State) -> date | None:
    """Return the earliest day from which these events apply, or None unless all are new dated
    values."""
    days = []
    for number in numbers:
        event = later.facts.get(number)
        if not isinstance(event, Setting) or number in later.memory.corrections:
            return None
        days.append(event.since)
    return min(days)


def difference(
    state: State, store: Store, heads: Sequence[Head], later: State | None = None
) -> Difference:
    """Replay `heads` on to `state`, and calculate ER again after each commit that may move it.

    `later` is a state that has those commits already, which tells what is in them.
    """
    start, changes = state.size, []
    figures: _YearlyFigures | None = None
    opening: Yearly = {}
    stride = max(1, -(-len(heads) // MOST_STEPS))
    replay = advance(state, store, heads)
    for at in range(0, len(heads), stride):
        step, first, moves = heads[at : at + stride], state.size, []
        may_move = (
            later is None or next(_events_affecting_figures(step, first, later), None) is not None
        )
        if may_move and figures is None:
            figures = _YearlyFigures(state)
            opening = figures.latest
        if may_move and figures:
            day = (
                _first_day_changed(_events_affecting_figures(step, first, later), later)
                if later
                else None
            )
            figures.before(day)
        for _ in step:
            next(replay)
        if may_move and figures:
            moves = _moves(figures.latest, figures.after())
        changes.append(Change(range(first, state.size), state.memory.commits[-len(step) :], moves))
    next(replay, None)  # lets the replay make its last checks
    return Difference(
        start, state.size, changes, _moves(opening, figures.latest if figures else {})
    )
