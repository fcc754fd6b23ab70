"""Finds a ref that tells the loads or shifts of one period apart, if the map gives none."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ledger.importing.readings.pending.readings import PendingReadings, Value
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values.column_unit import ColumnUnit
from ledger.importing.tables.cells import Row
from ledger.importing.words.vocabulary import Kind
from ledger.projections.readings.series import compared
from ledger.projections.state import State


def candidates(layout: Layout, used: set[int], unit: ColumnUnit, are_long: bool) -> list[int]:
    """The columns that may be a ref unasked: tickets, shifts, or for goods what names a load.

    The number of a bill for energy is none, since a second bill may replace the first."""

    def first(*kinds: Kind) -> list[int]:
        return [at for at in layout.headed(*kinds) if at not in used][:1]

    loads = [*first(Kind.CLOCK), *first(Kind.VEHICLE), *first(Kind.PARTY)]
    bills = layout.headed(Kind.TICKET) if are_long and unit.is_of("MWh") else []
    found = first(Kind.TICKET, Kind.SHIFT) or loads * unit.is_of("t", "m3")
    return [at for at in found if at not in bills]


def tells_apart(at: int, rows: Iterable[Row], same: Sequence[int], state: State, name: str) -> bool:
    """Whether a column differs between rows that agree in `same`, or has a ref that the ledger
    has for the parameter `name`."""
    recorded = (state.series(key) for key in state.series_keys() if key[0] == name)
    known = {tag.ref for series in recorded if series for tag in series.tags}
    seen: dict[tuple[str, ...], str] = {}
    for row in rows:
        ref = compared(row[at])
        if ref and (ref in known or seen.setdefault(tuple(row[n] for n in same), ref) != ref):
            return True
    return False


class Loads:
    """Numbers the loads that one vehicle brings on one day, so that each has its own ref."""

    def __init__(self, pending: PendingReadings) -> None:
        self._pending, self._seen = pending, Counter[tuple[object, ...]]()

    def numbered(self, key: tuple[str, ...], value: Value) -> Value:
        line, when, cell, vehicle = value
        self._seen[load := (key, when, compared(vehicle))] += 1
        if not vehicle or self._seen[load] == 1 or when.end - when.start < 23 * 3600:
            return value
        self._pending.notice(
            "This vehicle came more than once that day, and each load was counted. If a row was "
            "only entered twice, give --skip LINE (in a map: skip).",
            [line],
        )
        return line, when, cell, f"{vehicle} #{self._seen[load]}"
