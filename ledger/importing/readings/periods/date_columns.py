"""From the cells that say when a row is, to one stamp that `Periods` can read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from itertools import islice, pairwise

from ledger.errors import InputError
from ledger.events import period
from ledger.importing.readings.mapped import bills
from ledger.importing.readings.maps import Map
from ledger.importing.readings.periods import spellings
from ledger.importing.readings.periods.months import month_numbers
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.periods.spellings import Calendar, InDoubt, Spelled
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values import stated
from ledger.importing.readings.vocabulary import Kind, label
from ledger.importing.tables.cells import DateCell, Row
from ledger.importing.tables.table import Options

CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:\s*[AaPp][Mm])?"
CLOCKS = re.compile(rf"\s*({CLOCK})(?:\s*(?:-|–|to)\s*({CLOCK}))?\s*")
"""A time of day, or one from which and one to which."""
_DAY_NUMBER = re.compile(r"\s*(0?[1-9]|[12][0-9]|3[01])\.?\s*")
_AS_ABOVE = re.compile(r"""\s*(?:-? ?(?:[Dd]o|[Dd]itto|"|''|,,|〃|同上) ?[-.]?\s*)?""")
_INTERVALS_A_DAY = (48, 96, 144)
_PARTS = (Kind.YEAR, Kind.MONTH, Kind.DAY, Kind.HOUR, Kind.MINUTE)


def as_above(cell: str) -> bool:
    """Whether a cell is empty, or a ditto mark."""
    return bool(_AS_ABOVE.fullmatch(cell))


def calendar_of(found: Map) -> Calendar:
    form = found.format
    if found.year and form and not re.search("%[Yy]", form):
        form = f"{form} %Y"
    return Calendar(
        "" if found.format == "%d" else form,
        found.buddhist,
        found.fiscal_start,
        fiscal_named=found.fiscal_named,
    )


def _lacks_year(cell: str) -> bool:
    return bool(cell.strip()) and not isinstance(cell, DateCell) and not re.search("[0-9]{4}", cell)


def is_stamp(found: Map, cell: str) -> bool:
    """Whether a cell may be, or be part of, a date of this map."""
    if found.format == "%d" and _DAY_NUMBER.fullmatch(cell):
        return True
    calendar = calendar_of(found)
    if len(found.period) > 1:
        calendar = replace(calendar, form="")
    elif found.time and re.match(r"\s*\S*[0-9][-/.]\w", cell):
        return True
    dated = f"{cell.strip()} {found.year}" if found.year and _lacks_year(cell) else cell
    return spellings.is_date(dated, calendar)


def month_in(text: str) -> tuple[int, int] | None:
    """The year, or 0, and the month that a title such as "Log for March 2023" names."""
    if match := re.search(r"(?<![0-9/.-])((?:19|20)[0-9]{2})[-/.年]([01]?[0-9])(?![0-9/.-])", text):
        return (int(match[1]), int(match[2])) if 0 < int(match[2]) < 13 else None
    if match := re.search(r"(?<![0-9/.-])(0?[1-9]|1[0-2])[-/.]((?:19|20)[0-9]{2})\b", text):
        return int(match[2]), int(match[1])
    named = re.findall(r"([^\W\d_]{3,})[\s,.'’_-]*((?:19|20)[0-9]{2})(?![0-9])", text[:200])
    named = named or re.findall(r"^(?:.*:)?\W*([^\W\d_]{3,})[\s.'’_-]*([0-9]{2})?\W*$", text[:200])
    found = {(int(y or 0), month) for word, y in named for month in month_numbers(word)}
    return (
        next(((y + 2000 * (0 < y < 100), m) for y, m in found), None) if len(found) == 1 else None
    )


class Stamps:
    def __init__(self, layout: Layout, found: Map, options: Options, tz: tzinfo) -> None:
        self._layout, self._map = layout, found
        self.dates = [0] if found.across else list(map(layout.find, found.period))
        self.time = layout.find(found.time) if found.time else None
        self.ends = list(map(layout.find, found.end))
        self.columns = [*self.dates, *([] if self.time is None else [self.time]), *self.ends]
        self.at, self._width = self.dates[0], max(self.columns) + 1
        said = [*map(layout.title, self.columns), *filter(stated.about_zone, layout.titles)]
        beside = [cell for row in islice(self._rows(), 1) for cell in row if stated.is_zone(cell)]
        self.zone = stated.zone([*said, *self._unchanging(beside)], options.timezone, tz)
        self._check_parts()
        calendar = replace(
            calendar_of(found), serials=True, of_years=Kind.YEAR.heads(layout.title(self.at))
        )
        if calendar.form and not (re.search("%[Yy]", calendar.form) or "%c" in calendar.form):
            raise InputError(f"The format {found.format} has no year. Give one: year = 2023.")
        if "%d" in calendar.form and not re.search("%[mbB]", calendar.form):
            raise InputError(f"The format {found.format} has a day, but no month.")
        options = replace(options, timezone=self.zone)
        self.periods = Periods(options, tz, self._cells, calendar, whole_column=True)
        self._above: dict[int, str] = {}
        self._month: tuple[int, int] | None = None
        self._last_day = 0
        for text in (layout.table.sheet, *layout.titles):
            self.note(text)
        if found.month:
            self._month = 0, found.month
        self._is_one_cell = len(self.columns) == 1 and not (found.year or self._of_day_numbers)
        self._marks, self._span = options.marks, options.span
        self._step = self._numbered_step()
        self.meeting = False
        """Whether each period's last day is the next one's first, as on bills."""
        self.meeting = self._are_meeting()
        self._last_day = 0  # that look at the rows moved it on
        self._is_one_cell = self._is_one_cell and not self.meeting

    def _are_meeting(self) -> bool:
        """Loads with refs may share a day in earnest, so theirs must be as long as bills."""
        found: set[bills.Days] = set()
        for count, row in enumerate(self._rows()):
            if count > 4 and not found:
                break
            with suppress(InputError):
                if (days := bills.days_of(self.periods.iso(self.of(row)))) and not any(
                    map(label, row)
                ):
                    found.add(days)
        has_refs = any("ref" in each.varying for each in self._map.columns)
        return bills.meet(found, 7 if has_refs else 1)

    def _numbered_step(self) -> int:
        """The span in seconds, if the time column numbers each day's intervals from 1."""
        step = period.span_seconds(period.span_name(self._span)) if self._span else 3600
        if self.time is None or step >= 3600 or self._map.format or self.ends:
            return 0
        cells = {row[self.time].strip() for row in islice(self._rows(), 600)}
        found = {int(cell) for cell in cells if re.fullmatch("[0-9]{1,4}", cell)}
        is_named = Kind.INTERVAL.heads(self._layout.title(self.time))
        if not found or 0 in found or not (is_named or max(found) > 24):
            return 0
        if len(found) < 2 or sum(each + 1 in found for each in found) * 2 < len(found):
            return 0
        slots = 86_400 // step
        if max(found) in _INTERVALS_A_DAY and min(found) == 1 and max(found) < slots * 0.9:
            days = {row[self.at] for row in islice(self._rows(), 600)}
            if len(days) > 1:
                raise InputError(
                    f"The intervals are numbered up to {max(found)}, but a day has {slots} of "
                    f"{self._span}. Check the span."
                )
        return step

    def _interval(self, day: str, count: str) -> str:
        """Counted from midnight, so a day on which the clocks change has more or fewer."""
        whole = period.parse(self.periods.iso(day)[:10], self.periods.tz)
        slots = (whole.end - whole.start) // self._step
        if whole.end - whole.start > 90_000 or not re.fullmatch("[0-9]{1,4}", count):
            raise InputError(f"'{day[:40]} {count[:20]}' is not a day and an interval's number.")
        if not 0 < int(count) <= slots:
            raise InDoubt(
                f"This day has {slots} intervals of {self._span}, so none is number {count}. Check "
                "the span. If the meter keeps one time all year, give its offset as timezone."
            )
        end = whole.start + int(count) * self._step
        edges = (datetime.fromtimestamp(each, UTC) for each in (end - self._step, end))
        return Spelled(" / ".join(f"{each:%Y-%m-%dT%H:%M}Z" for each in edges))

    def _rows(self) -> Iterator[Row]:
        return (row for _, row in self._layout.body(self._width))

    def _unchanging(self, zones: list[str]) -> list[str]:
        """A column may name each row's zone. One that changes is left to the clock's own rules."""
        others = (cell for row in self._rows() for cell in row if cell not in zones)
        return [] if not zones or any(map(stated.is_zone, others)) else zones

    def _check_parts(self) -> None:
        """The 2 of a week, a quarter or a day of the year must not be taken for February."""
        titles = list(map(self._layout.title, self.dates))
        if len(titles) < 2 or self._map.format:
            return
        lacks_month = len(titles) == 2 and Kind.YEAR.heads(titles[0]) and Kind.DAY.heads(titles[1])
        if lacks_month or any(map(Kind.OTHER_SPAN.heads, titles)):
            raise InputError(
                f"The columns {' and '.join(titles)} name no month. For a day of the year, give "
                'format = "%Y %j". A week or a quarter needs a column with its first day.'
            )

    def _cells(self) -> Iterable[str]:
        """The evidence for what is in doubt, such as the order of day and month."""
        if len(self.columns) == 1:
            return (row[self.at] for row in self._rows())
        if len(self.dates) > 2:
            return ("/".join(row[at].strip() for at in self.dates) for row in self._rows())
        return (row[at] for row in self._rows() for at in self.columns)

    @cached_property
    def _of_day_numbers(self) -> bool:
        cells = [row[self.at] for row in islice(self._rows(), 40) if row[self.at].strip()]
        days = sum(bool(_DAY_NUMBER.fullmatch(cell)) for cell in cells)
        plain = len(self.dates) == 1 and self._map.format in ("", "%d")
        return plain and days * 2 > len(cells) and (self._map.options.span != "month")

    def note(self, text: str) -> None:
        """A title or a remark, which may name the month of the days below it."""
        if self._of_day_numbers and (found := month_in(text)):
            self._month = (found[0] or (self._month or found)[0], found[1])
            self._last_day = 0

    def _month_of(self, cell: str) -> int:
        with suppress(InputError):
            return int(self.periods.iso(f"{cell.strip()} 2020")[5:7] or 0)
        return 0

    @cached_property
    def first_month(self) -> int:
        """Of a year that is given apart. Months that run on past December start a fiscal one."""
        if self._map.fiscal_start or not self._map.year or len(self.dates) > 1:
            return self._map.fiscal_start or 1
        cells = dict.fromkeys(row[self.at] for row in self._rows() if _lacks_year(row[self.at]))
        months = list(dict.fromkeys(filter(None, map(self._month_of, cells))))
        steps = [(b - a) % 12 for a, b in pairwise(months)]
        return months[0] if steps and sum(steps) < 12 and max(steps) <= 3 else 1

    def _year(self, said: str, month: int) -> str:
        first = spellings.fiscal_year(said)
        if self._map.fiscal_start:
            first = first or self.periods.spellings.named_year(said)
        if first and self.first_month == 1:
            raise InDoubt(f"'{said}' is a fiscal year. Give its first month: fiscal_start = 4.")
        year = str(first or said).strip()
        return str(int(year) + (0 < month < self.first_month)) if year.isdigit() else year

    def _numbered_day(self, day: int) -> str:
        year, month = self._month or (0, 0)
        said = self._map.year if self._map.month or not year else ""
        if not (month and (year or said)):
            raise InDoubt(
                f"'{day}' is a day, but no title says of which month and year. Give them in "
                "[period]: month = 3 and year = 2023."
            )
        if day < self._last_day - 20:
            raise InDoubt("The days start again here, but no title says of which month.")
        self._last_day = day
        whole = self._year(said, month) if said else year
        return Spelled(f"{whole}-{month:02}-{day:02}")

    def _joined(self, columns: Sequence[int], row: Row) -> str:
        """A date in several cells."""
        cells = [row[at].strip() for at in columns]
        if len(cells) == 2 and CLOCKS.fullmatch(cells[1]):
            return self._timed(row[columns[0]], cells[1])
        if self._map.format or not all(cells):
            return " ".join(cells) if all(cells) else ""
        kinds = [
            next((k for k in _PARTS if k.heads(self._layout.title(at))), None) for at in columns
        ]
        if None in kinds or len(set(kinds)) < len(kinds):
            if not re.match("[0-9]{4}|FY", cells[0]):
                return " ".join(cells)
            kinds = list(_PARTS)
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
            text = f"{'25' if self._map.buddhist else '20'}{text}"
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
        """The first time after the start at which the clock shows this."""
        if "T" not in start:
            raise InputError(f"The end {clock} is a time, so the start needs one too.")
        end = self.periods.iso(Spelled(f"{start[:10]} {clock}"))
        try:
            first = datetime.fromisoformat(start[:19])
            early, late = period.passes(first, self.periods.tz)
            if end[:19] > start[:19] or (early < late and end[11:13] == start[11:13]):
                return end
            return f"{date.fromisoformat(start[:10]) + timedelta(days=1)}{end[10:]}"
        except ValueError:
            return end

    def fill(self, row: Row) -> bool:
        """Give empty cells of the date what stood above them. Gives whether all were empty."""
        empty = [at for at in self.dates if as_above(row[at])]
        for at in empty:
            row[at] = self._above.get(at, "")
        return len(empty) == len(self.dates)

    def remember(self, row: Row) -> None:
        self._above = {at: row[at] for at in self.dates}

    def of(self, row: Row) -> str:
        if self._is_one_cell:
            return row[self.at]
        stamp = self._written(row)
        if self.meeting and (days := bills.days_of(self.periods.iso(stamp))):
            return Spelled(bills.without_shared_day(days, self._marks))
        return stamp

    def _written(self, row: Row) -> str:
        cell, until = self._day(self.dates, row), ""
        if self.time is not None:
            clock = row[self.time]
            if self._step:
                return self._interval(cell, clock.strip())
            if len(clock) > 8 and (both := CLOCKS.fullmatch(clock)) and both[2]:
                clock, until = both.groups()
            cell = self._timed(cell, clock)
        if not (self.ends or until):
            return cell
        start, end = self.periods.iso(cell), until or self._day(self.ends, row)
        is_clock = CLOCKS.fullmatch(end)
        return Spelled(
            f"{start} / {self._until(start, end) if is_clock else self.periods.iso(end)}"
        )

    def notices(self) -> Iterator[str]:
        """What was made of the dates that the map did not say."""
        if self.periods.drifted:
            yield "Times that drift by seconds were moved to the edge of their interval."
        if self.first_month > 1 and not self._map.fiscal_start:
            yield (
                f"The months run on past December, so those from January were read as the year "
                f"after {self._map.year}. Give fiscal_start to say so."
            )
        if self.meeting:
            yield (
                "Each period ends on the day that the next starts, so they were read as meeting: "
                f"that day counts for the {'earlier' if self._marks == 'end' else 'later'} one."
            )
