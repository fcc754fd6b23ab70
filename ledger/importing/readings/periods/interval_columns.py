"""Reads a day's intervals that stand side by side in one row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from itertools import count, pairwise, takewhile

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.problems import attempt
from ledger.importing.readings.maps import Column, Map
from ledger.importing.readings.pending.readings import Dated, PendingReadings
from ledger.importing.readings.periods.date_parts import CLOCKS
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.tables.table import Options

DAY = 86_400


def clock_of(layout: Layout, at: int) -> tuple[int, bool] | None:
    """The second of the day that heads a column, and whether the heading gives its end too."""
    for part in layout.parts(at):
        if match := CLOCKS.search(part):
            hour, minute = map(int, re.findall("[0-9]+", match[1])[:2])
            if half := re.search("(?i)[ap]", match[1]):
                hour = hour % 12 + 12 * (half[0] in "pP")
            return hour * 3600 + minute * 60, bool(match[2])
    return None


def _number_of(layout: Layout, at: int) -> int | None:
    digits = re.findall("[0-9]+", layout.title(at))
    return int(digits[0][:9]) if len(digits) == 1 else None


def run_from(layout: Layout, first: int) -> tuple[range, int]:
    """The columns from this one whose headings count on, and their step in seconds if timed."""
    clocks = list(takewhile(bool, (clock_of(layout, at) for at in count(first))))
    if clocks:
        steps = [(b[0] - a[0]) % DAY for a, b in pairwise(filter(None, clocks))]
        return range(first, first + len(clocks)), steps[0] if steps else 0
    start = _number_of(layout, first)
    run = takewhile(lambda at: _number_of(layout, at) == (start or 0) + at - first, count(first))
    return range(first, first + len(list(run))), 0


def joined(layout: Layout, columns: Sequence[Column]) -> list[Column]:
    """Merge entries that list a day's intervals one by one into a single entry."""
    places = [attempt(layout.find, each.column) for each in columns]
    run, step = run_from(layout, places[0] or 0)
    alike = {repr(replace(each, place="", column="")) for each in columns}
    if len(columns) > 1 and len(alike) == 1 and step and not DAY % step and places == list(run):
        return [replace(columns[0], intervals=columns[0].intervals or step)]
    return list(columns)


class Day:
    def __init__(
        self, layout: Layout, first: int, column: Column, options: Options, map_: Map
    ) -> None:
        self._step, self._slots = column.intervals, DAY // column.intervals
        run, step = run_from(layout, first)
        last, hour = min(first + self._slots, layout.width), 3600 // self._step
        self.columns = run if len(run) > 1 else range(first, last)
        if step and step != self._step:
            apart = f"the headings are {step // 60}min apart"
            raise InputError(f"The map says {self._step // 60}min, but {apart}.")
        if len(run) > self._slots + hour or (not step and len(self.columns) < self._slots - hour):
            has = f"the file has {len(self.columns)}"
            raise InputError(f"A day has {self._slots} such intervals, but {has}.")
        self._width, self._offset, self._is_shifted = layout.width, 0, bool(map_.day_starts)
        if clock := clock_of(layout, first):
            start = (clock[0] - (map_.day_starts or 0)) % DAY if map_.day_starts else clock[0]
            ends = options.marks == "end" or (not options.marks and start == self._step)
            self._offset = start - self._step * (ends and not clock[1])

    def _starts(self, day: Period, cells: list[str], tz: tzinfo) -> list[int | None]:
        """The start of each cell. At a clock change, cells follow either time or the clock."""
        slots, change = (day.end - day.start) // self._step, day.end - day.start - DAY
        used = max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)
        if used > max(slots, self._slots):
            raise InputError(f"This day has {slots} intervals, but the row has {used} values.")
        if not change or used > self._slots or (change < 0 and used == slots):
            first = day.start + self._offset
            return list(range(first, first + min(len(cells), slots) * self._step, self._step))
        begins = period.local(day.start, tz).replace(tzinfo=None)
        found: list[int | None] = []
        for at, cell in enumerate(cells[: self._slots]):
            wall = begins + timedelta(seconds=self._offset + at * self._step)
            early, late = period.passes(wall, tz)
            if early > late and re.search("[1-9]", cell):
                raise InputError(
                    f"{wall:%Y-%m-%d %H:%M} did not occur in {tz}, but has a value. If the meter "
                    'keeps one time all year, give its offset, as in timezone = "+01:00".'
                )
            found.append(None if early > late else early)
        return found

    def spread(
        self, pending: PendingReadings, tz: tzinfo, rows: Sequence[Dated]
    ) -> Iterator[tuple[Dated, str]]:
        """Yield each interval as a row of its own, with its cell."""
        for line, row, when in rows:
            with pending.collecting_errors(line):
                if when.end - when.start > DAY + 7200:
                    raise InputError("A row of intervals needs the date of one day.")
                date = datetime.fromtimestamp(when.start, tz).date()
                cells = row[self.columns.start : self.columns.stop]
                if self.columns.stop == self._width:
                    cells += takewhile(looks_numeric, row[self._width :])
                day = when if self._is_shifted else period.days(date, date, tz)
                for start, cell in zip(self._starts(day, cells, tz), cells, strict=False):
                    if start is not None:
                        yield (line, row, Period(start, start + self._step)), cell
