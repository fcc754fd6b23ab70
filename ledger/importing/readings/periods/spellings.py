"""Turns a date as it is written into ISO form. Its column decides which day `03/04/2020` is."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property

from ledger.errors import InputError
from ledger.events import period
from ledger.importing.problems import InDoubt, Settings
from ledger.importing.readings.periods import zones
from ledger.importing.tables.cells import DateCell, ErrorCell, narrow
from ledger.importing.words.months import is_weekday, month_numbers

_TIME = re.compile(
    r"(?:(?:[T\s,_]+|(?<=[0-9]{4}):|(?<=-[0-9]{2}-[0-9]{2})-)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?"
    r"\s*(?:([AP]\.? ?M\.?)|UHR|HRS?|H)?"
    r"\s*(Z|UTC|GMT|[+-][0-9]{2}:?[0-9]{2}|\+[01][0-9])?)$"
)
_OTHER_CLOCK = re.compile(r"(?<=[0-9] )([012]?[0-9])[.H]([0-5][0-9])(?:\.([0-5][0-9]))?$")
_EASTERN_CLOCK = re.compile(
    r" ?([0-9]{1,2})[时時点시](?: ?([0-9]{1,2})[分분])?(?: ?([0-9]{1,2})[秒초])?$"
)
_EASTERN_HALF = re.compile(r" ?(?:(上午|午前|오전)|下午|午後|오후) ?([0-9]{1,2}:[0-9:]{2,5})$")
_YEAR_LAST = re.compile(r" ([0-9]{1,2}:[0-9:]{2,5}) ([0-9]{4})$")
_COMPACT = re.compile(r"((?:19|20)[0-9]{6})[T_ ]?([012][0-9])([0-5][0-9])([0-5][0-9])?(Z?)")
_UNIX = re.compile(r"(1[0-9]{9})(?:[0-9]{3})?")
_RANGE = re.compile(r"\s+(?:/|TO|-|–|—)\s+|\s*[–—]\s*|\.\.")
_FILLERS = re.compile(
    r"(?<=[0-9])(ST|ND|RD|TH|ER)\b|\b(DE|OF|THÁNG|NĂM|NGÀY)\b"
    r"|(?<=[0-9]) ?[年月日년월일]|Г\.?$|พ\.ศ\."
)
_WORDS = re.compile(r"[0-9]+|[^0-9\s/,_()'’.-][^0-9\s/,_()'’-]*")
_THREE_NUMBERS = re.compile(
    r"(?<![0-9])([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]([0-9]{4}|[0-9]{2})(?![0-9])"
)
_TWO_YEARS = re.compile(r"(?i)\s*(FY\s*)?((?:[12][0-9])?[0-9]{2})\s*[-/–]\s*([0-9]{4}|[0-9]{2})\s*")
NAMED_YEAR = re.compile(r"(?i)\s*FY[ '’-]?((?:19|20)?[0-9]{2})\s*")
"""A fiscal year that is named by one calendar year."""
_ZONED = re.compile(r"(.*:[0-9]{2}(?: ?[AP]M)?) \(?([A-Z]{2,3}T|WIB|WITA|MSK|MES?Z)\)?")
_SERIAL = re.compile(r"[3-5][0-9]{4}([.,][0-9]+)?")
_SHAPES = {
    **{"Y": "y", "MY": "y", "YM": "y", "Mn": "y", "nY": "my", "Yn": "ym", "Ynn": "ymd"},
    **{"nMY": "dy", "MnY": "dy", "nMn": "dy", "Mnn": "dy", "YMn": "yd", "nnY": "dmy", "nnn": "dmy"},
}
"""What the numbers of a date stand for, by its shape: Y is four digits, n is one or two, and M is
the name of a month."""
_THAI = re.compile("[\u0e01-\u0e5b]")
_BUDDHIST_ERA = 543
FISCAL_STARTS: list[Settings] = [{"fiscal_start": 4}, {"fiscal_start": 7}]
Cells = Callable[[], Iterable[str]]


class Spelled(DateCell):
    """A date that was put together from several cells, year first."""


@dataclass(frozen=True)
class Calendar:
    """What a map says of its dates."""

    form: str = ""
    """A strptime format."""
    buddhist: bool = False
    fiscal_start: int = 0
    of_years: bool = False
    """The column is headed as one of years, so that even a lone 2009-10 is no month."""
    serials: bool = False
    """A number such as 44927 is a spreadsheet's count of days."""
    fiscal_named: str = ""
    """Whether 2021 is the "start" of FY2021, as in Japan, or its "end", as in India."""


