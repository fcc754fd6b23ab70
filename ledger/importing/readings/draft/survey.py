"""Guesses what each column of a table holds, from its first rows: dates, times, values, tags."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from itertools import islice, pairwise, zip_longest

from ledger.errors import InputError
from ledger.importing.readings.periods import intervals, spellings
from ledger.importing.readings.periods.date_columns import CLOCKS, PARTS, as_above
from ledger.importing.readings.periods.months import is_yearless
from ledger.importing.readings.shape.layout import Layout, find_layout, find_layout_across
from ledger.importing.readings.values import stated
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.readings.values.stated import is_value
from ledger.importing.readings.vocabulary import Kind, Label, label
from ledger.importing.tables.cells import Row
from ledger.importing.tables.header import loose, split_unit
from ledger.importing.tables.table import Table

PREFIX = re.compile(r"[^\W\d]{1,3}[-_](?=[0-9]{1,2}/)")
_ROWS_FOR_TAGS = 100_000
_PART_FORMS = (
    r"(FY ?)?[0-9]{2,4}([-/][0-9]{2,4})?",
    r"[01]?[0-9]|\D{3,24}(20[0-9]{2})?|20[0-9]{2}-[01][0-9]",
    *("[0-3]?[0-9]", "[0-2]?[0-9]", "[0-5]?[0-9]"),
)
_SERIAL = re.compile(r"[34][0-9]{4}([.,][0-9]+)?")
_DIGITS_ONLY = re.compile("1[0-9]{9}([0-9]{3})?|20[0-9]{10}([0-9]{2})?")
"""Unix time, or a date and time in digits alone. A ticket may look the same."""
_NUMBERING = re.compile(r"(record|recordno|no|nr|sno|slno|srno|id|row|ean|timems)?")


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


def _layout(table: Table) -> Layout:
    """Look for dates with values, then for dates alone, and then for numbered days or months."""
    for counted in (False, True):
        with suppress(InputError):
            return find_layout(table, is_date, counted=counted)
    return find_layout(table, lambda cell: bool(re.fullmatch("[0-9]{1,14}", cell.strip())))


class Survey:
    def __init__(self, table: Table) -> None:
        self.across = _runs_across(table)
        self.layout = find_layout_across(table, is_date) if self.across else _layout(table)
        rows = [row for row in self.layout.sample if max(map(label, row)) < Label.WHOLE]
        self.rows = [row for row in rows if any(map(is_value, row))] or rows or self.layout.sample
        self.cells = [
            [cell.strip() for cell in column if not as_above(cell)]
            for column in zip(*self.rows, strict=True)
        ]

    def _mostly(self, at: int, pattern: re.Pattern[str] | str) -> bool:
        cells = self.cells[at][:50]
        return sum(bool(re.fullmatch(pattern, cell)) for cell in cells) * 2 > len(cells)

    def headed(self, *kinds: Kind) -> list[int]:
        return [at for at in self.layout.headed(*kinds) if self.cells[at]]

    @cached_property
    def _dated(self) -> list[int]:
        return [
            at for at, c in enumerate(self.cells) if sum(map(is_date, c[:50])) * 2 > len(c[:50])
        ]

    @cached_property
    def _clocks(self) -> list[int]:
        return [
            at
            for at in range(len(self.cells))
            if self._mostly(at, CLOCKS)
            or self._mostly(at, "[012]?[0-9][hH][0-5][0-9]")
            or (
                Kind.CLOCK.heads(self.layout.title(at))
                and len(self.layout.title(at).split()) == 1
                and self._mostly(at, r"[012]?[0-9]\.[0-5][05]")
            )
        ]

    @cached_property
    def dates(self) -> list[int]:
        """The column of the date, or those of its parts."""
        whole = [at for at in self._dated if not is_yearless(self.cells[at][0])]
        fitting = (
            [
                at
                for at in self.headed(kind)
                if self._mostly(at, form) and not self.layout.measure(at)
            ]
            for kind, form in zip(PARTS, _PART_FORMS, strict=True)
        )
        parts = [next(iter(each), None) for each in fitting]
        found = [*parts, None]
        found = (
            found[: found.index(None)] if parts[0] is not None else found[1 : found.index(None, 1)]
        )
        if len(found) > 1 and not set(whole) - set(found):
            return [at for at in found if at is not None]
        named = [at for at in (parts[2], parts[1], parts[0]) if at is not None]
        serials = [
            at
            for at in range(len(self.cells))
            if self._mostly(at, _SERIAL) or self._mostly(at, _DIGITS_ONLY)
        ]
        changing = [at for at in whole if len(set(self.cells[at])) > 1]
        fine = [
            at
            for at in changing
            if len(set(self.cells[at])) * 2 > max(len(set(self.cells[o])) for o in changing)
        ]
        return (fine or whole or self._dated or named or serials or [0])[:1]

    @property
    def _is_timed(self) -> bool:
        """Whether the date's own cells give the time, other than a spreadsheet's midnight."""
        return any(re.search(r"[0-9]:", c) and "00:00" not in c for c in self.cells[self.dates[0]])

    @cached_property
    def numbered(self) -> tuple[int, int] | None:
        """The column that numbers each day's intervals from 1, and their length in minutes."""
        if self._is_timed or self._clocks:
            return None
        for at, cells in enumerate(self.cells):
            title = self.layout.title(at)
            if at in self.dates or self.layout.measure(at) or Kind.TICKET.heads(title):
                continue
            counts = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,3}", cell)]
            if len(counts) < len(cells) * 0.9 or set(counts) != set(range(1, len(set(counts)) + 1)):
                continue
            days = len(set(self.cells[self.dates[0]]))
            for slots in (48, 96, 144, 288):
                is_day = len(set(counts)) in (slots, slots + slots // 24)
                restarts = counts.count(1) > 1 or Kind.INTERVAL.heads(title) or days == 1
                if is_day and restarts and days <= counts.count(1) + 1:
                    return at, 1440 // slots
        return None

    @cached_property
    def time(self) -> int | None:
        if self._is_timed:
            return None
        if self._clocks:
            return self._clocks[0]
        if self.numbered:
            return self.numbered[0]
        hours = [at for at in self.headed(Kind.HOUR) if self._mostly(at, "[0-2]?[0-9]")]
        repeats = len(set(self.cells[self.dates[0]])) * 2 <= len(self.rows)
        return next((at for at in hours if repeats and at not in self.dates), None)

    @cached_property
    def ends(self) -> list[int]:
        headed = [at for at in self.headed(Kind.END) if at not in (*self.dates, self.time)]
        days = [at for at in headed if at in self._dated][:1]
        return days + [at for at in headed if at in self._clocks][:1]

    @cached_property
    def day(self) -> tuple[range, int] | None:
        """The columns of a day's intervals, and their length in seconds."""
        for at in range(len(self.layout.headings)):
            run, step = intervals.run_from(self.layout, at)
            if not step and len(run) in (24, 25, 48, 50, 96, 100, 144, 288):
                step = intervals.DAY // (len(run) // 24 * 24)
            if len(run) > 1 and step and not intervals.DAY % step and not self.across:
                return run, step
        return None

    @cached_property
    def _of_time(self) -> set[int]:
        return {
            *self.dates,
            *self.ends,
            *self._dated,
            *self._clocks,
            *([] if self.time is None else [self.time]),
        }

    @cached_property
    def tare(self) -> tuple[int, int] | None:
        """A gross weight and its tare, or a closing count and its opening, if there is no net."""
        gross, tare, net = (
            [at for at in range(len(self.cells)) if re.search(words, self.layout.title(at), re.I)]
            for words in (r"\b(gross|brutt?o?|closing)\b", r"\b(tar[ea]|opening)\b", r"\bnett?o?\b")
        )
        return (gross[0], tare[0]) if gross and tare and not net else None

    @cached_property
    def values(self) -> list[int]:
        others = self._of_time | {*(self.day[0][1:] if self.day else ()), *(self.tare or ())[1:]}
        kinds = (Kind.TICKET, Kind.SHIFT, Kind.QUALITY, Kind.STATUS, Kind.SAMPLE, Kind.FACTOR)
        others |= {at for at in self.headed(*kinds) if not self.layout.measure(at)}
        names = [loose(parts[0]) if parts else "-" for parts in self.layout.headings]
        others |= {at for at, name in enumerate(names) if name and _NUMBERING.fullmatch(name)}
        found = [
            at
            for at, cells in enumerate(self.cells)
            if at not in others
            and cells
            and sum(map(is_value, cells[:200])) * 2 >= len(cells[:200])
        ]
        return [at for at in found if not self._numbers_rows(at)] or found

    def _numbers_rows(self, at: int) -> bool:
        """Whether a column counts up by one and has no unit, and so holds tickets."""
        cells = self.cells[at]
        if self.layout.measure(at) or not all(re.fullmatch("[0-9]{1,12}", c) for c in cells):
            return False
        is_shared = len(set(map(self.when, self.rows))) < len(self.rows)
        return (
            is_shared and len(cells) > 2 and all(int(b) - int(a) == 1 for a, b in pairwise(cells))
        )

    @cached_property
    def texts(self) -> list[int]:
        taken = {*self.values, *self._of_time, *(self.day[0] if self.day else ())}
        return [at for at, cells in enumerate(self.cells) if cells and at not in taken]

    def when(self, row: Row) -> tuple[str, ...]:
        return tuple(row[at] for at in (*self.dates, self.time) if at is not None)

    @cached_property
    def ticket(self) -> int | None:
        """The column that tells the loads or shifts of one day apart."""
        repeats = len(set(map(self.when, self.rows))) < len(self.rows)
        kinds = (Kind.TICKET, *(Kind.SHIFT, Kind.VEHICLE, Kind.SAMPLE) * repeats)
        headed = [at for at in self.headed(*kinds) if at in self.texts]
        serial = [
            at
            for at in self.texts
            if repeats
            and self._mostly(at, r"\w{0,4}-?[0-9]+")
            and len(set(self.cells[at])) == len(self.rows) > 2
        ]
        return next(iter(headed or serial), None)

    @cached_property
    def tag(self) -> int | None:
        """The column that says what each row is of, in a file that has several things."""
        rows: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        for row in self.rows:
            rows[self.when(row)].append(row)
        judging = {*self.headed(Kind.QUALITY), *self.headed(Kind.STATUS), self.ticket}
        several = {
            at: sum(len({row[at] for row in same}) > 1 for same in rows.values())
            for at in self.texts
            if 1 < len(set(self.cells[at])) <= 50
            and at not in (*judging, *self.headed(Kind.PARTY))
            and not all(map(stated.in_cell, self.cells[at]))
        }
        named = [at for at in several if at in self.headed(Kind.TAG)]
        often = [
            at for at, count in several.items() if count * 2 > len(rows) and self.ticket is None
        ]
        return next(iter(named or often), None)

    def channels(self) -> list[list[str]]:
        """Group the tag's texts. Those that take turns under one first word are one channel."""
        if (tag := self.tag) is None:
            return [[]]
        times: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        for _, row in islice(self.layout.body(), _ROWS_FOR_TAGS):
            if (
                row[tag].strip() not in ("", self.layout.title(tag))
                and label(row[tag]) < Label.WHOLE
            ):
                times[row[tag].strip()].add(self.when(row))
        groups: dict[str, list[str]] = defaultdict(list)
        for text in list(times)[:50]:
            group = groups[text.split()[0]]
            is_apart = any(
                times[text] & times[other] or stated.in_tag(text) != stated.in_tag(other)
                for other in group
            )
            (groups[text] if is_apart else group).append(text)
        return list(groups.values())

    def name(self, at: int) -> str | int:
        """The shortest way to name a column that is likely to hold for the next file too."""
        parts, whole = self.layout.parts(at), [self.layout.title(at)]
        for text in (*parts, *whole) if self.is_toa5 else whole:
            with suppress(InputError):
                if split_unit(text)[0] and self.layout.find(text) == at:
                    return text
        return at + 1

    @property
    def is_toa5(self) -> bool:
        """Whether the file is from a Campbell Scientific logger, whose times mark ends."""
        return any(title.startswith("TOA5") for title in self.layout.titles)
