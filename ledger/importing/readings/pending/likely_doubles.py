"""Finds new readings that overlap no other, but may still count something a second time."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from ledger.importing.readings.pending.readings import PendingReadings
from ledger.projections.readings.series import Series

_TICKET = re.compile("[0-9].|.[0-9]")
"""A shift has a name or a single digit, and may well have one amount on two days."""


def _vary(amounts: Sequence[object]) -> bool:
    """Whether loads differ enough in size for two equal ones to be suspect."""
    return len(set(amounts)) >= max(3, min(len(amounts) / 2, 20))


def _report(pending: PendingReadings, index: int, message: str, *, is_likely: bool) -> None:
    line = pending.place(index)[1]
    if is_likely and line not in pending.keep:
        remedy = f"Skip or retract the wrong one. If they are two loads, give --keep {line}."
        pending.problem_of(index, f"{message} {remedy}")
    else:
        pending.notice_of(index, f"{message} Both are counted.")


def _check_tickets(pending: PendingReadings, new: Series) -> None:
    """Find a ticket that stands on two dates, here or in the ledger.

    With the same amount it is refused, unless numbers are used again or loads are alike."""
    seen: dict[str, dict[Decimal, tuple[Series, int]]] = defaultdict(dict)
    again = []
    for series in filter(None, (pending.state.series(new.key), new)):
        for row, index in enumerate(series.numbers):
            ref, value = series.tag(row).ref, series.value(row)
            if series is new and value and (earlier := seen[ref]) and _TICKET.search(ref):
                other = earlier.get(value) or next(iter(earlier.values()))
                again.append((index, value in earlier, other))
            seen[ref][value] = series, row
    if not again:
        return
    amounts = [value for each in seen.values() for value in each]
    is_likely = len(amounts) == len(seen) and _vary(amounts)
    for index, is_equal, other in again:
        if is_equal or len(again) * 3 <= len(seen):
            same = "The ref and the amount are those" if is_equal else "The ref is that"
            message = f"{same} of {pending.origin(*other)}, which has another date."
            _report(pending, index, message, is_likely=is_likely and is_equal)


def check_changed_refs(pending: PendingReadings, new: Series, is_known: bytearray) -> None:
    """Find loads that the ledger has under other refs: of the same period and amount, where the
    file lacks the ledger's ref. `is_known` marks, by index, the readings that are not new."""
    stored = pending.state.series(new.key)
    if not (stored and True in stored.ref_uses & new.ref_uses):
        return
    if not (near := stored.near(new.starts[0], new.starts[-1] + new.longest)):
        return
    in_file = {(new.starts[row], new.tag(row).ref) for row in range(len(new))}
    absent = {
        (stored.starts[at], stored.ends[at], stored.value(at)): at
        for at in near
        if stored.value(at) and (stored.starts[at], stored.tag(at).ref) not in in_file
    }
    periods = {each[:2] for each in absent}
    rows = {
        row: (new.starts[row], new.ends[row], new.value(row))
        for row, index in enumerate(new.numbers)
        if not is_known[index] and (new.starts[row], new.ends[row]) in periods
    }
    found = {row: absent[each] for row, each in rows.items() if each in absent}
    if len(found) * 2 > len(rows):  # among many loads of a day, a few are equal by chance
        may_be_again = len(new) > 1 and _vary(stored.values)
        for row, at in found.items():
            refs = new.tag(row).ref, stored.tag(at).ref
            is_likely = may_be_again and any(map(_TICKET.search, refs))
            same = f"The date and the amount are those of {pending.origin(stored, at)}"
            _report(pending, new.numbers[row], f"{same}, under another ref.", is_likely=is_likely)


def _point_out_unnamed(pending: PendingReadings, new: Series) -> None:
    """Tell of readings that add to the ledger's for the same time, where only one side has a
    meter or a ref. They may be the same amounts again."""

    def is_named(series: Series, row: int) -> bool:
        return bool(series.key[2] or series.tag(row).ref)

    keys = (key for key in pending.state.series_keys() if key[:2] == new.key[:2])
    for other in filter(None, map(pending.state.series, keys)):
        for row in {0, len(new) // 2, len(new) - 1}:
            start, end = new.starts[row], new.ends[row]
            for at in (at for at in other.near(start, end)[:1000] if other.ends[at] > start):
                if is_named(new, row) != is_named(other, at):
                    message = (
                        f"{pending.describe(new, row)} is added to event {other.numbers[at]}, of "
                        "the same time. Only one has a meter or a ref, so check that they differ."
                    )
                    return pending.notice_of(new.numbers[row], message)
    return None


def check(pending: PendingReadings) -> None:
    for key, series in pending.series.items():
        if series and pending.parameter(key[0]).kind == "total":
            _point_out_unnamed(pending, series)
            if len(series.tags) * 2 >= len(series) and True in series.ref_uses:
                _check_tickets(pending, series)
