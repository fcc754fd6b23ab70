"""Periods from one day of reading a meter to the next, which share that day as written."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import pairwise

_DAYS = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})/([0-9]{4}-[0-9]{2}-[0-9]{2})")
Days = tuple[date, date]


def days_of(iso: str) -> Days | None:
    """The first and last day of a period that is written as two bare dates."""
    match = _DAYS.fullmatch(iso)
    try:
        return (date.fromisoformat(match[1]), date.fromisoformat(match[2])) if match else None
    except ValueError:
        return None


def meet(periods: Iterable[Days], shortest: int) -> bool:
    """Whether each ends on the day that the next starts, but for a few that are missing."""
    found = sorted(set(periods))
    gaps = [(b[0] - a[1]).days for a, b in pairwise(found)]
    return (
        gaps.count(0) * 2 >= len(gaps) > 0
        and all(gap == 0 or gap > 1 for gap in gaps)
        and all((last - first).days >= shortest for first, last in found)
    )


def without_shared_day(days: Days, marks: str) -> str:
    """The shared day goes to the later period, unless dates mark ends."""
    first, last = days
    if first >= last:
        return f"{first}/{last}"
    return f"{first + timedelta(1)}/{last}" if marks == "end" else f"{first}/{last - timedelta(1)}"
