"""Group a level's samples into surveys, and give the level that they estimate for any day.

Samples dated by day form one survey for each calendar year. Samples that share a longer period
form one for that period. A survey holds for its days as a fixed value does, so its first day and
the day after its last are changes in the model of time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from itertools import groupby

from msgspec import structs

from calculators.figure import Figure, Label, symbol_of, total
from calculators.methodology import AGE_GROUP, Parameter
from calculators.surveys.design import Design
from calculators.surveys.estimate import Estimate, Stratum
from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.row_figures import Piece, Run
from ledger.projections.readings.survey_periods import survey_period
from ledger.projections.readings.time_windows import common, seconds_in
from ledger.projections.years import populations
from ledger.projections.years.recorded_days import RecordedDays
from ledger.projections.years.samples import SampleSet
from ledger.projections.years.time_weighted_means import STAND_IN


def design_of(y: RecordedDays, name: str) -> Design | None:
    """The design under the equations that hold on these days, if the level is surveyed."""
    parameter = y.methodology.by_name.get(name)
    return parameter.survey if parameter else None


def remedy_if_missing(parameter: Parameter) -> str:
    """What to do about a surveyed level that has no answers. It is empty for any other level."""
    if not parameter.survey:
        return ""
    late = (
        " If devices reached this age only after the survey, give it the least favourable value, "
        "such as 0 for a share in use."
    )
    return (
        "Import the survey's answers, or give the fixed value that the design document allows."
        + late * (AGE_GROUP in parameter.kinds)
    )


def answers(y: RecordedDays, name: str, of: str) -> dict[Period, SampleSet]:
    """The surveys that describe some of this calendar year, each with all its answers."""
    year, tz = y.of_programme.history(y.year), y.timeline.tz

    def work() -> dict[Period, SampleSet]:
        found: dict[Period, list[Piece]] = defaultdict(list)
        for piece in (piece for each in year.pieces(name, of).values() for piece in each):
            series, row = piece.run.series, piece.run.first
            rows = slice(row, piece.run.stop)
            spans = map(partial(survey_period, tz), series.starts[rows], series.ends[rows])
            for span, group in groupby(spans):
                first, row = row, row + sum(1 for _ in group)
                found[span].append(structs.replace(piece, run=Run(series, first, row)))
        return {
            span: SampleSet(pieces, Label(name, pieces[0].conversion.unit, of, y.year), tz)
            for span, pieces in sorted(found.items())
            if common([span], [y.calendar])
        }

    return year.once(("survey answers", name, of), work)


def estimate(y: RecordedDays, name: str, of: str, span: Period) -> Estimate:
    """The survey of these days that gives the level for one subject."""
    parameter, year = y.methodology.by_name[name], y.of_programme.history(y.year)
    design = parameter.survey
    assert design

    def work() -> Estimate:
        days = year.during([span])
        strata = [
            Stratum(each, samples, populations.size(days, parameter, design.population, each))
            for each in (year.subjects(name) if design.stratified else [of])
            if (samples := answers(year, name, each).get(span))
        ]
        direction = partial(year.direction, replace(parameter, raises_er=True))
        return Estimate(parameter, design, strata, y.year, y.state.label(*span), direction)

    key = name, "" if design.stratified else of, span, design, parameter.low, parameter.high
    return year.once(("survey", *key), work)


def _holding(y: RecordedDays, name: str, of: str) -> list[Period]:
    start = period.midnight(y.day, y.timeline.tz)
    return [span for span in answers(y, name, of) if span.start <= start < span.end]


def in_force(y: RecordedDays, name: str, of: str) -> Hashable:
    """A value that is equal for two days if the same surveys hold on them, under one design."""
    return y.methodology.by_name.get(name), y.is_ex_ante(name, of), *_holding(y, name, of)


def estimates(y: RecordedDays, name: str, of: str) -> dict[Period, Estimate]:
    """The surveys from which the level is taken on `y.day`.

    A day that none covers takes the fixed value, or else all the surveys of its year.
    """
    if not design_of(y, name) or y.is_ex_ante(name, of):
        return {}
    spans = _holding(y, name, of) or ([] if y.setting(name, of) else answers(y, name, of))
    return {span: estimate(y, name, of, span) for span in spans}


def in_use(y: RecordedDays, name: str) -> dict[tuple[Period, str, Design], Estimate]:
    """Each survey that gives a level on any of these days, by its period, symbol and design."""
    return {
        (span, each.symbol, each.design): each
        for part in y.parts
        for of in y.subjects(name)
        for span, each in estimates(part, name, of).items()
    }


def level(y: RecordedDays, name: str, of: str) -> Figure | None:
    """Return the level on `y.day`, if surveys give it. Overlapping surveys have equal weight."""
    used = {span: each.used[of] for span, each in estimates(y, name, of).items()}
    if not used:
        return None
    if _holding(y, name, of):
        return total(used.values()) / len(used) if len(used) > 1 else total(used.values())
    hours = {span: seconds_in(common([span], [y.calendar])) // 3600 for span in used}
    mean = total(used[span] * hours[span] for span in used) / sum(hours.values())
    unit = y.methodology.by_name[name].units[0]
    return mean.named(Label("stand_in", unit, symbol_of(name, of), y.year, meaning=STAND_IN))
