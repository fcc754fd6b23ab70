"""Sums up an import for the user: its counts, and its readings by parameter and year."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial

from calculators.figure import total
from ledger.events import period
from ledger.importing.readings.pending.comparison import Comparison
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.pending.row_outcomes import Reason, RowOutcomes
from ledger.projections.readings.row_figures import pieces


@dataclass(frozen=True)
class Tally:
    """New readings of one parameter in one year: their sum, or for a level their plain mean."""

    parameter: str
    of: str
    meter: str
    year: int
    readings: int
    value: Decimal
    unit: str
    is_total: bool


@dataclass
class Imported:
    readings: int = 0
    zeros: int = 0
    missing: int = 0
    """Cells with no value. They are not zeros, and nothing is recorded for them."""
    skipped: int = 0
    """Rows of totals, remarks and repeated headers."""
    comparison: Comparison = field(default_factory=Comparison)
    tallies: list[Tally] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    events: range = range(0)
    imports: list[int] = field(default_factory=list)
    """The import events, by which a whole file can be retracted."""
    account: RowOutcomes = field(default_factory=RowOutcomes)


def _tallies(pending: PendingReadings) -> Iterator[Tally]:
    state = pending.state
    for key, series in sorted(each for each in pending.series.items() if each[1]):
        conversion = partial(state.methodology.by_name[key[0]].conversion, settled=state.settled)
        first, last = (period.day_of(t, state.tz) for t in (series.starts[0], max(series.ends) - 1))
        for year in range(first.year, last.year + 1):
            span = period.calendar_year(year, state.tz)
            found = pieces(series, [span], conversion, state.label)
            count = bisect_left(series.starts, span.end) - bisect_left(series.starts, span.start)
            for unit in sorted({piece.conversion.unit for piece in found}):
                same = [piece for piece in found if piece.conversion.unit == unit]
                rows = sum(len(piece.run) for piece in same)
                value = total(piece.amount() for piece in same) / (1 if series.is_total else rows)
                yield Tally(*key, year, min(count, rows), value.value, unit, series.is_total)


def summary(pending: PendingReadings, comparison: Comparison) -> Imported:
    every, account = pending.series.values(), pending.account
    return Imported(
        readings=sum(map(len, every)),
        zeros=sum(series.values.count(0) for series in every),
        missing=account.count(Reason.EMPTY),
        skipped=account.count(Reason.TOTAL, Reason.REMARK, Reason.HEADER_AGAIN),
        comparison=comparison,
        tallies=list(_tallies(pending)),
        remarks=pending.remarks,
        account=account,
    )
