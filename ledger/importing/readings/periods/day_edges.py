"""Days that do not run from midnight to midnight: shifts, and bills that share a day.

The dates and times here are texts in ISO form."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from ledger.errors import InputError
from ledger.events import period
from ledger.importing.problems import InDoubt

_DAY = 86_400
_DAYS = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})/([0-9]{4}-[0-9]{2}-[0-9]{2})")
_TIME = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})T([0-9]{2}):([0-9]{2}):([0-9]{2})")
Days = tuple[date, date]


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


class DayStart(NamedTuple):
    """The second at which a date's rows start, and the one below which a time is of the next day.

    They differ if each time closes its interval, and by what a logger's clock may drift."""

    second: int
    edge: int


def _seconds(time: re.Match[str], start: DayStart | None) -> int:
    """The seconds from the midnight that begins the date as written."""
    found = int(time[2]) * 3600 + int(time[3]) * 60 + int(time[4])
    return found + _DAY * (start is not None and found < start.edge)


def shifted(iso: str, start: DayStart | None) -> str:
    """Put a time on its calendar day, or turn a bare date into the day that starts on it."""
    with suppress(ValueError, OverflowError):
        if start and (time := _TIME.match(iso)):
            days, seconds = divmod(_seconds(time, start), _DAY)
            return f"{date.fromisoformat(time[1]) + timedelta(days)}T{clock(seconds)}{iso[16:]}"
        if start and start.second and len(iso) == 10:
            at = clock(start.second)
            return f"{iso}T{at}/{date.fromisoformat(iso) + timedelta(1)}T{at}"
    return iso


def _wraps(times: list[int], fewest: int) -> bool:
    """Whether times run on steadily, but for one step back to before the first of them."""
    steps = [b - a for a, b in pairwise(times)]
    back = [step for step in steps if step < 0]
    if len(times) < fewest or len(back) != 1 or times[-1] >= times[0]:
        return False
    return len(steps) == 1 or back[0] + _DAY <= 2 * max(steps)


def day_start(texts: Sequence[str], given: int | None, closes: bool, span: str) -> DayStart | None:
    """Check the map's `day_starts` against the first times of a file, and return the one to use.

    The key is not needed for hours above 24, or for a 00:00 that `closes` its own date's rows."""
    step = period.span_seconds(period.span_name(span)) if span else 0
    times, drift = list(filter(None, map(_TIME.match, texts))), min(90, step // 3)

    def at(second: int) -> DayStart:
        return DayStart(second, second + drift + 1 if closes else second - drift)

    is_past_24 = any(_seconds(each, None) > _DAY for each in times)
    start = at(given or 0) if given is not None or is_past_24 else None
    days = [
        (day, seconds)
        for day, same in groupby(times, key=lambda each: each[1])
        if len(seconds := [second for second, _ in groupby(_seconds(t, start) for t in same)]) > 1
    ]
    fewest = 2 if 0 < step < _DAY and len(days) > 1 and days[0][0] < days[-1][0] else 3
    wrapping = [seconds for _, seconds in days if _wraps(seconds, fewest)]
    if not wrapping or len(wrapping) * 2 < len(days) or (given == 0 and not closes):
        return start
    edges = min(each[0] for each in wrapping), max(each[-1] for each in wrapping)
    first, last = (round(each / 300) * 300 % _DAY for each in edges)  # without their drift
    if closes and start is None and not last:
        return at(0)
    run = f"The times of one date run from {clock(first)} to {clock(last)}."
    if last >= first:
        raise InputError(f"{run} Each has its own date, so take out day_starts.")
    starts = clock(last if closes else first)
    or_ends = ' If each time closes its interval, give marks = "end".' * (not closes and not last)
    message = f'{run} Give day_starts = "{starts}" in [period].{or_ends}'
    raise InDoubt(message, {"day_starts": starts}, {"marks": "end", "day_starts": clock(last)})


def days_of(iso: str) -> Days | None:
    """The first and last day of a period that is written as two bare dates."""
    with suppress(ValueError):
        if match := _DAYS.fullmatch(iso):
            return date.fromisoformat(match[1]), date.fromisoformat(match[2])
    return None


def are_bills(texts: Iterable[str], shortest: int) -> bool:
    """Whether each period ends on the day that the next starts, but for a few that are missing."""
    found = sorted(set(filter(None, map(days_of, texts))))
    gaps = [(b[0] - a[1]).days for a, b in pairwise(found)]
    meet = gaps.count(0) * 2 >= len(gaps) > 0 and all(gap == 0 or gap > 1 for gap in gaps)
    return meet and all((last - first).days >= shortest for first, last in found)


def without_shared_day(days: Days, marks: str) -> str:
    """Give the day that two bills share to the later one, unless dates mark ends."""
    first, last = days
    if first >= last:
        return f"{first}/{last}"
    return f"{first + timedelta(1)}/{last}" if marks == "end" else f"{first}/{last - timedelta(1)}"


def is_longer_than_a_day(iso: str) -> bool:
    """Whether a date or period in ISO form is a year, a month, or runs over several days."""
    first, _, last = (each.strip()[:10] for each in iso.partition("/"))
    with suppress(ValueError):
        days = (date.fromisoformat(last or first) - date.fromisoformat(first)).days
        return days > ("T" in iso)
    return True
