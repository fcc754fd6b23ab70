"""Finds the rows that look unlike the others, and so may be totals. The classifier decides."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from statistics import median, median_low

from ledger.errors import InputError
from ledger.events.period import Period
from ledger.importing.readings.pending.readings import Dated
from ledger.importing.tables.cells import Row, first_cell
from ledger.importing.words.vocabulary import Label, is_carried, label, may_hold_label

_DIGIT, _NUMBER, _WORD = re.compile("[0-9]"), re.compile("[0-9]+"), re.compile(r"[^\W\d]+")
_LETTER = re.compile(r"[^\x00-@]")
_PART = re.compile(r"[0-9]++|[^\W0-9]++")
_ALL_NUMBERED = re.compile(r"(?:[^0-9\n]*+[0-9][^\n]*+\n)*+")
_ONE_LETTER = re.compile(r"[^\W\dΣ]|[IVX]+")


class Ticket(Enum):
    """How a row's ticket, shift or other ref compares with those of the other rows."""

    NOT_USED = "The table has no tickets"
    USUAL = "It is like the others"
    MISSING = "The cell is empty, or holds no ticket, such as Total"
    ODD = "It has a number, but another form, such as 3 loads"


@dataclass
class Suspect:
    """A row that is held back because it may be a total, with the ways in which it stands out."""

    line: int
    row: Row
    when: Period | None = None
    """None if it has no date that can be read."""
    label: Label = Label.NONE
    ticket: Ticket = Ticket.NOT_USED
    ticket_form: str = ""
    """The form of an odd ticket, such as "2 loads" or "T1-T2"."""
    may_be_supplier: bool = False
    """Its label stands in a column of names, and it fills each cell that the others fill."""
    in_remarks: bool = False
    """Its label is in a column that the others leave empty."""
    borrowed_date: bool = False
    """Its date is from fill_down."""
    lacks_time: bool = False
    """It has only a date, where the others have a time."""
    error: InputError | None = None


def form_of(text: str) -> str:
    """Reduce a ticket to its pattern of letters and digits. A name has the empty form."""
    if (nines := _NUMBER.sub("9", text)) == text and "9" not in text:
        return "letter" if _ONE_LETTER.fullmatch(text) else ""
    return _WORD.sub("a", nines)


class UsualRow:
    """What the ordinary rows of a table look like, as learned from its first rows."""

    def __init__(
        self, sample: Sequence[Row], texts: Iterable[int], ticket: int | None, firms: Sequence[int]
    ) -> None:
        """`texts` are the columns that may hold a label, and `firms` those that name suppliers."""
        self.texts, self.ticket, self._firms = list(texts), ticket, firms
        counts = Counter((at, row[at]) for at in self.texts for row in sample)
        self._usual = {each for each, count in counts.items() if count * 3 > len(sample) * 2}
        """The cells that most rows have. A word for a total among them labels nothing."""
        ordinary = [row for row in sample if not self._labels(row)]
        self._timed = sum(":" in "".join(row) for row in ordinary) * 2 > len(ordinary)
        cells = {at: [row[at].strip() for row in ordinary] for at in self.texts}
        self._filled = {at for at, each in cells.items() if all(each)}
        worded = (at for at in self._filled if not _DIGIT.search("".join(cells[at])))
        self._names = {at for at in worded if median(map(len, cells[at] or ["name"])) > 2}
        tickets = list(filter(None, cells.get(-1 if ticket is None else ticket, ())))
        self._ticketed = bool(tickets) and len(tickets) * 2 >= len(ordinary)
        self._numbered = sum(map(bool, map(_DIGIT.search, tickets))) * 2 > len(tickets)
        self._length = median(map(len, tickets)) if tickets else 0
        self._spaced = sum(" " in each for each in tickets) * 2 > len(tickets)
        parts = median_low(len(_PART.findall(each)) for each in tickets) if self._numbered else 0
        self._form = re.compile(rf"(?:[^\w\n]*+(?:(?:{_PART.pattern})[^\w\n]*+){{0,{parts}}}+\n)*+")

    def _labels(self, row: Row) -> list[tuple[Label, int]]:
        found = ((label(row[at]), at) for at in self.texts if (at, row[at]) not in self._usual)
        return [each for each in found if each[0]]

    def _are_in_form(self, tickets: str) -> bool:
        """Whether these lines have no more words and numbers than the usual ticket."""
        fits = self._form.fullmatch(tickets) and (self._spaced or " " not in tickets)
        return bool(fits) or not self._numbered

    def _is_ticket(self, cell: str) -> bool:
        if label(cell) >= Label.WHOLE or not cell.strip():
            return False
        if self._numbered or label(cell):
            return bool(_DIGIT.search(cell))
        return self._length > 2 or len(cell.strip()) <= 3

    def unusual(self, rows: Sequence[Dated]) -> set[int]:
        """Find the places of rows with a label or an odd ticket, a whole column at a time."""
        found: set[int] = set()
        for at in self.texts:
            cells = [row[at] for _, row, _ in rows]
            distinct, odd = set(cells), set()
            joined = "\n".join(distinct) + "\n"
            if _LETTER.search(joined) and may_hold_label(joined):
                odd |= {cell for cell in distinct if label(cell) and (at, cell) not in self._usual}
            if at == self.ticket and self._ticketed and not _ALL_NUMBERED.fullmatch(joined):
                odd |= {cell for cell in distinct if not self._is_ticket(cell)}
            if at == self.ticket and not self._are_in_form(joined):
                odd |= {cell for cell in distinct if not self._are_in_form(f"{cell.strip()}\n")}
            found.update((place for place, cell in enumerate(cells) if cell in odd) if odd else ())
        return found

    def suspect(self, line: int, row: Row, when: Period | None) -> Suspect:
        """Describe how a row differs from the usual one."""
        leading = [at for at in self.texts if at == self.ticket or row[at] == first_cell(row)]
        labels = (e for e in self._labels(row) if e[0] != Label.STATISTIC or e[1] in leading)
        found, at = max(labels, default=(Label.NONE, -1))
        ticket = "" if self.ticket is None else row[self.ticket].strip()
        counts_tickets = found and ticket.isdigit() and len(ticket) + 1 < self._length
        if self._is_ticket(ticket) and not counts_tickets:
            is_firm = at in self._firms and len(row[at].split()) == 1
            # A proper ticket outweighs any label but a plain "Total" that is no firm's name.
            if self._are_in_form(f"{ticket}\n") and (found != Label.WHOLE or is_firm):
                return Suspect(line, row, when, found, Ticket.USUAL)
            kind = Ticket.ODD if when or label(ticket) else Ticket.USUAL
            return Suspect(line, row, when, label(ticket), kind, form_of(ticket))
        among_names = at in self._names and not is_carried(row[at])
        if self._ticketed and not (at == self.ticket and among_names):
            return Suspect(line, row, when, found, Ticket.MISSING)
        suspect = Suspect(line, row, when, found)
        suspect.lacks_time = self._timed and ":" not in "".join(row)
        suspect.may_be_supplier = among_names and all(row[each].strip() for each in self._filled)
        suspect.in_remarks = bool(found) and at not in self._filled and row[at] != first_cell(row)
        return suspect
