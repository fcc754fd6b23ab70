"""Parse periods such as 2023-03 into seconds since 1970, and format them again."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from importlib import resources
from typing import NamedTuple
from zoneinfo import ZoneInfo

from calculators.errors import nearest
from ledger.errors import InputError
from ledger.events.base import EARLIEST, LATEST

FORMS = "2023, 2023-03, 2023-03-14, 2023-03-17/2023-04-16 or 2023-03-14T10:00/2023-03-14T11:00"
_CALENDAR = re.compile(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?")
_DATE_TIME = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.0+)?)? ?"
    r"(Z|[+-][0-9]{2}(:?[0-9]{2})?)?"
)
_SPAN_WORDS = {
    **dict.fromkeys(("hour", "hourly", "h", "1h"), "hour"),
    **dict.fromkeys(("day", "daily", "d", "1d"), "day"),
    **dict.fromkeys(("week", "weekly"), "week"),
    **dict.fromkeys(("month", "monthly"), "month"),
    **dict.fromkeys(("year", "yearly", "annual"), "year"),
}
_LOGGED = re.compile("/".join([r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}"] * 2))
_EPOCH, _SECOND, _DAY = datetime(1970, 1, 1), timedelta(seconds=1), timedelta(days=1)


class Period(NamedTuple):
    """A span of time from `start` up to, but not including, `end`, in seconds since 1970."""

    start: int
    end: int


class RepeatedHour(InputError):
    """Raised for a wall-clock time that occurred twice, when nothing says which is meant."""


@cache
def zone(name: str) -> tzinfo:
    """Look up an IANA zone or a fixed offset. Zones come from the packaged database, so that
    every machine agrees."""
    if match := re.fullmatch(r"(?:UTC)?([+-])(0[0-9]|1[0-4]):?([0-5][0-9])", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3]))
        return timezone(offset if match[1] == "+" else -offset, name)
    names = resources.files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()
    for known in names:
        if known.lower() == name.lower():
            with resources.files("tzdata").joinpath("zoneinfo", *known.split("/")).open("rb") as f:
                return ZoneInfo.from_file(f, key=known)
    raise InputError(f"The time zone '{name}' is not an IANA name. {nearest(name, names)}")


@lru_cache(maxsize=4096)
def midnight(day: date, tz: tzinfo) -> int:
    return int(datetime.combine(day, time(), tz).timestamp())


def days(first: date, last: date, tz: tzinfo) -> Period:
    return Period(midnight(first, tz), midnight(last + _DAY, tz))


@lru_cache(maxsize=4096)
def months(year: int, first: int, last: int, tz: tzinfo) -> Period:
    after = date(year + last // 12, last % 12 + 1, 1)
    return Period(midnight(date(year, first, 1), tz), midnight(after, tz))


@lru_cache(maxsize=4096)
def calendar_year(year: int, tz: tzinfo) -> Period:
    return months(year, 1, 12, tz)


def add_months(day: date, count: int) -> date:
    """The same day of a later month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    last = date(year + (month + 1) // 12, (month + 1) % 12 + 1, 1) - _DAY
    return last.replace(day=min(day.day, last.day))


@lru_cache(maxsize=4096)
def day_of(instant: int, tz: tzinfo) -> date:
    return local(instant, tz).date()


def local(instant: int, tz: tzinfo) -> datetime:
    return (_EPOCH.replace(tzinfo=UTC) + timedelta(seconds=instant)).astimezone(tz)


def passes(wall: datetime, tz: tzinfo) -> tuple[int, int]:
    """Convert a wall-clock time to two instants, by the offsets before and after a clock change.

    They are equal for an ordinary time. The first is earlier for a time that occurred twice, and
    later for one that was skipped.
    """
    if wall.tzinfo:
        return (int(wall.timestamp()),) * 2
    return int(wall.replace(tzinfo=tz).timestamp()), int(
        wall.replace(tzinfo=tz, fold=1).timestamp()
    )


def between(first: datetime, last: datetime | None, tz: tzinfo, fold: int | None = None) -> Period:
    """Make the period between two wall-clock times, or a one-second period if `last` is None.

    If `first` occurred twice, `fold` picks the first occurrence (0) or the second (1).
    """
    early, late = passes(first, tz)
    if early > late:
        raise InputError(
            f"{first:%Y-%m-%d %H:%M} did not occur in {tz}: the clocks went forward. "
            "Give the logger's own offset, as in 2023-03-26T02:30+01:00."
        )
    ends = (early + 1, late + 1) if last is None else passes(last, tz)
    if last is not None and early < late and ends[0] < ends[1] and ends[0] <= early:
        return Period(early, ends[1])  # only one reading of it runs forward
    if early < late and fold is None:
        raise RepeatedHour(
            f"{first:%Y-%m-%d %H:%M} occurred twice in {tz}, as the clocks went back. Add its "
            f"offset, as in {first.replace(tzinfo=tz).isoformat(timespec='minutes')}, or import "
            "with --repeated-hour first or second, or with --timezone for a fixed offset."
        )
    if early < late and last is not None and last.tzinfo is None:
        start = late if fold else early
        inside = last - first <= timedelta(seconds=late - early)
        return Period(start, start + int((last - first).total_seconds()) if inside else ends[1])
    return Period(late if fold else early, ends[1] if fold and early < late else ends[0])


def _calendar(text: str, tz: tzinfo) -> Period | None:
    match = _CALENDAR.fullmatch(text)
    if match is None:
        return None
    year, month, day = (int(part) if part else None for part in match.groups())
    assert year is not None
    if month is None:
        return calendar_year(year, tz)
    if day is None:
        return months(year, month, month, tz)
    return days(date(year, month, day), date(year, month, day), tz)


def _date_time(text: str) -> datetime | None:
    if not _DATE_TIME.fullmatch(text):
        return None
    text = text[:16] + text[16:].replace(" ", "")
    if text[11:16] == "24:00":
        return datetime.fromisoformat(f"{text[:11]}00{text[13:]}") + _DAY
    return datetime.fromisoformat(text)


def checked(period: Period, text: str) -> Period:
    if period.end <= period.start:
        raise InputError(f"The period '{text}' does not end after it starts.")
    if period.start < EARLIEST or period.end > LATEST:
        raise InputError(f"The period '{text}' lies outside the years 1900 to 2199.")
    return period


@lru_cache(maxsize=1024)
def _unambiguous_instant(text: str, tz: tzinfo) -> int | None:
    """Convert a local time to an instant, or return None if it is invalid or falls in a clock
    change. It is cached because in a log each row ends as another starts."""
    try:
        wall = datetime.fromisoformat(text)
    except ValueError:
        return None
    offset = tz.utcoffset(wall)
    if offset is None or offset != tz.utcoffset(wall.replace(fold=1)):
        return None
    return (wall - _EPOCH - offset) // _SECOND


def parse(text: str, tz: tzinfo, fold: int | None = None) -> Period:
    if _LOGGED.fullmatch(text):
        since, until = _unambiguous_instant(text[:16], tz), _unambiguous_instant(text[17:], tz)
        if since is not None and until is not None:
            return checked(Period(since, until), text)
    first, slash, last = (part.strip() for part in text.upper().partition("/"))
    try:
        opening, closing = _calendar(first, tz), _calendar(last if slash else first, tz)
        if opening and closing:
            return checked(Period(opening.start, closing.end), text)
        start, end = _date_time(first), _date_time(last)
        if start and (end or not slash):
            return checked(between(start, end, tz, fold), text)
    except (ValueError, OverflowError) as error:
        raise InputError(f"The period '{text}' is not a real date: {error}.") from None
    raise InputError(f"'{text[:60]}' is not a period. Write one like {FORMS}.")


def parse_day(text: str | date) -> date:
    if isinstance(text, date):
        return text
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"'{text[:60]}' is not a date. Write it like 2023-03-14.") from None


