"""Gives notice of new readings that are allowed, but may count something a second time."""

import re
from decimal import Decimal

from ledger.importing.readings.pending.readings import PendingReadings
from ledger.projections.readings.series import Series

_TICKET = re.compile("[0-9].|.[0-9]")
"""A shift has a name or a single digit, and may well have one amount on two days."""


def _point_out_tickets(pending: PendingReadings, new: Series) -> None:
    """Tell of a ticket that has the same amount on two dates, here or in the ledger."""
    seen: dict[tuple[str, Decimal], tuple[Series, int]] = {}
    for series in filter(None, (pending.state.series(new.key), new)):
        for row, index in enumerate(series.numbers):
            ticket = series.tag(row).ref, series.value(row)
            if series is new and ticket in seen and ticket[1] and _TICKET.search(ticket[0]):
                other = pending.origin(*seen[ticket])
                same = f"The ref and the amount are those of {other}, which has another date."
                pending.notice_of(index, f"{same} Both are counted, so check the dates.")
            seen[ticket] = series, row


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


def point_out(pending: PendingReadings) -> None:
    for key, series in pending.series.items():
        if series and pending.parameter(key[0]).kind == "total":
            _point_out_unnamed(pending, series)
            if len(series.tags) * 2 >= len(series) and True in series.ref_uses:
                _point_out_tickets(pending, series)
