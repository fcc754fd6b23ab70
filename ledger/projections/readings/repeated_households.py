"""Find a household that has two answers in one survey. A household is known by its ref."""

from collections.abc import Iterable, Iterator
from datetime import tzinfo
from typing import NamedTuple

from ledger.events import period
from ledger.events.period import Period
from ledger.projections import project_methodology
from ledger.projections.readings.series import Series
from ledger.projections.readings.survey_periods import survey_period
from ledger.projections.state import State


class Answer(NamedTuple):
    series: Series
    row: int

    @property
    def number(self) -> int:
        return self.series.numbers[self.row]

    @property
    def household(self) -> str:
        return self.series.tag(self.row).ref

    @property
    def period(self) -> Period:
        return Period(self.series.starts[self.row], self.series.ends[self.row])

    def survey(self, tz: tzinfo) -> Period:
        return survey_period(tz, *self.period)


class Repeat(NamedTuple):
    first: Answer
    second: Answer

    def described(self, state: State) -> str:
        answer = self.second
        household, survey = answer.series.tag(answer.row).ref_as_given, answer.survey(state.tz)
        return (
            f"The household {household} is sampled twice in the survey of "
            f"{answer.series.key[0]} for {state.label(*survey)}"
        )


def recorded(state: State, name: str) -> list[Series]:
    """Return the series of a level, leaving out those of check meters."""
    keys = (key for key in state.series_keys() if key[0] == name)
    counting = (key for key in keys if not ((meter := state.meter(key[2])) and meter.checks))
    return list(filter(None, map(state.series, counting)))


def answers(every: Iterable[Series]) -> Iterator[Answer]:
    return (Answer(series, row) for series in every for row in range(len(series)))


def repeats(state: State, every: Iterable[Series]) -> Iterator[Repeat]:
    """Yield each pair of answers by one household in one survey. The series are those of one
    level, and a stratified survey counts as one survey for all its subjects."""
    seen: dict[tuple[str, Period], list[Answer]] = {}
    for answer in (each for each in answers(every) if each.household):
        earlier = seen.setdefault((answer.household, answer.survey(state.tz)), [])
        if earlier:
            day = period.day_of(answer.period.end - 1, state.tz)
            parameter = project_methodology.in_force(state, day).by_name.get(answer.series.key[0])
            for other in earlier if parameter and parameter.survey else ():
                assert parameter and parameter.survey
                if parameter.survey.stratified or other.series.key[1] == answer.series.key[1]:
                    yield Repeat(other, answer)
                    break
        earlier.append(answer)
