"""Finds new readings that overlap no other, but may still count something a second time."""

import re
from decimal import Decimal

from ledger.importing.readings.pending.readings import PendingReadings
from ledger.projections.readings.series import Series

_TICKET = re.compile("[0-9].|.[0-9]")
"""A shift has a name or a single digit, and may well have one amount on two days."""


def _check_tickets(pending: PendingReadings, new: Series) -> None:
    """Find a ticket that has the same amount on two dates, here or in the ledger.

    It is refused, unless that may be chance: where numbers are used again, or loads are alike."""
    seen: dict[tuple[str, Decimal], tuple[Series, int]] = {}
    again = []
    for series in filter(None, (pending.state.series(new.key), new)):
        for row, index in enumerate(series.numbers):
            ticket = series.tag(row).ref, series.value(row)
            if series is new and ticket in seen and ticket[1] and _TICKET.search(ticket[0]):
                again.append((index, pending.origin(*seen[ticket])))
            seen[ticket] = series, row
    refs, amounts = map(set, zip(*seen, strict=True))
    may_be_chance = len(refs) < len(seen) or len(amounts) < max(3, min(len(seen) / 2, 20))
    for index, other in again:
        same, line = f"The ref and the amount are those of {other}", pending.place(index)[1]
        if may_be_chance or line in pending.keep:
            pending.notice_of(index, f"{same}, which has another date. Both are counted.")
        else:
            remedy = f"Skip or retract the wrong one. If they are two loads, give --keep {line}."
            pending.problem_of(index, f"{same}, which has another date. {remedy}")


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
