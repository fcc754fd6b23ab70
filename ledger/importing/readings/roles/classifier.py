"""Telling a file's totals from its readings, by what a row holds as well as by its label.

- A row with a ticket like the others' is a reading, even from a supplier named Total.
- Any other row is held back if it has a label such as "Total", has no date, or is unlike the rest.
- Once the rest are read, it is a total if it is their sum, or if its label leaves no doubt.
- A row that could be either is refused, and the user settles it with skip or keep.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from itertools import chain
from operator import itemgetter
from statistics import median, median_low
from typing import NamedTuple

from calculators.arithmetic import EXACT
from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings import vocabulary
from ledger.importing.readings.pending.account import CheckedTotal, Reason
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.roles.sums import Sum, Sums, size_of
from ledger.importing.readings.vocabulary import Label, label
from ledger.importing.tables.cells import Row
from ledger.importing.tables.header import first_cell

_DIGIT = re.compile("[0-9]")
_LETTER = re.compile(r"[^\x00-@]")
_PART = re.compile(r"[0-9]++|[^\W0-9]++")
_LONG_NUMBERED = re.compile(r"(?:[^0-9\n]*+[0-9][^\n]*+\n)*+")
_ONE_LETTER = re.compile(r"[^\W\dΣ]|[IVX]+")
NAME = "name"
"""The form of a ticket that has no number."""
SKIP_OR_KEEP = (
    "If it is a total, give --skip {0}; if it is a reading, give --keep {0} (in a map: skip, keep)."
)


def form_of(ticket: str) -> str:
    """Tickets of one series have one form. A count of them has another."""
    if not _DIGIT.search(ticket):
        return "letter" if _ONE_LETTER.fullmatch(ticket) else NAME
    return re.sub(r"[^\W\d]+", "a", re.sub("[0-9]+", "9", ticket))


class Amount(NamedTuple):
    """What a held row has in one column of totals."""

    entry: str
    column: str
    value: Decimal
    unit: str
    cells: int = 1
    """How many readings a row of this column gives."""


@dataclass
class Held:
    line: int
    row: Row
    when: Period | None = None
    """None if it has no date that can be read."""
    label: Label = Label.NONE
    has_ticket: bool = False
    lacks_ticket: bool = False
    """The others have a ticket, or a shift, and this row has none like theirs."""
    odd_ticket: bool = False
    """It has a number where the others have a ticket, but is unlike them: "2 loads", "T1-T2"."""
    is_full: bool = False
    """It fills each cell that the others fill, and its label stands among names."""
    in_remarks: bool = False
    """Its label is in a column that the others leave empty."""
    borrowed_date: bool = False
    error: InputError | None = None
    form: str = ""
    """Of an odd ticket."""


class Marks:
    """What the ordinary rows of a table look like, so that the others stand out."""

    def __init__(
        self,
        sample: Sequence[Row],
        texts: Iterable[int],
        ticket: int | None = None,
        parties: Collection[int] = (),
        summing: Collection[tuple[int, str]] = (),
    ) -> None:
        """`texts` are the columns that may hold a label, and `parties` those that name firms.
        `summing` are columns and texts that are known to mark a total."""
        self._texts, self._ticket = list(texts), ticket
        self._parties, self._summing = parties, summing
        self._usual = {
            (at, cell)
            for at in self._texts
            for cell, count in Counter(row[at] for row in sample).items()
            if count * 3 > len(sample) * 2 and label(cell)
        }
        ordinary = [row for row in sample if not self._labels(row)]
        cells = {at: [row[at].strip() for row in ordinary] for at in self._texts}
        self._filled = {at for at, each in cells.items() if all(each)}
        self._names = {
            at
            for at in self._filled
            if not any(map(_DIGIT.search, cells[at]))
            and median(map(len, cells[at] or ["name"])) > 2
        }
        tickets = list(filter(None, cells.get(-1 if ticket is None else ticket, ())))
        self._ticketed = bool(tickets) and len(tickets) * 2 >= len(ordinary)
        self._numbered = sum(map(bool, map(_DIGIT.search, tickets))) * 2 > len(tickets)
        self._length = median(map(len, tickets)) if tickets else 0
        parts = median_low(len(_PART.findall(each)) for each in tickets) if self._numbered else 0
        self._in_form = re.compile(
            rf"(?:[^\w\n]*+(?:(?:{_PART.pattern})[^\w\n]*+){{0,{parts}}}+\n)*+"
        )
        self._spaced = sum(" " in each for each in tickets) * 2 > len(tickets)

    def _label(self, at: int, cell: str) -> Label:
        if (at, cell) in self._summing:
            return Label.WHOLE
        return Label.NONE if (at, cell) in self._usual else label(cell)

    def _are_in_form(self, tickets: str) -> bool:
        """Whether these lines have no more words and numbers than the usual ticket."""
        if not self._numbered:
            return True
        return bool(self._in_form.fullmatch(tickets)) and (self._spaced or " " not in tickets)

    def _labels(self, row: Row) -> list[tuple[Label, int]]:
        found = ((self._label(at, row[at]), at) for at in self._texts)
        return [each for each in found if each[0]]

    def _is_ticket(self, cell: str) -> bool:
        if label(cell) >= Label.WHOLE or not cell.strip():
            return False
        if self._numbered or label(cell):
            return bool(_DIGIT.search(cell))
        return self._length > 2 or len(cell.strip()) <= 3

    def odd(self, rows: Sequence[Row]) -> set[int]:
        """The places of rows that deserve a closer look. Most batches have none."""
        found: set[int] = set()
        for at in self._texts:
            cells = list(map(itemgetter(at), rows))
            distinct, odd = set(cells), {text for each, text in self._summing if each == at}
            joined = "\n".join(distinct) + "\n"
            if _LETTER.search(joined) and vocabulary.may_hold_label(joined):
                odd |= {cell for cell in distinct if self._label(at, cell)}
            if at == self._ticket and self._ticketed and not _LONG_NUMBERED.fullmatch(joined):
                odd |= {cell for cell in distinct if not self._is_ticket(cell)}
            if at == self._ticket and not self._are_in_form(joined):
                odd |= {cell for cell in distinct if not self._are_in_form(f"{cell.strip()}\n")}
            found.update((place for place, cell in enumerate(cells) if cell in odd) if odd else ())
        return found

    def held(self, line: int, row: Row, when: Period | None) -> Held:
        labels = [
            (said, at)
            for said, at in self._labels(row)
            if said != Label.STATISTIC or at == self._ticket or row[at] == first_cell(row)
        ]
        said, at = max(labels, default=(Label.NONE, -1))
        ticket = "" if self._ticket is None else row[self._ticket]
        has_ticket = self._is_ticket(ticket) and (self._ticket, ticket) not in self._summing
        if said and ticket.strip().isdigit() and len(ticket.strip()) + 1 < self._length:
            has_ticket = False  # a count of the tickets that are summed
        is_firm = at in self._parties and len(row[at].split()) == 1
        if has_ticket and (
            not self._are_in_form(f"{ticket.strip()}\n") or (said == Label.WHOLE and not is_firm)
        ):
            own = label(ticket)
            is_undated, form = when is None and not own, form_of(ticket.strip())
            return Held(line, row, when, own, has_ticket=is_undated, odd_ticket=True, form=form)
        among_names = at in self._names and not vocabulary.is_carried(row[at])
        lacks = self._ticketed and not has_ticket and not (at == self._ticket and among_names)
        is_full = among_names and not lacks and all(row[each].strip() for each in self._filled)
        in_remarks = bool(said) and at not in self._filled and row[at] != first_cell(row)
        in_remarks = in_remarks and not lacks
        return Held(line, row, when, said, has_ticket, lacks, False, is_full, in_remarks)


class _Verdict(Enum):
    TOTAL, READING, DOUBT = range(3)


class _Evidence(NamedTuple):
    rows: int
    """Of how many rows it is the sum, or 0."""
    is_large: bool
    shares_day: bool


def _verdict(held: Held, found: _Evidence, has_kin: bool) -> _Verdict:
    """`has_kin` is whether other rows with no known label have proved to be totals."""
    adds_up = found.rows > 1 or (found.rows == 1 and has_kin)
    if held.when is None:
        return _Verdict.TOTAL if held.label or adds_up else _Verdict.DOUBT
    if held.odd_ticket:
        if held.label:
            return _Verdict.TOTAL if found.rows else _Verdict.DOUBT
        return _Verdict.DOUBT if found.rows > 1 and found.shares_day else _Verdict.READING
    if held.is_full and not found.shares_day:
        return (
            _Verdict.DOUBT
            if found.rows > 1 or (found.is_large and held.label >= Label.WHOLE)
            else _Verdict.READING
        )
    if found.rows > 1:
        is_clear = held.label or held.borrowed_date or found.shares_day
        return _Verdict.TOTAL if is_clear else _Verdict.DOUBT
    if held.label >= Label.WHOLE:
        if held.is_full and not found.rows:
            return _Verdict.DOUBT if found.is_large else _Verdict.READING
        return _Verdict.DOUBT if held.in_remarks and not found.rows else _Verdict.TOTAL
    if held.lacks_ticket:
        if adds_up or (held.label and found.rows):
            return _Verdict.TOTAL
        is_odd = found.shares_day and (has_kin or found.rows or found.is_large)
        return _Verdict.DOUBT if is_odd or held.borrowed_date else _Verdict.READING
    return _Verdict.READING


class Totals:
    """Settles the rows that were held back from the file that is being staged."""

    def __init__(
        self,
        stage: PendingReadings,
        amounts: Callable[[Held], list[Amount]],
        line_of: Callable[[int], int] = int,
    ) -> None:
        """`line_of` gives the line of the file, for a table whose periods run across."""
        self._stage, self._amounts, self._line_of = stage, amounts, line_of
        self.held: list[Held] = []
        self.breaks: list[int] = []
        self._sums: dict[str, Sums] = {}

    def _of(self, entry: str) -> Sums:
        if entry not in self._sums:
            strands = list(self._stage.strands(entry))
            self._sums[entry] = Sums(strands, self._stage.tz, self._stage.settled)
        return self._sums[entry]

    def _size(self, amount: Amount) -> Fraction:
        return size_of(amount.unit, self._stage.settled)

    def _near(self, held: Held, amount: Amount) -> Iterable[Sum]:
        sums = self._of(amount.entry)
        times = [held.when.start] if held.when else []
        return sums.near(held.line, self.breaks, times + sums.beside(held.line))

    def _agrees(self, held: Held, amount: Amount, found: Sum) -> bool:
        """A labelled total may be rounded. Any may have the noise of a spreadsheet's sums."""
        stated, places = Fraction(amount.value), int(amount.value.as_tuple().exponent)
        slack = Fraction(10) ** min(places, 0) / 2 if held.label >= Label.WHOLE else 0
        return abs(found.amount / self._size(amount) - stated) <= max(slack, abs(stated) / 10**12)

    def _shares_day(self, when: Period, instant: int) -> bool:
        days = {period.local(each, self._stage.tz).date() for each in (when.start, instant)}
        return when.start <= instant < when.end or len(days) == 1

    def _evidence(self, held: Held) -> _Evidence:
        amounts = [each for each in self._amounts(held) if each.value]
        rows = [
            max((s.rows for s in self._near(held, a) if self._agrees(held, a, s)), default=0)
            // a.cells
            for a in amounts
        ]
        beside = [start for a in amounts for start in self._of(a.entry).beside(held.line)]
        when = held.when
        return _Evidence(
            max(rows) if rows and all(rows) else 0,
            any(
                Fraction(a.value) * self._size(a) > self._of(a.entry).largest * 3 / 2 > 0
                for a in amounts
            ),
            when is not None and any(self._shares_day(when, each) for each in beside),
        )

    def _check(self, held: Held) -> None:
        for amount in self._amounts(held) if held.label != Label.STATISTIC else ():
            stated, size, best = Fraction(amount.value), self._size(amount), None
            far = self._of(amount.entry).far(held.line, self.breaks)
            for found in chain(self._near(held, amount), far):
                if best is None or abs(found.amount / size - stated) < abs(
                    best.amount / size - stated
                ):
                    best = found
                if self._agrees(held, amount, best):
                    break
            if best is not None:
                summed = EXACT.divide(*(best.amount / size).as_integer_ratio())
                agrees = self._agrees(held, amount, best)
                self._stage.account.totals.append(
                    CheckedTotal(
                        self._stage.file,
                        self._line_of(held.line),
                        amount.column,
                        amount.value,
                        summed,
                        agrees,
                    )
                )

    def _verdicts(self) -> list[_Verdict]:
        found = list(map(self._evidence, self.held))
        pairs = list(zip(self.held, found, strict=True))
        has_kin = any(each.rows > 1 and not held.label for held, each in pairs)
        odd = [(h.form, e.rows > 1) for h, e in pairs if h.form and h.when and not h.label]
        counts = Counter(odd)
        # A form whose rows seldom add up is another series of tickets.
        series = {form for form, _ in odd if counts[form, False] > 3 * counts[form, True] + 3}
        return [
            _Verdict.READING
            if held.form in series and held.when and not held.label
            else _verdict(held, each, has_kin)
            for held, each in pairs
        ]

    def settle(self, read: Callable[[list[Held]], None], refuse: Callable[[Held], None]) -> None:
        """`read` takes the rows that are readings after all, and `refuse` those with no date."""
        if not self.held:
            return
        stage, headers = self._stage, self.breaks
        self.held.sort(key=lambda held: held.line)
        while True:  # a row that proves to be a reading is part of the totals round it
            self._sums.clear()
            self.breaks = sorted([*headers, *(held.line for held in self.held)])
            verdicts = dict(zip((held.line for held in self.held), self._verdicts(), strict=True))
            readings = [h for h in self.held if verdicts[h.line] is _Verdict.READING]
            if not readings:
                break
            self.held = [h for h in self.held if verdicts[h.line] is not _Verdict.READING]
            read(readings)
        for held in self.held:
            if verdicts[held.line] is _Verdict.TOTAL:
                stage.pass_over(Reason.TOTAL, [self._line_of(held.line)])
                self._check(held)
            elif held.when is None:
                refuse(held)
            else:
                said = f"This row may be a total of others. {SKIP_OR_KEEP.format(held.line)}"
                stage.problems.add(stage.file, held.line, "", said)
