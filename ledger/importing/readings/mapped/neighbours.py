"""The columns that speak of a column of values though no map names them: its unit, tag, quality."""

from collections.abc import Callable, Sequence

from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values import stated
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.readings.values.stated import Measure
from ledger.importing.readings.vocabulary import Kind, may_flag
from ledger.importing.tables.cells import Row
from ledger.importing.tables.header import loose, split_unit

_MOST_UNITS = 30
"""A column with more texts than this has tickets or names, which are slow to try as units."""


class Neighbours:
    def __init__(self, layout: Layout, sample: Sequence[Row], at: int, chosen_by: Sequence[int]):
        self._layout, self._at, self._chosen_by = layout, at, chosen_by
        self._rows = len(sample)
        self._cells = {
            other: [row[other].strip() for row in sample if row[other].strip()]
            for other in range(len(sample[0]) if sample else 0)
            if other != at
        }

    def _headed(self, *kinds: Kind) -> list[int]:
        return [at for at in self._cells if any(k.heads(self._layout.title(at)) for k in kinds)]

    def _is_numeric(self, at: int) -> bool:
        cells = self._cells.get(at, ())
        return at == self._at or sum(map(looks_numeric, cells)) * 2 > len(cells)

    def _own(self, found: list[int]) -> list[int]:
        """Of several such columns, the one that names this column, or else follows it."""
        names = {
            at: loose(split_unit(self._layout.title(at))[0])
            for at in (self._at, *self._cells)
            if at not in found and self._is_numeric(at)
        }
        owners = {
            at: [
                other
                for other, name in names.items()
                if name and name in loose(self._layout.title(at))
            ]
            for at in found
        }
        if named := [at for at in found if self._at in owners[at]]:
            return named
        found = [at for at in found if not owners[at]]
        if len(found) < 2:
            return found
        leads = not any(self._is_numeric(at) for at in range(found[0]))
        before, after = [at for at in found if at < self._at], [at for at in found if at > self._at]
        return before[-1:] if leads else after[:1]

    def _holds_units(self, at: int, cells: list[str]) -> bool:
        """A bare "Unit" may be a generator's name, and a lone "t" or "L" anything."""
        if loose(self._layout.title(at)) in ("uom", "unitofmeasure", "unitofmeasurement"):
            return bool(cells)
        if len(set(cells)) > _MOST_UNITS:
            return False
        said = [each.unit for each in map(stated.in_cell, cells) if each.unit]
        is_plain = len(said) * 2 > len(cells) and max(map(len, said)) > 1
        return bool(said) and (is_plain or at in self._headed(Kind.UNIT))

    def unit(self, fits: Callable[[Measure], bool], *, is_headed: bool) -> int | None:
        """A column of units, known by its cells. One of another kind may be another column's."""
        found = [at for at, cells in self._cells.items() if self._holds_units(at, cells)]
        for at in self._own(found):
            alone = not any(self._is_numeric(other) for other in self._cells)
            follows = at == self._at + 1
            fitting = any(fits(stated.in_cell(cell)) for cell in self._cells[at])
            if alone or follows or (fitting and not is_headed):
                return at
        return None

    def tag(self) -> int | None:
        """A column of names such as Export_kWh, each of which states what its row is in."""
        for at, cells in self._cells.items():
            said = {stated.in_tag(cell) for cell in set(cells)} - {""}
            is_tag = at in self._headed(Kind.TAG) or at in self._chosen_by
            is_name = all("_" in cell or "(" in cell for cell in cells)
            if said and (is_tag or (is_name and len(said) > 1)):
                return at
        return None

    def quality(self) -> list[int]:
        """Not one that the map filters by, since the user has then said which rows to read."""
        headed = self._headed(Kind.QUALITY, Kind.STATUS)
        others = [
            at
            for at, cells in self._cells.items()
            if at not in headed and may_flag(self._layout.title(at), cells, self._rows)
        ]
        found = (self._own(self._headed(kind)) for kind in (Kind.QUALITY, Kind.STATUS))
        return sorted({*others, *(at for each in found for at in each)} - set(self._chosen_by))

    def mixed(self) -> tuple[int, list[str]] | None:
        """A column that names several tags, and these. Their rows need not overlap."""
        for at in self._headed(Kind.TAG):
            names = list(dict.fromkeys(self._cells[at]))
            is_tag = not (self._is_numeric(at) or at in self._chosen_by)
            if is_tag and 1 < len(names) <= len(self._cells[at]) // 2:
                return at, names
        return None

    def own_date(self, given: int) -> int | None:
        """Of tables side by side: a later column of other days, headed like the map's."""
        title, ours = loose(self._layout.title(given)), self._cells.get(given, [])
        for at in range(self._at - 1, given, -1):
            if title and loose(self._layout.title(at)) == title:
                pairs = zip(ours, self._cells.get(at, ()), strict=False)
                return at if sum(1 if a[:10] != b[:10] else -1 for a, b in pairs) > 0 else None
        return None

    def factor(self) -> int | None:
        """A meter's constant that stands after the values, and so has not been applied to them."""
        after = (at for at in self._headed(Kind.FACTOR) if at > self._at)
        return next((at for at in after if set(self._cells[at]) - {"1"}), None)
