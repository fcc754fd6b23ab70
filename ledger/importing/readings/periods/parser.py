"""From a column of dates and times to the periods that they stand for."""

import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period, RepeatedHour
from ledger.importing.readings.periods.spellings import Calendar, InDoubt, Spellings
from ledger.importing.tables.cells import DateCell
from ledger.importing.tables.table import Options

_ISO_START = re.compile(r"[12][019][0-9]{2}(-|/[0-9]{4}|$)")
_SECONDS = re.compile(r"[0-9]:[0-9]{2}:([0-9]{2})|^[0-9]{5}[.,]([0-9]+)")
_REMEMBERED = 250_000
_MOST_DRIFT = 90


class Periods:
    """Reads one column, whose cells `column` gives."""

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
        self._span = options.span and period.span_name(options.span)
        self._seconds = period.span_seconds(self._span) if self._span else 86_400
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
        """Whether a stamp was moved to the edge of its interval."""
        self._passes: dict[tuple[Hashable, int], list[tuple[int, InputError | None]]] = {}
        self._first: dict[tuple[Hashable, int], int] = {}

    @property
    def order(self) -> str:
        """Of day and month: dmy, mdy, or empty if nothing shows it."""
        return self.spellings.order

    @cached_property
    def _drifts(self) -> bool:
        """A logger that is always two seconds late has sound intervals as they are."""
        return len({m.groups() for cell in self._column() if (m := _SECONDS.search(cell))}) > 1

    def _steadied(self, iso: str) -> str:
        """A stamp that is seconds off the edge of an interval, moved to that edge."""
        if len(iso) < 19 or iso[11:13] == "24":
            return iso
        grid = min(period.span_seconds(self._span), 3600)
        off = (int(iso[14:16]) * 60 + int(iso[17:19]) + grid // 2) % grid - grid // 2
        if not off or not self._drifts:
            return iso
        if abs(off) > min(_MOST_DRIFT, grid // 3):
            off = (int(iso[17:19]) + 30) % 60 - 30
        self.drifted = True
        try:
            return (datetime.fromisoformat(iso) - timedelta(seconds=off)).isoformat()
        except (ValueError, OverflowError):
            return iso

    def _spanned(self, iso: str, fold: int | None) -> Period:
        """The interval that one stamp stands for."""
        span, ending = self._span, self._options.marks == "end"
        if iso[11:13] == "24" and not ending:
            raise InDoubt(
                "24:00 can only close an interval, so these times mark ends. Give --marks end "
                '(in a map: marks = "end").'
            )
        own = period.parse(iso, self.tz, fold)
        seconds = period.span_seconds(span)
        if seconds < 86_400 and len(iso) >= 10:
            return (
                Period(own.start - seconds, own.start)
                if ending
                else Period(own.start, own.start + seconds)
            )
        moment = period.local(own.start, self.tz)
        if len(iso) < 10:
            if span != ("year" if len(iso) == 4 else "month"):
                raise InputError(f"'{iso}' is too coarse to mark a span of one {span}.")
            return own
        count = {"month": 1, "year": 12}.get(span)
        day, clock = moment.date(), moment.time()
        if count and not self._options.marks:
            day, clock = day.replace(day=1, month=day.month if count == 1 else 1), time()
        elif ending and len(iso) == 10 and not (count and day.day == 1):
            day += timedelta(days=1)  # a bare date ends with that day

        def edge(steps: int) -> int:
            days = 7 if span == "week" else seconds // 86_400
            moved: date = (
                period.add_months(day, steps * count)
                if count
                else day + timedelta(days=steps * days)
            )
            return int(datetime.combine(moved, clock, self.tz).timestamp())

        return Period(edge(-1), edge(0)) if ending else Period(edge(0), edge(1))

    def _noon(self, cell: str, day: str, rest: str) -> int | None:
        """Of a day on which the clocks do not change."""
        with suppress(InputError, ValueError):
            iso = self.iso(type(cell)(f"{day}12:00{rest}"))
            date_ = date.fromisoformat(iso[:10])
            whole = period.checked(period.days(date_, date_, self.tz), iso)
            if iso[10:] == "T12:00:00" and whole.end - whole.start == 86_400:
                return whole.start + 43_200
        return None

    def _quickly(self, cell: str) -> Period | None:
        """A logger's stamp, whose day and whose time of day have each been met many times."""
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
        if self._clocks and (found := self._quickly(cell)):
            return found
        if not self._form and not self._span and _ISO_START.match(cell):
            if isinstance(cell, DateCell):
                self.spellings.check_typed(cell)
            try:
                return period.parse(self.spellings.fiscal(cell) or cell, self.tz, fold)
            except (RepeatedHour, InDoubt):
                raise
            except InputError:
                pass
        iso = self.iso(cell)
        monthly = self._span != "month" or iso[7:] in ("-01", "-01T00:00:00")
        if self._span and "/" not in iso and (self.whole_column or (len(iso) >= 10 and monthly)):
            iso = self._steadied(iso)
            return period.checked(self._ending(iso) or self._spanned(iso, fold), iso)
        return period.parse(iso, self.tz, fold)

    def _ending(self, iso: str) -> Period | None:
        """An interval may end at the very time that the clocks skip, such as 02:00."""
        seconds = period.span_seconds(self._span)
        if (
            self._options.marks == "end"
            and seconds < 86_400
            and re.fullmatch(r"[0-9-]{10}T0[0-4]:00:00", iso)
        ):
            try:
                before, after = period.passes(datetime.fromisoformat(iso), self.tz)
            except ValueError:
                return None
            return Period(before - seconds, before) if before > after else None
        return None

    def read(
        self, cell: str, series: Hashable = None, line: int = 0, previous: Period | None = None
    ) -> Period:
        """A repeated hour is its first pass when `series` first has it, and then its second."""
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
        """As 02:45 to 02:00 does. The row from 02:45 to 03:00 is then the second pass."""
        return (
            when.end - when.start <= 3600
            and when.end % 1800 == 0
            and bool(datetime.fromtimestamp(when.end, self.tz).fold)
            and not datetime.fromtimestamp(when.start, self.tz).fold
        )

    def unsettled(self) -> list[tuple[int, InputError]]:
        """The lines of repeated hours that stood only once, so that their order settles nothing."""
        if self._options.repeated_hour:
            return []
        lone = (seen[0] for seen in self._passes.values() if len(seen) == 1)
        return [(line, doubt) for line, doubt in lone if doubt]

    def might_be_month(self, cell: str) -> bool:
        """A spreadsheet turns a typed month into its first day, in the local spelling."""
        if self._span or self._form or (_ISO_START.match(cell) and not isinstance(cell, DateCell)):
            return False
        return bool(re.fullmatch(r"[0-9-]{7}-01(T00:00:00)?", self.iso(cell)))
