"""Completes a row's date where one cell does not hold it all.

The date may stand in several cells, or lack its year or its month, which the map or a title gives.
"""

import re
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from ledger.errors import InputError
from ledger.importing.problems import InDoubt, attempt
from ledger.importing.readings.maps import Map
from ledger.importing.readings.periods import named_years, spellings
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.periods.spellings import Calendar, Spelled
from ledger.importing.readings.shape.layout import Layout, text_of
from ledger.importing.tables.cells import DateCell, Row
from ledger.importing.words.months import month_in
from ledger.importing.words.vocabulary import Kind

_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:\s*[AaPp][Mm])?"
CLOCKS = re.compile(rf"\s*({_CLOCK})(?:\s*(?:-|–|to)\s*({_CLOCK}))?\s*")
"""A time of day, or one from which and one to which."""
PARTS = (Kind.YEAR, Kind.MONTH, Kind.DAY, Kind.HOUR, Kind.MINUTE)
_DAY_NUMBER = re.compile(r"\s*(0?[1-9]|[12][0-9]|3[01])\.?\s*")


def calendar_of(map_: Map) -> Calendar:
    form = "" if map_.format == "%d" else map_.format
    form += " %Y" * bool(map_.year and form and not re.search("%[Yy]", form))
    is_buddhist = map_.calendar == "buddhist"
    return Calendar(form, is_buddhist, map_.fiscal_start, fiscal_named=map_.fiscal_named)


def lacks_year(cell: str) -> bool:
    return bool(cell.strip()) and not isinstance(cell, DateCell) and not re.search("[0-9]{4}", cell)


def is_date_of(map_: Map, cell: str) -> bool:
    """Whether a cell may be, or be part of, a date of this map."""
    if map_.format == "%d" and _DAY_NUMBER.fullmatch(cell):
        return True
    if len(map_.column) < 2 and map_.time_column and re.match(r"\s*\S*[0-9][-/.]\w", cell):
        return True
    calendar = replace(calendar_of(map_), form="") if len(map_.column) > 1 else calendar_of(map_)
    year = map_.year if map_.year.isdigit() else "2020"
    dated = f"{cell.strip()} {year}" if map_.year and lacks_year(cell) else cell
    return spellings.is_date(dated, calendar)


