"""Checks a map's year against the years that its file names, as last year's map would differ."""

import re
from collections.abc import Sequence
from itertools import filterfalse, pairwise

from ledger.errors import InputError
from ledger.importing.problems import attempt
from ledger.importing.readings.maps import Map
from ledger.importing.readings.periods.date_parts import DateParts, lacks_year
from ledger.importing.readings.periods.named_years import dates_the_printout, number_of, year_in
from ledger.importing.readings.periods.spellings import NAMED_YEAR, fiscal_year
from ledger.importing.readings.shape.layout import Layout, text_of
from ledger.importing.tables.cells import Row
from ledger.importing.words.months import month_in, month_numbers
from ledger.importing.words.vocabulary import Kind

_NEAR = 3
"""A year that is further off may be the plant's first."""


class YearCheck:
    """Does nothing unless the map's year dates the rows under this header."""

    def __init__(self, layout: Layout, map_: Map, parts: DateParts, sample: Sequence[Row]) -> None:
        self._layout, self._map, self._parts, self._sample = layout, map_, parts, sample
        self._headed = {year_in(layout.title(at)) for at in range(layout.width)} - {""}
        rows = [row for row in sample if any(lacks_year(row[at]) for at in parts.columns)]
        is_used = map_.year and rows and len(self._headed) < 2
        self._year = number_of(parts.year_of(map_.year, 0)) if is_used else None
        """The calendar year in which the map's year starts."""
        has_months = self._year and len(parts.columns) == 1 and not parts.are_day_numbers
        filled = (row[parts.at] for row in rows if text_of(row[parts.at + 1 :]))
        self._months = list(map(parts.month_of, filled)) if has_months else []

    def _fits(self, label: str) -> bool:
        """Whether the rows can lie in the year of this label. FY2024 may start or end in 2024."""
        ours, named = self._year or 0, number_of(label) or 0
        starts = {named} if fiscal_year(label) else {named, named - 1}
        if self._parts.first_month > 1:
            return ours in starts
        if label.isdigit():
            return ours == named
        last = max(self._months, default=0)  # January to March end a fiscal year
        return (ours in starts and not 0 < last < 4) or (ours - 1 in starts and last < 10)

    def _may_date_the_report(self, text: str) -> bool:
        """Whether a text names one month, as "January 2025" does and "Jan-Dec 2025" does not, and
        that is not the month of the last row."""
        is_range = any(map(month_numbers, re.findall(r"[^\W\d]+(?= ?(?:-|–|to ) ?\D)", text)))
        named = None if is_range else month_in(text)
        return bool(named and named[1] not in self._months[-1:])

    def _contradiction(self, texts: Sequence[str], *, has_header: bool = False) -> str:
        """If no text names the rows' year, return one that names a year near it."""
        named, ours = {text: year_in(text) for text in texts if year_in(text)}, self._year
        if not ours or any(map(self._fits, named.values())):
            return ""
        near = (text for text in named if abs((number_of(named[text]) or 0) - ours) <= _NEAR)
        about_rows = (text for text in near if has_header or not self._may_date_the_report(text))
        return next(filterfalse(dates_the_printout, about_rows), "")

    def check_head(self) -> list[str]:
        """Check a column of years, the values' headings, the titles and the sheet's name. Return
        any notice."""
        layout, given, sheet = self._layout, self._map.year, self._layout.table.sheet
        if len(self._months) == 13 and {(b - a) % 12 for a, b in pairwise(self._months)} == {1}:
            raise InputError(
                f"There are 13 months, so the first or the last is not of {given}. Write its year "
                "in its cell, as in Dec 2022, or pass over its line with --skip."
            )
        if not self._year or given in self._headed:
            return []
        of_years = [at for at in layout.headed(Kind.YEAR) if not layout.measure(at)]
        read = (attempt(layout.find, entry.column) for entry in self._map.entries)
        texts = [row[at] for at in of_years for row in self._sample]
        texts += [*(layout.title(at) for at in read if at is not None), *layout.titles, sheet]
        if not (other := self._contradiction(texts)):
            return []
        differs = f"The map has year = {given}, but the file says '{other[:80]}'."
        if other != sheet:
            raise InputError(
                f"{differs} Correct the year, or give fiscal_start if that is a fiscal one. If it "
                "is a title that is not about these rows, pass over its line with --skip."
            )
        if layout.table.name.endswith(f", sheet {sheet}"):  # one of several
            remedy = "Import each year's sheet with its own year in the map, or rename the sheet."
            raise InputError(f"{differs} {remedy}")
        # A lone sheet that was copied often keeps its old name.
        return [f"{differs} That is its sheet's name, and the map's year was used."]

    def check_later_title(self, text: str, *, has_header: bool) -> None:
        """Refuse a title among the rows that starts another year than the map's. A longer text
        with no header below it is a remark."""
        if not self._year or not (has_header or len(text.split()) <= 3):
            return
        firsts = set(filter(NAMED_YEAR.fullmatch, map(year_in, self._layout.titles)))
        is_next = firsts and NAMED_YEAR.fullmatch(own := year_in(text)) and own not in firsts
        if is_next or self._contradiction([text], has_header=has_header):  # FY23 and FY24 both fit
            raise InputError(
                f"The map has year = {self._map.year}, but the rows below '{text[:60]}' seem to be "
                "of another. Import each year with its own map, and --skip the lines of the "
                "others. If this is only a remark, --skip its line."
            )
