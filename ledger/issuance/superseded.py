"""How revision 1 of every calculator read the ledger, and what it let block.

It serves only to reproduce statements made under that revision, and must never change what it
gives. The equations that it used are in `calculators.superseded`.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property, partial
from typing import Self

from calculators import result
from calculators.derivation import Trial
from calculators.figure import Figure, symbol_of
from calculators.finding import Finding
from calculators.findings import record
from calculators.methodology import Parameter
from ledger.checks import declarations
from ledger.checks.coverage import fill_fields
from ledger.events import period
from ledger.events.base import EARLIEST, LATEST
from ledger.events.facts import Dated, Forfeit, Meter
from ledger.events.period import Period
from ledger.projections.readings import calibration
from ledger.projections.readings.meters import ALWAYS, Plan
from ledger.projections.readings.pieces import Run, common, coverage, uncovered
from ledger.projections.readings.series import Key, Series
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.samples import SampleSet, weighted_mean


class FirstSet(AnnualSet):
    """Only readings that name a meter take its plan, and its latest plan holds for all time.
    No sample stands in for a missing one, and a year is never cut into parts."""

    @cached_property
    def parts(self) -> list[Self]:
        return [self]

    @property
    def period_starts(self) -> list[int]:
        starts = [each.first_day.year for each in self.state.periods]
        return [year for year in starts if year <= self.year] or starts[:1]

    def lateness(self, key: Key) -> list[calibration.Lateness]:
        meter = self.state.meter(key[2])
        if meter is None:
            return []
        plan = Plan.of(date.min, self.state.holding(meter.slot) or 0, meter)
        return calibration.lateness(self.state, meter, [(ALWAYS, plan)])

    def describing(self, name: str, of: str) -> SampleSet:
        return self.samples(name, of)

    def _mean(self, parameter: Parameter, of: str, samples: SampleSet) -> Figure:
        return weighted_mean(samples, self._weights(parameter, of))


def cannot_read(state: State) -> bool:
    """Whether the ledger has an opening position, or a day where revision 1 knew only years."""
    days = [each.from_day for each in state.facts.values() if isinstance(each, Dated)]
    days += (each.first_day for each in state.all(Forfeit).values())
    return state.opening is not None or any(days)


def _has_gap(y: AnnualSet, meter: Meter, series: Series) -> bool:
    is_history = y.year not in y.timeline.years
    is_level = y.methodology.by_name[meter.parameter].kind == "level"
    if not meter.interval or is_level or (is_history and not coverage(series, y.window)):
        return False
    start = period.midnight(meter.first_day, y.state.tz) if meter.first_day else EARLIEST
    end = period.days(meter.last_day, meter.last_day, y.state.tz).end if meter.last_day else LATEST
    service = common([Period(start, end)], y.window)
    if not meter.first_day and (unmetered := y.state.series((meter.parameter, meter.of, ""))):
        before = common([Period(EARLIEST, series.starts[0] if series else LATEST)], service)
        service = uncovered(service, coverage(unmetered, before))
    return bool(uncovered(service, coverage(series, service, period.span_seconds(meter.interval))))


def _is_in(key: Key, year: Period, leaf: Figure) -> bool:
    runs = (run for run in leaf.readings if isinstance(run, Run) and run.key == key)
    return any(
        r.series.starts[r.first] < year.end and year.start < r.series.ends[r.stop - 1] for r in runs
    )


def _lowers_er(y: AnnualSet, series: Series, trial: Trial) -> bool:
    parameter = y.methodology.by_name[series.key[0]]
    picks = partial(_is_in, series.key, y.calendar)
    if parameter.low is not None and (effect := trial.effect(picks)):
        return effect < 0
    unused = coverage(series, y.window) and not any(map(picks, trial.leaves))
    invoiced = parameter.frequency == "each invoice"
    return not (parameter.raises_er or invoiced or (unused and trial.root.known))


def _is_overdue(y: AnnualSet, series: Series) -> bool:
    in_year = y.split(series, y.window if series.is_total else [y.calendar], adjust=False)
    return any(
        series.ends[run.stop - 1] > late.period.start or series.ends[run.first] > late.period.start
        for late in y.lateness(series.key)
        if late.ended_by is None
        for run in (piece.run for piece in in_year)
    )


def _metering(y: AnnualSet, trial: Trial) -> Iterator[Finding]:
    """A logged meter's gap that raises ER, and a calibration that is outstanding."""
    for meter in (each for each in y.timeline.meters.all if not each.checks):
        key = (meter.parameter, meter.of, meter.name)
        series = y.state.series(key) or Series(key, True)
        said = f"{symbol_of(*key[:2])} on meter {meter.name}"
        if _has_gap(y, meter, series) and _lowers_er(y, series, trial):
            fields = fill_fields(y, key, y.window)
            yield record.GAP.found(f"{said} has a gap in {y.year}.", advice="", **fields)
        if _is_overdue(y, series):
            message = f"{said} is overdue for calibration."
            yield record.CALIBRATION_LATE.found(message, advice="", meter=meter.name)


def findings(y: FirstSet, trial: Trial, history_years: Sequence[int]) -> list[Finding]:
    """All that blocked under revision 1. Its warnings are not kept: they bind no statement."""
    found = [*result.findings(y.methodology, y, trial), *declarations.conditions(y)]
    for each in (*map(y.history, history_years), y):
        found += _metering(each, trial)
    if y.forfeits and y.kept() is None:
        found = [each.forfeited() for each in found]
    return [each for each in found if each.blocks and not each.asked]
