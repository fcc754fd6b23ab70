"""Drafts the [period] table of a map."""

import re
from collections import Counter
from datetime import UTC
from itertools import pairwise

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings.draft.column_guesses import PREFIX, Guesses
from ledger.importing.readings.draft.keys import Keys, Values
from ledger.importing.readings.maps import map_of
from ledger.importing.readings.periods import named_years, spellings
from ledger.importing.readings.periods.date_columns import DateColumns
from ledger.importing.readings.periods.day_edges import PastMidnight
from ledger.importing.readings.periods.months import is_yearless
from ledger.importing.readings.vocabulary import Kind
from ledger.importing.tables.cells import DateCell
from ledger.importing.tables.table import Options

_DAY = 86_400


class Dates:
    """The keys that date a table's rows, and the period that they give each of its first rows."""

    def __init__(self, guess: Guesses, options: Options) -> None:
        self._guess, self.keys, self._last_time = guess, Keys(), ""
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
        put(
            "fill_down",
            is_told and any(len(guess.cells[n]) < len(guess.rows) for n in guess.dates),
        )
        if all(re.match(r"[0-9]{1,2}/[0-9]{1,2}/(5[5-9]|6[0-8])\b", cell) for cell in cells[:3]):
            put("calendar", "buddhist", "or else these years are far ahead: check this")
        self._add_year(cells)
        self.periods = self._date_rows()
        self._add_span([each for each in self.periods if each])

    def _add_year(self, cells: list[str]) -> None:
        guess, keys, layout = self._guess, self.keys, self._guess.layout
        has_year = not set(layout.headed(Kind.YEAR)).isdisjoint(guess.dates)
        is_fiscal = all(map(spellings.fiscal_year, cells)) and (len(set(cells)) > 1 or has_year)
        headed = list(filter(None, (named_years.year_in(layout.title(at)) for at in guess.values)))
        self._names_several_years = len(set(headed)) > 1
        if len(set(headed)) > 1 and is_yearless(cells[0]):
            year = headed[0] if (is_fiscal := not headed[0].isdigit()) else int(headed[0])
            keys.put("year", year, "a column headed by another year is read in that year")
        elif not has_year and (is_yearless(cells[0]) or re.fullmatch("[0-9]{1,2}", cells[0])):
            about_rows = (
                each for each in layout.titles if not named_years.dates_the_printout(each)
            )
            titles = " ".join([*about_rows, *map(layout.title, range(layout.width))])
            pattern = re.compile(r"(?<![0-9.,])(?:19|20)[0-9]{2}(?![0-9])")
            found = pattern.findall(titles) or pattern.findall(
                f"{layout.table.sheet} {layout.table.name}"
            )
            keys.put("year", "", "the file does not say: fill it in")
            if found:
                keys.put("year", int(found[0]), "from the title: check this")
            if spellings.fiscal_year(label := named_years.year_in(titles)):
                keys.put("year", label, "from the title: check this")
            elif len(set(found)) > 1:
                self._names_several_years = True
                keys.choose(*(Values(year=int(each)) for each in dict.fromkeys(found[:3])))
        is_named = any(
            map(spellings.NAMED_YEAR.fullmatch, (cells[0], str(keys.values.get("year"))))
        )
        if is_named:
            keys.choose({"fiscal_named": "end"}, {"fiscal_named": "start"})
        if is_named or is_fiscal:
            keys.choose({"fiscal_start": 4}, {"fiscal_start": 7})

    def _date_rows(self) -> list[Period | None]:
        """Date each row as the import would, and add the keys that this shows to be needed."""
        keys, rows = self.keys, self._guess.rows
        given = keys.values | {"repeated_hour": "first", "timezone": ""}
        given |= {"year": given["year"] or 2020} if "year" in given else {}
        given |= {} if self._guess.minutes else {"span": ""}
        any_column = {"columns": {"column": 1, "parameter": "total"}}
        found = map_of({"across": self._guess.across, "period": given, **any_column}, "The draft")
        try:
            dates = DateColumns(self._guess.layout, found, found.options, UTC)
        except PastMidnight as error:
            if self._last_time:
                return [None] * len(rows)
            keys.put("day_starts", error.day_starts, "each date's rows run on past midnight")
            self._last_time = error.last
            return self._date_rows()
        periods: list[Period | None] = []
        for row in dates.ordinary_rows(rows):
            try:
                periods.append(dates.periods.read(dates.text(row)))
            except InputError as error:
                periods.append(None)
                if "year may come first" in str(error):
                    form = spellings.year_first_format(row[dates.at])
                    keys.put("format", form, "the year seems to come first: check this")
                    return self._date_rows()
                if "--dates" in str(error) and "dates" not in keys.values:
                    keys.choose({"dates": "dmy"}, {"dates": "mdy"})
                    return self._date_rows()
        if dates.zone and "timezone" not in keys.values:
            keys.put("timezone", dates.zone, "as the file says")
        if dates.parts.first_month > 1 and "fiscal_start" not in keys.values:
            keys.put("fiscal_start", dates.parts.first_month, "the months run on past December")
            if isinstance(year := keys.values["year"], int) and not self._names_several_years:
                keys.choose({"year": year}, {"year": year - 1})  # a title may name either end
        elif (
            spellings.fiscal_year(str(keys.values.get("year")))
            and "fiscal_start" not in keys.values
        ):
            keys.choose({"fiscal_start": 4}, {"fiscal_start": 7})
            return self._date_rows()
        return periods

    def _add_span(self, periods: list[Period]) -> None:
        guess, starts = self._guess, sorted({each.start for each in periods})
        has_own = any(
            1 < end - start < _DAY - 3600 or end - start > _DAY + 3600 for start, end in periods
        )
        is_set = "span" in self.keys.values or guess.ticket in guess.headed(Kind.TICKET)
        if has_own or is_set or guess.ends or guess.day:
            return
        gaps = (b - a for a, b in pairwise(starts))
        steps = Counter(
            round(gap / 300) * 300 if gap > 450 else round(gap / 60) * 60 for gap in gaps
        )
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
        is_timed = (
            any(each and each.end - each.start == 1 for each in self.periods) and not are_days
        )
        days = {period.local(each.start, UTC).day for each in self.periods if each}
        span = keys.values.get("span")
        is_one_end = span == "week" or (span == "month" and any(1 < day < 28 for day in days))
        if "marks" in keys.values or not (span if is_timed else has_counter or is_one_end):
            return
        columns, hours = (
            {*guess.dates, guess.time},
            set(re.findall("(?<![0-9:])(2[45]):", " ".join(cells))),
        )
        closes = hours == {"24"} or (guess.time is not None and "24" in guess.cells[guess.time])
        ending = Values(marks="end") | ({"day_starts": self._last_time} if self._last_time else {})
        if (
            closes
            or self._last_time == "00:00"
            or guess.is_toa5
            or columns & {*guess.headed(Kind.END)}
        ):
            keys.values |= ending
            keys.remarks["marks"] = "each time closes its interval"
        elif (is_timed or is_one_end) and columns & {*guess.headed(Kind.START)}:
            keys.put("marks", "start", "as the heading says")
        else:
            keys.choose({key: keys.values.get(key, "start") for key in ending}, ending)
