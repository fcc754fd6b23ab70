"""Filter a ledger's history."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

from calculators.errors import nearest
from ledger.application.inputs.entries import Names
from ledger.application.views.history import Entry, entry
from ledger.errors import InputError
from ledger.events import codec, facts, period
from ledger.projections.state import State
from ledger.store.contract import Store

_READING_TIMES = re.compile(rb'\{"end":(-?[0-9]{1,12}),.*,"start":(-?[0-9]{1,12}),')
_WITH_OF = re.compile(r"([^\[(:]+)[\[(:]([^\])]+)[\])]?")
"""A parameter together with what it is of, such as BF[husk] or BF:husk."""


@dataclass(frozen=True)
class Filter:
    """What an event must match. An empty part matches everything."""

    parameter: str = ""
    of: str = ""
    period: str = ""
    type: str = ""
    author: str = ""
    meter: str = ""


def names_to_filter_by(state: State) -> dict[str, list[str]]:
    """The names that this ledger has for each part of a filter."""
    keys = state.series_keys()
    values = (state.all(facts.FixedValue) | state.all(facts.DefaultChoice)).values()
    meters = state.all(facts.Meter).values()
    found = {
        "parameter": {*(key[0] for key in keys), *(each.parameter for each in values)},
        "of": {*(key[1] for key in keys), *(each.of for each in values)},
        "meter": {*(key[2] for key in keys), *(each.name for each in meters)},
        "author": set(state.memory.holders),
    }
    return {part: sorted(names - {""}) for part, names in found.items()}


def _subject(names: Names, wanted: Filter) -> tuple[str, str]:
    """The filter's parameter and what it is of, as the ledger spells them."""
    try:
        return names.subject(wanted.parameter, wanted.of)
    except InputError:
        if match := _WITH_OF.fullmatch(wanted.parameter[:200]):
            name, of = (each.strip() for each in match.groups())
            raise InputError(
                f"'{match[0]}' names two things. Give {name} as `parameter`, and {of} as `of`."
            ) from None
        raise


def search(state: State, store: Store, wanted: Filter, start: int = 0) -> Iterator[Entry]:
    """Events from `start` that fit every part of the filter, and retractions of those."""
    names = Names(state)
    equal = {key: value for key, value in vars(wanted).items() if value and key != "period"}
    if wanted.parameter:
        equal["parameter"], of = _subject(names, wanted)
    if wanted.of:
        equal["of"] = of if wanted.parameter else names.fuel(wanted.of)
    if wanted.meter:
        equal["meter"] = names.meter(wanted.meter)
    if wanted.type and wanted.type not in codec.TYPES:
        raise InputError(
            f"No event is of the type '{wanted.type}'. {nearest(wanted.type, codec.TYPES)}"
        )
    span = period.parse(wanted.period, state.tz) if wanted.period else None
    texts = [json.dumps(v, ensure_ascii=False).encode() for k, v in equal.items() if k != "author"]
    retractions: set[int] = set()
    for number, line in enumerate(store.lines(start, state.size), start):
        if number in retractions:
            yield entry(state, number, line)
        elif not (span and _lies_outside(line, span)) and all(map(line.__contains__, texts)):
            found = entry(state, number, line)
            fits = all(found.get(key) == value for key, value in equal.items())
            if fits and (
                span is None
                or ("end" in found and found["start"] < span.end and span.start < found["end"])
            ):
                retractions.update(
                    [found["replaced_by"]] if "replaced_by" in found and not wanted.type else []
                )
                yield found


def _lies_outside(line: bytes, span: period.Period) -> bool:
    """Whether a line is a reading outside the span. It is quick, since it does not parse it."""
    times = _READING_TIMES.match(line)
    return times is not None and (int(times[1]) <= span.start or span.end <= int(times[2]))
