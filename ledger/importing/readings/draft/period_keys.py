"""Drafts the [period] table of a map."""

import re
from collections import Counter
from datetime import UTC
from itertools import filterfalse, pairwise

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.problems import InDoubt, Settings
from ledger.importing.readings.draft.column_guesses import PREFIX, Guesses
from ledger.importing.readings.draft.keys import Keys
from ledger.importing.readings.maps import map_of
from ledger.importing.readings.periods import named_years, spellings
from ledger.importing.readings.periods.date_columns import DateColumns
from ledger.importing.tables.cells import DateCell
from ledger.importing.tables.table import Options
from ledger.importing.words.months import is_yearless
from ledger.importing.words.vocabulary import Kind

_DAY = 86_400
_YEAR = re.compile(r"(?<![0-9.,])(?:(?:19|20)[0-9]{2}|25[5-9][0-9])(?![0-9])")
_GUESSED = {
    "day_starts": "each date's rows run on past midnight",
    "format": "the year seems to come first: check this",
}
"""The doubts that the draft settles itself, each with its reason. It offers a choice for others."""


class Dates:
    """The keys that date a table's rows, and the period that they give each of its first rows."""

    def __init__(self, guess: Guesses, options: Options) -> None:
        self._guess, self.keys = guess, Keys()
        self._ending = Settings(marks="end")
        """The keys to give if each time closes its interval."""
        put, cells = self.keys.put, guess.cells[guess.dates[0]] or [""]
        put("column", [] if guess.across else list(map(guess.name, guess.dates)))
        put("time_column", guess.time is not None and guess.name(guess.time))
        put("end_column", list(map(guess.name, guess.ends)))
        put("span", guess.minutes and f"{guess.minutes}min", "intervals are numbered from 1")
        for key in ("dates", "timezone", "repeated_hour", "marks", "span"):
            put(key, getattr(options, key))
        put("format", "%d" * guess.has_days_across)
        if prefix := PREFIX.match(cells[0]):
            day_first = any(re.match(r"\D*(1[3-9]|[23][0-9])/", cell) for cell in cells)
            digits = "%Y" if len(cells[0].rpartition("/")[2]) == 4 else "%y"
            put("format", prefix[0] + ("%d/%m/" if day_first else "%m/%d/") + digits)
        # A row with no date shares the one above only if something else tells the two apart.
        is_told = len(guess.dates) > 1 or (guess.ticket, guess.time, guess.tag) != (None,) * 3
        has_gaps = any(len(guess.cells[at]) < len(guess.rows) for at in guess.dates)
        put("fill_down", is_told and has_gaps)
        if all(re.match(r"[0-9]{1,2}/[0-9]{1,2}/(5[5-9]|6[0-8])\b", cell) for cell in cells[:3]):
            put("calendar", "buddhist", "or else these years are far ahead: check this")
        self._years = self._add_year(cells[0])
        self.periods = self._date_rows()
        self._add_span([each for each in self.periods if each])

    def _add_year(self, first: str) -> list[str]:
        """Give a year to dates that have none. Return the years that the file names."""
        guess, keys, layout = self._guess, self.keys, self._guess.layout
        headed = list(filter(None, (named_years.year_in(layout.title(at)) for at in guess.values)))
        if len(set(headed)) > 1 and is_yearless(first):
            year = int(headed[0]) if headed[0].isdigit() else headed[0]
            keys.put("year", year, "a column headed by another year is read in that year")
            return headed
        has_year = not set(layout.headed(Kind.YEAR)).isdisjoint(guess.dates)
        if has_year or not (is_yearless(first) or re.fullmatch("[0-9]{1,2}", first)):
            return []
        about_rows = filterfalse(named_years.dates_the_printout, layout.titles)
        titles = " ".join([*about_rows, *map(layout.title, range(layout.width))])
        found = _YEAR.findall(titles) or _YEAR.findall(f"{layout.table.sheet} {layout.table.name}")
        keys.put("year", "", "the file does not say: fill it in")
        if (label := named_years.year_in(titles)) and not label.isdigit():
            keys.put("year", label, "from the title: check this")
        elif found:
            keys.put("year", int(found[0]), "from the title: check this")
            keys.choose(*(Settings(year=int(each)) for each in dict.fromkeys(found[:3])))
        return found

    def _settles(self, error: InputError) -> bool:
        """Add the keys that would settle an error, unless it has none or they have been added."""
        ways = error.ways if isinstance(error, InDoubt) else ()
        if not ways or (key := next(iter(ways[0]))) in self.keys.values:
            return False
        if key in _GUESSED:
            self.keys.put(key, ways[0][key], _GUESSED[key])
            self._ending = ways[-1] if key == "day_starts" else self._ending
        else:
            self.keys.choose(*ways)
        return True

    def _date_rows(self) -> list[Period | None]:
        """Date each row as the import would, and add the keys that this shows to be needed."""
        keys, guess, year = self.keys, self._guess, self.keys.values.get("year")
        given = keys.values | {"repeated_hour": "first", "timezone": ""}
        given |= ({"year": 2020} if year == "" else {}) | ({} if guess.minutes else {"span": ""})
        any_column = {"columns": {"column": 1, "parameter": "total"}}
        found = map_of({"across": guess.across, "period": given, **any_column}, "The draft")
        try:
            dates = DateColumns(guess.layout, found, found.options, UTC)
        except InputError as error:
            return self._date_rows() if self._settles(error) else [None] * len(guess.rows)
        periods: list[Period | None] = []
        for row in dates.ordinary_rows(guess.rows):
            try:
                periods.append(dates.periods.read(dates.text(row)))
            except InputError as error:
                if self._settles(error):
                    return self._date_rows()
                periods.append(None)
        if "timezone" not in keys.values and dates.zone:
            keys.put("timezone", dates.zone, "as the file says")
        if year is not None and "fiscal_start" not in keys.values:
            years = {period.day_of(each.start, UTC).year for each in periods if each}
            if dates.parts.first_month > 1 and len(years) > 1:
                keys.put("fiscal_start", dates.parts.first_month, "the months run on past December")
                if isinstance(year, int) and len(set(self._years)) < 2:
                    keys.choose({"year": year}, {"year": year - 1})  # a title may name either end
            elif year and isinstance(year, str):
                keys.choose(*spellings.FISCAL_STARTS)
                return self._date_rows()
        return periods

    def _add_span(self, periods: list[Period]) -> None:
        guess, starts = self._guess, sorted({each.start for each in periods})
        lengths = (end - start for start, end in periods)
        has_own = any(length > 1 and abs(length - _DAY) > 3600 for length in lengths)
        is_set = "span" in self.keys.values or guess.ticket in guess.headed(Kind.TICKET)
        if has_own or is_set or guess.ends or guess.day:
            return
        gaps = (b - a for a, b in pairwise(starts))
        steps = Counter(round(g / 300) * 300 if g > 450 else round(g / 60) * 60 for g in gaps)
        step, count = min(steps.most_common(), key=lambda s: (-s[1], s[0]), default=(0, 0))
        if steps and min(steps) >= 28 * _DAY and step <= 31 * _DAY:
            self.keys.put("span", "month")
        elif step == 7 * _DAY and guess.dates[0] in guess.headed(Kind.OTHER_SPAN):
            self.keys.put("span", "week")
        elif count * 2 >= len(starts) - 1 and 60 <= step <= _DAY:
            self.keys.put("span", "day" if step == _DAY else period.span_name(f"{step // 60}min"))

    def add_marks(self, has_counter: bool) -> None:
        """Settle whether times, or the dates of counts, weeks or bills, start or end a period."""
        guess, keys = self._guess, self.keys
        cells = [cell for row in guess.rows for cell in guess.when(row) if cell]
        are_days = all(isinstance(c, DateCell) and c.endswith("T00:00:00") for c in cells)
        is_timed = not are_days and any(p.end - p.start == 1 for p in self.periods if p)
        days = {period.local(each.start, UTC).day for each in self.periods if each}
        span = keys.values.get("span")
        is_one_end = span == "week" or (span == "month" and any(1 < day < 28 for day in days))
        if "marks" in keys.values or not (span if is_timed else has_counter or is_one_end):
            return
        columns, ending = {*guess.dates, guess.time}, self._ending
        hours = set(re.findall("(?<![0-9:])(2[45]):", " ".join(cells)))
        closes = hours == {"24"} or (guess.time is not None and "24" in guess.cells[guess.time])
        closes |= guess.is_toa5 or ending.get("day_starts") == "00:00"
        if closes or columns & {*guess.headed(Kind.END)}:
            keys.values |= ending
            keys.remarks["marks"] = "each time closes its interval"
        elif (is_timed or is_one_end) and columns & {*guess.headed(Kind.START)}:
            keys.put("marks", "start", "as the heading says")
        else:
            keys.choose({key: keys.values.get(key, "start") for key in ending}, ending)
