"""The size of the population from which a survey's sample was taken."""

from __future__ import annotations

from calculators.figure import Figure, Label, lift, symbol_of, total
from calculators.methodology import Parameter
from ledger.projections.years import stocks
from ledger.projections.years.recorded_days import RecordedDays


def size(days: RecordedDays, surveyed: Parameter, name: str, of: str) -> Figure | None:
    """The size of the population `name` for one subject of a surveyed level, on these `days`.

    For a stock it is the most that are in service on any of them. Its mean, or its size on the day
    of the visits, could make a small sample look like a count of every household.
    """
    if not name:
        return None
    population, wanted = days.timeline.methodology.by_name[name], surveyed.split(of)
    if population.kind == "stock":
        figure = lift(stocks.most_in_service(days, name, wanted))
        meaning = f"The most of {name} in service on any day that the survey describes"
    else:
        subjects = [
            each
            for each in days.subjects(name)
            if all(wanted.get(kind, own) == own for kind, own in population.split(each).items())
        ]
        needed = "/".join(wanted[kind] for kind in population.kinds if kind in wanted)
        figure = total(days.level(name, each) for each in subjects or [needed])
        meaning = "The number from which the sample was taken"
    symbol = symbol_of(surveyed.name, of)
    return figure.named(Label("population", "1", symbol, days.year, meaning=meaning))
