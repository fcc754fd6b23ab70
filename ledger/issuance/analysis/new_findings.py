"""What a commit has caused to block or to ask, so that a slip is caught when it is made."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import compress, repeat
from operator import ge

from calculators.finding import Finding
from ledger.checks.coverage import GAP
from ledger.checks.deliveries import FUEL_GAP
from ledger.events import control, facts
from ledger.issuance.years.calculation import Calculation, running_through
from ledger.projections.readings.series import Series
from ledger.projections.state import State

_OF_WHAT_IS_ABSENT = (GAP.code, FUEL_GAP.code)
"""These cite the readings beside a gap, which did not cause it."""
_BESIDE_READINGS = {facts.Evidence, facts.Import, control.ZoneOffsets}


def _added_to(state: State, first: int) -> list[Series]:
    """The series with a reading from event `first` on. One as an older snapshot has it has none."""
    as_saved = state.stored if state.snapshot_size <= first else {}
    return [s for s in state.every_series() if s.key not in as_saved and s.newest >= first]


def _years(calculation: Calculation, first: int) -> list[int]:
    """Those with totals that the events from `first` on can bear on."""
    state, timeline = calculation.state, calculation.timeline
    last = timeline.last_total()
    years = [year for year in timeline.years if last and year <= last.year]
    kinds = {type(event) for number, event in state.facts.items() if number >= first}
    if kinds - _BESIDE_READINGS or max(state.memory.corrections, default=0) >= first:
        return years
    starts = (
        next(compress(series.starts, map(ge, series.numbers, repeat(first))))
        for series in _added_to(state, first)
    )
    since = min((timeline.day(start).year for start in starts), default=9999)
    return [year for year in years if year >= since]


def _blocking(calculation: Calculation, years: list[int]) -> Iterator[tuple[int, Finding]]:
    """What blocks or asks in these years, each with its year."""
    for year in (year for year in years if year in calculation.timeline.years):
        yield from ((year, each) for each in calculation.findings(year) if each.blocks)


def _topic(year: int, finding: Finding) -> tuple[object, ...]:
    """Alike for findings that differ only in their figures. A message opens with its subject."""
    return year, finding.code, finding.subject or finding.message.split(" has ")[0].split(" is ")[0]


def _without(state: State, first: int) -> State | None:
    """The facts and readings from before an event. None if a correction has changed them since."""
    if max(state.memory.corrections, default=0) >= first:
        return None
    earlier = State(state.memory)
    for number, event in state.facts.items():
        if number < first:
            earlier.place(number, event)
    cut = {series.key: series.before(first) for series in _added_to(state, first)}
    kept = (cut.get(series.key, series) for series in state.every_series())
    earlier.loaded.update((series.key, series) for series in kept if series)
    return earlier


def caused(
    state: State,
    first: int,
    replayed: Callable[[], State],
    calculation: Callable[[State, date | None], Calculation] = Calculation,
) -> list[tuple[int, Finding]]:
    """The findings that name an event from number `first` on, or that the state before it lacked.

    `replayed` gives that state from the log, which takes long, and is needed after a correction.
    """

    def names_it(finding: Finding) -> bool:
        newest = max([*finding.named.values(), *finding.events], default=0)
        return newest >= first and finding.code not in _OF_WHAT_IS_ABSENT

    now = calculation(state, running_through(state))
    found = list(_blocking(now, _years(now, first)))
    doubtful = sorted({year for year, finding in found if not names_it(finding)})
    if not doubtful:
        return found
    before = calculation(_without(state, first) or replayed(), now.through)
    known = {_topic(*pair) for pair in _blocking(before, doubtful)}
    return [pair for pair in found if names_it(pair[1]) or _topic(*pair) not in known]
