"""Finds the years that titles and headings name, for dates that have none of their own."""

import re
from collections.abc import Sequence
from datetime import tzinfo

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings.periods.spellings import fiscal_year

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
