"""What the entries of a map share in one table, and which rows each chooses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from calculators.errors import nearest
from ledger.events.period import Period
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.periods.date_columns import Stamps
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values.counters import Counters
from ledger.importing.tables.cells import Row, column_name
from ledger.importing.tables.table import Options
from ledger.projections.readings.series import compared

Dated = tuple[int, Row, Period]


@dataclass(frozen=True)
class Source:
    """What the entries of a map share in one table."""

    stage: PendingReadings
    counters: Counters
    map: Map
    options: Options
    layout: Layout
    stamps: Stamps
    sample: list[Row]
    """The first rows that have a date."""
    cells: Callable[[Sequence[int]], Iterator[str]]


class Filter:
    """The rows that a `where` chooses."""

    def __init__(self, layout: Layout, where: Sequence[tuple[str, tuple[str, ...]]]) -> None:
        self._layout = layout
        self.texts = [(layout.find(name), texts) for name, texts in where]
        self.columns = [at for at, _ in self.texts]
        self._wanted = [(at, set(map(compared, texts))) for at, texts in self.texts]
        self._seen: dict[tuple[str, ...], bool] = {}

    def chooses(self, row: Row) -> bool:
        cells = tuple(row[at] for at in self.columns)
        if (found := self._seen.get(cells)) is None:
            found = all(compared(row[at]) in wanted for at, wanted in self._wanted)
            self._seen[cells] = found
        return found

    def unmet(self) -> Iterator[str]:
        """A text that no row has is probably mistyped."""
        for place, (at, texts) in enumerate(self.texts):
            there = {cells[place] for cells in self._seen}
            for text in texts:
                if compared(text) not in set(map(compared, there)):
                    name = column_name(at, self._layout.title(at))
                    yield f"No row has '{text}' in {name}. {nearest(text, sorted(there)[:500])}"

    @property
    def chose_any(self) -> bool:
        return any(self._seen.values())