class DateParts:
    """Gives the date of each row under one header as one text. `columns` hold its parts."""

    def __init__(self, layout: Layout, map_: Map, columns: list[int], periods: Periods) -> None:
        self._layout, self._map, self.columns, self.periods = layout, map_, columns, periods
        self.at = columns[0]
        self._month, self.last_day = (0, 0), 0
        """For dates that are bare day numbers: their year and month, and the last one read."""
        self._check_parts(calendar_of(map_).form)
        for text in (layout.table.sheet, *layout.titles):
            self.take_title(text)
        self.notices: list[str] = []
        if map_.month and self._month[1] not in (0, map_.month):
            self.notices.append(f"A title names month {self._month[1]}, but the map's was used.")
        self._month = (0, map_.month) if map_.month else self._month

    def _check_parts(self, form: str) -> None:
        """Refuse a map whose dates would lack a year or a month, such as a year and a week."""
        titles = list(map(self._layout.title, self.columns))
        if form and not re.search("%[Yyc]", form):
            raise InputError(f"The format {self._map.format} has no year. Give one: year = 2023.")
        if "%d" in form and not re.search("%[mbB]", form):
            raise InputError(f"The format {self._map.format} has a day, but no month.")
        if len(titles) < 2 or self._map.format:
            return
        lacks_month = len(titles) == 2 and Kind.YEAR.heads(titles[0]) and Kind.DAY.heads(titles[1])
        if lacks_month or any(map(Kind.OTHER_SPAN.heads, titles)):
            raise InputError(
                f"The columns {' and '.join(titles)} name no month. For a day of the year, give "
                'format = "%Y %j". A week or a quarter needs a column with its first day.'
            )

    def years_after(self, labels: Sequence[str], at: int) -> int:
        """Where years head the columns, count from the map's year to that of the column `at`."""
        named = self.periods.spellings.named_year if self._map.fiscal_start else lambda _: None
        ours, *years = (named(e) or named_years.number_of(e) for e in (self._map.year, *labels))
        own, is_named = years[at], named(labels[at]) and len(set(labels) - {""}) > 1
        return own - ours if own and ours and (ours in years or is_named) else 0

    def is_past_month_end(self, row: Row) -> bool:
        """Whether a row is such as day 30 of February, on a form that has 31 rows for any month."""
        day, (year, month) = _DAY_NUMBER.fullmatch(row[self.at]), self._month
        if not (day and month and self.are_day_numbers):
            return False
        return int(day[1]) > monthrange(year or 2023, month)[1] and (bool(year) or day[1] != "29")

    @cached_property
    def are_day_numbers(self) -> bool:
        """Whether the dates are bare numbers of days. Under "Month", 1 to 12 are months."""
        cells = [row[self.at] for row in self._layout.sample[:40] if row[self.at].strip()]
        days = [int(day[1]) for day in map(_DAY_NUMBER.fullmatch, cells) if day]
        title, map_ = self._layout.title(self.at), self._map
        of_months = Kind.MONTH.heads(title) and not (Kind.DAY.heads(title) or map_.month)
        if self.periods.span == "month" or (of_months and max(days, default=0) <= 12):
            return False
        return len(self.columns) == 1 and map_.format in ("", "%d") and len(days) * 2 > len(cells)

    def take_title(self, text: str) -> None:
        """Take the month of the days below from a title or a remark, if it names one."""
        if self.are_day_numbers and (found := month_in(text)):
            self._month, self.last_day = (found[0] or self._month[0], found[1]), 0

    def month_of(self, cell: str) -> int:
        month = (attempt(self.periods.iso, f"{cell.strip()} 2020") or "")[5:7]
        return int(month) if month.isdigit() else 0

    @cached_property
    def first_month(self) -> int:
        """The month that the map's year starts in. Months that run past December are fiscal."""
        if self._map.fiscal_start or not self._map.year or len(self.columns) > 1:
            return self._map.fiscal_start or 1
        cells = filter(lacks_year, dict.fromkeys(self._layout.column(self.at)))
        months = list(dict.fromkeys(filter(None, map(self.month_of, cells))))
        if len(months) > 2 and (months[0] - months[1]) % 12 <= 3:  # the newest comes first
            months.reverse()
        steps = [(b - a) % 12 for a, b in pairwise(months)]
        is_run = steps and sum(steps) < 12 and max(steps) <= 3
        # February and March alone end a year such as 2023-24 far more often than they start one.
        starts_year = is_run and months[0] > 3 and not self._map.year.isdigit()
        return months[0] if starts_year or (is_run and months[-1] < months[0]) else 1

    def year_of(self, given: str, month: int) -> str:
        """Return the calendar year in which a month of a year, perhaps a fiscal one, lies."""
        named = self.periods.spellings.named_year(given)
        first = spellings.fiscal_year(given) or named
        if first and not self._map.fiscal_start and (named or self.first_month == 1):
            message = f"'{given}' is a fiscal year. Give its first month: fiscal_start = 4."
            raise InDoubt(message, *spellings.FISCAL_STARTS)
        year = str(first or given).strip()
        is_number = re.fullmatch("[0-9]{1,4}", year)
        return str(int(year) + (0 < month < self.first_month)) if is_number else year

    def _numbered_day(self, day: int) -> str:
        year, month = self._month
        given = self._map.year if self._map.month or not year else ""
        if not (month and (year or given)):
            raise InDoubt(
                f"'{day}' is a day, but no title says of which month and year. Give them in "
                '[period]: month = 3 and year = 2023. If it is a month, give span = "month".'
            )
        if day < self.last_day - 20:
            raise InDoubt(
                "The days start again here, but no title says of which month. Import each month "
                "with its own month and year in [period], and --skip the lines of the others."
            )
        self.last_day = day
        return Spelled(f"{self.year_of(given, month) if given else year}-{month:02}-{day:02}")

    def _joined(self, columns: Sequence[int], row: Row) -> str:
        """Join a date that stands in several cells."""
        cells = [row[at].strip() for at in columns]
        if len(cells) == 2 and CLOCKS.fullmatch(cells[1]):
            return self.timed(row[columns[0]], cells[1])
        if self._map.format or not all(cells):
            return " ".join(cells) if all(cells) else ""
        titles = map(self._layout.title, columns)
        kinds = [next((kind for kind in PARTS if kind.heads(title)), None) for title in titles]
        if None in kinds or len(set(kinds)) < len(kinds):
            if not re.match("[0-9]{4}|FY", cells[0]):
                return " ".join(cells)
            kinds = list(PARTS)
        named = dict(zip(kinds, cells, strict=False))
        word = named.get(Kind.MONTH, "")
        month = int(word) if re.fullmatch("[0-9]{1,2}", word) else self.month_of(word)
        if Kind.YEAR not in named and (both := month_in(word)) and both[0]:
            text = f"{both[0]}-{both[1]:02}"
        elif month:
            text = f"{self.year_of(named.get(Kind.YEAR, self._map.year), month)}-{month:02}"
        else:
            return " ".join(cells)
        if re.match("[0-9]{2}-", text):
            text = f"{'25' if self._map.calendar == 'buddhist' else '20'}{text}"
        if Kind.DAY in named:
            text = f"{text}-{named[Kind.DAY]:0>2}"
        if hour := named.get(Kind.HOUR):
            text = f"{text} {hour if ':' in hour else f'{hour}:{named.get(Kind.MINUTE, 0):0>2}'}"
        return Spelled(text)

    def date(self, columns: Sequence[int], row: Row) -> str:
        """Return the date in these cells of a row, with its year and month."""
        if len(columns) > 1:
            return self._joined(columns, row)
        cell = row[columns[0]]
        if self.are_day_numbers and (day := _DAY_NUMBER.fullmatch(cell)):
            return self._numbered_day(int(day[1]))
        if self._map.year and (year := named_years.year_in(cell)) and year == text_of(row):
            raise InputError(f"'{cell.strip()}' alone is a title.")
        if not (self._map.year and lacks_year(cell)):
            return cell
        month = self.month_of(cell) if self.first_month > 1 else 0
        return f"{cell.strip()} {self.year_of(self._map.year, month)}"

    def timed(self, day: str, clock: str) -> str:
        """Join a date and a time of day, which may be written as 7 or 0730."""
        clock = clock.strip()
        if clock.isdigit() and not self._map.format:
            clock = f"{clock}:00" if len(clock) < 3 else f"{clock[:-2]}:{clock[-2:]}"
        if isinstance(day, DateCell):
            return type(day)(f"{day[:10]} {clock}")
        return f"{day.strip()} {clock}"
