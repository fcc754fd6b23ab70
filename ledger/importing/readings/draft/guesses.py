"""Guesses what a column measures from its heading, and whether it is a counter from its values."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from itertools import pairwise

from ledger.errors import InputError
from ledger.importing.readings.values import stated
from ledger.importing.readings.vocabulary import Kind
from ledger.importing.tables.header import loose, split_unit
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

Counts = Sequence[tuple[int, Decimal]]
"""Values, each after its time."""


def subject(title: str, state: State) -> dict[str, str]:
    """Return the keys for what a heading itself names: a declared meter, a parameter, a fuel."""
    name = split_unit(title)[0].strip()
    words = re.findall(r"\w+", name)
    for meter in filter(None, map(state.meter, (name, *words))):
        return {"parameter": meter.parameter, "of": meter.of, "meter": meter.name}
    fuel = max(
        (f for f in event_rules.fuels(state) if loose(f) in loose(title)), key=len, default=""
    )
    for text in (name, *(word for word in words if len(word) > 1)):
        with suppress(InputError):
            parameter = state.methodology.parameter(text)
            if unit := stated.in_heading([title]).unit:
                parameter.conversion(unit, state.settled)  # refuses a unit of another kind
            return {"parameter": parameter.name, "of": fuel if parameter.of == "fuel" else ""}
    return {"of": fuel}


def _falls(counts: Counts) -> dict[str, object] | None:
    """Return the key that explains every fall of a counter, or None if there is no such key."""
    falls = [(a, b) for a, b in pairwise(counts) if b[1] < a[1]]
    if not falls:
        return {}
    (_, before), (_, after) = falls[0]
    turn = 10 ** max(before.adjusted() + 1, 0)
    if (
        len(falls) == 1 < len(counts) - 1
        and turn >= 10_000
        and (after + turn - before) * 50 <= turn
    ):
        return {"rollover": turn}
    step = min(b[0] - a[0] for a, b in pairwise(counts))
    for cycle, form, longest in (("month", "%Y%m", 7 * 86_400), ("day", "%Y%m%d", 6 * 3600)):
        turns = (
            {f"{datetime.fromtimestamp(t, UTC):{form}}" for t in (a[0] - 1, b[0])} for a, b in falls
        )
        if step <= longest and len(falls) * 4 <= len(counts) and all(len(e) > 1 for e in turns):
            return {"resets": cycle}
    return None


def counter(counts: Counts, title: str) -> tuple[dict[str, object], bool | None] | None:
    """If values may be a counter's, return the keys that it needs, and whether that is certain.

    It is None where so few values rise that chance explains it well."""
    counts = sorted(each for each in counts if each[1])
    distinct = len({value for _, value in counts})
    if distinct < 2 or len(dict(counts)) < len(counts) - 4:
        return None
    if (keys := _falls(counts)) is None:  # a few falls may be slips or new meters
        falls = sum(b[1] < a[1] for a, b in pairwise(counts))
        return ({}, False) if falls * (3 if Kind.COUNTER.heads(title) else 10) < distinct else None
    is_daily = keys.get("resets") == "day" and "today" in title.casefold()
    if Kind.COUNTER.heads(title) or is_daily or ("rollover" in keys and distinct > 3):
        return keys, True
    is_slow = not keys and (counts[-1][1] - counts[0][1]) * 50 < counts[0][1]
    return keys, False if is_slow or "rollover" in keys or distinct > (7 if keys else 3) else None
