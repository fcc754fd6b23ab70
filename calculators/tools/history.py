"""The years before a project, from which a baseline is drawn."""

import re
from collections.abc import Callable, Iterator, Mapping

from calculators.annual import Annual, Fuel
from calculators.derivation import cited, problems
from calculators.finding import Finding, Lacking, blocking, breach, warning
from calculators.methodology import Choice
from calculators.tools.fuels import no_readings, used


def history_choice(described: str, allowed: Callable[[list[int]], bool]) -> Choice:
    def accepts(text: str, fuels: Mapping[str, Fuel]) -> str | None:
        words = re.split(r"[\s,;]+", text.strip("[] "))
        if not all(re.fullmatch(r"(19|20)[0-9]{2}", word) for word in words):
            return None
        years = sorted(set(map(int, words)))
        return ",".join(map(str, years)) if allowed(years) else None

    return Choice("history_years", "The years that set the baseline", (), described, accepts)


def history(y: Annual) -> list[Annual]:
    years = [int(year) for year in y.choice("history_years").split(",")]
    if years[-1] >= y.period_starts[0]:
        message = f"History year {years[-1]} is not before crediting began."
        remedy = "Choose history_years again, from the years before the project."
        events = y.choice_events("history_years")
        raise Lacking(blocking("history-years", "", message, remedy, events))
    return [y.history(year) for year in years]


def history_is_recorded(y: Annual, ref: str) -> Iterator[Finding]:
    """Each history year has fuel readings, and the years are the most recent ones."""
    years = history(y)
    for past in years:
        if not past.subjects("FC") and not past.subjects("BF"):
            yield from problems(no_readings(past, "FC"), paragraph=ref)
    if years[0].year < y.period_starts[0] - (5 if len(years) == 4 else 3):
        yield warning(
            "history-years",
            ref,
            f"The history reaches back to {years[0].year}, past the years just before crediting.",
            "Say in a note when the project was built, or why a later year is left out.",
            y.choice_events("history_years"),
        )


def no_biomass_in_history(y: Annual, ref: str) -> Iterator[Finding]:
    for past in history(y):
        if fuels := used(past, "BF"):
            amounts = [part for fuel in fuels for part in past.amounts("BF", fuel).values()]
            message = f"Biomass was already fired in {past.year}: {', '.join(fuels)}."
            yield breach("biomass-in-history", ref, message, cited(*amounts))
