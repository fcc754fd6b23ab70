"""Which rows an entry of a map reads."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence

from calculators.errors import nearest
from ledger.importing.readings.maps import Where
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values.column_unit import ColumnUnit
from ledger.importing.tables.cells import Row, column_name
from ledger.importing.words.vocabulary import Kind, names_only_goods, words_in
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


def check_one_tag(unit: ColumnUnit, place: str, name: str, seen: Counter[str]) -> None:
    """Refuse a total whose rows have several tags or goods in the column `name`, which the map
    ignores."""
    texts = [text for text in seen if text]
    if 1 < len(set(map(compared, texts))) <= max(seen.total() // 2, 3):
        message = (
            f"The column '{name}' has both {texts[0][:30]} and {texts[1][:30]}, which may be "
            "different things. In the map, list those that add up, and leave out the others: "
            f'where = {{ "{name}" = {json.dumps(list(seen)[:20], ensure_ascii=False)} }}.'
        )
        # One fuel often goes by several names, such as "Husk" and "Rice husk".
        shared = set.intersection(*(set(words_in(text)) for text in texts))
        of_fuel = unit.pending.parameter(unit.column.parameter).of == "fuel"
        if Kind.TAG.heads(name) or (of_fuel and names_only_goods(name) and not shared):
            unit.pending.problem(0, place, message)
        else:
            unit.pending.notice(f"All rows were read. {message}")
