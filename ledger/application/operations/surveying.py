"""Plan a survey: its sample size, and the draw of its households from a stock."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

from calculators.arithmetic import counted
from calculators.errors import nearest
from calculators.surveys import planning
from ledger.application.commits.draft import Draft
from ledger.application.commits.journal import AsOf
from ledger.application.inputs import entries
from ledger.application.inputs.entries import Day, Number
from ledger.application.operations.base import Writing
from ledger.errors import InputError
from ledger.events import number
from ledger.events import period as periods
from ledger.events.surveys import MOST_DRAWN, SurveyDraw
from ledger.projections.state import State
from ledger.projections.stocks.in_service import refs_in_service


@dataclass(frozen=True)
class Drawn:
    draw: SurveyDraw
    events: range
    """Empty for a dry run, and for a draw that the ledger already has."""


def survey_size(
    mean: Number,
    deviation: Number | None = None,
    *,
    confidence: Number = 90,
    precision: Number = 10,
    population: int | None = None,
    response: Number = 100,
) -> planning.SampleSize:
    """Calculate the sample size for an expected mean and standard deviation. A share of yes
    answers needs no deviation. `confidence`, `precision` and the expected `response` are in
    percent."""

    def figure(given: Number) -> Decimal:
        return Decimal(number.stored(given))

    spread = None if deviation is None else figure(deviation)
    targets = figure(confidence), figure(precision)
    return planning.sample_size(figure(mean), spread, *targets, population, figure(response))


def _stock_and_levels(state: State, name: str, levels: tuple[str, ...]) -> tuple[str, list[str]]:
    """Return the stock to draw from and the levels to survey. `name` is a stock, or a surveyed
    level whose population is a stock."""
    methodology = state.methodology
    named, wanted = methodology.parameter(name), [methodology.parameter(x).name for x in levels]
    if named.survey and named.survey.population:
        named, wanted = methodology.by_name[named.survey.population], [named.name, *wanted]
    if named.kind != "stock":
        hint = nearest(name, (each.name for each in methodology.stocks))
        raise InputError(f"A sample is drawn from a stock, and {named.name} is not one. {hint}")
    surveyed = {p.name: p.survey.population for p in methodology.parameters if p.survey}
    wanted = wanted or [each for each in surveyed if surveyed[each] == named.name]
    wanted = wanted or [each for each in surveyed if not surveyed[each]]
    if not wanted:
        raise InputError(f"No level has a survey of {named.name}. Say which is meant, with --for.")
    return named.name, list(dict.fromkeys(wanted))


def _days(state: State, day: Day | None, period: str) -> tuple[date, date, date]:
    """Return the day of the draw, and the survey's first and last day. If the day or the period
    is not given, it is taken from the other."""
    today, tz = datetime.now(UTC).astimezone(state.tz).date(), state.tz
    on = periods.parse_day(day) if day else None
    span = periods.parse(period or str((on or today).year), tz)
    first, last = (periods.local(each, tz).date() for each in (span.start, span.end - 1))
    return on or min(today, last), first, last


class Surveying(Writing):
    def draw_survey(
        self,
        stock: str,
        size: int,
        seed: str | int,
        *,
        period: str = "",
        day: Day | None = None,
        levels: tuple[str, ...] = (),
        of: str = "",
        age: int | None = None,
        dry_run: bool = False,
        as_of: AsOf = None,
    ) -> Drawn:
        """Draw `size` refs at random from those in service on a day, and record them.

        The survey of `levels` for `period` then asks about each that has no answer. With `as_of`,
        an earlier draw is repeated and nothing is recorded.
        """
        if not 1 <= size <= MOST_DRAWN:
            raise InputError(f"A sample has from 1 to {MOST_DRAWN:,} households.")
        seed, made = entries.text(str(seed), "seed"), []

        def draw(state: State) -> SurveyDraw:
            name, wanted = _stock_and_levels(state, stock, levels)
            on, first, last = _days(state, day, period)
            parts = set(of.casefold().split("/")) - {""}
            refs = {
                each.ref
                for each in refs_in_service(state, name, on)
                if age in (None, each.age)
                if not of or parts <= set(each.of.casefold().split("/"))
            }
            if len(refs) < size:
                which = f"{name}{of and f' of {of}'}{'' if age is None else f' at age {age}'}"
                raise InputError(
                    f"On {on}, {which} has {counted(len(refs), 'ref')} in service, so {size:,} "
                    "cannot be drawn. Give a smaller size, or another day with --on."
                )
            return SurveyDraw(
                stock=name,
                day=on,
                seed=seed,
                population=len(refs),
                refs=tuple(planning.drawn(refs, size, seed)),
                levels=tuple(wanted),
                first_day=first,
                last_day=last,
                of=of,
                age=age,
            )

        def build(draft: Draft) -> None:
            made.append(draw(draft.state))
            if made[-1] not in draft.state.all(SurveyDraw).values():
                draft.add(made[-1])

        if dry_run or as_of is not None:
            return Drawn(draw(self.state(as_of)), range(0))
        events = self.commit("Draw a survey's sample", build)
        return Drawn(made[-1], events)
