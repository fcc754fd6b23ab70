"""Finds the years that titles and headings name, for dates that have none of their own."""

import re
from collections.abc import Sequence
from datetime import tzinfo

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings.periods.spellings import fiscal_year
from ledger.importing.words.months import month_in, month_numbers

_NEAR = 3
_PRINTOUT = re.compile(r"(?i)\b(printed|prepared|created|updated|(issued|generated|exported) on)\b")
_YEAR = re.compile(
    r"(?<![\w.,/-])(?:FY ?)?(?:19|20)[0-9]{2}(?:[-/](?:20)?[0-9]{2})?(?![\w.,/-])", re.I
)


def year_in(text: str) -> str:
    """Return the year that a text names, such as "2024" or "2023-24", if it names just one."""
    found = _YEAR.findall(text)
    return found[0] if len(found) == 1 and _first(found[0]) else ""


def _first(year: str) -> int | None:
    digits = year.upper().removeprefix("FY").strip()
    return int(digits) if digits.isdigit() else fiscal_year(year)


def are_years(cells: Sequence[str]) -> bool:
    """Whether these are several years in a row, and nothing else."""
    years = sorted(_first(cell) or 0 for cell in cells if year_in(cell) == cell)
    return len(years) == len(cells) > 1 and years == list(range(years[0], years[0] + len(years)))


def dates_the_printout(title: str) -> bool:
    return bool(_PRINTOUT.search(title))


def _may_be_date_of_report(text: str) -> bool:
    """Whether a text names one month, as "January 2025" does and "Jan-Dec 2025" does not."""
    starts_range = any(map(month_numbers, re.findall(r"[^\W\d]+(?= ?(?:-|–|to ) ?\D)", text)))
    return dates_the_printout(text) or bool(month_in(text) and not starts_range)


def naming_another(given: str, texts: Sequence[str], *, is_fiscal: bool) -> str:
    """If no text names the map's year, return one that names a year near it, as next year's file
    would. A year far off may be the plant's first, and one beside a month may date the report."""
    named = {text: _first(year_in(text)) for text in texts if year_in(text)}
    if not (ours := _first(given)):
        return ""
    for text, year in named.items():  # a fiscal year may be named by its end
        if year == ours or (is_fiscal and year == ours + 1 and year_in(text).isalnum()):
            return ""
    near = (text for text, year in named.items() if year and abs(year - ours) <= _NEAR)
    return next((text for text in near if not _may_be_date_of_report(text)), "")


def after(given: str, headings: Sequence[str], at: int) -> int:
    """How many years a column is after the map's year, if that heads another column."""
    years = [_first(year_in(each)) for each in headings]
    ours, own = _first(given), years[at] if at < len(years) else None
    return own - ours if own and ours and ours in years else 0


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
