"""The event that records which households were drawn for a survey, before they were visited."""

from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import Day, Event, Index, Name, Word

MOST_DRAWN = 10_000


class SurveyDraw(Event):
    type: Literal["survey_draw"] = "survey_draw"
    stock: Name
    day: Day
    """The refs are drawn from those in service on this day."""
    seed: Name
    population: Index
    """How many refs there were to draw from."""
    refs: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MOST_DRAWN)]
    levels: Annotated[tuple[Name, ...], Field(min_length=1, max_length=300)]
    """The levels for which each of these households is to answer."""
    first_day: Day
    last_day: Day
    """The days that the survey is to describe."""
    of: Word = ""
    age: Index | None = None
    """If given, only devices of this subject and this age group were drawn from."""
