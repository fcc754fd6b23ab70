"""A table with its months down the side, and a column for each year."""

import re
from collections.abc import Sequence
from datetime import tzinfo

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings.periods.months import month_in
from ledger.importing.readings.periods.spellings import fiscal_year

_NEAR = 3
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


def check_titles(given: str, titles: Sequence[str], *, is_fiscal: bool) -> None:
    """Refuse a map's year if the titles name one near it instead, as next year's file would.

    A year beside a month may date the printout, and one far off may be the plant's first."""
    named = {text: _first(year_in(text)) for text in titles if year_in(text)}
    if not (ours := _first(given)):
        return
    for text, year in named.items():  # a fiscal year may be named by its end
        if year == ours or (is_fiscal and year == ours + 1 and year_in(text).isalnum()):
            return
    for text, year in named.items():
        if year and abs(year - ours) <= _NEAR and not month_in(text):
            raise InputError(
                f"The map has year = {given}, but the file says '{text[:80]}'. Correct the year. "
                "If that title is not about these rows, pass over its line with --skip."
            )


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
        if when.end - when.start < 27 * 86_400:
            last = first + (end - start)
        else:
            last = end.replace(year=end.year + years)
    except ValueError:
        raise InputError(f"{start.year + years} has no 29 February.") from None
    return Period(int(first.timestamp()), int(last.timestamp()))
