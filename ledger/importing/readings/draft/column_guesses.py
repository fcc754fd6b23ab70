"""Guesses what each column of a table holds, from its first rows: dates, times, values, tags."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import islice, pairwise, takewhile, zip_longest

from ledger.errors import InputError
from ledger.importing.problems import attempt
from ledger.importing.readings.periods import interval_columns, spellings
from ledger.importing.readings.periods.date_columns import as_above
from ledger.importing.readings.periods.date_parts import CLOCKS
from ledger.importing.readings.personal_data import looks_personal
from ledger.importing.readings.shape.layout import Layout, find_layout, find_layout_across, text_of
from ledger.importing.readings.values import stated_units
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.readings.values.stated_units import is_value
from ledger.importing.tables.cells import Row, loose, split_unit
from ledger.importing.tables.table import Table
from ledger.importing.words.months import is_yearless, month_in
from ledger.importing.words.vocabulary import Kind, Label, is_running_time, label

PREFIX = re.compile(r"[^\W\d]{1,3}[-_](?=[0-9]{1,2}/)")
_ROWS_FOR_TAGS = 100_000
_PART_FORMS = {
    Kind.YEAR: r"(FY ?)?[0-9]{2,4}([-/][0-9]{2,4})?",
    Kind.MONTH: r"[01]?[0-9]|\D{3,24}(20[0-9]{2})?|20[0-9]{2}-[01][0-9]",
    Kind.DAY: "[0-3]?[0-9]",
    Kind.HOUR: "[0-2]?[0-9]",
    Kind.MINUTE: "[0-5]?[0-9]",
}
_SERIAL = r"[34][0-9]{4}([.,][0-9]+)?|1[0-9]{9}([0-9]{3})?|20[0-9]{10}([0-9]{2})?"
"""A spreadsheet's count of days, Unix time, or a date and time in digits alone."""
_CLOCK = re.compile(f"{CLOCKS.pattern}|[012]?[0-9][hH][0-5][0-9]|[01]?[0-9] ?[AaPp][Mm]")
_DAY = re.compile("0?[1-9]|[12][0-9]|3[01]")
_ROW_NUMBERS = "record recordno no nr sno slno srno id row ean timems"


def is_date(cell: str) -> bool:
    if looks_numeric(cell):
        return bool(re.fullmatch(r"(19|20|25)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]", cell.strip()))
    return spellings.is_date(PREFIX.sub("", cell, count=1)) or is_yearless(cell)


def _runs_across(table: Table) -> bool:
    """Whether a row has more dates, with values under them, than any column has."""
    rows = [row[:400] for _, row in table.head(40)]
    dates = [[cell if is_date(cell) else "" for cell in row] for row in rows]
    down = max((len({*column} - {""}) for column in zip_longest(*dates, fillvalue="")), default=0)
    for at, dated in enumerate(dates):
        under = (zip(dated, row, strict=False) for row in rows[at + 1 : at + 4])
        valued = {date for pairs in under for date, cell in pairs if date and is_value(cell)}
        if len(valued) > 1 and len({*dated} - {""}) > down:
            return True
    return False


def _days_run_across(table: Table) -> bool:
    """Whether a row numbers the days of a month that a title names, and no cell has a date."""
    rows = [row for _, row in table.head(12)]
    for at, row in enumerate(rows):
        days = [int(cell) for cell in row[1:] if _DAY.fullmatch(cell)]
        if len(days) > 5 and days == list(range(1, len(days) + 1)) and not is_value(row[0]):
            is_named = any(map(month_in, (table.sheet, *map(text_of, rows[:at]))))
            return is_named and not any(is_date(cell) for each in rows[at:] for cell in each)
    return False


def _layout(table: Table) -> Layout:
    """Look for dates with values, then for dates alone, and then for numbered days or months."""
    for counted in (False, True):
        with suppress(InputError):
            return find_layout(table, is_date, counted=counted)
    return find_layout(table, lambda cell: bool(re.fullmatch("[0-9]{1,14}", cell.strip())))


