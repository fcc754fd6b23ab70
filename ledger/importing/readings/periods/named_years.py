"""Finds the years that titles and headings name, for dates that have none of their own."""

import re
from collections.abc import Sequence
from datetime import tzinfo
from itertools import filterfalse
from typing import NamedTuple

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings.periods.spellings import fiscal_year
from ledger.importing.words.months import month_in, month_numbers

_NEAR = 3
_PRINTOUT = re.compile(
    r"(?i)\b(printed|prepared|created|updated|(issued|generated|exported|as) on|commissioned|rev)\b"
)
_YEAR = re.compile(
    r"(?i)(?<![\w.,/-])(?:FY ?[0-9]{2}|(?:FY ?)?(?:19|20)[0-9]{2}|25[5-9][0-9])"
    r"(?:[-/](?:20)?[0-9]{2})?(?![\w.,/-])"
)


def year_in(text: str) -> str:
    """Return the year that a text names, such as 2024, 2023-24 or FY24, if it names just one."""
    found = _YEAR.findall(text)
    return found[0] if len(found) == 1 and number_of(found[0]) else ""


def number_of(year: str) -> int | None:
    """Return the calendar year in a label, or the first of its two."""
    digits = year.upper().removeprefix("FY").strip()
    found = int(digits) if digits.isdigit() else fiscal_year(year)
    return found and found + 2000 * (found < 100) - 543 * (found > 2500)  # 2567 is Buddhist


def are_years(cells: Sequence[str]) -> bool:
    """Whether these are several years in a row, and nothing else."""
    years = sorted(number_of(cell) or 0 for cell in cells if year_in(cell) == cell)
    return len(years) == len(cells) > 1 and years == list(range(years[0], years[0] + len(years)))


def dates_the_printout(title: str) -> bool:
    """Whether a title dates the paper, its form or the plant, and not the rows."""
    return bool(_PRINTOUT.search(title))


class RowYears(NamedTuple):
    """When a map puts rows that have no year of their own."""

    year: str
    """The calendar year of `first_month`, with which the map's year starts."""
    first_month: int
    months: Sequence[int]
    """The month of each row, or 0 if it is not known."""

    def _fit(self, label: str) -> bool:
        """Whether the rows can lie in the year of this label. FY2024 may start or end in 2024."""
        ours, named = number_of(self.year) or 0, number_of(label) or 0
        starts = {named} if fiscal_year(label) else {named, named - 1}
        if self.first_month > 1:
            return ours in starts
        if label.isdigit():
            return ours == named
        last = max(self.months, default=0)  # January to March end a fiscal year
        return (ours in starts and not 0 < last < 4) or (ours - 1 in starts and last < 10)

    def _may_date_the_report(self, text: str) -> bool:
        """Whether a text names one month, as "January 2025" does and "Jan-Dec 2025" does not, and
        that is not the month of the last row."""
        is_range = any(map(month_numbers, re.findall(r"[^\W\d]+(?= ?(?:-|–|to ) ?\D)", text)))
        named = None if is_range else month_in(text)
        return bool(named and named[1] not in self.months[-1:])

    def contradicted_by(self, texts: Sequence[str], *, head_rows: bool = False) -> str:
        """If no text names the rows' year, return one that names a year near it, as next year's
        file would. A year far off may be the plant's first. One beside a month may date the
        report, unless the texts surely `head_rows`."""
        named = {text: year_in(text) for text in texts if year_in(text)}
        if not (ours := number_of(self.year)) or any(map(self._fit, named.values())):
            return ""
        near = (
            text for text, label in named.items() if abs((number_of(label) or 0) - ours) <= _NEAR
        )
        about_rows = (text for text in near if head_rows or not self._may_date_the_report(text))
        return next(filterfalse(dates_the_printout, about_rows), "")


def moved(when: Period, years: int, tz: tzinfo) -> Period:
    """The same months, days or hours of another year."""
    start, end = (period.local(each, tz) for each in when)
    try:
        first = start.replace(year=start.year + years)
        is_months = when.end - when.start >= 27 * 86_400
        last = end.replace(year=end.year + years) if is_months else first + (end - start)
    except ValueError:
        raise InputError(f"{start.year + years} has no 29 February.") from None
    return Period(int(first.timestamp()), int(last.timestamp()))
