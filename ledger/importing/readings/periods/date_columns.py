"""Joins the cells that say when a row is into one text, which `Periods` can read."""

import re
from calendar import monthrange
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from itertools import islice, pairwise

from ledger.errors import InputError
from ledger.events import period
from ledger.importing.readings.maps import Map
from ledger.importing.readings.periods import day_edges, spellings, years, zones
from ledger.importing.readings.periods.months import month_in
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.periods.spellings import Calendar, InDoubt, Spelled
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.vocabulary import Kind, Label, label
from ledger.importing.tables.cells import DateCell, Row
from ledger.importing.tables.table import Options

_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:\s*[AaPp][Mm])?"
CLOCKS = re.compile(rf"\s*({_CLOCK})(?:\s*(?:-|–|to)\s*({_CLOCK}))?\s*")
"""A time of day, or one from which and one to which."""
PARTS = (Kind.YEAR, Kind.MONTH, Kind.DAY, Kind.HOUR, Kind.MINUTE)
_DAY_NUMBER = re.compile(r"\s*(0?[1-9]|[12][0-9]|3[01])\.?\s*")
_AS_ABOVE = re.compile(r"""\s*(?:-? ?(?:[Dd]o|[Dd]itto|"|''|,,|〃|同上) ?[-.]?\s*)?""")
_SAMPLE = 200


def as_above(cell: str) -> bool:
    """Whether a cell is empty, or a ditto mark."""
    return bool(_AS_ABOVE.fullmatch(cell))


def _calendar(found: Map) -> Calendar:
    form = "" if found.format == "%d" else found.format
    form += " %Y" * bool(found.year and form and not re.search("%[Yy]", form))
    is_buddhist = found.calendar == "buddhist"
    return Calendar(form, is_buddhist, found.fiscal_start, fiscal_named=found.fiscal_named)


def _lacks_year(cell: str) -> bool:
    return bool(cell.strip()) and not isinstance(cell, DateCell) and not re.search("[0-9]{4}", cell)


def is_date_of(found: Map, cell: str) -> bool:
    """Whether a cell may be, or be part of, a date of this map."""
    if found.format == "%d" and _DAY_NUMBER.fullmatch(cell):
        return True
    if len(found.column) < 2 and found.time_column and re.match(r"\s*\S*[0-9][-/.]\w", cell):
        return True
    calendar = replace(_calendar(found), form="") if len(found.column) > 1 else _calendar(found)
    dated = f"{cell.strip()} {found.year}" if found.year and _lacks_year(cell) else cell
    return spellings.is_date(dated, calendar)