def fiscal_year(cell: str) -> int | None:
    """The first year of a label such as 2021-22, FY21/22 or 2021-2022."""
    match = _TWO_YEARS.fullmatch(cell)
    if not match or not (match[1] or len(match[2]) == 4):
        return None
    first = int(match[2]) + 2000 * (len(match[2]) == 2)
    return first if int(match[3]) in (first + 1, (first + 1) % 100) else None


def _western(text: str) -> str:
    """In capitals, with the digits of any script as 0 to 9."""
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(c, c)) for c in narrow(text))
    return text.upper()


def _not_a_date(text: str) -> InputError:
    hint = " It may be a date formatted as a number." if _SERIAL.fullmatch(text) else ""
    message = f"'{text[:60]}' is not a date or period.{hint}"
    return InputError(f"{message} Write one like {period.FORMS}.")


def _time_last(text: str) -> str:
    """Rewrite an East Asian time, or one that the year follows, so that it ends the text."""
    if not text.isascii():
        text = _EASTERN_CLOCK.sub(lambda m: f" {m[1]}:{m[2] or 0:0>2}:{m[3] or 0:0>2}", text)
        text = _EASTERN_HALF.sub(lambda m: f" {m[2]} {'AM' if m[1] else 'PM'}", text)
    return _YEAR_LAST.sub(r" \2 \1", text) if text[-5:-4] == " " else text


def _with_colons(text: str) -> str:
    """Rewrite a time that is written as 10.30, 10h30 or 8 AM, in digits alone, or as Unix time."""
    if match := _COMPACT.fullmatch(text):
        return f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}{match[5]}"
    if match := _UNIX.fullmatch(text):
        return f"{datetime.fromtimestamp(int(match[1]), UTC):%Y-%m-%d %H:%M:%S}Z"
    match = _OTHER_CLOCK.search(text)
    if match and len(_WORDS.findall(text[: match.start()])) > 2:
        return f"{text[: match.start()]}{match[1]}:{match[2]}:{match[3] or '00'}"
    return re.sub(r"(?<= )([01]?[0-9]) ?([AP]M)$", r"\1:00 \2", text)


