"""Finds a day's total among its tickets or shifts by arithmetic, whatever it is called.

A *mark* is something that only one row of a period has, such as a word in an unknown language or
"3" where the others have tickets. A mark whose rows are the sums of the others is taken as a label.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ledger.importing.readings.pending.readings import Dated
from ledger.importing.readings.roles.sums import is_sum, last_place
from ledger.importing.readings.roles.suspects import UsualRow, form_of
from ledger.importing.tables.cells import Row

Mark = tuple[int, str, str]
"""A column, and either the form of a ticket in it or a name in it."""


class PeriodSum(NamedTuple):
    """A row that has the mark of a period's sum, though it has no label that we know."""

    dated: Dated
    rows: int
    """How many rows it is the sum of. 0 if it has the mark, but does not add up."""
    is_recurring: bool
    """Its mark has stood for the sum in several periods."""
    among_names: bool
    """The others have names in place of tickets, so its own word may be a name too."""
    has_ticket: bool


class PeriodSums:
    def __init__(self, usual: UsualRow, amount: Callable[[Row], Decimal]) -> None:
        self._usual, self._amount = usual, amount
        self._rows, self._sums, self._of_several = Counter[Mark](), Counter[Mark](), Counter[Mark]()
        """For each mark, how many rows have it, are a sum, and are a sum of several rows."""
        self._groups = 0

    def _marks(self, group: Sequence[Dated]) -> list[list[Mark]]:
        """The marks of each row. A count of tickets is told from a ticket by being short."""
        found: list[list[Mark]] = [[] for _ in group]
        for at in self._usual.texts:
            texts = [row[at].strip() for _, row, _ in group]
            is_ticket = at == self._usual.ticket
            longest = max(map(len, filter(str.isdigit, texts)), default=0) * is_ticket
            for marks, text in zip(found, texts, strict=True):
                if is_ticket and (form := form_of(text)):
                    is_count = form == "9" and len(text) + (text != str(len(group) - 1)) < longest
                    marks.append((at, "count" if is_count else form, ""))
                elif len(text) > 1 and not re.search("[0-9]", text):
                    marks.append((at, "", text))
        return found

    def _is_recurring(self, mark: Mark) -> bool:
        several, sums = self._of_several[mark], self._sums[mark]
        if mark[1]:
            return several > 0 and sums > 1
        is_always = mark[0] == self._usual.ticket and sums == self._rows[mark]
        return several > 1 and (is_always or several * 2 >= self._groups)

    def find(self, groups: Collection[Sequence[Dated]]) -> Iterator[PeriodSum]:
        """Count the marks of each group of rows of one period, and yield the likely sums."""
        found, ticket = {}, self._usual.ticket
        marked = [(group, self._marks(group)) for group in groups]
        for group, marks in marked:
            self._rows.update(counts := Counter(mark for each in marks for mark in each))
            self._groups += len(group) > 2
            if len(group) < 2 or 1 not in counts.values():
                continue
            values = [self._amount(row) for _, row, _ in group]
            count, whole = sum(map(bool, values)) - 1, sum(values)
            step = min(map(last_place, values))
            for (line, _, _), value, each in reversed(list(zip(group, values, marks, strict=True))):
                own = [mark for mark in each if counts[mark] == 1]
                if own and value and is_sum(float(value), float(whole - value), count, step, step):
                    self._sums.update(own)
                    self._of_several.update(own * (count > 1))
                    found[line] = count, own
                    break
        for group, marks in marked if self._sums else ():
            among_names = sum(mark[:2] == (ticket, "") for each in marks for mark in each) > 1
            for dated, each in zip(group, marks, strict=True):
                count, own = found.get(dated[0], (0, each))
                own = [mark for mark in own if self._sums[mark] * 2 > self._rows[mark]]
                tested = (mark for mark in own if count or self._of_several[mark] > 1)
                is_recurring = any(map(self._is_recurring, tested))
                in_ticket = [mark for mark in own if mark[0] == ticket]
                if is_recurring or (count and in_ticket and dated in (group[0], group[-1])):
                    is_name = among_names and not any(mark[1] for mark in in_ticket)
                    has_ticket = not in_ticket and any(m[0] == ticket and m[1] for m in each)
                    yield PeriodSum(dated, count, is_recurring, is_name, has_ticket)