def span_name(text: str) -> str:
    """Normalise a logging interval to its stored spelling: 15min, hour, day, week, month or
    year."""
    word = text.lower().replace(" ", "")
    if match := re.fullmatch(r"([1-9][0-9]{0,3})(min|minutes?|h|hours?)", word):
        minutes = int(match[1]) * (60 if match[2][0] == "h" else 1)
        return "hour" if minutes == 60 else f"{minutes}min"
    if word in _SPAN_WORDS:
        return _SPAN_WORDS[word]
    raise InputError(f"'{text}' is not an interval. Give 15min, hour, day, week, month or year.")


def span_seconds(name: str) -> int:
    """Return the most seconds that an interval of this name can last."""
    hours = {"hour": 1, "day": 25, "week": 169, "month": 745, "year": 8785}
    return hours[name] * 3600 if name in hours else int(name.removesuffix("min")) * 60


def _format_time(moment: datetime) -> str:
    text = moment.isoformat(timespec="seconds" if moment.second else "minutes")
    repeated = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return text if repeated else text[: 19 if moment.second else 16]


@lru_cache(maxsize=4096)
def label(start: int, end: int, tz: tzinfo) -> str:
    """Format a period in the shortest way that `parse` reads back as the same period."""
    first, after = local(start, tz), local(end, tz)
    if end - start == 1:
        return _format_time(first)
    if (start, end) != (midnight(first.date(), tz), midnight(after.date(), tz)):
        return f"{_format_time(first)}/{_format_time(after)}"
    if (start, end) == calendar_year(first.year, tz):
        return str(first.year)
    if (start, end) == months(first.year, first.month, first.month, tz):
        return f"{first:%Y-%m}"
    last = after.date() - _DAY
    return str(last) if last == first.date() else f"{first.date()}/{last}"