class Spellings:
    """Reads one column, whose cells `column` gives. `order` is dmy, mdy, or empty if not known."""

    def __init__(self, calendar: Calendar, order: str, column: Cells, tz: tzinfo | None) -> None:
        self._calendar, self._order, self._column, self._tz = calendar, order, column, tz
        self._days: dict[str, str] = {}

    @cached_property
    def _orders(self) -> dict[str, str]:
        """For each order of day and month, a date that can only be read in it."""
        found: dict[str, str] = {}
        for cell in self._column():
            for match in _THREE_NUMBERS.finditer(cell):
                if (int(match[1]) > 12) != (int(match[2]) > 12):
                    found.setdefault("dmy" if int(match[1]) > 12 else "mdy", match[0])
        return found

    @property
    def order(self) -> str:
        """As given, or as the column shows it."""
        return self._order or (min(self._orders) if len(self._orders) == 1 else "")

    @cached_property
    def _may_start_with_year(self) -> bool:
        """Whether dates such as 24/01/15 run through days in their last number, not years."""
        found = {m.groups() for cell in self._column() if (m := _THREE_NUMBERS.search(cell))}
        firsts, lasts = ({int(each[at]) for each in found} for at in (0, 2))
        return len(lasts) > max(4, len(firsts)) and max(lasts) <= 31 and min(firsts) > 12

    @cached_property
    def _words(self) -> set[str]:
        return {word for cell in set(self._column()) for word in _WORDS.findall(cell)}

    @cached_property
    def _of_fiscal_years(self) -> bool:
        labels = {cell for cell in self._column() if _TWO_YEARS.fullmatch(cell)}
        return all(map(fiscal_year, labels)) and (len(labels) > 1 or self._calendar.of_years)

    @cached_property
    def _serials_have_times(self) -> bool:
        return any(_SERIAL.fullmatch(c) and re.search("[.,]0*[1-9]", c) for c in self._column())

    @cached_property
    def _swapped(self) -> str:
        """Return a text cell that shows that a spreadsheet has swapped days and months.

        One that expects the other order turns days 1 to 12 into dates, and leaves the rest."""
        typed, texts = set(), {}
        for cell in self._column():
            with suppress(ValueError):
                if isinstance(cell, DateCell):
                    typed.add(date.fromisoformat(cell[:10]))
                elif match := _THREE_NUMBERS.search(cell):
                    month, day = sorted((int(match[1]), int(match[2])))
                    texts[date(self._year(match[3]), month, day)] = match[0]
        if not texts or any(each.day > 12 for each in typed):
            return ""
        back = {date(each.year, each.day, each.month) for each in typed}
        steps = [sum(each + timedelta(1) in days for each in days) for days in (typed, back)]
        ranges = [max({*days, *texts}) - min({*days, *texts}) for days in (typed, back)]
        closer = (-steps[1], ranges[1]) < (-steps[0], ranges[0])
        return next(iter(texts.values())) if closer else ""

    def _year(self, digits: str, thai: bool = False) -> int:
        """Return the Gregorian year. One such as 2567 is Buddhist, whatever the map says."""
        year = int(digits)
        if len(digits) > 2:
            return year - _BUDDHIST_ERA * (2443 <= year < 2700)
        if self._calendar.buddhist or (thai and year > 42):
            return year + 2500 - _BUDDHIST_ERA
        return year + (1900 if year >= 69 else 2000)

    def _order_of(self, text: str, first: int, second: int) -> str:
        """Return dmy or mdy, for a date that starts with these two numbers."""
        own = {"dmy" if first > 12 else "mdy": text} if max(first, second) > 12 else {}
        orders = {self._order: text} if self._order or first == second else self._orders or own
        if len(orders) == 1:
            return min(orders)
        why = f"the column has both {' and '.join(orders.values())}"
        raise InDoubt(
            f"'{text}' is ambiguous: it can be day/month or month/day, and "
            f"{why if orders else 'no other date shows which'}. Give --dates dmy or --dates "
            "mdy (in a map: dates).",
            {"dates": "dmy"},
            {"dates": "mdy"},
        )

    def _month(self, text: str, names: list[str]) -> int:
        found = month_numbers(" ".join(names))
        if len(found) > 1 and len(found := month_numbers(" ".join(names), self._words)) > 1:
            raise InDoubt(f"'{text}' is ambiguous: languages differ on which month that is.")
        if not found:
            raise _not_a_date(text)
        return min(found)

    def _day(self, text: str) -> str:
        """A year, month or day in ISO form."""
        words = _WORDS.findall(_FILLERS.sub(" ", text))
        if len(words) == 1 and re.fullmatch("[0-9]{8}", words[0]):
            words = [words[0][:4], words[0][4:6], words[0][6:]]
        digits = [word for word in words if word.isascii() and word.isdigit()]
        has_era = re.match("[A-Z][0-9]", text)  # as in R5.1.15, where R is no weekday
        for edge in (0, -1) if digits and not has_era else ():
            if 3 < len(words) < 7 and words[edge] not in digits and is_weekday(words[edge]):
                del words[edge]
        forms = {1: "n", 2: "n", 4: "Y"}
        letters = (forms.get(len(word), "?") if word in digits else "M" for word in words)
        if (shape := re.sub("M+", "M", "".join(letters))) not in _SHAPES or len(words) > 6:
            raise _not_a_date(text)
        written = dict(zip(_SHAPES[shape], digits, strict=True))
        year = self._year(written["y"], "M" in shape and bool(_THAI.search(text)))
        rest = [int(written[part]) for part in "md" if part in written]
        if "M" in shape:
            rest.insert(0, self._month(text, [word for word in words if word not in digits]))
        elif shape == "nnn" and not self._order and self._may_start_with_year:
            form = "%y{0}%m{0}%d".format(re.sub("[^/.-]", "", text)[:1] or "/")
            raise InDoubt(
                f"'{text}' is ambiguous: the last number changes most, so the year may come first. "
                f'If so, give format = "{form}" in a map; if not, --dates dmy.',
                {"format": form},
            )
        elif shape in ("nnY", "nnn"):
            rest = rest[::-1] if self._order_of(text, rest[1], rest[0]) == "mdy" else rest
        return "-".join([f"{year:04}", *(f"{each:02}" for each in rest)])

    def _zoned(self, iso: str, word: str, tz: tzinfo) -> str:
        """Check a zone's abbreviation against the zone, and use it to settle a repeated hour."""
        try:
            wall = datetime.fromisoformat(iso.replace("T24:00", "T23:59"))
        except ValueError:
            return iso
        passes = [wall.replace(tzinfo=tz, fold=fold) for fold in (0, 1)]
        named = zones.offsets_named(word, tz, wall.year)
        fitting = [each for each in passes if each.utcoffset() in named]
        if not fitting:
            raise InDoubt(
                f"{word} is not the time of {self._tz} on {iso[:10]}. Name the file's zone or its "
                "offset with --timezone (in a map: timezone)."
            )
        return iso if len(fitting) > 1 else fitting[0].isoformat()

    def _moment(self, text: str) -> str:
        zoned = (text[-1:] > "9" or text.endswith(")")) and _ZONED.fullmatch(text)
        if zoned and zoned[2] != "GMT":
            iso = self._moment(zoned[1])
            return self._zoned(iso, zoned[2], self._tz) if self._tz else iso
        text = _time_last(text)
        if ":" not in text and (self._calendar.serials or not _UNIX.fullmatch(text)):
            text = _with_colons(text)
        clock = _TIME.search(text)
        day = text[: clock.start()] if clock else text
        if self._calendar.serials and _SERIAL.fullmatch(day):
            timed = not clock and self._serials_have_times
            after = timedelta(seconds=round(float(day.replace(",", ".")) * 86_400))
            day = (datetime(1899, 12, 30) + after).isoformat()[: 19 if timed else 10]
        else:
            day = self._days.get(day) or self._days.setdefault(day, self._day(day))
        if clock is None:
            return day
        hour = int(clock[1]) % 12 + 12 * (clock[4][0] == "P") if clock[4] else int(clock[1])
        zone = re.sub("UTC|GMT", "Z", clock[5]) if clock[5] else ""
        zone += ":00" * (len(zone) == 3)
        return f"{day}T{hour:02}:{clock[2]}:{clock[3] or '00'}{zone}"

    def _formatted(self, text: str) -> str:
        form = self._calendar.form
        late = re.search(r"\b24:00(:00)?$", text) if "%H" in form else None
        western = text.replace("24:00", "00:00") if late else text
        if self._calendar.buddhist and "%Y" in form:  # before parsing, for the leap day's sake
            western = re.sub(r"\b2[4-6][0-9]{2}", lambda y: str(self._year(y[0])), western, count=1)
        try:
            moment = datetime.strptime(western, form)
            year = self._year(f"{moment:%y}" if "%y" in form else f"{moment.year:04}")
            moment = moment.replace(year=year, microsecond=0)
        except (ValueError, re.error):
            raise InputError(f"'{text[:60]}' is not a date in the map's format {form}.") from None
        if late and "%z" not in form:
            return f"{moment.date().isoformat()}T24:00:00"
        if re.search("%[HI]", form):
            return (moment + timedelta(days=bool(late))).isoformat()
        length = 10 if re.search("%[dj]", form) else 7 if re.search("%[mbB]", form) else 4
        return moment.isoformat()[:length]

    def named_year(self, cell: str) -> int | None:
        """The year in which a fiscal year such as FY2021 starts."""
        if not (match := NAMED_YEAR.fullmatch(cell)):
            return None
        straddles, named = self._calendar.fiscal_start > 1, self._calendar.fiscal_named
        if straddles and not named:
            raise InDoubt(
                f"{cell.strip()} may start or end in that year. Under [period], give "
                'fiscal_named = "start" or fiscal_named = "end".',
                *(Settings(fiscal_named=each) for each in ("end", "start")),
            )
        return self._year(match[1]) - (straddles and named == "end")

    def fiscal(self, cell: str) -> str:
        """The months of a fiscal year, if the cell is one."""
        first = fiscal_year(cell) if len(cell) < 16 and not isinstance(cell, DateCell) else None
        if first is None and (first := self.named_year(cell)) is None:
            return ""
        if re.fullmatch(r"\s*[0-9]{4}.(0[1-9]|1[0-2])\s*", cell) and not self._of_fiscal_years:
            return ""
        start, first = self._calendar.fiscal_start, self._year(str(first))
        if start:
            return f"{first}-{start:02}/{first + (start > 1)}-{(start - 2) % 12 + 1:02}"
        if re.fullmatch(r"[0-9]{4}/[0-9]{4}", cell.strip()) and not self._of_fiscal_years:
            return ""  # the interface's own spelling of two whole years
        raise InDoubt(
            f"'{cell.strip()}' looks like a fiscal year. Give the month that it starts in, in a "
            'map: fiscal_start = 4 for April. If it is a month, give format = "%Y-%m".',
            *FISCAL_STARTS,
        )

    def check_typed(self, cell: DateCell) -> None:
        may_be_swapped = cell[5:7] != cell[8:10] and "01" <= cell[8:10] <= "12"
        if may_be_swapped and not isinstance(cell, Spelled) and self._swapped:
            raise InDoubt(
                f"The column mixes date cells with text such as {self._swapped}, so a spreadsheet "
                f"has probably swapped day and month in {cell[:10]}. Import the logger's own "
                "file, or type these dates again."
            )

    def iso(self, cell: str) -> str:
        """Return a cell's date, time or period in ISO form."""
        if isinstance(cell, ErrorCell):
            raise InputError(cell.cause)
        text = " ".join(cell.split())
        if self._calendar.form and not isinstance(cell, DateCell):
            return self._formatted(text)
        if isinstance(cell, DateCell):
            self.check_typed(cell)
        elif months := self.fiscal(text):
            return months
        text = re.sub(r"^([0-9]{4})\.0$", r"\1", _western(text))
        sides = _RANGE.split(text[:101])
        if len(sides) == 1 and text.count("/") % 2:
            slashes = [at for at, letter in enumerate(text) if letter == "/"]
            middle = slashes[len(slashes) // 2]
            halves = [text[:middle], text[middle + 1 :]]
            dated = min(map(len, halves)) > 3 and all(re.search("[0-9]", h) for h in halves)
            dated = dated and not _FILLERS.fullmatch(halves[0].split()[0])
            sides = halves if len(slashes) > 1 or dated else sides
        if len(sides) > 2 or len(text) > 100:
            raise _not_a_date(text)
        return "/".join(self._moment(side.strip()) for side in sides)


def is_date(cell: str, calendar: Calendar | None = None) -> bool:
    """Whether the cell has the shape of a date, right or wrong, ambiguous or not."""
    try:
        return bool(Spellings(calendar or Calendar(), "dmy", tuple, None).iso(cell))
    except InputError as error:
        return isinstance(error, InDoubt)
