"""What a table's columns hold, judged from its first rows: dates, times, values, tags."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, pairwise
from math import isclose

from ledger.errors import InputError
from ledger.importing.readings.mapped.across import across
from ledger.importing.readings.periods import intervals, spellings
from ledger.importing.readings.periods.date_columns import CLOCKS, as_above
from ledger.importing.readings.periods.months import is_yearless
from ledger.importing.readings.shape.layout import Layout, layout_of
from ledger.importing.readings.values import stated
from ledger.importing.readings.values.numbers import looks_numeric, split_number
from ledger.importing.readings.vocabulary import Kind, Label, label
from ledger.importing.tables.cells import Row
from ledger.importing.tables.header import loose, split_unit
from ledger.importing.tables.table import Table

_ROWS_LOOKED_AT = 2000
PREFIX = re.compile(r"[^\W\d]{1,3}[-_](?=[0-9]{1,2}/)")
_SERIAL = re.compile(r"[34][0-9]{4}([.,][0-9]+)?")
_STAMP = re.compile("1[0-9]{9}([0-9]{3})?|20[0-9]{10}([0-9]{2})?")
"""Unix time, or a date and time in digits alone. A ticket may look the same."""
_NUMBERING = re.compile(r"(record|recordno|no|nr|sno|slno|srno|id|row|ean|timems)?")


def is_date(cell: str) -> bool:
    if looks_numeric(cell):
        return bool(re.fullmatch(r"(19|20|25)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]", cell.strip()))
    return spellings.is_date(PREFIX.sub("", cell, count=1)) or is_yearless(cell)


def is_value(cell: str) -> bool:
    return looks_numeric(cell) or bool(stated.in_cell(split_number(cell)[1]))


def _runs_across(table: Table) -> bool:
    """A row of several dates is a row of periods only if the row below has values under them."""
    head = [row for _, row in table.head(12)]
    for row, below in pairwise(head):
        dated = [at for at, cell in enumerate(row) if is_date(cell)]
        if any(map(is_date, below)) and any(map(looks_numeric, row)) and dated:
            return False
        if len({row[at] for at in dated}) > 1 + any(map(is_date, below)):
            return not any(is_date(below[at]) for at in dated if at < len(below)) and (
                len(dated) > 2 or all(at < len(below) and is_value(below[at]) for at in dated)
            )
    return False


class Survey:
    def __init__(self, table: Table) -> None:
        self.across = _runs_across(table)
        self.layout = across(table, is_date, self._layout) if self.across else self._layout(table)
        width = self.layout.width
        rows = [row[:width] for _, row in islice(self.layout.body(width), _ROWS_LOOKED_AT)]
        self.rows = [
            row
            for row in rows
            if any(map(is_value, row)) and not any(label(cell) >= Label.WHOLE for cell in row)
        ] or rows
        self.cells = [
            [row[at].strip() for row in self.rows if not as_above(row[at])] for at in range(width)
        ]

    @staticmethod
    def _layout(table: Table) -> Layout:
        with suppress(InputError):
            return layout_of(table, is_date=is_date)
        return layout_of(
            table, is_date=lambda cell: bool(re.fullmatch("[0-9]{1,14}", cell.strip()))
        )

    def _mostly(self, at: int, pattern: re.Pattern[str] | str) -> bool:
        cells = self.cells[at][:50]
        return sum(bool(re.fullmatch(pattern, cell)) for cell in cells) * 2 > len(cells)

    def headed(self, kind: Kind) -> list[int]:
        return [
            at for at, cells in enumerate(self.cells) if cells and kind.heads(self.layout.title(at))
        ]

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
        parts = [
            next(
                (
                    at
                    for at in self.headed(kind)
                    if self._mostly(at, pattern) and not self.layout.measure(at)
                ),
                None,
            )
            for kind, pattern in (
                (Kind.YEAR, r"(FY ?)?[0-9]{2,4}([-/][0-9]{2,4})?"),
                (Kind.MONTH, r"[01]?[0-9]|\D{3,24}(20[0-9]{2})?|20[0-9]{2}-[01][0-9]"),
                (Kind.DAY, "[0-3]?[0-9]"),
                (Kind.HOUR, "[0-2]?[0-9]"),
                (Kind.MINUTE, "[0-5]?[0-9]"),
            )
        ]
        found = [*parts, None]
        found = (
            found[: found.index(None)] if parts[0] is not None else found[1 : found.index(None, 1)]
        )
        if len(found) > 1 and not set(whole) - set(found):
            return [at for at in found if at is not None]
        named = [at for at in (parts[2], parts[0]) if at is not None]
        serials = [
            at
            for at in range(len(self.cells))
            if self._mostly(at, _SERIAL) or self._mostly(at, _STAMP)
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

    def is_summed(self, at: int) -> bool:
        """Whether a row with no date sums the values above it, as no counter's would."""
        run: list[float] = []
        for _, row in islice(self.layout.body(self.layout.width), _ROWS_LOOKED_AT):
            with suppress(ValueError):
                value, when = float(row[at].replace(",", "")), row[self.dates[0]]
                if looks_numeric(when) or is_date(when):
                    run.append(value)
                elif sum(map(bool, run)) > 1 and isclose(sum(run), value):
                    return True
                else:
                    run.clear()
        return False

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
        for kind in (Kind.TICKET, Kind.SHIFT, Kind.QUALITY, Kind.STATUS):
            others |= {at for at in self.headed(kind) if not self.layout.measure(at)}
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
        """Whole numbers that count up by one and have no unit are tickets, under any heading."""
        cells = self.cells[at]
        if self.layout.measure(at) or not all(re.fullmatch("[0-9]{1,12}", c) for c in cells):
            return False
        is_shared = len(set(map(self.stamp, self.rows))) < len(self.rows)
        return (
            is_shared and len(cells) > 2 and all(int(b) - int(a) == 1 for a, b in pairwise(cells))
        )

    @cached_property
    def texts(self) -> list[int]:
        taken = {*self.values, *self._of_time, *(self.day[0] if self.day else ())}
        return [at for at, cells in enumerate(self.cells) if cells and at not in taken]

    def stamp(self, row: Row) -> tuple[str, ...]:
        return tuple(row[at] for at in (*self.dates, self.time) if at is not None)

    @cached_property
    def ticket(self) -> int | None:
        """The column that tells the loads or shifts of one day apart."""
        repeats = len(set(map(self.stamp, self.rows))) < len(self.rows)
        kinds = (Kind.TICKET, Kind.SHIFT, Kind.VEHICLE) if repeats else (Kind.TICKET,)
        headed = [at for kind in kinds for at in self.headed(kind) if at in self.texts]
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
            rows[self.stamp(row)].append(row)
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
        """The tag's texts. Those that take turns under one first word, as tariffs do, are one."""
        if (tag := self.tag) is None:
            return [[]]
        stamps: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        for _, row in islice(self.layout.body(self.layout.width), 50 * _ROWS_LOOKED_AT):
            if (
                row[tag].strip() not in ("", self.layout.title(tag))
                and label(row[tag]) < Label.WHOLE
            ):
                stamps[row[tag].strip()].add(self.stamp(row))
        groups: dict[str, list[str]] = defaultdict(list)
        for text in list(stamps)[:50]:
            group = groups[text.split()[0]]
            is_apart = any(
                stamps[text] & stamps[other] or stated.in_tag(text) != stated.in_tag(other)
                for other in group
            )
            (groups[text] if is_apart else group).append(text)
        return list(groups.values())

    def name(self, at: int) -> str | int:
        """The shortest way to name a column that is likely to hold for the next file too."""
        parts: Sequence[str] = self.layout.headings[at] if at < len(self.layout.headings) else []
        whole = [self.layout.title(at)]
        for text in (*parts, *whole) if len(parts) > 2 or self.is_toa5 else whole:
            with suppress(InputError):
                if split_unit(text)[0] and self.layout.find(text) == at:
                    return text
        return at + 1

    @property
    def is_toa5(self) -> bool:
        """Campbell Scientific's loggers stamp each record at the end of its interval."""
        return any(title.startswith("TOA5") for title in self.layout.titles)

    def commonest(self, at: int) -> str:
        return Counter(self.cells[at]).most_common(1)[0][0]