class Guesses:
    """The columns of one table by what they hold. Each is counted from 0."""

    def __init__(self, table: Table) -> None:
        self.has_days_across = _days_run_across(table)
        self.across = self.has_days_across or _runs_across(table)
        heads = (lambda cell: bool(_DAY.fullmatch(cell))) if self.has_days_across else is_date
        self.layout = layout = find_layout_across(table, heads) if self.across else _layout(table)
        self.is_toa5 = any(title.startswith("TOA5") for title in layout.titles)
        """Whether the file is from a Campbell Scientific logger, whose times mark ends."""
        rows = [row for row in layout.sample if max(map(label, row)) < Label.WHOLE]
        self.rows = [row for row in rows if any(map(is_value, row))] or rows or layout.sample
        columns = zip(*self.rows, strict=True)
        self.cells = [[cell.strip() for cell in each if not as_above(cell)] for each in columns]
        dated, clocks = self._holding(is_date), self._holding(_CLOCK.fullmatch)
        clocks += self._holding(r"[012]?[0-9]\.[0-5][05]", Kind.CLOCK) if not clocks else []
        durations = [at for at in clocks if is_running_time(layout.title(at))]
        self.dates = self._dates(dated)
        """The column of the date, or those of its parts."""
        self.time, self.minutes = self._time([at for at in clocks if at not in durations])
        """The column of the time of day. If it numbers a day's intervals, their length too."""
        ending = [at for at in self.headed(Kind.END) if at not in (*self.dates, self.time)]
        self.ends = [at for each in (dated, clocks) for at in [n for n in ending if n in each][:1]]
        self.day = None if self.across else self._intervals()
        """The columns of a day's intervals, and their length in seconds."""
        self.minus = self._subtractions()
        """A column that is to be subtracted, by the column that it is taken from."""
        self._repeats = len(set(map(self.when, self.rows))) < len(self.rows)
        taken = {*self.dates, *dated, *clocks, self.time, *(self.day[0][1:] if self.day else ())}
        free = (at for at in range(len(self.cells)) if at not in taken)
        self.personal = [at for at in free if looks_personal(layout.title(at), self.cells[at])]
        """The columns that look like personal data. The draft quotes none of their cells."""
        taken |= {at for at in self.personal if not self._may_be_tags(at)}
        self.values = self._values(taken | set(self.minus.values()))
        self.texts = [n for n, c in enumerate(self.cells) if c and n not in {*taken, *self.values}]
        self.ticket = self._ticket()
        """The column that tells the loads, shifts or samples of one day apart."""
        self.tag = self._tag()
        """The column that says what each row is of, in a file that has several things."""

    def headed(self, *kinds: Kind) -> list[int]:
        """The columns that have cells, and a heading of these kinds with no unit."""
        found = self.layout.headed(*kinds)
        return [at for at in found if self.cells[at] and not self.layout.measure(at)]

    def _holding(self, test: Callable[[str], object] | str, *kinds: Kind) -> list[int]:
        """The columns in which most cells pass a test, or match a pattern."""
        passes = re.compile(test).fullmatch if isinstance(test, str) else test
        columns = self.headed(*kinds) if kinds else range(len(self.cells))
        found = ((at, self.cells[at][:50]) for at in columns)
        return [at for at, cells in found if sum(map(bool, map(passes, cells))) * 2 > len(cells)]

    def _subtractions(self) -> dict[int, int]:
        """Pair a gross weight with its tare, or a closing count with its opening, if no column
        has the net. Of a first and a second weight, the larger is the gross."""
        titles = list(enumerate(map(self.layout.title, range(self.layout.width))))

        def headed(words: str) -> list[int]:
            return [at for at, title in titles if re.search(rf"(?i)\b({words})\b", title)]

        gross = self.layout.headed(Kind.GROSS) + headed("closing(?! stock)")
        tare = self.layout.headed(Kind.TARE) + headed("opening")
        if len(both := headed("(1st|first|2nd|second) (weight|wt)")) == 2 and not gross:
            sizes = {at: [(len(cell), cell) for cell in self.cells[at][:1]] for at in both}
            tare, gross = ([at] for at in sorted(both, key=sizes.__getitem__))
        return {gross[0]: tare[0]} if gross and tare and not headed("nett?o?|净重") else {}

    def _may_be_tags(self, at: int) -> bool:
        """Whether a column headed "Name" repeats a few texts, as a logger's channels do."""
        return loose(self.layout.title(at)) == "name" and 2 * self._distinct(at) <= len(self.rows)

    def _distinct(self, at: int) -> int:
        return len(set(self.cells[at]))

    def when(self, row: Row) -> tuple[str, ...]:
        return tuple(row[at] for at in (*self.dates, self.time) if at is not None)

    def _dates(self, dated: list[int]) -> list[int]:
        numbered = set(self.headed(Kind.TICKET)) - set(self.headed(Kind.DATE))
        dated = [at for at in dated if at not in numbered] or dated  # "I-12" may be an invoice
        of_paper = {*self.headed(Kind.DOCUMENT), *self.headed(Kind.END)}
        dated = [at for at in dated if at not in of_paper] or dated  # a bill follows its supply
        whole = [at for at in dated if not is_yearless(self.cells[at][0])]
        parts = [self._holding(form, kind)[:1] for kind, form in _PART_FORMS.items()]
        run = [each[0] for each in takewhile(bool, parts if parts[0] else parts[1:])]
        if len(run) > 1 and set(whole) <= set(run):
            return run
        most = max(map(self._distinct, whole), default=0)
        finest = [at for at in whole if self._distinct(at) * 2 > max(most, 2)]
        in_order = (finest, whole, dated, parts[2], parts[1], parts[0], self._holding(_SERIAL))
        return next(filter(None, in_order), [0])[:1]

    def _time(self, clocks: list[int]) -> tuple[int | None, int]:
        if any(re.search(r"[0-9]:", c) and "00:00" not in c for c in self.cells[self.dates[0]]):
            return None, 0  # the date's own cells give the time
        if clocks:
            return clocks[0], 0
        days = self._distinct(self.dates[0])
        for at in self._holding("[0-9]{1,3}"):
            counts = [int(cell) for cell in self.cells[at] if re.fullmatch("[0-9]{1,3}", cell)]
            slots = max(counts) // 48 * 48
            is_day = slots in (48, 96, 144, 288) and max(counts) in (slots, slots + slots // 24)
            restarts = counts.count(1) > 1 or at in self.headed(Kind.INTERVAL) or days == 1
            is_run = set(counts) == set(range(1, max(counts) + 1)) and days <= counts.count(1) + 1
            if is_day and restarts and is_run and at not in self.headed(Kind.TICKET):
                return at, 1440 // slots
        hours = [at for at in self._holding("[0-2]?[0-9]", Kind.HOUR) if at not in self.dates]
        return hours[0] if hours and days * 2 <= len(self.rows) else None, 0

    def _intervals(self) -> tuple[range, int] | None:
        for at in range(len(self.layout.headings)):
            run, step = interval_columns.run_from(self.layout, at)
            if not step and len(run) in (24, 25, 48, 50, 96, 100, 144, 288):
                step = interval_columns.DAY // (len(run) // 24 * 24)
            if len(run) > 1 and step and not interval_columns.DAY % step:
                return run, step
        return None

    def _values(self, taken: set[int | None]) -> list[int]:
        kinds = (Kind.TICKET, Kind.SHIFT, Kind.QUALITY, Kind.STATUS, Kind.SAMPLE, Kind.FACTOR)
        names = enumerate(loose(parts[0]) if parts else "" for parts in self.layout.headings)
        taken |= {*self.headed(*kinds), *(at for at, name in names if name in _ROW_NUMBERS.split())}
        free = ((at, cells[:200]) for at, cells in enumerate(self.cells) if at not in taken)
        found = [at for at, cells in free if sum(map(is_value, cells)) * 2 >= max(len(cells), 1)]
        return [at for at in found if not self._counts_up(at)] or found

    def _counts_up(self, at: int) -> bool:
        """Whether a column counts up by one and has no unit, and so holds tickets."""
        cells = self.cells[at]
        if self.layout.measure(at) or not all(re.fullmatch("[0-9]{1,12}", c) for c in cells):
            return False
        steps = {int(b) - int(a) for a, b in pairwise(cells)}
        return self._repeats and len(cells) > 2 and steps == {1}

    def _ticket(self) -> int | None:
        found = self.headed(Kind.TICKET)
        if self._repeats:
            serials = self._holding(r"\w{0,4}-?[0-9]+")
            # A sample has a number. "Inlet" and "Outlet" say what it is of, and so are tags.
            samples = self._holding(".*[0-9].*|.{1,2}", Kind.SAMPLE)
            named = [*self.headed(Kind.SHIFT, Kind.VEHICLE), *samples]
            found += [at for at in named if at not in self.headed(Kind.TAG)]
            found += [at for at in serials if self._distinct(at) == len(self.rows) > 2]
        return next((at for at in found if at in self.texts), None)

    def _tag(self) -> int | None:
        others = {self.ticket, *self.headed(Kind.QUALITY, Kind.STATUS, Kind.PARTY)}
        found = [at for at in self.texts if 1 < self._distinct(at) <= 50 and at not in others]
        found = [at for at in found if not all(map(stated_units.in_cell, self.cells[at]))]
        periods = len(set(map(self.when, self.rows)))
        # Without a ticket, a column that differs within most periods names different things.
        pairs = {at: len({(self.when(row), row[at]) for row in self.rows}) for at in found}
        often = [at for at in found if pairs[at] * 2 > periods * 3 and self.ticket is None]
        return next(iter([at for at in found if at in self.headed(Kind.TAG)] or often), None)

    def channels(self) -> list[list[str]]:
        """Group the tag's texts. Those that take turns under one first word are one channel."""
        if (tag := self.tag) is None:
            return [[]]
        times: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        for _, row in islice(self.layout.body(), _ROWS_FOR_TAGS):
            text = row[tag].strip()
            is_header = text == self.layout.title(tag) or text_of(row) in self.layout.numbering
            if text and not is_header and label(text) < Label.WHOLE:
                times[text].add(self.when(row))
        groups: dict[str, list[str]] = defaultdict(list)
        for text in list(times)[:50]:
            group = groups[text.split()[0]]
            units = set(map(stated_units.in_tag, (text, *group)))
            is_apart = len(units) > 1 or any(times[text] & times[other] for other in group)
            (groups[text] if is_apart else group).append(text)
        return list(groups.values())

    def name(self, at: int) -> str | int:
        """The shortest way to name a column that is likely to hold for the next file too."""
        parts, whole = self.layout.parts(at), [self.layout.title(at)]
        for text in (*parts, *whole) if self.is_toa5 else whole:
            if split_unit(text)[0] and attempt(self.layout.find, text) == at:
                return text
        return at + 1
