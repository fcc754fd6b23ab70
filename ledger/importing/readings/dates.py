"""Dates and times as plants write them. The column decides which day `03/04/2020` is."""

import re
from collections.abc import Callable, Hashable, Iterable
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period, RepeatedHour
from ledger.importing.tables.cells import DateCell, narrow
from ledger.importing.tables.table import Options

_MONTH_NAMES = (
    "january janeiro enero janvier januar",
    "february fevereiro febrero février februar",
    "march março marzo mars märz mrz",
    "april abril avril",
    "may maio mayo mai",
    "june junho junio juin juni",
    "july julho julio juillet juli",
    "august agosto août",
    "september setembro septiembre septembre",
    "october outubro octubre octobre oktober",
    "november novembro noviembre novembre",
    "december dezembro diciembre décembre dezember",
)
_TIME = re.compile(
    r"(?:[T\s,]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]0+)?)?\s*([AP]M)?\s*(Z|UTC|[+-][0-9]{2}:?[0-9]{2})?)$"
)
_RANGE = re.compile(r"\s+(?:/|TO|-|–|—)\s+|\s*[–—]\s*|\.\.")
_WEEKDAY = re.compile(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,?\s+")
_FILLERS = re.compile(r"(?<=[0-9])(ST|ND|RD|TH)\b|\bDE\b|[年月日]")
_THREE_NUMBERS = re.compile(
    r"(?<![0-9])([0-9]{1,2})[/.-]([0-9]{1,2})[/.-](?:[0-9]{4}|[0-9]{2})(?![0-9])"
)
_ISO_START = re.compile(r"[0-9]{4}(-|/[0-9]{4}|$)")
_REMEMBERED = 250_000


def _month(word: str) -> int | None:
    word = word.lower()
    found = {
        at
        for at, names in enumerate(_MONTH_NAMES, 1)
        for name in names.split()
        if name.startswith(word)
    }
    return found.pop() if len(found) == 1 and len(word) >= 3 else None


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (1900 if int(digits) >= 69 else 2000)


def _not_a_date(text: str) -> InputError:
    serial = (
        " It may be a date whose cell is formatted as a number."
        if re.fullmatch(r"[3-5][0-9]{4}(\.[0-9]+)?", text)
        else ""
    )
    return InputError(
        f"'{text[:60]}' is not a date or period.{serial} Write one like {period.FORMS}."
    )


class Periods:
    """Reads one column. `column` gives its cells; `form` is a strptime format, if there is one."""

    def __init__(
        self,
        options: Options,
        tz: tzinfo,
        column: Callable[[], Iterable[str]] = tuple,
        form: str = "",
        whole_column: bool = False,
    ) -> None:
        self.whole_column = whole_column
        """Whether the span holds for every cell, as in a map, or only for those that it can."""
        self._options, self._column, self._form = options, column, form
        self.tz = period.zone(options.timezone) if options.timezone else tz
        self._span = options.span and period.span_name(options.span)
        self.known: dict[str, Period] = {}
        """Cells already read. A repeated hour is never among them."""
        self._passes: dict[tuple[Hashable, int], list[tuple[int, InputError]]] = {}
        self._first: dict[tuple[Hashable, int], int] = {}

    @cached_property
    def _orders(self) -> dict[str, str]:
        """For each order of day and month, a date that can only be read in it."""
        found: dict[str, str] = {}
        for cell in self._column():
            for match in _THREE_NUMBERS.finditer(cell):
                if (int(match[1]) > 12) != (int(match[2]) > 12):
                    found.setdefault("dmy" if int(match[1]) > 12 else "mdy", match[0])
        return found

    def _day_and_month(self, text: str, first: int, second: int) -> tuple[int, int]:
        order = self._options.dates
        if not order and first != second:
            orders = self._orders or (
                {"dmy" if first > 12 else "mdy": text} if max(first, second) > 12 else {}
            )
            if len(orders) != 1:
                why = (
                    f"the column has both {' and '.join(orders.values())}"
                    if orders
                    else "no other date shows which"
                )
                raise InputError(
                    f"'{text}' is ambiguous: it can be day/month or month/day, and {why}. "
                    "Give --dates dmy or --dates mdy (in a map: format)."
                )
            order = next(iter(orders))
        return (second, first) if order == "mdy" else (first, second)

    def _calendar(self, text: str) -> str:
        """A year, month or day in ISO form."""
        words = re.findall(
            r"[0-9]+|[^\W\d_]+",
            _FILLERS.sub(" ", _WEEKDAY.sub("", text)),
        )
        digits: list[str] = [word for word in words if word.isascii() and word.isdigit()]
        names = [_month(word) for word in words if word not in digits]
        shape = "".join(
            {1: "n", 2: "n", 4: "Y", 8: "8"}.get(len(w), "?") if w in digits else "M" for w in words
        )
        if None in names:
            raise _not_a_date(text)
        month = names[0] if names else 0
        if shape == "Y":
            return digits[0]
        if shape == "8":
            return f"{digits[0][:4]}-{digits[0][4:6]}-{digits[0][6:]}"
        if shape in ("MY", "YM", "Mn"):
            return f"{_year(digits[0])}-{month:02}"
        if shape in ("nY", "Yn"):
            return f"{digits[shape.index('Y')]}-{int(digits[shape.index('n')]):02}"
        if shape in ("nMY", "MnY", "nMn", "Mnn"):
            return f"{_year(digits[1])}-{month:02}-{int(digits[0]):02}"
        if shape in ("YMn", "Ynn"):
            return f"{digits[0]}-{month or int(digits[1]):02}-{int(digits[-1]):02}"
        if shape in ("nnY", "nnn"):
            day, month = self._day_and_month(text, int(digits[0]), int(digits[1]))
            return f"{_year(digits[2])}-{month:02}-{day:02}"
        raise _not_a_date(text)

    def _moment(self, text: str) -> str:
        clock = _TIME.search(text)
        if clock is None:
            return self._calendar(text)
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "PM") if clock[4] else int(clock[1])
        zone = (clock[5] or "").replace("UTC", "Z")
        return (
            f"{self._calendar(text[: clock.start()])}T{hour:02}:{clock[2]}:{clock[3] or '00'}{zone}"
        )

    def _formatted(self, text: str) -> str:
        late = re.search(r"\b24:00(:00)?$", text) if "%H" in self._form else None
        try:
            moment = datetime.strptime(text.replace("24:00", "00:00") if late else text, self._form)
        except (ValueError, re.error):
            raise InputError(
                f"'{text[:60]}' is not a date in the map's format {self._form}."
            ) from None
        if re.search("%[HI]", self._form):
            return (moment + timedelta(days=bool(late))).isoformat()
        return moment.isoformat()[
            : 10 if re.search("%[dj]", self._form) else 7 if re.search("%[mbB]", self._form) else 4
        ]

    def iso(self, cell: str) -> str:
        """The cell in the interface's own spelling."""
        text = " ".join(cell.split())
        if self._form and not isinstance(cell, DateCell):
            return self._formatted(text)
        text = re.sub(r"^([0-9]{4})\.0$", r"\1", narrow(text).upper())
        if len(text) > 100:
            raise _not_a_date(text)
        sides = _RANGE.split(text)
        if len(sides) == 1 and text.count("/") % 2:
            slashes = [at for at, letter in enumerate(text) if letter == "/"]
            middle = slashes[len(slashes) // 2]
            halves = [text[:middle], text[middle + 1 :]]
            sides = (
                halves
                if len(slashes) > 1
                or (min(map(len, halves)) > 3 and all(re.search("[0-9]", h) for h in halves))
                else sides
            )
        if len(sides) > 2:
            raise _not_a_date(text)
        return "/".join(self._moment(side.strip()) for side in sides)

    def _spanned(self, iso: str, fold: int | None) -> Period:
        """The interval that one stamp stands for."""
        span, ending = self._span, self._options.marks == "end"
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

    def _parse(self, cell: str, fold: int | None) -> Period:
        if not self._form and not self._span and _ISO_START.match(cell):
            try:
                return period.parse(cell, self.tz, fold)
            except RepeatedHour:
                raise
            except InputError:
                pass
        iso = self.iso(cell)
        monthly = self._span != "month" or iso[7:] in ("-01", "-01T00:00:00")
        if self._span and "/" not in iso and (self.whole_column or (len(iso) >= 10 and monthly)):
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
            if len(self.known) >= _REMEMBERED:
                self.known.clear()
            self.known[cell] = found
        return found

    def unsettled(self) -> list[tuple[int, InputError]]:
        """The lines of repeated hours that stood only once, so that their order settles nothing."""
        if self._options.repeated_hour:
            return []
        return [seen[0] for seen in self._passes.values() if len(seen) == 1]

    def is_date(self, cell: str) -> bool:
        """Whether the cell has the shape of a date, right or wrong, ambiguous or not."""
        try:
            return bool(Periods(Options(dates="dmy"), self.tz, form=self._form).iso(cell))
        except InputError:
            return False

    def might_be_month(self, cell: str) -> bool:
        """A spreadsheet turns a typed month into its first day, in the local spelling."""
        if self._span or self._form or (_ISO_START.match(cell) and not isinstance(cell, DateCell)):
            return False
        return bool(re.fullmatch(r"[0-9-]{7}-01(T00:00:00)?", self.iso(cell)))
