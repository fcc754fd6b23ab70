"""Turns a column of dates and times into the periods that they stand for."""

import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period, RepeatedHour
from ledger.importing.problems import InDoubt
from ledger.importing.readings.periods.spellings import Calendar, Spellings
from ledger.importing.tables.cells import DateCell
from ledger.importing.tables.table import Options

_ISO_START = re.compile(r"[12][019][0-9]{2}(-|/[0-9]{4}|$)")
_CLOCK = re.compile(r"[0-9]:([0-9]{2})(?::([0-9]{2}))?|^[0-9]{5}([.,][0-9]+)")
_REMEMBERED = 250_000
_MOST_DRIFT = 90


class Periods:
    """Reads the periods of one column. `column` gives all its cells, if one leaves a doubt."""

    def __init__(
        self,
        options: Options,
        tz: tzinfo,
        column: Callable[[], Iterable[str]] = tuple,
        calendar: Calendar | None = None,
        whole_column: bool = False,
    ) -> None:
        self.whole_column = whole_column
        """Whether the span holds for every cell, as in a map, or only for those that it can."""
        calendar = calendar or Calendar()
        self._options, self._column, self._form = options, column, calendar.form
        self.tz = period.zone(options.timezone) if options.timezone else tz
        self.spellings = Spellings(calendar, options.dates, column, self.tz)
        self.iso = self.spellings.iso
        self.span = options.span and period.span_name(options.span)
        self._seconds = period.span_seconds(self.span) if self.span else 86_400
        self._most_drift = min(_MOST_DRIFT, self._seconds // 3)
        self._noons: dict[tuple[str, int], int | None] = {}
        self._clocks: dict[str, int] = {}
        """For each time on the edge of an interval, that interval's start, counted from noon."""
        if self._seconds < 86_400 and (not self._form or re.search("%H:%M(:%S)?$", self._form)):
            shift = 43_200 + self._seconds * (options.marks == "end")
            for at in range(0, 86_400, min(self._seconds, 3600)):
                clock = f"{at // 3600:02}:{at // 60 % 60:02}"
                self._clocks |= {clock: at - shift, f"{clock}:00": at - shift}
        self.known: dict[str, Period] = {}
        """Cells already read. A repeated hour is never among them."""
        self.drifted = False
        """Whether a time was moved to the edge of its interval."""
        self._passes: dict[tuple[Hashable, int], list[tuple[int, InputError | None]]] = {}
        self._first: dict[tuple[Hashable, int], int] = {}

    @cached_property
    def _drifts(self) -> bool:
        """Whether the times vary by seconds, or all lie near the edges of their intervals.

        A logger that is always two seconds late has good intervals as they are."""
        found = {match.groups("0") for cell in self._column() if (match := _CLOCK.search(cell))}
        offsets = {self._offset(int(minute), int(second)) for minute, second, _ in found}
        are_near = len(offsets) > 1 and all(abs(off) <= self._most_drift for off in offsets)
        return are_near or len({each[1:] for each in found}) > 1

    def _offset(self, minute: int, second: int) -> int:
        grid = min(self._seconds, 3600)
        return (minute * 60 + second + grid // 2) % grid - grid // 2

    def _without_drift(self, iso: str) -> str:
        """Move a time that drifts to the edge of its interval, or else to the nearest minute."""
        if not re.match(r"[0-9-]{10}T([01][0-9]|2[0-3]):[0-9]{2}:[0-9]{2}", iso):
            return iso
        if abs(off := self._offset(int(iso[14:16]), int(iso[17:19]))) > self._most_drift:
            off = (int(iso[17:19]) + 30) % 60 - 30
        with suppress(ValueError, OverflowError):
            if off and self._drifts:
                self.drifted = True
                return (datetime.fromisoformat(iso) - timedelta(seconds=off)).isoformat()
        return iso

    def _spanned(self, iso: str, fold: int | None) -> Period:
        """The interval that one date or time stands for."""
        span, ending = self.span, self._options.marks == "end"
        if iso[11:13] == "24" and not ending:
            raise InDoubt(
                "24:00 can only close an interval, so these times mark ends. Give --marks end "
                '(in a map: marks = "end").'
            )
        if self._seconds < 86_400 and len(iso) >= 10:
            at = self._before_skipped_hour(iso) or period.parse(iso, self.tz, fold).start
            return Period(at - self._seconds, at) if ending else Period(at, at + self._seconds)
        own, months = period.parse(iso, self.tz, fold), {"month": 1, "year": 12}.get(span, 0)
        if len(iso) < 10:
            if span != ("year" if len(iso) == 4 else "month"):
                raise InputError(f"'{iso}' is too coarse to mark a span of one {span}.")
            return own
        day, clock = (moment := period.local(own.start, self.tz)).date(), moment.time()
        if months and not self._options.marks:
            day, clock = day.replace(day=1, month=day.month if months == 1 else 1), time()
        elif ending and len(iso) == 10 and not (months and day.day == 1):
            day += timedelta(days=1)  # a bare date ends with that day
        step, days = -1 if ending else 1, 7 if span == "week" else self._seconds // 86_400
        other = period.add_months(day, step * months) if months else day + timedelta(step * days)
        edges = (datetime.combine(each, clock, self.tz) for each in sorted((day, other)))
        return Period(*(int(each.timestamp()) for each in edges))

    def _noon(self, cell: str, day: str, rest: str) -> int | None:
        """Return noon of a day on which the clocks do not change."""
        with suppress(InputError, ValueError):
            iso = self.iso(type(cell)(f"{day}12:00{rest}"))
            date_ = date.fromisoformat(iso[:10])
            whole = period.checked(period.days(date_, date_, self.tz), iso)
            if iso[10:] == "T12:00:00" and whole.end - whole.start == 86_400:
                return whole.start + 43_200
        return None

    def _from_known_day(self, cell: str) -> Period | None:
        """Read a logger's time quickly, by parsing each day and each time of day only once."""
        cut = cell.find(":") - 2
        day, clock = cell[:cut], cell[cut:]
        if cut < 2 or day[-1] not in " T" or (seconds := self._clocks.get(clock)) is None:
            return None
        if (key := (day, len(clock))) not in self._noons:
            self._noons[key] = self._noon(cell, day, clock[5:])
        if (noon := self._noons[key]) is None:
            return None
        return Period(noon + seconds, noon + seconds + self._seconds)

    def _parse(self, cell: str, fold: int | None) -> Period:
        if self._clocks and (found := self._from_known_day(cell)):
            return found
        if not self._form and not self.span and _ISO_START.match(cell):
            if isinstance(cell, DateCell):
                self.spellings.check_typed(cell)
            try:
                return period.parse(self.spellings.fiscal(cell) or cell, self.tz, fold)
            except InputError as error:
                if isinstance(error, RepeatedHour | InDoubt):
                    raise
        iso = self.iso(cell)
        monthly = self.span != "month" or iso[7:] in ("-01", "-01T00:00:00")
        if self.span and "/" not in iso and (self.whole_column or (len(iso) >= 10 and monthly)):
            iso = self._without_drift(iso)
            return period.checked(self._spanned(iso, fold), iso)
        return period.parse(iso, self.tz, fold)

    def _before_skipped_hour(self, iso: str) -> int | None:
        """An interval may end at the very time that the clocks skip, such as 02:00."""
        with suppress(ValueError):
            if self._options.marks == "end" and re.fullmatch(r"[0-9-]{10}T0[0-4]:00:00", iso):
                before, after = period.passes(datetime.fromisoformat(iso), self.tz)
                return before if before > after else None
        return None

    def read(
        self, cell: str, series: Hashable = None, line: int = 0, previous: Period | None = None
    ) -> Period:
        """Read a cell. When the clocks go back, an hour stands twice in each `series`: the first
        is its first pass, unless the `previous` row shows that the file runs backwards."""
        if (found := self.known.get(cell)) is None:
            fold = {"first": 0, "second": 1}.get(self._options.repeated_hour)
            try:
                found = self._parse(cell, None)
            except RepeatedHour as doubt:
                early, late = self._parse(cell, 0), self._parse(cell, 1)
                seen = self._passes.setdefault((series, early.start), [])
                seen.append((line, doubt))
                if len(seen) == 1:
                    backwards = previous is not None and previous.start > late.start
                    self._first[series, early.start] = int(backwards) if fold is None else fold
                return (early, late)[self._first[series, early.start] ^ (len(seen) > 1)]
            if len(cell) > 24 and self._crosses_the_change(found):
                self._passes.setdefault((series, found.start), []).append((line, None))
                self._first.setdefault((series, found.start), 0)
                return found
            if len(self.known) >= _REMEMBERED:
                self.known.clear()
            self.known[cell] = found
        return found

    def _crosses_the_change(self, when: Period) -> bool:
        """Whether a period spans the clocks going back, as 02:45 to 02:00 does."""
        if when.end - when.start > 3600 or when.end % 1800:
            return False
        return [datetime.fromtimestamp(each, self.tz).fold for each in when] == [0, 1]

    def unsettled(self) -> list[tuple[int, InputError]]:
        """The lines of repeated hours that stood only once, so that their order settles nothing."""
        lone = (seen[0] for seen in self._passes.values() if len(seen) == 1)
        return [(line, doubt) for line, doubt in lone if doubt and not self._options.repeated_hour]

    def might_be_month(self, cell: str) -> bool:
        """Whether a cell is a month's first day, which a spreadsheet makes of a typed month."""
        if self.span or self._form or (_ISO_START.match(cell) and not isinstance(cell, DateCell)):
            return False
        return bool(re.fullmatch(r"[0-9-]{7}-01(T00:00:00)?", self.iso(cell)))
