"""A day's total among its tickets or shifts, under a label that no list of words would have."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from ledger.importing.readings.mapped.sources import Dated
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.roles.classifier import NAME, Held, form_of
from ledger.importing.readings.vocabulary import Label
from ledger.importing.tables.cells import Row


def _is_like(ticket: str, others: Iterable[str]) -> bool:
    return any(
        form_of(ticket) == form_of(each) != NAME and len(ticket) + 1 >= len(each) for each in others
    )


def _kind(ticket: str) -> tuple[str, object]:
    """A name, or else a form. Among bare numbers, a count is told by being short."""
    form = form_of(ticket)
    return form, ticket if form == NAME else form == "9" and len(ticket) < 3


class _Sum(NamedTuple):
    """A row with an odd ticket, whose amount is that of the rest of its run."""

    dated: Dated
    ticket: str
    of_rows: int
    among_names: bool


class DaySums:
    """Looks at the first and the last row of each run of rows that have one period."""

    def __init__(
        self,
        stage: PendingReadings,
        ticket: int,
        amount: Callable[[Row], Decimal],
        keep: Collection[int],
        *,
        of_shifts: bool,
    ) -> None:
        self._stage, self._at, self._amount = stage, ticket, amount
        self._keep, self._of_shifts = keep, of_shifts
        self._open: list[Dated] = []
        """The last run of the batch before, which this batch may go on with."""
        self._seen: Counter[str] = Counter()
        """How many sums have had each form of ticket. One may be chance, but two are a habit."""
        self._summing: set[str] = set()
        """Those forms that have stood for the sum of several rows."""

    def _tickets(self, rows: Iterable[Dated]) -> Iterator[str]:
        return (row[self._at].strip() for _, row, _ in rows)

    def _sum(self, end: Dated, rest: Sequence[Dated]) -> _Sum | None:
        ticket = end[1][self._at].strip()
        if end[0] in self._keep or _is_like(ticket, self._tickets(rest)):
            return None
        amounts = list(filter(None, (self._amount(row) for _, row, _ in rest)))
        if not amounts or self._amount(end[1]) != sum(amounts):
            return None
        among_names = form_of(ticket) == NAME and NAME in map(form_of, self._tickets(rest))
        return _Sum(end, ticket, len(amounts), among_names)

    def _sums(self, rows: Sequence[Dated]) -> list[_Sum]:
        """But for those whose kind of ticket is as often that of an ordinary row."""
        taken, found = {line for line, _, _ in self._open}, {}
        for _, same in groupby([*self._open, *rows], key=itemgetter(2)):
            run = self._open = list(same)
            each = len(run) > 1 and (self._sum(run[-1], run[:-1]) or self._sum(run[0], run[1:]))
            if each and each.dated[0] not in taken:
                found[each.dated[0]] = each
        if not found:
            return []
        ordinary = Counter(map(_kind, self._tickets(row for row in rows if row[0] not in found)))
        kinds = Counter(_kind(each.ticket) for each in found.values())
        return [
            each
            for each in found.values()
            if kinds[_kind(each.ticket)] > ordinary[_kind(each.ticket)]
        ]

    def learn(self, total: Held) -> None:
        """From a row that was held back for its label."""
        if total.label is Label.WHOLE and (ticket := total.row[self._at].strip()):
            self._summing.add(form_of(ticket))
            self._seen[form_of(ticket)] += 1

    def held(self, rows: Sequence[Dated]) -> Iterator[Held]:
        """Those with a label are totals beyond doubt. The user is asked about the others."""
        sums = self._sums(rows)
        odd = [each for each in sums if not each.among_names]
        self._seen.update(form_of(each.ticket) for each in odd)
        self._summing.update(form_of(each.ticket) for each in odd if each.of_rows > 1)
        for dated, ticket, count, among_names in sums:
            is_habit = form_of(ticket) in self._summing and self._seen[form_of(ticket)] > 1
            if (count > 2 and self._of_shifts) or (not among_names and (count > 2 or is_habit)):
                yield Held(*dated, Label.WHOLE)
            elif count > 2 or (count > 1 and not among_names):
                yield Held(*dated, odd_ticket=True)
            elif count > 1:
                self._stage.notice(
                    "This row is the sum of the other two of its period, and was read. If it is "
                    "a total, give --skip LINE (in a map: skip).",
                    [dated[0]],
                )
        kinds = Counter(_kind(each.ticket) for each in odd if each.of_rows > 1)
        if habits := {kind for kind, count in kinds.items() if count > 1}:
            taken = {*self._keep, *(each.dated[0] for each in sums)}
            for dated, ticket in zip(rows, self._tickets(rows), strict=True):
                if _kind(ticket) in habits and dated[0] not in taken:  # but does not add up
                    yield Held(*dated, Label.WHOLE, in_remarks=True)
