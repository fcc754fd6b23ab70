"""Find the blocking findings and questions that a commit caused, so that a mistake is reported
when it is made."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import compress, repeat
from operator import ge

from calculators.finding import Finding
from ledger.checks.coverage import GAP
from ledger.checks.missing_months import FUEL_GAP
from ledger.events import control, facts
from ledger.issuance.years.calculation import Calculation, year_in_progress_end
from ledger.projections.readings.series import Series
from ledger.projections.state import State

_GAP_CODES = (GAP.code, FUEL_GAP.code)
"""Findings of gaps cite the readings on either side, which did not cause the gap."""
_IMPORT_EVENT_TYPES = {facts.Evidence, facts.Import, control.ZoneOffsets}


def _series_with_new_readings(state: State, first: int) -> list[Series]:
    """Return the series that have a reading numbered `first` or later. Series that are unchanged
    since an earlier snapshot are skipped without being loaded."""
    as_saved = state.stored if state.snapshot_size <= first else {}
    return [s for s in state.every_series() if s.key not in as_saved and s.newest >= first]


def _affected_years(calculation: Calculation, first: int) -> list[int]:
    """Return the years, up to the last with a total, that events numbered `first` or later can
    affect."""
    state, timeline = calculation.state, calculation.timeline
    last = timeline.last_total()
    years = [year for year in timeline.years if last and year <= last.year]
    kinds = {type(event) for number, event in state.facts.items() if number >= first}
    if kinds - _IMPORT_EVENT_TYPES or max(state.memory.corrections, default=0) >= first:
        return years
    starts = (
        next(compress(series.starts, map(ge, series.numbers, repeat(first))))
        for series in _series_with_new_readings(state, first)
    )
    since = min((timeline.day(start).year for start in starts), default=9999)
    return [year for year in years if year >= since]


def _blocking(calculation: Calculation, years: list[int]) -> Iterator[tuple[int, Finding]]:
    """Yield each blocking finding or unanswered question of these years, with its year."""
    for year in (year for year in years if year in calculation.timeline.years):
        yield from ((year, each) for each in calculation.findings(year) if each.blocks)


def _topic(year: int, finding: Finding) -> tuple[object, ...]:
    """Return a key that is equal for findings that differ only in their figures. If a finding
    has no subject, the first words of its message serve as one."""
    return year, finding.code, finding.subject or finding.message.split(" has ")[0].split(" is ")[0]


def _state_before(state: State, first: int) -> State | None:
    """Rebuild the facts and readings as they were before event `first`. Return None if there has
    been a correction since."""
    if max(state.memory.corrections, default=0) >= first:
        return None
    earlier = State(state.memory)
    for number, event in state.facts.items():
        if number < first:
            earlier.place(number, event)
    cut = {series.key: series.before(first) for series in _series_with_new_readings(state, first)}
    kept = (cut.get(series.key, series) for series in state.every_series())
    earlier.loaded.update((series.key, series) for series in kept if series)
    return earlier


def caused(
    state: State,
    first: int,
    replayed: Callable[[], State],
    calculation: Callable[[State, date | None], Calculation] = Calculation,
) -> list[tuple[int, Finding]]:
    """Return the findings that cite an event numbered `first` or later, or that were not raised
    before that event.

    `replayed` gives that state from the log, which takes long, and is needed after a correction.
    """

    def cites_new_event(finding: Finding) -> bool:
        newest = max([*finding.named.values(), *finding.events], default=0)
        return newest >= first and finding.code not in _GAP_CODES

    now = calculation(state, year_in_progress_end(state))
    found = list(_blocking(now, _affected_years(now, first)))
    doubtful = sorted({year for year, finding in found if not cites_new_event(finding)})
    if not doubtful:
        return found
    before = calculation(_state_before(state, first) or replayed(), now.through)
    known = {_topic(*pair) for pair in _blocking(before, doubtful)}
    return [pair for pair in found if cites_new_event(pair[1]) or _topic(*pair) not in known]
