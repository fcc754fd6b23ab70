"""Which rows an entry of a map reads, and the ref that tells those of one period apart."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from calculators.errors import nearest
from ledger.importing.readings.maps import Where
from ledger.importing.readings.pending.readings import PendingReadings, Value
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.vocabulary import Kind
from ledger.importing.tables.cells import Row, column_name
from ledger.projections.readings.series import compared


class Filter:
    """The rows that a `where` chooses."""

    def __init__(self, layout: Layout, where: Where) -> None:
        self.layout = layout
        self.texts = [(layout.find(name), texts) for name, texts in where]
        self.columns = [at for at, _ in self.texts]
        self._wanted = [(at, set(map(compared, texts))) for at, texts in self.texts]
        self.seen: dict[tuple[str, ...], bool] = {}

    def chooses(self, row: Row) -> bool:
        cells = tuple(row[at] for at in self.columns)
        if (found := self.seen.get(cells)) is None:
            found = self.seen[cells] = all(compared(row[at]) in texts for at, texts in self._wanted)
        return found

    def is_blank(self, row: Row) -> bool:
        return not any(row[at].strip() for at in self.columns)


def unmet(filters: Sequence[Filter]) -> Iterator[str]:
    """Describe each text that one entry's filters met in no file, since it is probably mistyped."""
    for place, (at, texts) in enumerate(filters[0].texts):
        there = sorted({cells[place] for each in filters for cells in each.seen})
        for text in texts:
            if compared(text) not in set(map(compared, there)):
                name = column_name(at, filters[0].layout.title(at))
                yield f"No row has '{text}' in {name}. {nearest(text, there[:500])}"


def ref_candidates(layout: Layout, used: set[int], *, of_goods: bool) -> list[int]:
    """The columns that may be a ref unasked: tickets, shifts, or for goods what names a load."""

    def first(*kinds: Kind) -> list[int]:
        return [at for at in layout.headed(*kinds) if at not in used][:1]

    loads = [*first(Kind.CLOCK), *first(Kind.VEHICLE), *first(Kind.PARTY)]
    return first(Kind.TICKET, Kind.SHIFT) or loads * of_goods


def tells_apart(at: int, rows: Iterable[Row], same: Sequence[int], known: set[str]) -> bool:
    """Whether a column differs between rows that agree in `same`, or has a `known` ref."""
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
