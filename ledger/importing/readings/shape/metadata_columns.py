"""Detects the unit, tag, quality and factor columns that describe a column of values."""

from collections.abc import Callable, Sequence
from functools import cache

from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values import stated_units
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.readings.values.stated_units import Measure
from ledger.importing.tables.cells import Row, loose, split_unit
from ledger.importing.words.months import is_weekday
from ledger.importing.words.vocabulary import Kind, is_running_time, may_flag

_MOST_UNITS = 30
"""A column with more texts than this has tickets or names, which are slow to try as units."""


class MetadataColumns:
    """The other columns of some rows, as seen from the column `at`."""

    def __init__(self, layout: Layout, rows: Sequence[Row], at: int, chosen_by: Sequence[int] = ()):
        self.layout, self.rows, self.at, self._chosen_by = layout, rows, at, chosen_by
        columns = (each for each in enumerate(zip(*rows, strict=True)) if each[0] != at)
        self.cells = {other: list(filter(None, map(str.strip, cells))) for other, cells in columns}
        self._is_numeric = cache(self._holds_numbers)

    def _headed(self, *kinds: Kind) -> list[int]:
        return [at for at in self.layout.headed(*kinds) if at in self.cells]

    def _holds_numbers(self, at: int) -> bool:
        cells = self.cells.get(at, [])[:50]
        return at == self.at or sum(map(looks_numeric, cells)) * 2 > len(cells)

    def _own(self, found: list[int]) -> list[int]:
        """Of several such columns, pick the one that names this column, or else is next to it."""
        title = self.layout.title
        numeric = [at for at in (self.at, *self.cells) if found and self._is_numeric(at)]
        names = {at: loose(split_unit(title(at))[0]) for at in numeric if at not in found}
        owners = {at: [o for o, n in names.items() if n and n in loose(title(at))] for at in found}
        if named := [at for at in found if self.at in owners[at]]:
            return named
        if len(found := [at for at in found if not owners[at]]) < 2:
            return found
        if any(map(self._is_numeric, range(found[0]))):
            return [at for at in found if at > self.at][:1]
        return [at for at in found if at < self.at][-1:]

    def _holds_units(self, at: int) -> bool:
        """A column headed "Unit" may name generators, and a lone "t" or "L" may be anything."""
        cells = self.cells[at]
        if loose(self.layout.title(at)) in ("uom", "unitofmeasure", "unitofmeasurement"):
            return bool(cells)
        if len(set(cells)) > _MOST_UNITS:
            return False
        found = [each.unit for each in map(stated_units.in_cell, cells) if each.unit]
        is_plain = len(found) * 2 > len(cells) and max(map(len, found)) > 1
        return bool(found) and (is_plain or at in self._headed(Kind.UNIT))

    def unit(self, fits: Callable[[Measure], bool], *, is_headed: bool) -> int | None:
        """The column that gives each row its unit. One of another kind may be another value's."""
        for at in self._own(list(filter(self._holds_units, self.cells))):
            if at == self.at + 1 or not any(map(self._is_numeric, self.cells)):
                return at
            if not is_headed and any(fits(stated_units.in_cell(cell)) for cell in self.cells[at]):
                return at
        return None

    def tag_with_unit(self) -> int | None:
        """The column of names such as Export_kWh, each of which states its row's unit."""
        tags = {*self._headed(Kind.TAG), *self._chosen_by}
        for at, cells in self.cells.items():
            if at in tags or all("_" in cell or "(" in cell for cell in cells):
                found = set(map(stated_units.in_tag, set(cells))) - {""}
                if len(found) > (at not in tags):
                    return at
        return None

    def tags(self) -> list[int]:
        """The columns that say what each row is of, and that the map does not choose rows by."""
        ways = (at for at, cells in self.cells.items() if set(map(loose, cells)) == {"in", "out"})
        headed = dict.fromkeys((*self._headed(Kind.TAG, Kind.GOODS), *ways))
        found = (at for at in headed if at not in self._chosen_by)
        named = (at for at in found if not self._is_numeric(at))
        return [at for at in named if not all(map(is_weekday, self.cells[at][:7]))]

    def quality(self) -> list[int]:
        """The columns that may flag a row, but for those that the map chooses rows by."""
        headed, title = self._headed(Kind.QUALITY, Kind.STATUS), self.layout.title
        found = {
            at for at, cells in self.cells.items() if may_flag(title(at), cells, len(self.rows))
        }
        own = (at for kind in (Kind.QUALITY, Kind.STATUS) for at in self._own(self._headed(kind)))
        return sorted(found.difference(headed).union(own).difference(self._chosen_by))

    def own_dates(self, given: int) -> int | None:
        """For tables side by side: a later column of other days, headed like the map's dates."""
        title, ours = loose(self.layout.title(given)), self.cells.get(given, [])
        for at in range(self.at - 1, given, -1):
            if title and loose(self.layout.title(at)) == title:
                pairs = zip(ours, self.cells.get(at, ()), strict=False)
                return at if sum(1 if a[:10] != b[:10] else -1 for a, b in pairs) > 0 else None
        return None

    def running_time(self, dates: Sequence[int]) -> str:
        """The heading of a column, other than the `dates`, which shows that the plant stood."""
        for at, cells in self.cells.items():
            title, unit = self.layout.title(at), Measure(self.layout.measure(at).unit)
            if at in dates or set(cells) <= {"0"} or set(cells) <= {"24", "24:00"}:
                continue
            is_time = stated_units.ratio(unit, Measure("h"), ()) and cells[0][0].isdigit()
            if is_time and is_running_time(title, or_hours=True):
                return title
        return ""

    def factors(self) -> list[str]:
        """The meter factors in a column after the values, which so have not been applied."""
        after = (at for at in self._headed(Kind.FACTOR) if at > self.at)
        return list(dict.fromkeys(cell for at in after for cell in self.cells[at]))
