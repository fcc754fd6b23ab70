"""Intersect, subtract and merge windows of time."""

from collections.abc import Iterable, Sequence

from ledger.events.period import Period

Window = Sequence[Period]
"""Periods that are in order of time and do not overlap."""


def common(one: Window, other: Window) -> list[Period]:
    """Return the intersection of two windows."""
    both, i, j = [], 0, 0
    while i < len(one) and j < len(other):
        start, end = max(one[i].start, other[j].start), min(one[i].end, other[j].end)
        if start < end:
            both.append(Period(start, end))
        i, j = (i + 1, j) if one[i].end < other[j].end else (i, j + 1)
    return both


def uncovered(window: Window, covered: Window) -> list[Period]:
    """Return the parts of a window that are not in `covered`."""
    if not window:
        return []
    edges = [window[0].start, *(edge for each in covered for edge in each), window[-1].end]
    holes = [Period(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return common([hole for hole in holes if hole.start < hole.end], window)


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
