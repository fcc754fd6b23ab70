"""Intersect, subtract and merge windows of time."""

from collections.abc import Iterable, Sequence

from ledger.events.period import Period

Window = Sequence[Period]
"""Periods that are in order of time and do not overlap."""


def common(one: Window, other: Window) -> list[Period]:
    """Return the intersection of two windows."""
    both, i, j, ours, theirs = [], 0, 0, len(one), len(other)
    while i < ours and j < theirs:
        a, b = one[i], other[j]
        if a.end < b.end:
            ends_first, start, i = a, b.start, i + 1
        else:
            ends_first, start, j = b, a.start, j + 1
        if start <= ends_first.start < ends_first.end:
            both.append(ends_first)
        elif ends_first.start < start < ends_first.end:
            both.append(Period(start, ends_first.end))
    return both


def uncovered(window: Window, covered: Window) -> list[Period]:
    """Return the parts of a window that are not in `covered`."""
    if not window:
        return []
    holes, reached = [], window[0].start
    for start, end in covered:
        if reached < start:
            holes.append(Period(reached, start))
        reached = end
    if reached < window[-1].end:
        holes.append(Period(reached, window[-1].end))
    return common(holes, window)


def merged(periods: Iterable[Period]) -> list[Period]:
    """Join periods that overlap or touch."""
    joined: list[Period] = []
    for each in sorted(periods):
        if joined and each.start <= joined[-1].end:
            joined[-1] = Period(joined[-1].start, max(each.end, joined[-1].end))
        elif each.start < each.end:
            joined.append(each)
    return joined


def seconds_in(window: Window) -> int:
    return sum(end - start for start, end in window)
