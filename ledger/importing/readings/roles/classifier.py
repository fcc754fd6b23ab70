"""Decides whether a row that has values is a reading, a total, or doubtful, and says why.

Nearly all rows look alike and are read at once. The others are held back, and judged when the
rest have been read, by their label, their ticket, and whether they are the sum of other rows.
A doubtful row stops the import, and the user settles it with skip or keep.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import NamedTuple

from calculators.arithmetic import EXACT, counted
from ledger.events import period
from ledger.importing.readings.pending.readings import Dated, PendingReadings, ReadColumn
from ledger.importing.readings.pending.row_outcomes import CheckedTotal, Reason, Role
from ledger.importing.readings.roles import sums
from ledger.importing.readings.roles.sums import Amount, Sum, Sums
from ledger.importing.readings.roles.suspects import Suspect, Ticket
from ledger.importing.readings.roles.unlabelled_totals import PeriodSum
from ledger.importing.words.vocabulary import Label

Verdict = tuple[Role, str]
Amounts = Callable[[Suspect], list[Amount]]
_MAY_BE_TOTAL = "This row may be a total of others."
_ORDINARY: Verdict = (Role.READING, "It stands out, but is no sum of other rows")


class _Evidence(NamedTuple):
    """How a suspect compares with the rows that have been read."""

    summed: int
    """Of how many rows the suspect is the sum, or 0."""
    is_large: bool
    """It is over one and a half times the largest reading."""
    shares_day: bool
    """The reading above or below it is of the same day."""


def _judge(row: Suspect, found: _Evidence, has_unlabelled_totals: bool) -> Verdict:
    """Give a row that stands out its role and the reason. The first rule that fits decides."""
    adds_up = found.summed > 1 or (found.summed == 1 and has_unlabelled_totals)
    why = f"It equals {'the sum of ' * (found.summed > 1)}{counted(found.summed, 'other row')}"
    if not found.summed:
        why = "It is labelled as a total" if row.label else "It is unlike the other rows"
    total, doubtful = (Role.TOTAL, why), (Role.DOUBTFUL, why)
    if row.when is None:  # with no date it can be no reading
        return total if row.label or adds_up else (Role.DOUBTFUL, "It has a value, but no date")
    if row.label is Label.BALANCE:  # an opening stock, or a reading with a remark on the stock
        is_doubtful = found.is_large or found.summed > 1
        return (Role.DOUBTFUL, "It may be an opening stock") if is_doubtful else _ORDINARY
    if row.ticket is Ticket.ODD:  # such as "3 loads", or a ticket of another series
        if row.label:
            return total if found.summed else doubtful
        return doubtful if found.summed > 1 and found.shares_day else _ORDINARY
    if row.may_be_supplier and not found.shares_day:  # such as a load from a supplier named Total
        is_doubtful = found.summed > 1 or (found.is_large and row.label >= Label.WHOLE)
        return doubtful if is_doubtful else _ORDINARY
    if found.summed > 1:  # the ordinary total; with its own date and no label it may be a reading
        return total if row.label or row.borrowed_date or found.shares_day else doubtful
    if row.label >= Label.WHOLE:  # labelled, but it does not add up
        if row.may_be_supplier and not found.summed:
            return doubtful if found.is_large else _ORDINARY
        return doubtful if row.in_remarks and not found.summed else total
    if row.ticket is Ticket.MISSING:  # the total of a day with one load, or a load with no ticket
        if adds_up or (row.label and found.summed):
            return total
        is_odd = has_unlabelled_totals or found.summed > 0 or found.is_large
        return doubtful if (is_odd and found.shares_day) or row.borrowed_date else _ORDINARY
    # What is left has only a borrowed date, or no time, against it.
    if found.is_large:
        return doubtful if row.borrowed_date or row.lacks_time else _ORDINARY
    return doubtful if row.borrowed_date and found.summed and not found.shares_day else _ORDINARY


def _judge_period_sum(row: PeriodSum, of_shifts: bool) -> Verdict:
    """Give its role to a row that stands out only as the sum of the others of its period."""
    if not row.rows:
        return Role.DOUBTFUL, "It is marked like the totals of other days, but does not add up"
    why = f"It equals the other {counted(row.rows, 'row')} of its period"
    if row.is_recurring or (row.rows > 2 and (of_shifts or not row.among_names)):
        return Role.DOUBTFUL if row.has_ticket else Role.TOTAL, why
    is_doubtful = row.rows > 2 or (row.rows == 2 and not row.among_names)
    return Role.DOUBTFUL if is_doubtful else Role.READING, why


def _skip_or_keep(line: int) -> str:
    keys = f"If it is a total, give --skip {line}; if it is a reading, give --keep {line}"
    return f"{keys} (in a map: skip, keep)."


def check_readings(pending: PendingReadings, column: ReadColumn) -> None:
    """Doubt a row that looks like any other, but is the sum of its month or of its column."""
    for line, others in dict(sums.sums_among_readings(column, pending.tz)).items():
        if line not in pending.keep:
            pending.doubt([line], f"This value is {others}", _skip_or_keep(line))


def check_sheets(pending: PendingReadings, sheets: Iterable[int], entry: str) -> None:
    """Doubt a sheet that has the layout of the others, but holds only their monthly sums."""
    found = [(sheet, each) for sheet in sheets for each in pending.columns(entry, sheet)]
    for at in Sums(pending, [each for _, each in found]).summaries():
        pending.current, column = found[at]
        if (line := column.lines[0]) not in pending.keep:
            why = "Each value of this sheet is the sum of a month of the other sheets"
            keep = f"If these are readings too, give --keep {line} (in a map: keep)."
            pending.doubt([line], why, f"Name only those with --sheet (in a map: sheets). {keep}")


class Classifier:
    """Judges the rows that are held back from one table."""

    def __init__(
        self, pending: PendingReadings, amounts: Amounts, line_of: Callable[[int], int] = int
    ) -> None:
        """`line_of` gives the line of the file, for a table whose periods run across."""
        self._pending, self._amounts, self._line_of = pending, amounts, line_of
        self.suspects: list[Suspect] = []
        self.headers: list[int] = []
        """The lines of later headers, at which a subtotal's rows may start."""
        self._judged: list[tuple[Suspect, Verdict]] = []
        self._breaks: list[int] = []
        self._sums = cache(lambda entry: Sums(pending, list(pending.columns(entry))))

    def take_period_sums(self, found: Iterable[PeriodSum], *, of_shifts: bool) -> set[int]:
        """Judge these rows, and return the lines of those that are not to be read."""
        held = set()
        for each in (each for each in found if each.dated[0] not in self._pending.keep):
            if (verdict := _judge_period_sum(each, of_shifts))[0] is not Role.READING:
                self._judged.append((Suspect(*each.dated), verdict))
                held.add(each.dated[0])
            elif each.rows > 1:
                self._pending.notice(
                    "This row is the sum of the other two of its period, and was read. If it is "
                    "a total, give --skip LINE (in a map: skip).",
                    each.dated[:1],
                )
        return held

    def _size(self, amount: Amount) -> Fraction:
        return sums.size_of(amount.unit, self._pending.settled)

    def _agrees(self, row: Suspect, amount: Amount, found: Sum) -> bool:
        """Whether a row's amount is this sum. A labelled total may be rounded more coarsely."""
        size, stated = float(self._size(amount)), float(amount.value)
        digits = float(amount.factor) / sums.last_place(amount.factor)
        summed, own_step = float(found.amount) / size, sums.last_place(amount.value) * digits
        is_rounded = row.label >= Label.WHOLE and abs(stated - summed) <= own_step / 2
        step = float(found.step) / size * digits
        return is_rounded or sums.is_sum(stated, summed, found.rows, own_step, step)

    def _evidence(self, row: Suspect) -> _Evidence:
        counts, is_large, shares_day, tz = [], False, False, self._pending.tz
        for amount in (each for each in self._amounts(row) if each.value):
            column = self._sums(amount.entry)
            near = column.near(row.line, self._breaks, row.when)
            rows = max((each.rows for each in near if self._agrees(row, amount, each)), default=0)
            counts.append(rows // amount.cells)
            is_large |= Fraction(amount.value) * self._size(amount) > column.largest * 3 / 2 > 0
            if row.when:
                (start, end), beside = row.when, column.beside(row.line)
                days = {period.day_of(each, tz) for each in beside}
                shares_day |= period.day_of(start, tz) in days
                shares_day |= any(start <= each < end for each in beside)
        return _Evidence(max(counts) if counts and all(counts) else 0, is_large, shares_day)

    def _verdicts(self) -> list[Verdict]:
        self._sums.cache_clear()
        held = chain(self.suspects, (row for row, _ in self._judged))
        self._breaks = sorted([*self.headers, *(row.line for row in held)])
        pairs = [(row, self._evidence(row)) for row in self.suspects]
        unlabelled = [(row, found.summed > 1) for row, found in pairs if not row.label]
        has_totals = any(adds_up for _, adds_up in unlabelled) or bool(self._judged)
        odd = Counter((row.ticket_form, adds_up) for row, adds_up in unlabelled if row.when)
        # An odd form of ticket whose rows seldom add up is just a second series of tickets.
        series = {form for form, _ in odd if form and odd[form, False] > 3 * odd[form, True] + 3}
        return [
            _ORDINARY
            if row.ticket_form in series and row.when and not row.label
            else _judge(row, found, has_totals)
            for row, found in pairs
        ]

    def _check_total(self, row: Suspect) -> None:
        """Record whether a total agrees with the rows read, or else the sum nearest to it."""
        for amount in self._amounts(row) if row.label != Label.STATISTIC else ():
            column, size, best = self._sums(amount.entry), self._size(amount), None
            stated = Fraction(amount.value) * size
            near = column.near(row.line, self._breaks, row.when)
            for found in chain(near, column.far(row.line, self._breaks)):
                if agrees := self._agrees(row, amount, found):
                    best = found
                    break
                best = min(best or found, found, key=lambda each: abs(each.amount - stated))
            if best is not None and (agrees or amount.value):  # 0 may sum rows that are empty
                summed = EXACT.divide(*(best.amount / size).as_integer_ratio())
                place = self._pending.file, self._line_of(row.line), amount.column
                checked = CheckedTotal(*place, amount.value, summed, agrees)
                self._pending.account.totals.append(checked)

    def settle(
        self, read: Callable[[list[Dated]], None], refuse: Callable[[Suspect], None]
    ) -> None:
        """Judge the suspects. `read` is given those that prove to be readings, and `refuse` each
        that is no total but has no date."""
        pending, judged = self._pending, []
        self.suspects.sort(key=lambda row: row.line)
        while self.suspects or self._judged:
            # A row that proves to be a reading is part of the totals round it, so judge again.
            judged = list(zip(self.suspects, self._verdicts(), strict=True))
            if not (readings := [r for r, (role, _) in judged if role is Role.READING]):
                break
            self.suspects, judged = [r for r, (role, _) in judged if role is not Role.READING], []
            read([(row.line, row.row, row.when) for row in readings if row.when])
        for row, (role, why) in sorted([*judged, *self._judged], key=lambda each: each[0].line):
            line = self._line_of(row.line)
            pending.account.judged.setdefault((pending.file, line), (role, why))
            if role is Role.TOTAL:
                pending.pass_over(Reason.TOTAL, [line])
                self._check_total(row)
            elif row.when is None:
                refuse(row)
            else:
                pending.problem(row.line, "", f"{_MAY_BE_TOTAL} {why}. {_skip_or_keep(row.line)}")
