"""Days that do not run from midnight to midnight: shifts, and bills that share a day.

The dates and times here are texts in ISO form."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import groupby, pairwise

from ledger.errors import InputError
from ledger.events import period

_DAY = 86_400
_DAYS = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})/([0-9]{4}-[0-9]{2}-[0-9]{2})")
_TIME = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})T([0-9]{2}):([0-9]{2}):([0-9]{2})")
Days = tuple[date, date]


class PastMidnight(InputError):
    """The rows of one date run into the next day, and the map does not say so."""

    def __init__(self, first: int, last: int, closes: bool) -> None:
        self.day_starts, self.last = clock(last if closes else first), clock(last)
        ends = ' If each time closes its interval, give marks = "end".' * (not closes and not last)
        remedy = f'Give day_starts = "{self.day_starts}" in [period].{ends}'
        super().__init__(
            f"The times of one date run from {clock(first)} to {clock(last)}. "
            + (remedy if last < first else "Each has its own date, so take out day_starts.")
        )


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def _seconds(time: re.Match[str], starts: int | None, closes: bool) -> int:
    """The seconds from the midnight that begins the date as written."""
    found = int(time[2]) * 3600 + int(time[3]) * 60 + int(time[4])
    return found + _DAY * (starts is not None and found < starts + 60 * closes)


def shifted(iso: str, starts: int | None, closes: bool) -> str:
    """Put a time on its calendar day, or turn a bare date into the day that `starts` on it.

    If each time `closes` its interval, the very time that the day starts is its last."""
    with suppress(ValueError, OverflowError):
        if starts is not None and (time := _TIME.match(iso)):
            days, seconds = divmod(_seconds(time, starts, closes), _DAY)
            return f"{date.fromisoformat(time[1]) + timedelta(days)}T{clock(seconds)}{iso[16:]}"
        if starts and len(iso) == 10:
            return f"{iso}T{clock(starts)}/{date.fromisoformat(iso) + timedelta(1)}T{clock(starts)}"
    return iso


def _wraps(times: list[int], fewest: int) -> bool:
    """Whether times run on steadily, but for one step back to before the first of them."""
    steps = [b - a for a, b in pairwise(times)]
    back = [step for step in steps if step < 0]
    if len(times) < fewest or len(back) != 1 or times[-1] >= times[0]:
        return False
    return len(steps) == 1 or back[0] + _DAY <= 2 * max(steps)


def day_starts(texts: Sequence[str], given: int | None, closes: bool, span: str) -> int | None:
    """Check the map's `day_starts` against the first times of a file, and return the one to use.

    None is needed for hours above 24, or for a 00:00 that closes the rows of its own date."""
    times = list(filter(None, map(_TIME.match, texts)))
    if given is None and any(_seconds(each, None, False) > _DAY for each in times):
        given = 0
    days = [
        (day, [second for second, _ in groupby(_seconds(each, given, closes) for each in same)])
        for day, same in groupby(times, key=lambda each: each[1])
    ]
    days = [(day, seconds) for day, seconds in days if len(seconds) > 1]
    is_log = span and period.span_seconds(period.span_name(span)) < _DAY
    fewest = 2 if is_log and len(days) > 1 and days[0][0] < days[-1][0] else 3
    wrapping = [seconds for _, seconds in days if _wraps(seconds, fewest)]
    if not wrapping or len(wrapping) * 2 < len(days) or (given == 0 and not closes):
        return given
    first, last = (
        min(each[0] for each in wrapping) % _DAY,
        max(each[-1] for each in wrapping) % _DAY,
    )
    if closes and given is None and last < 60:
        return 0
    raise PastMidnight(first, last, closes)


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
    return (
        gaps.count(0) * 2 >= len(gaps) > 0
        and all(gap == 0 or gap > 1 for gap in gaps)
        and all((last - first).days >= shortest for first, last in found)
    )


def without_shared_day(days: Days, marks: str) -> str:
    """Give the day that two bills share to the later one, unless dates mark ends."""
    first, last = days
    if first >= last:
        return f"{first}/{last}"
    return f"{first + timedelta(1)}/{last}" if marks == "end" else f"{first}/{last - timedelta(1)}"
