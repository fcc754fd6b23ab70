"""The years before a project, from which a baseline is drawn."""

import re
from collections.abc import Callable, Iterator, Mapping

from calculators.annual import Annual, Fuel
from calculators.derivation import cited, problems
from calculators.figure import Figure, maximum
from calculators.finding import CannotCalculate, Finding, Rule, choose_command
from calculators.methodology import Choice
from calculators.tools.fuel_energy import no_readings, used

HISTORY_YEARS = Rule(
    "history-years",
    "blocks",
    "A history year is not before crediting began. A history that is older than the text asks "
    "only warns.",
    "AM0036 parameter tables 3 to 5; AMS-III.AS paragraphs 15 and 20",
    "Choose the years just before the project, such as 2017,2018,2019.",
    choose_command("history_years", "YEARS"),
)
BIOMASS_IN_HISTORY = Rule.breach(
    "biomass-in-history",
    "Biomass was fired in the history, where the baseline allows none.",
    "AM0036 paragraph 37; AMS-III.AS paragraph 3(b)",
)


def history_choice(described: str, allowed: Callable[[list[int]], bool]) -> Choice:
    """Declare the choice `history_years`, which takes the lists of years that are `allowed`."""

    def accepts(text: str, fuels: Mapping[str, Fuel]) -> str | None:
        words = re.split(r"[\s,;]+", text.strip("[] "))
        if not all(re.fullmatch(r"(19|20)[0-9]{2}", word) for word in words):
            return None
        years = sorted(set(map(int, words)))
        return ",".join(map(str, years)) if allowed(years) else None

    return Choice("history_years", "The years that set the baseline", (), described, accepts)


def _badly_chosen(y: Annual, message: str, ref: str) -> Finding:
    events, since = y.choice_events("history_years"), y.chosen_since("history_years")
    return HISTORY_YEARS.found(message, events, basis=ref, since=since)


def history(y: Annual) -> list[Annual]:
    """The chosen history years. They must lie before crediting began."""
    years = [int(year) for year in y.choice("history_years").split(",")]
    if years[-1] >= y.period_starts[0]:
        message = f"History year {years[-1]} is not before crediting began."
        raise CannotCalculate(_badly_chosen(y, message, ""))
    return [y.history(year) for year in years]


def highest(y: Annual, yearly: Callable[[Annual], Figure]) -> Figure:
    """The highest value in the history years, as a deduction from the days of `y`.

    It counts whole when a statement ends inside the year. In the first or last year of crediting it
    shrinks by time, but not below what a history year records for the same days.
    """
    years = history(y)
    by_time = maximum(*map(yearly, years)) * y.due_share
    seasons = (yearly(days) for past in years if (days := y.same_days(past.year)))
    recorded = [season for season in seasons if season.known]
    return maximum(by_time, *recorded) if recorded else by_time


def history_is_recorded(y: Annual, ref: str) -> Iterator[Finding]:
    """Check that each history year has fuel readings, and that the years are the most recent."""
    years = history(y)
    for past in years:
        if not past.subjects("FC") and not past.subjects("BF"):
            yield from problems(no_readings(past, "FC"), paragraph=ref)
    if years[0].year < y.period_starts[0] - (5 if len(years) == 4 else 3):
        message = (
            f"The history reaches back to {years[0].year}, past the years just before crediting. "
            "If the project was built earlier, say so in a note."
        )
        yield _badly_chosen(y, message, ref).as_warning()


def no_biomass_in_history(y: Annual, ref: str) -> Iterator[Finding]:
    """Check that no biomass was fired in a history year."""
    for past in history(y):
        if fuels := used(past, "BF"):
            amounts = [part for fuel in fuels for part in past.amounts("BF", fuel).values()]
            message = f"Biomass was already fired in {past.year}: {', '.join(fuels)}."
            yield BIOMASS_IN_HISTORY.found(message, cited(*amounts), basis=ref, year=y.year)
