"""What the answers of a survey, and a drawn sample, must satisfy to enter the log."""

from collections.abc import Iterable

from calculators.errors import nearest
from ledger.errors import InputError
from ledger.events.surveys import SurveyDraw
from ledger.projections.readings import repeated_households
from ledger.projections.state import State


def check_households(state: State, names: Iterable[str], first_event: int) -> None:
    """Refuse a commit, which starts at `first_event`, if it samples a household again."""
    for name in names:
        for repeat in repeated_households.repeats(state, repeated_households.recorded(state, name)):
            old, new = sorted(repeat, key=lambda each: each.number)
            if new.number >= first_event:
                raise InputError(
                    f"{repeat.described(state)}: for {state.label(*new.period)}, and in event "
                    f"{old.number} for {state.label(*old.period)}. Keep one answer for each "
                    f"household. `tonnebook revise {old.number} VALUE` corrects the earlier one."
                )


def check_draw(state: State, event: SurveyDraw) -> None:
    known = state.methodology.by_name
    if event.stock not in known or known[event.stock].kind != "stock":
        raise InputError(f"A sample is drawn from a stock, and '{event.stock}' is not one.")
    surveyed = [name for name, each in known.items() if each.survey]
    for name in event.levels:
        if name not in surveyed:
            raise InputError(f"'{name}' is not a level with a survey. {nearest(name, surveyed)}")
    if event.last_day < event.first_day:
        raise InputError(f"The survey's period ends on {event.last_day}, before it starts.")
