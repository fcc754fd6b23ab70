"""Joins a row's cells of date and time into one text, which `Periods` can read."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import islice

from ledger.errors import InputError
from ledger.events import period
from ledger.importing.problems import InDoubt
from ledger.importing.readings.maps import Map
from ledger.importing.readings.periods import day_edges, zones
from ledger.importing.readings.periods.date_parts import CLOCKS, DateParts, calendar_of, is_date_of
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.periods.spellings import Spelled
from ledger.importing.readings.periods.year_check import YearCheck
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.tables.cells import Row
from ledger.importing.tables.table import Options
from ledger.importing.words.vocabulary import Kind, Label, label

_AS_ABOVE = re.compile(r"""\s*(?:-? ?(?:[Dd]o|[Dd]itto|"|''|,,|〃|同上) ?[-.]?\s*)?""")
_SAMPLE = 200


def as_above(cell: str) -> bool:
    """Whether a cell is empty, or a ditto mark."""
    return bool(_AS_ABOVE.fullmatch(cell))


class DateColumns:
    """The columns that say when each row under one header is: its date, its time and its end."""

    def __init__(self, layout: Layout, map_: Map, options: Options, tz: tzinfo) -> None:
        self._layout, self._map, self._options = layout, map_, options
        self._dates = [0] if map_.across else list(map(layout.find, map_.column))
        self._time = layout.find(map_.time_column) if map_.time_column else None
        self._ends = list(map(layout.find, map_.end_column))
        self.columns = [*self._dates, *([] if self._time is None else [self._time]), *self._ends]
        self.at = self._dates[0]
        self.sample = list(filter(self._may_be_dated, layout.sample[:_SAMPLE]))
        """The first rows that seem to have a date."""
        timed = (any(":" in row[at] for at in self.columns) for row in self.sample)
        self.are_timed = sum(timed) * 2 > len(self.sample)
        self.zone = zones.stated_zone(self._zone_texts(), options.timezone, tz)
        of_years = Kind.YEAR.heads(layout.title(self.at))
        calendar = replace(calendar_of(map_), serials=True, of_years=of_years)
        options = replace(options, timezone=self.zone)
        self.periods = Periods(options, tz, self._cells, calendar, whole_column=True)
        self.parts = DateParts(layout, map_, self._dates, self.periods)
        self._step = self._numbered_step()
        self._day_starts: day_edges.DayStart | None = None  # until it has been looked for
        self._day_starts = self._find_day_starts()
        self._are_bills = self._find_bills()
        first = map(day_edges.is_longer_than_a_day, self._in_iso(self.sample[:5]))
        self.are_long = options.span in ("week", "month", "year") or any(first)
        """Whether a row covers more than a day, as a bill does."""
        self.parts.last_day = 0
        self.year_check = YearCheck(layout, map_, self.parts, self.sample)
        self.parts.notices += self.year_check.check_head()
        is_plain = self._day_starts is None and not (self._are_bills or self.parts.are_day_numbers)
        self._is_one_cell = is_plain and len(self.columns) == 1 and not map_.year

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

    def _cells(self) -> Iterable[str]:
        """The cells that settle what is in doubt, such as the order of day and month."""
        if len(self._dates) > 2:
            parts = ((row[at].strip() for at in self.columns) for row in self._rows())
            return map("/".join, parts)
        return self._layout.column(*self.columns)

    def _in_iso(self, rows: Iterable[Row]) -> Iterator[str]:
        """The dates of those rows that have one and are no totals."""
        for row in self.ordinary_rows(rows):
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
        """Whether each period ends on the day that the next starts, as bills do. Loads with refs
        may truly share a day, so theirs count as bills only if they last a week or more."""
        if not any(map(day_edges.days_of, self._in_iso(islice(self._rows(), 5)))):
            return False
        has_refs = any("ref" in each.varying for each in self._map.entries)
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
        """Return a day's interval by its number. A day of a clock change has more or fewer."""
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
        """Join a row's date, time and end, on the calendar day to which they belong."""
        cell, until = self.parts.date(self._dates, row), ""
        if self._time is not None:
            clock = row[self._time]
            if self._step:
                return self._interval(cell, clock.strip())
            if len(clock) > 8 and (both := CLOCKS.fullmatch(clock)) and both[2]:
                clock, until = both.groups()
            cell = self.parts.timed(cell, clock)
        if not (self._ends or until):
            if self._day_starts is None or self._options.span in ("week", "month", "year"):
                return cell
            iso = self.periods.iso(cell)
            lacks_time = self.are_timed and "T" not in iso  # as a day's total does
            return cell if lacks_time else Spelled(day_edges.shifted(iso, self._day_starts))
        start, end = self.periods.iso(cell), until or self.parts.date(self._ends, row)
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

    def fill(self, row: Row, above: Row) -> Row:
        """Give the empty cells of a row's date what the row above has."""
        fills = [at for at in self._dates if as_above(row[at])]
        return [above[at] if at in fills else cell for at, cell in enumerate(row)]

    def lacks_date(self, row: Row) -> bool:
        return all(as_above(row[at]) for at in self._dates)

    def ordinary_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Yield the rows that have no total's label, with their dates filled down."""
        above: Row = [""] * self._layout.width
        for row in (row for row in rows if max(map(label, row)) < Label.WHOLE):
            yield (above := self.fill(row, above) if self._map.fill_down else row)

    def notices(self) -> Iterator[str]:
        """Say what was made of the dates that the map did not say."""
        if self.zone != self._options.timezone:
            yield f"Times were read in {self.zone}, as the file says."
        if self.periods.drifted:
            yield "Times that drift were moved to the edge of their interval."
        if self._day_starts is not None and self._map.day_starts is None:
            yield "Times that end a date's rows, from midnight on, were read as of the next day."
        if self.parts.first_month > 1 and not self._map.fiscal_start:
            year = f"the year after {self._map.year}"
            yield f"Months from January on were read as of {year}. Give fiscal_start to say so."
        yield from self.parts.notices
        if self._are_bills:
            side = "earlier" if self._options.marks == "end" else "later"
            yield f"Periods that share a day were read as meeting: it counts for the {side} one."