class DateColumns:
    def __init__(self, layout: Layout, found: Map, options: Options, tz: tzinfo) -> None:
        self._layout, self._map, self._options = layout, found, options
        self._dates = [0] if found.across else list(map(layout.find, found.column))
        self._time = layout.find(found.time_column) if found.time_column else None
        self._ends = list(map(layout.find, found.end_column))
        self.columns = [*self._dates, *([] if self._time is None else [self._time]), *self._ends]
        self.at = self._dates[0]
        self.sample = list(filter(self._may_be_dated, layout.sample[:_SAMPLE]))
        """The first rows that seem to have a date."""
        timed = (any(":" in row[at] for at in self.columns) for row in self.sample)
        self.are_timed = sum(timed) * 2 > len(self.sample)
        self.zone = zones.stated_zone(self._zone_texts(), options.timezone, tz)
        of_years = Kind.YEAR.heads(layout.title(self.at))
        calendar = replace(_calendar(found), serials=True, of_years=of_years)
        self._check_parts(calendar.form)
        options = replace(options, timezone=self.zone)
        self.periods = Periods(options, tz, self._cells, calendar, whole_column=True)
        self._above: dict[int, str] = {}
        self._month, self._last_day = (0, 0), 0
        for text in (layout.table.sheet, *layout.titles):
            self.take_title(text)
        self._month = (0, found.month) if found.month else self._month
        self._step = self._numbered_step()
        self._day_starts: day_edges.DayStart | None = None
        self._day_starts = self._find_day_starts()
        self._are_bills = self._find_bills()
        first = map(day_edges.is_longer_than_a_day, self._in_iso(self.sample[:5]))
        self.are_long = options.span in ("week", "month", "year") or any(first)
        """Whether a row covers more than a day, as a bill does."""
        self._last_day = 0
        is_plain = self._day_starts is None and not (self._are_bills or self._of_day_numbers)
        self._is_one_cell = is_plain and len(self.columns) == 1 and not found.year
        self._check_year()

    def _check_year(self) -> None:
        """Hold the map's year against the titles, if it dates the rows and no heading has one."""
        layout, dated = self._layout, (row[at] for row in self.sample for at in self._dates)
        is_headed = any(years.year_in(layout.title(at)) for at in range(layout.width))
        if self._map.year and not is_headed and any(map(_lacks_year, dated)):
            years.check_titles(self._map.year, layout.titles, is_fiscal=self.first_month > 1)

    def is_past_month_end(self, row: Row) -> bool:
        """Whether a row is such as day 30 of February, on a form that has 31 rows for any month."""
        day, (year, month) = _DAY_NUMBER.fullmatch(row[self.at]), self._month
        if not (day and month and self._of_day_numbers):
            return False
        return int(day[1]) > monthrange(year or 2023, month)[1] and (bool(year) or day[1] != "29")

    def _may_be_dated(self, row: Row) -> bool:
        if as_above(cell := row[self.at]):
            return self._map.fill_down
        return not label(cell) and (bool(re.search("[0-9]", cell)) or is_date_of(self._map, cell))

    def _rows(self) -> Iterator[Row]:
        return (row for _, row in self._layout.body())

    def _zone_texts(self) -> list[str]:
        """The headings, titles and cells that may name the zone of all the rows."""
        layout = self._layout
        beside = [cell for row in layout.sample[:1] for cell in row if zones.is_zone(cell)]
        others = (cell for row in self._rows() for cell in row if cell not in beside)
        beside = [] if beside and any(map(zones.is_zone, others)) else beside
        titles = filter(zones.is_about_zone, layout.titles)
        return [*map(layout.title, self.columns), *titles, *beside]

    def _check_parts(self, form: str) -> None:
        """Refuse a map whose dates would lack a year or a month, such as a year and a week."""
        titles = list(map(self._layout.title, self._dates))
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

    def _cells(self) -> Iterable[str]:
        """The cells that settle what is in doubt, such as the order of day and month."""
        if len(self._dates) > 2:
            parts = ((row[at].strip() for at in self.columns) for row in self._rows())
            return map("/".join, parts)
        return (row[at] for row in self._rows() for at in self.columns)

    def _in_iso(self, rows: Iterable[Row]) -> Iterator[str]:
        """The dates of those rows that have one and are no totals."""
        for row in self.filled(rows):
            with suppress(InputError):
                yield self.periods.iso(self._written(row))

    def _find_day_starts(self) -> day_edges.DayStart | None:
        """Return when a date's rows start, or None if dates follow the calendar."""
        rows = self._layout.sample if self.are_timed or self._time is not None else []
        times = [] if self._step else list(self._in_iso(rows))
        has_ends = bool(self._ends) or any("/" in each for each in times[:1])
        closes = self._options.marks == "end" and not has_ends
        return day_edges.day_start(times, self._map.day_starts, closes, self._options.span)

    def _find_bills(self) -> bool:
        """Loads with refs may truly share a day, so their periods must be as long as bills."""
        if not any(map(day_edges.days_of, self._in_iso(islice(self._rows(), 5)))):
            return False
        has_refs = any("ref" in each.varying for each in self._map.columns)
        rows = (row for row in self._rows() if not any(map(label, row)))
        return day_edges.are_bills(self._in_iso(rows), 7 if has_refs else 1)

    def _numbered_step(self) -> int:
        """Return the span in seconds, if the time column numbers each day's intervals from 1."""
        span, rows = self._options.span, self._layout.sample[:600]
        step = period.span_seconds(period.span_name(span)) if span else 3600
        if self._time is None or step >= 3600 or self._map.format or self._ends:
            return 0
        cells = {row[self._time].strip() for row in rows}
        found = {int(cell) for cell in cells if re.fullmatch("[0-9]{1,4}", cell)}
        if len(found) < 2 or 0 in found or sum(n + 1 in found for n in found) * 2 < len(found):
            return 0
        if max(found) <= 24 and not Kind.INTERVAL.heads(self._layout.title(self._time)):
            return 0
        is_whole_day = max(found) in (48, 96, 144) and len({row[self.at] for row in rows}) > 1
        if is_whole_day and min(found) == 1 and max(found) < 86_400 // step * 0.9:
            raise InputError(
                f"The intervals are numbered up to {max(found)}, but a day has {86_400 // step} of "
                f"{span}. Check the span."
            )
        return step

    def _interval(self, day: str, count: str) -> str:
        """Intervals count from the day's start, so a day of a clock change has more or fewer."""
        iso = self.periods.iso(day)[:10]
        whole = period.parse(day_edges.shifted(iso, self._day_starts), self.periods.tz)
        slots = (whole.end - whole.start) // self._step
        if whole.end - whole.start > 90_000 or not re.fullmatch("[0-9]{1,4}", count):
            raise InputError(f"'{day[:40]} {count[:20]}' is not a day and an interval's number.")
        if not 0 < int(count) <= slots:
            raise InDoubt(
                f"This day has {slots} intervals of {self._options.span}, so none is number "
                f"{count}. Check the span. If the meter keeps one time all year, give its offset "
                "as timezone."
            )
        end = whole.start + int(count) * self._step
        edges = (datetime.fromtimestamp(each, UTC) for each in (end - self._step, end))
        return Spelled(" / ".join(f"{each:%Y-%m-%dT%H:%M}Z" for each in edges))

    @cached_property
    def _of_day_numbers(self) -> bool:
        """Whether the dates are bare numbers of days. Under "Month", 1 to 12 are months."""
        cells = [row[self.at] for row in self._layout.sample[:40] if row[self.at].strip()]
        days = [int(found[1]) for found in map(_DAY_NUMBER.fullmatch, cells) if found]
        title, found = self._layout.title(self.at), self._map
        of_months = Kind.MONTH.heads(title) and not (Kind.DAY.heads(title) or found.month)
        if self._options.span == "month" or (of_months and max(days, default=0) <= 12):
            return False
        return len(self._dates) == 1 and found.format in ("", "%d") and len(days) * 2 > len(cells)

    def take_title(self, text: str) -> None:
        """Take the month of the days below from a title or a remark, if it names one."""
        if self._of_day_numbers and (found := month_in(text)):
            self._month, self._last_day = (found[0] or self._month[0], found[1]), 0

    def _month_of(self, cell: str) -> int:
        with suppress(InputError, ValueError):
            return int(self.periods.iso(f"{cell.strip()} 2020")[5:7] or 0)
        return 0

    @cached_property
    def first_month(self) -> int:
        """The month that the map's year starts in. Months that run past December are fiscal."""
        if self._map.fiscal_start or not self._map.year or len(self._dates) > 1:
            return self._map.fiscal_start or 1
        cells = dict.fromkeys(row[self.at] for row in self._rows() if _lacks_year(row[self.at]))
        months = list(dict.fromkeys(filter(None, map(self._month_of, cells))))
        steps = [(b - a) % 12 for a, b in pairwise(months)]
        is_run = steps and sum(steps) < 12 and max(steps) <= 3
        is_fiscal = is_run and (months[-1] < months[0] or not self._map.year.isdigit())
        return months[0] if is_fiscal else 1

    def _year(self, given: str, month: int) -> str:
        first = spellings.fiscal_year(given)
        if self._map.fiscal_start:
            first = first or self.periods.spellings.named_year(given)
        if first and self.first_month == 1:
            raise InDoubt(f"'{given}' is a fiscal year. Give its first month: fiscal_start = 4.")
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
        if day < self._last_day - 20:
            raise InDoubt("The days start again here, but no title says of which month.")
        self._last_day = day
        return Spelled(f"{self._year(given, month) if given else year}-{month:02}-{day:02}")

    def _joined(self, columns: Sequence[int], row: Row) -> str:
        """Join a date that stands in several cells."""
        cells = [row[at].strip() for at in columns]
        if len(cells) == 2 and CLOCKS.fullmatch(cells[1]):
            return self._timed(row[columns[0]], cells[1])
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
        month = int(word) if re.fullmatch("[0-9]{1,2}", word) else self._month_of(word)
        if Kind.YEAR not in named and (both := month_in(word)) and both[0]:
            text = f"{both[0]}-{both[1]:02}"
        elif month:
            text = f"{self._year(named.get(Kind.YEAR, self._map.year), month)}-{month:02}"
        else:
            return " ".join(cells)
        if re.match("[0-9]{2}-", text):
            text = f"{'25' if self._map.calendar == 'buddhist' else '20'}{text}"
        if Kind.DAY in named:
            text = f"{text}-{named[Kind.DAY]:0>2}"
        if hour := named.get(Kind.HOUR):
            text = f"{text} {hour if ':' in hour else f'{hour}:{named.get(Kind.MINUTE, 0):0>2}'}"
        return Spelled(text)

    def _day(self, columns: Sequence[int], row: Row) -> str:
        if len(columns) > 1:
            return self._joined(columns, row)
        cell = row[columns[0]]
        if self._of_day_numbers and (day := _DAY_NUMBER.fullmatch(cell)):
            return self._numbered_day(int(day[1]))
        if not (self._map.year and _lacks_year(cell)):
            return cell
        month = self._month_of(cell) if self.first_month > 1 else 0
        return f"{cell.strip()} {self._year(self._map.year, month)}"

    def _timed(self, day: str, clock: str) -> str:
        clock = clock.strip()
        if clock.isdigit() and not self._map.format:
            clock = f"{clock}:00" if len(clock) < 3 else f"{clock[:-2]}:{clock[-2:]}"
        if isinstance(day, DateCell):
            return type(day)(f"{day[:10]} {clock}")
        return f"{day.strip()} {clock}"

    def _until(self, start: str, clock: str) -> str:
        """Return the first time after the start at which the clock shows this."""
        if "T" not in start:
            raise InputError(f"The end {clock} is a time, so the start needs one too.")
        end = self.periods.iso(Spelled(f"{start[:10]} {clock}"))
        with suppress(ValueError):
            early, late = period.passes(datetime.fromisoformat(start[:19]), self.periods.tz)
            if end[:19] <= start[:19] and not (early < late and end[11:13] == start[11:13]):
                return f"{date.fromisoformat(start[:10]) + timedelta(days=1)}{end[10:]}"
        return end

    def _written(self, row: Row) -> str:
        cell, until = self._day(self._dates, row), ""
        if self._time is not None:
            clock = row[self._time]
            if self._step:
                return self._interval(cell, clock.strip())
            if len(clock) > 8 and (both := CLOCKS.fullmatch(clock)) and both[2]:
                clock, until = both.groups()
            cell = self._timed(cell, clock)
        if not (self._ends or until):
            if self._day_starts is None or self._options.span in ("week", "month", "year"):
                return cell
            iso = self.periods.iso(cell)
            lacks_time = self.are_timed and "T" not in iso  # as a day's total does
            return cell if lacks_time else Spelled(day_edges.shifted(iso, self._day_starts))
        start, end = self.periods.iso(cell), until or self._day(self._ends, row)
        start = day_edges.shifted(start, self._day_starts) if "T" in start else start
        end = self._until(start, end) if CLOCKS.fullmatch(end) else self.periods.iso(end)
        return Spelled(f"{start} / {end}")

    def text(self, row: Row) -> str:
        """Return the row's date or period, as one text."""
        if self._is_one_cell:
            return row[self.at]
        text = self._written(row)
        if self._are_bills and (days := day_edges.days_of(self.periods.iso(text))):
            return Spelled(day_edges.without_shared_day(days, self._options.marks))
        return text

    def fill(self, row: Row) -> bool:
        """Give empty cells of the date what stood above them. Return whether all were empty."""
        empty = [at for at in self._dates if as_above(row[at])]
        for at in empty:
            row[at] = self._above.get(at, "")
        return len(empty) == len(self._dates)

    def remember(self, row: Row) -> None:
        self._above = {at: row[at] for at in self._dates}

    def filled(self, rows: Iterable[Row]) -> Iterator[Row]:
        """For a look ahead: the rows with no total's label, and with their dates filled down."""
        above: Row = [""] * self._layout.width
        for row in (row for row in rows if max(map(label, row)) < Label.WHOLE):
            if self._map.fill_down:
                fills = [at for at in self._dates if as_above(row[at])]
                row = [above[at] if at in fills else cell for at, cell in enumerate(row)]
            yield (above := row)

    def notices(self) -> Iterator[str]:
        """Say what was made of the dates that the map did not say."""
        if self.zone != self._options.timezone:
            yield f"Times were read in {self.zone}, as the file says."
        if self.periods.drifted:
            yield "Times that drift were moved to the edge of their interval."
        if self._day_starts is not None and self._map.day_starts is None:
            yield "Times that end a date's rows, from midnight on, were read as of the next day."
        if self.first_month > 1 and not self._map.fiscal_start:
            year = f"the year after {self._map.year}"
            yield f"Months from January on were read as of {year}. Give fiscal_start to say so."
        if self._are_bills:
            side = "earlier" if self._options.marks == "end" else "later"
            yield f"Periods that share a day were read as meeting: it counts for the {side} one."
