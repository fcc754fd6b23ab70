"""Parse what-if values and options, which are written `NAME[:OF]=VALUE [UNIT]`."""

from collections.abc import Mapping
from decimal import Decimal

from ledger.application.inputs import entries
from ledger.errors import InputError
from ledger.events import number
from ledger.projections.replaying import event_rules
from ledger.projections.state import State
from ledger.projections.years.timeline import WhatIf


def _split(name: str) -> tuple[str, str]:
    name, _, of = name.replace("[", ":").removesuffix("]").partition(":")
    return name.strip(), of.strip()


def parse_what_if(
    state: State, values: Mapping[str, str], options: Mapping[str, str], year: int | None
) -> WhatIf:
    """Parse what-if values and options. A value with no unit takes the parameter's first unit."""
    names, given = entries.Names(state), {}
    for key, text in values.items():
        name, of = names.subject(*_split(key))
        if (what := state.methodology.by_name[name].of) and not of:
            raise InputError(f"{name} is of a {what}. Write it as {name}:{what.upper()}=VALUE.")
        parameter = event_rules.subject(state, name, of)
        if parameter.kind == "stock":
            raise InputError(f"{name} is a stock, which has no one value that could be replaced.")
        value, _, unit = text.replace("%", " %").strip().partition(" ")
        amount = Decimal(number.stored(value)), unit.strip() or parameter.units[0]
        parameter.check_value(*amount, state.settled)
        given[name, of] = amount
    chosen = {}
    for key, option in options.items():
        name, of = _split(key)
        choice = entries.choice(state, name, option, "what-if", of)
        chosen[choice.name, choice.of] = choice.option
    return WhatIf(given, chosen, year)
